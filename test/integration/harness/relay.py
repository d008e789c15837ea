# SPDX-License-Identifier: GPL-2.0-or-later
"""rtpengine's ng control protocol: asking it, and standing in its way."""

import re
import select
import threading

from . import sip
from .sockets import bound_socket, client_socket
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


def media_ports(port):
    """Every RTP and RTCP port that the relay has open."""
    return [stream["local port"] for name in sessions(port)
            for tag in command(port, "query", {"call-id": name})["tags"].values()
            for media in tag["medias"] for stream in media["streams"]]


class Tap:
    """Forwards the server's commands to the real relay, and notes their names.

    The command named by `spoiled` is given an unknown call ID, so that the
    relay refuses it. While `silent` is set, nothing is forwarded; the command
    named by `silent_from` sets it.
    """

    def __init__(self, relay_port):
        self.relay_port = relay_port  # a function: the relay starts later
        self.sock = client_socket("127.0.0.1")
        self.port = self.sock.getsockname()[1]
        self.reset()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def reset(self):
        self.commands = []
        self.last = {}  # each command's last arguments
        self.spoiled = None
        self.silent = False
        self.silent_from = None

    def close(self):
        self._closing.set()
        self._thread.join()
        self.sock.close()

    def _run(self):
        askers = {}
        while not self._closing.is_set():
            if not select.select([self.sock], [], [], 0.05)[0]:
                continue
            data, source = self.sock.recvfrom(65535)
            cookie, _, encoded = data.partition(b" ")
            relay = ("127.0.0.1", self.relay_port())
            if source == relay:
                self.sock.sendto(data, askers[cookie])
                continue
            askers[cookie] = source
            arguments = _decode(encoded)[0]
            name = arguments["command"]
            self.last[name] = arguments
            self.silent |= name == self.silent_from
            self.commands.append(name)
            if name == self.spoiled:
                data = re.sub(rb"(7:call-id\d+:).", rb"\1~", data)
            if not self.silent:
                self.sock.sendto(data, relay)
