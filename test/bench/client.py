# SPDX-License-Identifier: GPL-2.0-or-later
"""Clients for what sipp cannot do: time a call to its Floor Granted, and call by REFER.

One SIP socket serves every user, as an IMS core's would. Times are those of
time.time(), and an arrival is timed by the kernel.
"""

import itertools
import re
import selectors
import socket
import struct
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field

from lab import LabError

from .floor import ACK_REQUIRED, CONNECT_ACK, GRANTED, SOCKETS, floor_ack
from .messages import (CALL_PSI, INVITE_HEADERS, REFER_HEADERS, SDP_TYPE, SESSION_PSI, Body,
                       invite_body, refer_body, sdp)
from .servers import Server
from .users import Pair, identity

STEP_TIMEOUT = 10
# RFC 3261 17.1.1.1
T1 = 0.5
FEATURE_TAGS = '+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"'
# Linux's; the socket module lacks it.
SO_TIMESTAMP = 29
TIMEVAL = struct.Struct("ll")


def header(message: str, name: str) -> str:
    found = re.search(f"\r\n{name}: *([^\r]*)", message)
    return found[1] if found else ""


def with_body(lines: list[str], body: Body | None) -> bytes:
    content = body.text.encode() if body else b""
    typed = [f"Content-Type: {body.type}"] if body else []
    return "\r\n".join([*lines, *typed, f"Content-Length: {len(content)}", "", ""]
                       ).encode() + content


@dataclass
class Dialog:
    user: str
    call_id: str  # also our tag
    target: str
    to: str
    routes: list[str] = field(default_factory=list)
    cseq: int = 0

    def as_target_dialog(self) -> str:
        return (f"Target-Dialog: {self.call_id};local-tag={self.call_id}"
                f";remote-tag={self.to.partition(';tag=')[2]}")


@dataclass
class Request:
    dialog: Dialog
    method: str
    packet: bytes
    answered_at: float = 0  # by a 200


