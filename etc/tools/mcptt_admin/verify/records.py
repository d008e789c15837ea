# SPDX-License-Identifier: GPL-2.0-or-later
"""Rebuilds each audit record from its events, and compares it with the stored one."""

import json
from collections.abc import Iterable, Iterator
from heapq import merge
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from .database import Database, Row
from .findings import Finding, Result

Record = dict[str, Any]

BLANK: Record = {
    "id": "", "node": "", "kind": "", "type": "", "listening": "", "listened_to": "", "origin": "",
    "began": 0, "answered": 0, "ended": 0, "cause": "", "ended_by": "", "status": 0, "warning": "",
    "listening_device": "", "listened_to_device": "", "audio_to": "", "permit": "", "reason": "",
    "authoriser": "", "reference": ""}
COLUMNS = ", ".join(BLANK)
IMPORTS = ("import", "import-refusal")
OPENINGS = ("begin", "refusal", "restore", *IMPORTS)


class Event(NamedTuple):
    node: str
    kind: str
    content: dict[str, Any]


def read_content(content: object) -> dict[str, Any]:
    """The members of an event, or none if it has been spoilt."""
    try:
        members = json.loads(content) if isinstance(content, str) else None
    except (ValueError, RecursionError):
        return {}
    return members if isinstance(members, dict) else {}


def replay(record_id: str, events: Iterable[Event]) -> Record | None:
    """Does to a record what the server's SQL did in the commit of each event."""
    record: Record | None = None
    for _, kind, content in events:
        values = content["set"] if isinstance(content.get("set"), dict) else {}
        if record is None and kind in OPENINGS:
            record = {**BLANK, **values, "id": record_id}
        if record is None or record["ended"]:
            continue
        if kind in ("answer", "end"):
            record.update(values)
        elif kind == "restore" and content.get("answered") and not record["answered"]:
            record.update(answered=record["began"], status=200)
        elif kind == "move" and content.get("party") == "listener":
            if content.get("to") not in str(record["audio_to"]).split():
                record["audio_to"] = f"{record['audio_to']} {content.get('to')}".strip()
    return record


def possible_records(record_id: str, events: list[Event]) -> Iterator[Record]:
    """Another node may have ended the call, and the logs of two nodes have no common order."""
    events = sorted(events, key=lambda event: event.kind not in IMPORTS)
    record = replay(record_id, events)
    if record is None and all(event.kind not in OPENINGS for event in events):
        return
    own: list[Event] = []
    foreign: list[Event] = []
    for event in events:
        is_foreign = event.kind == "end" and record is not None and event.node != record["node"]
        (foreign if is_foreign else own).append(event)
    if not foreign:
        yield from filter(None, [record])
    opened = 1 + [event.kind in OPENINGS for event in own].index(True)
    for end in foreign:
        for place in range(len(own), opened - 1, -1):
            yield from filter(None, [replay(record_id, [*own[:place], end, *own[place:]])])


def compare(record_id: str, stored: list[Record], events: list[Event]) -> Finding | None:
    def finding(problem: str, text: str) -> Finding:
        return Finding(problem, f"record {record_id} {text}", record=record_id)

    logged = list(possible_records(record_id, events))
    if not logged:
        return finding("added", "was added: the log does not have it") if stored else None
    if not stored:
        record = logged[0]
        return finding("removed", f"was removed: a {record['kind']} with the listener "
                       f"{record['listening']!r} and the talker {record['listened_to']!r}")
    if len(stored) > 1:
        return finding("added", f"is there {len(stored)} times")
    if stored[0] in logged:
        return None
    changes = min(([f"{name} is {stored[0].get(name)!r}, but the log has {value!r}"
                    for name, value in record.items() if stored[0].get(name) != value]
                   for record in logged), key=len)
    return finding("changed", f"was changed: {'; '.join(changes) or 'it has another field'}")


def admissible(record_id: str, events: list[Event], signed: list[Event]) -> list[Event]:
    """Anyone can append an event, so none may go before those that have closed a record. Only the
    record's own node may have died with some unsigned."""
    if len(signed) == len(events):
        return events
    for record in possible_records(record_id, signed):
        if record["ended"]:
            return [event for event in events if event in signed
                    or (event.node == record["node"] and event.kind not in IMPORTS)]
    return events


def check_records(database: Database, result: Result) -> None:
    """Walks both tables in the order of the ids, and so holds only one record at a time."""
    def by_id(rows: Iterable[Row], is_event: bool) -> Iterator[tuple[str, bool, Row]]:
        return ((str(row[0]), is_event, row) for row in rows)

    sizes = {node.node: node.signed for node in result.nodes}
    records = database.rows(f"SELECT {COLUMNS} FROM mcptt_al_audit {database.unindexed} "
                            f"ORDER BY id {database.bytewise}")
    events = database.rows(
        f"SELECT record, node, kind, content, idx FROM mcptt_al_log {database.unindexed} "
        f"WHERE content <> '' AND record <> '' ORDER BY record {database.bytewise}, node, idx")
    both = merge(by_id(records, False), by_id(events, True), key=itemgetter(0))
    for record_id, group in groupby(both, itemgetter(0)):
        stored, logged, signed = [], [], []
        for _, is_event, row in group:
            if is_event:
                logged.append(Event(row[1], row[2], read_content(row[3])))
                if isinstance(row[4], int) and row[4] < sizes.get(row[1], 0):
                    signed.append(logged[-1])
            else:
                stored.append(dict(zip(BLANK, row)))
        result.records += len(stored)
        if finding := compare(record_id, stored, admissible(record_id, logged, signed)):
            result.add(finding)
