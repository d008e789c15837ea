# SPDX-License-Identifier: GPL-2.0-or-later
"""`mcptt-al verify` on what a real server has written, and then on tampered copies."""

import json
import os
import random
import shutil
import subprocess
import sys
from base64 import b64encode
from contextlib import contextmanager
from pathlib import Path

import pytest

from harness import audit
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.database import BOTH, POSTGRES, SMALL
from harness.wait import until
from lab import ROOT
from postgres import postgres_program

sys.path.append(str(ROOT / "etc/tools"))
from mcptt_admin.verify import events  # noqa: E402
from mcptt_admin.verify.findings import VerifyError  # noqa: E402
from mcptt_admin.verify.merkle import content_digest, leaf_hash  # noqa: E402
from mcptt_admin.verify.proof import read_proof, write_proof  # noqa: E402
from mcptt_admin.verify.records import BLANK  # noqa: E402
from mcptt_admin.verify.whole import verify  # noqa: E402

LOG = ("node", "idx", "at", "kind", "record", "content", "digest", "hash")
TABLES = ("mcptt_al_log", "mcptt_al_audit", "mcptt_al_checkpoints")


def literal(value):
    return "'" + str(value).replace("'", "''") + "'"


class History:
    """A server's calls and refusals, with other events between them."""

    def __init__(self, network, database, filler):
        self.network, self.database = network, database
        self.key = network.lab.state_dir / "audit.pub"
        self.checkpoint = network.lab.state_dir / "audit.checkpoint"
        for call_type in (REMOTE_INIT, LOCAL_INIT, REMOTE_INIT):
            network.establish(call_type).hang_up()
            network.user().prepare_call("sip:nobody@users.mcptt.test").start().expect_refused()
            for number in range(filler):
                network.rpc("mcptt_al.log", "test", f"tab\t, 'é' and \\ in {number}")
        self.calls = [each["id"] for each in audit.records(network) if each["kind"] == "call"]

    def size(self):
        return int(self.database.sql("SELECT count(*) FROM mcptt_al_log")[0][0])

    def sign(self):
        audit.settle(self.network)
        until(lambda: self.database.sql(
            f"SELECT 1 FROM mcptt_al_checkpoints WHERE size = {self.size()}"), "the checkpoint")
        return self

    @contextmanager
    def stopped(self):
        self.network.lab.stop_kamailio()
        for table in TABLES:
            self.database.script(f"CREATE TABLE kept_{table} AS SELECT * FROM {table};")
        try:
            yield self
        finally:
            self.undo()
            self.network.lab.start_kamailio()

    def undo(self):
        self.database.script("".join(
            f"DELETE FROM {table}; INSERT INTO {table} SELECT * FROM kept_{table};"
            for table in TABLES))

    def event(self, index):
        (row,) = self.database.sql(f"SELECT {', '.join(LOG)} FROM mcptt_al_log WHERE idx = {index}")
        return dict(zip(LOG, row))

    def findings(self):
        return verify(self.database.url, [self.key], [self.checkpoint]).findings

    def command(self, *arguments, source=None, checkpoint=None):
        return run_verify(source or self.database.url, "--key", self.key,
                          "--checkpoint", checkpoint or self.checkpoint, *arguments)


def run_verify(*arguments):
    return subprocess.run([ROOT / "etc/tools/mcptt-al", "verify", *arguments], text=True,
                          capture_output=True, timeout=60)


@pytest.fixture
def history(start_network, database, monkeypatch):
    monkeypatch.setattr(events, "SIGNING_SECONDS", 0)

    def make(filler=0):
        return History(start_network(db_url=database.url, **SMALL), database, filler).sign()

    return make


def rehashed(event):
    """As someone would leave it who knows the format, but has not the key."""
    digest = content_digest(event["content"])
    leaf = leaf_hash(int(event["idx"]), int(event["at"]), event["kind"], digest)
    return {**event, "digest": digest, "hash": leaf.hex()}


def insert(event):
    return (f"INSERT INTO mcptt_al_log ({', '.join(LOG)}) "
            f"VALUES ({', '.join(literal(event[name]) for name in LOG)});")


def replace(index, event):
    return f"DELETE FROM mcptt_al_log WHERE idx = {index};" + insert(event)


