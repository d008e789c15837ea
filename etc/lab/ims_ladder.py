# SPDX-License-Identifier: GPL-2.0-or-later
"""Draws the SIP and the Diameter Cx between several hosts as a ladder."""

import re
from collections.abc import Iterable, Mapping

from capture import Datagram
from ims_core import DIAMETER_PORT
from ladder import MARGIN, sip_label

GAP = 9
SIP_START = re.compile(rb"SIP/2\.0 (?!100)|[A-Z]+ \S+ SIP/2\.0\r\n")
# TS 29.229 6.1
CX_COMMANDS = {300: "UA", 301: "SA", 302: "LI", 303: "MA"}
DIAMETER_HEADER = 20
IS_REQUEST = 0x80


def label(message: Datagram) -> tuple[str, str] | None:
    """The text and the arrow's line. It is None for 100 (Trying) and for other traffic."""
    data = message.data
    if DIAMETER_PORT not in (message.source[1], message.destination[1]):
        return (sip_label(data), "-") if SIP_START.match(data) else None
    command = CX_COMMANDS.get(int.from_bytes(data[5:8], "big"))
    if len(data) < DIAMETER_HEADER or not command:
        return None
    return f"Cx {command}{'R' if data[4] & IS_REQUEST else 'A'}", "~"


def draw(names: Mapping[str, str], messages: Iterable[Datagram]) -> str:
    """names has a column's title under its IP address."""
    columns = {address: number * GAP for number, address in enumerate(names)}
    lines = [" " * (MARGIN - 2) + "".join(name.ljust(GAP) for name in names.values()).rstrip()]
    began = 0.0
    for message in messages:
        if not (drawn := label(message)):
            continue
        text, line = drawn
        began = began or message.time
        source, destination = columns[message.source[0]], columns[message.destination[0]]
        left, right = sorted((source, destination))
        shaft = line * (right - left - 2)
        rails = (" " * (GAP - 1)).join("|" * len(names))
        arrow = f"{shaft}>" if source < destination else f"<{shaft}"
        lines.append(f"{message.time - began:.3f} s ".rjust(MARGIN)
                     + f"{rails[:left + 1]}{arrow}{rails[right:]} {text}")
    return "\n".join(lines)
