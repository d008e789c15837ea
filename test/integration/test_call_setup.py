# SPDX-License-Identifier: GPL-2.0-or-later
"""What the callee's INVITE and the caller's responses hold."""

import pytest

from harness import bodies, sip
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.user import ICSI, ICSI_TAG, MCPTT_TAG

MAY_RELEASE = "*;+g.3gpp.mcptt.ambient-listening-call-release"
SILENT = "<file:///dev/null>"


def assert_is_focus(message):
    contact, = message.values("Contact")
    assert {MCPTT_TAG, ICSI_TAG, "isfocus"} <= set(sip.split(contact, ";"))


def asserted(message):
    return [sip.uri_of(v) for v in message.values("P-Asserted-Identity")]


def test_the_callees_invite(network, call_type):
    call = network.establish(call_type)
    invite, callee = call.callee.invite, call.callee.user
    assert invite.uri == sip.uri_of(callee.contact)
    assert sip.uri_of(invite.header("To")) == callee.impu
    assert asserted(invite) == [network.terminating_psi]
    assert invite.headers("Priv-Answer-Mode") == ["Auto"]
    assert invite.header("P-Asserted-Service") == ICSI
    assert invite.values("Accept-Contact") \
        == call.caller.invite.values("Accept-Contact")
    assert "timer" in invite.values("Supported")
    assert invite.header("Session-Expires") == "1800"
    assert_is_focus(invite)
    assert set(bodies.parts(invite)) == {bodies.SDP, bodies.INFO}
    assert bodies.info_of(invite) == {
        "session-type": "ambient-listening",
        "mcptt-request-uri": callee.mcptt_id,
        "mcptt-calling-user-id": call.caller.user.mcptt_id,
        "ambient-listening-type": call_type,
    }
    call.hang_up()


@pytest.mark.parametrize("call_type, alert, caps", [
    (REMOTE_INIT, [SILENT], []), (LOCAL_INIT, [], [MAY_RELEASE])])
def test_a_called_talker_is_not_alerted_and_may_not_release(
        network, call_type, alert, caps):
    call = network.establish(call_type, headers={
        "Alert-Info": "<file:///ring.wav>", "Feature-Caps": MAY_RELEASE})
    assert call.callee.invite.headers("Alert-Info") == alert
    assert call.callee.invite.headers("Feature-Caps") == caps
    call.hang_up()


@pytest.mark.parametrize("mode", [None, "Manual"])
def test_commencement_is_always_automatic(network, call_type, mode):
    call = network.establish(
        call_type, headers={"Priv-Answer-Mode": mode, "Answer-Mode": mode})
    assert call.callee.invite.headers("Priv-Answer-Mode") == ["Auto"]
    assert call.callee.invite.headers("Answer-Mode") == []
    call.hang_up()


def test_the_callers_200(network, call_type):
    call = network.establish(call_type)
    ok = call.caller.ok
    assert ok.headers("Feature-Caps") == [MAY_RELEASE]
    assert asserted(ok) == [network.originating_psi]
    assert "timer" in ok.values("Require")
    assert ok.header("Session-Expires") == "1800;refresher=uac"
    assert {"tdialog", "norefersub"} <= set(ok.values("Supported"))
    assert_is_focus(ok)
    call.hang_up()


def test_the_legs_share_no_dialog_or_address(network, call_type):
    call = network.establish(call_type)
    for leg, received in ((call.caller, call.callee.invite),
                          (call.callee, call.caller.ok)):
        assert leg.dialog.call_id not in str(received)
        assert leg.agent.address not in str(received)
    call.hang_up()


def test_the_caller_is_answered_only_after_the_callee(network, call_type):
    call = network.invite(call_type)
    call.caller.user.assert_quiet()
    assert [listed["state"] for listed in network.calls()] == ["inviting"]
    call.callee.answer()
    call.caller.expect_established()
    call.hang_up()


def test_ringing_reaches_a_listener(network):
    call = network.invite(REMOTE_INIT)
    call.callee.respond(180)
    call.caller.agent.expect_response(call.caller.invite, 180)
    call.callee.answer()
    call.caller.expect_established()
    call.hang_up()


@pytest.mark.parametrize("status", [180, 183])
def test_ringing_never_reaches_a_talker(network, status):
    call = network.invite(LOCAL_INIT)
    call.callee.respond(status)
    call.callee.answer()
    call.caller.expect_established()
    call.talker.user.assert_quiet()
    call.hang_up()


def test_early_sdp_does_not_reach_the_caller(network, call_type):
    call = network.invite(call_type)
    call.callee.respond(183, body=call.callee.sdp())
    call.callee.answer()
    call.caller.expect_established()
    assert not [m for m in call.caller.agent.unread() if m.body]
    call.hang_up()


def test_users_who_authenticate_by_digest(network, call_type):
    call = network.establish(call_type, network.user("127.0.0.2"),
                             network.user("127.0.0.3"))
    assert bodies.info_of(call.callee.invite)["mcptt-calling-user-id"] \
        == call.caller.user.mcptt_id
    call.assert_audio()
    call.hang_up()
