# SPDX-License-Identifier: GPL-2.0-or-later
"""The subcommand audit, and the older command mcptt-al-audit."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import NoReturn

from ..errors import UsageError
from ..options import (Parser, add_page, add_parties, login_name, moment, run, server_of, show,
                       started)
from ..output import write_csv
from ..server import AUDIT_COLUMNS
from ..version import VERSION

NOTES = ("A TIME is like 2030-01-31 or 2030-01-31T14:00:00+01:00, and in UTC unless it has an "
         "offset. In CSV, a cell that begins like a formula gets an apostrophe before it; JSON is "
         "exact. Exit status 1 means that the output is incomplete.")


def add_query(parser: ArgumentParser) -> None:
    parser.add_argument("--user", metavar="MCPTT_ID",
                        help="only records with this user as either party")
    parser.add_argument("--since", metavar="TIME", type=moment,
                        help="only records that began at this time or later")
    parser.add_argument("--until", metavar="TIME", type=moment,
                        help="only records that began before this time")
    parser.epilog = NOTES


def add_audit(parser: ArgumentParser) -> None:
    add_query(parser)
    add_parties(parser)
    parser.add_argument("--kind", choices=("call", "refusal"), help="only this kind of record")
    parser.add_argument("--id", help="only the record of this call")
    parser.add_argument("--newest", action="store_true", help="newest first, not oldest")
    parser.add_argument("--csv", action="store_true", help="write every field as CSV")
    add_page(parser)
    parser.set_defaults(run=list_records)


def check_query(options: Namespace) -> None:
    if options.user == "":
        raise UsageError("--user is empty")
    if options.since and options.until and options.until <= options.since:
        raise UsageError("--until must be later than --since")
    if options.csv and options.json:
        raise UsageError("give --csv or --json, not both")


def list_records(options: Namespace) -> None:
    check_query(options)
    parties = [(user, role) for user, role in (
        (options.user, None), (options.listener, "listening"), (options.talker, "listened_to"))
        if user is not None]
    if len(parties) > 1:
        raise UsageError("give only one of --user, --listener and --talker")
    if options.listener == "" or options.talker == "":
        raise UsageError("--listener or --talker is empty")
    user, role = parties[0] if parties else (None, None)
    records = server_of(options).audit(
        options.since, options.until, options.after, options.limit, user=user, role=role,
        kind=options.kind, id=options.id, order="newest" if options.newest else None)
    if options.csv:
        write_csv(started(records), AUDIT_COLUMNS, sys.stdout)
    else:
        show(options, records, ("seq", "id", "kind", "listening", "listened_to", "began", "ended",
                                "status", "cause", "reason"), "No records.")


def export(options: Namespace) -> None:
    options.csv, options.json = options.format == "csv", options.format == "json"
    list_records(options)


def export_main() -> NoReturn:
    parser = Parser(prog="mcptt-al-audit", description=(
        "Writes the audit of a running mcptt_al to standard output, oldest record first."))
    parser.add_argument("--version", action="version", version=f"mcptt-al-audit {VERSION}")
    parser.add_argument("socket", type=Path,
                        help="the datagram socket of jsonrpcs: rpc.sock in the state folder")
    parser.add_argument("--format", choices=("csv", "json"), default="csv", help="default: csv")
    add_query(parser)
    parser.set_defaults(run=export, by=login_name(), listener=None, talker=None, kind=None, id=None,
                        newest=False, after=None, limit=None)
    run(parser)
