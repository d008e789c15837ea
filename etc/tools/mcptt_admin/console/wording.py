# SPDX-License-Identifier: GPL-2.0-or-later
"""Plain words and local times for the pages."""

import re
import time
from collections.abc import Callable
from datetime import date, datetime
from typing import Any
from urllib.parse import urlencode

from flask import request
from markupsafe import Markup

from ..output import printable

STATES = {"inviting": "Connecting", "active": "Listening", "releasing": "Ending", "ended": "Ended"}
CAUSES = {
    "listener": "The listener hung up",
    "talker": "The talker hung up",
    "administrator-action": "Released by the control room",
    "private-call-expiry": "The time limit was reached",
    "call-request-for-listened-to-client": "The talker got another call",
    "call-request-initiated-by-listened-to-client": "The talker made another call",
    "no-ack": "A device stopped answering",
    "session-expired": "A device stopped answering",
    "party-gone": "A device stopped answering",
    "binding-ended": "A party was signed out",
    "right-withdrawn": "A right was withdrawn",
    "permit-ended": "The permit ran out or was revoked",
    "relay-lost": "The audio relay was lost",
    "restart": "The server restarted",
    "node-lost": "Its server failed",
    "node-isolated": "Its server was cut off",
    "failure": "The server could not carry it on",
    "cancelled": "The caller gave up",
    "refused": "Refused"}
GRANTS = {"remote-init": "the right to listen", "local-init": "the right to ask to be heard",
          "anyone": "anyone as a target"}


def sentence(text: object) -> str:
    """The library's messages begin in lower case, but may also begin with an identity."""
    words = str(text)
    if words.partition(" ")[0].isalpha():
        words = words[0].upper() + words[1:]
    return words if words.endswith((".", "?")) else words + "."


def refusal(warning: str) -> str:
    """The text of a SIP warning, without its number and the standard's "function"."""
    return sentence(re.sub(r"^\d{3} (function )?", "", warning)).removesuffix(".")


def local(moment: str | float) -> datetime:
    """Takes RFC 3339 or seconds since 1970."""
    if isinstance(moment, str):
        return datetime.fromisoformat(moment).astimezone()
    return datetime.fromtimestamp(moment).astimezone()


def day(value: date | str) -> str:
    value = date.fromisoformat(value) if isinstance(value, str) else value
    return f"{value.day} {value:%b %Y}"


def time_zone() -> str:
    offset = time.strftime("%z")
    name = time.strftime("%Z")
    return name if name == "UTC" else f"{name} (UTC{offset[:3]}:{offset[3:]})"


def span(seconds: float) -> str:
    """The two largest units, as in "4 min 5 s"."""
    minutes, second = divmod(max(round(seconds), 0), 60)
    hours, minute = divmod(minutes, 60)
    parts = [(hours // 24, "d"), (hours % 24, "h"), (minute, "min"), (second, "s")]
    while len(parts) > 1 and not parts[0][0]:
        parts.pop(0)
    return " ".join(f"{count} {unit}" for count, unit in parts[:2] if count) or "0 s"


def short_id(mcptt_id: str) -> str:
    return mcptt_id.removeprefix("sip:")


def party(mcptt_id: str) -> Markup:
    if not mcptt_id:
        return Markup('<span class="faint">Unknown</span>')
    user, at, domain = short_id(mcptt_id).partition("@")
    return Markup('<b>{}</b><wbr><span class="domain">{}</span>').format(user, at + domain)


def text(words: str, longest: int | None = None) -> Markup:
    """Someone's own words, in which no mark can reorder or hide what stands around them."""
    if longest and len(words) > longest:
        words = words[:longest] + "…"
    return Markup('<span class="text">{}</span>').format(printable(words, keep="\t\r\n"))


def heard_for(record: dict[str, Any]) -> str:
    if not (record["answered"] and record["ended"]):
        return ""
    return span((local(record["ended"]) - local(record["answered"])).total_seconds())


def this_page(**changes: object) -> str:
    """The address of the present page, with these fields of its query changed or left out."""
    query = {name: value for name, value in (request.args.to_dict() | changes).items() if value}
    return request.path + (f"?{urlencode(query)}" if query else "")


FILTERS: dict[str, Callable[..., object]] = {
    "number": "{:,}".format,
    "counted": lambda count, noun: f"{count:,} {noun}{'' if count == 1 else 's'}",
    "height": lambda bar: bar["calls"] + bar["refusals"],
    "refusal": refusal,
    "sentence": sentence,
    "day": day,
    "local_day": lambda moment: local(moment).date(),
    "clock": lambda moment: f"{local(moment):%H:%M:%S}",
    "moment": lambda moment: f"{day(local(moment))}, {local(moment):%H:%M:%S}",
    "span": span,
    "short_id": short_id,
    "party": party,
    "text": text,
    "heard_for": heard_for,
    "state": lambda state: STATES.get(state, state),
    "cause": lambda cause: CAUSES.get(cause, cause),
    "grant": lambda grant: GRANTS.get(grant, short_id(grant))}