def tamperings(history, draw):
    """Each is its SQL, and the event's index or the record's id that a finding must name."""
    size = history.size()
    index = draw.choice([0, size - 1, *draw.sample(range(size), 8)])
    event = history.event(index)
    ids = [row[0] for row in history.database.sql("SELECT id FROM mcptt_al_audit ORDER BY seq")]
    record = draw.choice(ids)
    place = draw.randrange(len(event["content"]))
    edited = event["content"][:place] + "~" + event["content"][place + 1:]
    forged = rehashed({**event, "content": event["content"].replace('"salt":"', '"salt":"0')})
    column = draw.choice([name for name in BLANK if name != "id"])
    others = ", ".join(list(BLANK)[1:])
    for name, value in (("content", edited), ("at", int(event["at"]) - 1), ("kind", "x"),
                        ("record", "1" * 16), ("digest", "0" * 64), ("hash", "0" * 64),
                        ("node", "other"), ("idx", size + 10**12), ("idx", -1)):
        yield replace(index, {**event, name: value}), index
    yield replace(index, forged), index if index < size - 1 else None
    yield replace(index, {**event, "content": "", "record": ""}), index
    yield f"DELETE FROM mcptt_al_log WHERE idx = {index};", index
    yield f"DELETE FROM mcptt_al_log WHERE idx >= {index};", index
    yield (f"DELETE FROM mcptt_al_log WHERE idx >= {index};"
           f"DELETE FROM mcptt_al_checkpoints WHERE size > {index};"), index
    yield f"DELETE FROM mcptt_al_log WHERE idx <= {index};", 0
    yield (f"UPDATE mcptt_al_log SET idx = -idx - 1 WHERE idx >= {index};"
           "UPDATE mcptt_al_log SET idx = -idx WHERE idx < 0;" + insert(forged)), index + 1
    yield insert(rehashed({**forged, "idx": size})), size
    yield insert(rehashed({**forged, "idx": size + 7})), size + 7
    yield insert(rehashed({**forged, "node": "other", "idx": 0})), 0
    yield (f"UPDATE mcptt_al_audit SET {column} = "
           + (f"{column} + 1" if BLANK[column] == 0 else f"{column} || 'x'")
           + f" WHERE id = '{record}';"), record
    yield f"UPDATE mcptt_al_audit SET id = 'new' WHERE id = '{record}';", record
    yield f"DELETE FROM mcptt_al_audit WHERE id = '{record}';", record
    yield "DELETE FROM mcptt_al_audit;", record
    yield (f"INSERT INTO mcptt_al_audit (id, {others}) SELECT 'new', {others} "
           f"FROM mcptt_al_audit WHERE id = '{record}';"), "new"
    # A whole call goes as if by retention, with or without a purge event to match.
    indices = [int(row[0]) for row in history.database.sql(
        f"SELECT idx FROM mcptt_al_log WHERE record = '{record}' ORDER BY idx")]
    erase = (f"DELETE FROM mcptt_al_audit WHERE id = '{record}';"
             f"UPDATE mcptt_al_log SET content = '', record = '' WHERE record = '{record}';")
    purge = json.dumps({"why": "age", "before": 2**62,
                        "erased": {event["node"]: [[each, each] for each in indices]}})
    yield erase, indices[0]
    yield erase + insert(rehashed(
        {**event, "idx": size, "kind": "purge", "record": "", "content": purge})), size


@BOTH
def test_every_random_tampering_is_found_and_named(history, database):
    draw = random.Random(6962)
    with history(filler=100).stopped() as made:
        assert made.findings() == []
        for _ in range(1 if database.url.startswith("postgres") else 8):
            for sql, name in list(tamperings(made, draw)):
                database.script(sql)
                found = made.findings()
                assert found, sql
                assert name is None or any(name in (each.index, each.record) for each in found), \
                    (sql, found)
                made.undo()
        assert made.findings() == []


def test_a_running_servers_log_verifies_against_an_old_checkpoint(history, tmp_path):
    made = history()
    old = shutil.copy(made.checkpoint, tmp_path)
    made.network.establish().hang_up()
    result = made.command("--json", checkpoint=old)
    assert result.returncode == 0, result.stdout + result.stderr
    report = json.loads(result.stdout)
    assert (report["ok"], report["records"], report["findings"]) == (True, 7, [])


