# SPDX-License-Identifier: GPL-2.0-or-later
"""What all the clients share: sockets, dialogs, and the notes of what talkers saw."""

import random
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from . import messages
from .audio import Audio, Stream
from .loop import Address, Loop
from .transactions import Agent, Body, Handler, Message, Request, header_lines, tag_of

# The server tells legs apart by address, so the legs are spread over many.
SHARED_FLOOR_SOCKETS = 64


class Pair(NamedTuple):
    listener: str
    talker: str


@dataclass
class Microphone:
    """Opens when a talker answers or is answered."""

    pair: Pair
    call: str  # the session identity that the server gave
    how: str
    closed_by: str = ""
    closed_at: float = float("inf")

    def close(self, cause: str) -> None:
        if not self.closed_by:
            self.closed_by, self.closed_at = cause, time.monotonic()


@dataclass
class Plan:
    """What the two users of a call will do. Times are in seconds; None is never."""

    pair: Pair
    caller_talks: bool = False
    ring: float = 0
    refuse: bool = False
    cancel: float | None = None
    listener_hangs_up: float | None = 0
    talker_hangs_up: float | None = None
    rivalled: bool = False  # the caller makes the call twice at once, and one must lose
    sends_early: bool = False  # the users send as soon as they know a port of the relay
    linger: float = 0  # for how long they go on sending after the call
    lost_disconnects: float = 0  # how many a talker in a session misses; may be infinite
    outcome: str = ""  # for the caller: "established", "cancelled", or what it got instead

    @property
    def has_failed(self) -> bool:
        return not (self.rivalled or self.outcome in ("established", "cancelled")
                    or (self.refuse and self.outcome in ("INVITE 480", "Disconnect")))

    @property
    def caller(self) -> str:
        return self.pair[self.caller_talks]

    @property
    def callee(self) -> str:
        return self.pair[not self.caller_talks]

    def hang_up(self, talks: bool) -> float | None:
        return self.talker_hangs_up if talks else self.listener_hangs_up


class Clients:
    def __init__(self, loop: Loop, port: int, server: Address, audio: Audio,
                 on_invite: Callable[[Message], None]) -> None:
        self.loop, self.audio = loop, audio
        self.agent = Agent(loop, port, server, self._receive)
        self.dialogs: dict[tuple[str, str, str], Dialog] = {}
        self.ringing: dict[str, Callable[[], None]] = {}  # what a CANCEL does, by branch
        self.microphones: list[Microphone] = []
        self.seen: Counter[str] = Counter()
        self.targets: dict[str, str] = {}  # of every dialog so far, by Call-ID
        self.probed: list[str] = []  # targets; a server probes each call that it resumes
        self._on_invite = on_invite
        self._floor_ports = [self.open_floor() for _ in range(SHARED_FLOOR_SOCKETS)]

    def open_floor(self, on_control: Callable[[bytes], bool] = lambda _: True) -> int:
        """`on_control` returns False for a packet that counts as lost."""
        def receive(packet: bytes, source: Address) -> None:
            if packet[8:12] == b"MCPC" and not on_control(packet):
                return
            if packet[0] & messages.ACK_REQUIRED:
                self.loop.send(floor, messages.acknowledgement(packet), source)

        floor = self.loop.listen(receive)
        return int(floor.getsockname()[1])

    def sdp(self, user: str, direction: str, floor_port: int = 0) -> Body:
        return messages.sdp(self.audio.ports[user],
                            floor_port or random.choice(self._floor_ports), direction)

    def stream(self, plan: Plan, talks: bool, port: Callable[[], int]) -> Stream:
        return self.audio.stream(plan.pair[talks], talks, port, plan.linger)

    def own_headers(self, user: str) -> str:
        return (f"Contact: <sip:{user}@{self.agent.address};transport=udp>;"
                f"{messages.FEATURE_TAGS}\r\nP-Asserted-Identity: <{messages.identity(user)}>\r\n")

    def new_request(self, method: str, user: str, uri: str) -> Request:
        token = self.agent.token()
        return Request(method, uri,
                       f"From: <{messages.identity(user)}>;tag={token}\r\nCall-ID: {token}\r\n",
                       f"<{uri}>", 1, self.agent.branch())

    def open_microphone(self, pair: Pair, call: str, how: str) -> Microphone:
        self.microphones.append(Microphone(pair, call, how))
        return self.microphones[-1]

    def _receive(self, request: Message) -> None:
        tag = tag_of(request.to)
        if request.method == "OPTIONS" and request.call_id in self.targets:
            self.probed.append(self.targets[request.call_id])
        if dialog := self.dialogs.get((request.call_id, tag, tag_of(request["From"]))):
            dialog.receive(request)
        elif request.method == "INVITE" and not tag:
            self._on_invite(request)
        elif request.method == "CANCEL" and request.branch in self.ringing:
            self.agent.respond(request, "200 OK")
            self.ringing.pop(request.branch)()
        elif request.method != "ACK":
            self.agent.respond(request, "481 Call/Transaction Does Not Exist")


class Dialog:
    """Made from the server's INVITE, with our `tag`, or else from its 200."""

    def __init__(self, clients: Clients, user: str, sdp: Body, message: Message,
                 tag: str = "") -> None:
        local, remote = message["From"], message.to
        routes = message.values("Record-Route")
        if tag:
            local, remote = f"{remote};tag={tag}", local
        else:
            routes.reverse()
        self.key = message.call_id, tag_of(local), tag_of(remote)
        self.target = message.contact
        self.audio_port = message.audio_port
        self.on_ack: Callable[[], None] | None = None
        self.on_end: Callable[[str], None] = lambda _: None
        self._clients, self._agent, self._user, self._sdp = clients, clients.agent, user, sdp
        self._invite_cseq = message.cseq
        lines = f"From: {local}\r\nCall-ID: {message.call_id}\r\n{header_lines('Route', routes)}"
        self._last = Request("ACK", self.target, lines, remote, 1, self._agent.branch())
        self._ack = self._last
        clients.dialogs[self.key] = self
        clients.targets[message.call_id] = self.target

    def acknowledge(self) -> None:
        self._agent.send(self._agent.write(self._ack))

    def accept(self, invite: Message, tag: str = "") -> None:
        self._agent.respond(invite, "200 OK", tag, self._clients.own_headers(self._user), self._sdp,
                            give_up=lambda: self.hang_up("no ACK"))

    def request(self, method: str, handler: Handler, headers: str = "",
                body: Body | None = None) -> None:
        self._last = self._last._replace(method=method, cseq=self._last.cseq + 1,
                                         branch=self._agent.branch())
        self._agent.request(self._last, handler, self._clients.own_headers(self._user) + headers,
                            body)

    def hang_up(self, cause: str = "own release") -> None:
        if self._end(cause):
            self.request("BYE", lambda response: self._clients.seen.update(
                [f"BYE {response.status if response else 'unanswered'}"]))

    def receive(self, request: Message) -> None:
        if request.method == "ACK":
            on_ack, self.on_ack = self.on_ack, None
            if on_ack:
                on_ack()
        elif request.method == "INVITE":
            self.audio_port = request.audio_port or self.audio_port
            self.accept(request)
        else:
            self._agent.respond(request, "200 OK")
            if request.method == "BYE":
                self._end("BYE")

    def _end(self, cause: str) -> bool:
        if not self._clients.dialogs.pop(self.key, None):
            return False
        self._agent.stop_repeating(self.key[0], self._invite_cseq)
        self.on_end(cause)
        return True
