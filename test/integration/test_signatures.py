# SPDX-License-Identifier: GPL-2.0-or-later
"""XML signatures in calls and sessions, TS 24.379 6.6.3 and F.6."""

import subprocess

import pytest

from harness import bodies, ordinary, refer, refusals
from harness.audit import answer_probe, settle
from harness.bodies import INFO, LOCAL_INIT, REMOTE_INIT, Body
from harness.call import SILENCE, Call
from harness.peer import PEER_PSI, Peer
from harness.session import SessionUser
from harness.wait import TIMEOUT
from key_upload import keyed_user, sign_in
from test_encryption import answered, provision_peer
from test_location import PLACE, REPORT, TYPE, place_in
from xml_protection import (DSIG, EXCLUSIVE, HMAC_SHA256, INCLUSIVE, SIGNED, XENC, Key, provision,
                            signatures, signed_parts, with_ids)

pytestmark = pytest.mark.config(keyed=True, mcptt_al={"peer_psi": PEER_PSI})

UNVERIFIED = (403, "139 integrity protection check failed")
ADMINISTRATOR = "administrator-action"
REASON = bodies.mcptt_info().replace(
    "</mcptt-Params>",
    f"<anyExt><release-reason>{ADMINISTRATOR}</release-reason></anyExt></mcptt-Params>")


def outcome(response):
    return response.status, response.warning


def changed(body):
    """As a proxy on the way could: the XML means the same, and has other bytes."""
    return body.replace("<mcptt-Params>", "<mcptt-Params >")


def offer(leg, *more):
    return leg.sdp(), bodies.mcptt_info(leg.call_type), bodies.resource_list(leg.target_id), *more


def signed_call(caller, callee, call_type=REMOTE_INIT, *more):
    leg = caller.prepare_call(callee, call_type)
    return leg.start(body=caller.key.signed(*map(caller.key.seal, offer(leg, *more))))


def refer_with(leg, body):
    return leg.start(body=body, headers={"Refer-To": "<cid:part0@client.test>", "Content-ID": None})


def signed_refer(caller, callee):
    leg = caller.prepare_call(callee)
    entry = refer.entry(callee.mcptt_id, caller.key.signed(bodies.mcptt_info(REMOTE_INIT)))
    return refer_with(leg, caller.key.signed(caller.key.seal(bodies.resource_list(entry))))


def keyed_session_user(network):
    user = keyed_user(network, client=SessionUser)
    user.open_session()
    return user


def provisioned_user(network, **options):
    user = network.user(**options)
    user.key = provision(network, user)
    return user


def xmlsec(folder, key, action, document, texts, number):
    """Signs or verifies one Signature of the document. texts are by Content-ID."""
    (folder / "key").write_bytes(key.integrity)
    (folder / "document.xml").write_bytes(document)
    options = []
    for name, text in texts.items():
        (folder / name).write_bytes(text)
        options += [f"--url-map:cid:{name}", name]
    return subprocess.run(
        ["xmlsec1", action, f"--hmackey:{key.name}", "key", "--enabled-reference-uris", "remote",
         "--node-xpath", f"/*/*[{number + 1}]", *options, "document.xml"],
        cwd=folder, capture_output=True, timeout=20)


def assert_xmlsec_verifies(folder, key, message, count):
    document, texts = signed_parts(message)
    assert len(texts) == count
    for number in range(count):
        result = xmlsec(folder, key, "--verify", document, texts, number)
        assert result.returncode == 0, result.stderr
    # Else a document that signs nothing could pass.
    for number, name in enumerate(texts):
        assert xmlsec(folder, key, "--verify", document, {**texts, name: b"<other/>"},
                      number).returncode != 0


