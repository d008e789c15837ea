# SPDX-License-Identifier: GPL-2.0-or-later
"""The two databases behind one interface: url, sql(), locked() and contents()."""

import sqlite3
import subprocess
from contextlib import closing, contextmanager

import pytest
from postgres import postgres_program

SQLITE = pytest.mark.parametrize("database", ["sqlite"], indirect=True)
POSTGRES = pytest.mark.parametrize("database", ["postgres"], indirect=True)
BOTH = pytest.mark.parametrize("database", ["sqlite", "postgres"], indirect=True)
TABLES = ("mcptt_al_audit", "mcptt_al_state", "mcptt_al_log", "mcptt_al_checkpoints", "version")
RELEASED_COLUMNS = ("seq, id, node, kind, type, listening, listened_to, origin, began, answered, "
                    "ended, cause, ended_by, status, warning")
# Makes a start quick, where no audio is needed.
SMALL = {"media": "direct", "workers": 1, "shm_mb": 64}


class Database:
    def add_records(self, *rows):
        """Audit records that differ from a finished call in the given columns."""
        def literal(value):
            return "'" + str(value).replace("'", "''") + "'"

        full = [{"id": f"{number + 1:016x}", "node": "main", "kind": "call", "origin": "",
                 "type": "remote-init", "listening": "sip:a@mcptt.test", "warning": "",
                 "listened_to": "sip:b@mcptt.test", "ended": int(row["began"]) + 1, **row}
                for number, row in enumerate(rows)]
        values = ", ".join(f"({', '.join(map(literal, row.values()))})" for row in full)
        self.sql(f"INSERT INTO mcptt_al_audit ({', '.join(full[0])}) VALUES {values}")

    def count(self, condition="TRUE"):
        return int(self.sql(f"SELECT count(*) FROM mcptt_al_audit WHERE {condition}")[0][0])

    @contextmanager
    def unwritable(self):
        """Every write to the audit fails at once."""
        self.sql("ALTER TABLE mcptt_al_audit RENAME TO aside")
        try:
            yield
        finally:
            self.sql("ALTER TABLE aside RENAME TO mcptt_al_audit")


class Sqlite(Database):
    def __init__(self, folder):
        self.path = folder / "audit.db"
        self.url = f"sqlite:///{self.path}"

    def _connect(self):
        return closing(sqlite3.connect(self.path, timeout=20, isolation_level=None))

    def sql(self, statement):
        with self._connect() as connection:
            return [list(map(str, row)) for row in connection.execute(statement)]

    def script(self, statements):
        with self._connect() as connection:
            connection.executescript(statements)

    def contents(self):
        return self.path.read_bytes()

    @contextmanager
    def locked(self):
        with self._connect() as connection:
            connection.execute("BEGIN EXCLUSIVE")
            yield


class Postgresql(Database):
    """An empty database, on a server that may have been used before."""

    def __init__(self, server):
        self.server = server
        self.url = server.url
        self.sql = self.script = server.sql
        self.sql("SET client_min_messages = warning;"
                 "DROP SCHEMA public CASCADE; CREATE SCHEMA public")

    def contents(self):
        names = self.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
        return {name: self.sql(f"SELECT * FROM {name}") for (name,) in names}

    @contextmanager
    def locked(self):
        with subprocess.Popen([postgres_program("psql"), "-XqAt", self.url], text=True,
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE) as client:
            print("BEGIN; LOCK mcptt_al_audit, mcptt_al_state IN EXCLUSIVE MODE; SELECT 'held';",
                  file=client.stdin, flush=True)
            assert client.stdout.readline() == "held\n"
            yield
