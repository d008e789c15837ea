# SPDX-License-Identifier: GPL-2.0-or-later
"""The command mcptt-al: its own options, and the table of its subcommands."""

from argparse import ArgumentParser
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from .options import Parser, login_name, run
from .rpc import DEFAULT_SOCKET
from .users.model import DEFAULT_FOLDER
from .version import VERSION

# Each function adds its subcommand's arguments to a parser, and sets the default `run`.
SUBCOMMANDS = {
    "calls": ("commands.calls:add_calls", "list the running calls"),
    "release": ("commands.calls:add_release", "end a call"),
    "bindings": ("commands.calls:add_bindings", "list who is signed in"),
    "sessions": ("commands.calls:add_sessions", "list the pre-established sessions"),
    "status": ("commands.status:add_status", "show the health of nodes, relays and database"),
    "users": ("commands.users:add_users", "list, change, import and export users and their rights"),
    "explain": ("commands.permits:add_explain", "say whether one user may listen to another"),
    "permit": ("commands.permits:add_permit", "grant a permit to listen"),
    "permits": ("commands.permits:add_permits", "list the running permits"),
    "revoke": ("commands.permits:add_revoke", "revoke a permit"),
    "audit": ("commands.audit:add_audit", "list the records of calls and refusals"),
    "verify": ("verify.command:add_arguments", "check that the audit has not been changed"),
    "console": ("console.command:add_arguments", "serve the web console"),
}


class Subcommand(Parser):
    """Imports its module only when it is used, so that none waits for another's libraries."""

    source = ""

    def parse_known_args(self, *arguments: Any, **named: Any) -> Any:
        if self.source:
            module, function = self.source.split(":")
            getattr(import_module(f".{module}", __package__), function)(self)
        return super().parse_known_args(*arguments, **named)


def make_parser() -> ArgumentParser:
    parser = Parser(
        prog="mcptt-al", description="Administers mcptt_al, Kamailio's MCPTT ambient listening.",
        epilog="Each subcommand has --help, and the manual page mcptt-al(1) has the details. Exit "
               "status 0 is success, 1 a failure or a finding, and 2 wrong usage.")
    parser.add_argument("--version", action="version", version=f"mcptt-al {VERSION}")
    parser.add_argument("--socket", metavar="PATH", type=Path, default=DEFAULT_SOCKET,
                        help="the datagram socket of Kamailio's jsonrpcs; default: %(default)s")
    parser.add_argument("--profiles", metavar="FOLDER", type=Path, help=(
        f"the user profiles; default: the folder that Kamailio reads, else {DEFAULT_FOLDER}"))
    parser.add_argument("--by", metavar="NAME", default=login_name(),
                        help="the name under which the action is logged; default: your login")
    subcommands = parser.add_subparsers(metavar="SUBCOMMAND", required=True,
                                        parser_class=Subcommand)
    for name, (source, summary) in SUBCOMMANDS.items():
        subcommands.add_parser(name, help=summary,
                               description=summary[0].upper() + summary[1:] + ".").source = source
    return parser


def main() -> NoReturn:
    run(make_parser())
