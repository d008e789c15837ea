# SPDX-License-Identifier: GPL-2.0-or-later
"""A talker who does not confirm a Disconnect is told by the end of its session."""

import pytest

from harness import floor
from harness.audit import answer_probe, restart
from harness.bodies import LOCAL_INIT

pytestmark = pytest.mark.config(mcptt_al={
    "connect_repeat_interval": 200, "release_wait": 300, "bye_retry_time": 20})


def released_unconfirmed(network):
    """Returns the call, and the session of its talker."""
    call = network.establish(LOCAL_INIT, network.session_user())
    network.release(call)
    call.talker.expect_released(answer=False)
    return call, call.talker.session


def expect_bye_until_answered(session):
    first = session.dialog.expect("BYE")
    session.agent.respond(first, 503)
    again = session.agent.take(
        lambda m: m.method == "BYE" and m.cseq > first.cseq, "another BYE", 10)
    session.agent.respond(again, 200)


def test_all_disconnects_are_lost(network):
    call, session = released_unconfirmed(network)
    call.listener.expect_released()
    expect_bye_until_answered(session)


def test_the_disconnect_is_refused(network):
    call, session = released_unconfirmed(network)
    session.floor.acknowledge_control(floor.NOT_ACCEPTED)
    call.listener.expect_released()
    session.agent.respond(session.dialog.expect("BYE"), 200)


def test_the_disconnect_of_a_failed_call_is_lost(network):
    call = network.invite(LOCAL_INIT, network.session_user())
    call.callee.refuse(486)
    call.caller.expect_accepted()
    call.caller.agent.respond(call.caller.session.dialog.expect("BYE"), 200)


def test_a_connect_that_is_acknowledged_too_late_confirms_no_disconnect(network):
    call = network.invite(LOCAL_INIT, network.session_user())
    call.callee.answer()
    call.caller.expect_established(ack=False)
    session = call.talker.session
    session.floor.expect_control(floor.DISCONNECT, ack=False)
    session.floor.acknowledge_control()
    call.listener.expect_released()
    session.agent.respond(session.dialog.expect("BYE"), 200)


def test_nor_does_one_from_before_a_restart(network):
    call = network.establish(LOCAL_INIT, network.session_user())
    session = call.talker.session
    restart(network)
    answer_probe(call.talker)
    answer_probe(call.listener)
    session.floor.expect_control(floor.CONNECT)
    network.release(call)
    session.floor.expect_control(floor.DISCONNECT, ack=False)
    session.floor.acknowledge_control()
    call.listener.expect_released()
    session.agent.respond(session.dialog.expect("BYE"), 200)


def test_the_bye_outlives_a_crash(network):
    call, session = released_unconfirmed(network)
    call.listener.expect_released()
    first = session.dialog.expect("BYE")
    network.wait_until_no_calls()
    restart(network)
    again = session.agent.take(
        lambda m: m.method == "BYE" and m.cseq > first.cseq, "a BYE after the restart", 5)
    session.agent.respond(again, 503)
    session.agent.respond(session.agent.take(
        lambda m: m.method == "BYE" and m.cseq > again.cseq, "another BYE", 10), 200)


def test_a_listener_keeps_its_session(network):
    call = network.establish(caller=network.session_user())
    network.release(call)
    call.talker.expect_released()
    call.listener.expect_released(answer=False)
    call.listener.session.wait_for("idle")
