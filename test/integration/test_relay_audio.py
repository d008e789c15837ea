# SPDX-License-Identifier: GPL-2.0-or-later
"""What the relay passes, to whom, and from when."""

import pytest

from harness import floor, relay
from harness.audit import answer_probe, record_of, restart
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import SILENCE
from harness.rtp import BURST, OTHER_PACKETS, Rtp
from harness.wait import until

KINDS = pytest.mark.parametrize("kind", ["user", "session_user"])
LEARNING = pytest.mark.config(mcptt_al={"relay_nat": 1, "relay_check_interval": 1}, tap=True)


def establish(network, call_type, kind):
    call = network.establish(call_type, getattr(network, kind)(), getattr(network, kind)())
    call.talker.floor.expect(floor.GRANTED)
    return call


@KINDS
@pytest.mark.parametrize("learning", [
    pytest.param(False, id="declared"), pytest.param(True, id="learnt", marks=LEARNING)])
def test_no_packet_of_the_listeners_reaches_the_talker(network, call_type, kind, learning):
    call = establish(network, call_type, kind)
    call.talker.rtp.send_others()
    call.listener.rtp.count()
    for _ in range(2):
        call.listener.rtp.send_others()
        call.assert_audio()
    call.hang_up()


@KINDS
def test_nor_on_a_port_that_it_has_guessed(network, call_type, kind):
    call = establish(network, call_type, kind)
    call.assert_audio()
    for port in relay.media_ports(network.lab.rtpengine_port):
        for packet in OTHER_PACKETS:
            call.listener.rtp.sock.sendto(packet, ("127.0.0.1", port))
    assert call.talker.rtp.count() == 0
    call.listener.rtp.count()
    call.hang_up()


def test_a_session_listens_after_it_has_talked(network):
    user = network.session_user()
    for call_type in (LOCAL_INIT, REMOTE_INIT, LOCAL_INIT):
        call = network.establish(call_type, user)
        call.talker.floor.expect(floor.GRANTED)
        call.assert_audio()
        call.hang_up()


@LEARNING
def test_a_calling_talker_hears_nothing_while_the_relay_is_set_up(network):
    """The port may just have been another call's, whose talker is still sending."""
    network.tap.silent_from = "answer"
    talker = network.user().call(callee := network.user(), LOCAL_INIT)
    until(lambda: network.tap.silent, "the answer to the relay")
    earlier = network.own(Rtp("127.0.0.1"))
    for port in network.lab.rtp_range(0)[::2]:
        earlier.send(1, ("127.0.0.1", port))
    heard = talker.rtp.count()
    network.tap.reset()
    callee.expect_call().refuse(486)
    talker.expect_refused(480)
    assert heard == 0


@KINDS
def test_a_callee_is_not_heard_before_it_answers(network, kind):
    call = network.invite(REMOTE_INIT, getattr(network, kind)())
    call.callee.rtp.send()
    call.callee.rtp.send_others()
    assert call.listener.rtp.count() == 0
    call.callee.refuse(486)
    if kind == "user":
        call.caller.expect_refused(480)
    else:
        call.caller.expect_failed()


def guess_port(network):
    """The relay's port for a caller who has not been told it yet."""
    (name,) = network.relay_sessions()
    tags = relay.command(network.lab.rtpengine_port, "query", {"call-id": name})["tags"]
    return "127.0.0.1", tags["offerer"]["medias"][0]["streams"][0]["local port"]


def test_nor_before_its_answer_is_committed(start_network, database, call_type):
    network = start_network(db_url=database.url, mcptt_al={"record_timeout": 10000})
    call = network.invite(call_type)
    with database.locked():
        call.callee.answer(await_ack=False)
        until(lambda: network.stats()["audit_backlog"], "the answer to be queued")
        call.caller.rtp.peer = guess_port(network)
        call.assert_audio(SILENCE)
    call.caller.expect_established()
    call.assert_audio()
    call.hang_up()


