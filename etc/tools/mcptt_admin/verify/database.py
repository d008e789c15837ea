# SPDX-License-Identifier: GPL-2.0-or-later
"""Reads one snapshot of a database or of its backup, and never writes to it."""

import re
import sqlite3
import subprocess
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from .findings import VerifyError

Row = tuple[Any, ...]

NUMBERS = {"seq", "idx", "at", "size", "began", "answered", "ended", "status"}
COPY = re.compile(rb"COPY \S*?\b(mcptt_al_(?:log|checkpoints|audit)) \(([a-z_, \"]+)\) FROM stdin;")
ESCAPES = {"b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "v": "\v"}


def decode(data: bytes) -> str:
    return data.decode(errors="surrogateescape")


class Database:
    # The order in which Python compares text.
    bytewise = ""
    # An index is not covered by the log, and so could hide a row.
    unindexed = ""

    def rows(self, query: str, *values: object) -> Iterator[Row]:
        """Streams the result of a query, whose values are marked by question marks."""
        raise NotImplementedError

    def renew(self) -> None:
        """Leaves the snapshot for a new one."""
        raise NotImplementedError


class Sqlite(Database):
    unindexed = "NOT INDEXED"

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        connection.text_factory = decode
        self.renew()

    def rows(self, query: str, *values: object) -> Iterator[Row]:
        return self._connection.execute(query, values)

    def renew(self) -> None:
        self._connection.commit()
        self._connection.execute("BEGIN")


class Postgresql(Database):
    bytewise = 'COLLATE "C"'

    def __init__(self, connection: Any) -> None:
        self._connection = connection
        self._cursors = count()
        connection.set_session(isolation_level="REPEATABLE READ", readonly=True)

    def rows(self, query: str, *values: object) -> Iterator[Row]:
        cursor = self._connection.cursor(f"rows{next(self._cursors)}")
        cursor.execute(query.replace("?", "%s"), values)
        return iter(cursor)

    def renew(self) -> None:
        self._connection.rollback()


def load_dump(lines: Iterable[bytes], into: sqlite3.Connection) -> None:
    """Takes our tables from the text that pg_dump writes. No statement of it is run."""
    def unescape(cell: str) -> str | None:
        if "\\" not in cell:
            return cell
        return None if cell == r"\N" else re.sub(r"\\(.)", lambda m: ESCAPES.get(m[1], m[1]), cell)

    rest = iter(lines)
    for start in filter(None, map(COPY.match, rest)):
        table, names = start[1].decode(), re.findall(r"\w+", start[2].decode())
        columns = ", ".join(f'"{name}" {"INTEGER" if name in NUMBERS else "TEXT"}'
                            for name in names)
        into.execute(f"CREATE TABLE {table} ({columns})")
        rows = takewhile(lambda line: line.rstrip() != b"\\.", rest)
        into.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(names))})", (
            [*map(unescape, row.rstrip(b"\r\n").decode(errors="replace").split("\t"))]
            for row in rows))
        if table == "mcptt_al_log":
            into.execute("CREATE INDEX by_index ON mcptt_al_log (node, idx)")


def connect_file(path: Path) -> sqlite3.Connection:
    with path.open("rb") as file:
        head = file.read(64)
    if head.startswith(b"SQLite format 3\0"):
        # Without its -wal file it is whole, and SQLite must not make one beside a backup.
        is_live = Path(f"{path.resolve()}-wal").exists()
        return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro&immutable={int(not is_live)}",
                               uri=True, timeout=30, isolation_level=None)
    # A database without a name is a temporary file.
    copy = sqlite3.connect("")
    if head.startswith(b"PGDMP"):
        with subprocess.Popen(["pg_restore", "--data-only", "--file=-", path.resolve()],
                              stdout=subprocess.PIPE) as restore:
            load_dump(restore.stdout or (), copy)
        if restore.returncode:
            raise VerifyError(f"pg_restore cannot read {path}")
    elif b"PostgreSQL database dump" in head:
        with path.open("rb") as file:
            load_dump(file, copy)
    else:
        raise VerifyError(f"{path} is neither an SQLite database nor a file from pg_dump")
    return copy


@contextmanager
def open_postgresql(url: str) -> Iterator[Database]:
    try:
        import psycopg2
    except ImportError:
        raise VerifyError("to read PostgreSQL, install python3-psycopg2") from None
    try:
        with closing(psycopg2.connect(url, client_encoding="utf8")) as connection:
            yield Postgresql(connection)
    except psycopg2.Error as error:
        raise unreadable(error) from None


@contextmanager
def open_file(path: Path) -> Iterator[Database]:
    try:
        with closing(connect_file(path)) as connection:
            yield Sqlite(connection)
    except OSError as error:
        raise VerifyError(f"cannot use {error.filename}: {error.strerror}") from None
    except sqlite3.Error as error:
        raise unreadable(error) from None


def unreadable(error: Exception) -> VerifyError:
    cause = str(error).strip().partition("\n")[0]
    if re.search(r'no such table: mcptt_al|relation "mcptt_al\w+" does not exist', cause):
        cause += ". It was removed, or the database is from before version 1.0.0"
    return VerifyError(f"cannot read the database: {cause}")


@contextmanager
def open_database(name: str) -> Iterator[Database]:
    """Opens a file, or a URL as db_url takes it. An error of the database becomes a VerifyError."""
    is_remote = name.startswith(("postgres://", "postgresql://"))
    with (open_postgresql(name) if is_remote
          else open_file(Path(re.sub("^sqlite:/+", "/", name)))) as database:
        yield database