def signed_by_xmlsec(folder, key, form, sdp, *contents):
    """The two canonical forms differ here, by a namespace and an attribute of the root."""
    named = {f"{number}@xmlsec.test": part for number, part in enumerate(contents)}
    document = ('<signatures xmlns="urn:3gpp:ns:mcpttSignedDoc:1.0" xmlns:unused="urn:example"'
                f' xmlns:d="{DSIG}" xml:lang="en">' + "".join(f"""
        <d:Signature><d:SignedInfo><!-- a comment -->
          <d:CanonicalizationMethod Algorithm='{form}'/>
          <d:SignatureMethod Algorithm='{HMAC_SHA256}'/>
          <d:Reference URI='cid:{name}' Id='r{name[0]}'><d:DigestMethod Algorithm='{XENC}sha256'/>
          <d:DigestValue/></d:Reference></d:SignedInfo><d:SignatureValue/>
          <d:KeyInfo><d:KeyName>{key.name}</d:KeyName></d:KeyInfo>
        </d:Signature>""" for name in named) + "</signatures>").encode()
    for number in range(len(named)):
        result = xmlsec(folder, key, "--sign", document,
                        {name: part.data for name, part in named.items()}, number)
        assert result.returncode == 0, result.stderr
        document = result.stdout
    return with_ids({"signatures": Body(SIGNED, document), "sdp": sdp, **named})


def test_xmlsec1_verifies_what_we_sign(network, tmp_path):
    talker, listener = keyed_user(network, location=True), keyed_user(network)
    call = answered(signed_call(talker, listener, LOCAL_INIT, REPORT), listener)
    assert_xmlsec_verifies(tmp_path, listener.key, call.callee.invite, 2)
    assert place_in(call.callee.invite, listener.key) == PLACE
    call.assert_audio()
    network.release(call)
    assert not call.talker.expect_released().request.body
    release = call.listener.expect_released()
    assert release.reason == ADMINISTRATOR
    assert_xmlsec_verifies(tmp_path, listener.key, release.request, 1)


@pytest.mark.parametrize("form", [INCLUSIVE, EXCLUSIVE, f"{EXCLUSIVE}WithComments"])
def test_we_verify_what_xmlsec1_signs(network, tmp_path, form):
    caller, callee = keyed_user(network), network.user()
    leg = caller.prepare_call(callee)
    body = signed_by_xmlsec(tmp_path, caller.key, form, *offer(leg))
    answered(leg.start(body=body), callee).hang_up()
    refusals.assert_refused(caller.call(callee, body=changed(body)), UNVERIFIED)


def test_only_what_is_signed_is_read(network):
    caller, callee, other = keyed_user(network), network.user(), network.user()
    sdp, info, targets = offer(caller.prepare_call(callee))
    good, forged = caller.key.signed(sdp, info, targets), bodies.resource_list(other.mcptt_id)
    before = network.stats()["refused_139"]
    cases = {
        "does not match its DigestValue": good.replace(callee.mcptt_id, other.mcptt_id),
        "is not signed": bodies.multipart(caller.key.signed(sdp, info), forged),
        "an XML part is not signed": bodies.multipart(good, REPORT),
        "two parts have": bodies.multipart(good, with_ids({"part1@client.test": info})),
        "two parts hold": bodies.multipart(good, signatures("")),
        "SignatureValue is wrong": Key(caller.mcptt_id, key_id=caller.key.id).signed(
            sdp, info, targets)}
    for cause, body in cases.items():
        known = len(network.new_log())
        refusals.assert_refused(caller.call(callee, body=body), UNVERIFIED)
        assert cause in network.new_log()[known:]
    assert network.stats()["refused_139"] == before + len(cases)
    caller.call(callee, body=bodies.multipart(forged, good)).expect_refused(400)
    other.assert_quiet()
    callee.assert_quiet(0)
    answered(caller.call(callee, body=bodies.multipart(good)), callee).hang_up()


@pytest.mark.parametrize("uploaded", [True, False], ids=["uploaded", "provisioned"])
def test_a_client_that_has_signed_must_go_on(network, uploaded):
    caller = keyed_user(network, signed=False) if uploaded else provisioned_user(network)
    callee = network.user()
    network.establish(REMOTE_INIT, caller, callee).hang_up()
    answered(signed_call(caller, callee), callee).hang_up()
    refusals.assert_refused(caller.call(callee), UNVERIFIED)


def test_a_provisioned_client_is_sent_no_signature(network):
    caller, callee = provisioned_user(network), provisioned_user(network)
    call = answered(signed_call(caller, callee), callee)
    assert SIGNED not in bodies.parts(call.callee.invite)
    network.release(call)
    call.talker.expect_released()
    assert call.listener.expect_released().request.header("Content-Type") == INFO


