# SPDX-License-Identifier: GPL-2.0-or-later
"""The death and return of a cluster's front, of one of its relays, and of all its nodes."""

import pytest

from harness import relay
from harness.audit import record_of, settle
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import SILENCE
from harness.processes import frozen
from harness.wait import TIMEOUT, until

pytestmark = pytest.mark.only_on("cluster")
CHECKING_RELAYS = pytest.mark.config(mcptt_al={"relay_check_interval": 1})
PROBE_SECONDS = 2
# A call's ID picks its relay, so this many calls miss one of two once in a billion runs.
CALLS_TO_REACH_A_RELAY = 30


def status_of_front(network):
    agent = network.agent()
    return agent.transact(
        agent.request("OPTIONS", f"sip:{network.domain}", f"sip:probe@{network.domain}")).status


def is_at(call, rtpengine):
    return call.talker.rtp.peer[1] in rtpengine.ports.rtp


def call_at(network, rtpengine):
    for _ in range(CALLS_TO_REACH_A_RELAY):
        if is_at(call := network.establish(), rtpengine):
            return call
        call.hang_up()
    raise AssertionError("no call was given to that relay")


@pytest.mark.config(mcptt_al={"probe_interval": PROBE_SECONDS, "bye_retry_time": 60,
                              "probe_timeout": 1000 * PROBE_SECONDS})
def test_the_front_dies(network):
    front = network.cluster.front
    call = network.establish()
    front.stop_kamailio(kill=True)
    call.assert_audio()

    until(lambda: not network.relay_sessions(), "the relay to close", 2 * PROBE_SECONDS + TIMEOUT)
    call.assert_audio(SILENCE)
    assert record_of(network, call, ended=True)["cause"] == "party-gone"
    assert "BYE" not in [each.method for each in call.talker.agent.unread()]

    front.start_kamailio()
    assert call.talker.expect_released(timeout=2 * TIMEOUT).reason is None
    call.listener.expect_released(timeout=2 * TIMEOUT)
    network.cluster.wait_until_active()
    # The front has forgotten the registrations, and the nodes have kept the bindings.
    listener, talker = call.listener.user, call.talker.user
    listener.call(talker).expect_refused(480)
    talker.register()
    again = network.establish(caller=listener, callee=talker)
    again.assert_audio()
    again.hang_up()


@CHECKING_RELAYS
def test_one_relay_dies(network):
    dying, surviving = network.cluster.relays
    lost, kept = call_at(network, dying), call_at(network, surviving)
    owner = network.node_of(lost)
    dying.kill_rtpengine()

    assert lost.talker.expect_released(timeout=3 * TIMEOUT).reason is None
    lost.listener.expect_released()
    assert record_of(network, lost, ended=True)["cause"] == "relay-lost"
    # Each node has to find out for itself.
    for node in network.nodes:
        network.through(node)
        new = network.establish()
        assert is_at(new, surviving)
        new.assert_audio()
        new.hang_up()
    kept.talker.user.assert_quiet()
    kept.assert_audio()
    kept.hang_up()
    kept.assert_audio(SILENCE)
    assert record_of(network, kept, ended=True)["cause"] == "listener"
    assert not relay.sessions(surviving.rtpengine_port)

    dying.start_rtpengine()
    until(lambda: network.read_stats()["relay_closes_pending"] == 0, "the close to be confirmed",
          3 * TIMEOUT)
    network.through(owner)
    again = call_at(network, dying)
    again.assert_audio()
    again.hang_up()


def test_a_lost_nodes_pending_close_is_taken_over(network):
    def owners():
        return cluster.database.sql("SELECT node FROM mcptt_al_state WHERE kind = 'relay close'")

    cluster = network.cluster
    call = call_at(network, cluster.relays[0])
    owner = network.node_of(call)
    with frozen(cluster.relays[0].relay(0)):
        call.hang_up()
        until(owners, "the close to be stored")
        before = owners()
        cluster.kill(owner)
        until(lambda: owners() not in ([], before), "another node to take it", 2 * TIMEOUT)
    until(lambda: not owners(), "the close to be confirmed")
    assert not network.relay_sessions()
    cluster.restart(owner)
    cluster.wait_until_active()


@CHECKING_RELAYS
def test_all_nodes_die(network):
    cluster = network.cluster
    calls = []
    for node, call_type in zip(cluster.nodes, (REMOTE_INIT, LOCAL_INIT)):
        network.through(node)
        calls.append(network.establish(call_type))
    cluster.only_through()
    caller, callee = network.user(), network.user()
    settle(network)
    for node in cluster.nodes:
        cluster.kill(node)

    # The front waits for each node in turn, which takes longer than a lease lasts.
    caller.call(callee).expect_refused(408, 2 * TIMEOUT)
    assert not callee.agent.unread()
    until(lambda: status_of_front(network) == 503, "the front to report it")
    for call in calls:
        call.assert_audio()
        assert not call.talker.agent.unread()
    assert len(cluster.database.sql(
        "SELECT id FROM mcptt_al_audit WHERE answered > 0 AND ended = 0")) == len(calls)

    # One node ends its own former call, and that of a node which stays away.
    cluster.restart(cluster.nodes[0])
    for call in calls:
        assert call.talker.expect_released(timeout=2 * TIMEOUT).reason is None
        call.listener.expect_released()
        assert record_of(network, call, ended=True)["cause"] == "node-lost"
        call.assert_audio(SILENCE)
    assert not network.relay_sessions()

    for node in cluster.nodes[1:]:
        cluster.restart(node)
    cluster.wait_until_active()
    assert status_of_front(network) == 200
    again = network.establish(caller=caller, callee=calls[1].talker.user)
    again.assert_audio()
    again.hang_up()