def test_a_log_that_the_keys_owner_has_rewritten_is_a_fork(history, database, tmp_path):
    made = history()
    lab = made.network.lab
    with made.stopped():
        earlier = made.checkpoint.read_text()
    made.network.establish().hang_up()
    kept = shutil.copy(made.sign().checkpoint, tmp_path)
    lab.stop_kamailio()
    made.undo()
    made.checkpoint.write_text(earlier)
    assert "CUT SHORT" in made.command(checkpoint=kept).stdout
    lab.start_kamailio()
    for _ in range(2):
        made.network.establish().hang_up()
    assert made.sign().command().returncode == 0
    result = made.command(checkpoint=kept)
    assert result.returncode == 1 and result.stdout.startswith("FORKED"), result.stdout


def reworded(history, **changes):
    """The event of a refusal, made to name another listener, and SQL that alters its record."""
    [[index]] = history.database.sql("SELECT max(idx) FROM mcptt_al_log WHERE kind = 'refusal'")
    event = history.event(index)
    content = json.loads(event["content"])
    del content["prev"]
    content["set"]["listening"] = "sip:framed@mcptt.test"
    return (rehashed({**event, "content": json.dumps(content), **changes}),
            "UPDATE mcptt_al_audit SET listening = 'sip:framed@mcptt.test' "
            f"WHERE id = '{event['record']}';")


@pytest.mark.parametrize("place", ["appended", "rewritten"])
def test_the_server_never_signs_an_event_that_it_did_not_write(history, database, place):
    made = history()
    if place == "appended":
        event, sql = reworded(made, idx=made.size(), kind="import-refusal")
        database.script(sql + insert(event))
    else:
        made.network.lab.stop_kamailio()
        event, sql = reworded(made)
        database.script(sql + replace(event["idx"], event) + "DELETE FROM mcptt_al_checkpoints;")
        made.network.lab.start_kamailio()
    made.network.rpc("mcptt_al.log", "next")
    made.sign()
    with pytest.raises(VerifyError, match="not in the signed log"):
        write_proof(database.url, [made.key], [made.checkpoint], event["record"])


def test_unsigned_events_that_are_passed_over_cannot_undo_signed_ones(history, database):
    def findings(sql):
        database.script(sql)
        found = verify(database.url, [made.key], [made.checkpoint], allow_unsigned=True).findings
        made.undo()
        return [(each.problem, each.record) for each in found]

    with history().stopped() as made:
        size = made.size()
        assert findings(insert(rehashed({**made.event(0), "idx": size}))) == []
        for node, index, kind in ("main", size, "import"), ("a", 0, "restore"):
            event, sql = reworded(made, node=node, idx=index, kind=kind)
            assert findings(sql + insert(event)) == [("changed", event["record"])]
        purge = json.dumps({"why": "age", "before": 2**62, "erased": {"main": [[0, size]]}})
        assert findings(
            f"DELETE FROM mcptt_al_audit WHERE id = '{made.calls[0]}';"
            f"UPDATE mcptt_al_log SET content = '', record = '' WHERE record = '{made.calls[0]}';"
            + insert(rehashed({**made.event(0), "idx": size, "kind": "purge", "content": purge}))
        ) == [("unsigned", None)]


def test_a_backup_needs_only_the_key_and_a_checkpoint(history, database, tmp_path):
    made = history()
    backup = tmp_path / "a backup?.db"
    database.sql(f"VACUUM INTO '{backup}'")
    before = backup.read_bytes()
    syslog = tmp_path / "syslog"
    syslog.write_text(made.network.log())
    windows = tmp_path / "mailed.txt"
    windows.write_bytes(made.checkpoint.read_text().replace("\n", "\r\n").encode("utf-16"))
    for checkpoint in (made.checkpoint, syslog, windows):
        result = made.command(source=backup, checkpoint=checkpoint)
        assert result.stdout.startswith("Verified. Records: 6."), result.stdout + result.stderr
    assert backup.read_bytes() == before

    wrong = tmp_path / "wrong"
    wrong.write_text("mcptt_al/main+00000000+" + b64encode(b"\1" + bytes(range(32))).decode())
    for arguments, cause in (
            ((backup, "--key", wrong, "--checkpoint", windows), "none of the given keys"),
            ((backup, "--key", syslog.with_name("x"), "--checkpoint", windows), "No such file"),
            ((backup, "--key", made.key, "--checkpoint", made.key), "it holds none"),
            ((wrong, "--key", made.key, "--checkpoint", windows), "neither an SQLite")):
        result = run_verify(*arguments)
        assert result.returncode == 1 and cause in result.stderr, result.stderr


