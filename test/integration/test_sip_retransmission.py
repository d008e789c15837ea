# SPDX-License-Identifier: GPL-2.0-or-later
"""Every message may be lost or repeated (RFC 3261 13.3.1.4, 17)."""

import pytest
from dialog_steps import each_refresh, each_side
from harness.call import SILENCE, Call
from harness.wait import until


def test_repeated_invite_makes_one_call(network):
    call = network.invite()
    caller = call.caller
    caller.agent.send(caller.invite)
    call.callee.answer()
    caller.expect_established()
    caller.agent.send(caller.invite)
    call.callee.user.assert_quiet()
    caller.user.assert_quiet()
    assert len(network.calls()) == 1
    call.assert_audio()
    call.hang_up()


def test_burst_of_one_invite_makes_one_call(network):
    caller, callee = network.user(), network.user()
    leg = caller.call(callee)
    for _ in range(8):
        caller.agent.send(leg.invite)
    call = Call(leg, callee.expect_call().answer())
    leg.expect_established()
    callee.assert_quiet()
    caller.assert_quiet()
    call.hang_up()


def test_repeated_invite_gets_the_same_refusal_and_counts_once(network):
    caller, callee = network.user(remote_init=False), network.user()
    before = network.stats()["refused_154"]
    invite = caller.call(callee).invite
    refusal = caller.agent.expect_response(invite, 403, ack=False)
    caller.agent.send(invite)
    assert bytes(caller.agent.expect_repeat(refusal)) == bytes(refusal)
    until(lambda: network.stats()["refused_154"] == before + 1, "one refusal to be counted")


def test_merged_invite_gets_482(network):
    call = network.invite()
    agent = call.caller.agent
    agent.transact(call.caller.invite.copy().update({"Via": agent.via()}), 482)
    call.callee.answer()
    call.caller.expect_established()
    call.callee.user.assert_quiet()
    call.hang_up()


def test_our_invite_and_200_are_repeated(network):
    call = network.invite()
    invite = call.callee.invite
    assert bytes(call.callee.agent.expect_repeat(invite)) == bytes(invite)
    call.callee.answer()
    ok = call.caller.expect_established(ack=False)
    assert bytes(call.caller.agent.expect_repeat(ok)) == bytes(ok)
    call.caller.dialog.ack(ok)
    call.hang_up()


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_ack_stops_the_200(network, transport):
    call = network.invite(caller=network.user(transport=transport))
    call.callee.answer()
    agent = call.caller.agent
    ok = call.caller.expect_established(ack=False)
    agent.expect_repeat(ok)
    agent.send(call.caller.dialog.ack(ok))
    call.caller.dialog.transact("OPTIONS", 200)
    agent.repeats.clear()
    # The next repeat would be due one second after the first.
    assert not agent.unread(1.3) and not agent.repeats
    call.hang_up()


def test_each_repeated_200_is_acknowledged(network):
    call = network.establish()
    callee = call.callee

    def acks():
        callee.agent.unread()
        return [(m.cseq, m.to_tag) for m in callee.agent.history if m.method == "ACK"]

    for count in 2, 3:
        callee.invite.flow.send(bytes(callee.ok))
        until(lambda: acks() == [(callee.invite.cseq, callee.tag)] * count, "another ACK")
    call.caller.user.assert_quiet()
    call.assert_audio()
    call.hang_up()


def test_repeated_refusal_is_acknowledged(network):
    call = network.invite()
    busy = call.callee.respond(486)
    ack = call.callee.agent.expect("ACK")
    call.callee.invite.flow.send(bytes(busy))
    call.callee.agent.expect_repeat(ack)
    call.caller.expect_refused(480)


def test_repeated_bye_releases_once(network):
    call = network.establish()
    agent = call.listener.agent
    bye = call.listener.release()
    agent.send(bye)
    call.talker.expect_released()
    ok = agent.expect_response(bye, 200)
    network.wait_until_idle()
    agent.send(bye)
    agent.expect_repeat(ok)
    call.talker.user.assert_quiet()
    call.listener.user.assert_quiet()


def test_our_byes_are_repeated(network):
    call = network.establish()
    network.release(call)
    for leg in call.talker, call.listener:
        bye = leg.expect_released(answer=False).request
        call.assert_audio(SILENCE)
        assert bytes(leg.agent.expect_repeat(bye)) == bytes(bye)
        bye.flow.send(bytes(leg.agent.respond(bye, 200)))


def test_repeated_cancel(network):
    call = network.invite()
    call.callee.respond(100)
    agent = call.caller.agent
    cancel = agent.cancel(call.caller.invite)
    ok = agent.expect_response(cancel, 200)
    agent.send(cancel)
    agent.expect_repeat(ok)
    call.caller.expect_refused(487)
    ours = call.callee.agent.expect("CANCEL")
    call.callee.agent.expect_repeat(ours)
    call.callee.agent.respond(ours, 200)
    call.callee.refuse(487)


@each_side
@each_refresh
def test_repeated_refresh_gets_the_same_answer(network, side, method):
    call = network.establish()
    leg = getattr(call, side)
    request = leg.dialog.send(method, {"Contact": leg.user.contact}, leg.sdp())
    ok = leg.agent.expect_response(request, 200)
    leg.agent.send(request)
    assert bytes(leg.agent.expect_repeat(ok)) == bytes(ok)
    if method == "INVITE":
        leg.dialog.ack(ok)
    leg.user.assert_quiet()
    call.hang_up()
