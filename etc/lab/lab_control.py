# SPDX-License-Identifier: GPL-2.0-or-later
"""Clients for the control sockets of Kamailio and rtpengine."""

import json
import os
import re
import socket
from pathlib import Path
from typing import Any

from lab_errors import LabError, RpcError

LARGEST_REPLY = 256 * 1024


def json_rpc(path: Path, method: str, params: list[object], timeout: float) -> Any:
    """Runs one command through the jsonrpcs module's datagram socket."""
    request = {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}
    # A socket's address holds 107 bytes, so its folder is named by descriptor.
    folder = os.open(path.parent, os.O_PATH)
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as client:
            client.bind("")
            client.settimeout(timeout)
            client.sendto(json.dumps(request, ensure_ascii=False).encode(),
                          f"/proc/self/fd/{folder}/{path.name}")
            reply = json.loads(client.recv(LARGEST_REPLY).decode(errors="replace"))
    except TimeoutError:
        raise LabError(f"{method}: no reply in {timeout} s; Kamailio is stuck, or the reply "
                       "is above the 128 KiB that fit a datagram") from None
    except OSError as error:
        raise LabError(f"{method}: {path}: {error.strerror}") from None
    finally:
        os.close(folder)
    if "error" in reply:
        raise RpcError(reply["error"]["code"], reply["error"]["message"])
    return reply.get("result")


def rtpengine_answers(port: int) -> bool:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as client:
        client.settimeout(0.5)
        try:
            client.connect(("127.0.0.1", port))
            client.send(b"lab d7:command4:pinge")
            return b"pong" in client.recv(1024)
        except OSError:
            return False


def rtpengine_sessions(port: int) -> int:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as client:
        client.settimeout(5)
        try:
            client.connect(("127.0.0.1", port))
            # The relay answers a cookie that it has seen from its cache.
            client.send(os.urandom(8).hex().encode() + b" d7:command10:statisticse")
            reply = client.recv(LARGEST_REPLY)
        except OSError as error:
            raise LabError(f"rtpengine gave no statistics: {error}") from None
    if found := re.search(rb"13:sessionstotali(\d+)e", reply):
        return int(found[1])
    raise LabError(f"rtpengine's statistics count no sessions: {reply[:200]!r}")
