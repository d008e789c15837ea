# SPDX-License-Identifier: GPL-2.0-or-later
"""A client uploads its key by MIKEY-SAKKE, in the request that carries its token."""

import base64
import os
import signal
import time
from contextlib import contextmanager

import pytest

import token_issuer
import tokens
from harness import bodies
from harness.bodies import Body
from harness.hosts import OUTSIDE
from harness.wait import until
from key_upload import SERVER, draw_key, keyed_user, keys_of, sealed_token, sign_in, upload_body
from mikey_messages import MIKEY_TYPE, P256_ORDER, WIDER_POLICY, Kms
from xml_protection import provision

pytestmark = pytest.mark.config(keyed=True, media="direct")

BAD_UPLOAD = (403, "140 unable to decrypt XML content")
# Making a message is slow only for a new key.
SECRET = bytes(range(16))
QUEUE_LIMIT, LIMIT_OF_ONE = 64, 16


def outcome(response):
    return response.status, response.warning


def is_bad_signature(response):
    return response.status == 403 and '"139 ' in response.header("Warning")


def new_user(network, *args, **form):
    user = network.user(*args, bound=False, registered=False)
    draw_key(user, **{"key": SECRET, **form})
    return user


def stranger_with(network, user):
    """Another device, which has seen the user's request."""
    stranger = network.user(bound=False, registered=False, has_profile=False)
    stranger.csk, stranger.key, stranger.mcptt_id = user.csk, user.key, user.mcptt_id
    return stranger


def publish(user, *parts, expires=600):
    request = user.request("PUBLISH", user.network.originating_psi, user.impu,
                           {"Event": "poc-settings", "Expires": expires}, *parts)
    return user.agent.expect_response(user.send(request))


def assert_key_in_force(network, user):
    """A call to the user is encrypted with its key."""
    call = network.invite(callee=user)
    info = bodies.parts(call.callee.invite)[bodies.INFO]
    assert user.key.open(info)["mcptt-request-uri"] == user.mcptt_id
    call.callee.respond(486)
    call.caller.expect_refused()


def assert_no_key(network, user):
    call = network.invite(callee=user)
    assert bodies.info_of(call.callee.invite)["mcptt-request-uri"] == user.mcptt_id
    call.callee.respond(486)
    call.caller.expect_refused()


def key_processes(lab):
    listed = lab.rpc("core.ps")
    return [pid for pid, name in zip(listed[::2], listed[1::2]) if name == "mcptt_al keys"]


@contextmanager
def key_process_stopped(network):
    (pid,) = key_processes(network.lab)
    # It answers a request before it takes that off the queue.
    until(lambda: network.read_stats()["key_uploads_waiting"] == 0, "the queue to empty")
    network.barrier()
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


@pytest.mark.parametrize("encode", [bytes, base64.encodebytes], ids=["binary", "base64"])
@pytest.mark.parametrize("way", ["direct", "digest", "third-party", "publish"])
def test_each_way_to_upload(network, way, encode):
    user = new_user(network, OUTSIDE if way == "digest" else network.trusted_host)
    accepted = network.stats()["key_uploads_accepted"]
    message = encode(user.csk.message)
    if way in ("direct", "digest"):
        response = tokens.register(user, upload_body(user, message=message))
        assert user.agent.uri(user.name) in response.header("Contact")
    else:
        user.register()
        response = (publish(user, upload_body(user, tokens.SETTINGS, message=message))
                    if way == "publish"
                    else tokens.third_party(user, upload_body(user, message=message)))
        assert response.header("Expires") == "600"
    assert response.status == 200
    tokens.assert_bound(user)
    assert network.stats()["key_uploads_accepted"] == accepted + 1
    assert_key_in_force(network, user)


@pytest.mark.parametrize("form", [
    {"hidden": True},
    {"session_map": "generic", "policy": WIDER_POLICY, "extension": "before"},
    {"session_map": "generic-empty", "policy": None, "extension": "after", "short_span": True},
], ids=["hidden", "generic", "short"])
def test_each_form_of_message(network, form):
    user = sign_in(network.user(bound=False, registered=False), key=SECRET, **form)
    assert_key_in_force(network, user)


def test_hidden_identities_are_hashed_once(network):
    users = [new_user(network, hidden=True) for _ in range(3)]
    unknown = network.user(bound=False, registered=False, has_profile=False)
    draw_key(unknown, hidden=True, key=SECRET)
    for user in users:
        assert tokens.register(user, upload_body(user)).status == 200
    assert outcome(tokens.register(unknown, upload_body(unknown))) == BAD_UPLOAD
    assert "its hidden signer is no user that is known here" in network.new_log()
    assert network.new_log().count("hashed 3 identities") == network.new_log().count("hashed") == 1

    # As with XCAP, where there is no list: the operator's binding names the user.
    network.bind(unknown)
    assert tokens.register(unknown, upload_body(unknown)).status == 200


def flipped(message, at):
    return message[:at] + bytes([message[at] ^ 1]) + message[at:][1:]


