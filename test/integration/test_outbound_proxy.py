# SPDX-License-Identifier: GPL-2.0-or-later
"""OUTBOUND_PROXY: an IMS core, not the registrar, finds the callee."""

import contextlib

import pytest

from harness import sip
from harness.agent import Agent
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import Call
from harness.user import User


@pytest.fixture
def core():
    with contextlib.closing(Agent(server=None)) as agent:
        yield agent


def test_every_new_leg_goes_to_the_core(start_network, core):
    network = start_network(outbound_proxy=f"sip:{core.address}")
    core.server = network.entry()
    for call_type, registered in ((REMOTE_INIT, False), (LOCAL_INIT, True)):
        callee = network.user(registered=registered)
        behind_core = User(network, core, callee.name, callee.mcptt_id)
        call = Call(network.user().call(callee, call_type),
                    behind_core.expect_call())
        assert call.callee.invite.uri == callee.impu
        assert sip.uri_of(call.callee.invite.header("To")) == callee.impu
        call.callee.answer()
        call.caller.expect_established()
        call.assert_audio()
        call.hang_up()
        callee.assert_quiet()

    network.user(remote_init=False).call(callee).expect_refused(403)
    leg = network.user().call(callee)
    behind_core.expect_call().refuse(404)
    leg.expect_refused(480)
    behind_core.assert_quiet()
