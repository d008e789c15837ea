# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab client's requests, TS 24.379 11.1.6.2.2.1, as the harness reads them."""

import re
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest

from client import NOT_ALLOWED, REFUSED
from client_support import COMMAND, assert_shows_nothing, cache, each_way, received, sent
from harness import bodies, floor, refusals, sdp, sip
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.configs import DISCONNECT_WARNING
from harness.user import ICSI, ICSI_TAG, MCPTT_TAG
from harness.wait import until

RIGHT = {REMOTE_INIT: "remote_init", LOCAL_INIT: "local_init"}
ROLE = {REMOTE_INIT: "listening", LOCAL_INIT: "listened-to"}


def entries_of(message):
    root = ElementTree.fromstring(bodies.parts(message)[bodies.RESOURCE_LISTS])
    return [entry.get("uri")
            for entry in root.iter("{urn:ietf:params:xml:ns:resource-lists}entry")]


def embedded(refer):
    """The target, and the request that the entry's URI holds (RFC 3261 19.1.1)."""
    [uri] = entries_of(refer)
    target, _, fields = uri.partition("?")
    pairs = [field.split("=") for field in fields.split("&")]
    assert all(re.fullmatch(r"([\w.!~*'()\[\]/?:+$-]|%[0-9A-Fa-f]{2})+", value)
               for _, value in pairs), uri
    values = {name: unquote(value) for name, value in pairs}
    body = values.pop("body").encode()
    return target, sip.Message(f"INVITE {target} SIP/2.0", values.items(), body)


def floor_parameters(message):
    return [parameter.strip() for line in sdp.sdp_of(message).floor.lines
            if line.startswith("a=fmtp:MCPTT ") for parameter in line.split(" ", 1)[1].split(";")]


@pytest.mark.parametrize("value", [False, None], ids=["false", "absent"])
def test_its_own_profile_stops_the_call(network, clients, call_type, value):
    callee = network.user()
    client = clients.launch(clients.user(**{RIGHT[call_type]: value}), COMMAND[call_type],
                            callee.mcptt_id, session=value is None)
    assert client.wait() == NOT_ALLOWED
    [line] = client.display()
    assert line.startswith("not allowed: ")
    assert not sent(client, "REFER")
    assert not [invite for invite in sent(client, "INVITE") if bodies.info_of(invite)]
    callee.assert_quiet()


def test_one_right_is_enough_for_its_own_type(network, clients, call_type):
    rights = {name: kind == call_type for kind, name in RIGHT.items()}
    client, callee = clients.start(clients.user(**rights), "shell"), network.user()
    client.type(f"{COMMAND[call_type]} {callee.mcptt_id}")
    callee.expect_call().refuse(486)
    assert client.wait_for_display()[0].startswith("refused: 480")


def test_the_headers_of_the_refer(clients, call_type):
    client, leg = clients.call_harness_user(call_type, session=True)
    [session], refer = received(client, "INVITE", 200), sent(client, "REFER")[-1]
    assert refer.to_tag is None and refer.call_id != session.call_id
    assert refer.uri == sip.uri_of(session.header("Contact"))
    assert refer.values("Refer-Sub") == ["false"]
    assert "norefersub" in refer.values("Supported")
    assert "multiple-refer" in refer.values("Require")
    assert sip.uri_of(refer.header("P-Preferred-Identity")) == client.account.impu
    assert refer.values("P-Preferred-Service") == [ICSI]
    scheme, _, content_id = sip.uri_of(refer.header("Refer-To")).partition(":")
    assert (scheme, refer.header("Content-ID")) == ("cid", f"<{unquote(content_id)}>")
    assert refer.header("Content-Type") == bodies.RESOURCE_LISTS
    dialog = refer.header("Target-Dialog")
    assert dialog.split(";")[0] == session.call_id
    # RFC 4538 3: as the recipient sees them.
    assert sip.params(dialog) == {"local-tag": session.to_tag, "remote-tag": session.from_tag}
    assert len(refer.values("Contact")) == 1  # RFC 3515 2
    client.type("release")
    leg.expect_released()


