# SPDX-License-Identifier: GPL-2.0-or-later
"""Other calls to or by a talker, through the shipped configuration."""

import pytest

from harness import bodies, ordinary, refusals
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import SILENCE, Call

FOR_TALKER = "call-request-for-listened-to-client"
BY_TALKER = "call-request-initiated-by-listened-to-client"
OUTSIDE = "127.0.0.2"
KINDS = pytest.mark.parametrize(
    "build", [ordinary.private_call, ordinary.plain_call])


def assert_untouched(call):
    call.talker.user.assert_quiet()
    call.listener.user.assert_quiet()
    call.assert_audio()
    call.hang_up()


def decline(leg, target):
    """The plain call reaches its target, who is busy."""
    invite = target.agent.expect("INVITE", leg.invite.call_id)
    target.agent.respond(invite, 486)
    target.agent.expect("ACK", invite.call_id)
    leg.expect_refused(486)


@pytest.mark.parametrize("host", ["127.0.0.1", OUTSIDE])
def test_a_plain_call_to_the_talker_goes_through(network, call_type, host):
    call = network.establish(call_type)
    leg = ordinary.start(
        ordinary.plain_call(network.user(host), call.talker.user))
    call.expect_server_release(FOR_TALKER)
    decline(leg, call.talker.user)
    call.assert_audio(SILENCE)


@pytest.mark.parametrize("host", ["127.0.0.1", OUTSIDE])
def test_a_plain_call_by_the_talker_goes_through(network, call_type, host):
    call = network.establish(call_type, network.user(host), network.user(host))
    target = network.user()
    leg = ordinary.start(ordinary.plain_call(call.talker.user, target))
    call.expect_server_release(BY_TALKER)
    decline(leg, target)


def test_a_private_call_is_not_served_or_looped(network):
    call = network.establish()
    leg = ordinary.private_call(network.user(OUTSIDE), call.talker.user)
    ordinary.start(leg).expect_refused(501)
    call.expect_server_release(FOR_TALKER)
    call.talker.user.assert_quiet()


def test_a_private_call_from_a_controlling_function(network):
    call = network.establish()
    info = bodies.mcptt_info(session_type="private",
                             request_uri=call.talker.user.mcptt_id)
    leg = ordinary.private_call(network.user(), call.talker.user, info=info,
                                uri=network.terminating_psi, targets=False)
    ordinary.start(leg).expect_refused(501)
    call.expect_server_release(FOR_TALKER)


def test_a_call_between_two_talkers_releases_both(network):
    first, second = network.establish(), network.establish(LOCAL_INIT)
    leg = ordinary.private_call(first.talker.user, second.talker.user)
    ordinary.start(leg).expect_refused(501)
    first.expect_server_release(BY_TALKER)
    second.expect_server_release(FOR_TALKER)


def test_calls_to_and_by_the_listener_release_nothing(network, call_type):
    call, other = network.establish(call_type), network.user()
    for caller, target in ((other, call.listener.user),
                           (call.listener.user, other)):
        ordinary.start(ordinary.private_call(caller, target)).expect_refused()
        decline(ordinary.start(ordinary.plain_call(caller, target)), target)
    assert_untouched(call)


def test_an_ambient_call_by_the_talker(network, call_type):
    call, callee = network.establish(REMOTE_INIT), network.user()
    leg = call.talker.user.call(callee, call_type)
    call.expect_server_release(BY_TALKER)
    new = Call(leg, callee.expect_call())
    new.callee.answer()
    new.caller.expect_established()
    call.assert_audio(SILENCE)
    new.assert_audio()
    new.hang_up()


def test_a_refused_ambient_call_releases_nothing(network):
    call = network.establish(callee=network.user(remote_init=False))
    talker, visitor = call.talker.user, network.user(remote_init=False)
    for leg in (talker.call(visitor), visitor.call(talker)):
        refusals.assert_refused(leg, refusals.NO_AMBIENT_RIGHT)
    assert_untouched(call)


def test_a_request_that_is_no_call_releases_nothing(network):
    call = network.establish()
    call.talker.user.register()
    talker = call.talker.user
    talker.agent.transact(talker.request("OPTIONS", network.originating_psi))
    assert_untouched(call)


@KINDS
def test_failed_authentication_releases_nothing(network, build):
    call, outsider = network.establish(), network.user(OUTSIDE)
    outsider.password = "wrong"
    leg = ordinary.start(build(outsider, call.talker.user))
    leg.expect_refused(407)
    assert_untouched(call)


@KINDS
def test_posing_as_the_talker_releases_nothing(network, build):
    call, outsider = network.establish(), network.user(OUTSIDE)
    talker = call.talker.user
    target = network.user(registered=False)
    asserting = build(outsider, target)
    asserting.invite.update({"P-Asserted-Identity": f"<{talker.impu}>"})
    ordinary.start(asserting).expect_refused()
    renamed = build(outsider, target)
    renamed.invite.update({"From": f"<{talker.impu}>;tag=1"})
    ordinary.start(renamed).expect_refused()
    assert_untouched(call)


def test_a_forged_calling_user_id_releases_nothing(network):
    call = network.establish()
    info = bodies.mcptt_info(session_type="private",
                             calling_user_id=call.talker.user.mcptt_id)
    leg = ordinary.private_call(network.user(), network.user(), info=info)
    ordinary.start(leg).expect_refused(501)
    assert_untouched(call)