def test_a_bad_upload_changes_no_binding(network, tmp_path):
    user = keyed_user(network)
    good = user.csk, user.key
    other_kms = Kms(tmp_path).issue(user.mcptt_id)
    before = network.stats()["key_uploads_refused"]
    cases = [
        ({}, lambda message: b"", "MIKEY"),
        ({}, lambda message: message[:200], "short"),
        ({}, lambda message: flipped(message, -80), "signature"),
        ({"at": time.time() - 400}, bytes, "behind our clock"),
        ({"at": time.time() + 400}, bytes, "ahead of our clock"),
        ({"to": "sip:another@mcptt.test"}, bytes, "wrong recipient"),
        ({"to": "sip:another@mcptt.test", "hidden": True}, bytes, "wrong recipient"),
        ({"kms_uri": "kms.elsewhere.test"}, bytes, "unknown KMS"),
        ({"signer": other_kms}, bytes, "signature"),
        ({"purpose": 1}, bytes, "not a CSK-ID"),
        ({"rand": bytes(65)}, bytes, "RAND"),
    ]
    for form, change, cause in cases:
        draw_key(user, key=SECRET, **form)
        body = upload_body(user, message=change(user.csk.message))
        assert outcome(tokens.register(user, body, expires=100)) == BAD_UPLOAD, cause
        assert cause in network.new_log().rpartition(
            f"the key upload of {user.impu} is refused: ")[2].splitlines()[0]
    assert network.stats()["key_uploads_refused"] == before + len(cases)
    tokens.assert_bound(user)
    user.csk, user.key = good
    assert_key_in_force(network, user)


def test_the_token_must_be_the_signers(network):
    user, victim = new_user(network), network.user()
    response = tokens.register(user, upload_body(user, mcptt_id=victim.mcptt_id))
    assert outcome(response) == tokens.BAD_TOKEN
    assert f"its signer {user.mcptt_id} is not the token's user" in network.new_log()
    without_token = user.key.signed(tokens.info(""), Body(MIKEY_TYPE, user.csk.message))
    assert outcome(tokens.register(user, without_token)) == tokens.BAD_TOKEN
    assert tokens.binding(user) is None
    assert user.name not in str(network.rpc("ul.dump"))
    # A failed attempt does not use the upload up.
    assert tokens.register(user, upload_body(user)).status == 200


def test_a_client_that_has_signed_must_go_on(network):
    user = new_user(network)
    changed = upload_body(user).replace("<mcptt-Params>", "<mcptt-Params >")
    assert is_bad_signature(tokens.register(user, changed))
    assert tokens.register(user, upload_body(user, signed=False)).status == 200
    assert tokens.register(user, sealed_token(user)).status == 200
    assert tokens.register(user, user.key.signed(sealed_token(user))).status == 200
    assert is_bad_signature(tokens.register(user, sealed_token(user)))
    assert is_bad_signature(tokens.third_party(user, sealed_token(user)))
    assert is_bad_signature(publish(user, tokens.SETTINGS))
    assert publish(user, user.key.signed(tokens.SETTINGS)).status == 200
    draw_key(user)
    assert is_bad_signature(tokens.register(user, upload_body(user, signed=False)))


def respelled(message):
    """ECCSI's s and q - s are equally valid."""
    s = int.from_bytes(message[-97:-65])
    return message[:-97] + (P256_ORDER - s).to_bytes(32) + message[-65:]


def test_an_upload_is_accepted_once(network):
    user = keyed_user(network)
    first, stranger = upload_body(user), stranger_with(network, user)
    assert tokens.register(user, first).status == 200
    assert outcome(tokens.register(stranger, first)) == BAD_UPLOAD

    sign_in(user)
    assert outcome(tokens.register(user, first)) == BAD_UPLOAD
    assert_key_in_force(network, user)
    again = upload_body(stranger, message=respelled(stranger.csk.message))
    assert outcome(tokens.register(stranger, again)) == BAD_UPLOAD
    assert network.new_log().count("it is a replay") == 3

    draw_key(stranger, key=user.csk.key)
    assert outcome(tokens.register(stranger, upload_body(stranger))) == BAD_UPLOAD
    assert tokens.binding(stranger) is None


def test_the_key_lasts_as_long_as_the_binding(network):
    user = network.user(bound=False, registered=False)
    provisioned = provision(network, user)
    sign_in(user)
    user.register()
    network.bind(user)
    assert_key_in_force(network, user)

    user.register(expires=0)
    assert outcome(tokens.register(user, sealed_token(user))) == BAD_UPLOAD
    user.key = provisioned
    assert tokens.register(user, sealed_token(user)).status == 200
    assert_key_in_force(network, user)


@pytest.mark.parametrize("how", ["rpc", "token", "device"])
def test_the_key_does_not_pass_to_another_user_or_device(network, how):
    user = sign_in(network.user(bound=False, registered=False), signed=False, key=SECRET)
    if how == "device":
        user.agent = network.agent()
        user.contact = f"<{user.agent.uri(user.name)}>"
    else:
        user.mcptt_id = network.user(bound=False, registered=False).mcptt_id
    if how == "rpc":
        network.bind(user)
    else:
        token = token_issuer.issue(network.lab.state_dir, user.mcptt_id)
        assert tokens.register(user, tokens.info(token)).status == 200
    assert_no_key(network, user)


