# SPDX-License-Identifier: GPL-2.0-or-later
"""Calls through Kamailio's I-CSCF and S-CSCF, between users who register as a SIM does."""

import pytest

from harness import bodies, floor, ordinary, refusals, sdp, sip
from harness.baresip import Baresip
from harness.call import SILENCE
from harness.triggers import ADMINISTRATOR, MAX_DURATION
from harness.wait import until
from ims_core import ADDRESSES

pytestmark = pytest.mark.only_on("ims")
# Two tests need other settings, and share a second core.
STRICT = pytest.mark.config(max_duration=MAX_DURATION, mcptt_al={"refuse_shared_identity": 1})

FOR_TALKER = "call-request-for-listened-to-client"
BY_TALKER = "call-request-initiated-by-listened-to-client"


def binding_of(network, user):
    [binding] = [each for each in network.rpc("mcptt_al.bindings")
                 if each["mcptt_id"] == user.mcptt_id]
    return binding


def add_phone(network, user):
    # This S-CSCF may not follow up a first NOTIFY that crosses the phone's registration.
    until(lambda: binding_of(network, user)["confirmed"], "the first NOTIFY")
    phone = network.phone(user.sim)
    until(lambda: binding_of(network, user)["shared"], "the server to learn of the phone")
    return phone


def decline(leg, target):
    invite = target.agent.expect("INVITE", leg.invite.call_id)
    target.agent.respond(invite, 486)
    leg.expect_refused(486)
    return invite


def test_a_call_between_barred_registrations(network, call_type):
    call = network.establish(call_type)
    assert sip.uri_of(call.callee.invite.header("To")) == call.callee.user.impu
    assert any(ADDRESSES["scscf"] in via for via in call.callee.invite.values("Via"))
    call.talker.floor.expect(floor.GRANTED)
    call.listener.floor.expect(floor.TAKEN)
    call.assert_audio()
    call.hang_up()
    call.assert_audio(SILENCE)


def test_a_call_by_refer(network):
    call = network.establish(caller=network.session_user())
    call.assert_audio()
    call.hang_up()
    call.caller.session.wait_for("idle")


def test_a_caller_without_the_right_is_refused(network):
    target = network.user()
    refusals.assert_refused(network.user(remote_init=False).call(target), refusals.NO_AMBIENT_RIGHT)
    target.assert_quiet()


def test_a_client_cannot_assert_anothers_identity(network):
    entitled, target = network.user(), network.user()
    claims = dict.fromkeys(["P-Asserted-Identity", "P-Preferred-Identity"], f"<{entitled.impu}>")
    leg = network.user(remote_init=False).call(target, headers=claims)
    refusals.assert_refused(leg, refusals.NO_AMBIENT_RIGHT)


def test_the_administrator_releases(network):
    call = network.establish()
    network.release(call)
    call.expect_server_release(ADMINISTRATOR)


@STRICT
def test_the_private_call_timer_releases(network):
    network.establish().expect_server_release("private-call-expiry")


def test_a_call_by_the_talker_releases(network):
    call, target = network.establish(), network.phone()
    leg = ordinary.start(ordinary.plain_call(call.talker.user, target))
    call.expect_server_release(BY_TALKER)
    assert decline(leg, target).values("P-Asserted-Identity") == [f"<{call.talker.user.impu}>"]


def test_a_call_to_the_talkers_other_identity_releases(network):
    call = network.establish()
    talker = call.talker.user
    leg = ordinary.plain_call(network.phone(), talker)
    leg.invite.start_line = f"INVITE {talker.sim.public[1]} SIP/2.0"
    ordinary.start(leg)
    call.expect_server_release(FOR_TALKER)
    decline(leg, talker)


def test_a_caller_may_use_any_identity_of_its_set(network):
    caller = network.user()
    call = network.establish(
        caller=caller, headers={"P-Preferred-Identity": f"<{caller.sim.public[2]}>"})
    assert bodies.info_of(call.callee.invite)["mcptt-calling-user-id"] == caller.mcptt_id
    call.hang_up()


def test_a_phone_that_shares_the_identity_leaves_and_the_call_goes_on(network):
    call = network.establish()
    listener = call.listener.user
    add_phone(network, listener).register(0)
    until(lambda: not binding_of(network, listener)["shared"], "the server to learn of it")
    call.assert_audio()
    listener.assert_quiet()
    call.hang_up()


def test_the_operator_is_told_that_the_core_will_fork(network):
    talker = network.user()
    phone = add_phone(network, talker)
    call = network.establish(callee=talker)
    assert "is shared with another device" in network.new_log()
    # This S-CSCF gives no GRUU, and ignores the instance that we ask for.
    forked = phone.expect_call()
    assert sip.params(talker.contact)["+sip.instance"] in "".join(
        forked.invite.headers("Accept-Contact"))
    forked.refuse(486)
    call.hang_up()


@STRICT
def test_a_call_that_the_core_would_fork_can_be_refused(network):
    talker = network.user()
    phone = add_phone(network, talker)
    network.user().call(talker).expect_refused(480)
    talker.assert_quiet()
    phone.assert_quiet()


def test_the_network_deregisters_the_listener(network):
    call = network.establish()
    listener = call.listener.user
    until(lambda: binding_of(network, listener)["confirmed"], "the first NOTIFY")
    network.lab.deregister(listener.impu)
    assert call.talker.expect_released().reason is None
    call.listener.expect_released()
    call.assert_audio(SILENCE)
    assert not network.is_bound(listener)


def test_baresip_calls_the_talker(network, tmp_path):
    phone, call = Baresip(network, tmp_path), network.establish()
    talker = call.talker.user
    phone.command("dial", talker.impu)
    call.expect_server_release(FOR_TALKER)

    leg = talker.expect_call()
    assert "baresip" in leg.invite.header("User-Agent")
    assert leg.invite.values("P-Asserted-Identity") == [f"<{phone.sim.public[0]}>"]
    host, port = leg.rtp.address
    leg.answer(sdp=bodies.Body(bodies.SDP, (
        f"v=0\r\no=- 1 1 IN IP4 {host}\r\ns=-\r\nc=IN IP4 {host}\r\nt=0 0\r\n"
        f"m=audio {port} RTP/AVP 0\r\n").encode()))
    leg.rtp.sock.settimeout(5)
    packet, source = leg.rtp.sock.recvfrom(2048)
    assert (packet[1] & 0x7F, source[1]) == (0, sdp.sdp_of(leg.invite).audio.address[1])
    phone.command("hangup")
    leg.expect_released()
