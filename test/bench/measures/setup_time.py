# SPDX-License-Identifier: GPL-2.0-or-later
"""One call from INVITE to Floor Granted, against the proxy's call plus two synced commits."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from statistics import median

from ..client import Clients
from ..report import Report, Target
from ..rounds import ratios
from ..servers import module_server, proxy_server
from ..settings import Settings
from ..users import Users, identity

TARGET = Target(must=1.5, aim=1.1)
CALLS_PER_ROUND = 30
# Each of the three starts on a quiet machine.
REST_SECONDS = 0.01
# Above the 1000 pages at which SQLite makes a checkpoint, and starts its log again.
LOG_BYTES = 5 << 20


@contextmanager
def synced_database(path: Path) -> Iterator[sqlite3.Connection]:
    """Commits each statement. Its log has its full size, as one that grows syncs more slowly."""
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript(f"""
            PRAGMA journal_mode = WAL;
            PRAGMA synchronous = FULL;
            CREATE TABLE calls (record, answered);
            INSERT INTO calls (record) VALUES (zeroblob({LOG_BYTES}));""")
        yield database


def two_commits(database: sqlite3.Connection, record: str) -> float:
    """Returns the seconds that it takes to store a call, and then its answer."""
    start = time.perf_counter()
    row = database.execute("INSERT INTO calls (record) VALUES (?)", [record]).lastrowid
    database.execute("UPDATE calls SET answered = ? WHERE rowid = ?", [start, row])
    return time.perf_counter() - start


def sample(clients: Clients, proxy_clients: Clients, database: sqlite3.Connection,
           users: Users) -> tuple[float, float, float]:
    """Returns the seconds of our call, of the proxy's, and of the commits."""
    invites = clients.invites(users.pairs)
    time.sleep(REST_SECONDS)
    ours = clients.call(invites)
    clients.hang_up(invites)
    clients.rest(REST_SECONDS)
    clients.wait_for_calls_to_end()

    invites = proxy_clients.invites(users.pairs)
    time.sleep(REST_SECONDS)
    proxys = proxy_clients.send(invites)
    proxy_clients.hang_up(invites)

    time.sleep(REST_SECONDS)
    return ours, proxys, two_commits(database, " ".join(map(identity, users.pairs[0])))


def measure(settings: Settings, report: Report) -> None:
    report.heading(f"setup_time: {settings.rounds} rounds of {CALLS_PER_ROUND} times our call, "
                   "the proxy's and two commits; one rtpengine")
    users = Users(1)
    rounds = []
    with (module_server(settings, users) as server, Clients(server) as clients,
          proxy_server(settings, server) as proxy, Clients(proxy) as proxy_clients,
          synced_database(server.lab.state_dir / "commits.db") as database):
        for _ in range(settings.rounds + 1):
            samples = [sample(clients, proxy_clients, database, users)
                       for _ in range(CALLS_PER_ROUND)]
            rounds.append([median(column) * 1000 for column in zip(*samples)])
    # The first round only warms the servers up.
    ours, proxys, commits = zip(*rounds[1:])
    report.spread("INVITE to Floor Granted", ours, "ms", 2)
    report.spread("the proxy, INVITE to 200", proxys, "ms", 2)
    report.spread("two synced commits", commits, "ms", 2)
    floors = [call + stored for call, stored in zip(proxys, commits)]
    report.ratio("setup_time", "One call, against the proxy plus two commits",
                 ratios(ours, floors), TARGET,
                 f"{median(ours):.1f} against {median(floors):.1f} ms")
