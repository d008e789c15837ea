# SPDX-License-Identifier: GPL-2.0-or-later
"""Connect and Disconnect (TS 24.380 clause 9), and what else comes to the floor port."""

import time

import pytest

from harness import bodies, floor
from harness.bodies import LOCAL_INIT
from harness.call import SILENCE
from harness.configs import CONNECT_INTERVAL, CONNECT_SENDS, RELEASE_WAIT, REPEATING
from harness.floor import Floor, Packet
from harness.triggers import ADMINISTRATOR
from harness.wait import until

pytestmark = REPEATING
PRIVATE = 1


def unacknowledged(network, call_type=bodies.REMOTE_INIT, **answer):
    """A call whose caller has the Connect."""
    call = network.invite(call_type, network.session_user())
    call.callee.answer(**answer)
    call.caller.expect_established(ack=False)
    return call


def test_the_connect_and_then_the_floor(network, call_type):
    call = unacknowledged(network, call_type, headers={
        "P-Answer-State": "Confirmed", "Warning": '399 client.test "111 a remark"'})
    connect = call.caller.connect
    assert connect.fields[floor.SESSION_IDENTITY][0] == PRIVATE
    assert connect.fields[floor.MEDIA_STREAMS] == bytes([1, 2])
    assert connect.number(floor.ANSWER_STATE) == 1
    assert connect.warning == (None if call.caller.talks else "111 a remark")
    assert connect.identity != call.caller.session.uri
    assert all(packet == connect for packet in call.caller.floor.drain())
    call.caller.floor.acknowledge_control()
    call.talker.floor.expect(floor.GRANTED)
    call.listener.floor.expect(floor.TAKEN)
    call.caller.floor.drain()
    assert not call.caller.floor.drain(1.2 * CONNECT_INTERVAL)

    call.listener.floor.send(floor.REQUEST)
    assert call.listener.floor.expect(floor.DENY).number(floor.REJECT_CAUSE) == 5
    call.talker.floor.send(floor.REQUEST)
    call.talker.floor.expect(floor.GRANTED)
    call.hang_up()


def expect_both_released(call):
    for leg in (call.talker, call.listener):
        assert leg.expect_released().reason is None
    call.assert_audio(SILENCE)


@pytest.mark.parametrize("reason", [floor.BUSY, floor.NOT_ACCEPTED])
def test_a_refused_connect_releases_the_call(network, call_type, reason):
    call = unacknowledged(network, call_type)
    call.caller.floor.acknowledge_control(reason)
    expect_both_released(call)
    # A controlling function on another node cannot know of the Connect.
    if call.talker is call.caller or len(network.nodes) == 1:
        assert not call.talker.floor.drain()


def test_a_connect_that_is_never_acknowledged(network, call_type):
    call = unacknowledged(network, call_type)
    assert call.talker.expect_released(answer=not call.caller.talks).reason is None
    assert call.listener.expect_released().reason is None
    call.assert_audio(SILENCE)
    if call.caller.talks:
        call.talker.agent.respond(call.talker.session.dialog.expect("BYE"), 200)
    repeats = [packet for packet in call.caller.floor.drain() if packet.kind != floor.DISCONNECT]
    assert repeats == [call.caller.connect] * (CONNECT_SENDS - 1)


def test_a_disconnect_that_is_never_acknowledged(network):
    call = network.establish(LOCAL_INIT, network.session_user())
    unanswered = network.stats()["byes_unanswered"]
    network.release(call)
    call.talker.expect_released(answer=False)
    assert call.talker.session.state() == "disconnecting"
    call.assert_audio(SILENCE)
    assert call.listener.expect_released().reason == ADMINISTRATOR
    call.talker.agent.respond(call.talker.session.dialog.expect("BYE"), 200)
    repeats = [packet.kind for packet in call.talker.floor.drain() if packet.name == floor.CONTROL]
    assert repeats == [floor.DISCONNECT] * (CONNECT_SENDS - 1)
    assert network.stats()["byes_unanswered"] == unanswered + 1


def test_the_next_call_need_not_wait_for_the_acknowledgement(network):
    user = network.session_user()
    first = network.invite(caller=user)
    callee = network.user()
    first.callee.refuse(486)
    first.caller.floor.expect_control(floor.DISCONNECT, ack=False)
    call = network.establish(caller=user, callee=callee)
    call.caller.floor.drain()
    assert not call.caller.floor.has_control(floor.DISCONNECT, 1.2 * CONNECT_INTERVAL)
    call.assert_audio()
    call.hang_up()


