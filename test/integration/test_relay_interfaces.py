# SPDX-License-Identifier: GPL-2.0-or-later
"""Two relays, each with two interfaces, whose advertised addresses lead nowhere from inside."""

import pytest

LOCAL = {"127.0.0.15": "127.0.0.5", "127.0.0.16": "127.0.0.6"}
pytestmark = pytest.mark.config(
    relays=2, mcptt_al={"relay_flags": "direction=callers direction=callees"},
    relay_options=["--interface=callers/127.0.0.5!127.0.0.15",
                   "--interface=callees/127.0.0.6!127.0.0.16"])


def assert_heard(call, *advertised):
    """The clients do what a NAT would."""
    for leg, expected in zip((call.caller, call.callee), advertised):
        host, port = leg.rtp.peer
        assert host == expected
        leg.rtp.peer = LOCAL[host], port
    call.assert_audio()
    call.hang_up()


def test_on_demand(network, call_type):
    assert_heard(network.establish(call_type), "127.0.0.15", "127.0.0.16")


def test_by_session(network, call_type):
    call = network.establish(call_type, network.session_user(), network.session_user())
    assert_heard(call, "127.0.0.15", "127.0.0.15")
