# SPDX-License-Identifier: GPL-2.0-or-later
"""The debug log has every transition of a call, its legs and its session."""

import re
from collections import defaultdict

import pytest

from harness.audit import record_of
from harness.wait import until

TRANSITION = re.compile(
    r"(?:call|session) ([0-9a-f]{16}): (call|session|\w+ leg): (\w+) -> (\w+) on \w+")
FIRST_STATES = {"call": "NEW", "session": "IDLE", "incoming leg": "UNUSED",
                "outgoing leg": "UNUSED"}


def paths(log):
    """The states of each machine, by its id. A state that is set unlogged leaves a gap."""
    found = defaultdict(list)
    for owner, machine, before, after in TRANSITION.findall(log):
        path = found[owner, machine]
        assert before == (path[-1] if path else FIRST_STATES[machine]), (machine, path)
        path.append(after)
    return found


@pytest.mark.parametrize("kind", ["user", "session_user"])
def test_a_call_can_be_followed_by_its_id(start_network, kind):
    network = start_network(local_cfg="debug=3\n")
    call = network.establish(caller=getattr(network, kind)())
    call.hang_up()
    call_id = record_of(network, call, ended=True)["id"]
    until(lambda: "ENDED" in paths(network.log())[call_id, "call"], "the last transition")
    found = paths(network.log())
    assert found[call_id, "call"] == ["RECORDING", "INVITING", "ANSWERING", "CONNECTING", "ACTIVE",
                                      "RELEASING", "CLOSING", "ENDED"]
    assert found[call_id, "outgoing leg"] == ["INVITING", "CONFIRMED", "BYE_SENT", "CLOSED"]
    incoming = found[call_id, "incoming leg"]
    assert (incoming[:2], incoming[-1]) == (["OFFERED", "ANSWERED"], "CLOSED")
    if kind == "session_user":
        assert f"session: CONNECTING -> IN_CALL on ACCEPTED; call {call_id}" in network.log()