@pytest.mark.parametrize("status", [200, 469, 500, None])
def test_the_info_and_then_the_disconnect(network, status):
    """TS 24.379 11.1.6.3.2.3"""
    user = network.session_user()
    call = network.establish(caller=user)
    start = time.monotonic()
    network.release(call)
    call.talker.expect_released()
    info = user.session.dialog.expect("INFO")
    assert info.header("Info-Package") == "g.3gpp.mcptt-info"
    assert info.header("Content-Disposition") == "Info-Package"
    assert info.header("Content-Type") == bodies.INFO
    assert bodies.info_of(info) == {"release-reason": ADMINISTRATOR}
    assert not call.caller.floor.has_control(floor.DISCONNECT)
    if status:
        user.agent.respond(info, status)
    call.caller.floor.expect_control(floor.DISCONNECT)
    assert status or time.monotonic() - start > 0.8 * RELEASE_WAIT
    network.establish(caller=user).hang_up()
    if not status:
        user.agent.respond(info, 200)


def test_bad_packets_are_dropped_and_counted(network):
    call = unacknowledged(network)
    own = call.caller.floor
    own.acknowledge_control()
    own.expect(floor.TAKEN)
    call.talker.floor.expect(floor.GRANTED)
    refusal = bytes(Packet(floor.ACKNOWLEDGEMENT, {floor.REASON_CODE: bytes([0, floor.BUSY])},
                           name=floor.CONTROL))
    malformed = [b"\x80", refusal[:-1], refusal[:12], refusal.replace(b"MCPC", b"XXXX"),
                 b"\x00" + refusal[1:], refusal[:13] + b"\xff" + refusal[14:],
                 bytes(Packet(floor.ACKNOWLEDGEMENT, name=floor.CONTROL))]
    expected = network.stats()["floor_dropped"] + len(malformed) + 4
    for data in malformed:
        own.sock.sendto(data, own.peer)
    strangers = [network.own(Floor(host)) for host in ("127.0.0.1", "127.0.0.2")]
    for stranger in strangers:
        for data in (refusal, bytes(Packet(floor.REQUEST))):
            stranger.sock.sendto(data, own.peer)
    until(lambda: network.stats()["floor_dropped"] == expected, "the drops to be counted")
    assert not any(stranger.drain() for stranger in strangers)
    call.assert_audio()
    call.hang_up()


@pytest.mark.parametrize("host", ["127.0.0.1", "127.0.0.2"])
def test_a_stranger_cannot_refuse_the_connect(network, host):
    call = unacknowledged(network)
    dropped = network.stats()["floor_dropped"]
    stranger = network.own(Floor(host))
    stranger.peer = call.caller.floor.peer
    stranger.acknowledge_control(floor.BUSY)
    until(lambda: network.stats()["floor_dropped"] == dropped + 1, "the drop to be counted")
    call.caller.floor.acknowledge_control()
    call.listener.floor.expect(floor.TAKEN)
    call.hang_up()


def test_an_idle_session_grants_nothing(network):
    session = network.session_user().session
    session.floor.send(floor.REQUEST, wants_ack=True)
    session.floor.acknowledge_control(floor.BUSY)
    assert not session.floor.drain()
    assert session.state() == "idle"


def test_a_floor_address_behind_a_nat_is_learnt_for_every_call(network):
    declared = network.own(Floor("127.0.0.1"))
    user = network.session_user(session={"sdp": {"floor": declared.address}})
    user.session.floor.send(floor.RELEASE)
    for _ in range(2):
        call = network.establish(caller=user)
        call.listener.floor.expect(floor.TAKEN)
        call.hang_up()
    assert not any(packet.kind != floor.DISCONNECT for packet in declared.drain())


def test_the_disconnect_reaches_a_talker_whose_address_a_neighbour_has_taken(network):
    user = network.session_user()
    own, neighbour = user.session.floor, network.own(Floor("127.0.0.1"))
    neighbour.peer = own.peer
    neighbour.send(floor.RELEASE)
    call = network.invite(LOCAL_INIT, user)
    call.callee.answer()
    identity = neighbour.expect_control(floor.CONNECT).identity
    neighbour.expect(floor.GRANTED)
    network.release(call)
    assert own.expect_control(floor.DISCONNECT).identity == identity
    call.listener.expect_released()


def test_the_acknowledgement_of_a_connect_does_not_count_for_the_disconnect(network):
    call = unacknowledged(network, LOCAL_INIT)
    network.release(call)
    call.talker.floor.expect_control(floor.DISCONNECT, ack=False)  # as if it were lost
    call.talker.floor.acknowledge_control()
    call.talker.expect_released()
    call.listener.expect_released()


def test_a_call_to_a_talker_does_not_stop_its_disconnect(network):
    user = network.session_user()
    first = network.establish(LOCAL_INIT, user)
    network.release(first)
    first.talker.expect_released(answer=False)
    first.listener.expect_released()
    second = network.invite(LOCAL_INIT, callee=user)
    assert not second.callee.invite.header("Replaces")
    first.talker.expect_released()
    second.callee.refuse(486)
    second.caller.expect_refused()
