# SPDX-License-Identifier: GPL-2.0-or-later
"""CANCEL at any moment, and answers that come too late (RFC 3261 9, 13.2.2.4)."""

import random
import time

import pytest
from harness.call import Call
from harness.dialog import Dialog
from harness.configs import ONE_NODE
from harness.leg import CalleeLeg
from harness.wait import until


def cancel(leg):
    leg.agent.expect_response(leg.agent.cancel(leg.invite), 200)


@pytest.mark.parametrize("transport", ["udp", "tcp"])
@pytest.mark.parametrize("provisional", [100, 180])
def test_cancel_reaches_the_callee(network, call_type, provisional, transport):
    call = network.invite(call_type, network.user(transport=transport),
                          network.user(transport=transport))
    call.callee.respond(provisional)
    cancel(call.caller)
    call.caller.expect_refused(487)
    assert call.callee.expect_cancelled().branch == call.callee.invite.branch


def test_cancel_waits_for_a_provisional_response(network):
    call = network.invite()
    cancel(call.caller)
    call.caller.expect_refused(487)
    call.callee.user.assert_quiet()
    call.callee.respond(100)
    call.callee.expect_cancelled()


@pytest.mark.parametrize("provisional", [False, True])
def test_200_that_crosses_the_cancel_gets_ack_and_bye(network, call_type, provisional):
    call = network.invite(call_type)
    callee = call.callee
    if provisional:
        callee.respond(180)
    cancel(call.caller)
    call.caller.expect_refused(487)
    if provisional:
        callee.agent.respond(callee.agent.expect("CANCEL"), 200)
    callee.answer()
    assert callee.expect_released().reason is None
    callee.rtp.send()
    assert call.caller.rtp.count() == 0


@pytest.mark.parametrize("acknowledged", [False, True])
def test_cancel_after_the_200_changes_nothing(network, acknowledged):
    call = network.invite()
    call.callee.answer()
    caller = call.caller
    ok = caller.expect_established(ack=acknowledged)
    assert caller.agent.expect_response(caller.agent.cancel(caller.invite)).status in (200, 481)
    caller.dialog.ack(ok)
    call.callee.user.assert_quiet()
    call.assert_audio()
    call.hang_up()


def test_cancel_of_another_transaction_changes_nothing(network):
    call = network.invite()
    agent = call.caller.agent
    agent.cancel(call.caller.invite.copy().update({"Via": agent.via()}))
    network.barrier()
    call.callee.answer()
    call.caller.expect_established()
    call.hang_up()


def test_bye_in_the_early_dialog_ends_the_attempt(network):
    call = network.invite()
    call.callee.respond(180)
    caller = call.caller
    ringing = caller.agent.expect_response(caller.invite, 180)
    Dialog.as_caller(caller.agent, caller.invite, ringing).transact("BYE", 200)
    caller.expect_refused(487)
    call.callee.expect_cancelled()


@pytest.mark.parametrize("seed", range(3))
def test_cancel_racing_the_200(network, call_type, seed):
    """Whichever wins, both parties end with the same outcome."""
    chance = random.Random(seed)
    users = network.user(), network.user()
    for _ in range(12):
        call = network.invite(call_type, *users)
        caller, callee = call.caller, call.callee
        callee.respond(100)
        first, second = chance.sample([lambda: caller.agent.cancel(caller.invite),
                                       lambda: callee.answer(await_ack=False)], 2)
        first()
        time.sleep(chance.uniform(0, 0.002))
        second()
        callee.dialog.expect("ACK")
        final = caller.agent.expect_response(caller.invite)
        if final.status == 200:
            caller.dialog = Dialog.as_caller(caller.agent, caller.invite, final)
            caller.dialog.ack(final)
            call.hang_up(caller)
        else:
            assert final.status == 487
            callee.expect_released()
        for request in callee.agent.unread():
            assert request.method == "CANCEL"
            callee.agent.respond(callee.agent.expect("CANCEL"), 200)
        network.wait_until_idle()


@ONE_NODE  # a proxy's tm can lose such a CANCEL by itself
@pytest.mark.parametrize("seed", range(3))
def test_cancel_racing_the_invite(network, seed):
    """The CANCEL comes while the INVITE is being checked and routed."""
    chance = random.Random(seed)
    caller, callee = network.user(), network.user()

    def callee_gives_up():
        for message in callee.agent.unread():
            callee.agent.inbox.remove(message)
            if message.method == "INVITE":
                invites[message.call_id] = leg = CalleeLeg(callee, message)
                leg.respond(100)
            elif message.method == "CANCEL":
                callee.agent.respond(message, 200)
                invites.pop(message.call_id).respond(487)
        return not invites and network.read_stats()["calls_current"] == 0

    invites = {}
    for _ in range(12):
        leg = caller.call(callee)
        time.sleep(chance.uniform(0, 0.001))
        request = caller.agent.cancel(leg.invite)
        # A CANCEL that overtakes its INVITE matches nothing, so it is sent again.
        if caller.agent.expect_response(request).status == 481:
            caller.agent.expect_response(leg.invite, 100)
            caller.agent.send(request)
        # tm cannot send a 487 while it is still making the transaction: timer A fetches it.
        caller.agent.send(leg.invite)
        leg.expect_refused(487)
        until(callee_gives_up, "the callee's INVITE to be cancelled")


IMPATIENT = pytest.mark.config(mcptt_al={"invite_timeout": 500},
                               tm={"fr_timer": 1000, "fr_inv_timer": 1000, "wt_timer": 200})


@IMPATIENT
def test_callee_that_only_rings_is_cancelled(network):
    call = network.invite()
    call.callee.respond(180)
    call.caller.expect_refused(480)
    call.callee.expect_cancelled()


@IMPATIENT
def test_200_after_the_time_out_gets_ack_and_bye(network, call_type):
    call = network.invite(call_type)
    call.caller.expect_refused(480)
    call.callee.answer()
    assert call.callee.expect_released().reason is None


@IMPATIENT
def test_200_after_the_transaction_is_gone_gets_ack_and_bye(network):
    call = network.invite()
    call.caller.expect_refused(480)
    until(lambda: network.rpc("tm.stats")["current"] == 0, "tm to forget the INVITE")
    call.callee.answer()
    assert call.callee.expect_released().reason is None


def fork_of(call):
    """A second device that got the same INVITE from a forking proxy."""
    return CalleeLeg(call.callee.user, call.callee.invite)


def expect_fork_dismissed(fork):
    def in_its_dialog(method):
        return fork.agent.take(lambda m: m.method == method and m.to_tag == fork.tag, method)

    fork.answer(await_ack=False)
    assert in_its_dialog("ACK").cseq == fork.invite.cseq
    bye = in_its_dialog("BYE")
    assert not bye.body
    fork.agent.respond(bye, 200)


def test_second_fork_gets_ack_and_bye_and_no_audio(network, call_type):
    call = network.establish(call_type)
    fork = fork_of(call)
    expect_fork_dismissed(fork)
    fork.rtp.send()
    call.assert_audio()
    assert fork.rtp.count() == 0
    call.caller.user.assert_quiet()
    call.hang_up()


def test_fork_that_answers_after_the_release(network):
    call = network.establish()
    call.hang_up()
    network.wait_until_idle()
    expect_fork_dismissed(fork_of(call))


def test_one_fork_rings_and_another_answers(network):
    call = network.invite()
    call.callee.respond(180)
    call = Call(call.caller, fork_of(call).answer())
    call.caller.expect_established()
    call.assert_audio()
    call.hang_up()
