# SPDX-License-Identifier: GPL-2.0-or-later
"""The time that mcptt_al.audit takes to return a page from a large table."""

import sqlite3
import time
from contextlib import closing
from pathlib import Path

from lab import DOMAIN

from ..report import Report
from ..servers import running
from ..settings import Settings
from ..users import identity

LISTENERS = 10
TALKERS = 250
PAGE = 100
TRIES = 5
LIMIT_MS = 100
# One record a second, from this time on.
FIRST_SECOND = 1700000000


def fill(database: Path, records: int) -> None:
    with closing(sqlite3.connect(database)) as connection:
        connection.executescript(f"""
            PRAGMA cache_size = -400000;
            WITH RECURSIVE counted(n) AS (
                SELECT 1 UNION ALL SELECT n + 1 FROM counted WHERE n < {records})
            INSERT INTO mcptt_al_audit (seq, id, node, kind, type, listening, listened_to, origin,
                                        began, answered, ended, cause, ended_by, status)
            SELECT n, printf('%016x', n), 'main', 'call', 'remote-init', listener,
                   'sip:talker' || (n % {TALKERS}) || '@{DOMAIN}', '127.0.0.1',
                   began, began + 50, began + 60000, 'listener', listener, 200
            FROM (SELECT n, ({FIRST_SECOND} + n) * 1000 AS began,
                         'sip:listener' || (n % {LISTENERS}) || '@{DOMAIN}' AS listener
                  FROM counted);""")


def measure(settings: Settings, report: Report) -> None:
    report.heading(f"audit: the slowest of {TRIES} queries for a page of {PAGE}, "
                   f"from {settings.records} records in SQLite")
    middle = settings.records // 2 // TALKERS * TALKERS
    listener, talker = identity("listener0"), identity("talker0")
    # The user, since and after; then the seq of the first record, and the step to the next.
    queries = {
        "no filter": ("*", 0, 0, 1, 1),
        "by listener": (listener, 0, 0, LISTENERS, LISTENERS),
        "by talker": (talker, 0, 0, TALKERS, TALKERS),
        "by listener and since": (listener, FIRST_SECOND + middle, 0, middle, LISTENERS),
        "a later page": ("*", 0, middle, middle + 1, 1),
        "a later page, by listener": (listener, 0, middle, middle + LISTENERS, LISTENERS),
    }
    with running(settings.folder, settings) as server:
        database = server.lab.state_dir / "mcptt_al.db"
        server.lab.stop_kamailio()
        fill(database, settings.records)
        server.lab.start_kamailio()
        for name, (user, since, after, first, step) in queries.items():
            slowest = 0.0
            for _ in range(TRIES):
                start = time.perf_counter()
                page = server.lab.rpc("mcptt_al.audit", user, since, PAGE, after)
                slowest = max(slowest, (time.perf_counter() - start) * 1000)
            right = ([int(record["seq"]) for record in page or []]
                     == list(range(first, first + PAGE * step, step)))
            report.target(name, f"{slowest:.1f} ms" if right else "wrong records",
                          f"under {LIMIT_MS} ms", right and slowest < LIMIT_MS)
        report.figure("the database's size", f"{database.stat().st_size / 2**20:.0f} MiB")
    database.unlink()
