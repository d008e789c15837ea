# SPDX-License-Identifier: GPL-2.0-or-later
"""The terminating participating function, TS 24.379 11.1.6.3.2.1."""

import pytest

from harness import bodies, refusals
from harness.call import Call
from harness.configs import WITH_PEER
from harness.peer import Peer
from harness.refusals import assert_refused

pytestmark = WITH_PEER


def test_the_caller_gets_480_for_an_unbound_callee(network, call_type):
    callee = network.user(bound=False)
    network.user().call(callee, call_type).expect_refused(480)
    callee.assert_quiet()


def test_an_impu_does_not_stand_for_the_mcptt_id(network):
    callee = network.user()
    network.user().call(callee.impu).expect_refused(480)
    callee.assert_quiet()


@pytest.mark.parametrize("kind", [
    {"be_called": False}, {"be_called": None}, {"has_profile": False},
    {"enabled": False},
], ids=["false", "absent", "no-profile", "disabled"])
def test_the_caller_gets_480_with_warning_127(network, call_type, kind):
    callee = network.user(**kind)
    assert_refused(network.user().call(callee, call_type),
                   (480, refusals.NOT_CALLABLE[1]))
    callee.assert_quiet()


def test_the_callee_needs_no_right_but_to_be_called(network, call_type):
    callee = network.user(remote_init=False, local_init=False,
                          private_call=False, any_user=False)
    network.establish(call_type, callee=callee).hang_up()


def test_a_peer_sees_104_then_404_then_127(network, call_type):
    peer, callee = Peer(network), network.user(bound=False, be_called=False)
    assert_refused(peer.call_terminating(callee, call_type, headers={}),
                   refusals.NO_ISFOCUS)
    assert_refused(peer.call_terminating(callee, call_type), (404, None))
    network.bind(callee)
    assert_refused(peer.call_terminating(callee, call_type),
                   refusals.NOT_CALLABLE)
    callee.assert_quiet()


def test_isfocus_in_the_display_name_does_not_count(network):
    peer, callee = Peer(network), network.user()
    leg = peer.call_terminating(
        callee, headers={"Contact": f'";isfocus" {peer.contact}'})
    assert_refused(leg, refusals.NO_ISFOCUS)
    callee.assert_quiet()


def test_a_peer_enters_at_the_terminating_psi(network, call_type):
    peer, callee = Peer(network), network.user()
    call = Call(peer.call_terminating(callee, call_type), callee.expect_call())
    assert call.callee.invite.header("Priv-Answer-Mode") == "Auto"
    info = bodies.info_of(call.callee.invite)
    assert info["mcptt-calling-user-id"] == peer.mcptt_id
    assert info["mcptt-request-uri"] == callee.mcptt_id
    call.callee.answer()
    call.caller.expect_established()
    call.assert_audio()
    call.hang_up()
