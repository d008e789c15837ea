# SPDX-License-Identifier: GPL-2.0-or-later
"""The examples in etc/kemi/, as they are shipped."""

import pytest

from harness import ordinary, refusals
from harness.hosts import CORE, LAB_PARAMETERS, OUTSIDE, Host
from lab import ROOT, cfg_string

EXAMPLES = ROOT / "etc/kemi"
SCRIPTS = {"LUA_SCRIPT": "mcptt_al.lua", "PYTHON_SCRIPT": "mcptt_al.py"}


@pytest.fixture(scope="module", params=SCRIPTS)
def example(request, tmp_path_factory):
    host = Host(tmp_path_factory.mktemp("kemi"), EXAMPLES / "kamailio.cfg",
                'loadmodule "jsonrpcs.so"' + LAB_PARAMETERS,
                {request.param: cfg_string(EXAMPLES / SCRIPTS[request.param]),
                 "MCPTT_AL_CORE": cfg_string(CORE), "MCPTT_AL_RTPENGINE": "RTPENGINE"})
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONDONTWRITEBYTECODE", "1")
        with host.running():
            yield host


@pytest.fixture
def network(example):
    with example.one_test():
        yield example
        assert "ERROR: app_" not in example.new_log()


def test_a_call(network, call_type):
    call = network.establish(call_type)
    call.assert_audio()
    call.hang_up()


def test_refusals(network):
    target = network.user()
    refusals.assert_refused(network.user(remote_init=False).call(target),
                            refusals.NO_AMBIENT_RIGHT)
    refusals.assert_not_allowed(network.user(OUTSIDE, registered=False).call(target))
    network.user().call(network.user(registered=False)).expect_refused(480)
    target.assert_quiet()


def test_a_cancelled_call(network):
    call = network.invite()
    call.callee.respond(183)
    call.caller.agent.cancel(call.caller.invite)
    call.callee.expect_cancelled()
    call.caller.expect_refused(487)


def test_only_the_core_registers_binds_and_preempts(network):
    call = network.establish()
    talker = call.talker.user
    impostor = network.impostor(talker)
    impostor.agent.transact(
        impostor.request("REGISTER", "sip:mcptt.test", talker.impu, {"Expires": 0}), 403)
    ordinary.start(ordinary.plain_call(impostor, talker)).expect_refused(403)
    talker.assert_quiet()
    ordinary.start(ordinary.plain_call(network.user(), talker)).expect_refused(501)
    call.expect_server_release("call-request-for-listened-to-client")
    assert talker.impu in str(network.rpc("mcptt_al.bindings"))
    talker.register(expires=0)
    assert talker.impu not in str(network.rpc("mcptt_al.bindings"))
