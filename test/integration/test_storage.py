# SPDX-License-Identifier: GPL-2.0-or-later
"""The schema, and finding and pruning records, on both databases."""

import time

import pytest

from harness import refusals
from harness.audit import record_of, records, restart, settle
from harness.database import BOTH, SMALL
from harness.log import events
from harness.wait import until
from lab import LabError

DAY = 86_400_000
A, B, C = (f"sip:{name}@mcptt.test" for name in "abc")


@pytest.fixture
def start(database, start_network):
    return lambda **parameters: start_network(db_url=database.url, mcptt_al=parameters, **SMALL)


def failed_start(network):
    with pytest.raises(LabError, match="did not start"):
        network.lab.start_kamailio()
    assert "signal" not in network.log()
    return network.log()


def test_sqlite_is_created_in_the_state_folder(network):
    assert (network.lab.state_dir / "mcptt_al.db").read_bytes().startswith(b"SQLite format 3")


@BOTH
def test_the_first_start_adds_its_tables_to_kamailios(database, start):
    database.script("CREATE TABLE version (table_name VARCHAR(32) NOT NULL UNIQUE, "
                    "table_version INTEGER NOT NULL); INSERT INTO version VALUES ('location', 9);")
    start()
    assert sorted(database.sql("SELECT table_name, table_version FROM version")) == [
        ["location", "9"], ["mcptt_al_audit", "2"], ["mcptt_al_checkpoints", "1"],
        ["mcptt_al_log", "1"], ["mcptt_al_state", "1"]]
    assert database.count() == 0


@BOTH
def test_an_unknown_version_stops_start_up_and_changes_nothing(database, start):
    network = start()
    network.establish().hang_up()
    until(lambda: network.stats()["calls_current"] == 0, "the call to be forgotten")
    network.lab.stop_kamailio()
    # With the first table missing, a careless start would create it.
    database.script("DROP TABLE mcptt_al_audit;"
                    "DELETE FROM version WHERE table_name = 'mcptt_al_audit';")
    for change, message in [
            ("UPDATE version SET table_version = 2", "mcptt_al_state has version 2"),
            ("DELETE FROM version", "mcptt_al_state has version 0")]:
        database.sql(f"{change} WHERE table_name = 'mcptt_al_state'")
        before = database.contents()
        assert message in failed_start(network)
        assert database.contents() == before
    database.sql("INSERT INTO version VALUES ('mcptt_al_state', 1)")
    network.lab.start_kamailio()


@pytest.mark.parametrize("kind", ["binding", "session", "call"])
def test_a_damaged_row_is_named_and_deleting_it_is_enough(database, start_network, kind):
    network = start_network(db_url=database.url)
    network.lab.stop_kamailio()
    database.sql("INSERT INTO mcptt_al_state (node, kind, id, data) VALUES "
                 f"('main', '{kind}', '00000000000000ab', 'expires=soon&state=x')")
    assert (f"the {kind} '00000000000000ab' in mcptt_al_state cannot be restored: it is damaged"
            in failed_start(network))
    database.sql("DELETE FROM mcptt_al_state WHERE id = '00000000000000ab'")
    network.lab.start_kamailio()


@BOTH
def test_quotes_and_sql_stay_text(database, start):
    network = start()
    caller, callee = network.user(bound=False), network.user(bound=False)
    caller.mcptt_id = "sip:x');DELETE/**/FROM/**/version;--@mcptt.test"
    callee.mcptt_id = "sip:o''&a=1'OR'1'='1$$@mcptt.test"
    for user in (caller, callee):
        network.set_profile(user)
        network.bind(user)
    network.rpc("mcptt_al.bind", "sip:it's@mcptt.test", A, 600)
    warning = "110 '); DELETE FROM version; -- \\\\' caf\u00e9"
    call = network.invite(caller=caller, callee=callee)
    call.callee.refuse(480, {"Warning": f'399 client "{warning}"'})
    call.caller.expect_refused(480)
    record = record_of(network, call, ended=True)
    assert (record["listening"], record["listened_to"]) == (caller.mcptt_id, callee.mcptt_id)
    assert record["warning"].startswith("110 '); DELETE FROM version; -- ?")
    assert records(network, "sip:x'OR'1'='1@mcptt.test") == []

    restart(network)
    assert {row["impu"]: row["mcptt_id"] for row in network.rpc("mcptt_al.bindings")} == {
        caller.impu: caller.mcptt_id, callee.impu: callee.mcptt_id, "sip:it's@mcptt.test": A}
    assert len(database.sql("SELECT * FROM version")) == 4


