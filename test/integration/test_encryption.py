# SPDX-License-Identifier: GPL-2.0-or-later
"""Calls with encrypted XML, TS 24.379 6.6.2 and F.1.3."""

import re
import subprocess

import pytest

from harness import bodies, ordinary, refusals
from harness.bodies import INFO, REMOTE_INIT, RESOURCE_LISTS
from harness.call import Call
from harness.configs import WITH_PEER
from harness.peer import Peer
from xml_protection import DSIG, GCM, XENC, Key, provision

UNDECRYPTABLE = (403, "140 unable to decrypt XML content")
REQUIRED = pytest.mark.config(mcptt_al={"xml_protection_required": 1})
CALLER_ID, CALLEE_ID = "mcptt-calling-user-id", "mcptt-request-uri"


def sealed_call(caller, callee, key, call_type=REMOTE_INIT, info=None, optional=True):
    leg = caller.prepare_call(callee, call_type)
    info = info or key.seal(
        bodies.mcptt_info(call_type, calling_user_id=caller.mcptt_id), optional)
    return leg.start(body=bodies.multipart(
        leg.sdp(), info, key.seal(bodies.resource_list(callee.mcptt_id))))


def sealed_refer(caller, callee, key, call_type=REMOTE_INIT, inner=True):
    leg = caller.prepare_call(callee, call_type)
    info = bodies.mcptt_info(call_type, calling_user_id=caller.mcptt_id)
    entry = leg.entry(key.seal(info) if inner else info, sdp={})
    return leg.start(body=key.seal(bodies.resource_list(entry)))


def answered(leg, callee):
    call = Call(leg, callee.expect_call())
    call.callee.answer()
    call.caller.expect_established()
    return call


def ivs_of(message):
    return re.findall(r"(?:CipherValue>|;iv=)([\w+/]{16})", message.body.decode())


def assert_sealed_for(key, invite, caller, callee):
    assert key.open(bodies.parts(invite)[INFO]) == {
        CALLER_ID: caller.mcptt_id, CALLEE_ID: callee.mcptt_id}
    assert caller.mcptt_id not in str(invite) and callee.mcptt_id not in str(invite)


def provision_peer(network, psi):
    key = Key(psi)
    network.rpc("mcptt_al.set_key", "peer", psi, *key.words)
    network.before_reuse(lambda: network.rpc("mcptt_al.remove_key", "peer", psi))
    return key


@pytest.mark.parametrize("optional", [True, False], ids=["full", "bare"])
def test_an_invite_is_encrypted_again_for_the_callee(network, call_type, optional):
    caller, callee = network.user(), network.user()
    key, callee_key = provision(network, caller), provision(network, callee)
    call = answered(sealed_call(caller, callee, key, call_type, optional=optional), callee)
    assert_sealed_for(callee_key, call.callee.invite, caller, callee)
    assert len(set(ivs_of(call.caller.invite) + ivs_of(call.callee.invite))) == 4
    call.assert_audio()
    call.hang_up()


@pytest.mark.parametrize("host", ["127.0.0.1", "127.0.0.2"])
def test_a_refer_is_opened_at_both_layers(network, call_type, host):
    caller, callee = network.session_user(host), network.user()
    key, callee_key = provision(network, caller), provision(network, callee)
    call = answered(sealed_refer(caller, callee, key, call_type), callee)
    assert callee.mcptt_id not in str(call.caller.refer)
    assert_sealed_for(callee_key, call.callee.invite, caller, callee)
    call.hang_up()


def test_a_callee_without_a_key_gets_clear_text(network):
    caller, callee = network.user("127.0.0.2"), network.user()
    call = answered(sealed_call(caller, callee, provision(network, caller)), callee)
    assert bodies.info_of(call.callee.invite)[CALLER_ID] == caller.mcptt_id
    call.hang_up()


def test_encryption_gives_no_right(network):
    caller, callee = network.user(remote_init=False), network.user()
    refusals.assert_refused(sealed_call(caller, callee, provision(network, caller)),
                            refusals.NO_AMBIENT_RIGHT)
    callee.assert_quiet()


