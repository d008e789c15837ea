# SPDX-License-Identifier: GPL-2.0-or-later
"""A busy server commits to a file beside SQLite. Nothing that it has taken is lost."""

import stat

import pytest

from harness import relay
from harness.audit import answer_probe, record_of, settle
from harness.database import POSTGRES
from harness.wait import until

BLOCK = 4096
LAP = 8 << 20
LONGER_THAN_A_TEST = 10000
BOTH_STOPS = pytest.mark.parametrize("kill", [False, True], ids=["stop", "kill"])


def on_disk(network):
    until(lambda: network.stats()["audit_backlog"] == 0, "the commit")


def bind(network, name):
    network.rpc("mcptt_al.bind", f"sip:{name}@mcptt.test", f"sip:{name}@users.mcptt.test", 600)


def bound(network):
    return {each["impu"].split("@")[0][4:] for each in network.rpc("mcptt_al.bindings")}


def spools(database):
    return list(database.path.parent.glob(f"{database.path.name}-spool-*"))


def damage_blocks_with(spool, text):
    held = spool.read_bytes()
    assert text.encode() in held
    with spool.open("r+b") as file:
        file.write(held.replace(text.encode(), b"x" * len(text)))


def call_in_blocks_of_its_own(network):
    """Damage to a block that also held a binding would end the call for that reason."""
    caller, callee = network.user(), network.user()
    on_disk(network)
    return network.establish(caller=caller, callee=callee)


@pytest.fixture
def start(database, start_network):
    def start(**parameters):
        def is_in_use():
            bind(network, "first")
            on_disk(network)
            return network.stats()["audit_spooled"] > 0 and spools(database) and (
                spools(database)[0].stat().st_size > LAP)

        network = start_network(db_url=database.url, mcptt_al={
            "busy_rate": 0, "commit_interval": 1, "spool_time": LONGER_THAN_A_TEST, **parameters})
        until(is_in_use, "the spool to be made", 20)
        return network

    return start


def stop_and_start(network, kill=True, meanwhile=lambda: None):
    on_disk(network)
    assert network.stats()["audit_spooled"] > 0
    network.lab.stop_kamailio(kill)
    meanwhile()
    network.lab.start_kamailio()


@pytest.mark.parametrize("gather", [0, 1])
def test_a_record_is_in_the_file_before_the_callee_is_invited(database, start, gather):
    network = start(gather=gather)
    call = network.invite()
    (spool,) = spools(database)
    assert f"'{call.callee.user.mcptt_id}', '{call.caller.user.impu} from".encode() in (
        spool.read_bytes())
    assert stat.S_IMODE(spool.stat().st_mode) == 0o600
    assert database.count() == 0
    call.callee.answer()
    call.caller.expect_established()
    # A query does not wait for spool_time.
    assert record_of(network, call)["answered"]
    assert database.count("answered > 0") == 1
    call.hang_up()


def test_the_tables_follow_within_spool_time(database, start):
    network = start(spool_time=100)
    network.establish().hang_up()
    until(lambda: database.count("ended > 0") == 1, "the record")
    settle(network)
    assert database.sql("SELECT id FROM mcptt_al_state WHERE kind = 'call'") == []


@BOTH_STOPS
def test_a_restart_loses_nothing(database, start, kill):
    network = start()
    ended, standing = network.establish(), network.establish()
    ended.hang_up()
    network.unbind(ended.talker.user)
    until(lambda: network.stats()["calls_current"] == 1, "the first call to be freed")
    (spool,) = spools(database)

    def look():
        assert (spool.exists(), database.count()) == ((True, 0) if kill else (False, 2))

    stop_and_start(network, kill, look)
    assert not spool.exists()
    answer_probe(standing.talker)
    answer_probe(standing.listener)
    standing.assert_audio()
    assert ended.talker.user.name not in bound(network)
    assert ended.listener.user.name in bound(network)
    standing.hang_up()
    for call in (ended, standing):
        assert record_of(network, call, ended=True)["cause"] == "listener"


def test_it_is_read_even_if_the_next_start_has_no_spool(database, start, start_network):
    network = start()
    bind(network, "kept")
    on_disk(network)
    network.lab.stop_kamailio(kill=True)
    later = start_network(db_url=database.url, mcptt_al={"spool_time": 0})
    assert "kept" in bound(later)
    assert spools(database) == []
    network.lab.start_kamailio()


def test_a_torn_commit_is_left_out_whole(database, start):
    network = start()
    for name in ("whole", "torn"):
        bind(network, name)
        on_disk(network)

    def tear():
        (spool,) = spools(database)
        spool.write_bytes(spool.read_bytes().replace(b"torn@users", b"tarn@users"))

    stop_and_start(network, meanwhile=tear)
    assert bound(network) == {"first", "whole"}
    assert "damaged" not in network.log()


