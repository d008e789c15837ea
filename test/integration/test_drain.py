# SPDX-License-Identifier: GPL-2.0-or-later
"""A draining node takes nothing new, and lets what it has run out."""

import pytest


def options_status(network):
    agent = network.agent()
    request = agent.request("OPTIONS", f"sip:{network.domain}", f"sip:probe@{network.domain}")
    return agent.transact(request).status


def test_options_tells_whether_the_node_is_ready(network):
    assert options_status(network) == 200
    network.rpc("mcptt_al.drain", "on")
    assert options_status(network) == 503
    network.rpc("mcptt_al.drain", "off")
    assert options_status(network) == 200


def test_draining(network):
    call = network.establish()
    callers, callee = [network.user(), network.session_user()], network.user()
    assert network.rpc("mcptt_al.drain") == {"draining": 0, "calls": 1, "sessions": 1}
    assert network.rpc("mcptt_al.drain", "on")["draining"] == 1
    for caller in callers:
        response = caller.call(callee).expect_refused()
        assert response.status == 500 and response.header("Retry-After")
        assert "draining" in response.warning
    with pytest.raises(AssertionError, match="500"):
        network.session_user()
    callee.assert_quiet()
    call.assert_audio()
    call.hang_up()
    network.wait_until_no_calls()
    with pytest.raises(Exception, match="give on, off or nothing"):
        network.rpc("mcptt_al.drain", "of")
    assert network.rpc("mcptt_al.drain") == {"draining": 1, "calls": 0, "sessions": 1}
    assert network.rpc("mcptt_al.drain", "off")["draining"] == 0
    network.establish(caller=callers[0], callee=callee).hang_up()
