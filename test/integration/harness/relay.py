# SPDX-License-Identifier: GPL-2.0-or-later
"""Asks rtpengine what it holds, over its ng control protocol."""

from . import sip
from .agent import bound_socket
from .wait import TIMEOUT


def _decode(data):
    """One bencoded value, and the bytes after it."""
    kind, rest = data[:1], data[1:]
    if kind == b"i":
        number, _, rest = rest.partition(b"e")
        return int(number), rest
    if kind in (b"l", b"d"):
        items = []
        while rest[:1] != b"e":
            item, rest = _decode(rest)
            items.append(item)
        if kind == b"d":
            return dict(zip(items[::2], items[1::2])), rest[1:]
        return items, rest[1:]
    length, _, rest = data.partition(b":")
    return rest[:int(length)].decode(), rest[int(length):]


def command(port, name, arguments=None):
    pairs = {"command": name, **(arguments or {})}
    encoded = "".join(f"{len(k)}:{k}{len(v)}:{v}" for k, v in pairs.items())
    with bound_socket("127.0.0.1") as sock:
        sock.settimeout(TIMEOUT)
        sock.sendto(f"{sip.token()} d{encoded}e".encode(), ("127.0.0.1", port))
        return _decode(sock.recv(65535).partition(b" ")[2])[0]


def sessions(port):
    return command(port, "list")["calls"]
