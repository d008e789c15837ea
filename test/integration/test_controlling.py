# SPDX-License-Identifier: GPL-2.0-or-later
"""The controlling function, TS 24.379 11.1.6.4.2."""

import pytest

from harness import bodies, refusals, sip
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import Call
from harness.configs import IMPATIENT, LIMITED, WITH_PEER
from harness.peer import Peer
from harness.refusals import assert_not_allowed, assert_refused


def test_an_unallocated_psi(network):
    callee = network.user()
    leg = network.user().call(callee, uri="sip:mcptt-other@mcptt.test")
    leg.expect_refused(404)
    callee.assert_quiet()


@LIMITED
def test_local_policy_limits_the_calls_of_a_listener(network, call_type):
    listener, talker = network.user(), network.user()
    calls = [network.establish(REMOTE_INIT, caller=listener),
             network.establish(LOCAL_INIT, callee=listener)]
    caller, callee = ((listener, talker) if call_type == REMOTE_INIT
                      else (talker, listener))
    assert_not_allowed(caller.call(callee, call_type))
    callee.assert_quiet()
    for call in calls:
        call.assert_audio()
        call.hang_up()


def test_the_roles_are_cached(network, call_type):
    call = network.establish(call_type)
    caller, callee = call.caller.user.mcptt_id, call.callee.user.mcptt_id
    listed, = network.calls()
    assert (listed["listening"], listed["listened_to"]) == {
        REMOTE_INIT: (caller, callee), LOCAL_INIT: (callee, caller)}[call_type]
    assert (listed["type"], listed["state"]) == (call_type, "active")
    call.hang_up()


def test_each_call_has_its_own_session_identity(network):
    listener = network.user()
    calls = [network.establish(caller=listener) for _ in range(2)]
    identities = {sip.uri_of(c.caller.ok.header("Contact")) for c in calls}
    assert len(identities) == 2
    for call in calls:
        call.hang_up()


@pytest.mark.parametrize("status", [302, 403, 486, 488, 503, 603])
def test_a_callee_who_refuses_gives_480(network, call_type, status):
    call = network.invite(call_type)
    call.callee.refuse(status)
    call.caller.expect_refused(480)


def test_the_480_carries_the_warning_and_all_bodies_but_sdp(network):
    call = network.invite()
    text = "136 authentication of the MIKEY-SAKKE I_MESSAGE failed"
    info = bodies.mcptt_info(request_uri=call.callee.user.mcptt_id)
    call.callee.refuse(488, {"Warning": f'399 handset.test "{text}"'},
                       bodies.multipart(call.callee.sdp(), info))
    response = call.caller.expect_refused(480)
    assert response.warning == text
    assert bodies.parts(response) == {bodies.INFO: info.data}


def test_an_unregistered_callee_gives_480(network, call_type):
    callee = network.user(registered=False)
    network.user().call(callee, call_type).expect_refused(480)


@IMPATIENT
def test_a_callee_who_never_answers_gives_480(network, call_type):
    call = network.invite(call_type)
    call.callee.respond(100)
    call.caller.expect_refused(480)
    call.callee.expect_cancelled()


def test_a_talker_cannot_be_invited_again(network):
    call = network.establish()
    network.user().call(call.talker.user).expect_refused(480)
    call.talker.user.assert_quiet()
    call.listener.user.assert_quiet()
    call.assert_audio()
    call.hang_up()


def test_a_talker_who_is_being_invited_is_not_invited_twice(network):
    call = network.invite()
    call.callee.respond(100)
    network.user().call(call.talker.user).expect_refused(480)
    call.talker.user.assert_quiet()
    call.callee.refuse(486)
    call.caller.expect_refused(480)


@WITH_PEER
def test_a_peer_enters_at_the_controlling_psi(network, call_type):
    peer, callee = Peer(network), network.user()
    call = Call(peer.call_controlling(callee, call_type), callee.expect_call())
    info = bodies.info_of(call.callee.invite)
    assert info["mcptt-calling-user-id"] == peer.mcptt_id
    call.callee.answer()
    ok = call.caller.expect_established()
    assert "ambient-listening-call-release" in ok.header("Feature-Caps")
    assert sip.uri_of(ok.header("P-Asserted-Identity")) \
        == network.controlling_psi
    call.assert_audio()
    network.release(call)
    call.expect_server_release("administrator-action")


@WITH_PEER
def test_a_peer_must_name_the_calling_user(network):
    callee = network.user()
    assert_not_allowed(Peer(network).call_controlling(
        callee, info=bodies.mcptt_info(REMOTE_INIT)))
    callee.assert_quiet()


@WITH_PEER
def test_a_peer_must_name_one_callee(network):
    callee = network.user()
    assert_refused(Peer(network).call_controlling(callee, targets=False),
                   refusals.NO_CALLED_PARTY)
    callee.assert_quiet()


@WITH_PEER
def test_a_peer_must_offer_the_speech_codec(network):
    callee = network.user()
    leg = Peer(network).call_controlling(callee, sdp={"codec": "AMR/8000/1"})
    leg.expect_refused(488)
    callee.assert_quiet()


@WITH_PEER
def test_a_peer_gets_480_for_a_callee_who_may_not_be_called(network):
    callee = network.user(be_called=False)
    assert_refused(Peer(network).call_controlling(callee),
                   (480, refusals.NOT_CALLABLE[1]))
    callee.assert_quiet()
