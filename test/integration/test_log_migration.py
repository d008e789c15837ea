# SPDX-License-Identifier: GPL-2.0-or-later
"""The first release's records enter the log, all or none, and retention then treats them alike."""

import json
import sqlite3
import subprocess
import tarfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from lab import ROOT, LabError
from postgres import postgres_program

from harness import refusals
from harness.audit import restart, settle
from harness.database import BOTH, POSTGRES, RELEASED_COLUMNS, SMALL, TABLES, Sqlite
from harness.log import assert_verifies, events
from harness.network import modparams
from harness.wait import until

RELEASE = Path(__file__).with_name("release_1")
DAY = 86_400_000


def go_back(network, database):
    """Stops the server, and gives it the release's tables with the records that that made."""
    network.lab.stop_kamailio()
    (network.lab.state_dir / "audit.checkpoint").unlink(missing_ok=True)
    database.script("".join(f"DROP TABLE {table};" for table in TABLES))
    database.script((RELEASE / f"schema/{database.url.partition(':')[0]}.sql").read_text())
    with tarfile.open(RELEASE / "direct.tar.xz") as archive:
        rows = json.load(archive.extractfile("rows.json"))["audit"]
    database.add_records(*(dict(zip(RELEASED_COLUMNS.split(", ")[1:], row[1:])) for row in rows))
    return len(rows)


def released(database):
    return database.sql(f"SELECT {RELEASED_COLUMNS} FROM mcptt_al_audit ORDER BY seq")


@contextmanager
def held_half_way(database):
    """The upgrade stops after it has altered the audit. Gives a test for being there."""
    if isinstance(database, Sqlite):
        def is_writing():
            with closing(sqlite3.connect(database.path, timeout=0)) as connection:
                try:
                    connection.execute("BEGIN IMMEDIATE")
                except sqlite3.OperationalError:
                    return True

        database.sql("CREATE TRIGGER hold AFTER INSERT ON version BEGIN SELECT max(n) FROM (WITH "
                     "RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up) SELECT n FROM "
                     "up); END")
        yield is_writing
        database.sql("DROP TRIGGER hold")
        return
    waiting = "FROM pg_locks WHERE NOT granted"
    with subprocess.Popen([postgres_program("psql"), "-XqAt", database.url], text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as client:
        print("BEGIN; LOCK version IN EXCLUSIVE MODE; SELECT 'held';",
              file=client.stdin, flush=True)
        assert client.stdout.readline() == "held\n"
        yield lambda: database.sql(f"SELECT pid {waiting}")
        database.sql(f"SELECT pg_terminate_backend(pid, 5000) {waiting}")


@BOTH
def test_an_upgrade_that_is_killed_half_way_is_done_again(database, start_network):
    network = start_network(db_url=database.url, **SMALL)
    count = go_back(network, database)
    before = database.sql("SELECT * FROM mcptt_al_audit ORDER BY seq")
    with held_half_way(database) as is_there, ThreadPoolExecutor(1) as thread:
        starting = thread.submit(network.lab.start_kamailio)
        try:
            until(lambda: "upgrading" in network.lab.log() and is_there(), "the upgrade", 30)
        finally:
            network.lab.kamailio.kill()
        with pytest.raises(LabError):
            starting.result()
    assert database.sql("SELECT * FROM mcptt_al_audit ORDER BY seq") == before
    assert database.sql("SELECT table_version FROM version") == [["1"], ["1"]]

    network.lab.start_kamailio()
    assert released(database) == before
    network.establish().hang_up()
    network.wait_until_idle()
    assert_verifies(network, database)
    imported = events(database, "import", "import-refusal")
    assert [event["record"] for event in imported] == [row[1] for row in before]
    assert len({event["salt"] for event in imported}) == count


@POSTGRES
def test_the_owner_alters_the_tables_and_the_module_imports(database, start_network):
    """The import also takes longer than the driver waits."""
    def schema():
        return sorted(database.sql(
            "SELECT table_name, column_name, ordinal_position::text, data_type, column_default "
            "FROM information_schema.columns WHERE table_schema = 'public' UNION ALL "
            "SELECT indexdef, '', '', '', '' FROM pg_indexes WHERE schemaname = 'public' UNION ALL "
            "SELECT table_name, table_version::text, '', '', '' FROM version"))

    network = start_network(db_url=database.url, **SMALL,
                            local_cfg=modparams("db_postgres", {"timeout": 2}))
    new = schema()
    count = go_back(network, database)
    database.script((ROOT / "etc/schema/postgres-upgrade.sql").read_text())
    assert schema() == new
    database.sql("""
        CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS
        $$ BEGIN PERFORM pg_sleep(2.5); RETURN NEW; END $$;
        CREATE TRIGGER slow AFTER INSERT ON mcptt_al_log FOR EACH ROW WHEN (NEW.idx = 0)
        EXECUTE FUNCTION slow()""")
    network.lab.start_kamailio()
    assert "timeout" in network.log()
    assert len(events(database, "import", "import-refusal")) == count
    assert_verifies(network, database)


@BOTH
def test_the_log_verifies_after_purges(database, start_network):
    network = start_network(db_url=database.url, **SMALL,
                            mcptt_al={"audit_retention": 30, "audit_max_refusals": 1})
    go_back(network, database)
    database.sql("DELETE FROM mcptt_al_audit")
    now = int(time.time() * 1000)
    # Old and new take turns, so a purge has many ranges.
    database.add_records(*({"began": now - (31 if number % 3 else 1) * DAY, "node": "other",
                            "kind": "refusal" if number % 30 == 0 else "call",
                            "origin": "old" if number % 3 else "new"} for number in range(900)))
    network.lab.start_kamailio()
    stranger, callee = network.user(remote_init=False), network.user()
    for _ in range(3):
        refusals.assert_refused(stranger.call(callee), refusals.NO_AMBIENT_RIGHT)
    restart(network)
    until(lambda: database.count("kind = 'refusal'") == 1, "the purges", 20)
    settle(network)
    assert database.count("origin = 'old'") == 0 and database.count("origin = 'new'") == 270
    assert len(events(database, "import", "import-refusal", "refusal")) == 271
    assert {event["why"] for event in events(database, "purge")} == {"age", "refusals"}
    assert_verifies(network, database)
