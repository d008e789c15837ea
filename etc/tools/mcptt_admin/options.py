# SPDX-License-Identifier: GPL-2.0-or-later
"""What the subcommands share: options, the server that they name, and how a run ends."""

import io
import os
import pwd
import signal
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable, Sequence
from datetime import datetime, timezone
from itertools import chain, islice
from typing import NoReturn

from .errors import AdminError, TableError, UsageError
from .output import Row, printable, warn, write_json, write_table
from .server import Server

PROBLEMS_SHOWN = 50


class Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def positive(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 0 < int(text) < 2**31):
        raise ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


def moment(text: str) -> datetime:
    try:
        value = datetime.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(
            f"{text!r} is not a time like 2030-01-31 or 2030-01-31T14:00:00+01:00") from None
    return value if value.tzinfo else value.replace(tzinfo=timezone.utc)


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="write JSON, for programs")


def add_page(parser: ArgumentParser) -> None:
    add_json(parser)
    parser.add_argument("--limit", metavar="N", type=positive, help="at most N rows; default: all")
    parser.add_argument("--after", metavar="KEY",
                        help="only the rows after the one that has KEY in its first column")


def add_filters(parser: ArgumentParser) -> None:
    parser.add_argument("--user", metavar="ID", help="only rows that name this identity")
    parser.add_argument("--search", metavar="TEXT", help="only rows that hold TEXT, in any case")
    add_page(parser)


def add_parties(parser: ArgumentParser) -> None:
    parser.add_argument("--listener", metavar="ID", help="only rows with this listener")
    parser.add_argument("--talker", metavar="ID", help="only rows with this talker")


def login_name() -> str:
    if os.getuid() == 0 and os.environ.get("SUDO_USER"):
        return os.environ["SUDO_USER"]
    try:
        return pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        return f"uid {os.getuid()}"


def server_of(options: Namespace) -> Server:
    return Server(options.socket, options.by)


def started(rows: Iterable[Row]) -> Iterable[Row]:
    """Fetches the first row at once, so that a wrong query writes nothing."""
    rows = iter(rows)
    return chain(list(islice(rows, 1)), rows)


def show(options: Namespace, rows: Iterable[Row], columns: Sequence[str], empty: str) -> None:
    """Writes a list as the options ask. The first column is the key for --after."""
    limit = getattr(options, "limit", None)
    rows = list(islice(rows, limit)) if limit else started(rows)
    if options.json:
        write_json(rows)
        return
    write_table(rows, columns, empty)
    if isinstance(rows, list) and len(rows) == limit:
        sys.stdout.flush()
        warn(f"for the next page, add --after {rows[-1][columns[0]]}")


def run(parser: ArgumentParser) -> NoReturn:
    """Calls the options' `run`, which returns the exit status or None, and exits."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    options = parser.parse_args()
    try:
        status = options.run(options) or 0
        sys.stdout.flush()
    except UsageError as error:
        parser.error(str(error))
    except (AdminError, OSError) as error:
        report(parser.prog, error)
    except KeyboardInterrupt:
        os._exit(128 + signal.SIGINT)
    sys.exit(status)


def report(program: str, error: AdminError | OSError) -> NoReturn:
    lines = [str(error)]
    if isinstance(error, BrokenPipeError):
        os._exit(128 + signal.SIGPIPE)
    if isinstance(error, OSError) and error.strerror:
        lines = [f"{error.filename}: {error.strerror}" if error.filename else error.strerror]
    if isinstance(error, TableError):
        more = len(error.problems) - PROBLEMS_SHOWN
        lines = [*error.problems[:PROBLEMS_SHOWN], *[f"and {more} more"] * (more > 0),
                 "nothing was changed"]
    for line in lines:
        print(f"{program}: {printable(line)}", file=sys.stderr, flush=True)
    # An ordinary exit would flush a full disk again, and change the status.
    os._exit(1)
