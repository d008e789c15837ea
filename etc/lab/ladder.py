# SPDX-License-Identifier: GPL-2.0-or-later
"""Draws a call as a ladder: the caller, the server and the callee."""

import re
from dataclasses import dataclass
from typing import Iterable

GAP = 34
MARGIN = 9
SHORT_REASONS = {"100": "Trying", "407": "Proxy Auth. Required"}

RTCP_TYPES = range(200, 208)
# TS 24.380 8.2.2
FLOOR_NAMES = {0: "Request", 1: "Granted", 2: "Taken", 3: "Deny", 4: "Release", 5: "Idle",
               6: "Revoke", 10: "Ack"}


@dataclass(frozen=True)
class Rung:
    time: float
    caller_side: bool
    to_server: bool
    label: str
    line: str = "-"


def is_sip(packet: bytes) -> bool:
    return packet[:1].isalpha()


def is_rtp(packet: bytes) -> bool:
    """RFC 5761 4"""
    return not is_sip(packet) and packet[1] not in RTCP_TYPES


def floor_label(packet: bytes) -> str:
    return f"Floor {FLOOR_NAMES.get(packet[0] & 0x0F, '?')}"


def sip_label(message: bytes) -> str:
    """The method or status, and the one detail that matters."""
    text = message.decode(errors="replace")
    first, second, rest = text.split("\r\n", 1)[0].split(" ", 2)
    label = first
    if first == "SIP/2.0":
        label = f"{second} {SHORT_REASONS.get(second, rest)}"
    detail = re.search(
        r'\nWarning: 399 \S+ "(\d+)|\na=(sendonly|recvonly)'
        r"|release-reason>([a-z-]+)", text)
    return f"{label} ({detail[detail.lastindex or 0]})" if detail else label


def _arrow(rung: Rung) -> str:
    shaft = f" {rung.label} ".center(GAP - 2, rung.line)
    if rung.caller_side == rung.to_server:
        return f"{rung.line}{shaft}>"
    return f"<{shaft}{rung.line}"


def draw(caller: str, callee: str, rungs: Iterable[Rung]) -> str:
    ordered = sorted(rungs, key=lambda rung: rung.time)
    title = caller.ljust(GAP - 3) + "Kamailio" + callee.rjust(GAP - 2)
    lines = [" " * MARGIN + title]
    for rung in ordered:
        left, right = _arrow(rung), " " * GAP
        if not rung.caller_side:
            left, right = right, left
        moment = f"{rung.time - ordered[0].time:.3f} s ".rjust(MARGIN)
        lines.append(f"{moment}|{left}|{right}|")
    return "\n".join(lines)
