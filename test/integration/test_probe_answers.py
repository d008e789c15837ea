# SPDX-License-Identifier: GPL-2.0-or-later
"""Only an answer that the client itself gives shows that it is still there."""

import pytest
from harness.audit import answer_probe, record_of
from harness.wait import TIMEOUT, countdown

pytestmark = pytest.mark.config(mcptt_al={"probe_interval": 1, "probe_timeout": 1500})


def test_a_proxys_errors_do_not_keep_a_call(network):
    calls = {status: network.establish() for status in (302, 403, 407, 430, 500, 503, 504)}
    answered = network.stats()["probes_answered"]
    waiting = dict(calls)
    for _ in countdown(TIMEOUT):
        for status, call in list(waiting.items()):
            agent = call.listener.agent
            for request in agent.unread(0.01):
                agent.inbox.remove(request)
                agent.respond(request, status if request.method == "OPTIONS" else 481)
                if request.method == "BYE":
                    del waiting[status]
        if not waiting:
            break
    assert not waiting
    assert network.stats()["probes_answered"] == answered
    for call in calls.values():
        assert call.talker.expect_released().reason is None
        assert record_of(network, call, ended=True)["cause"] == "party-gone"


def test_a_passing_error_ends_no_call(network):
    call = network.establish()
    for status in 503, 200, 200, 200:
        answer_probe(call.listener, status)
    call.hang_up()
    assert record_of(network, call, ended=True)["cause"] == "listener"
