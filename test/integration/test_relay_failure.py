# SPDX-License-Identifier: GPL-2.0-or-later
"""A call that the relay cannot make one-way does not take place."""

import pytest

from harness.call import SILENCE
from harness.network import modparams
from harness.wait import TIMEOUT, countdown, until

QUICK_TO_GIVE_UP = modparams("rtpengine", {
    "rtpengine_tout_ms": 300, "rtpengine_retr": 1})

pytestmark = pytest.mark.config(tap=True, local_cfg=QUICK_TO_GIVE_UP)


@pytest.fixture
def tap(network):
    network.tap.reset()
    return network.tap


def test_the_block_precedes_the_callers_answer(network, tap, call_type):
    call = network.invite(call_type)
    call.callee.answer(await_ack=False)
    ok = call.caller.expect_established(ack=False)
    assert "block media" in tap.commands
    call.caller.dialog.ack(ok)
    call.hang_up()
    assert "unblock media" not in tap.commands


@pytest.mark.parametrize("command", ["block media", "answer"])
def test_a_refused_command_fails_the_call(network, tap, call_type, command):
    tap.spoiled = command
    callee = network.user()
    caller = network.user().call(callee, call_type)
    # The server may find out before or after it invites the callee.
    invited = None
    for _ in countdown(TIMEOUT):
        if caller.agent.unread(0.01):
            break
        if not invited and callee.agent.unread():
            invited = callee.expect_call().answer()
    caller.expect_refused(500)
    if invited:
        assert invited.expect_released().request.body == b""
        invited.rtp.send()
        assert caller.rtp.count() == 0
    callee.assert_quiet()


def test_a_relay_that_falls_silent_before_the_answer(network, tap, call_type):
    call = network.invite(call_type)
    tap.silent = True
    call.callee.answer()
    call.caller.expect_refused(500)
    assert call.callee.expect_released().request.body == b""
    until(lambda: network.stats()["calls_current"] == 0, "the call to end")
    network.lab.start_rtpengine()


def test_a_silent_relay_does_not_keep_the_microphone_open(network, tap):
    call = network.establish()
    tap.silent = True
    network.release(call)
    call.expect_server_release("administrator-action")
    network.lab.start_rtpengine()


def test_the_end_is_recorded_only_after_the_relay_has_been_told(network, tap):
    call = network.establish()
    tap.spoiled = "delete"
    network.release(call)
    call.expect_server_release("administrator-action")
    until(lambda: "delete" in tap.commands, "the command to close")
    _, released, afterwards = network.new_log().partition("released: administrator-action")
    network.lab.start_rtpengine()
    assert released and "delete failed" not in afterwards


def test_no_relay_no_invitation_and_recovery(network, tap):
    tap.silent = True
    caller, callee = network.user(), network.user()
    caller.call(callee).expect_refused(500)
    callee.assert_quiet()
    tap.silent = False
    call = network.establish(caller=caller, callee=callee)
    call.assert_audio()
    call.hang_up()


def test_a_relay_that_restarts_does_not_hold_up_the_release(network, tap):
    call = network.establish()
    network.lab.start_rtpengine()
    call.assert_audio(SILENCE)
    network.release(call)
    call.expect_server_release("administrator-action")
