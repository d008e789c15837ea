# SPDX-License-Identifier: GPL-2.0-or-later
"""The subcommand console: it serves the console, or manages the accounts."""

import getpass
import ipaddress
import json
import logging
import sys
import threading
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from ..errors import AdminError, NotRunning, UsageError
from ..options import add_json, positive, server_of, show
from ..output import warn
from ..users.reader import canonical_id
from ..users.store import Users
from .accounts import TOKEN, Accounts, Person, account_name, check, password_hash
from .app import make_app
from .roles import ROLES
from .serve import serve
from .store import Store
from .tls import load_certificate
from .verifier import Verifier
from .visit import Console

DEFAULT_STATE = Path("/var/lib/kamailio-mcptt-al")
DEFAULT_PORT = 8088
RPC_TIMEOUT = 10


def address(text: str) -> str:
    try:
        return str(ipaddress.ip_address(text.strip("[]")))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not an IP address") from None


def port(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text) < 65536):
        raise ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(run=run_console)
    parser.add_argument("--state", metavar="FOLDER", type=Path, default=DEFAULT_STATE,
                        help="holds the accounts, in console.db; default: %(default)s")
    parser.add_argument("--listen", metavar="ADDRESS", type=address, default="127.0.0.1",
                        help="default: %(default)s; any but loopback needs one of the next two")
    protection = parser.add_mutually_exclusive_group()
    protection.add_argument("--tls-certificate", metavar="FILE", type=Path,
                            help="serve HTTPS with this PEM certificate and its chain")
    protection.add_argument("--behind-proxy", metavar="ADDRESS", type=address,
                            help="the proxy at this address has the TLS, and sets X-Forwarded-For")
    parser.add_argument("--tls-key", metavar="FILE", type=Path,
                        help="the certificate's private key, if it is in a file of its own")
    parser.add_argument("--port", type=port, default=DEFAULT_PORT,
                        help="default: %(default)s; 0 picks a free one")
    parser.add_argument("--database", help="as for verify; default: mcptt_al.db in FOLDER")
    for name, file in (("key", "audit.pub"), ("checkpoint", "audit.checkpoint")):
        parser.add_argument(f"--{name}", metavar="FILE", type=Path, action="append",
                            help=f"as for verify; default: {file} in FOLDER")
    add_actions(parser)


def add_actions(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="[ACTION]", help="without one, serve the console")

    def action(name: str, run: Callable[[Namespace], None], summary: str) -> ArgumentParser:
        own = actions.add_parser(name, help=summary,
                                 description=summary[0].upper() + summary[1:] + ".")
        own.set_defaults(run=run)
        if run is not list_accounts:
            own.add_argument("name", metavar="NAME", type=account_name, help="the name to log in")
        return own

    add_json(action("list", list_accounts, "list the accounts"))
    for own, is_new in ((action("add", add_account, "add an account; asks for its password"), True),
                        (action("set", set_account, "change an account's role or ID"), False)):
        own.add_argument("--role", choices=ROLES, required=is_new)
        own.add_argument("--mcptt-id", metavar="ID", help=(
            "the person's own MCPTT ID: the console hides the calls in which it is the talker"))
    action("remove", remove_account, "remove an account, with its sessions and tokens")
    action("password", set_password, "set an account's password, and end its sessions")
    action("token", issue_token, "print a new token for the API").add_argument(
        "--days", type=positive, default=90, help="how long it holds; default: %(default)s")
    action("revoke-tokens", revoke_tokens, "revoke all of an account's tokens")


def store_of(options: Namespace) -> Store:
    return Store(options.state / "console.db")


