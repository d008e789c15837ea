# SPDX-License-Identifier: GPL-2.0-or-later
"""The subcommands calls, release, bindings and sessions."""

from argparse import ArgumentParser, Namespace

from ..options import add_filters, add_parties, server_of, show
from ..output import printable


def add_calls(parser: ArgumentParser) -> None:
    add_parties(parser)
    parser.add_argument("--type", choices=("remote-init", "local-init"), help="only this type")
    parser.add_argument("--node", metavar="NAME", help="only the calls on this node of a cluster")
    add_filters(parser)
    parser.set_defaults(run=list_calls)


def list_calls(options: Namespace) -> None:
    calls = server_of(options).calls.each(
        options.after, options.limit, user=options.user, search=options.search,
        listening=options.listener, listened_to=options.talker, type=options.type,
        node=options.node)
    show(options, calls, ("id", "listening", "listened_to", "type", "state", "duration", "left",
                          "node", "reason"), "No calls.")


def add_release(parser: ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", help="the call's id, as `mcptt-al calls` shows it")
    parser.set_defaults(run=release)


def release(options: Namespace) -> None:
    server_of(options).release(options.id)
    print(f"Released call {printable(options.id)}.")


def add_bindings(parser: ArgumentParser) -> None:
    add_filters(parser)
    parser.set_defaults(run=list_bindings)


def list_bindings(options: Namespace) -> None:
    bindings = server_of(options).bindings.each(
        options.after, options.limit, user=options.user, search=options.search)
    show(options, bindings, ("impu", "mcptt_id", "expires", "device"), "No bindings.")


def add_sessions(parser: ArgumentParser) -> None:
    add_filters(parser)
    parser.set_defaults(run=list_sessions)


def list_sessions(options: Namespace) -> None:
    sessions = server_of(options).sessions.each(
        options.after, options.limit, user=options.user, search=options.search)
    show(options, sessions, ("id", "impu", "mcptt_id", "state", "call"), "No sessions.")