def test_the_entry_of_the_refer(clients, call_type):
    client, leg = clients.call_harness_user(call_type, session=True)
    target, request = embedded(sent(client, "REFER")[-1])
    assert target == leg.user.mcptt_id
    assert request.header("Priv-Answer-Mode") == "Auto"
    info = bodies.info_of(request)
    assert (info["session-type"], info["ambient-listening-type"]) == (
        "ambient-listening", call_type)
    # Step 8 c: the session has a floor line, and there are no keys.
    assert bodies.SDP not in bodies.parts(request)
    assert bodies.info_of(leg.invite)["mcptt-calling-user-id"] == client.account.mcptt_id
    client.type("release")
    leg.expect_released()


def test_without_a_floor_line_the_refer_has_the_sessions_sdp(network, clients):
    def refuse_floor(data):
        return re.sub(rb"m=application \d{5}", b"m=application 00000", data)

    box = clients.middlebox(to_client=refuse_floor)
    client, leg = clients.call_harness_user(REMOTE_INIT, session=True, server=box.address)
    _, request = embedded(sent(client, "REFER")[-1])
    offer, session = sdp.sdp_of(request), sdp.sdp_of(sent(client, "INVITE")[-1])
    assert (offer.audio.address, offer.audio.formats) == (
        session.audio.address, session.audio.formats)
    assert "mc_implicit_request" in floor_parameters(request)
    client.type("release")
    leg.expect_released()


@each_way
def test_the_talker_gets_the_floor_without_asking(clients, call_type, session):
    """6.4: a REFER without SDP has the implicit request of its session's offer."""
    client, leg = clients.call_harness_user(call_type, session=session)
    assert "mc_implicit_request" in floor_parameters(sent(client, "INVITE")[-1])
    leg.floor.expect(floor.GRANTED if leg.talks else floor.TAKEN)
    client.wait_for_event("floor received " + ("Taken" if leg.talks else "Granted"))
    assert not client.trace("floor sent Request")
    client.type("release")
    leg.expect_released()


def test_the_invite_on_demand(network, clients, call_type):
    client, leg = clients.call_harness_user(call_type)
    invite = sent(client, "INVITE")[-1]
    assert invite.uri == network.originating_psi
    assert invite.header("Priv-Answer-Mode") == "Auto"
    assert invite.header("P-Preferred-Service") == ICSI
    assert invite.values("Accept-Contact") == [
        f"*;{tag};require;explicit" for tag in (MCPTT_TAG, ICSI_TAG)]
    assert {MCPTT_TAG, ICSI_TAG} <= set(sip.split(invite.header("Contact"), ";"))
    assert entries_of(invite) == [leg.user.mcptt_id]
    assert bodies.info_of(invite)["ambient-listening-type"] == call_type
    assert sdp.sdp_of(invite).audio.direction == ("recvonly" if leg.talks else "sendonly")
    client.type("release")
    leg.expect_released()


def test_the_call_is_established_by_the_connect(network, clients, call_type):
    client, callee = clients.start(clients.user(), "shell", session=True), network.user()
    client.type(f"{COMMAND[call_type]} {callee.mcptt_id}")
    leg = callee.expect_call()
    leg.respond(180)
    until(lambda: received(client, "REFER", 200), "the 200 to the REFER")
    assert cache(client) == []
    assert not any(line.startswith("listening") for line in client.display())

    leg.answer()
    client.wait_for_event("control received Connect")
    # The server starts floor control only once it has read the Acknowledgement.
    client.wait_for_event("floor received")
    assert cache(client) == [f"role={ROLE[call_type]} type={call_type}"]
    assert client.display() == (
        [f"listening to {callee.mcptt_id} (remote-init)"] if call_type == REMOTE_INIT else [])
    client.type("release")
    leg.expect_released()
    if call_type == LOCAL_INIT:
        assert_shows_nothing(client)


@each_way
def test_the_servers_refusal_is_shown(network, clients, call_type, session):
    client = clients.launch(clients.user(private_call=False).but(profile=None),
                            COMMAND[call_type], network.user().mcptt_id, session=session)
    assert client.wait() == REFUSED
    assert client.display() == ["refused: %d %s" % refusals.NO_PRIVATE_CALLS]
    assert cache(client) == []


@DISCONNECT_WARNING
@each_way
def test_a_later_refusal_is_shown_with_its_warning(network, clients, session):
    """In a session it comes as a Disconnect, after the 200."""
    client = clients.launch(clients.user(), "listen", network.user(be_called=False).mcptt_id,
                            session=session)
    assert client.wait() == REFUSED
    [line] = client.display()
    assert line.startswith("refused: ") and line.endswith(refusals.NOT_CALLABLE[1])
