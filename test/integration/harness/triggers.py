# SPDX-License-Identifier: GPL-2.0-or-later
"""What makes the server release a call, by the reason that it then gives."""

import pytest

from . import ordinary

MAX_DURATION = 2
SHORT_CALLS = pytest.mark.config(max_duration=MAX_DURATION)
ADMINISTRATOR = "administrator-action"


def call_to_talker(network, call):
    leg = ordinary.private_call(network.user(), call.talker.user)
    ordinary.start(leg).expect_refused(501)
    return leg.user.mcptt_id


def call_by_talker(network, call):
    leg = ordinary.private_call(call.talker.user, network.user())
    ordinary.start(leg).expect_refused(501)
    return leg.user.mcptt_id


TRIGGERS = {
    ADMINISTRATOR: lambda network, call: network.release(call),
    "private-call-expiry": lambda network, call: None,
    "call-request-for-listened-to-client": call_to_talker,
    "call-request-initiated-by-listened-to-client": call_by_talker,
}

each_reason = pytest.mark.parametrize("reason", [
    pytest.param(reason, marks=[SHORT_CALLS] if "expiry" in reason else [])
    for reason in TRIGGERS])
