# SPDX-License-Identifier: GPL-2.0-or-later
"""A node that dies, is cut off from the database, returns, or has a namesake."""

import dataclasses
import subprocess
from contextlib import contextmanager, suppress

import pytest
from lab import LabError, RpcError
from postgres import postgres_program

from harness.audit import answer_probe, record_of, settle
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import SILENCE
from harness.sockets import bound_socket
from harness.user import User
from harness.wait import TIMEOUT, until

pytestmark = pytest.mark.only_on("cluster")
ALL_NODES = 2  # the set of etc/cluster/nodes.list


@pytest.fixture
def cluster(network):
    return network.cluster


def set_fallbacks(cluster, state):
    for node in cluster.nodes[:-1]:
        cluster.rpc("dispatcher.set_state", state, ALL_NODES, cluster.uri(node))


@pytest.fixture
def victim(network, cluster):
    """The node that takes all new requests. It is put back afterwards."""
    node = cluster.nodes[-1]
    network.through(node)
    # A late probe from the last test may fail. The front must not then fall back on another node.
    set_fallbacks(cluster, "d")
    yield node
    set_fallbacks(cluster, "a")
    cluster.reconnect(node)
    if node.kamailio.poll() is not None:
        cluster.restart(node)
    cluster.only_through()
    until(lambda: is_ready(network, node), "the node to be ready", 2 * TIMEOUT)
    cluster.wait_until_active()


@pytest.fixture
def takeover_time(cluster):
    return cluster.cluster_timeout / 1000 + TIMEOUT


def is_ready(network, node):
    agent = network.direct_agent(node)
    probe = agent.request("OPTIONS", f"sip:{network.domain}", f"sip:probe@{network.domain}")
    return agent.transact(probe).status == 200


def is_lost(cluster, node):
    (state,) = [each["state"] for each in cluster.rpc("mcptt_al.nodes")
                if each["node"] == cluster.name(node)]
    return state == "lost"


def kill(network, node):
    settle(network)
    network.cluster.kill(node)


def stop_the_clock(cluster, node):
    """Its lease does not age before its next start has read it."""
    cluster.database.sql("UPDATE mcptt_al_nodes SET renewed = now() + interval '1 minute' "
                         f"WHERE node = '{cluster.name(node)}'")


