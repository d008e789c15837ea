# SPDX-License-Identifier: GPL-2.0-or-later
"""Real RTP, counted in both directions before, during and after a call."""

import pytest

from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import SILENCE
from harness.configs import DIRECT
from harness.floor import GRANTED, TAKEN
from harness.rtp import BURST, Rtp


def test_one_way_during_the_call_and_nothing_after(network, call_type):
    call = network.establish(call_type)
    assert len(network.relay_sessions()) == len(network.nodes)
    for leg in (call.caller, call.callee):
        assert leg.rtp.peer != call.other(leg).rtp.address
    call.assert_audio()
    call.hang_up()
    call.assert_audio(SILENCE)


def test_a_called_listener_is_blocked_before_and_while_answering(network):
    call = network.invite(LOCAL_INIT)
    call.listener.rtp.send()
    assert call.talker.rtp.count() == 0
    call.callee.answer(await_ack=False)
    for _ in range(500):
        call.listener.rtp.send(1)
        if call.talker.agent.unread(0.001):
            break
    call.caller.expect_established()
    assert call.talker.rtp.count() == 0
    call.assert_audio()
    call.hang_up()


def test_a_calling_listener_is_blocked_when_the_answer_arrives(network):
    call = network.invite(REMOTE_INIT)
    call.callee.answer(await_ack=False)
    ok = call.caller.expect_established(ack=False)
    call.listener.rtp.send()
    assert call.talker.rtp.count() == 0
    call.caller.dialog.ack(ok)
    call.hang_up()


def test_nothing_passes_after_a_refusal(network, call_type):
    call = network.invite(call_type)
    call.callee.refuse(486)
    call.caller.expect_refused(480)
    network.wait_until_idle()
    call.callee.rtp.send()
    assert call.caller.rtp.count() == 0


def test_no_payload_type_or_port_reaches_the_talker(network, call_type):
    call = network.establish(call_type)
    call.assert_audio()
    host, port = call.listener.rtp.peer
    for payload_type in (0, 13, 96, 101):
        call.listener.rtp.payload_type = payload_type
        for address in ((host, port), (host, port + 1),
                        call.listener.floor.peer):
            call.listener.rtp.send(3, address)
    assert call.talker.rtp.count() == 0
    call.hang_up()


def test_a_stranger_cannot_draw_the_audio_away(network, call_type):
    call = network.establish(call_type)
    stranger = network.own(Rtp("127.0.0.9"))
    stranger.send(to=call.listener.rtp.peer)
    assert call.talker.rtp.count() == 0
    call.talker.rtp.send()
    assert stranger.count() == 0
    assert call.listener.rtp.count(BURST) == BURST
    call.hang_up()


def test_a_listener_hears_several_talkers_apart(network):
    listener = network.user()
    first = network.establish(REMOTE_INIT, caller=listener)
    second = network.establish(LOCAL_INIT, callee=listener)
    first.assert_audio()
    assert second.listener.rtp.count() == second.talker.rtp.count() == 0
    first.hang_up()
    first.assert_audio(SILENCE)
    second.assert_audio()
    second.hang_up()


@DIRECT
def test_direct_media_passes_the_addresses_through(network, call_type):
    call = network.establish(call_type, network.user("127.0.0.2"))
    for leg in (call.caller, call.callee):
        assert leg.rtp.peer == call.other(leg).rtp.address
        assert leg.floor.peer != call.other(leg).floor.address
    assert call.talker.remote_sdp.audio.direction == "recvonly"
    assert call.listener.remote_sdp.audio.direction == "sendonly"
    call.talker.floor.expect(GRANTED)
    call.listener.floor.expect(TAKEN)
    call.talker.rtp.send()
    assert call.listener.rtp.count(BURST) == BURST
    network.release(call)
    call.expect_server_release("administrator-action")


@DIRECT
@pytest.mark.parametrize("line", [
    "a=candidate:1 1 UDP 2130706431 127.0.0.1 40000 typ host", "a=rtcp-mux"])
def test_direct_media_keeps_the_transport_attributes(network, line):
    call = network.establish(sdp={"audio_lines": [line]})
    assert line in call.callee.remote_sdp.audio.lines
    call.hang_up()


def test_a_stranger_who_sends_first_does_not_take_the_talkers_place(network, call_type):
    call = network.establish(call_type)
    network.own(Rtp("127.0.0.9")).send(to=call.talker.rtp.peer)
    assert call.listener.rtp.count() == 0
    call.assert_audio()
    call.hang_up()
