# SPDX-License-Identifier: GPL-2.0-or-later
"""Each user's RTP and RTCP sockets, what the users send, and all that arrives anywhere."""

import re
import resource
import socket
import struct
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .loop import Address, Loop

PORTS_PER_USER = 2
OTHER_DESCRIPTORS = 1024
TALKER_INTERVAL, LISTENER_INTERVAL = 0.1, 0.4
PACKETS_PER_REPORT = 8
# With one SSRC for all listeners, even a report that only names a listener shows.
TALKER_SSRC, LISTENER_SSRC = b"TLKR", b"LSTN"
PAYLOAD_TYPE = 98
MARK = b"\0soak"
# The payload: the mark, whether a talker sent it, the sender, its call's ID, and the time.
LABEL = struct.Struct("!5s?18s16sd")
RTP_HEADER = struct.Struct("!BBHI4s")
# RFC 3550 6.4.2 and 6.7: an empty receiver report, then an APP packet with the label.
RTCP_HEADERS = struct.Struct("!BBH4s BBH4s4s")
RTCP_TYPES = range(192, 224)


class Packet(NamedTuple):
    """One that has arrived. Times are by the wall clock, as the audit's are."""

    sender: str
    call: str  # empty if the sender had not been told the ID yet
    receiver: str  # the user whose socket it is, or else the socket's port
    source_port: int
    sent: float
    arrived: float


def call_id(session_identity: str) -> str:
    found = re.search("[0-9a-f]{16}", session_identity)
    return found[0] if found else ""


class Stream:
    """What one user sends for one call. `port` gives the relay's port, which may change."""

    def __init__(self, audio: "Audio", user: str, talks: bool, port: Callable[[], int],
                 linger: float) -> None:
        self.call = ""
        self.phase = "before the answer"
        self.stops = float("inf")
        self._audio, self._user, self._talks = audio, user, talks
        self._port, self._linger = port, linger
        self._sequence = 0

    def start(self, session_identity: str, answered: bool = True) -> None:
        self.call = call_id(session_identity)
        if answered:
            self.phase = "in a call"
        if not self._sequence:
            self._send()

    def end(self) -> None:
        """The user has left the call, and goes on sending for a while."""
        self.phase = "after the end"
        self.stops = min(self.stops, self._audio.loop.now + self._linger)

    def _send(self) -> None:
        audio = self._audio
        if audio.loop.now >= self.stops:
            return
        ssrc, port = TALKER_SSRC if self._talks else LISTENER_SSRC, self._port()
        label = LABEL.pack(MARK, self._talks, self._user.encode(), self.call.encode(), time.time())
        rtp, rtcp = audio.sockets[self._user]
        header = RTP_HEADER.pack(0x80, PAYLOAD_TYPE, self._sequence % 2**16,
                                 self._sequence * 320 % 2**32, ssrc)
        audio.loop.send(rtp, header + label, ("127.0.0.1", port))
        if not self._talks or self._sequence % PACKETS_PER_REPORT == 0:
            header = RTCP_HEADERS.pack(0x80, 201, 1, ssrc,
                                       0x80, 204, 2 + LABEL.size // 4, ssrc, b"SOAK")
            audio.loop.send(rtcp, header + label, ("127.0.0.1", port + 1))
        self._sequence += 1
        audio.sent[f"talkers {self.phase}" if self._talks else "listeners"] += 1
        audio.loop.after(TALKER_INTERVAL if self._talks else LISTENER_INTERVAL, self._send)


def allow_descriptors(count: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(count, hard)), hard))


class Audio:
    """The sockets stay open between calls, so that nothing late or stray goes unseen."""

    def __init__(self, loop: Loop, users: Sequence[str], ports: range, sends: bool) -> None:
        self.loop = loop
        self.sent: Counter[str] = Counter()
        self.datagrams: Counter[str] = Counter()  # all that arrived, by kind
        self.from_talkers: list[Packet] = []
        self.from_listeners: list[Packet] = []
        self.unknown: list[tuple[str, bytes]] = []
        self.ports = dict(zip(users, ports[::PORTS_PER_USER]))
        self.sockets: dict[str, list[socket.socket]] = {}
        self._owners: dict[int, str] = {}
        self._streams: defaultdict[str, list[Stream]] = defaultdict(list)
        self._sends = sends
        allow_descriptors(len(ports) + OTHER_DESCRIPTORS)
        for user, first in self.ports.items():
            own = range(first, first + PORTS_PER_USER)
            self.sockets[user] = [loop.listen(lambda *_: None, port) for port in own]
            self._owners.update(dict.fromkeys(own, user))
        loop.observer = self._observe

    def stream(self, user: str, talks: bool, port: Callable[[], int], linger: float) -> Stream:
        stream = Stream(self, user, talks, port, linger)
        self._streams[user].append(stream)
        if not self._sends:
            self.silence(user)
        return stream

    def silence(self, user: str) -> None:
        for stream in self._streams.pop(user, []):
            stream.stops = 0

    def _observe(self, port: int, data: bytes, source: Address) -> None:
        owner, start = self._owners.get(port), data.find(MARK)
        if 0 <= start <= len(data) - LABEL.size:
            _, talks, sender, call, sent = LABEL.unpack_from(data, start)
            (self.from_talkers if talks else self.from_listeners).append(Packet(
                sender.rstrip(b"\0").decode(), call.rstrip(b"\0").decode(), owner or str(port),
                source[1], sent, time.time()))
            kind = "from talkers" if talks else "from listeners"
        elif not owner:
            kind = "SIP and floor control"
        elif len(data) > 1 and data[1] in RTCP_TYPES and LISTENER_SSRC not in data:
            kind = "reports of the relay"
        else:
            kind = "unknown"
            self.unknown.append((owner, data))
        self.datagrams[kind] += 1
