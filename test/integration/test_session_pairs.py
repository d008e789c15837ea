# SPDX-License-Identifier: GPL-2.0-or-later
"""On-demand and pre-established clients in every pairing."""

import pytest

from harness import floor
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import SILENCE
from harness.configs import REPEATING
from harness.rtp import BURST
from harness.triggers import ADMINISTRATOR, TRIGGERS, each_reason

ON_DEMAND, PES = "on-demand", "pes"
WITH_SESSION = [(PES, ON_DEMAND), (ON_DEMAND, PES), (PES, PES)]


def users(network, kinds, *args):
    return [network.session_user(*args, called=called) if kind == PES else network.user(*args)
            for kind, called in zip(kinds, (False, True))]


def assert_working(call):
    call.talker.floor.expect(floor.GRANTED)
    taken = call.listener.floor.expect(floor.TAKEN)
    assert taken.fields[floor.GRANTED_PARTY].decode() == call.talker.user.mcptt_id
    call.assert_audio()


@each_reason
@pytest.mark.parametrize("kinds", [(ON_DEMAND, ON_DEMAND), *WITH_SESSION], ids="/".join)
def test_release_by_the_server(network, call_type, kinds, reason):
    call = network.establish(call_type, *users(network, kinds))
    assert_working(call)
    TRIGGERS[reason](network, call)
    call.expect_server_release(reason)
    call.assert_audio(SILENCE)
    call.talker.user.assert_quiet()


@pytest.mark.parametrize("kinds", WITH_SESSION, ids="/".join)
@pytest.mark.parametrize("call_type, by, host, transport", [
    (REMOTE_INIT, "listener", "127.0.0.1", "udp"),
    (LOCAL_INIT, "listener", "127.0.0.2", "udp"),
    (LOCAL_INIT, "talker", "127.0.0.2", "tcp")])
def test_release_by_a_user(network, kinds, call_type, by, host, transport):
    call = network.establish(call_type, *users(network, kinds, host, transport))
    assert_working(call)
    assert call.hang_up(getattr(call, by)).reason is None
    call.assert_audio(SILENCE)


@REPEATING
@pytest.mark.parametrize("callee_kind", [ON_DEMAND, PES])
@pytest.mark.parametrize("lost", ["connect", "acknowledgement", "disconnect"])
def test_a_lost_message_is_made_up_for(network, call_type, callee_kind, lost):
    call = network.invite(call_type, *users(network, (PES, callee_kind)))
    control = call.caller.floor
    call.callee.answer()
    if lost == "connect":
        control.expect_control(floor.CONNECT, ack=False)
    # To the server, a lost Acknowledgement is a client that has the Connect and is silent.
    call.caller.expect_established(ack=lost != "acknowledgement")
    if lost == "acknowledgement":
        assert control.expect_control(floor.CONNECT) == call.caller.connect
    assert_working(call)

    network.release(call)
    for leg, reason in ((call.talker, None), (call.listener, ADMINISTRATOR)):
        missed = leg is call.caller and lost != "connect"
        assert leg.expect_released(answer=not missed).reason == reason
        if missed:
            assert control.expect_control(floor.DISCONNECT).identity == call.caller.identity
        if leg is call.caller:
            leg.session.confirm_disconnects()
    call.assert_audio(SILENCE)


@pytest.mark.parametrize("address", [
    "declared",
    pytest.param("learnt", marks=pytest.mark.config(mcptt_al={"relay_nat": 1}))])
def test_three_calls_on_one_session_keep_their_peers_apart(network, address):
    owner = network.session_user()
    own = owner.session.rtp
    peers = []

    def assert_only(talker=None, listener=None):
        """Earlier peers send first, so that a relay that latches would take them."""
        everyone = [*peers, own]
        for rtp in everyone:
            rtp.sources.clear()
            rtp.send()
        # A second burst: a listener's address may be learnt only from its first packet.
        if talker:
            listener.count()
            listener.sources.subtract({talker.ssrc: listener.sources[talker.ssrc]})
            talker.send()
            listener.count(BURST)
        for rtp in everyone:
            rtp.count()
            assert +rtp.sources == ({talker.ssrc: BURST} if rtp is listener else {})

    assert_only()
    for call_type in (REMOTE_INIT, LOCAL_INIT, REMOTE_INIT):
        call = network.establish(call_type, owner)
        peers.append(call.callee.rtp)
        call.talker.floor.expect(floor.GRANTED)
        assert_only(call.talker.rtp, call.listener.rtp)
        call.hang_up()
        owner.session.wait_for("idle")
        assert_only()
