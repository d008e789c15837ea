# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab client's key upload, and private-call keys in the forms of other clients."""

import hmac
import json

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from client import NOT_REGISTERED, USAGE
from client_support import received, sent, wait_for_sent
from harness import bodies
from harness.srtcp import xor
from key_upload import SERVER, keys_of
from mikey_messages import MIKEY_TYPE, WIDER_POLICY, Keys, upload

pytestmark = pytest.mark.config(keyed=True)


def user_with_keys(clients):
    user = clients.user()
    return user.but(keys=keys_of(user.mcptt_id).path)


def offer_key(caller, callee, message):
    """A harness user's remote-init call, with an I_MESSAGE in base64."""
    leg = caller.prepare_call(callee.mcptt_id)
    offer = leg.sdp(audio_lines=[f"a=key-mgmt:mikey {message}"])
    return leg.start(sdp=offer.replace("RTP/AVP", "RTP/SAVP"))


def open_speech(packet, key, key_id, rand):
    """A callee's first SRTP packets (RFC 3830 4.1.3, RFC 7714 8). A wrong key raises."""
    def master(constant):
        label = bytes.fromhex(constant) + b"\1" + key_id.to_bytes(4) + rand
        return hmac.digest(key, hmac.digest(key, label, "sha256") + label, "sha256")

    def derive(label, size):
        counter = xor(master("39A2C14B")[:12] + bytes(4), bytes(7) + bytes([label]) + bytes(8))
        stream = Cipher(algorithms.AES(master("2AD01C64")[:16]), modes.CTR(counter)).encryptor()
        return stream.update(bytes(size))

    assert packet[-4:] == key_id.to_bytes(4)
    iv = xor(derive(2, 12), bytes(2) + packet[8:12] + bytes(4) + packet[2:4])
    return AESGCM(derive(0, 16)).decrypt(iv, packet[12:-4], packet[:12])


def first_speech(client):
    client.wait_for_event("speech sent", 2)
    packets = (bytes.fromhex(event.details.split()[-1]) for event in client.trace("packet sent"))
    return next(data for data in packets if data[0] == 0x80 and 96 <= data[1] & 0x7F)


@pytest.mark.parametrize("hidden", [False, True], ids=["open", "hidden"])
def test_the_token_goes_encrypted_beside_the_key(clients, network, hidden):
    user = user_with_keys(clients)
    client = clients.start(user, "answer", protect=True, hide_identity=hidden, expires=2)
    first = sent(client, "REGISTER")[0]
    message = bodies.parts(first)[MIKEY_TYPE]
    assert message[:2] == b"\x01\x1a" and message[4] >> 4 == 2
    assert (user.mcptt_id.encode() in first.body, SERVER.encode() in message) == (not hidden,) * 2
    assert user.account.token.encode() not in first.body
    assert user.mcptt_id in [row["mcptt_id"] for row in network.rpc("mcptt_al.bindings")]
    client.wait_for_event("sip received SIP/2.0 200", 2)
    assert not sent(client, "REGISTER")[-1].body


def test_a_refused_upload_is_not_followed_by_a_clear_token(clients, network):
    user = user_with_keys(clients)
    client = clients.launch(user, "answer", protect=True, server_identity="another server")
    assert client.wait() == NOT_REGISTERED
    assert "wrong recipient: the key is for another server" in network.new_log()
    assert not any(user.account.token.encode() in each.body for each in sent(client, "REGISTER"))


def test_an_upload_needs_keys_for_today(clients, tmp_path):
    user = clients.user()
    assert clients.launch(user, "answer", protect=True).wait() == USAGE
    document = Keys(keys_of(user.mcptt_id).path).document
    document["first_period"] += 1
    del document["periods"][0]
    (tmp_path / "later.keys").write_text(json.dumps(document))
    client = clients.launch(user.but(keys=tmp_path / "later.keys"), "answer", protect=True)
    assert client.wait() == USAGE and "is not valid yet" in client.errors()
    assert not sent(client, "REGISTER")


@pytest.mark.parametrize("form", [
    {"hidden": True, "session_map": "generic", "policy": WIDER_POLICY, "extension": "after"},
    {"session_map": "generic-empty", "policy": None, "extension": "before", "short_span": True},
], ids=["hidden", "short-span"])
def test_it_speaks_under_another_clients_key(clients, network, form):
    caller, callee = network.user(), user_with_keys(clients)
    client = clients.start(callee, "answer", trace_packets=True)
    pck = upload(keys_of(caller.mcptt_id), callee.mcptt_id, purpose=1, **form)
    leg = offer_key(caller, callee, pck.base64)
    leg.expect_established()
    assert open_speech(first_speech(client), pck.key, pck.key_id, pck.rand)
    leg.expect_release_answered(leg.release())
    wait_for_sent(client, "BYE", 200)


def test_it_refuses_a_key_for_another_cipher(clients, network):
    caller, callee = network.user(), user_with_keys(clients)
    client = clients.start(callee, "answer")
    pck = upload(keys_of(caller.mcptt_id), callee.mcptt_id, purpose=1, policy={0: 1})
    offer_key(caller, callee, pck.base64).expect_refused()
    assert received(client, "INVITE")
    assert "encryption algorithm" in client.trace("keys refused")[0].details
