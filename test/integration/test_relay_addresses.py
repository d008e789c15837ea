# SPDX-License-Identifier: GPL-2.0-or-later
"""An SDP cannot aim the relay or the floor at our own sockets, or outside media_network."""

import pytest

from harness.session import Session

LINES = pytest.mark.parametrize("line", ["audio", "floor"])
OWN_SOCKETS = pytest.mark.parametrize("own", [
    lambda lab: ("127.0.0.1", lab.sip_port),
    lambda lab: ("127.0.0.1", lab.ports.floor[-1]),
    lambda lab: ("127.0.0.1", lab.rtpengine_port),
    lambda lab: ("::ffff:127.0.0.1", lab.sip_port),
], ids=["sip", "floor", "relay", "mapped"])
ALLOWED = pytest.mark.config(mcptt_al={"media_network": ["127.0.0.0/30", "192.0.2.0/24"]})


def assert_names(refusal, cause):
    assert cause in refusal.header("Warning")


@LINES
@OWN_SOCKETS
def test_an_offer_that_names_our_socket(network, call_type, line, own):
    callee = network.user()
    caller = network.user().call(callee, call_type, sdp={line: own(network.lab)})
    assert_names(caller.expect_refused(488), "a socket of the server")
    callee.assert_quiet()


@LINES
def test_a_session_that_does(network, line):
    session = Session(network.user()).start(sdp={line: ("127.0.0.1", network.lab.sip_port)})
    assert_names(session.expect_refused(488), "a socket of the server")


@LINES
def test_an_answer_that_does(network, call_type, line):
    call = network.invite(call_type)
    call.callee.answer(sdp={line: ("127.0.0.1", network.lab.sip_port)})
    call.caller.expect_refused(480)
    call.callee.expect_released()
    assert "a socket of the server" in network.new_log()


@LINES
def test_a_move_that_does(network, line):
    call = network.establish()
    body = call.listener.sdp(**{line: ("127.0.0.1", network.lab.sip_port)})
    request = call.listener.dialog.send("UPDATE", body=body)
    assert_names(call.listener.agent.expect_response(request, 488), "a socket of the server")
    call.assert_audio()
    call.hang_up()


def test_the_same_port_on_another_address_is_not_ours(network):
    network.establish(sdp={"floor": ("127.0.0.7", network.lab.ports.floor[0])}).hang_up()


@ALLOWED
@LINES
def test_an_address_outside_the_list(network, line):
    caller = network.user().call(network.user(), sdp={line: ("127.0.0.7", 5004)})
    assert_names(caller.expect_refused(488), "outside media_network")


@ALLOWED
def test_an_address_inside_it(network):
    call = network.establish(caller=network.user("127.0.0.2"))
    call.assert_audio()
    call.hang_up()


@pytest.mark.parametrize("core, warnings", [("127.0.0.1", 1), ("127.0.0.3", 0)])
def test_a_relay_inside_trusted_gets_one_warning(start_network, core, warnings):
    network = start_network(defines={"IMS_CORE": f'"{core}"'})
    for _ in range(2):
        network.establish(caller=network.user("127.0.0.2"),
                          callee=network.user("127.0.0.2")).hang_up()
    assert network.log().count("is inside trusted") == warnings


def test_no_audio_port_makes_the_relay_take_rtcp_with_the_audio(network):
    """The relay is given port 10 for RTCP, and would read the same for audio as RFC 5761."""
    call = network.invite(sdp={"audio": ("127.0.0.1", 10)})
    call.callee.answer()
    call.caller.expect_refused(500)
    call.callee.expect_released()
