# SPDX-License-Identifier: GPL-2.0-or-later
"""etc/tools/mcptt-al-audit, run as an operator runs it."""

import csv
import io
import json
import subprocess

import pytest

from harness.audit import records
from harness.database import SMALL, Sqlite
from harness.network import Combined
from lab import ROOT

START = 1_000_000_000_000  # 2001-09-09T01:46:40Z
COUNT = 300
RARE = "sip:rare@mcptt.test"
FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", '=A1&",";=1']
PLAIN = ['say "a,b"', "x;=1", "1-1"]


def row(number):
    """Most are as long as a record can be."""
    longest = "sip:" + "x" * 239 + "@mcptt.test"
    texts = FORMULAS + PLAIN
    return {"began": START + number * 500, "origin": '"' * 320, "ended_by": longest,
            "listening": RARE if number == 7 else longest,
            "listened_to": RARE if number == 200 else longest,
            "warning": texts[number] if number < len(texts) else '"' * 255}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    database = Sqlite(folder)
    network = Combined(folder, db_url=database.url, **SMALL)
    network.start()
    try:
        database.add_records(*map(row, range(COUNT)))
        network.database = database
        yield network
    finally:
        network.stop()


def run(*arguments, stdout=subprocess.PIPE):
    return subprocess.run([ROOT / "etc/tools/mcptt-al-audit", *arguments], text=True, timeout=60,
                          stdout=stdout, stderr=subprocess.PIPE)


def export(server, *arguments):
    done = run(server.lab.state_dir / "rpc.sock", *arguments)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_json_is_exact(server):
    exported = json.loads(export(server, "--format", "json"))
    assert len(exported) == COUNT
    assert exported == records(server, limit=20)


def test_csv_has_every_field_and_no_formula(server):
    expected = [{name: str(value) for name, value in record.items()}
                for record in records(server, limit=20)]
    for record, formula in zip(expected, FORMULAS):
        record["warning"] = "'" + formula
    text = export(server)
    assert list(csv.DictReader(io.StringIO(text))) == expected
    assert '"x;=1"' in text


@pytest.mark.parametrize("arguments, numbers", [
    (["--user", RARE], [7, 200]),
    (["--user", RARE, "--since", "2001-09-09T01:47"], [200]),
    (["--since", "2001-09-09T01:46:41.500Z", "--until", "2001-09-09T03:46:43+02:00"], [3, 4, 5]),
    (["--until", "2001-09-09"], [])])
def test_filters(server, arguments, numbers):
    exported = json.loads(export(server, "--format", "json", *arguments))
    assert [record["seq"] - 1 for record in exported] == numbers


@pytest.mark.parametrize("arguments, status, message", [
    (["--user", "nobody"], 1, "MCPTT ID"), (["--user", ""], 2, "--user is empty"),
    (["--since", "soon"], 2, "'soon' is not a time"), (["--format", "xml"], 2, "--format"),
    (["--since", "2030-01-02", "--until", "2030-01-01"], 2, "later than")])
def test_a_wrong_argument_writes_nothing(server, arguments, status, message):
    done = run(server.lab.state_dir / "rpc.sock", *arguments)
    assert (done.returncode, done.stdout) == (status, "")
    assert message in done.stderr and "Traceback" not in done.stderr


def test_failures_are_named(server, tmp_path):
    path = server.lab.state_dir / "rpc.sock"
    with server.database.unwritable():
        unreadable = run(path)
    with open("/dev/full", "w") as full:
        no_space = run(path, stdout=full)
    for done, message in [(unreadable, "the database cannot be read"), (no_space, "No space"),
                          (run(tmp_path / "rpc.sock"), "is Kamailio running?")]:
        assert done.returncode == 1
        assert message in done.stderr and "Traceback" not in done.stderr


def test_help():
    done = run("--help")
    assert done.returncode == 0
    assert all(option in done.stdout for option in ("--format", "--user", "--since", "--until"))
