# SPDX-License-Identifier: GPL-2.0-or-later
"""The subcommand users."""

import io
import json
import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Callable
from pathlib import Path

from ..errors import UsageError
from ..options import add_json, add_page, server_of, show
from ..output import ProgressBar, warn, write_csv, write_json, write_table
from ..users.model import COLUMNS, Wanted, split_targets
from ..users.plan import Plan
from ..users.reader import canonical_id
from ..users.snapshot import Snapshot
from ..users.store import Users

CHANGES_SHOWN = 100


def add_users(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True)

    def action(name: str, run: Callable[[Namespace], None], summary: str) -> ArgumentParser:
        own = actions.add_parser(name, help=summary,
                                 description=summary[0].upper() + summary[1:] + ".")
        own.set_defaults(run=run)
        return own

    own = action("list", list_users, "list the users and their rights")
    own.add_argument("--search", metavar="TEXT", help="only those whose ID or name holds TEXT")
    add_page(own)

    own = action("who", list_listeners, "list who may listen to a user")
    own.add_argument("id", metavar="ID", help="the talker's MCPTT ID")
    add_json(own)

    add_fields(action("add", add_user, "add a user"))

    own = action("set", set_user, "change a user")
    add_fields(own)
    add_targets(own, "--add-targets", "add these targets")
    add_targets(own, "--remove-targets", "take these away; with the last one go the rights")

    own = action("remove", remove_users, "remove users, and delete their profiles")
    own.add_argument("ids", metavar="ID", nargs="+", help="an MCPTT ID")
    add_change(own)

    own = action("import", import_users, "add and change the users that a table names")
    own.add_argument("file", metavar="FILE",
                     help=f"CSV with the columns {', '.join(COLUMNS)}; - for standard input")
    own.add_argument("--remove-others", action="store_true",
                     help="also remove each user that the table does not name")
    add_missing(own)
    add_change(own)

    add_json(action("export", export_users, "write the users as CSV, which import reads"))


def add_change(parser: ArgumentParser) -> None:
    parser.add_argument("--dry-run", "-n", action="store_true",
                        help="only show who would gain and lose what")
    add_json(parser)


def add_missing(parser: ArgumentParser) -> None:
    parser.add_argument("--add-missing", action="store_true",
                        help="also add each target that is no user yet, with no right")


def add_targets(parser: ArgumentParser, option: str, summary: str, count: str = "+") -> None:
    parser.add_argument(option, metavar="ID", nargs=count, action="extend", help=summary)


def add_fields(parser: ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", help="the MCPTT ID, like sip:name@example.org")
    parser.add_argument("--name", help="a name for people to read")
    parser.add_argument("--remote-init", action=BooleanOptionalAction,
                        help="whether the user may listen to the targets")
    parser.add_argument("--local-init", action=BooleanOptionalAction,
                        help="whether the user may have the targets listen")
    add_targets(parser, "--targets", "all of the targets, or '*' for anyone; with none, the "
                                     "rights go too", "*")
    add_missing(parser)
    add_change(parser)
    parser.set_defaults(add_targets=None, remove_targets=None)


def users_of(options: Namespace) -> Users:
    return Users(server_of(options), options.profiles, ProgressBar())


def read_users(options: Namespace) -> Snapshot:
    """Also says what the list will lack."""
    users = users_of(options)
    if reason := users.read_only():
        warn(f"{reason}, and only those that Kamailio has fetched are listed")
    snapshot = users.snapshot()
    for note in snapshot.notes:
        warn(note)
    return snapshot


def list_users(options: Namespace) -> None:
    found = read_users(options).find(options.search, options.after)
    show(options, (user.row() for user in found), COLUMNS, "No users.")


def list_listeners(options: Namespace) -> None:
    talker, snapshot = canonical_id(options.id), read_users(options)
    if talker not in snapshot.by_id:
        warn(f"there is no user {talker} here")
    show(options, ({"mcptt_id": user.mcptt_id, "name": user.name, "remote_init": remote,
                    "local_init": local} for user, remote, local in snapshot.listeners_of(talker)),
         COLUMNS[:-1], "Nobody.")


def export_users(options: Namespace) -> None:
    rows = [user.row() for user in read_users(options).users]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    if options.json:
        write_json(rows)
    else:
        write_csv(rows, COLUMNS, sys.stdout)


def wanted_of(options: Namespace) -> Wanted:
    def ids(words: list[str] | None) -> list[str]:
        return split_targets(" ".join(words or ()))

    return Wanted(options.id, options.name, options.remote_init, options.local_init,
                  None if options.targets is None else ids(options.targets),
                  ids(options.add_targets), ids(options.remove_targets))


def add_user(options: Namespace) -> None:
    wanted = wanted_of(options)
    if (wanted.remote_init or wanted.local_init) and not wanted.targets:
        raise UsageError("a right needs --targets: some MCPTT IDs, or '*' for anyone")
    report(options, users_of(options).add(wanted, add_missing=options.add_missing,
                                          dry_run=options.dry_run))


def set_user(options: Namespace) -> None:
    wanted = wanted_of(options)
    if wanted == Wanted(options.id, add_targets=[], remove_targets=[]):
        raise UsageError("users set needs something to change; see its --help")
    report(options, users_of(options).set(wanted, add_missing=options.add_missing,
                                          dry_run=options.dry_run))


def remove_users(options: Namespace) -> None:
    report(options, users_of(options).remove(options.ids, dry_run=options.dry_run))


def import_users(options: Namespace) -> None:
    data = sys.stdin.buffer.read() if options.file == "-" else Path(options.file).read_bytes()
    report(options, users_of(options).import_table(
        data, add_missing=options.add_missing, remove_others=options.remove_others,
        dry_run=options.dry_run))


def report(options: Namespace, plan: Plan) -> None:
    rows = (change.row() for change in plan.changes)
    if options.json:
        print(json.dumps({"dry_run": options.dry_run, "in_force": plan.in_force,
                          "unchanged": plan.unchanged, "changes": list(rows), "notes": plan.notes}))
        return
    if plan.changes and (options.dry_run or len(plan.changes) <= CHANGES_SHOWN):
        write_table(rows, ("action", "mcptt_id", "name", "gains", "loses"), "")
    print(f"Dry run, so nothing was changed. It would be: {plan.summary}." if options.dry_run else
          f"{plan.summary}.{' In force now.' if plan.in_force else ''}", flush=True)
    for note in plan.notes:
        warn(note)
