# SPDX-License-Identifier: GPL-2.0-or-later
"""Session timers on each leg (RFC 4028)."""

import pytest
from dialog_steps import accept, each_refresh, each_side, renegotiate, session_timer
from harness.call import SILENCE, Call
from harness.sdp import sdp_of

SHORT = 2
SHORT_ALLOWED = pytest.mark.config(mcptt_al={"min_session_expires": SHORT})
METHODS = "INVITE, ACK, BYE, CANCEL, OPTIONS"


def call_with_timer(network, side, server_refreshes, seconds=SHORT, allow=METHODS):
    server, client = ("uas", "uac") if side == "caller" else ("uac", "uas")
    refresher = server if server_refreshes else client
    headers = {"Session-Expires": f"{seconds};refresher={refresher}", "Allow": allow}
    if side == "callee":
        call = network.establish(answer={"headers": {**headers, "Require": "timer"}})
    else:
        call = network.establish(headers=headers)
        assert session_timer(call.caller.ok) == (seconds, refresher)
    return call, getattr(call, side)


def test_defaults(network):
    call = network.establish(headers={"Session-Expires": 1800})
    assert session_timer(call.caller.ok) == (1800, "uac")
    assert "timer" in call.caller.ok.values("Require")
    assert session_timer(call.callee.invite) == (1800, None)
    assert "timer" in call.callee.invite.values("Supported")
    call.hang_up()


def test_server_refreshes_for_a_caller_without_timers(network):
    call = network.establish(headers={"Supported": None})
    assert session_timer(call.caller.ok) == (1800, "uas")
    assert "timer" not in call.caller.ok.values("Require")
    call.hang_up()


def test_interval_is_never_below_the_callers_minimum(network):
    call = network.establish(headers={"Session-Expires": 7200, "Min-SE": 3600})
    assert 3600 <= session_timer(call.caller.ok)[0] <= 7200
    call.hang_up()


def test_small_interval_gets_422_and_the_retry_succeeds(network):
    caller, callee = network.user(), network.user()
    leg = caller.call(callee, headers={"Session-Expires": 89})
    assert leg.expect_refused(422).header("Min-SE") == "90"
    callee.assert_quiet()
    call = network.establish(caller=caller, callee=callee, headers={
        "Session-Expires": 90, "Min-SE": 90, "CSeq": "2 INVITE",
        "Call-ID": leg.invite.call_id, "From": leg.invite.header("From")})
    assert session_timer(call.caller.ok)[0] == 90
    call.hang_up()


@each_refresh
def test_small_interval_in_a_refresh_gets_422(network, method):
    call = network.establish()
    refusal = renegotiate(call.caller, method, 422, call.caller.sdp(),
                          {"Supported": "timer", "Session-Expires": 89})
    assert refusal.header("Min-SE") == "90"
    call.assert_audio()
    call.hang_up()


def test_callees_422_is_retried_with_its_minimum(network):
    call = network.invite()
    first = call.callee
    first.refuse(422, {"Min-SE": 3600})
    second = first.user.expect_call()
    assert session_timer(second.invite)[0] == 3600
    assert second.invite.header("Min-SE") == "3600"
    assert (second.invite.call_id, second.invite.from_tag, second.invite.cseq) == (
        first.invite.call_id, first.invite.from_tag, first.invite.cseq + 1)
    call = Call(call.caller, second.answer())
    call.caller.expect_established()
    call.assert_audio()
    call.hang_up()


@pytest.mark.parametrize("headers", [{}, {"Min-SE": 90}], ids=["no-minimum", "already-met"])
def test_useless_422_fails_the_call(network, headers):
    call = network.invite()
    call.callee.refuse(422, headers)
    call.caller.expect_refused(480)
    call.callee.user.assert_quiet()


@SHORT_ALLOWED
@each_side
def test_client_that_stops_refreshing_is_released(network, side):
    before = network.stats()["released_session_expired"]
    call, _ = call_with_timer(network, side, server_refreshes=False)
    call.expect_server_release(None)
    call.assert_audio(SILENCE)
    assert network.stats()["released_session_expired"] == before + 1


@SHORT_ALLOWED
@pytest.mark.parametrize("side, method", [("caller", "INVITE"), ("callee", "UPDATE")])
def test_clients_refresh_restarts_the_timer(network, side, method):
    call, leg = call_with_timer(network, side, server_refreshes=False)
    ok = renegotiate(leg, method, body=leg.sdp() if method == "INVITE" else None,
                     headers={"Supported": "timer", "Session-Expires": "60;refresher=uac"})
    assert session_timer(ok) == (60, "uac")
    call.talker.user.assert_quiet(wait=SHORT + 0.3)
    call.assert_audio()
    call.hang_up()


@SHORT_ALLOWED
@each_side
@each_refresh
def test_server_refreshes(network, side, method):
    allow = METHODS + ", UPDATE" if method == "UPDATE" else METHODS
    call, leg = call_with_timer(network, side, server_refreshes=True, allow=allow)
    for next_interval in SHORT, 60:
        refresh = leg.dialog.expect(method)
        assert session_timer(refresh) == (SHORT, "uac")
        if method == "INVITE":
            assert sdp_of(refresh).text == leg.remote_sdp.text
        accept(leg, refresh, {"Session-Expires": f"{next_interval};refresher=uac"})
    call.other(leg).user.assert_quiet()
    call.assert_audio()
    call.hang_up()


@SHORT_ALLOWED
def test_422_to_our_refresh_is_retried(network):
    call, leg = call_with_timer(network, "callee", server_refreshes=True, allow="UPDATE")
    leg.agent.respond(leg.dialog.expect("UPDATE"), 422, {"Min-SE": 120})
    retry = leg.dialog.expect("UPDATE")
    assert (session_timer(retry)[0], retry.header("Min-SE")) == (120, "120")
    accept(leg, retry, {"Session-Expires": "120;refresher=uac"})
    call.hang_up()


@SHORT_ALLOWED
@pytest.mark.parametrize("status", [408, 481])
def test_refresh_that_finds_the_listener_gone_closes_the_microphone(network, status):
    call, leg = call_with_timer(network, "caller", server_refreshes=True, allow="UPDATE")
    leg.agent.respond(leg.dialog.expect("UPDATE"), status)
    assert call.talker.expect_released().reason is None
    call.assert_audio(SILENCE)
    if leg.agent.unread(0.2):
        leg.expect_released()


@SHORT_ALLOWED
def test_reinvite_that_crosses_ours_gets_491(network):
    call, leg = call_with_timer(network, "caller", server_refreshes=True)
    ours = leg.dialog.expect("INVITE")
    renegotiate(leg, "INVITE", 491, leg.sdp())
    accept(leg, ours, {"Session-Expires": "60;refresher=uac"})
    call.assert_audio()
    call.hang_up()
