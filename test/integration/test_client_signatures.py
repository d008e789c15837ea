# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab client encrypts and signs its XML under its uploaded key, and verifies the server's."""

import pytest

from client_support import Pair, each_way, received, sent, wait_for_sent
from harness import bodies
from harness.bodies import REMOTE_INIT
from key_upload import keys_of
from xml_protection import SIGNED

pytestmark = pytest.mark.config(keyed=True)


def protected(clients, **options):
    user = clients.user()
    return clients.start(user.but(keys=keys_of(user.mcptt_id).path), "shell", protect=True,
                         **options)


def through(clients, direction, old, new):
    """A client whose messages in that direction are changed, and keep their length."""
    return protected(clients, server=clients.middlebox(
        **{direction: lambda data: data.replace(old, new)}).address)


def listen(listener, talker):
    listener.type(f"listen {talker.account.mcptt_id}")
    return Pair(REMOTE_INIT, listener, talker)


def release(network, pair):
    pair.listener.wait_for_event("speech heard")
    network.rpc("mcptt_al.release", *pair.key)
    pair.wait_until_ended()
    return "\n".join(pair.listener.display())


@each_way
def test_all_xml_is_signed_and_names_no_user(clients, network, session):
    pair = listen(protected(clients, session=session), protected(clients))
    assert "administrator" in release(network, pair)
    for message in (sent(pair.listener, "REFER" if session else "INVITE")[-1],
                    received(pair.talker, "INVITE")[0],
                    received(pair.listener, "INFO" if session else "BYE")[0]):
        parts = bodies.parts(message)
        assert SIGNED in parts
        assert not any(network.id_domain.encode() in text for text in parts.values())


def test_the_server_notices_a_changed_request(clients):
    listener = through(clients, "to_server", b">remote-init<", b">local-init <")
    listen(listener, protected(clients))
    assert "139 integrity" in listener.wait_for_display()[0]


@pytest.mark.parametrize("old, new", [(b"UTF-8", b"utf-8"), (b"mcptt-signed", b"other-signed")],
                         ids=["changed", "unsigned"])
def test_an_invite_that_does_not_verify_opens_no_microphone(clients, old, new):
    talker = through(clients, "to_client", old, new)
    listen(protected(clients), talker)
    assert wait_for_sent(talker, "INVITE", 403).warning == "139 integrity protection check failed"
    assert talker.trace("xml refused") and not talker.trace("speech sent")


def test_a_changed_reason_is_not_shown_and_the_call_still_ends(clients, network):
    listener = through(clients, "to_client", b"administrator-action", b"private-call-expiry ")
    shown = release(network, listen(listener, protected(clients)))
    assert "expiry" not in shown and listener.trace("xml refused")
