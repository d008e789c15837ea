# SPDX-License-Identifier: GPL-2.0-or-later
"""A server with two sockets, one of them advertised, before a core that has no TCP."""

import contextlib

import pytest

from harness import floor, sip
from harness.agent import Agent
from harness.call import Call
from harness.network import Combined
from harness.user import User

FIRST, SECOND, ADVERTISED = "127.0.0.1", "127.0.0.5", "127.0.0.15"
LISTEN = f"listen=udp:{SECOND}:SIP_PORT advertise {ADVERTISED}:SIP_PORT\n"
LARGE = {"audio_lines": ["a=key-mgmt:mikey " + "x" * 400]}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with contextlib.closing(Agent(None, accept_tcp=False)) as core:
        network = Combined(tmp_path_factory.mktemp("net"), local_cfg=LISTEN,
                           outbound_proxy=f"sip:{core.address}",
                           mcptt_al={"invite_timeout": 1500}, tm={"fr_timer": 2000})
        network.start()
        network.core, core.server = core, network.entry()
        yield network
        network.stop()


@pytest.fixture
def network(server):
    try:
        yield server
        server.assert_clean()
    finally:
        server.end_test()


def invite(network, host=FIRST, **changes):
    caller, callee = network.user(registered=False), network.user(registered=False)
    caller.agent.server = host, network.lab.sip_port
    return Call(caller.call(callee, **changes),
                User(network, network.core, callee.name, callee.mcptt_id).expect_call())


def establish(network, host=FIRST, **changes):
    call = invite(network, host, **changes)
    call.callee.answer()
    call.caller.expect_established()
    return call


def test_the_floor_is_announced_as_the_socket_is(network):
    call = establish(network, SECOND)
    assert f"@{ADVERTISED}:" in call.caller.ok.header("Contact")
    host, port = call.listener.floor.peer
    assert host == ADVERTISED
    call.listener.floor.peer = SECOND, port
    call.listener.floor.send(floor.REQUEST)
    call.listener.floor.expect(floor.DENY)
    call.hang_up()
    assert f"floor control is on {SECOND}, and is announced as {ADVERTISED}" in network.log()


@pytest.mark.parametrize("host, contact", [(FIRST, FIRST), (SECOND, ADVERTISED)])
def test_the_callees_leg_leaves_from_the_socket_of_the_request(network, host, contact):
    for changes in {}, {"sdp": LARGE}:
        call = establish(network, host, **changes)
        assert f"@{contact}:" in call.callee.invite.header("Contact")
        bye = call.hang_up().request
        assert call.callee.invite.flow.peer[0] == bye.flow.peer[0] == host


def errors_of_a_call(network):
    before = network.log().count("ERROR")
    establish(network, sdp=LARGE).hang_up()
    return network.log().count("ERROR") - before


def test_tcp_is_not_tried_again_until_udp_goes_unanswered(network):
    errors_of_a_call(network)
    assert errors_of_a_call(network) == 0
    invite(network, sdp=LARGE).caller.expect_refused(480)
    assert errors_of_a_call(network) > 0


@pytest.mark.parametrize("uri", ["sip:mcptt-orig@mcptt.test:5060", "sips:mcptt-orig@mcptt.test"])
def test_other_spellings_of_the_psi(network, uri):
    """A SIPS Contact would lead nowhere, as this server has no TLS."""
    call = establish(network, uri=uri)
    assert sip.uri_of(call.caller.ok.header("Contact")).startswith("sip:")
    call.hang_up()


def test_a_sips_contact_gets_its_bye_from_a_server_without_tls(network):
    caller, callee = network.user(registered=False), network.user(registered=False)
    caller.contact = caller.contact.replace("<sip:", "<sips:")
    call = Call(caller.call(callee),
                User(network, network.core, callee.name, callee.mcptt_id).expect_call())
    call.callee.answer()
    call.caller.expect_established()
    network.release(call)
    call.expect_server_release("administrator-action")
