# SPDX-License-Identifier: GPL-2.0-or-later
"""Seeded races, after which nothing may be left."""

import random
import time

import pytest

from harness import floor
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.configs import REPEATING
from harness.session import Session
from harness.wait import until

pytestmark = [REPEATING, pytest.mark.parametrize("seed", range(2))]
ROUNDS = 15


def race(rng, *steps):
    for step in rng.sample(steps, len(steps)):
        step()
        time.sleep(rng.choice([0, 0, 0.0003, 0.001, 0.003]))


def cooperate(user):
    """Accepts whatever has come, as a client would."""
    for request in [message for message in user.agent.unread() if message.status is None]:
        if request.method == "INVITE":
            user.expect_call().answer(await_ack=False)
            continue
        user.agent.inbox.remove(request)
        if request.method != "ACK":
            user.agent.respond(request, 200)
    session = getattr(user, "session", None)
    for packet in session.floor.drain(0) if session else []:
        if packet.name == floor.CONTROL:
            session.floor.acknowledge_control()


def settle(network, *users):
    def is_over():
        for user in users:
            cooperate(user)
        return network.read_stats()["calls_current"] == 0

    until(is_over, "the call to end")


def test_a_refer_against_the_bye_of_its_session(network, seed):
    rng = random.Random(seed)
    caller, callee = network.session_user(), network.user()
    for _ in range(ROUNDS):
        leg = caller.prepare_call(callee, rng.choice([REMOTE_INIT, LOCAL_INIT]))
        bye = caller.session.dialog.request("BYE")
        race(rng, leg.start, lambda: caller.agent.send(bye))
        caller.agent.expect_response(bye, 200)
        assert caller.agent.expect_response(leg.refer).status in (200, 481)
        settle(network, callee)
        network.wait_until_idle()
        caller.open_session()


@pytest.mark.parametrize("by", ["operator", "refer", "bye"])
def test_a_release_against_the_connect(network, seed, by):
    rng = random.Random(seed)
    caller, callee = network.session_user(), network.user()
    for _ in range(ROUNDS):
        call = network.invite(rng.choice([REMOTE_INIT, LOCAL_INIT]), caller, callee)
        release = {"operator": lambda: network.release(call), "refer": call.caller.release,
                   "bye": caller.session.end}[by]
        race(rng, lambda: call.callee.answer(await_ack=False), release,
             call.caller.floor.acknowledge_control)
        settle(network, caller, callee)
        if by == "bye":
            network.wait_until_idle()
            caller.open_session()
        caller.session.wait_for("idle")
    call = network.establish(caller=caller)
    call.assert_audio()
    call.hang_up()


def test_two_refers_for_one_session(network, seed):
    rng = random.Random(seed)
    caller, callees = network.session_user(), [network.user(), network.user()]
    for _ in range(ROUNDS):
        legs = [caller.prepare_call(callee) for callee in callees]
        race(rng, *(leg.start for leg in legs))
        assert sorted(caller.agent.expect_response(leg.refer).status for leg in legs) == [200, 486]
        caller.agent.expect_response(caller.session.refer_bye(caller.session.uri), 200)
        settle(network, caller, *callees)


def test_a_refer_straight_after_the_200_that_frees_the_session(network, seed):
    rng = random.Random(seed)
    caller, callee = network.session_user(), network.user()
    for _ in range(ROUNDS):
        caller.session.end()
        caller.session = Session(caller).start()
        caller.session.expect_established(ack=rng.random() < 0.5)
        for _ in range(2):
            leg = caller.call(callee, LOCAL_INIT)
            leg.expect_accepted()
            leg.expect_release_answered(leg.release())
        caller.session.dialog.ack(caller.session.ok)
        settle(network, caller, callee)
