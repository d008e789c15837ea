# SPDX-License-Identifier: GPL-2.0-or-later
"""Floor control, TS 24.380: the talker holds the floor for the whole call."""

import pytest

from harness import floor
from harness.configs import FLOOR_INTERVAL, IMPATIENT
from harness.floor import ACK, DENY, GRANTED, RELEASE, REQUEST, TAKEN, Floor
from harness.wait import until

RECEIVE_ONLY = 5
NORMAL_CALL = 0x8000


@pytest.fixture
def call(network, call_type):
    call = network.establish(call_type)
    yield call
    call.hang_up()


def settle(call):
    call.talker.floor.expect(GRANTED)
    call.listener.floor.expect(TAKEN)


def kinds(leg):
    return {packet.kind for packet in leg.floor.drain()}


def test_granted_to_the_talker_and_taken_to_the_listener(call):
    granted = call.talker.floor.expect(GRANTED)
    assert granted.wants_ack and granted.name == b"MCPT"
    assert granted.number(floor.DURATION) > 0
    assert granted.number(floor.INDICATOR) == NORMAL_CALL
    assert call.listener.user.mcptt_id.encode() not in bytes(granted)
    taken = call.listener.floor.expect(TAKEN)
    assert taken.wants_ack
    assert taken.fields[floor.GRANTED_PARTY].decode() \
        == call.talker.user.mcptt_id
    assert taken.number(floor.PERMISSION) == 0
    assert floor.SEQUENCE in taken.fields
    assert kinds(call.talker) <= {GRANTED}
    assert kinds(call.listener) <= {TAKEN}


def test_no_floor_message_before_the_answer(network, call_type):
    call = network.invite(call_type)
    call.callee.floor.send(REQUEST)
    assert GRANTED not in kinds(call.callee)
    assert not kinds(call.caller)
    call.callee.refuse(486)
    call.caller.expect_refused(480)
    assert not kinds(call.caller) | kinds(call.callee)


def test_the_listeners_request_is_denied(call):
    settle(call)
    call.listener.floor.send(REQUEST, {floor.PRIORITY: b"\xff\0"})
    deny = call.listener.floor.expect(DENY)
    assert deny.number(floor.REJECT_CAUSE) == RECEIVE_ONLY
    assert kinds(call.talker) <= {GRANTED}
    call.assert_audio()


def test_the_talker_keeps_the_floor_after_releasing_it(call):
    settle(call)
    call.talker.floor.send(RELEASE, wants_ack=True)
    ack = call.talker.floor.expect(ACK)
    assert ack.fields[floor.MESSAGE_TYPE][0] & 0x0f == RELEASE
    call.listener.floor.send(REQUEST)
    call.listener.floor.expect(DENY)
    assert kinds(call.listener) <= {TAKEN}
    call.assert_audio()


def test_the_talkers_request_is_granted_again(call):
    settle(call)
    call.talker.floor.drain()
    call.talker.floor.send(REQUEST)
    assert call.talker.floor.expect(GRANTED).number(floor.DURATION) > 0


@IMPATIENT
@pytest.mark.parametrize("deaf", ["talker", "listener"])
def test_three_sends_unless_acknowledged(network, deaf):
    call = network.establish()
    messages = {"talker": GRANTED, "listener": TAKEN}
    unacknowledged = messages.pop(deaf)
    (prompt, acknowledged), = messages.items()
    getattr(call, prompt).floor.expect(acknowledged)
    for _ in range(3):
        getattr(call, deaf).floor.expect(unacknowledged, ack=False)
    assert not getattr(call, deaf).floor.drain(1.5 * FLOOR_INTERVAL)
    # On a busy machine one repeat may cross the Ack.
    assert len(getattr(call, prompt).floor.drain()) <= 1
    call.assert_audio()
    call.hang_up()


def test_a_stranger_gets_no_answer_and_is_counted(network, call):
    settle(call)
    dropped = network.stats()["floor_dropped"]
    stranger = network.own(Floor("127.0.0.9"))
    stranger.peer, stranger.ssrc = (call.talker.floor.peer,
                                    call.talker.floor.ssrc)
    stranger.send(REQUEST)
    until(lambda: network.stats()["floor_dropped"] > dropped, "the count")
    assert not stranger.drain()


def test_a_translated_port_is_learned(network):
    call = network.establish()
    translated = network.own(Floor(call.talker.agent.host))
    translated.peer = call.talker.floor.peer
    translated.send(REQUEST)
    assert translated.expect(GRANTED).wants_ack
    call.hang_up()


def test_no_floor_after_the_call(network, call_type):
    call = network.establish(call_type)
    settle(call)
    call.hang_up()
    network.wait_until_idle()
    call.talker.floor.drain()
    call.talker.floor.send(REQUEST)
    assert not call.talker.floor.drain()


def test_a_caller_without_floor_control_gets_none(network, call_type):
    call = network.establish(call_type, sdp={"floor": None})
    assert [media.type for media in call.caller.remote_sdp.media] == ["audio"]
    call.assert_audio()
    call.hang_up()
