# SPDX-License-Identifier: GPL-2.0-or-later
"""The subcommand verify."""

import json
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from datetime import datetime, timedelta, timezone
from pathlib import Path

from ..errors import UsageError
from ..options import add_json
from ..output import printable
from .checkpoint import read_text
from .findings import Result
from .proof import read_proof, write_proof
from .records import Record
from .whole import verify

EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


def add_arguments(parser: ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("database", nargs="?", metavar="DATABASE",
                        help="an SQLite file, a file from pg_dump, or a postgres:// URL")
    source.add_argument("--proof", metavar="FILE", type=Path,
                        help="check a proof that --call has written; needs no database")
    parser.add_argument("--key", metavar="FILE", type=Path, action="append", required=True,
                        help="the public key, audit.pub; repeat it for each node")
    parser.add_argument("--checkpoint", metavar="FILE", type=Path, action="append", default=[],
                        help="a copy of audit.checkpoint, or lines of syslog; may be repeated")
    parser.add_argument("--call", metavar="ID", help="write only this record, with its proof")
    parser.add_argument("--allow-unsigned", action="store_true",
                        help="for the backup of a running server: events after the last "
                             "checkpoint are no finding, unless one is a purge")
    add_json(parser)
    parser.set_defaults(run=run)


def run(options: Namespace) -> int:
    if options.proof:
        if options.call or options.checkpoint:
            raise UsageError("a proof holds its own call and checkpoint")
        show_record(read_proof(read_text(options.proof, "proof"), options.key), options.json)
        return 0
    if not options.checkpoint:
        raise UsageError("give --checkpoint, a copy of the server's audit.checkpoint")
    if options.call:
        print(write_proof(options.database, options.key, options.checkpoint, options.call), end="")
        return 0
    result = verify(options.database, options.key, options.checkpoint, options.allow_unsigned)
    if options.json:
        print(json.dumps({"ok": not result.finding_count, **asdict(result)}, indent=1))
    else:
        show_result(result)
    return 1 if result.finding_count else 0


def show_record(record: Record, as_json: bool) -> None:
    if as_json:
        print(json.dumps({"ok": True, "record": record}, indent=1))
        return
    print("The proof holds. The signed log has this record:")
    for name, value in record.items():
        if name in ("began", "answered", "ended") and value:
            value = (EPOCH + timedelta(milliseconds=value)).isoformat(timespec="milliseconds")
        print(f"  {name:20}{printable(value or '-')}")


def show_result(result: Result) -> None:
    lines = [f"{finding.problem.upper()}: {finding.text}" for finding in result.findings]
    if more := result.finding_count - len(result.findings):
        lines.append(f"and {more} more")
    for node in result.nodes:
        if node.events > node.signed:
            lines.append(f"Note: node {node.node} has {node.events - node.signed} events that no "
                         "checkpoint signs. Nothing is proved about them.")
        if not node.checkpoint_given:
            lines.append(f"Note: you gave no checkpoint of node {node.node}, so the loss of its "
                         "latest events would not show.")
    verdict = f"NOT VERIFIED. Findings: {result.finding_count}." if result.findings else "Verified."
    lines.append(f"{verdict} Records: {result.records}. Events: {result.events}, of which "
                 f"{result.erased} are erased.")
    for line in lines:
        print(printable(line))