@contextmanager
def renewals_held_up(cluster, node):
    with subprocess.Popen([postgres_program("psql"), "-XqAt", cluster.database.url], text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as client:
        print(f"BEGIN; SELECT 'held' FROM mcptt_al_nodes WHERE node = '{cluster.name(node)}' "
              "FOR UPDATE;", file=client.stdin, flush=True)
        assert client.stdout.readline() == "held\n"
        yield


def bound_at(node):
    return {binding["impu"] for binding in node.rpc("mcptt_al.bindings") or []}


def take_bye(leg, timeout=TIMEOUT):
    """A call in a session ends with the session, as its floor port has gone."""
    dialog = leg.dialog if hasattr(leg, "dialog") else leg.session.dialog
    return dialog.expect("BYE", timeout)


def answer_bye(leg, timeout=TIMEOUT, status=200):
    bye = take_bye(leg, timeout)
    leg.agent.respond(bye, status)
    return bye


def test_a_survivor_ends_a_killed_nodes_calls_talker_first(network, victim, takeover_time):
    calls = [network.establish(REMOTE_INIT), network.establish(LOCAL_INIT),
             network.establish(REMOTE_INIT, caller=network.session_user()),
             network.establish(REMOTE_INIT, callee=network.session_user()),
             network.establish(LOCAL_INIT, callee=network.session_user())]
    # This listener's BYE does not wait for the talker's answer. One socket shows their order.
    talker = network.session_user()
    listener = network.user(client=lambda _, __, *names: User(network, talker.agent, *names))
    carried = network.establish(LOCAL_INIT, talker, listener)
    idle = network.session_user().session
    for call in (*calls, carried):
        call.assert_audio()
    kill(network, victim)

    byes = [take_bye(call.talker, takeover_time) for call in calls]
    for call in calls:
        assert not call.listener.agent.unread()
    for call, bye in zip(calls, byes):
        assert not bye.body and not bye.header("Reason")
        call.talker.agent.respond(bye, 200)
        answer_bye(call.listener)
    first, second = answer_bye(carried.talker), answer_bye(carried.listener)
    assert talker.agent.history.index(first) < talker.agent.history.index(second)
    answer_bye(idle)
    until(lambda: not network.relay_sessions(), "the relays to close")
    for call in (*calls, carried):
        record = record_of(network, call, ended=True)
        assert (record["cause"], record["ended_by"]) == ("node-lost", "server")
        assert record["node"] == network.cluster.name(victim)
    calls[0].assert_audio(SILENCE)

    network.through(network.nodes[0])
    network.establish(callee=calls[0].talker.user).hang_up()


@pytest.mark.parametrize("kind, damage, told", [
    (REMOTE_INIT, "replace(data, 'caller.call_id=', 'lost=')", ["talker"]),
    (LOCAL_INIT, "replace(data, '&answered=', '&answered=x')", ["talker", "listener"]),
    (LOCAL_INIT, "replace(data, '&type=', '&type=x')", ["listener", "talker"]),
    (REMOTE_INIT, "'nothing'", [])], ids=["dialog", "answered", "type", "all"])
def test_a_damaged_row_still_ends_the_call(network, cluster, victim, takeover_time, kind, damage,
                                           told):
    call = network.establish(kind)
    kill(network, victim)
    cluster.database.sql(f"UPDATE mcptt_al_state SET data = {damage} WHERE kind = 'call'")
    for party in told:
        bye = answer_bye(getattr(call, party), takeover_time)
        assert party == "listener" or not bye.body
    until(lambda: record_of(network, call)["ended"], "the record to be closed", takeover_time)
    assert record_of(network, call)["cause"] == "node-lost"
    call.assert_audio(SILENCE)
    cluster.only_through()
    network.establish(callee=call.talker.user).hang_up()


def test_a_talker_who_answers_just_after_the_kill_gets_a_bye(network, victim, takeover_time):
    call = network.invite(REMOTE_INIT)
    talker = call.callee
    kill(network, victim)
    network.through(*network.cluster.live_nodes())
    talker.answer(await_ack=False)

    def is_told():
        """RFC 3261 13.3.1.4: it repeats its 200. A BYE without its tag is not for it."""
        talker.invite.flow.send(bytes(talker.ok))
        return any(each.method == "BYE" and each.to_tag == talker.tag
                   for each in talker.agent.unread(0.25))

    until(is_told, "a BYE in the talker's dialog", takeover_time)
    talker.dialog.expect("ACK")
    until(lambda: any(not each.to_tag for each in talker.agent.unread()), "the heir's own BYE")
    for bye in talker.agent.unread():
        if bye.method == "BYE":
            talker.agent.respond(bye, 200 if bye.to_tag else 481)
    record = record_of(network, call, ended=True)
    assert (record["cause"], record["answered"]) == ("node-lost", "")
    until(lambda: not network.relay_sessions(), "the relays to close")


def test_a_cut_off_node_ends_its_calls_before_a_survivor_may(network, cluster, victim,
                                                             takeover_time):
    call = network.establish()
    caller, callee, leaver = network.user(), network.user(), network.user()
    until(lambda: leaver.impu in bound_at(victim), "the binding to spread")
    settle(network)
    cluster.cut_off(victim)
    # This renewal waits in the node's queue, and must not undo the unbind below.
    with suppress(RpcError):
        victim.rpc("mcptt_al.bind", leaver.impu, leaver.mcptt_id, 600)

    answer_bye(call.talker, takeover_time)
    answer_bye(call.listener)
    assert not is_lost(cluster, victim)
    assert not network.relay_sessions()
    assert not is_ready(network, victim)
    cluster.only_through(victim)
    assert caller.call(callee).expect_refused(500).header("Retry-After")
    callee.assert_quiet()

    # The survivor cannot know that it is done, and does it again.
    answer_bye(call.talker, takeover_time, 481)
    answer_bye(call.listener, status=481)
    assert record_of(network, call, ended=True)["cause"] == "node-lost"
    network.unbind(leaver)

    cluster.reconnect(victim)
    until(lambda: is_ready(network, victim), "the node to be ready", 2 * TIMEOUT)
    assert not is_lost(cluster, victim)
    settle(network)
    assert not network.calls()
    network.through(victim)
    network.establish(caller=caller, callee=call.talker.user).hang_up()
    assert not any(leaver.impu in bound_at(node) for node in cluster.nodes)


def test_a_node_that_returns_after_it_was_lost_revives_nothing(network, cluster, victim):
    call = network.establish()
    idle, leaver = network.session_user().session, network.user()
    until(lambda: leaver.impu in bound_at(victim), "the binding to spread")
    kill(network, victim)
    # The worst case: its heir has died before it ended a single call.
    cluster.database.sql(f"UPDATE mcptt_al_nodes SET heir = 'gone' "
                         f"WHERE node = '{cluster.name(victim)}'")
    network.unbind(leaver)
    cluster.restart(victim)

    for leg in (call.talker, call.listener, idle):
        answer_bye(leg)
        leg.user.assert_quiet()
    assert record_of(network, call, ended=True)["cause"] == "node-lost"
    assert leaver.impu not in bound_at(victim)
    assert call.talker.user.impu in bound_at(victim)


def test_a_node_restarted_within_the_time_out_keeps_its_calls(network, cluster, victim):
    call = network.establish()
    kill(network, victim)
    stop_the_clock(cluster, victim)
    cluster.restart(victim)

    answer_probe(call.talker)
    answer_probe(call.listener)
    assert network.node_of(call) is victim
    call.assert_audio()
    call.hang_up()
    assert record_of(network, call, ended=True)["ended_by"] == call.listener.user.mcptt_id


def test_a_node_takes_no_call_on_the_rest_of_its_former_lease(network, cluster, victim):
    cluster.stop_node(victim)
    stop_the_clock(cluster, victim)
    with renewals_held_up(cluster, victim):
        cluster.restart(victim)
        assert not is_ready(network, victim)


def test_starts_that_keep_failing_do_not_put_off_the_takeover(network, cluster, victim,
                                                              takeover_time):
    def fail_to_start():
        with pytest.raises(LabError, match="Address already in use"):
            cluster.restart(victim)
        return call.talker.agent.unread()

    call = network.establish()
    kill(network, victim)
    with bound_socket(cluster.address(victim), port=victim.sip_port):
        until(fail_to_start, "the talker's BYE", takeover_time)
    answer_bye(call.talker)
    answer_bye(call.listener)


def test_a_node_that_cannot_follow_a_reload_ends_its_calls(network, cluster, victim):
    call = network.establish()
    aside = network.profile_dir.rename(network.profile_dir.with_name("aside"))
    try:
        # The nodes share the folder here, so no other could have reloaded it.
        cluster.database.sql("INSERT INTO mcptt_al_mail (node, kind, subject) "
                             f"VALUES ('{cluster.name(victim)}', 'reload', '')")
        call.expect_server_release(None)
        assert record_of(network, call, ended=True)["cause"] == "node-isolated"
        assert not is_ready(network, victim)
    finally:
        aside.rename(network.profile_dir)
    # Another node may have been following a reload from the call's set-up, and failed too.
    until(lambda: all(is_ready(network, node) for node in cluster.nodes),
          "every node to be ready", 2 * TIMEOUT)


def test_a_second_node_under_the_same_name_does_not_start(network, cluster, victim, tmp_path):
    call = network.establish()
    namesake = dataclasses.replace(victim, state_dir=tmp_path, sip_port=0)
    with pytest.raises(LabError, match=f"a node named '{cluster.name(victim)}' is running"):
        with namesake:
            pass
    assert is_ready(network, victim)
    call.talker.user.assert_quiet()
    call.assert_audio()
    call.hang_up()
