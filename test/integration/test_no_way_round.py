# SPDX-License-Identifier: GPL-2.0-or-later
"""No request reaches a callee without passing the checks."""

import base64
import gzip

import pytest

from harness import bodies, ordinary, refusals, sip
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.configs import ONE_NODE, WITH_PEER, shipped_cfg
from harness.dialog import Dialog
from harness.peer import PEER_PSI, Peer
from harness.refusals import assert_not_allowed, assert_refused

pytestmark = WITH_PEER

OUTSIDE = "127.0.0.2"
HOSTS = pytest.mark.parametrize("host", ["127.0.0.1", OUTSIDE])


@pytest.fixture
def target(network):
    user = network.user()
    yield user
    user.assert_quiet()


def test_an_untrusted_asserted_identity_is_challenged(network, target):
    dispatcher, outsider = network.user(), network.user(OUTSIDE)
    invite = outsider.prepare_call(target).build_invite(headers={
        "From": f"<{dispatcher.impu}>;tag=1",
        "P-Asserted-Identity": f"<{dispatcher.impu}>"})
    outsider.agent.transact(invite, 407)


def test_a_wrong_password(network, target):
    dispatcher = network.user(OUTSIDE)
    dispatcher.password = "wrong"
    dispatcher.call(target).expect_refused(407)


@pytest.mark.parametrize("header", ["P-Asserted-Identity",
                                    "P-Preferred-Identity"])
def test_the_authenticated_identity_wins(network, target, header):
    dispatcher = network.user()
    visitor = network.user(OUTSIDE, remote_init=False)
    leg = visitor.call(target, headers={header: f"<{dispatcher.impu}>"})
    assert_refused(leg, refusals.NO_AMBIENT_RIGHT)


def test_ones_own_password_does_not_prove_anothers_from(network, target):
    dispatcher = network.user()
    visitor = network.user(OUTSIDE, remote_init=False)
    leg = visitor.call(target, headers={"From": f"<{dispatcher.impu}>;tag=1"})
    assert leg.expect_refused().status in (403, 407)


def test_from_is_no_identity_at_a_trusted_address(network, target):
    leg = network.user().call(target, headers={"P-Asserted-Identity": None})
    assert leg.expect_refused().status in (403, 404)


@HOSTS
def test_a_forged_calling_user_id_gives_no_right(network, target, host):
    info = bodies.mcptt_info(REMOTE_INIT,
                             calling_user_id=network.user().mcptt_id)
    leg = network.user(host, remote_init=False).call(target, info=info)
    assert_refused(leg, refusals.NO_AMBIENT_RIGHT)


def test_forged_ids_do_not_reach_the_callee(network, target, call_type):
    info = bodies.mcptt_info(call_type, request_uri=target.mcptt_id,
                             calling_user_id=target.mcptt_id)
    call = network.establish(call_type, info=info)
    assert target.mcptt_id not in str(call.callee.invite)
    assert target.mcptt_id not in str(network.calls())
    assert bodies.info_of(call.callee.invite)["mcptt-calling-user-id"] \
        == call.caller.user.mcptt_id
    call.hang_up()


def as_a_server(network, user, target, psi, asserted=None):
    """All that a peer would send, from someone who is none."""
    headers = {"Contact": f"{user.contact};isfocus"}
    if asserted:
        headers["P-Asserted-Identity"] = f"<{asserted}>"
    return user.call(
        target, uri=getattr(network, psi), headers=headers,
        info=bodies.mcptt_info(REMOTE_INIT, request_uri=target.mcptt_id,
                               calling_user_id=user.mcptt_id))


@pytest.mark.parametrize("psi", ["controlling_psi", "terminating_psi"])
@pytest.mark.parametrize("host, asserted", [
    ("127.0.0.1", None),
    ("127.0.0.1", "sip:mcptt-orig@stranger.test"),
    ("127.0.0.1", "sip:mcptt-orig@mcptt.test"),
    (OUTSIDE, None),
    (OUTSIDE, PEER_PSI),
])
def test_only_a_peer_enters_at_an_inner_psi(network, target, psi, host,
                                            asserted):
    assert_not_allowed(
        as_a_server(network, network.user(host), target, psi, asserted))


@ONE_NODE
def test_the_module_does_not_rely_on_the_script_to_distrust(start_network, tmp_path):
    shipped = shipped_cfg()
    careless = tmp_path / "careless.cfg"
    careless.write_text(shipped.replace("if($si == IMS_CORE) return;", "return;"))
    network = start_network(cfg=careless, mcptt_al={"peer_psi": PEER_PSI})
    call, target = network.establish(), network.user()
    outsider = network.user(OUTSIDE, registered=False)
    outsider.trusted = True  # it asserts its identity, and expects no challenge
    assert_not_allowed(outsider.call(target))
    for psi in ("controlling_psi", "terminating_psi"):
        assert_not_allowed(as_a_server(network, outsider, target, psi, PEER_PSI))
    ordinary.start(ordinary.private_call(outsider, call.talker.user)).expect_refused(501)
    target.assert_quiet()
    call.talker.user.assert_quiet()
    call.hang_up()


