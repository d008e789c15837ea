# SPDX-License-Identifier: GPL-2.0-or-later
"""A callee with a pre-established session, TS 24.379 6.3.2.2.5.3."""

import pytest

from dialog_steps import move_audio, renegotiate
from harness import floor
from harness.call import SILENCE
from harness.configs import ONE_PARTICIPATING_NODE


@ONE_PARTICIPATING_NODE
def test_the_invite_replaces_the_session_and_has_its_ports(network, call_type):
    user = network.session_user(called=True)
    session = user.session
    call = network.invite(call_type, callee=user)
    offer, current = call.callee.remote_sdp, session.remote_sdp
    assert call.callee.session is session
    assert call.callee.invite.header("Priv-Answer-Mode") == "Auto"
    assert offer.audio.address == current.audio.address
    assert offer.audio.formats == current.audio.formats
    assert offer.floor.address == current.floor.address
    assert session.state() == "called"
    user.call(network.user()).expect_refused(486)

    call.callee.answer()
    call.caller.expect_established()
    assert session.state() is None
    call.talker.floor.expect(floor.GRANTED)
    call.listener.floor.expect(floor.TAKEN)
    call.callee.floor.send(floor.REQUEST)
    call.callee.floor.expect(floor.GRANTED if call.callee.talks else floor.DENY)
    assert not call.callee.floor.control
    call.assert_audio()
    call.hang_up()
    call.assert_audio(SILENCE)
    network.wait_until_idle()


def test_the_bye_of_the_session_may_overtake_the_200(network, call_type):
    call = network.invite(call_type, callee=network.session_user(called=True))
    call.callee.session.end()
    call.callee.answer(keep_session=True)
    call.caller.expect_established()
    call.talker.floor.expect(floor.GRANTED)
    call.assert_audio()
    call.hang_up()


@ONE_PARTICIPATING_NODE
@pytest.mark.parametrize("ending", ["refused", "cancelled", "never replaced"])
def test_the_session_stays_usable(network, call_type, ending):
    user = network.session_user(called=True)
    first = network.invite(call_type, callee=user)
    if ending == "refused":
        first.callee.refuse(486)
        first.caller.expect_refused(480)
    elif ending == "cancelled":
        first.callee.respond(100)
        network.barrier()
        first.caller.agent.cancel(first.caller.invite)
        first.callee.expect_cancelled()
        first.caller.expect_refused(487)
    else:
        first.callee.answer(keep_session=True)
        first.caller.expect_established()
        first.hang_up()
    user.session.wait_for("idle")
    user.session.floor.drain()
    call = network.establish(call_type, user)
    call.talker.floor.expect(floor.GRANTED)
    call.listener.floor.expect(floor.TAKEN)
    call.assert_audio()
    assert first.caller.rtp.count() == 0
    call.hang_up()


def test_no_audio_passes_before_the_answer(network, call_type):
    call = network.invite(call_type, network.session_user(), network.session_user(called=True))
    call.assert_audio(SILENCE)
    call.callee.refuse(486)
    call.caller.expect_failed()


def test_the_callee_may_answer_and_go_on_with_other_ports(network, call_type):
    call = network.invite(call_type, callee=network.session_user(called=True))
    left = [move_audio(call.callee)]
    call.callee.answer()
    call.caller.expect_established()
    call.talker.floor.expect(floor.GRANTED)
    call.assert_audio()
    left.append(move_audio(call.callee))
    renegotiate(call.callee, "INVITE", body=call.callee.sdp(version=2))
    call.assert_audio()
    assert [rtp.count() for rtp in left] == [0, 0]
    call.hang_up()


@pytest.mark.parametrize("speech", [{"payload_type": 101}, {"octet_align": True}], ids=str)
def test_a_session_that_speaks_otherwise_is_left_alone(network, call_type, speech):
    user = network.session_user(called=True, session={"sdp": speech})
    call = network.establish(call_type, callee=user)
    assert call.callee.invite.header("Replaces") is None
    assert user.session.state() == "idle"
    call.assert_audio()
    call.hang_up()


@ONE_PARTICIPATING_NODE
def test_a_busy_session_is_left_alone(network):
    user = network.session_user(called=True)
    listening = network.establish(caller=user)
    call = network.establish(callee=user)
    assert call.callee.invite.header("Replaces") is None
    for each in (listening, call):
        each.assert_audio()
        each.hang_up()


@pytest.mark.parametrize("keep_session", [False, True])
def test_losing_the_binding_ends_the_call(network, keep_session):
    user = network.session_user(called=True)
    call = network.establish(callee=user, answer={"keep_session": keep_session})
    network.unbind(user)
    assert call.talker.expect_released().request.body == b""
    call.listener.expect_released()
    if keep_session:
        user.session.expect_released()
    call.assert_audio(SILENCE)
