# SPDX-License-Identifier: GPL-2.0-or-later
"""Without the database no call begins, and every call can still be ended."""

import signal
from contextlib import contextmanager

import pytest

from harness.audit import record_of, records, settle
from harness.call import SILENCE
from harness.database import BOTH, POSTGRES
from harness.metrics import METRICS, scrape
from lab import LabError, RpcError


@contextmanager
def killed(database):
    database.server.kill()
    try:
        yield
    finally:
        database.server.start()


@contextmanager
def frozen(database):
    database.server.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        database.server.send_signal(signal.SIGCONT)


def locked(database):
    return database.locked()


def unwritable(database):
    return database.unwritable()


def assert_no_capacity(leg):
    assert leg.expect_refused(500).header("Retry-After") == "5"


@pytest.mark.parametrize("database, fault", [
    ("sqlite", locked), ("sqlite", unwritable), ("postgres", locked), ("postgres", unwritable),
    ("postgres", killed), ("postgres", frozen)], indirect=["database"])
def test_calls_are_refused_and_releases_do_not_wait(database, start_network, fault):
    network = start_network(db_url=database.url, mcptt_al={"record_timeout": 1500},
                            defines=METRICS)
    by_user, by_server = network.establish(), network.establish()
    callers = [network.user(), network.session_user()]
    callees = [network.user(), network.user()]
    settle(network)
    with fault(database):
        # The first calls find the fault, and the next ones come when it is known.
        for _ in range(2):
            for leg in [caller.call(callee) for caller, callee in zip(callers, callees)]:
                assert_no_capacity(leg)
        by_user.assert_audio()
        by_user.hang_up()
        network.release(by_server)
        by_server.expect_server_release("administrator-action")
        by_server.assert_audio(SILENCE)
        assert network.stats()["audit_backlog"] > 0
        assert "\nmcptt_al_database_failing 1\n" in scrape(network)[1]
    settle(network)
    assert "\nmcptt_al_database_failing 0\n" in scrape(network)[1]
    assert record_of(network, by_user)["cause"] == "listener"
    assert record_of(network, by_server)["cause"] == "administrator-action"
    for caller, callee in zip(callers, callees):
        callee.assert_quiet()
        assert [(record["status"], record["answered"], bool(record["ended"]))
                for record in records(network, callee.mcptt_id)] == [(500, "", True)] * 2
        network.establish(caller=caller, callee=callee).hang_up()


@BOTH
def test_nothing_is_sent_before_it_is_committed(database, start_network, call_type):
    network = start_network(db_url=database.url, mcptt_al={"record_timeout": 10000})
    caller, callee = network.user(), network.user()
    settle(network)
    with database.locked():
        leg = caller.call(callee, call_type)
        callee.assert_quiet(0.2)
        assert not network.relay_sessions()
    called = callee.expect_call()
    assert database.count("kind = 'call' AND answered = 0") == 1
    with database.locked():
        called.answer(await_ack=False)
        caller.assert_quiet(0.2)
        callee.assert_quiet()
    leg.expect_established()
    assert database.count("answered > 0") == 1
    called.dialog.expect("ACK")
    bye = leg.release()
    called.expect_released()
    leg.expect_release_answered(bye)


@BOTH
def test_an_answer_that_cannot_be_stored_is_dismissed(database, start_network):
    network = start_network(db_url=database.url, mcptt_al={"record_timeout": 1500})
    call = network.invite()
    with database.locked():
        call.callee.answer()
        call.callee.expect_released()
        assert_no_capacity(call.caller)
    settle(network)
    record = record_of(network, call)
    assert record["answered"] and record["ended"]


def test_a_connection_that_another_module_shares_recovers(database, start_network):
    network = start_network(db_url=database.url, local_cfg=(
        f'loadmodule "sqlops.so"\nmodparam("sqlops", "sqlcon", "own=>{database.url}")\n'))
    caller, callee = network.user(), network.user()
    with database.unwritable():
        assert_no_capacity(caller.call(callee))
    settle(network)
    network.establish(caller=caller, callee=callee).hang_up()


@POSTGRES
def test_a_server_that_restarted_while_idle_costs_no_call(database, start_network):
    network = start_network(db_url=database.url, mcptt_al={"record_timeout": 10000})
    caller, callee = network.user(), network.user()
    assert records(network) == []
    with killed(database):
        pass
    call = network.establish(caller=caller, callee=callee)
    call.hang_up()
    assert record_of(network, call, ended=True)["cause"] == "listener"


@POSTGRES
@pytest.mark.parametrize("fault", [killed, frozen])
def test_a_query_fails_and_leaves_the_operator_able_to_release(database, start_network, fault):
    network = start_network(db_url=database.url)
    call = network.establish()
    record_of(network, call)
    with fault(database):
        with pytest.raises(RpcError, match="the database cannot be read"):
            records(network)
        network.release(call)
        call.expect_server_release("administrator-action")
    settle(network)
    assert record_of(network, call)["cause"] == "administrator-action"


@POSTGRES
def test_no_start_without_the_database(database, start_network):
    network = start_network(db_url=database.url)
    network.lab.stop_kamailio()
    with killed(database), pytest.raises(LabError, match="db_url: the database cannot be read"):
        network.lab.start_kamailio()
    password = database.url.split(":")[2].partition("@")[0]
    assert password not in network.log()
    network.lab.start_kamailio()
