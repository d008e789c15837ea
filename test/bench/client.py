# SPDX-License-Identifier: GPL-2.0-or-later
"""Clients that take one step at a time, for what sipp can neither time nor acknowledge.

One SIP socket serves every user, as an IMS core's would. Nothing is repeated:
with a single request under way, loopback loses nothing.
"""

import itertools
import re
import select
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass

from lab import LabError

from .floor import ACK_REQUIRED, CONNECT_ACK, floor_ack
from .messages import INVITE_HEADERS, SDP_TYPE, SESSION_PSI, Body, sdp
from .servers import Server
from .users import identity

STEP_TIMEOUT = 10
FEATURE_TAGS = '+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"'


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
    cseq: int = 0

    def as_target_dialog(self) -> str:
        return (f"Target-Dialog: {self.call_id};local-tag={self.call_id}"
                f";remote-tag={self.to.partition(';tag=')[2]}")


class Clients(ExitStack):
    """Listeners that act when told to, and talkers that answer at once."""

    def __init__(self, server: Server) -> None:
        super().__init__()
        self._server = ("127.0.0.1", server.lab.sip_port)
        self._numbers = itertools.count(1)
        self._answers: dict[tuple[str, str], str] = {}
        self._sip = self._bind(server.client_ports[0])
        self._address = f"127.0.0.1:{server.client_ports[0]}"
        self._audio = self._bind(server.client_ports[2])
        self._floors = {"listener": self._bind(0), "talker": self._bind(0)}
        # When each type of floor message first arrived, by time.perf_counter().
        self.floor_arrivals: dict[int, float] = {}

    def sdp(self, role: str, direction: str) -> str:
        return sdp(self._audio.getsockname()[1], self._floors[role].getsockname()[1], direction)

    def dialog(self, user: str, target: str) -> Dialog:
        return Dialog(user, f"bench-{next(self._numbers)}", target, f"<{target}>")

    def pre_establish(self, user: str) -> Dialog:
        session = self.dialog(user, SESSION_PSI)
        self.invite(session, INVITE_HEADERS, Body(SDP_TYPE, self.sdp("listener", "sendrecv")))
        return session

    def invite(self, dialog: Dialog, headers: list[str], body: Body) -> None:
        answer = self.request(dialog, "INVITE", headers, body)
        dialog.target = header(answer, "Contact").partition("<")[2].partition(">")[0]
        dialog.to = header(answer, "To")
        self._send(dialog, "ACK", [], None)

    def request(self, dialog: Dialog, method: str, headers: list[str] | None = None,
                body: Body | None = None) -> str:
        """Returns the 200, and raises LabError on any other answer."""
        dialog.cseq += 1
        self._send(dialog, method, headers or [], body)
        key = dialog.call_id, f"{dialog.cseq} {method}"
        self.serve_until(lambda: key in self._answers, f"an answer to {method}")
        answer = self._answers.pop(key)
        if not answer.startswith("SIP/2.0 200"):
            raise LabError(f"{dialog.user}'s {method} got {answer.splitlines()[0]} "
                           f"{header(answer, 'Warning')}")
        return answer

    def serve_until(self, done: Callable[[], bool], what: str) -> None:
        deadline = time.monotonic() + STEP_TIMEOUT
        while not done():
            if time.monotonic() > deadline:
                raise LabError(f"waited {STEP_TIMEOUT} s for {what}")
            for ready in select.select([self._sip, *self._floors.values()], [], [], 0.01)[0]:
                if ready is self._sip:
                    self._receive_sip()
                else:
                    self._receive_floor(ready)

    def _bind(self, port: int) -> socket.socket:
        bound = self.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        bound.bind(("127.0.0.1", port))
        return bound

    def _contact(self, user: str) -> str:
        return f"Contact: <sip:{user}@{self._address};transport=udp>;{FEATURE_TAGS}"

    def _send(self, dialog: Dialog, method: str, headers: list[str], body: Body | None) -> None:
        self._sip.sendto(with_body([
            f"{method} {dialog.target} SIP/2.0",
            f"Via: SIP/2.0/UDP {self._address};branch=z9hG4bK{next(self._numbers)}",
            "Max-Forwards: 70", f"From: <{identity(dialog.user)}>;tag={dialog.call_id}",
            f"To: {dialog.to}", f"Call-ID: {dialog.call_id}", f"CSeq: {dialog.cseq} {method}",
            self._contact(dialog.user), f"P-Asserted-Identity: <{identity(dialog.user)}>",
            *headers], body), self._server)

    def _receive_sip(self) -> None:
        message = self._sip.recv(65535).decode()
        first, second, _ = message.split(" ", 2)
        if first == "SIP/2.0":
            if int(second) >= 200:
                self._answers[header(message, "Call-ID"), header(message, "CSeq")] = message
        elif first != "ACK":
            self._accept(message, is_invite=first == "INVITE")

    def _accept(self, request: str, is_invite: bool) -> None:
        lines = ["SIP/2.0 200 OK",
                 *(f"{name}: {header(request, name)}"
                   for name in ("Via", "From", "Call-ID", "CSeq")),
                 f"To: {header(request, 'To')}{';tag=talker' if is_invite else ''}"]
        body = None
        if is_invite:
            lines += [self._contact("talker"), "Require: timer",
                      "Session-Expires: 1800;refresher=uas"]
            body = Body(SDP_TYPE, self.sdp("talker", "sendonly"))
        self._sip.sendto(with_body(lines, body), self._server)

    def _receive_floor(self, floor: socket.socket) -> None:
        packet, server = floor.recvfrom(2048)
        answer = CONNECT_ACK
        if packet[8:12] == b"MCPT":
            self.floor_arrivals.setdefault(packet[0] & 0x0f, time.perf_counter())
            answer = floor_ack(packet[0] & 0x0f)
        if packet[0] & ACK_REQUIRED:
            floor.sendto(answer, server)