def test_a_signature_keeps_the_key_at_a_new_address(network):
    user = sign_in(network.user(bound=False, registered=False), key=SECRET)
    user.agent = network.agent()
    user.contact = f"<{user.agent.uri(user.name)}>"
    in_clear = tokens.info(token_issuer.issue(network.lab.state_dir, user.mcptt_id))
    assert tokens.register(user, user.key.signed(in_clear)).status == 200
    assert is_bad_signature(tokens.register(user, in_clear))
    assert_key_in_force(network, user)


def test_another_services_key_is_left_alone(network):
    user = network.user(bound=False, registered=False)
    body = bodies.multipart(Body("application/vnd.3gpp.mcvideo-info+xml", b"<mcvideoinfo/>"),
                            Body(MIKEY_TYPE, b"not for us"))
    with key_process_stopped(network):
        assert tokens.register(user, body).status == 200


def test_a_deregistration_does_not_overtake_an_upload(network):
    user = new_user(network)
    with key_process_stopped(network):
        upload = user.send(tokens.register_request(user, upload_body(user)))
        until(lambda: network.read_stats()["key_uploads_waiting"] == 1, "the upload to wait")
        user.send(upload)
        leave = user.send(tokens.register_request(user, expires=0))
        until(lambda: network.read_stats()["key_uploads_waiting"] == 2, "both to wait")
        network.establish().hang_up()
        user.assert_quiet()
    user.agent.expect_response(upload, 200)
    user.agent.expect_response(leave, 200)
    assert tokens.binding(user) is None


def test_past_the_queues_limit_clients_are_spread(network):
    user, signed_in = new_user(network), keyed_user(network)
    body, waiting = upload_body(user), []

    def send_all_that_may_wait(sender):
        for _ in range(LIMIT_OF_ONE):
            waiting.append(sender.send(tokens.register_request(sender, body)))
        until(lambda: network.read_stats()["key_uploads_waiting"] == len(waiting), "all to wait")

    with key_process_stopped(network):
        send_all_that_may_wait(user)
        assert tokens.register(user, body).status == 500
        while len(waiting) < QUEUE_LIMIT:
            send_all_that_may_wait(stranger_with(network, user))
        late = stranger_with(network, user)
        sent_away = [tokens.register(late, body) for _ in range(40)]
        assert tokens.register(signed_in, upload_body(signed_in)).status == 200
    assert {response.status for response in sent_away} == {500}
    seconds = {int(response.header("Retry-After")) for response in sent_away}
    assert len(seconds) >= 5 and 5 <= min(seconds) and max(seconds) <= 20
    assert network.read_stats()["key_uploads_no_room"] >= 41
    for request in waiting[:LIMIT_OF_ONE]:
        user.agent.expect_response(request, 200)
    until(lambda: network.read_stats()["key_uploads_waiting"] == 0, "the queue to empty", 60)
    assert "refused with 500" not in network.new_log()


def test_one_client_cannot_fill_the_queue_behind_its_upload(network):
    user, other = new_user(network), new_user(network)
    with key_process_stopped(network):
        user.send(tokens.register_request(user, upload_body(user)))
        until(lambda: network.read_stats()["key_uploads_waiting"] == 1, "the upload to wait")
        before = network.read_stats()["key_uploads_no_room"]

        def dealt_with():
            stats = network.read_stats()
            return stats["key_uploads_waiting"] + stats["key_uploads_no_room"] - before

        for _ in range(QUEUE_LIMIT):
            user.send(tokens.register_request(user))
        until(lambda: dealt_with() == QUEUE_LIMIT + 1, "all to wait or be sent away")
        upload = other.send(tokens.register_request(other, upload_body(other)))
        until(lambda: dealt_with() == QUEUE_LIMIT + 2, "the other upload to arrive")
    other.agent.expect_response(upload, 200)


@pytest.mark.config(media="direct")
def test_without_kms_keys_nothing_is_opened(network):
    assert key_processes(network.lab) == []
    user = new_user(network, to=SERVER)
    assert outcome(tokens.register(user, upload_body(user))) == BAD_UPLOAD


@pytest.mark.config(keyed=True, media="direct", mcptt_al={"key_upload_max_age": 0})
def test_a_hidden_signer_is_found_in_each_key_period(network):
    user, keys = network.user(bound=False, registered=False), keys_of(SERVER)
    present = keys.period(time.time())
    for period in present, present + 1, present:
        sign_in(user, hidden=True, key=SECRET, at=keys.period_start(period))
        user.register(expires=0)
    assert network.new_log().count("hashed") == 2
    draw_key(user, hidden=True, key=SECRET, at=keys.period_start(present + 5))
    assert outcome(tokens.register(user, upload_body(user))) == BAD_UPLOAD
    assert "unknown key period" in network.new_log()
