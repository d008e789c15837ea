# SPDX-License-Identifier: GPL-2.0-or-later
"""The forms that other vendors' clients and IMS cores send, and the one form that we send."""

import re
import secrets

import pytest

from harness import bodies, floor, refer, refusals
from harness.bodies import INFO, INFO_NS, LOCAL_INIT, REMOTE_INIT, Body
from harness.call import Call
from harness.floor import Floor

SOMEONE_ELSE = "sip:someone-else@users.mcptt.test"
SESSION = "<session-type>ambient-listening</session-type>"
TYPE = f"<ambient-listening-type>{REMOTE_INIT}</ambient-listening-type>"


def info(params, after="", namespace=f' xmlns="{INFO_NS}"'):
    return Body(INFO, f"<mcpttinfo{namespace}><mcptt-Params>{params}</mcptt-Params>{after}"
                      "</mcpttinfo>".encode())


def whole(leg, *more, **options):
    return bodies.multipart(leg.sdp(), bodies.mcptt_info(leg.call_type),
                            bodies.resource_list(leg.target_id), *more, **options)


def with_list(leg, body):
    return {"body": bodies.multipart(body, bodies.mcptt_info(leg.call_type), leg.sdp())}


def late_speech(leg):
    return leg.sdp().replace("i=speech\r\n", "").replace("a=ptime:20", "a=ptime:20\r\ni=speech")


def forms(leg):
    """Arguments of build_invite, for one and the same call."""
    impu, server = leg.user.impu, "{}:{}".format(*leg.agent.server)
    body, targets = whole(leg, boundary="a.b"), bodies.resource_list(leg.target_id)
    host, port = leg.rtp.address
    return {
        "no +xml": {"body": body.replace("+xml", "")},
        "boundary after a space": {"body": Body("multipart/mixed; boundary=a.b", body.data)},
        "boundary of one character": {"body": whole(leg, boundary="b")},
        "blank line before a delimiter": {"body": body.replace("\r\n--a.b", "\r\n\r\n--a.b")},
        "no final CRLF in the SDP": {"body": body.replace("\r\n\r\n--a.b", "\r\n--a.b")},
        "a body twice": {"body": whole(leg, bodies.mcptt_info(REMOTE_INIT))},
        "type in mcptt-Params": {"info": info(TYPE + SESSION)},
        "type in the root's anyExt": {"info": info(SESSION, f"<anyExt>{TYPE}</anyExt>")},
        "no namespace": {"info": info(SESSION + TYPE, namespace="")},
        "another caller, as bare text": {"info": info(
            f"{SESSION}<mcptt-calling-user-id>{SOMEONE_ELSE}</mcptt-calling-user-id>{TYPE}")},
        "client ID": {"info": info(f'{SESSION}{TYPE}<mcptt-client-id type="Normal"><mcpttString>'
                                   "urn:uuid:1</mcpttString></mcptt-client-id>")},
        "identities on one line": {
            "headers": {"P-Asserted-Identity": f'"A, B" <tel:+15550199>, C <{impu}>'}},
        "identities on two lines": {
            "headers": {"P-Asserted-Identity": [f'"A" <{impu}>', '"A" <tel:+15550199>']}},
        "no service headers": {"headers": dict.fromkeys(leg.user.service_headers())},
        "leftover routes": {"headers": {"Route": [f"<sip:{server};lr>", "<sip:127.0.0.1:9;lr>"]}},
        "bare Contact": {"headers": {"Contact": leg.agent.uri("radio")}},
        "copyControl": with_list(leg, targets.replace(
            "<entry ", '<entry xmlns:c="urn:ietf:params:xml:ns:copycontrol" c:copyControl="to" ')),
        "odd fmtp tokens": {"sdp": {"floor_params": "mc_queing;mc_priority=5;mc_priority=5;x=;;"}},
        "priority 0": {"sdp": {"floor_params": "mc_priority=0"}},
        "late i=speech": {"sdp": late_speech(leg)},
        "octet-aligned": {"sdp": {"octet_align": True, "payload_type": 127}},
        "floor port above audio": {"sdp": {"floor": (host, port + 1)}},
    }


def assert_strict(message):
    """What the least tolerant client's parser needs."""
    content_type, parts = message.header("Content-Type"), [message.body]
    if content_type.startswith("multipart"):
        boundary = re.fullmatch(r"multipart/mixed;boundary=([\w.-]+)", content_type)[1]
        first, *parts, last = (b"\r\n" + message.body).split(f"\r\n--{boundary}".encode())
        assert (first, last) == (b"", b"--\r\n")
        parts = [re.fullmatch(rb"\r\nContent-Type: [\w./+-]+\r\n\r\n(.*)", part, re.DOTALL)[1]
                 for part in parts]
    for part in parts:
        assert not re.search(rb"(^|\n)\r?\n", part), part
        if part.startswith(b"<"):
            assert not re.search(rb">\s+[^<\s]|[^>\s]\s+<", part), part


def assert_invited_by(call, user):
    invite = call.callee.invite
    assert_strict(invite)
    assert b"\r\nPriv-Answer-Mode: Auto\r\n" in bytes(invite)
    assert invite.header("Route") is None
    assert (f'<mcptt-calling-user-id type="Normal"><mcpttURI>{user.mcptt_id}</mcpttURI>'
            ).encode() in bodies.parts(invite)[INFO]
    assert f"<anyExt>{TYPE}".encode() in bodies.parts(invite)[INFO]