def test_a_refer_is_checked_at_both_layers(network):
    caller, callee = keyed_user(network, signed=False, client=SessionUser), network.user()
    caller.open_session()
    info, key = bodies.mcptt_info(REMOTE_INIT), caller.key

    def listed(inner):
        return bodies.resource_list(refer.entry(callee.mcptt_id, inner))

    for body in (with_ids({"part0@client.test": listed(key.signed(info))}),
                 key.signed(listed(changed(key.signed(info)))),
                 key.signed(listed(info)).replace(REMOTE_INIT, LOCAL_INIT)):
        refusals.assert_refused(refer_with(caller.prepare_call(callee), body), UNVERIFIED)
    answered(refer_with(caller.prepare_call(callee), key.signed(listed(info))), callee).hang_up()
    refusals.assert_refused(caller.call(callee), UNVERIFIED)


def test_the_location_and_the_reason_are_signed_in_a_session(network, tmp_path):
    listener, talker = keyed_session_user(network), keyed_user(network, location=True)
    call = Call(signed_refer(listener, talker), talker.expect_call())
    call.callee.answer(sdp=talker.key.signed(call.callee.sdp(), talker.key.seal(REPORT)))
    call.caller.expect_established()
    told = listener.session.dialog.expect("INFO")
    listener.agent.respond(told, 200)
    listener.key.verify(told)
    assert place_in(told, listener.key) == PLACE
    network.release(call)
    call.talker.expect_released()
    assert_xmlsec_verifies(tmp_path, listener.key, call.listener.expect_released().request, 1)


def test_a_location_in_an_answer_is_passed_on_only_if_it_verifies(network):
    listener, talker = keyed_user(network), keyed_user(network, location=True)

    def moved(*parts):
        return talker.key.signed(*parts).replace("1234567", "1")

    for protect, place in (talker.key.signed, PLACE), (bodies.multipart, None), (moved, None):
        call = Call(signed_call(listener, talker), talker.expect_call())
        call.callee.answer(sdp=protect(call.callee.sdp(), REPORT))
        ok = call.caller.expect_established()
        if place:
            listener.key.verify(ok)
            assert place_in(ok, listener.key) == place
        else:
            assert TYPE not in bodies.parts(ok)
        call.hang_up()
    assert network.new_log().count("the XML of a response is left out") == 2


def test_a_refusals_body_is_verified_and_signed_anew(network):
    caller, callee = keyed_user(network), keyed_user(network)
    body = callee.key.signed(bodies.mcptt_info(request_uri=callee.mcptt_id))
    unsigned = Body("application/pidf+xml", b"<presence/>")
    leg = signed_call(caller, callee)
    callee.expect_call().refuse(486, body=bodies.multipart(body, unsigned))
    response = leg.expect_refused()
    caller.key.verify(response)
    assert set(bodies.parts(response)) == {INFO, SIGNED}
    leg = signed_call(caller, callee)
    callee.expect_call().refuse(486, body=changed(body))
    assert not leg.expect_refused().body


def test_nothing_of_a_listeners_signatures_reaches_the_talker(network):
    listener, talker = keyed_user(network), keyed_user(network)
    call = answered(signed_call(listener, talker, REMOTE_INIT, REPORT), talker)
    talker.key.verify(call.callee.invite)
    assert set(bodies.parts(call.callee.invite)) == {bodies.SDP, INFO, SIGNED}
    assert b"client.test" not in call.callee.invite.body
    call.hang_up()
    leg = signed_call(talker, listener, LOCAL_INIT)
    listener.expect_call().refuse(486, body=listener.key.signed(REASON))
    assert not leg.expect_refused().body


