# SPDX-License-Identifier: GPL-2.0-or-later
"""Release by the server, TS 24.379 11.1.6.4.3."""

import time

import pytest

from harness import bodies
from harness.call import SILENCE
from harness.configs import IMPATIENT, RELEASE_WAIT
from harness.triggers import ADMINISTRATOR, MAX_DURATION, SHORT_CALLS, TRIGGERS, each_reason


@each_reason
def test_a_bare_bye_to_the_talker_then_the_reason_to_the_listener(
        network, call_type, reason):
    call = network.establish(call_type)
    call.assert_audio()
    TRIGGERS[reason](network, call)

    bye = call.talker.expect_released(answer=False).request
    assert bye.body == b""
    for header in ("Content-Type", "Reason", "Warning"):
        assert bye.header(header) is None
    call.listener.user.assert_quiet()
    call.assert_audio(SILENCE)
    assert [listed["state"] for listed in network.calls()] == ["releasing"]
    call.talker.agent.respond(bye, 200)

    release = call.listener.expect_released(answer=False)
    assert release.reason == reason
    assert release.request.header("Content-Type") == bodies.INFO
    assert [listed["state"] for listed in network.calls()] == ["releasing"]
    call.listener.agent.respond(release.request, 200)
    call.talker.user.assert_quiet()


@SHORT_CALLS
def test_the_private_call_timer_runs_its_full_time(network):
    caller, callee = network.user(), network.user()
    start = time.monotonic()
    call = network.establish(caller=caller, callee=callee)
    call.expect_server_release("private-call-expiry")
    assert time.monotonic() - start > 0.9 * MAX_DURATION


@IMPATIENT
def test_a_talker_who_never_answers_the_bye(network, call_type):
    call = network.establish(call_type)
    unanswered = network.stats()["byes_unanswered"]
    start = time.monotonic()
    network.release(call)
    call.talker.expect_released(answer=False)
    call.assert_audio(SILENCE)
    release = call.listener.expect_released()
    assert release.reason == ADMINISTRATOR
    assert release.request.time - start > 0.8 * RELEASE_WAIT
    network.wait_until_idle()
    assert network.stats()["byes_unanswered"] == unanswered + 1


@pytest.mark.parametrize("status", [481, 500])
def test_a_talker_who_refuses_the_bye(network, status):
    call = network.establish()
    network.release(call)
    bye = call.talker.expect_released(answer=False).request
    call.talker.agent.respond(bye, status)
    assert call.listener.expect_released().reason == ADMINISTRATOR
    call.assert_audio(SILENCE)


@IMPATIENT
def test_a_listener_who_never_answers_the_bye(network):
    call = network.establish()
    network.release(call)
    call.talker.expect_released()
    assert call.listener.expect_released(answer=False).reason == ADMINISTRATOR
    network.wait_until_idle()


def test_release_while_the_callee_is_being_invited(network, call_type):
    call = network.invite(call_type)
    call.callee.respond(100)
    network.barrier()
    network.release(call)
    call.callee.expect_cancelled()
    call.caller.expect_refused(480)


def test_only_the_named_call_is_released(network):
    listener = network.user()
    named, other = (network.establish(caller=listener) for _ in range(2))
    network.release(named)
    named.expect_server_release(ADMINISTRATOR)
    other.talker.user.assert_quiet()
    other.assert_audio()
    other.hang_up()
