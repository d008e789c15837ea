# SPDX-License-Identifier: GPL-2.0-or-later
"""Holds what the talkers saw against the server's list of calls and its audit."""

import os
import re
import socket
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from lab import Lab

from .audio import call_id
from .clients import Microphone
from .messages import identity

PAGE = 250
# Sorts after each of the audit's times.
NEVER = "never"
# A talker that gives up for want of an ACK was not told, so that is not among them.
PROPER_ENDS = ("BYE", "Disconnect", "own release")


class Findings(NamedTuple):
    left_open: list[Microphone]
    unrecorded: list[Microphone]
    open_records: list[dict[str, Any]]
    records: list[dict[str, Any]]
    listed: int


def call_records(lab: Lab) -> Iterator[dict[str, Any]]:
    after = 0
    while page := lab.rpc("mcptt_al.audit", "*", 0, PAGE, after):
        yield from (record for record in page if record["kind"] == "call")
        after = page[-1]["seq"]


def relay_sessions(port: int) -> list[str]:
    """The IDs of the calls and sessions that a relay holds."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as client:
        client.settimeout(5)
        client.connect(("127.0.0.1", port))
        client.send(os.urandom(8).hex().encode() + b" d7:command4:list5:limiti1000ee")
        return re.findall("mcptt-al-([0-9a-f]{16})", client.recv(65535).decode())


def as_seen(microphone: Microphone) -> tuple[str, ...]:
    """The session identity holds the call's ID."""
    return (call_id(microphone.call), *map(identity, microphone.pair))


def as_reported(call: dict[str, Any]) -> tuple[str, ...]:
    return call["id"], call["listening"], call["listened_to"]


def double_calls(records: Iterable[dict[str, Any]]) -> list[tuple[str, str]]:
    """The IDs of a call, and of one that was answered while its talker was in the first."""
    found = []
    longest: dict[str, tuple[str, str]] = {}
    for record in sorted((each for each in records if each["answered"]),
                         key=itemgetter("answered")):
        talker = record["listened_to"]
        until, other = longest.get(talker, ("", ""))
        if record["answered"] < until:
            found.append((other, record["id"]))
        longest[talker] = max((until, other), (record["ended"] or NEVER, record["id"]))
    return found


def check(lab: Lab, microphones: Sequence[Microphone]) -> Findings:
    listed = set(map(as_reported, lab.rpc("mcptt_al.list") or []))
    records = list(call_records(lab))
    recorded = set(map(as_reported, records))
    return Findings(
        left_open=[microphone for microphone in microphones
                   if microphone.closed_by not in PROPER_ENDS
                   and as_seen(microphone) not in listed],
        unrecorded=[microphone for microphone in microphones
                    if as_seen(microphone) not in recorded],
        open_records=[record for record in records
                      if not record["ended"] and as_reported(record) not in listed],
        records=records, listed=len(listed))
