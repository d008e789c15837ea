# SPDX-License-Identifier: GPL-2.0-or-later
"""A client for the datagram socket of Kamailio's jsonrpcs module."""

import json
import os
import socket
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, Generic, TypeVar

from .errors import AdminError, Fault, NotRunning, Unreachable

DEFAULT_SOCKET = Path("/run/kamailio/kamailio_rpc.sock")
LARGEST_REQUEST = 65000
LARGEST_REPLY = 1024 * 1024
# The module cuts a page short that would not fit in a reply.
PAGE = 1000

Item = TypeVar("Item")
Named = str | int | None


@dataclass(frozen=True)
class Page(Generic[Item]):
    items: list[Item]
    total: int  # of the items that pass the filters, on all pages
    next: str | None  # the `after` of the next page, if there is one


@dataclass(frozen=True)
class Rpc:
    """Each request has a socket of its own, so threads may share a client."""

    socket: Path = DEFAULT_SOCKET
    by: str | None = None  # on whose behalf the commands act
    timeout: float = 30

    def ask(self, command: str, /, *positional: str | int, **named: Named) -> Any:
        """Runs mcptt_al.COMMAND. A named argument that is None is left out."""
        named["by"] = self.by
        words = [str(value) for value in positional] + [
            f"{name}={value}" for name, value in named.items() if value is not None]
        reply = self._exchange(encode_request(f"mcptt_al.{command}", words))
        if "error" not in reply:
            return reply.get("result")
        if reply["error"]["message"] != "Method Not Found":
            raise Fault(reply["error"]["code"], reply["error"]["message"])
        if "error" in self._exchange(encode_request("mcptt_al.service", [])):
            raise NotRunning(f"{self.socket}: Kamailio has not loaded mcptt_al")
        raise Unreachable("Kamailio runs an older mcptt_al; restart it")

    def each(self, command: str, key: str, /, after: Named = None, limit: int | None = None,
             **filters: Named) -> Iterator[Any]:
        """Yields a list of any size, in the order of the field `key`."""
        def items(after: Named) -> Iterator[Any]:
            while page := self.ask(command, limit=min(limit or PAGE, PAGE), after=after, **filters):
                if page[-1][key] == after:
                    raise Unreachable("Kamailio runs an older mcptt_al; restart it")
                yield from page
                after = page[-1][key]

        return islice(items(after), limit)

    def page(self, command: str, key: str, /, after: str | None, limit: int,
             **filters: Named) -> Page[Any]:
        items = list(self.each(command, key, after, limit + 1, **filters))
        has_next = len(items) > limit
        total = self.count(command, **filters) if has_next or after else len(items)
        return Page(items[:limit], total, items[limit - 1][key] if has_next else None)

    def count(self, command: str, /, **filters: Named) -> int:
        return int(self.ask(command, count="yes", **filters)[0]["count"])

    def _exchange(self, request: bytes) -> Any:
        try:
            # A socket's address holds 107 bytes, so its folder is named by descriptor.
            folder = os.open(self.socket.parent, os.O_PATH)
            try:
                with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as client:
                    client.bind("")
                    client.settimeout(self.timeout)
                    client.sendto(request, f"/proc/self/fd/{folder}/{self.socket.name}")
                    return json.loads(client.recv(LARGEST_REPLY).decode(errors="replace"))
            finally:
                os.close(folder)
        except TimeoutError:
            raise Unreachable(f"{self.socket}: no reply in {self.timeout:g} s") from None
        except (FileNotFoundError, ConnectionRefusedError) as error:
            raise NotRunning(f"{self.socket}: {error.strerror}; is Kamailio running?") from None
        except PermissionError as error:
            raise Unreachable(
                f"{self.socket}: {error.strerror}; run as root or as Kamailio's user") from None
        except OSError as error:
            raise Unreachable(f"{self.socket}: {error.strerror or error}; is it the datagram "
                              "socket of jsonrpcs?") from None
        except ValueError:
            raise Unreachable(f"{self.socket}: the reply is not JSON") from None


def encode_request(method: str, words: list[str]) -> bytes:
    # Kamailio would cut a text at NUL, and drop a long request without a word.
    if any("\0" in word for word in words):
        raise AdminError("an argument holds a NUL character")
    try:
        request = json.dumps({"jsonrpc": "2.0", "id": 1, "method": method, "params": words},
                             ensure_ascii=False).encode()
    except UnicodeEncodeError:
        raise AdminError("an argument is not valid UTF-8") from None
    if len(request) > LARGEST_REQUEST:
        raise AdminError(f"the arguments are longer than {LARGEST_REQUEST} bytes")
    return request
