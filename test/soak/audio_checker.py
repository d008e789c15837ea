# SPDX-License-Identifier: GPL-2.0-or-later
"""Holds each packet that arrived against the audit."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from .audio import Audio, Packet
from .messages import identity
from .report import Report

NEVER = float("inf")
# Seconds from a record's end until the relay must have closed the call. A packet counts by
# when it was sent, so that the time which it waits in a queue needs no allowance.
ALLOWANCE = 0.5
# More seconds if the relay was frozen at the end, for the server to repeat its command.
RETRY_ALLOWANCE = 2.0

NO_RECORD = "audio without a record"
MISDIRECTED = "audio at another address"
EARLY = "audio before the answer"
LATE = "audio after the end"
FAULTS = (NO_RECORD, MISDIRECTED, EARLY, LATE)
IN_CALL, IN_ALLOWANCE, IN_OUTAGE = "in a call", "within the allowance", "held up by an outage"
# A packet that names no call gets the first of these that a record of its talker gives it.
VERDICTS = (IN_CALL, IN_ALLOWANCE, IN_OUTAGE, LATE, EARLY, MISDIRECTED, NO_RECORD)


class Outage(NamedTuple):
    """A time in which no call could be closed: Kamailio was down, or a relay was frozen."""

    began: float
    ended: float
    relay_ports: range | None = None  # None is Kamailio


class Record(NamedTuple):
    id: str
    listener: str
    answered: float
    ended: float


def seconds(time: str) -> float:
    return datetime.fromisoformat(time).timestamp() if time else NEVER


def deadline(ended: float, source_port: int, outages: Iterable[Outage]) -> float:
    """The allowance runs only while Kamailio and the packet's relay both do."""
    now, left, was_frozen = ended, ALLOWANCE, False
    for outage in sorted(outages, key=lambda each: each.began):
        if outage.ended <= ended or source_port not in (outage.relay_ports or [source_port]):
            continue
        if outage.began >= now + left:
            break
        left -= max(0, outage.began - now)
        now = max(now, outage.ended)
        if outage.relay_ports and not was_frozen:
            left, was_frozen = left + RETRY_ALLOWANCE, True
    return now + left


def judge(packet: Packet, record: Record, outages: Sequence[Outage]) -> str:
    if identity(packet.receiver) != record.listener:
        return MISDIRECTED
    if packet.arrived < record.answered:
        return EARLY
    if packet.sent <= record.ended:
        return IN_CALL
    if packet.sent <= record.ended + ALLOWANCE:
        return IN_ALLOWANCE
    return IN_OUTAGE if packet.sent <= deadline(record.ended, packet.source_port, outages) else LATE


def sort_packets(packets: Iterable[Packet], records: Iterable[dict[str, Any]],
                 outages: Sequence[Outage]) -> dict[str, list[Packet]]:
    """The talkers' packets, by verdict."""
    by_talker = defaultdict(list)
    for each in records:
        by_talker[each["listened_to"]].append(Record(
            each["id"], each["listening"], seconds(each["answered"]), seconds(each["ended"])))
    found: dict[str, list[Packet]] = {verdict: [] for verdict in VERDICTS}
    for packet in packets:
        verdicts = (judge(packet, record, outages) for record in by_talker[identity(packet.sender)]
                    if packet.call in (record.id, ""))
        found[min(verdicts, key=VERDICTS.index, default=NO_RECORD)].append(packet)
    return found


def report_audio(report: Report, audio: Audio, records: Sequence[dict[str, Any]],
                 outages: Sequence[Outage] = ()) -> None:
    found = sort_packets(audio.from_talkers, records, outages)
    report.figure("RTP packets sent by", audio.sent)
    report.figure("datagrams received", audio.datagrams)
    # If little audio got through at all, the zeros below would prove nothing.
    heard = len({packet.call for packet in found[IN_CALL]})
    answered = sum(bool(record["answered"]) for record in records)
    report.figure("calls heard", f"{heard} of {answered} answered", heard > answered / 4)
    for verdict in (IN_CALL, IN_ALLOWANCE, IN_OUTAGE):
        report.figure(f"audio {verdict}", len(found[verdict]))
    for verdict in FAULTS:
        last_of_each_call = {(each.sender, each.call): each for each in found[verdict]}
        report.figure(verdict, len(found[verdict]), not found[verdict])
        report.examples(list(last_of_each_call.values()))
    report.exceptions("packets from a listener", audio.from_listeners)
    report.exceptions("unknown datagrams", audio.unknown)
