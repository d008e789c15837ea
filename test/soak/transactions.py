# SPDX-License-Identifier: GPL-2.0-or-later
"""SIP transactions over UDP, in both roles (RFC 3261 clause 17)."""

import itertools
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from .loop import Address, Loop

# Below the defaults, as 17.1.1.1 permits in a closed network: a server that is
# killed every second could otherwise miss all of a few, widely spaced repeats.
T1 = 0.25
T2 = 1.0
GIVE_UP = 32.0


class Body(NamedTuple):
    type: str
    text: str


def ending(body: Body | None) -> str:
    if not body:
        return "Content-Length: 0\r\n\r\n"
    return f"Content-Type: {body.type}\r\nContent-Length: {len(body.text)}\r\n\r\n{body.text}"


def header_lines(name: str, values: Iterable[str]) -> str:
    return "".join(f"{name}: {value}\r\n" for value in values)


def tag_of(address: str) -> str:
    return address.partition(";tag=")[2].partition(";")[0]


class Message:
    """Reads only the forms that our server and its proxies write."""

    def __init__(self, text: str) -> None:
        self._text = text
        first, second, _ = text.split(" ", 2)
        self.status = int(second) if first == "SIP/2.0" else 0
        self.uri = second
        self.call_id, self.to = self["Call-ID"], self["To"]
        self.cseq, _, self.method = self["CSeq"].partition(" ")
        self.branch = self["Via"].partition(";branch=")[2].partition(";")[0]

    def __getitem__(self, name: str) -> str:
        start = self._text.find(f"\r\n{name}: ")
        if start < 0:
            return ""
        start += len(name) + 4
        return self._text[start:self._text.find("\r", start)]

    def values(self, name: str) -> list[str]:
        return [value.strip() for line in re.findall(f"\r\n{name}: ([^\r]*)", self._text)
                for value in line.split(",")]

    @property
    def contact(self) -> str:
        return self["Contact"].partition("<")[2].partition(">")[0]

    @property
    def audio_port(self) -> int:
        """Of its SDP, or 0 if it has none."""
        found = re.search(r"\nm=audio (\d+)", self._text)
        return int(found[1]) if found else 0


class Repeater:
    """Sends now, and again at growing intervals until it is stopped or gives up."""

    def __init__(self, agent: "Agent", data: bytes, give_up: Callable[[], None]) -> None:
        self.stopped = False
        self._agent, self._data, self._give_up = agent, data, give_up
        self._interval = T1
        self._deadline = agent.loop.now + GIVE_UP
        self._send()

    def _send(self) -> None:
        if self.stopped:
            return
        if self._agent.loop.now > self._deadline:
            self._give_up()
            return
        self._agent.send(self._data)
        self._agent.loop.after(self._interval, self._send)
        self._interval = min(2 * self._interval, T2)


class Request(NamedTuple):
    method: str
    uri: str
    dialog: str  # the From, Call-ID and Route lines
    to: str
    cseq: int
    branch: str


# Gets None on a timeout. That of an INVITE also gets each 1xx and each repeated 2xx.
Handler = Callable[[Message | None], None]


class Agent:
    """One socket for every user, as an IMS core's would be."""

    def __init__(self, loop: Loop, port: int, server: Address,
                 on_request: Callable[[Message], None]) -> None:
        self.loop = loop
        self.address = f"127.0.0.1:{port}"
        self.unacknowledged: dict[tuple[str, str], Repeater] = {}
        self._server, self._on_request = server, on_request
        self._socket = loop.listen(self._receive, port)
        self._numbers = itertools.count(1)
        self._clients: dict[tuple[str, str], tuple[Request, Repeater, Handler]] = {}
        self._responses: dict[tuple[str, str], bytes] = {}

    def token(self) -> str:
        return f"soak{next(self._numbers)}"

    def branch(self) -> str:
        return f"z9hG4bK{next(self._numbers)}"

    def send(self, data: bytes) -> None:
        self.loop.send(self._socket, data, self._server)

    def write(self, request: Request, headers: str = "", body: Body | None = None) -> bytes:
        return (f"{request.method} {request.uri} SIP/2.0\r\n"
                f"Via: SIP/2.0/UDP {self.address};branch={request.branch}\r\n"
                f"Max-Forwards: 70\r\n{request.dialog}To: {request.to}\r\n"
                f"CSeq: {request.cseq} {request.method}\r\n{headers}{ending(body)}").encode()

    def request(self, request: Request, handler: Handler, headers: str = "",
                body: Body | None = None) -> None:
        key = request.branch, request.method

        def time_out() -> None:
            self._clients.pop(key, None)
            handler(None)

        repeater = Repeater(self, self.write(request, headers, body), time_out)
        self._clients[key] = request, repeater, handler

    def respond(self, request: Message, status: str, tag: str = "", headers: str = "",
                body: Body | None = None, give_up: Callable[[], None] = lambda: None) -> None:
        """A final response to an INVITE is repeated until its ACK (13.3.1.4, 17.2.1)."""
        copied = "".join(header_lines(name, request.values(name))
                         for name in ("Via", "Record-Route"))
        data = (f"SIP/2.0 {status}\r\n{copied}From: {request['From']}\r\n"
                f"To: {request.to}{tag and ';tag='}{tag}\r\nCall-ID: {request.call_id}\r\n"
                f"CSeq: {request.cseq} {request.method}\r\n{headers}{ending(body)}").encode()
        self._responses[request.branch, request.method] = data
        if request.method != "INVITE" or status.startswith("1"):
            self.send(data)
            return
        key = request.call_id, request.cseq

        def time_out() -> None:
            self.unacknowledged.pop(key, None)
            give_up()

        self.unacknowledged[key] = Repeater(self, data, time_out)

    def stop_repeating(self, call_id: str, cseq: str) -> None:
        if repeater := self.unacknowledged.pop((call_id, cseq), None):
            repeater.stopped = True

    def _receive(self, data: bytes, _source: Address) -> None:
        message = Message(data.decode())
        key = message.branch, message.method
        if message.status:
            if key in self._clients:
                self._receive_response(key, message)
        elif message.method == "ACK":
            self.stop_repeating(message.call_id, message.cseq)
            self._on_request(message)
        elif key not in self._responses:
            self._responses[key] = b""
            self.loop.after(GIVE_UP, lambda: self._responses.__delitem__(key))
            self._on_request(message)
        elif self._responses[key]:
            self.send(self._responses[key])

    def _receive_response(self, key: tuple[str, str], response: Message) -> None:
        request, repeater, handler = self._clients[key]
        if request.method == "INVITE":
            if not repeater.stopped:
                self.loop.after(2 * GIVE_UP, lambda: self._clients.__delitem__(key))
            if response.status >= 300:
                self.send(self.write(request._replace(method="ACK", to=response.to)))
        elif response.status < 200:
            return
        else:
            del self._clients[key]
        repeater.stopped = True
        handler(response)
