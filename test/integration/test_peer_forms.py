# SPDX-License-Identifier: GPL-2.0-or-later
"""How another maker's server words its Contact and its release reason."""

from xml.sax.saxutils import escape

import pytest

from harness import bodies
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import Call
from harness.configs import WITH_PEER
from harness.peer import Peer

UNKNOWN = "shift <over> & out"


def reason_body(reason):
    return bodies.Body(bodies.INFO, (
        f'<mcpttinfo xmlns="{bodies.INFO_NS}"><mcptt-Params><anyExt><release-reason>'
        f"{escape(reason)}</release-reason></anyExt></mcptt-Params></mcpttinfo>").encode())


def call_from_peer(network, call_type, contact=None):
    peer, callee = Peer(network), network.user()
    changes = {"headers": {"Contact": contact(peer)}} if contact else {}
    call = Call(peer.call_terminating(callee, call_type, **changes), callee.expect_call())
    call.callee.answer()
    call.caller.expect_established()
    return call


def release(call, leg, reason):
    bye = leg.dialog.send("BYE", body=reason_body(reason))
    told = call.other(leg).expect_released()
    leg.expect_release_answered(bye)
    return told


@WITH_PEER
def test_isfocus_inside_the_uri(network):
    call_from_peer(network, REMOTE_INIT, lambda peer: peer.contact.replace(">", ";isfocus>")
                   ).hang_up()


@WITH_PEER
@pytest.mark.parametrize("reason", ["private-call-timer-expiry", UNKNOWN])
def test_a_reason_reaches_only_a_listener(network, reason):
    call = call_from_peer(network, LOCAL_INIT)
    assert release(call, call.caller, reason).reason == reason
    call = call_from_peer(network, REMOTE_INIT)
    assert not release(call, call.caller, reason).request.body


def test_a_reason_reaches_a_listeners_session(network, start_network):
    agent = network.agent()
    psi = agent.uri("mcptt-al")
    home = start_network(mcptt_al={"controlling_route": f"*={psi}", "peer_psi": psi})
    focus = Peer(home, psi)
    focus.agent, focus.contact = agent, f"<{psi}>;isfocus"
    agent.server = home.entry()
    call = Call(home.session_user().call(home.user()), focus.expect_call())
    call.callee.answer()
    call.caller.expect_established()
    assert release(call, call.talker, UNKNOWN).reason == UNKNOWN


@pytest.mark.only_on("split")
def test_a_clients_reason_goes_nowhere(network):
    call = network.establish(LOCAL_INIT)
    assert release(call, call.talker, UNKNOWN).reason is None
