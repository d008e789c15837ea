# SPDX-License-Identifier: GPL-2.0-or-later
"""Release by REFER, TS 24.379 11.1.6.3.1.3 and 6.3.2.1.7."""

import pytest

from harness import floor, refusals, sip
from harness.bodies import LOCAL_INIT
from harness.call import SILENCE


def assert_untouched(call):
    call.callee.user.assert_quiet()
    call.assert_audio()
    call.hang_up()


@pytest.mark.parametrize("in_dialog", [False, True])
@pytest.mark.parametrize("host", ["127.0.0.1", "127.0.0.2"])
def test_the_200_comes_at_once_and_no_disconnect_follows(network, call_type, host, in_dialog):
    user = network.session_user(host)
    call = network.establish(call_type, user)
    ok = call.caller.expect_release_answered(call.caller.release(in_dialog=in_dialog))
    assert ok.header("Refer-Sub") == "false"
    assert "norefersub" in ok.values("Supported")
    assert call.callee.expect_released().reason is None
    call.assert_audio(SILENCE)
    assert not call.caller.floor.has_control(floor.DISCONNECT)
    user.assert_quiet()
    assert user.session.state() == "idle"


def test_before_the_connect_the_session_names_the_call(network, call_type):
    call = network.invite(call_type, network.session_user())
    call.caller.expect_accepted()
    call.callee.respond(180)
    network.barrier()
    call.caller.expect_release_answered(call.caller.release())
    call.callee.expect_cancelled()
    assert not call.caller.floor.drain()


def test_a_sender_without_a_binding(network):
    call = network.establish(caller=network.session_user())
    sender = network.user(bound=False)
    response = sender.agent.expect_response(call.caller.release(sender=sender), 403)
    assert response.warning == refusals.UNKNOWN_USER[1]
    assert_untouched(call)


def test_another_users_call(network):
    call = network.establish(caller=network.session_user())
    other = network.session_user()
    for request in (call.caller.release(sender=other),
                    other.session.refer_bye(call.caller.identity)):
        assert other.agent.expect_response(request, 403).warning.startswith("100 ")
    assert_untouched(call)


def test_a_call_that_is_not_in_the_session(network):
    user = network.session_user()
    earlier = network.establish(caller=user)
    earlier.hang_up()
    user.agent.expect_response(user.session.refer_bye(user.session.uri), 481)
    call = network.establish(caller=user)
    user.agent.expect_response(earlier.caller.release(), 481)
    user.agent.expect_response(user.session.refer_bye("sip:no-call@mcptt.test"), 481)
    user.agent.expect_response(user.open_session().refer_bye(call.caller.identity), 481)
    assert_untouched(call)


def release_as_callee(call):
    identity = sip.uri_of(call.callee.invite.header("Contact"))
    return call.callee.agent.expect_response(call.callee.session.refer_bye(identity))


def test_a_remote_init_talker_may_not_release(network):
    call = network.establish(callee=network.session_user(called=True),
                             answer={"keep_session": True})
    assert release_as_callee(call).status == 403
    assert_untouched(call)


def test_a_local_init_listener_may(network):
    call = network.establish(LOCAL_INIT, callee=network.session_user(called=True),
                             answer={"keep_session": True})
    assert release_as_callee(call).status == 200
    call.talker.expect_released()
    call.listener.expect_released()
    call.assert_audio(SILENCE)