class Clients(ExitStack):
    """Listeners that act when told to, and talkers that answer at once."""

    def __init__(self, server: Server) -> None:
        super().__init__()
        self._server = server
        self._numbers = itertools.count(1)
        self._requests: dict[tuple[str, str], Request] = {}
        self._answers: dict[str, Body] = {}  # by Call-ID, for a repeated INVITE
        self._selector = self.enter_context(selectors.DefaultSelector())
        self._sip = self._bind(server.client_ports[0])
        self._sip.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        self._address = f"127.0.0.1:{server.client_ports[0]}"
        self._floor_ports = itertools.cycle(
            [self._bind(0).getsockname()[1] for _ in range(SOCKETS)])
        # All talkers name one audio port in their SDP, and all listeners another.
        self.talker_port, self.listener_port = server.client_ports[2], server.client_ports[4]
        # Where each talker so far has been told to send its speech.
        self.relay_ports: list[int] = []
        # By floor port, for the talkers that were invited since call() began; 0 until it comes.
        self._granted_at: dict[int, float] = {}

    def invites(self, pairs: Sequence[Pair]) -> list[Request]:
        """Prepares an on-demand call for each pair."""
        return [self._request(self._dialog(listener, CALL_PSI), "INVITE",
                              [*INVITE_HEADERS, "Priv-Answer-Mode: Auto"],
                              invite_body(self._offer("recvonly"), identity(talker)))
                for listener, talker in pairs]

    def refers(self, pairs: Sequence[Pair]) -> list[Request]:
        """Sets up a session for each listener, and prepares a call in it."""
        sessions = [self._dialog(listener, SESSION_PSI) for listener, _ in pairs]
        self.send([self._request(session, "INVITE", INVITE_HEADERS,
                                 Body(SDP_TYPE, self._offer("sendrecv"))) for session in sessions])
        return [self._request(self._dialog(session.user, session.target), "REFER",
                              [session.as_target_dialog(), *REFER_HEADERS],
                              refer_body(identity(talker)))
                for session, (_, talker) in zip(sessions, pairs)]

    def send(self, requests: Sequence[Request]) -> float:
        """Sends them at once, and returns the seconds until the last 200."""
        start = time.time()
        while waiting := [each for each in requests if not each.answered_at]:
            if time.time() > start + STEP_TIMEOUT:
                raise LabError(f"{len(waiting)} of {len(requests)} {waiting[0].method} requests "
                               f"had no answer in {STEP_TIMEOUT} s")
            for each in waiting:
                self._send(each.packet)
            self.serve_until(lambda: all(each.answered_at for each in reversed(waiting)), T1)
        return max(each.answered_at for each in requests) - start

    def call(self, requests: Sequence[Request]) -> float:
        """Sends them at once, and returns the seconds until the last talker's Floor Granted."""
        self._granted_at.clear()
        start = time.time()
        self.send(requests)

        def granted() -> int:
            return sum(map(bool, self._granted_at.values()))

        if not self.serve_until(lambda: granted() == len(requests), STEP_TIMEOUT):
            raise LabError(f"{granted()} of {len(requests)} talkers got Floor Granted")
        return max(self._granted_at.values()) - start

    def hang_up(self, invites: Sequence[Request]) -> None:
        self.send([self._request(each.dialog, "BYE", [], None) for each in invites])

    def serve_until(self, done: Callable[[], bool], seconds: float) -> bool:
        """Answers what arrives. Returns false if the time is up first."""
        deadline = time.monotonic() + seconds
        while not done():
            if (left := deadline - time.monotonic()) <= 0:
                return False
            for key, _ in self._selector.select(min(left, 0.05)):
                packet, stamps, _, source = key.data.recvmsg(65535, socket.CMSG_SPACE(TIMEVAL.size))
                whole, micros = TIMEVAL.unpack(stamps[0][2])
                if key.data is self._sip:
                    self._receive_sip(packet.decode(), whole + micros / 1e6)
                else:
                    self._receive_floor(key.data, packet, source, whole + micros / 1e6)
        return True

    def rest(self, seconds: float) -> None:
        self.serve_until(lambda: False, seconds)

    def wait_for_calls_to_end(self) -> None:
        """Returns when the module has no call, and nothing left to store."""
        server = self._server
        if not self.serve_until(
                lambda: server.statistic("calls_current") == 0 and server.has_stored_all(),
                STEP_TIMEOUT):
            raise LabError(f"calls did not end in {STEP_TIMEOUT} s; see {server.lab.state_dir}")

    def _bind(self, port: int) -> socket.socket:
        bound = self.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        bound.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
        bound.bind(("127.0.0.1", port))
        self._selector.register(bound, selectors.EVENT_READ, bound)
        return bound

    def _offer(self, direction: str) -> str:
        return sdp(self.listener_port, next(self._floor_ports), direction)

    def _dialog(self, user: str, target: str) -> Dialog:
        call_id = f"bench-{self._server.lab.sip_port}-{next(self._numbers)}"
        return Dialog(user, call_id, target, f"<{target}>")

    def _contact(self, user: str) -> str:
        return f"Contact: <sip:{user}@{self._address};transport=udp>;{FEATURE_TAGS}"

    def _request(self, dialog: Dialog, method: str, headers: list[str],
                 body: Body | None) -> Request:
        dialog.cseq += 1
        request = Request(dialog, method, self._packet(dialog, method, headers, body))
        self._requests[dialog.call_id, f"{dialog.cseq} {method}"] = request
        return request

    def _packet(self, dialog: Dialog, method: str, headers: list[str], body: Body | None) -> bytes:
        return with_body([
            f"{method} {dialog.target} SIP/2.0",
            f"Via: SIP/2.0/UDP {self._address};branch=z9hG4bK{next(self._numbers)}",
            *dialog.routes, "Max-Forwards: 70",
            f"From: <{identity(dialog.user)}>;tag={dialog.call_id}",
            f"To: {dialog.to}", f"Call-ID: {dialog.call_id}", f"CSeq: {dialog.cseq} {method}",
            self._contact(dialog.user), f"P-Asserted-Identity: <{identity(dialog.user)}>",
            *headers], body)

    def _send(self, packet: bytes) -> None:
        self._sip.sendto(packet, ("127.0.0.1", self._server.lab.sip_port))

    def _receive_sip(self, message: str, arrival: float) -> None:
        first, second, _ = message.split(" ", 2)
        if first != "SIP/2.0":
            if first != "ACK":
                self._accept(message, is_invite=first == "INVITE")
        elif int(second) >= 200:
            self._receive_answer(message, arrival)

    def _receive_answer(self, answer: str, arrival: float) -> None:
        request = self._requests[header(answer, "Call-ID"), header(answer, "CSeq")]
        dialog = request.dialog
        if not answer.startswith("SIP/2.0 200"):
            raise LabError(f"{dialog.user}'s {request.method} got {answer.splitlines()[0]} "
                           f"{header(answer, 'Warning')}")
        request.answered_at = request.answered_at or arrival
        if request.method == "INVITE":
            dialog.target = header(answer, "Contact").partition("<")[2].partition(">")[0]
            dialog.to = header(answer, "To")
            dialog.routes = re.findall("\r\nRecord-(Route: [^\r]*)", answer)
            self._send(self._packet(dialog, "ACK", [], None))

    def _accept(self, request: str, is_invite: bool) -> None:
        lines = ["SIP/2.0 200 OK",
                 *re.findall("\r\n((?:Via|Record-Route|From|Call-ID|CSeq): [^\r]*)", request),
                 f"To: {header(request, 'To')}{';tag=talker' if is_invite else ''}"]
        body = None
        if is_invite:
            lines += [self._contact("talker"), "Require: timer",
                      "Session-Expires: 1800;refresher=uas"]
            if not (body := self._answers.get(call_id := header(request, "Call-ID"))):
                floor_port = next(self._floor_ports)
                self._granted_at[floor_port] = 0
                body = self._answers[call_id] = Body(
                    SDP_TYPE, sdp(self.talker_port, floor_port, "sendonly"))
                self.relay_ports.append(int(request.partition("m=audio ")[2].split(" ", 1)[0]))
        self._send(with_body(lines, body))

    def _receive_floor(self, floor: socket.socket, packet: bytes, server: tuple[str, int],
                       arrival: float) -> None:
        answer, port = CONNECT_ACK, floor.getsockname()[1]
        if packet[8:12] == b"MCPT":
            if packet[0] & 0x0f == GRANTED and self._granted_at.get(port) == 0:
                self._granted_at[port] = arrival
            answer = floor_ack(packet[0] & 0x0f)
        if packet[0] & ACK_REQUIRED:
            floor.sendto(answer, server)
