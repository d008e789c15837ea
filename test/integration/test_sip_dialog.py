# SPDX-License-Identifier: GPL-2.0-or-later
"""Dialogs: ACK, BYE, CSeq, route sets and targets (RFC 3261 12 to 15)."""

import pytest
from dialog_steps import each_refresh, each_side, renegotiate
from harness import sip
from harness.bodies import LOCAL_INIT
from harness.call import SILENCE
from harness.configs import ONE_NODE
from harness.wait import until

SHORT_ACK_WAIT = pytest.mark.config(mcptt_al={"ack_timeout": 700})


@SHORT_ACK_WAIT
def test_no_ack_ends_both_legs(network, call_type):
    before = network.stats()["released_no_ack"]
    call = network.invite(call_type)
    call.callee.answer()
    call.caller.expect_established(ack=False)
    call.expect_server_release(None)
    call.assert_audio(SILENCE)
    assert network.stats()["released_no_ack"] == before + 1


@SHORT_ACK_WAIT
def test_ack_with_another_cseq_does_not_count(network):
    call = network.invite()
    call.callee.answer()
    ok = call.caller.expect_established(ack=False)
    call.caller.dialog.send("ACK", cseq=ok.cseq + 5)
    call.expect_server_release(None)


@SHORT_ACK_WAIT
@each_side
def test_no_ack_to_a_reinvite_ends_the_call(network, side):
    call = network.establish()
    leg = getattr(call, side)
    leg.dialog.transact("INVITE", 200, {"Contact": leg.user.contact}, leg.sdp())
    call.expect_server_release(None)


def test_bye_to_the_caller_waits_for_its_ack(network):
    call = network.invite()
    call.callee.answer()
    ok = call.caller.expect_established(ack=False)
    network.release(call)
    call.talker.expect_released()
    call.assert_audio(SILENCE)
    call.caller.user.assert_quiet()
    call.caller.dialog.ack(ok)
    assert call.caller.expect_released().reason == "administrator-action"


def test_bye_that_overtakes_the_ack(network, call_type):
    call = network.invite(call_type)
    call.callee.answer()
    ok = call.caller.expect_established(ack=False)
    call.hang_up(call.caller)
    call.caller.dialog.ack(ok)
    call.caller.user.assert_quiet()


@each_side
def test_bye_that_crosses_ours(network, side):
    call = network.establish(LOCAL_INIT)
    first = getattr(call, side)
    second = call.other(first)
    bye = first.release()
    ours = second.expect_released(answer=False).request
    second.dialog.transact("BYE", 200)
    second.agent.respond(ours, 481)
    first.expect_release_answered(bye)
    first.user.assert_quiet()


def test_byes_at_the_same_moment(network):
    users = network.user(), network.user()
    for _ in range(10):
        call = network.establish(LOCAL_INIT, *users)
        byes = [(leg, leg.release()) for leg in (call.caller, call.callee)]

        def both_are_answered():
            for leg, _ in byes:
                for request in leg.agent.unread():
                    if request.status is None:
                        leg.expect_released()
            return all(any(m.answers(bye) for m in leg.agent.unread()) for leg, bye in byes)

        until(both_are_answered, "the answers to both BYEs")
        # The slower BYE may find that ours has ended its dialog.
        assert {leg.agent.expect_response(bye).status for leg, bye in byes} in ({200}, {200, 481})
        until(lambda: both_are_answered() or network.stats()["calls_current"] == 0,
              "the call to end")


def test_listener_hangs_up_during_a_server_release(network):
    call = network.establish()
    network.release(call)
    ours = call.talker.expect_released(answer=False).request
    bye = call.listener.release()
    network.barrier()
    call.listener.agent.unread(0.1)
    call.talker.agent.respond(ours, 200)
    call.listener.expect_release_answered(bye)
    call.listener.user.assert_quiet()


