# SPDX-License-Identifier: GPL-2.0-or-later
"""A re-INVITE or UPDATE may refresh or move media, and never reverses it."""

import pytest
from dialog_steps import accept, each_refresh, each_role, move_audio, renegotiate
from harness import floor
from harness.floor import Floor
from harness.sdp import sdp_of
from harness.wait import until

REVERSE = {"sendonly": "recvonly", "recvonly": "sendonly"}


@each_role
@each_refresh
def test_unchanged_offer_gets_the_unchanged_answer(network, call_type, role, method):
    call = network.establish(call_type)
    leg = getattr(call, role)
    first, second = (sdp_of(renegotiate(leg, method, body=leg.sdp())) for _ in range(2))
    assert first.text == second.text
    assert first.audio.address == leg.remote_sdp.audio.address
    assert first.floor.address == leg.remote_sdp.floor.address
    assert first.audio.direction == REVERSE[leg.direction]
    # RFC 3264 8: the version rises if, and only if, the description changes.
    assert first.version == leg.remote_sdp.version + (first.lines[2:] != leg.remote_sdp.lines[2:])
    call.other(leg).user.assert_quiet()
    call.assert_audio()
    call.hang_up()


@each_role
def test_update_without_an_offer_gets_no_sdp(network, role):
    call = network.establish()
    assert not renegotiate(getattr(call, role), "UPDATE").body
    call.assert_audio()
    call.hang_up()


@each_role
@each_refresh
def test_audio_moves(network, call_type, role, method):
    call = network.establish(call_type)
    call.assert_audio()
    leg = getattr(call, role)
    old = move_audio(leg)
    leg.aim_media(renegotiate(leg, method, body=leg.sdp(version=2)))
    call.assert_audio()
    assert old.count() == 0
    call.other(leg).user.assert_quiet()
    call.hang_up()


@each_role
def test_offerless_reinvite_moves_by_the_answer_in_the_ack(network, call_type, role):
    call = network.establish(call_type)
    leg = getattr(call, role)
    ok = leg.dialog.transact("INVITE", 200, {"Contact": leg.user.contact})
    assert sdp_of(ok).audio.direction == REVERSE[leg.direction]
    old = move_audio(leg)
    leg.aim_media(ok)
    leg.dialog.ack(ok, leg.sdp(version=2))

    # Nothing answers an ACK, so only the audio shows that it has been acted on.
    def audio_follows():
        call.talker.rtp.send(1)
        return call.listener.rtp.count()

    until(audio_follows, "the audio to move")
    old.count()
    call.assert_audio()
    assert old.count() == 0
    call.hang_up()


def test_floor_moves(network):
    call = network.establish()
    leg = call.listener
    taken = leg.floor.expect(floor.TAKEN)
    old, leg.floor = leg.floor, network.own(Floor(leg.agent.host))
    leg.aim_media(renegotiate(leg, "UPDATE", body=leg.sdp(version=2)))
    old.acknowledge(taken)  # a straggler must not pass for a NAT's port
    leg.floor.send(floor.REQUEST)
    leg.floor.expect(floor.DENY)
    call.hang_up()


@pytest.mark.config(media="direct")
@each_role
def test_direct_move_is_passed_to_the_other_party(network, call_type, role):
    call = network.establish(call_type)
    leg = getattr(call, role)
    other = call.other(leg)
    move_audio(leg)
    renegotiate(leg, "INVITE", body=leg.sdp(version=2))
    reinvite = other.dialog.expect("INVITE")
    offer = sdp_of(reinvite)
    assert (offer.audio.address, offer.audio.direction) == (leg.rtp.address, leg.direction)
    assert offer.version == other.remote_sdp.version + 1
    other.aim_media(reinvite)
    accept(other, reinvite)
    call.talker.rtp.send(5)
    assert call.listener.rtp.count(5) == 5
    call.hang_up()


@each_role
@each_refresh
def test_reversal_gets_488(network, call_type, role, method):
    call = network.establish(call_type)
    leg = getattr(call, role)
    renegotiate(leg, method, 488, leg.sdp(version=2, direction=REVERSE[leg.direction]))
    call.other(leg).user.assert_quiet()
    call.assert_audio()
    call.hang_up()


@each_role
@pytest.mark.parametrize("direction", ["sendrecv", None])
def test_two_way_offer_is_narrowed(network, call_type, role, direction):
    call = network.establish(call_type)
    leg = getattr(call, role)
    move_audio(leg)
    leg.aim_media(renegotiate(leg, "INVITE", body=leg.sdp(version=2, direction=direction)))
    assert leg.remote_sdp.audio.direction == REVERSE[leg.direction]
    call.assert_audio()
    call.hang_up()


@each_role
def test_reversal_in_an_ack_ends_the_call(network, role):
    """An answer cannot be refused (RFC 3261 13.2.2.4)."""
    call = network.establish()
    leg = getattr(call, role)
    ok = leg.dialog.transact("INVITE", 200, {"Contact": leg.user.contact})
    leg.dialog.ack(ok, leg.sdp(version=2, direction=REVERSE[leg.direction]))
    call.listener.rtp.send()
    assert call.talker.rtp.count() == 0
    call.expect_server_release(None)


@each_role
def test_added_stream_is_declined(network, role):
    call = network.establish()
    leg = getattr(call, role)
    second = ["m=audio %d RTP/AVP 96" % leg.floor.address[1], "a=rtpmap:96 AMR-WB/16000/1",
              "a=sendrecv"]
    answer = sdp_of(renegotiate(leg, "INVITE", body=leg.sdp(version=2, after=second)))
    assert [bool(media.port) for media in answer.media] == [True, True, False]
    call.assert_audio()
    call.hang_up()


def test_offer_without_the_speech_codec_gets_488(network):
    call = network.establish()
    renegotiate(call.caller, "INVITE", 488, call.caller.sdp(version=2, codec="AMR/8000"))
    call.assert_audio()
    call.hang_up()