@WITH_PEER
def test_a_call_from_a_peer(network):
    peer, callee = Peer(network), network.user()
    key, callee_key = provision_peer(network, peer.impu), provision(network, callee)
    info = bodies.mcptt_info(REMOTE_INIT, request_uri=callee.mcptt_id,
                             calling_user_id=peer.mcptt_id)
    ours = key.of(network.terminating_psi)
    refusals.assert_refused(peer.call_terminating(callee, info=ours.seal(info)), UNDECRYPTABLE)

    leg = peer.call_terminating(callee, info=key.seal(info))
    invited = callee.expect_call()
    assert_sealed_for(callee_key, invited.invite, peer, callee)
    invited.refuse(486, body=callee_key.seal(bodies.mcptt_info(request_uri=callee.mcptt_id)))
    assert ours.open(bodies.parts(leg.expect_refused())[INFO]) == {CALLEE_ID: callee.mcptt_id}


def test_a_call_to_a_peer(network, start_network):
    agent = network.agent()
    psi = agent.uri("mcptt-al")
    home = start_network(mcptt_al={"controlling_route": f"*={psi}", "peer_psi": psi})
    caller, callee = home.user(), home.user()
    key, theirs = provision(home, caller), provision_peer(home, psi)
    leg = sealed_call(caller, callee, key)
    invite = agent.expect("INVITE")
    ours, parts = theirs.of(home.originating_psi), bodies.parts(invite)
    assert ours.open(parts[INFO]) == {CALLER_ID: caller.mcptt_id}
    assert ours.open(parts[RESOURCE_LISTS]) == {"uri": callee.mcptt_id}
    assert len(set(ivs_of(leg.invite) + ivs_of(invite))) == 4
    agent.respond(invite, 480, body=theirs.seal(bodies.mcptt_info(request_uri=callee.mcptt_id)))
    assert key.open(bodies.parts(leg.expect_refused(480))[INFO]) == {CALLEE_ID: callee.mcptt_id}


@pytest.mark.parametrize("readable", [True, False])
def test_the_body_of_a_refusal_is_encrypted_again_or_left_out(network, readable):
    caller, callee = network.user(), network.user()
    key, callee_key = provision(network, caller), provision(network, callee)
    leg = sealed_call(caller, callee, key)
    used = callee_key if readable else Key(callee.mcptt_id)
    callee.expect_call().refuse(
        486, body=used.seal(bodies.mcptt_info(request_uri=callee.mcptt_id)))
    parts = bodies.parts(leg.expect_refused(480))
    assert {kind: key.open(data) for kind, data in parts.items()} == (
        {INFO: {CALLEE_ID: callee.mcptt_id}} if readable else {})


@pytest.mark.parametrize("start", [sealed_call, sealed_refer])
@pytest.mark.parametrize("fault", ["secret", "key ID", "no key", "another's key"])
def test_what_cannot_be_decrypted_gets_140(network, start, fault):
    caller = network.session_user() if start is sealed_refer else network.user()
    callee = network.user()
    key = Key(caller.mcptt_id) if fault == "no key" else provision(network, caller)
    if fault == "secret":
        key = Key(caller.mcptt_id, key_id=key.id)
    elif fault == "key ID":
        key.name = "IAAAAA=="
    elif fault == "another's key":
        key = provision(network, callee)
    refusals.assert_refused(start(caller, callee, key), UNDECRYPTABLE)
    callee.assert_quiet()


def test_an_encrypted_session_type_is_refused(network):
    caller, callee = network.user(), network.user()
    key = provision(network, caller)
    info = bodies.mcptt_info(session_type="@").replace(
        "@", key.encrypted_data("ambient-listening"))
    warning = sealed_call(caller, callee, key, info=info).expect_refused(400).warning
    assert "<session-type>: encrypted" in warning
    callee.assert_quiet()


