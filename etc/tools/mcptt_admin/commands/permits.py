# SPDX-License-Identifier: GPL-2.0-or-later
"""The subcommands explain, permit, permits and revoke."""

import json
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from datetime import datetime, timezone

from ..errors import UsageError
from ..options import add_filters, add_json, add_parties, moment, server_of, show
from ..output import printable, write_table

UNITS = {"d": 86400, "h": 3600, "m": 60, "s": 1}


def add_pair(parser: ArgumentParser) -> None:
    parser.add_argument("listener", metavar="LISTENER", help="the MCPTT ID of the listening user")
    parser.add_argument("talker", metavar="TALKER", help="the MCPTT ID of the listened-to user")


def add_explain(parser: ArgumentParser) -> None:
    add_pair(parser)
    parser.add_argument("--local-init", action="store_true", help="the talker starts the call")
    parser.add_argument("--now", action="store_true",
                        help="ask whether a call would go through now: both must be signed in, "
                             "and a required permit must be running")
    parser.add_argument("--checks", action="store_true", help="also list each check")
    add_json(parser)
    parser.set_defaults(run=explain)


def explain(options: Namespace) -> int:
    answer = server_of(options).explain(options.listener, options.talker, options.local_init,
                                        rights_only=not options.now)
    print(json.dumps(answer) if options.json else printable(answer["verdict"]))
    if options.checks and not options.json:
        write_table(answer["checks"], ("result", "role", "clause", "check"), "")
    return 0 if answer["allowed"] else 1


def duration(text: str) -> int:
    if not re.fullmatch(r"([0-9]{1,9}[dhms])+", text):
        raise ArgumentTypeError(f"{text!r} is not a duration like 90s, 15m, 1h30m or 7d")
    return sum(int(number) * UNITS[unit] for number, unit in re.findall(r"(\d+)(.)", text))


def add_permit(parser: ArgumentParser) -> None:
    add_pair(parser)
    end = parser.add_mutually_exclusive_group(required=True)
    end.add_argument("--for", dest="seconds", metavar="DURATION", type=duration,
                     help="how long it runs, like 15m, 1h30m or 7d")
    end.add_argument("--until", metavar="TIME", type=moment,
                     help="when it ends, like 2030-01-31T14:00+01:00; in UTC without an offset")
    parser.add_argument("--reason", metavar="TEXT", required=True, help="why it is needed")
    parser.add_argument("--authoriser", metavar="NAME", required=True, help="who has allowed it")
    parser.add_argument("--reference", metavar="TEXT", default="", help="such as a case number")
    add_json(parser)
    parser.set_defaults(run=grant)


def grant(options: Namespace) -> None:
    if options.until:
        options.seconds = int((options.until - datetime.now(timezone.utc)).total_seconds())
    if options.seconds < 1:
        raise UsageError("the permit must end in the future")
    permit = server_of(options).permit(options.listener, options.talker, options.seconds,
                                       options.reason, options.authoriser, options.reference)
    print(json.dumps(permit) if options.json else
          f"Granted permit {permit['id']} for {permit['listening']} to listen to "
          f"{permit['listened_to']} until {permit['ends']}.")


def add_permits(parser: ArgumentParser) -> None:
    add_parties(parser)
    add_filters(parser)
    parser.set_defaults(run=list_permits)


def list_permits(options: Namespace) -> None:
    permits = server_of(options).permits.each(
        options.after, options.limit, user=options.user, search=options.search,
        listening=options.listener, listened_to=options.talker)
    show(options, permits,
         ("id", "listening", "listened_to", "ends", "authoriser", "reference", "reason"),
         "No permits.")


def add_revoke(parser: ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", help="the permit's id, as `mcptt-al permits` shows it")
    add_json(parser)
    parser.set_defaults(run=revoke)


def revoke(options: Namespace) -> None:
    permit = server_of(options).revoke(options.id)
    print(json.dumps(permit) if options.json else
          f"Revoked permit {permit['id']} for {permit['listening']} to listen to "
          f"{permit['listened_to']}.")
