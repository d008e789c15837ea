# SPDX-License-Identifier: GPL-2.0-or-later
"""Release by a user, TS 24.379 11.1.6.4.4 and TS 23.379 10.14.3.4-5."""

import pytest

from harness import bodies
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import SILENCE
from harness.configs import IMPATIENT

MAY_RELEASE = pytest.mark.parametrize("call_type, role", [
    (REMOTE_INIT, "listener"), (LOCAL_INIT, "listener"),
    (LOCAL_INIT, "talker")])


@MAY_RELEASE
def test_the_other_party_is_released_first(network, call_type, role):
    call = network.establish(call_type)
    leg = getattr(call, role)
    request = leg.release()
    release = call.other(leg).expect_released(answer=False)
    assert release.request.body == b""
    leg.user.assert_quiet()
    call.assert_audio(SILENCE)
    call.other(leg).agent.respond(release.request, 200)
    leg.expect_release_answered(request)
    leg.user.assert_quiet()


@IMPATIENT
@MAY_RELEASE
def test_the_other_party_never_answers(network, call_type, role):
    call = network.establish(call_type)
    leg = getattr(call, role)
    request = leg.release()
    call.other(leg).expect_released(answer=False)
    leg.expect_release_answered(request)
    call.assert_audio(SILENCE)


def test_the_listener_cannot_pass_a_reason_to_the_talker(network, call_type):
    call = network.establish(call_type)
    info = bodies.mcptt_info(call_type).replace(
        "</anyExt>", "<release-reason>administrator-action</release-reason>"
        "</anyExt>")
    request = call.listener.dialog.send(
        "BYE", {"Reason": 'SIP;text="overheard"'}, info)
    bye = call.talker.expect_released().request
    assert bye.body == b"" and bye.header("Reason") is None
    call.listener.expect_release_answered(request)


def refused_bye(call):
    """Returns the probe that follows."""
    call.talker.expect_release_answered(call.talker.release(), 403)
    return call.talker.dialog.expect("OPTIONS")


@pytest.mark.parametrize("status", [200, 405])
def test_a_called_talker_cannot_release(network, status):
    call = network.establish(REMOTE_INIT)
    for _ in range(2):
        call.talker.agent.respond(refused_bye(call), status)
        call.listener.user.assert_quiet()
    call.assert_audio()
    assert [listed["state"] for listed in network.calls()] == ["active"]
    call.hang_up()


def test_a_talker_who_has_dropped_the_dialog_is_gone(network):
    call = network.establish(REMOTE_INIT)
    call.talker.agent.respond(refused_bye(call), 481)
    assert call.listener.expect_released().reason is None
    call.assert_audio(SILENCE)
    for bye in call.talker.agent.unread():
        call.talker.agent.respond(bye, 481)


@IMPATIENT
def test_a_talker_who_ignores_the_probe_is_gone(network):
    call = network.establish(REMOTE_INIT)
    refused_bye(call)
    assert call.talker.expect_released().request.body == b""
    assert call.listener.expect_released().reason is None
    call.assert_audio(SILENCE)


def test_the_same_users_can_call_again(network, call_type):
    call = network.establish(call_type)
    call.hang_up()
    again = network.establish(call_type, call.caller.user, call.callee.user)
    again.assert_audio()
    again.hang_up()