@POSTGRES
def test_so_does_a_file_from_pg_dump(history, database, tmp_path):
    made = history(filler=1)
    for form in ("custom", "plain"):
        subprocess.run([postgres_program("pg_dump"), f"--format={form}", "--file", tmp_path / form,
                        database.url], check=True)
        result = made.command(source=tmp_path / form)
        assert result.stdout.startswith("Verified. Records: 6."), result.stdout + result.stderr
    plain = tmp_path / "plain"
    plain.write_text(plain.read_text().replace("\tlocal-init\t", "\tremote-init\t"))
    assert (f"CHANGED: record {made.calls[1]} was changed: type is 'remote-init', but the log has "
            "'local-init'") in made.command(source=plain).stdout


def test_a_proof_shows_one_call_and_cannot_be_altered(history, database, tmp_path):
    made = history()
    call, *others = made.calls
    proof = tmp_path / "proof.json"
    proof.write_text(text := made.command("--call", call).stdout)
    foreign = json.loads(made.command("--call", others[0]).stdout)["events"]
    records = {record["id"]: record for record in audit.records(made.network)}
    assert not any(word in text for other in others
                   for word in (other, records[other]["listening"], records[other]["listened_to"]))
    shown = run_verify("--proof", proof, "--key", made.key)
    assert shown.returncode == 0 and records[call]["listened_to"] in shown.stdout

    for change, cause in (
            (lambda p: p["record"].update(listening="sip:x@mcptt.test"), "listening is"),
            (lambda p: p["record"].update(approved="yes"), "another field"),
            (lambda p: p["events"].pop(), "ended is"),
            (lambda p: p["events"].clear(), "the log does not have it"),
            (lambda p: p["events"].extend(foreign), "another record"),
            (lambda p: p["events"][0].update(at=1), "not in the signed log"),
            (lambda p: p["events"][0]["path"].pop(), "not in the signed log"),
            (lambda p: p.update(checkpoints=[p["checkpoints"][0].replace("\n", "\n1", 1)]),
             "it was changed"),
            (lambda p: p.pop("events"), "not a proof")):
        change(altered := json.loads(text))
        with pytest.raises(VerifyError, match=cause):
            read_proof(json.dumps(altered), [made.key])

    database.sql(f"UPDATE mcptt_al_audit SET cause = 'talker' WHERE id = '{call}'")
    refused = made.command("--call", call)
    assert (refused.returncode, refused.stdout) == (1, "") and "cause is" in refused.stderr


def test_gos_libraries_accept_the_checkpoint_and_the_proofs(history, tmp_path):
    made = history(filler=300)
    proofs = [tmp_path / f"{call}.json" for call in made.calls]
    for proof in proofs:
        proof.write_text(write_proof(made.database.url, [made.key], [made.checkpoint], proof.stem))
    subprocess.run(
        ["go", "build", "-o", tmp_path / "check", Path(__file__).with_name("tlog_check.go")],
        env={**os.environ, "GO111MODULE": "off", "GOPATH": "/usr/share/gocode", "GOFLAGS": "",
             "GOCACHE": ROOT / "build/go", "CGO_ENABLED": "0"}, check=True)

    def check(*files):
        return subprocess.run([tmp_path / "check", made.key, *files], text=True,
                              capture_output=True)

    result = check(made.checkpoint, *proofs)
    assert result.returncode == 0, result.stderr
    assert result.stdout.splitlines() == [
        f"checkpoint {made.size()}", *["event begin", "event answer", "event end"] * 3]
    proofs[0].write_text(proofs[0].read_text().replace("remote-init", "local-init"))
    assert "invalid transparency proof" in check(proofs[0]).stderr
