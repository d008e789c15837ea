# SPDX-License-Identifier: GPL-2.0-or-later
"""Past a limit, new calls get 500 with Retry-After. Running calls and releases go on."""

import time

import pytest
from dialog_steps import renegotiate
from harness.wait import until

RETRY_AFTER = 7
ADMINISTRATOR = "administrator-action"


def limited(shm_mb=256, **limits):
    return {"mcptt_al": {"retry_after": RETRY_AFTER, **limits}, "shm_mb": shm_mb}


def assert_shed(response, cause):
    assert (response.status, response.header("Retry-After")) == (500, str(RETRY_AFTER))
    assert cause in response.warning


def assert_all_work(network, calls):
    """Three calls, which the listener, the caller and the administrator end."""
    for call in calls:
        call.assert_audio()
        renegotiate(call.listener, "UPDATE", 200)
    calls[0].hang_up()
    calls[1].hang_up(by=calls[1].caller)
    network.release(calls[2])
    calls[2].expect_server_release(ADMINISTRATOR)


@pytest.mark.config(**limited(max_calls=3))
@pytest.mark.parametrize("kind", ["user", "session_user"])
def test_max_calls(network, call_type, kind):
    calls = [network.establish(call_type) for _ in range(3)]
    caller, callee = getattr(network, kind)(), network.user()
    assert_shed(caller.call(callee, call_type).expect_refused(), "limit of calls")
    callee.assert_quiet()
    assert_all_work(network, calls)
    network.wait_until_no_calls()
    network.establish(call_type, caller, callee).hang_up()


@pytest.mark.config(**limited(max_call_rate=3))
def test_max_call_rate(network):
    rate, burst = 3, 60
    calls = [network.establish() for _ in range(rate)]
    # What is admitted gets 403, so that the burst starts no call.
    caller, callee = network.user(remote_init=False), network.user()
    legs = [caller.prepare_call(callee) for _ in range(burst)]
    start = time.monotonic()
    for leg in legs:
        leg.start()
    responses = [leg.expect_refused() for leg in legs]
    seconds = time.monotonic() - start

    shed = [response for response in responses if response.status != 403]
    assert shed and burst - len(shed) <= rate + rate * seconds
    for response in shed:
        assert_shed(response, "per second")
    assert_all_work(network, calls)
    until(lambda: caller.call(callee).expect_refused().status == 403, "a request to be admitted")


def test_memory_reserve(start_network):
    network = start_network(**limited(shm_mb=16, memory_reserve=50))
    calls = [network.establish() for _ in range(3)]
    caller, referrer, callee = network.user(), network.session_user(), network.user()

    def free_share():
        memory = network.rpc("core.shmmem")
        return memory["free"] / memory["total"]

    # Another module takes the memory.
    ballast = []
    while free_share() > 0.45:
        ballast.append(f"ballast{len(ballast)}")
        network.rpc("htable.sets", "other_calls", ballast[-1], "x" * 30000)
    for user in caller, referrer:
        assert_shed(user.call(callee).expect_refused(), "memory")
    callee.assert_quiet()
    assert_all_work(network, calls)

    for key in ballast:
        network.rpc("htable.delete", "other_calls", key)
    network.establish(caller=caller, callee=callee).hang_up()