@BOTH
def test_pages(database, start):
    network = start()
    # Times repeat, and do not rise with seq.
    rows = [{"began": 1_000_000_000_000 + number * 7 % 40 * 1000, "origin": str(number),
             "listening": (A, B, C)[number % 3], "listened_to": (B, C, A, A)[number % 4]}
            for number in range(300)]
    database.add_records(*rows)
    rows.sort(key=lambda row: row["began"])
    for user, since, limit in [("*", 0, 250), ("*", 1_000_000_039, 1), (A, 0, 7),
                               (B, 1_000_000_020, 10), (C, 1_000_000_040, 5)]:
        assert [record["origin"] for record in records(network, user, since, limit)] == [
            row["origin"] for row in rows if row["began"] >= since * 1000
            and user in ("*", row["listening"], row["listened_to"])]
    first = network.rpc("mcptt_al.audit")
    assert len(first) == 100
    assert (first[0]["began"], first[0]["ended"]) == (
        "2001-09-09T01:46:40.000Z", "2001-09-09T01:46:40.001Z")
    assert len(network.rpc("mcptt_al.audit", "*", 0, 1000)) == 250


@BOTH
def test_paging_goes_on_after_a_record_that_was_pruned(database, start):
    network = start()
    database.add_records(*({"began": DAY + number} for number in range(5)))
    database.sql("DELETE FROM mcptt_al_audit WHERE seq = 3")
    assert [record["seq"] for record in network.rpc("mcptt_al.audit", "*", 0, 9, 3)] == [4, 5]


@BOTH
@pytest.mark.parametrize("days", [0, 30])
def test_retention(database, start, days):
    network = start(**({"audit_retention": days} if days else {}), audit_max_refusals=1)
    now = int(time.time() * 1000)
    kept = [{"began": now - 40 * DAY, "ended": 0, "origin": "still open", "node": "other"},
            {"began": now - 31 * DAY, "ended": now - 29 * DAY, "origin": "ended lately"},
            {"began": now - DAY, "kind": "refusal", "origin": "new"}]
    old = [{"began": now - 31 * DAY}] * 2500
    database.add_records({"began": now - DAY, "kind": "refusal"}, *old, *kept)
    restart(network)
    # Refusals are pruned last, so this shows that the tidying is over.
    until(lambda: database.count("kind = 'refusal'") == 1, "the pruning", 20)
    assert database.count("origin <> ''") == len(kept)
    assert database.count("origin = ''") == (0 if days else len(old))


@BOTH
def test_a_flood_of_refusals_is_tallied_and_capped(database, start):
    flood, cap = 160, 20
    network = start(audit_refusal_rate=1, audit_max_refusals=cap)
    stranger, callee = network.user(remote_init=False), network.user()
    for number in range(60):
        network.rpc("mcptt_al.bind", f"sip:d{number}@mcptt.test", A, 600)
    began = time.monotonic()
    for _ in range(flood):
        refusals.assert_refused(stranger.call(callee), refusals.NO_AMBIENT_RIGHT)
    allowed = 101 + time.monotonic() - began
    call = network.establish()
    call.hang_up()
    settle(network)
    whole = database.count("status = 403")
    assert 100 <= whole <= allowed
    assert network.stats()["audit_left_out"] == flood - whole

    def tallied():
        time.sleep(0.2)
        return sum(int(text.split()[0]) for (text,) in database.sql(
            "SELECT warning FROM mcptt_al_audit WHERE warning LIKE '% more refusals%'"))

    until(lambda: tallied() == flood - whole, "the tally", 20)
    until(lambda: 0 < network.stats()["log_left_out"] == sum(
        event["count"] for event in events(database, "bindings-left-out")), "the sign-ins' tally")
    newest = database.sql(
        f"SELECT id FROM mcptt_al_audit WHERE kind = 'refusal' ORDER BY seq DESC LIMIT {cap}")
    restart(network)
    until(lambda: database.count("kind = 'refusal'") == cap, "the pruning")
    assert sorted(database.sql("SELECT id FROM mcptt_al_audit WHERE kind = 'refusal'")) == sorted(
        newest)
    assert record_of(network, call)["cause"] == "listener"


def test_a_lapsed_binding_is_swept_from_among_longer_ones(database, start_network):
    def stored():
        return {impu for (impu,) in database.sql(
            "SELECT id FROM mcptt_al_state WHERE kind = 'binding'")}

    network = start_network(db_url=database.url)
    lasting = network.user()
    # A sweep takes a sixty-fourth of the table each second, so some of these go soon.
    for number in range(400):
        network.rpc("mcptt_al.bind", f"sip:u{number}@mcptt.test", f"sip:u{number}@users.test", 2)
    settle(network)
    until(lambda: len(stored()) < 390, "lapsed bindings to be removed", 20)
    assert lasting.impu in stored()