@each_side
@pytest.mark.parametrize("method", ["BYE", "UPDATE", "INVITE"])
def test_stale_cseq_gets_500(network, side, method):
    call = network.establish(LOCAL_INIT)
    leg = getattr(call, side)
    leg.dialog.cseq += 10
    renegotiate(leg, "UPDATE")
    for cseq in leg.dialog.cseq - 1, leg.dialog.cseq:
        leg.agent.transact(
            leg.dialog.request(method, {"Contact": leg.user.contact}, cseq=cseq), 500)
    call.other(leg).user.assert_quiet()
    call.assert_audio()
    call.hang_up(leg)


def test_our_cseq_rises(network):
    call = network.establish()
    call.talker.dialog.transact("BYE", 403)
    probe = call.talker.dialog.expect("OPTIONS")
    call.talker.agent.respond(probe, 200)
    assert call.talker.invite.cseq < probe.cseq < call.hang_up().request.cseq


@each_side
@pytest.mark.parametrize("header", ["From", "To", "Call-ID"])
def test_bye_of_another_dialog_gets_481(network, side, header):
    call = network.establish(LOCAL_INIT)
    leg = getattr(call, side)
    bye = leg.dialog.request("BYE")
    leg.agent.transact(bye.update({header: bye.header(header) + "0"}), 481)
    call.assert_audio()
    call.hang_up(leg)


@pytest.mark.parametrize("method", ["BYE", "UPDATE", "INVITE"])
def test_request_after_the_call_gets_481(network, method):
    call = network.establish()
    call.hang_up()
    network.wait_until_idle()
    renegotiate(call.caller, method, 481)
    renegotiate(call.callee, method, 481)


def test_unknown_extension_gets_420(network):
    callee = network.user()
    leg = network.user().call(callee, headers={"Require": "timer, x-unknown"})
    assert leg.expect_refused(420).values("Unsupported") == ["x-unknown"]
    callee.assert_quiet()


def test_no_hops_left_gets_483(network):
    callee = network.user()
    network.user().call(callee, headers={"Max-Forwards": 0}).expect_refused(483)
    callee.assert_quiet()


def call_through(network, side, routes):
    """One side's dialog has this route set, in the order that the server follows."""
    if side == "caller":
        call = network.establish(headers={"Record-Route": routes})
        assert call.caller.ok.values("Record-Route") == routes
        call.caller.dialog.routes = []
        return call
    call = network.invite()
    call.callee.answer({"Record-Route": routes[::-1]}, await_ack=False)
    call.caller.expect_established()
    return call


def release_through(network, call, leg, proxy):
    """Returns what the proxy got on behalf of the leg."""
    requests = [proxy.expect("ACK")] if leg is call.callee else []
    network.release(call)
    for party in call.talker, call.listener:
        if party is leg:
            requests.append(proxy.expect("BYE"))
            proxy.respond(requests[-1], 200)
        else:
            party.expect_released()
    leg.user.assert_quiet()
    return requests


@ONE_NODE
@each_side
def test_loose_route_set(network, side):
    near, far = network.agent(), network.agent()
    routes = [f"<sip:{near.address};lr>", f"<sip:{far.address};lr;x=1>"]
    call = call_through(network, side, routes)
    leg = getattr(call, side)
    for request in release_through(network, call, leg, near):
        assert request.uri == sip.uri_of(leg.user.contact)
        assert request.values("Route") == routes
    assert not far.unread()


@ONE_NODE
@each_side
def test_strict_route_set(network, side):
    near, far = network.agent(), network.agent()
    routes = [f"<sip:{near.address}>", f"<sip:{far.address};lr>"]
    call = call_through(network, side, routes)
    leg = getattr(call, side)
    for request in release_through(network, call, leg, near):
        assert request.uri == f"sip:{near.address}"
        assert request.values("Route") == [routes[1], f"<{sip.uri_of(leg.user.contact)}>"]


@each_side
@each_refresh
def test_refresh_moves_the_target(network, side, method):
    call = network.establish(LOCAL_INIT)
    leg, moved = getattr(call, side), network.agent()
    renegotiate(leg, method, body=leg.sdp(), headers={"Contact": f"<{moved.uri('moved')}>"})
    other = call.other(leg)
    bye = other.release()
    ours = moved.expect("BYE")
    assert ours.uri == moved.uri("moved")
    moved.respond(ours, 200)
    other.expect_release_answered(bye)