def behind_nat(network, call):
    """The listener sends once, from a port that its SDP does not name."""
    outside = network.own(Rtp("127.0.0.1"))
    outside.send(1, call.listener.rtp.peer)
    assert call.talker.rtp.count() == 0
    return outside


def assert_keeps_the_audio(network, call, outside):
    stranger = network.own(Rtp("127.0.0.9"))
    stranger.send(1, call.listener.rtp.peer)
    assert call.talker.rtp.count() == 0
    call.talker.rtp.send()
    assert (outside.count(BURST), stranger.count()) == (BURST, 0)


@LEARNING
@KINDS
def test_a_learnt_address_outlasts_the_check_of_the_relay(network, call_type, kind):
    call = establish(network, call_type, kind)
    outside = behind_nat(network, call)
    network.tap.reset()
    until(lambda: network.tap.commands, "the check")
    assert_keeps_the_audio(network, call, outside)
    call.hang_up()
    assert record_of(network, call, ended=True)["audio_to"].split() == [
        "%s:%d" % rtp.address for rtp in (call.listener.rtp, outside)]


@LEARNING
def test_it_is_recorded_though_the_listener_ends_its_session(network):
    call = establish(network, REMOTE_INIT, "session_user")
    outside = behind_nat(network, call)
    call.listener.user.session.dialog.transact("BYE", 200)
    call.talker.expect_released()
    assert "%s:%d" % outside.address in record_of(network, call, ended=True)["audio_to"]


@LEARNING
@pytest.mark.parametrize("as_declared", [False, True], ids=["translated", "as-declared"])
def test_it_outlasts_the_talkers_moves(network, call_type, as_declared):
    call = establish(network, call_type, "user")
    if as_declared:
        call.assert_audio()
    outside = call.listener.rtp if as_declared else behind_nat(network, call)
    for _ in range(2):
        peer, call.talker.rtp = call.talker.rtp.peer, network.own(Rtp("127.0.0.1"))
        call.talker.rtp.peer = peer
        call.talker.dialog.transact("UPDATE", 200, body=call.talker.sdp())
        assert_keeps_the_audio(network, call, outside)
    call.hang_up()


@KINDS
def test_it_outlasts_a_restart(start_network, kind):
    network = start_network(mcptt_al={"relay_nat": 1})
    call = network.establish(REMOTE_INIT, getattr(network, kind)())
    call.talker.floor.expect(floor.GRANTED)
    outside = behind_nat(network, call)
    restart(network)
    answer_probe(call.talker)
    answer_probe(call.listener)
    assert_keeps_the_audio(network, call, outside)
    call.hang_up()


@LEARNING
def test_a_sessions_next_call_forgets_it_though_the_relay_was_late(network):
    user = network.session_user()
    call = network.establish(REMOTE_INIT, user)
    outside = behind_nat(network, call)
    network.tap.silent = True
    call.hang_up()
    network.tap.silent = False
    call = network.establish(REMOTE_INIT, user)
    call.talker.rtp.send()
    assert (call.listener.rtp.count(BURST), outside.count()) == (BURST, 0)
    call.hang_up()


def test_a_talkers_learnt_address_outlasts_the_commit(start_network, database):
    network = start_network(db_url=database.url,
                            mcptt_al={"record_timeout": 10000, "relay_nat": 1})
    call = network.invite(REMOTE_INIT)
    with database.locked():
        call.callee.answer(await_ack=False)
        until(lambda: network.stats()["audit_backlog"], "the answer to be queued")
        outside = network.own(Rtp("127.0.0.1"))
        outside.send(1, call.talker.rtp.peer)
        assert call.listener.rtp.count() == 0
    call.caller.expect_established()
    network.own(Rtp("127.0.0.9")).send(1, call.talker.rtp.peer)
    assert call.listener.rtp.count() == 0
    outside.send(BURST, call.talker.rtp.peer)
    assert call.listener.rtp.count(BURST) == BURST
    call.hang_up()
