# SPDX-License-Identifier: GPL-2.0-or-later
"""After a restart a call goes on, or its talker gets a BYE and its record is closed."""

import socket

import pytest

from harness import floor
from harness.audit import answer_probe, record_of, restart, settle
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import SILENCE
from harness.database import BOTH
from tokens import assert_bound, binding, info, jwks, load_keys, publish, register, signer

BOTH_STOPS = pytest.mark.parametrize("kill", [False, True], ids=["stop", "kill"])


@pytest.fixture
def network(database, start_network):
    return start_network(db_url=database.url)


@BOTH_STOPS
@BOTH
def test_bindings_survive_and_removed_ones_stay_removed(network, kill):
    kept, removed = network.user(), network.user()
    network.unbind(removed)
    restart(network, kill)
    (binding,) = network.rpc("mcptt_al.bindings")
    assert (binding["impu"], binding["mcptt_id"]) == (kept.impu, kept.mcptt_id)
    assert 570 < binding["expires"] <= 600


def test_a_token_binding_can_be_refreshed_and_ended(network):
    load_keys(network, jwks(signer()))
    registered, published = (network.user(bound=False, registered=False) for _ in range(2))
    register(registered, info(signer().token(registered)))
    tag = publish(published, info(signer().token(published))).header("SIP-ETag")
    restart(network)
    assert register(registered, expires=7200).status == 200
    assert_bound(registered, 7200)
    assert publish(published, None, 300, {"SIP-If-Match": tag}).status == 200
    assert_bound(published, 300)
    register(registered, expires=0)
    assert binding(registered) is None


@BOTH_STOPS
def test_a_call_goes_on_and_can_be_released(network, call_type, kill):
    call = network.establish(call_type)
    call.talker.floor.expect(floor.GRANTED)
    restart(network, kill)
    answer_probe(call.talker)
    answer_probe(call.listener)
    assert [listed["state"] for listed in network.calls()] == ["active"]
    call.assert_audio()
    call.listener.floor.send(floor.REQUEST)
    call.listener.floor.expect(floor.DENY)
    network.release(call)
    call.expect_server_release("administrator-action")
    call.assert_audio(SILENCE)
    record = record_of(network, call)
    assert (record["cause"], record["ended_by"]) == ("administrator-action", "administrator")


@BOTH
def test_cseq_keeps_rising_over_two_restarts(network):
    call = network.establish()
    seen = []
    for _ in range(2):
        restart(network)
        answer_probe(call.listener)
        probe = call.talker.dialog.expect("OPTIONS")
        call.talker.agent.respond(probe, 200)
        seen.append(probe.cseq)
    seen.append(call.hang_up().request.cseq)
    assert seen == sorted(set(seen))


def test_the_private_call_timer_goes_on(start_network):
    network = start_network(max_duration=3)
    call = network.establish()
    restart(network)
    assert call.talker.expect_released(timeout=6).reason is None
    assert call.listener.expect_released().reason == "private-call-expiry"


def test_a_listener_who_left_meanwhile_ends_the_call(network, call_type):
    call = network.establish(call_type)
    restart(network)
    answer_probe(call.listener, 481)
    call.talker.expect_released()
    call.listener.expect_released()
    assert record_of(network, call)["cause"] == "party-gone"


def test_a_call_that_the_relay_has_lost_is_ended(network, call_type):
    call = network.establish(call_type)
    restart(network, relay_too=True)
    call.expect_server_release(None)
    assert record_of(network, call)["cause"] == "relay-lost"


@BOTH
def test_a_talker_who_answers_after_the_crash_gets_a_bye(network):
    call = network.invite(REMOTE_INIT)
    restart(network)
    talker = call.callee
    talker.agent.respond(talker.agent.take(lambda m: m.method == "BYE", "a BYE"), 481)
    network.wait_until_idle()
    talker.answer()
    talker.expect_released()
    record = record_of(network, call)
    assert (record["cause"], record["answered"]) == ("restart", "")
    assert record["ended"]


@BOTH
def test_a_release_that_was_under_way_is_finished(network):
    call = network.establish()
    network.release(call)
    first = call.talker.expect_released(answer=False).request
    restart(network)
    again = call.talker.agent.take(
        lambda m: m.method == "BYE" and m.cseq > first.cseq, "another BYE")
    call.talker.agent.respond(again, 200)
    assert call.listener.expect_released().reason == "administrator-action"
    assert record_of(network, call)["cause"] == "administrator-action"


@BOTH_STOPS
def test_an_idle_session_survives(network, kill):
    user = network.session_user()
    restart(network, kill)
    call = network.establish(LOCAL_INIT, caller=user)
    call.assert_audio()
    call.hang_up()
    user.session.end()


def test_a_session_is_told_of_a_restarted_relays_ports(network):
    user = network.session_user()
    settle(network)
    network.lab.stop_kamailio(kill=True)
    network.lab.start_rtpengine()
    # Else the relay may happen to give the same port again.
    with socket.socket(type=socket.SOCK_DGRAM) as former:
        former.bind(user.session.rtp.peer)
        network.lab.start_kamailio()
        offer = user.session.dialog.expect("INVITE")
    user.agent.respond(offer, 200, body=user.session.sdp())
    user.session.dialog.expect("ACK")
    user.session.aim_media(offer)
    call = network.establish(caller=user)
    call.assert_audio()
    call.hang_up()
    user.session.end()


@BOTH
def test_a_call_in_a_session_goes_on(network, call_type):
    user = network.session_user()
    call = network.establish(call_type, caller=user)
    restart(network)
    answer_probe(call.caller)
    answer_probe(call.callee)
    call.caller.expect_established()
    call.assert_audio()
    network.release(call)
    call.expect_server_release("administrator-action")
    call.assert_audio(SILENCE)
    user.session.end()


def test_a_neighbours_stray_packet_does_not_take_the_disconnect(network):
    call = network.establish(LOCAL_INIT, network.session_user())
    own, neighbour = call.talker.floor, network.own(floor.Floor("127.0.0.1"))
    restart(network)
    own.expect_control(floor.CONNECT, ack=False)
    neighbour.peer = own.peer
    neighbour.send(floor.REQUEST)
    neighbour.acknowledge_control()
    answer_probe(call.caller)
    answer_probe(call.callee)
    network.release(call)
    call.expect_server_release("administrator-action")
    call.talker.session.confirm_disconnects()


def test_nor_does_its_late_floor_ack_bring_it_the_connect(network):
    call = network.invite(LOCAL_INIT, network.session_user())
    neighbour = network.own(floor.Floor("127.0.0.1"))
    neighbour.peer = call.talker.floor.peer
    neighbour.acknowledge(floor.Packet(floor.GRANTED))
    assert not neighbour.drain()
    call.callee.answer()
    call.caller.expect_established()
    assert not neighbour.drain()
    call.hang_up()


def test_a_call_that_replaced_a_session_goes_on(network, call_type):
    call = network.establish(call_type, callee=network.session_user())
    restart(network)
    answer_probe(call.caller)
    answer_probe(call.callee)
    call.assert_audio()
    call.hang_up()


def test_a_replaced_session_does_not_come_back(network):
    call = network.establish(callee=network.session_user())
    restart(network)
    answer_probe(call.caller)
    answer_probe(call.callee)
    call.hang_up()
    assert network.sessions() == []
