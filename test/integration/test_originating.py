# SPDX-License-Identifier: GPL-2.0-or-later
"""The originating participating function's checks, TS 24.379 11.1.6.3.1.1."""

import pytest

from harness import bodies, refusals
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.configs import LIMITED
from harness.refusals import assert_refused
from harness.wait import until

RIGHT = {REMOTE_INIT: "remote_init", LOCAL_INIT: "local_init"}
SOMEONE_ELSE = "sip:someone-else@users.mcptt.test"
NO_SPEECH_CODEC = {"codec": "AMR/8000/1"}


@pytest.fixture
def target(network):
    """A callee who must see nothing that the test does not take."""
    user = network.user()
    yield user
    user.assert_quiet()


@LIMITED
def test_at_capacity_500_comes_first_and_room_returns(network, target):
    calls = [network.establish() for _ in range(3)]
    for caller in (network.user(), network.user(bound=False)):
        response = caller.call(target).expect_refused(500)
        assert response.header("Retry-After") == "7"
    calls.pop().hang_up()
    until(lambda: network.stats()["calls_current"] == 2, "a free place")
    calls.append(network.establish())
    for call in calls:
        call.hang_up()


def test_no_binding(network, target, call_type):
    caller = network.user(bound=False)
    assert_refused(caller.call(target, call_type), refusals.UNKNOWN_USER)


def test_removed_binding(network, target):
    caller = network.user()
    network.unbind(caller)
    assert_refused(caller.call(target), refusals.UNKNOWN_USER)


def test_expired_binding(network, target):
    caller = network.user(remote_init=False, bound=False)
    network.bind(caller, seconds=2)
    assert_refused(caller.call(target), refusals.NO_AMBIENT_RIGHT)
    until(lambda: caller.impu not in str(network.rpc("mcptt_al.bindings")),
          "the binding to expire")
    assert_refused(caller.call(target), refusals.UNKNOWN_USER)


@pytest.mark.parametrize("value", [False, None], ids=["false", "absent"])
def test_each_type_needs_its_own_right(network, target, call_type, value):
    caller = network.user(**{RIGHT[call_type]: value})
    assert_refused(caller.call(target, call_type), refusals.NO_AMBIENT_RIGHT)
    other_type, = set(RIGHT) - {call_type}
    network.establish(other_type, caller).hang_up()


@pytest.mark.parametrize("kind", [{"has_profile": False}, {"enabled": False}],
                         ids=["none", "disabled"])
def test_no_usable_profile_grants_nothing(network, target, call_type, kind):
    assert_refused(network.user(**kind).call(target, call_type),
                   refusals.NO_AMBIENT_RIGHT)


@LIMITED
def test_no_controlling_function_for_the_domain(network, target, call_type):
    caller = network.user(id_domain="unserved.test")
    assert_refused(caller.call(target, call_type), refusals.NO_CONTROLLING)


@pytest.mark.parametrize("entries", [None, 0, 2])
def test_the_list_must_have_one_entry(network, target, call_type, entries):
    targets = (False if entries is None
               else [target.mcptt_id, SOMEONE_ELSE][:entries])
    assert_refused(network.user().call(target, call_type, targets=targets),
                   refusals.NO_CALLED_PARTY)


@pytest.mark.parametrize("value", [False, None], ids=["false", "absent"])
def test_no_right_to_private_calls(network, target, call_type, value):
    assert_refused(network.user(private_call=value).call(target, call_type),
                   refusals.NO_PRIVATE_CALLS)


@pytest.mark.parametrize("value", [False, None], ids=["false", "absent"])
def test_target_outside_the_call_list(network, target, call_type, value):
    near_misses = [target.impu, target.mcptt_id + ".test",
                   target.mcptt_id.replace("id-", "ID-")]
    caller = network.user(call_list=near_misses, any_user=value)
    assert_refused(caller.call(target, call_type), refusals.NOT_THIS_USER)


def test_target_in_the_call_list(network, target):
    caller = network.user(call_list=[SOMEONE_ELSE, target.mcptt_id],
                          any_user=False)
    network.establish(REMOTE_INIT, caller, target).hang_up()


@pytest.mark.parametrize("rights", [
    {"call_list": [SOMEONE_ELSE], "any_user": True},
    {"call_list": [], "any_user": False},
], ids=["any-user", "no-list"])
def test_the_call_list_does_not_apply(network, rights):
    network.establish(REMOTE_INIT, network.user(**rights)).hang_up()


def test_a_call_to_oneself(network, target, call_type):
    assert_refused(target.call(target, call_type), refusals.NOT_THIS_USER)


def test_no_speech_codec(network, target, call_type):
    leg = network.user().call(target, call_type, sdp=NO_SPEECH_CODEC)
    leg.expect_refused(488)


def test_no_offer(network, target):
    body = bodies.multipart(bodies.mcptt_info(REMOTE_INIT),
                            bodies.resource_list(target.mcptt_id))
    network.user().call(target, body=body).expect_refused(488)


# Each step: its refusal, and the fault in the user or the INVITE behind it.
STEPS = [
    (refusals.UNKNOWN_USER, {"bound": False}, {}),
    (refusals.NO_AMBIENT_RIGHT,
     {"remote_init": False, "local_init": False}, {}),
    (refusals.NO_CONTROLLING, {"id_domain": "unserved.test"}, {}),
    (refusals.NO_CALLED_PARTY, {}, {"targets": False}),
    (refusals.NO_PRIVATE_CALLS, {"private_call": False}, {}),
    (refusals.NOT_THIS_USER,
     {"call_list": [SOMEONE_ELSE], "any_user": False}, {}),
]


@LIMITED
def test_the_earliest_failing_step_decides(network, call_type):
    callee = network.user(be_called=False)
    user_faults, invite_faults = {}, {"sdp": NO_SPEECH_CODEC}
    network.user().call(callee, call_type, **invite_faults).expect_refused(488)
    for refusal, in_user, in_invite in reversed(STEPS):
        user_faults.update(in_user)
        invite_faults.update(in_invite)
        caller = network.user(**user_faults)
        assert_refused(caller.call(callee, call_type, **invite_faults),
                       refusal)
    callee.assert_quiet()