@REQUIRED
@pytest.mark.parametrize("by_refer", [False, True], ids=["invite", "refer"])
def test_protection_can_be_required(network, by_refer):
    caller = network.session_user() if by_refer else network.user()
    callee = network.user()
    key, callee_key = provision(network, caller), provision(network, callee)
    refusals.assert_not_allowed(caller.call(callee))
    clear = bodies.mcptt_info(REMOTE_INIT, calling_user_id=caller.mcptt_id)
    refusals.assert_not_allowed(sealed_refer(caller, callee, key, inner=False) if by_refer
                                else sealed_call(caller, callee, key, info=clear))
    callee.assert_quiet()
    call = answered((sealed_refer if by_refer else sealed_call)(caller, callee, key), callee)
    assert_sealed_for(callee_key, call.callee.invite, caller, callee)
    call.hang_up()


@REQUIRED
def test_required_protection_sends_no_clear_text(network):
    caller, callee = network.user(), network.user()
    sealed_call(caller, callee, provision(network, caller)).expect_refused(480)
    callee.assert_quiet()


@pytest.mark.parametrize("known", [True, False], ids=["our key", "unknown key"])
def test_an_encrypted_private_call_is_not_ours_and_preempts_if_readable(network, known):
    call, user = network.establish(), network.user()
    key = provision(network, user) if known else Key(user.mcptt_id)
    sealed_call(user, call.talker.user, key, info=key.seal(bodies.mcptt_info(
        session_type="private", calling_user_id=user.mcptt_id))).expect_refused(501)
    if not known:
        call.listener.user.assert_quiet()
        ordinary.start(ordinary.private_call(user, call.talker.user)).expect_refused(501)
    call.expect_server_release("call-request-for-listened-to-client")


def xmlsec(folder, key, action, document, *options):
    (folder / "key").write_bytes(key.secret)
    (folder / "document.xml").write_bytes(document)
    return subprocess.run(
        ["xmlsec1", action, f"--aeskey:{key.name}", "key", *options, "document.xml"],
        cwd=folder, check=True, stdout=subprocess.PIPE, timeout=20).stdout


def test_xmlsec1_decrypts_what_we_encrypt(network, tmp_path):
    caller, callee = network.user(), network.user()
    key = provision(network, callee)
    call = network.establish(REMOTE_INIT, caller, callee)
    document = bodies.parts(call.callee.invite)[INFO]
    call.hang_up()
    for user in callee, caller:
        plain = f'"Encrypted"><mcpttURI>{user.mcptt_id}</mcpttURI></'.encode()
        assert plain not in document
        document = xmlsec(tmp_path, key, "--decrypt", document)
        assert plain in document


@WITH_PEER
def test_we_decrypt_what_xmlsec1_encrypts(network, tmp_path):
    peer, callee = Peer(network), network.user()
    key = provision_peer(network, peer.impu)
    template = (f'<EncryptedData xmlns="{XENC}" Type="{XENC}Content">\n'
                f'<EncryptionMethod Algorithm="{GCM}"/>\n'
                f'<KeyInfo xmlns="{DSIG}"><KeyName>{key.name}</KeyName></KeyInfo>\n'
                "<CipherData><CipherValue/></CipherData></EncryptedData>").encode()
    info = bodies.mcptt_info(REMOTE_INIT, request_uri=callee.mcptt_id,
                             calling_user_id=peer.mcptt_id).replace("Normal", "Encrypted")
    for name in CALLEE_ID, CALLER_ID:
        (tmp_path / "info.xml").write_bytes(info.data)
        info = info._replace(data=xmlsec(
            tmp_path, key, "--encrypt", template,
            "--xml-data", "info.xml", "--node-name", f"{bodies.INFO_NS}:{name}"))
    assert b"sip:" not in info.data
    call = answered(peer.call_terminating(callee, info=info), callee)
    assert bodies.info_of(call.callee.invite)[CALLER_ID] == peer.mcptt_id
    call.hang_up()
