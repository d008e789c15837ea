# SPDX-License-Identifier: GPL-2.0-or-later
"""UDP and TCP, IPv4 and IPv6, and the choice of transport (RFC 3261 18)."""

import pytest
from harness.agent import Agent
from harness.call import SILENCE
from lab_ports import has_ipv6_loopback

needs_ipv6 = pytest.mark.skipif(not has_ipv6_loopback(), reason="this machine has no ::1")
UDP4, TCP4 = ("127.0.0.1", "udp"), ("127.0.0.1", "tcp")
UDP6, TCP6 = ("::1", "udp"), ("::1", "tcp")
CORE_LIMIT = 1300


@pytest.mark.parametrize("caller, callee", [
    (UDP4, UDP4), (TCP4, TCP4), (UDP4, TCP4), (TCP4, UDP4),
    *(pytest.param(*pair, marks=needs_ipv6)
      for pair in [(UDP6, UDP6), (TCP6, TCP6), (UDP4, TCP6), (TCP6, UDP4)]),
], ids="-".join)
def test_call(network, call_type, caller, callee):
    call = network.establish(call_type, network.user(*caller), network.user(*callee))
    for leg, (host, transport) in (call.caller, caller), (call.callee, callee):
        assert leg.agent.history[-1].flow.transport == transport
        assert leg.remote_sdp.audio.host == leg.remote_sdp.floor.host == host
    call.assert_audio()
    network.release(call)
    call.expect_server_release("administrator-action")
    call.assert_audio(SILENCE)


def test_invite_in_tcp_segments(network):
    caller, callee = network.user(transport="tcp"), network.user()
    leg = caller.prepare_call(callee)
    leg.invite = leg.build_invite()
    data = bytes(leg.invite)
    for start in range(0, len(data), 97):
        caller.agent.send(data[start:start + 97])
    callee.expect_call().refuse(486)
    leg.expect_refused(480)


def test_call_outlives_its_tcp_connections(network):
    call = network.establish(caller=network.user(transport="tcp"),
                             callee=network.user(transport="tcp"))
    call.caller.dialog.transact("OPTIONS", 200)
    call.caller.agent.close_connections()
    call.callee.agent.close_connections()
    call.assert_audio()
    network.release(call)
    call.expect_server_release("administrator-action")


def behind_core(start_network, parameters="", accept_tcp=True):
    """A call whose INVITE goes to an outbound proxy, which the callee plays."""
    core = Agent(None, accept_tcp=accept_tcp)
    network = start_network(outbound_proxy=f"sip:{core.address}{parameters}")
    core.server = network.entry()
    callee = network.user(registered=False)
    callee.agent = network.own(core)
    callee.contact = f"<{core.uri(callee.name)}>"
    call = network.invite(callee=callee, sdp={"audio_lines": ["a=key-mgmt:mikey " + "x" * 400]})
    assert len(bytes(call.callee.invite)) > CORE_LIMIT
    assert call.callee.invite.uri == callee.impu
    return call


@pytest.mark.parametrize("parameters, accept_tcp, transport", [
    pytest.param("", True, "tcp", id="large-goes-by-tcp"),
    pytest.param("", False, "udp", id="refused-tcp-falls-back"),
    pytest.param(";transport=udp", True, "udp", id="explicit-transport-wins"),
])
def test_transport_of_a_large_invite(start_network, parameters, accept_tcp, transport):
    call = behind_core(start_network, parameters, accept_tcp)
    invite = call.callee.invite
    assert invite.flow.transport == transport
    assert invite.header("Via").startswith(f"SIP/2.0/{transport.upper()} ")
    call.callee.answer()
    call.caller.expect_established()
    call.assert_audio()
    call.hang_up()


def test_registered_udp_flow_wins_over_size(network):
    call = network.establish(sdp={"audio_lines": ["a=key-mgmt:mikey " + "x" * 400]})
    assert len(bytes(call.callee.invite)) > CORE_LIMIT
    assert call.callee.invite.flow.transport == "udp"
    call.hang_up()
