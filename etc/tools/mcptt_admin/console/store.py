# SPDX-License-Identifier: GPL-2.0-or-later
"""The console's own SQLite file: accounts, their tokens and sessions, and requests for permits.

Times are seconds since 1970, and 0 for what has not happened.
"""

import os
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from .errors import Problem

VERSION = 1
SCHEMA = """
CREATE TABLE IF NOT EXISTS cookie_key (id INTEGER PRIMARY KEY CHECK (id = 1), key TEXT NOT NULL);

CREATE TABLE IF NOT EXISTS accounts (
    name TEXT PRIMARY KEY,
    role TEXT NOT NULL,
    mcptt_id TEXT NOT NULL,
    password_hash TEXT NOT NULL
);

CREATE TABLE IF NOT EXISTS credentials (
    digest TEXT PRIMARY KEY,
    kind TEXT NOT NULL,
    name TEXT NOT NULL REFERENCES accounts ON DELETE CASCADE,
    used REAL NOT NULL,
    expires REAL NOT NULL
);

CREATE TABLE IF NOT EXISTS requests (
    id TEXT PRIMARY KEY,
    state TEXT NOT NULL,
    urgent INTEGER NOT NULL,
    listening TEXT NOT NULL,
    listened_to TEXT NOT NULL,
    minutes INTEGER NOT NULL,
    reason TEXT NOT NULL,
    reference TEXT NOT NULL,
    requested_by TEXT NOT NULL,
    requester_id TEXT NOT NULL,
    requested REAL NOT NULL,
    decided_by TEXT NOT NULL DEFAULT '',
    decided REAL NOT NULL DEFAULT 0,
    note TEXT NOT NULL DEFAULT '',
    permit TEXT NOT NULL DEFAULT ''
);
CREATE INDEX IF NOT EXISTS requests_state ON requests (state, requested);
"""


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._create_file()
        with self.transaction() as db:
            if db.execute("PRAGMA user_version").fetchone()[0] > VERSION:
                raise Problem(500, f"{path} was written by a later release.")
            db.executescript(f"BEGIN; {SCHEMA} PRAGMA user_version = {VERSION}; COMMIT;")
            db.execute("INSERT OR IGNORE INTO cookie_key VALUES (1, ?)", [secrets.token_hex()])
            self.cookie_key: str = db.execute("SELECT key FROM cookie_key").fetchone()[0]

    def _create_file(self) -> None:
        """Root gives the file to the folder's owner, as whom the console will run."""
        try:
            with open(os.open(self.path, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600)) as file:
                if os.geteuid() == 0:
                    folder = self.path.parent.stat()
                    os.fchown(file.fileno(), folder.st_uid, folder.st_gid)
        except FileExistsError:
            pass
        except OSError as error:
            raise Problem(500, f"Cannot create {self.path}: {error.strerror}.") from None

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """Commits at the end, unless an exception is raised. Any thread may call it."""
        try:
            with closing(sqlite3.connect(self.path, timeout=10)) as db, db:
                db.row_factory = sqlite3.Row
                db.execute("PRAGMA foreign_keys = ON")
                yield db
        except sqlite3.Error as error:
            raise Problem(500, f"Cannot use {self.path}: {error}.") from None
