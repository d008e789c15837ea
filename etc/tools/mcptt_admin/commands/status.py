# SPDX-License-Identifier: GPL-2.0-or-later
"""The subcommand status."""

import json
from argparse import ArgumentParser, Namespace

from ..options import add_json, server_of
from ..output import write_table


def add_status(parser: ArgumentParser) -> None:
    add_json(parser)
    parser.set_defaults(run=show_status)


def show_status(options: Namespace) -> int:
    server = server_of(options)
    status = server.status()
    nodes = server.nodes() if status["cluster"] and not status["shortage"] else []
    parts = [("service", "down" if status["shortage"] else "up",
              status["shortage"] or f"{status['calls']} calls, {status['sessions']} sessions"),
             ("database", status["database"], ""),
             ("profiles", status["profile_source"], status["profile_dir"]),
             *(("relay", relay["state"], relay["url"]) for relay in status["relays"]),
             *(("node", node["state"], node["node"]) for node in nodes)]
    columns = ("part", "state", "detail")
    if options.json:
        print(json.dumps({**status, "nodes": nodes}))
    else:
        write_table((dict(zip(columns, part)) for part in parts), columns, "")
    return int(any(state in ("down", "late", "lost") for _, state, _ in parts))