def run_console(options: Namespace) -> None:
    is_https = bool(options.tls_certificate or options.behind_proxy)
    if options.tls_key and not options.tls_certificate:
        raise UsageError("--tls-key needs --tls-certificate")
    if not is_https and not ipaddress.ip_address(options.listen).is_loopback:
        raise UsageError(f"passwords would reach {options.listen} unencrypted; add "
                         "--tls-certificate, or --behind-proxy if a proxy has the TLS")
    tls = options.tls_certificate and load_certificate(options.tls_certificate, options.tls_key)
    server = replace(server_of(options), timeout=RPC_TIMEOUT)
    console = Console(store_of(options), server, Users(server, options.profiles), Verifier(
        options.database or str(options.state / "mcptt_al.db"),
        options.key or [options.state / "audit.pub"],
        options.checkpoint or [options.state / "audit.checkpoint"]))
    if not console.accounts.everyone():
        warn("nobody can log in yet; run: mcptt-al console add NAME --role administrator")
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    threading.Thread(target=read_ahead, args=[console.users], daemon=True).start()
    console.verifier.start()
    serve(make_app(console, is_https), options.listen, options.port, tls, options.behind_proxy)


def read_ahead(users: Users) -> None:
    """Spares the first visitor the seconds that a large folder takes. A page shows any error."""
    with suppress(AdminError, OSError):
        users.snapshot().find("@")


def log(options: Namespace, action: str, person: Person) -> None:
    """The first account may be made before Kamailio has ever run."""
    try:
        server_of(options).log(action, json.dumps(asdict(person), ensure_ascii=False))
    except NotRunning:
        warn("Kamailio is not running, so this change is not in its log")


def find(options: Namespace) -> tuple[Accounts, Person]:
    accounts = Accounts(store_of(options))
    if not (person := accounts.find(options.name)):
        raise AdminError(f"there is no account named {options.name}")
    return accounts, person


def read_password() -> str:
    if not sys.stdin.isatty():
        try:
            return sys.stdin.buffer.readline().decode("utf-8-sig").rstrip("\r\n")
        except UnicodeDecodeError:
            raise AdminError("the password is not UTF-8") from None
    try:
        if (password := getpass.getpass("Password: ")) != getpass.getpass("Again: "):
            raise AdminError("the two passwords differ")
    except EOFError:
        raise AdminError("no password was given") from None
    return password


def list_accounts(options: Namespace) -> None:
    show(options, map(asdict, Accounts(store_of(options)).everyone()),
         ("name", "role", "mcptt_id"), "No accounts.")


def add_account(options: Namespace) -> None:
    accounts = Accounts(store_of(options))
    person = Person(options.name, options.role,
                    canonical_id(options.mcptt_id) if options.mcptt_id else "")
    check(person)
    if accounts.find(person.name):
        raise AdminError(f"there is already an account named {person.name}")
    hashed = password_hash(read_password())
    log(options, "account-add", person)
    accounts.add(person, hashed)
    print(f"Added {person.name} as {person.role}.")


def set_account(options: Namespace) -> None:
    if options.role is None and options.mcptt_id is None:
        raise UsageError("console set needs --role or --mcptt-id")
    accounts, person = find(options)
    person = replace(person, role=options.role or person.role)
    if options.mcptt_id is not None:
        person = replace(person, mcptt_id=options.mcptt_id and canonical_id(options.mcptt_id))
    check(person)
    log(options, "account-change", person)
    accounts.change(person)
    print(f"Changed {person.name}.")


def remove_account(options: Namespace) -> None:
    accounts, person = find(options)
    log(options, "account-remove", person)
    accounts.remove(person)
    print(f"Removed {person.name}.")


def set_password(options: Namespace) -> None:
    accounts, person = find(options)
    hashed = password_hash(read_password())
    log(options, "account-password", person)
    accounts.set_password(person, hashed)
    print(f"Changed the password of {person.name}.")


def issue_token(options: Namespace) -> None:
    accounts, person = find(options)
    log(options, "token-issue", person)
    print(accounts.issue(person, TOKEN, options.days * 24 * 3600))


def revoke_tokens(options: Namespace) -> None:
    accounts, person = find(options)
    log(options, "token-revoke", person)
    print(f"Tokens revoked: {accounts.end_all(person, TOKEN)}.")
