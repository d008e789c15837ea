# SPDX-License-Identifier: GPL-2.0-or-later
"""A pre-established session and its relay."""

import pytest

from harness import floor
from harness.call import SILENCE
from harness.network import modparams
from harness.rtp import BURST, Rtp
from harness.session import Session
from lab_ports import has_ipv6_loopback

TAPPED = pytest.mark.config(tap=True, local_cfg=modparams("rtpengine", {
    "rtpengine_tout_ms": 300, "rtpengine_retr": 1}))


@pytest.fixture
def tap(network):
    network.tap.reset()
    yield network.tap
    network.tap.reset()


@pytest.mark.skipif(not has_ipv6_loopback(), reason="this machine has no ::1")
@pytest.mark.parametrize("hosts", [("::1", "::1"), ("::1", "127.0.0.1"), ("127.0.0.1", "::1")])
def test_ipv6(network, call_type, hosts):
    call = network.establish(call_type, *map(network.session_user, hosts))
    call.talker.floor.expect(floor.GRANTED)
    call.listener.floor.expect(floor.TAKEN)
    call.assert_audio()
    call.hang_up()


def test_a_stranger_at_the_sessions_ports_neither_speaks_nor_hears(network, call_type):
    users = network.session_user(), network.session_user()
    stranger = network.own(Rtp("127.0.0.1"))

    def intrude():
        for user in users:
            stranger.send(to=user.session.rtp.peer)

    intrude()
    call = network.establish(call_type, *users)
    call.talker.floor.expect(floor.GRANTED)
    intrude()
    call.assert_audio()
    assert stranger.count() == 0
    call.hang_up()


@TAPPED
@pytest.mark.parametrize("command", ["answer", "block media"])
def test_no_session_if_the_relay_refuses(network, tap, command):
    tap.spoiled = command
    Session(network.user()).start().expect_refused(500)


@TAPPED
def test_a_session_that_cannot_be_opened_ends_with_its_call(network, tap, call_type):
    call = network.invite(call_type, network.session_user())
    tap.spoiled = "unblock media"
    call.callee.answer()
    call.caller.session.expect_released()
    call.callee.expect_released()
    assert not call.caller.floor.has_control(floor.CONNECT)
    call.assert_audio(SILENCE)


@TAPPED
def test_a_session_that_cannot_be_silenced_is_ended(network, tap, call_type):
    call = network.establish(call_type, network.session_user())
    tap.spoiled = "block media"
    call.hang_up()
    call.caller.session.expect_released()
    call.assert_audio(SILENCE)


@pytest.mark.config(mcptt_al={"relay_nat": 1})
@pytest.mark.parametrize("kind", ["user", "session_user"])
def test_relay_nat_learns_an_address_that_was_not_declared(network, call_type, kind):
    call = network.establish(call_type, getattr(network, kind)(), getattr(network, kind)())
    call.talker.floor.expect(floor.GRANTED)
    talker, listener = network.own(Rtp("127.0.0.1")), network.own(Rtp("127.0.0.1"))
    listener.send(to=call.listener.rtp.peer)
    assert call.talker.rtp.count() == 0
    talker.send(to=call.talker.rtp.peer)
    assert listener.count(BURST) == BURST
    call.hang_up()