def test_a_peer_is_no_user_at_the_originating_psi(network, target):
    peer = Peer(network)
    peer.mcptt_id = network.user().mcptt_id
    assert_refused(peer.call_controlling(target, uri=network.originating_psi),
                   refusals.UNKNOWN_USER)


@HOSTS
@pytest.mark.parametrize("address", ["impu", "contact"])
def test_straight_at_a_users_address(network, target, host, address):
    uri = sip.uri_of(getattr(target, address))
    network.user(host).call(target, uri=uri).expect_refused(404)


@HOSTS
@pytest.mark.parametrize("to_tag", ["", ";tag=invented"])
def test_along_a_route_through_the_server(network, target, host, to_tag):
    user = network.user(host)
    invite = user.prepare_call(target).build_invite(
        uri=sip.uri_of(target.contact),
        headers={"To": f"<{target.impu}>{to_tag}",
                 "Route": f"<sip:{sip.hostport(*network.entry())};lr>"})
    response = user.agent.transact(invite)
    if response.status == 407:
        response = user.agent.transact(user.agent.with_credentials(
            invite, response, user.name, user.password))
    assert response.status in (403, 404, 481)


INFO = bodies.mcptt_info(REMOTE_INIT)
PRIVATE = bodies.mcptt_info(session_type="private")
DISGUISES = {
    "character-reference": [INFO.replace(">ambient-l", ">&#97;mbient-l")],
    "cdata": [INFO.replace(">ambient-listening<",
                           "><![CDATA[ambient-]]>listening<")],
    "white-space": [INFO.replace(">ambient-listening<",
                                 ">\n ambient-listening\n<")],
    "utf-16": [INFO._replace(data=INFO.replace("UTF-8", "UTF-16").data
                             .decode().encode("utf-16"))],
    "upper-case-type": [INFO._replace(type=bodies.INFO.upper())],
    "nested": [bodies.multipart(INFO, boundary="inner")],
    "nested-alternative": [bodies.multipart(INFO, boundary="inner")._replace(
        type="multipart/alternative;boundary=inner")],
    "base64": [bodies.Body(f"{bodies.INFO}\r\nContent-Transfer-Encoding: base64",
                           base64.b64encode(INFO.data))],
    "second-part": [PRIVATE, INFO],
    "second-element": [INFO.replace(
        "<session-type>", "<session-type>private</session-type>"
        "<session-type>")],
    "unclosed": [INFO.replace("</mcpttinfo>", "")],
}


@pytest.mark.parametrize("disguise", DISGUISES)
def test_a_disguised_request_is_not_relayed(network, target, disguise):
    leg = network.user(remote_init=False).prepare_call(target)
    leg.start(uri=target.impu,
              body=bodies.multipart(leg.sdp(), *DISGUISES[disguise]))
    assert leg.expect_refused().status in (400, 404)


def test_a_compressed_request_is_not_relayed(network, target):
    leg = network.user(remote_init=False).prepare_call(target)
    body = bodies.multipart(leg.sdp(), INFO)
    leg.start(uri=target.impu, headers={"Content-Encoding": "gzip"},
              body=body._replace(data=gzip.compress(body.data)))
    assert leg.expect_refused().status in (400, 404, 415)


def test_a_second_content_type_does_not_hide_the_request(network, target):
    leg = network.user(remote_init=False).prepare_call(target)
    body = bodies.multipart(leg.sdp(), INFO)
    leg.start(uri=target.impu, body=body, headers={"Content-Type": [bodies.SDP, body.type]})
    assert leg.expect_refused().status in (400, 404)


@pytest.mark.parametrize("header", ["Priv-Answer-Mode", "answer-mode"])
def test_a_plain_call_cannot_ask_to_be_answered_unattended(network, target, header):
    leg = ordinary.plain_call(network.user(OUTSIDE), target)
    leg.start(leg.invite.update({header: "Auto"}))
    invite = target.agent.expect("INVITE")
    assert invite.header(header) is None
    target.agent.respond(invite, 486)
    target.agent.expect("ACK")
    leg.expect_refused(486)


def test_nobody_registers_in_a_listeners_place(network):
    listener, outsider = network.user(), network.user(OUTSIDE)
    request = outsider.request("REGISTER", f"sip:{network.domain}", listener.impu)
    assert outsider.agent.expect_response(outsider.send(request)).status in (401, 403)
    network.establish(LOCAL_INIT, callee=listener).hang_up()
    outsider.assert_quiet()


@pytest.mark.parametrize("method", ["INVITE", "UPDATE"])
def test_a_plain_call_cannot_turn_into_an_ambient_one(network, target, method):
    leg = ordinary.start(ordinary.plain_call(network.user(), target))
    invite = target.agent.expect("INVITE")
    ok = target.agent.respond(invite, 200, {"Contact": target.contact},
                              leg.sdp(direction="sendrecv", floor=None))
    leg.expect_established()
    answered = Dialog.as_callee(target.agent, invite, ok)
    answered.expect("ACK")
    response = leg.dialog.transact(
        method, headers={"Contact": leg.user.contact},
        body=bodies.multipart(leg.sdp(), INFO))
    assert response.status in (403, 404, 481, 488)
    bye = leg.release()
    target.agent.respond(answered.expect("BYE"), 200)
    leg.expect_release_answered(bye)