def test_a_request_in_the_dialog_is_checked_and_a_bye_still_ends_the_call(network):
    listener, talker = keyed_user(network), network.user()
    call = answered(signed_call(listener, talker), talker)
    dialog, contact = call.listener.dialog, {"Contact": listener.contact}
    good = listener.key.signed(call.listener.sdp(), REASON)
    for method in "INVITE", "UPDATE", "INFO":
        for body in changed(good), bodies.multipart(call.listener.sdp(), REPORT):
            assert outcome(dialog.transact(method, None, contact, body)) == UNVERIFIED
    dialog.transact("UPDATE", 200, contact, good)
    dialog.transact("UPDATE", 200, contact, call.listener.sdp())
    call.assert_audio()
    bye = dialog.send("BYE", body=changed(listener.key.signed(REASON)))
    call.talker.expect_released()
    assert outcome(listener.agent.expect_response(bye)) == UNVERIFIED
    call.assert_audio(SILENCE)


@pytest.mark.parametrize("edit, status, reason", [
    (lambda body: body, 200, ADMINISTRATOR), (changed, 403, None)], ids=["good", "bad"])
def test_a_peers_signatures_are_checked(network, edit, status, reason):
    listener, peer = network.user(), Peer(network)
    key = provision_peer(network, peer.impu)
    info = bodies.mcptt_info(LOCAL_INIT, request_uri=listener.mcptt_id,
                             calling_user_id=peer.mcptt_id)
    refusals.assert_refused(
        peer.call_terminating(listener, LOCAL_INIT, info=changed(key.signed(info))), UNVERIFIED)
    call = answered(peer.call_terminating(listener, LOCAL_INIT, info=key.signed(info)), listener)
    bye = call.caller.dialog.send("BYE", body=edit(key.signed(REASON)))
    assert call.listener.expect_released().reason == reason
    peer.agent.expect_response(bye, status)


def test_another_kind_of_call_is_not_refused_and_still_preempts(network):
    caller = keyed_user(network)
    call = network.establish()
    leg = ordinary.private_call(caller, call.talker.user, info=changed(
        caller.key.signed(bodies.mcptt_info(session_type="private"))))
    ordinary.start(leg).expect_refused(501)
    call.expect_server_release("call-request-for-listened-to-client")


def released_with_a_late_answer(network, call, meanwhile):
    """The listener's BYE waits for the talker's answer, and `meanwhile` comes before that."""
    network.release(call)
    bye = call.talker.expect_released(answer=False).request
    meanwhile()
    call.talker.agent.respond(bye, 200)
    return call.listener.expect_released()


def test_the_reason_is_signed_with_the_last_key_after_the_binding_has_gone(network):
    listener, talker = keyed_user(network), network.user()
    call = answered(signed_call(listener, talker), talker)
    sign_in(listener)
    release = released_with_a_late_answer(network, call, lambda: network.unbind(listener))
    listener.key.verify(release.request)


def test_a_restart_keeps_the_key_of_a_call(start_network):
    network = start_network(keyed=True)
    listener, talker = keyed_user(network), network.user()
    call = answered(signed_call(listener, talker), talker)
    settle(network)
    network.lab.stop_kamailio(kill=True)
    stored = b"".join(path.read_bytes() for path in network.lab.state_dir.glob("mcptt_al.db*"))
    assert b"xml_key=" in stored
    for secret in listener.key.secret, listener.key.integrity:
        assert secret not in stored and secret.hex().encode() not in stored
    network.lab.start_kamailio()
    for leg in call.talker, call.listener:
        answer_probe(leg)
    assert outcome(call.listener.dialog.transact("INFO", body=REPORT)) == UNVERIFIED
    release = released_with_a_late_answer(network, call, lambda: network.unbind(listener))
    listener.key.verify(release.request)


@pytest.mark.only_on("cluster")
def test_another_node_checks_at_once_and_can_take_the_call_over(start_network):
    network = start_network(keyed=True, node_count=2)
    first, second = network.nodes
    talker = network.user()
    listener = network.user(bound=False, registered=False)
    for _ in range(3):
        network.through(first)
        sign_in(listener)
        network.through(second)
        leg = signed_call(listener, talker)
        talker.expect_call().refuse(486)
        leg.expect_refused(480)
    refusals.assert_refused(listener.call(talker), UNVERIFIED)
    call = answered(signed_call(listener, talker), talker)
    settle(network)
    network.cluster.kill(second)
    call.talker.expect_released(timeout=network.cluster.cluster_timeout / 1000 + TIMEOUT)
    call.listener.expect_released()
    assert "damaged" not in first.log()