def test_the_lap_before_is_not_read_again(database, start):
    network = start()
    bind(network, "withdrawn")
    names = [f"u{number}" for number in range(LAP // BLOCK + 20)]
    for number, name in enumerate(names):
        bind(network, name)
        if number == 500:
            network.rpc("mcptt_al.unbind", "sip:withdrawn@mcptt.test")
        while network.rpc("stats.fetch", "audit_backlog")["mcptt_al.audit_backlog"] != "0":
            pass
    network.rpc("mcptt_al.unbind", "sip:u100@mcptt.test")
    stop_and_start(network)
    stored = database.sql("SELECT id FROM mcptt_al_state WHERE kind = 'binding'")
    assert {impu.split("@")[0][4:] for (impu,) in stored} == {"first", *names} - {"u100"}


def test_a_locked_database_stops_new_calls_and_loses_nothing(database, start):
    network = start(spool_time=100)
    with database.locked():
        call = network.establish()
        until(lambda: "new calls are refused" in network.log(), "the failure to be found")
        network.user().call(network.user()).expect_refused(500)
        call.hang_up()
    settle(network)
    assert record_of(network, call)["cause"] == "listener"
    network.establish().hang_up()


def test_a_server_that_calms_down_empties_the_spool(database, start_network):
    def call_until_spooled():
        network.establish(caller=users[0], callee=users[1]).hang_up()
        network.wait_until_no_calls()
        return network.stats()["audit_spooled"] > 4

    network = start_network(db_url=database.url,
                            mcptt_al={"busy_rate": 1, "spool_time": LONGER_THAN_A_TEST})
    users = network.user(), network.user()
    until(call_until_spooled, "the spool to be used", 20)
    settle(network, timeout=5)
    assert database.count("ended = 0") == 0
    assert database.count() == network.stats()["calls_established"]


def test_without_its_file_it_commits_to_the_database(database, start):
    network = start()
    bind(network, "kept")
    on_disk(network)
    # The writer has it open, and the worker that will lead has not.
    spools(database)[0].unlink()

    def finds_it_gone():
        network.establish().hang_up()
        return "commits go straight to the database" in network.log()

    until(finds_it_gone, "a worker to miss the file")
    call = network.establish()
    assert database.count("ended = 0 AND answered > 0") == 1
    call.hang_up()
    settle(network)
    assert database.count("ended > 0") == network.stats()["calls_established"]
    assert database.sql("SELECT id FROM mcptt_al_state WHERE kind = 'spool'") == []
    assert database.sql("SELECT kind FROM mcptt_al_state WHERE id LIKE '%kept%'") == [["binding"]]


@pytest.mark.parametrize("found_by", ["the-writer", "a-restart"])
def test_damage_is_reported_and_what_follows_it_is_kept(database, start, found_by):
    def damage():
        damage_blocks_with(spool, "lost@users")

    network = start()
    (spool,) = spools(database)
    for name in ("before", "lost", "after"):
        bind(network, name)
        on_disk(network)
    if found_by == "a-restart":
        stop_and_start(network, meanwhile=damage)
    else:
        damage()
    network.establish().hang_up()
    network.rpc("mcptt_al.audit")
    assert f"{spool.name} is damaged, and some writes are lost" in network.log()
    assert spool.with_name(spool.name + ".damaged").exists()
    network.establish().hang_up()
    settle(network)
    assert database.count("ended > 0") == 2
    stored = {impu for (impu,) in database.sql("SELECT id FROM mcptt_al_state")}
    assert [f"sip:{name}@mcptt.test" in stored for name in ("before", "lost", "after")] == [
        True, False, True]


@pytest.mark.parametrize("found_by", ["the-writer", "a-stop", "a-restart"])
def test_a_call_whose_record_was_damaged_writes_it_again(database, start, found_by):
    network = start()
    call = call_in_blocks_of_its_own(network)
    on_disk(network)
    damage_blocks_with(spools(database)[0], f"'{call.caller.user.impu} from")
    if found_by == "the-writer":
        network.rpc("mcptt_al.audit")
    else:
        stop_and_start(network, kill=found_by == "a-restart")
        for leg in (call.talker, call.listener):
            answer_probe(leg)
    until(lambda: database.count("ended = 0 AND answered = began") == 1, "the record")
    assert list(database.path.parent.glob("*.damaged"))
    call.assert_audio()
    call.hang_up()
    assert record_of(network, call, ended=True)["cause"] == "listener"


def test_so_does_one_that_is_being_released(database, start):
    network = start()
    call = call_in_blocks_of_its_own(network)
    bye = call.listener.release()
    ours = call.talker.dialog.expect("BYE")
    on_disk(network)
    damage_blocks_with(spools(database)[0], f"'{call.caller.user.impu} from")
    assert record_of(network, call, ended=True)["cause"] == "listener"
    call.talker.agent.respond(ours, 200)
    call.listener.expect_release_answered(bye)


def test_so_does_one_that_the_restart_ends(database, start):
    def damage():
        damage_blocks_with(spools(database)[0], f"'{call.caller.user.impu} from")
        network.lab.media = "direct"

    network = start()
    call = call_in_blocks_of_its_own(network)
    stop_and_start(network, meanwhile=damage)
    call.expect_server_release(None)
    assert record_of(network, call, ended=True)["cause"] == "restart"
    # With direct media the server no longer talks to the relay.
    (session,) = relay.sessions(network.lab.rtpengine_port)
    relay.command(network.lab.rtpengine_port, "delete", {"call-id": session})


def test_a_damaged_snapshot_is_written_again(database, start):
    network = start()
    call = call_in_blocks_of_its_own(network)
    on_disk(network)
    damage_blocks_with(spools(database)[0], "&answered=1&")
    network.rpc("mcptt_al.audit")
    until(lambda: database.sql("SELECT id FROM mcptt_al_state WHERE data LIKE '%&answered=1&%'"),
          "the snapshot", 10)
    call.hang_up()


def test_a_missing_file_is_named_at_the_next_start(database, start):
    network = start()
    (spool,) = spools(database)
    stop_and_start(network, meanwhile=spool.unlink)
    assert f"{spool.name} is missing" in network.log()
    network.establish().hang_up()


@POSTGRES
def test_postgresql_has_no_spool(database, start_network):
    network = start_network(db_url=database.url,
                            mcptt_al={"busy_rate": 0, "spool_time": LONGER_THAN_A_TEST})
    for _ in range(15):
        network.establish().hang_up()
    network.wait_until_no_calls()
    on_disk(network)
    assert database.count("ended > 0") == 15