def test_each_form_makes_the_same_call(network):
    caller, callee = network.user(), network.user()
    for name in forms(caller.prepare_call(callee)):
        print(name)
        leg = caller.prepare_call(callee)
        call = Call(leg.start(**forms(leg)[name]), callee.expect_call().answer())
        assert_strict(leg.expect_established())
        assert_invited_by(call, caller)
        call.talker.floor.expect(floor.GRANTED)
        call.hang_up()


def test_a_release_reason_is_written_strictly(network):
    call = network.establish()
    network.release(call)
    call.talker.expect_released()
    assert_strict(call.listener.expect_released().request)


def test_an_answer_in_a_multipart(network):
    call = network.invite()
    call.callee.answer(sdp=bodies.multipart(info(SESSION), late_speech(call.callee)))
    call.caller.expect_established()
    network.barrier()
    call.assert_audio()
    call.hang_up()


def test_what_is_ambiguous_or_broken_is_refused_with_its_cause(network):
    caller, callee = network.user(), network.user()
    leg = caller.prepare_call(callee)
    for changes, cause in [
            ({"body": whole(leg, bodies.mcptt_info(LOCAL_INIT))}, "mcptt-info"),
            ({"body": whole(leg, bodies.mcptt_info(session_type="private"))}, "mcptt-info"),
            ({"body": whole(leg, bodies.resource_list(SOMEONE_ELSE))}, "list"),
            ({"body": whole(leg, leg.sdp(direction="sendonly"))}, "application/sdp"),
            ({"info": info(SESSION + TYPE + TYPE.replace("remote", "local"))}, "listening-type"),
            ({"info": info(SESSION + TYPE, f"<anyExt>{TYPE.replace('remote', 'local')}</anyExt>")},
             "listening-type"),
            ({"info": info(f"<session-type>private</session-type>{SESSION}{TYPE}")},
             "session-type"),
            ({"targets": ["sip:123@<null>"]}, "list"),
            ({"headers": {"P-Asserted-Identity": "<sip:123@<null>>"}}, "P-Asserted-Identity")]:
        assert cause in leg.start(**changes).expect_refused(400).warning
    callee.assert_quiet()


def telephone_user(network, **rights):
    user = network.user(bound=False, has_profile=False)
    user.mcptt_id = f"tel:+1555{secrets.randbelow(10**7):07}"
    network.set_profile(user, **rights)
    network.bind(user)
    return user


def test_telephone_numbers_as_identities(network):
    callee = telephone_user(network)
    caller = telephone_user(network, any_user=False, call_list=[callee.mcptt_id])
    network.rpc("mcptt_al.bind", "tel:+15550177", caller.mcptt_id, 60)
    headers = {"P-Asserted-Identity": "<sip:unbound@mcptt.test>, <TEL:+1-555-0177>"}
    call = network.establish(REMOTE_INIT, caller, callee, headers=headers,
                             targets=[callee.mcptt_id.replace("+1555", "+1(555)")])
    assert_invited_by(call, caller)
    call.hang_up()
    refusals.assert_refused(caller.call(callee.mcptt_id + ";ext=1"), refusals.NOT_THIS_USER)


@pytest.mark.config(mcptt_al=dict.fromkeys(
    ["originating_psi", "controlling_psi", "terminating_psi", "session_psi"], "sip:as.mcptt.test"))
def test_one_psi_without_a_user_part_for_every_function(network, monkeypatch):
    for name in ("originating_psi", "session_psi"):
        monkeypatch.setattr(network, name, "sip:AS.mcptt.test")
    network.establish().hang_up()
    network.establish(caller=network.session_user()).hang_up()
    refusals.assert_refused(network.user(remote_init=False).call(network.user()),
                            refusals.NO_AMBIENT_RIGHT)


@pytest.mark.parametrize("port", [None, 0])
@pytest.mark.parametrize("side", ["caller", "callee"])
def test_a_leg_without_a_floor_port_gets_no_floor_message(network, side, port):
    sdp = {"sdp": {"floor": None if port is None else (network.trusted_host, port)}}
    call = network.establish(**(sdp if side == "caller" else {"answer": sdp}))
    without = getattr(call, side)
    call.other(without).floor.expect(floor.TAKEN if without.talks else floor.GRANTED)
    call.assert_audio()
    assert not without.floor.drain(0)
    call.hang_up()


def test_acks_open_a_translated_floor_port_once(network):
    call = network.establish()
    translated, later = (network.own(Floor(network.trusted_host)) for _ in range(2))
    translated.peer = later.peer = call.talker.floor.peer
    for _ in range(3):
        translated.acknowledge(floor.Packet(floor.IDLE))
    later.send(floor.REQUEST)
    translated.send(floor.REQUEST)
    translated.expect(floor.GRANTED)
    assert not later.drain(0)
    call.hang_up()


def test_a_plus_in_a_refer_is_not_a_space(network):
    caller, callee = network.session_user(), telephone_user(network)
    leg = caller.prepare_call(callee)
    key = "a=key-mgmt:mikey AQ+F"
    entry = refer.entry(callee.mcptt_id, bodies.multipart(
        bodies.mcptt_info(REMOTE_INIT), leg.session.sdp(session_lines=[key])))
    assert "AQ+F" in entry
    call = Call(leg.start(entries=[entry]), callee.expect_call().answer())
    leg.expect_established()
    assert_invited_by(call, caller)
    assert key in call.callee.remote_sdp.lines
    call.hang_up()
