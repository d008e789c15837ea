# SPDX-License-Identifier: GPL-2.0-or-later
"""A call by REFER, TS 24.379 11.1.6.3.1.4."""

import pytest

from harness import bodies, floor, refer, refusals
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import Call
from harness.configs import DISCONNECT_WARNING, LIMITED
from harness.sdp import sdp_of
from harness.session import ReferLeg, SessionUser

OUTSIDE = "127.0.0.2"
SOMEONE = "sip:someone@users.mcptt.test"
KEY = "a=key-mgmt:mikey AQ+F/gAAAAA="
each_place = pytest.mark.parametrize("in_dialog", [False, True], ids=["out", "in"])


def assert_usable(network, user):
    network.set_profile(user)
    network.establish(caller=user).hang_up()


@each_place
@pytest.mark.parametrize("host", ["127.0.0.1", OUTSIDE])
def test_the_200_comes_first_and_then_the_invite(network, call_type, in_dialog, host):
    caller, callee = network.session_user(host), network.user()
    call = network.invite(call_type, caller, callee, in_dialog=in_dialog)
    ok = call.caller.expect_accepted()
    assert ok.header("Refer-Sub") == "false"
    assert "+g.3gpp.mcptt.ambient-listening-call-release" in ok.header("Feature-Caps")
    invite = call.callee.invite
    info = bodies.info_of(invite)
    assert invite.header("Priv-Answer-Mode") == "Auto"
    assert info["session-type"] == "ambient-listening"
    assert info["ambient-listening-type"] == call_type
    assert info["mcptt-calling-user-id"] == caller.mcptt_id
    assert sdp_of(invite).audio.direction == ("recvonly" if call.callee.talks else "sendonly")
    assert caller.session.state() == "calling"

    call.callee.respond(180)
    call.callee.respond(183)
    caller.assert_quiet()
    assert not call.caller.floor.drain()
    call.callee.answer()
    call.caller.expect_established()
    caller.session.wait_for("in-call")
    assert network.sessions()[0]["call"] == network.nodes[0].rpc("mcptt_al.list")[0]["id"]
    call.hang_up()
    caller.assert_quiet()


def test_key_material_reaches_the_callee(network, call_type):
    call = network.establish(call_type, network.session_user(), sdp={"session_lines": [KEY]})
    assert KEY in call.callee.remote_sdp.lines
    call.assert_audio()
    call.hang_up()


def test_the_refers_sdp_cannot_move_the_audio(network):
    elsewhere = network.user().prepare_call(SOMEONE).rtp
    call = network.establish(caller=network.session_user(), sdp={"audio": elsewhere.address})
    call.assert_audio()
    assert elsewhere.count() == 0
    call.hang_up()


def test_a_repeated_refer_starts_one_call(network):
    call = network.invite(caller=network.session_user())
    ok = call.caller.expect_accepted()
    call.caller.agent.send(call.caller.refer)
    call.caller.agent.expect_repeat(ok)
    call.callee.answer().user.assert_quiet()
    call.caller.expect_established()
    call.hang_up()


def spellings(leg):
    target, session = leg.target_id, leg.session
    info = bodies.mcptt_info(REMOTE_INIT)
    xml = refer.escape(info.data)
    both = refer.escape(bodies.multipart(info, session.sdp()).data)
    in_part = bodies.multipart(bodies.resource_list(leg.entry())).replace(
        "Content-Type:", f"Content-ID: <{refer.CONTENT_ID}>\r\nContent-Type:")
    return {
        "bare XML": {"entries": [f"{target}?body={xml}"]},
        "URI parameter": {"entries": [f"{target};body={xml}"]},
        "untyped multipart": {"entries": [f"{target}?body={both}"]},
        "names in any case": {
            "entries": [f"{target}?BODY={xml}&content-type={refer.escape(info.type)}"]},
        "repeated names": {"entries": [
            f"{leg.entry()}&Priv-Answer-Mode=Auto&Content-Type=application/sdp"
            f"&body={refer.escape(session.sdp().data)}"]},
        "escaped cid": {"headers": {"Refer-To": "<cid:list%40client.test>"}},
        "cid in Content-ID": {"headers": {"Content-ID": f"cid:{refer.CONTENT_ID}"}},
        "compact Refer-To": {"headers": {"r": f"cid:{refer.CONTENT_ID}"}},
        "list in a multipart": {"body": in_part, "headers": {"Content-ID": None}},
        "swapped tags": {"headers": {"Target-Dialog": session.target_dialog(swapped=True)}},
        "no Target-Dialog": {"headers": {"Target-Dialog": None}},
        "to the PSI": {"uri": leg.user.network.session_psi},
        "no Refer-Sub": {"headers": {"Refer-Sub": None, "Supported": None, "Require": None}},
    }


def test_spellings(network):
    caller, callee = network.session_user(), network.user()
    for name, changes in spellings(caller.prepare_call(callee)).items():
        leg = caller.call(callee, **changes)
        leg.ok = caller.agent.expect_response(leg.refer)
        assert (leg.ok.status, leg.ok.header("Refer-Sub")) == (200, "false"), name
        call = Call(leg, callee.expect_call().answer())
        leg.expect_established()
        call.hang_up()


@LIMITED
@each_place
def test_the_order_of_the_checks(network, call_type, in_dialog):
    """A REFER with every fault, of which one after another is mended."""
    user = network.session_user(id_domain="elsewhere.test", remote_init=False, local_init=False,
                                private_call=False)
    faults = {"entries": [], "headers": {"P-Asserted-Identity": "<sip:nobody@mcptt.test>"}}

    def attempt():
        return user.call(SOMEONE, call_type, in_dialog=in_dialog, **faults)

    calls = [network.establish() for _ in range(3)]
    assert attempt().expect_refused(500).header("Retry-After") == "7"
    for call in calls:
        call.hang_up()
    network.wait_until_no_calls()
    refusals.assert_refused(attempt(), refusals.UNKNOWN_USER)
    del faults["headers"]
    refusals.assert_refused(attempt(), refusals.NO_CALLED_PARTY)
    del faults["entries"]
    refusals.assert_refused(attempt(), refusals.NO_AMBIENT_RIGHT)
    network.set_profile(user, private_call=False)
    refusals.assert_refused(attempt(), refusals.NO_CONTROLLING)
    narrow = {"any_user": False, "call_list": ["sip:another@users.mcptt.test"]}
    user = network.session_user(private_call=False, **narrow)
    refusals.assert_refused(attempt(), refusals.NO_PRIVATE_CALLS)
    network.set_profile(user, **narrow)
    refusals.assert_refused(attempt(), refusals.NOT_THIS_USER)
    network.set_profile(user, any_user=False, call_list=[SOMEONE])
    attempt().expect_failed()


@pytest.mark.parametrize("value", [False, None])
@pytest.mark.parametrize("right, denied, allowed", [
    ("remote_init", REMOTE_INIT, LOCAL_INIT), ("local_init", LOCAL_INIT, REMOTE_INIT)])
def test_each_type_needs_its_own_right(network, right, denied, allowed, value):
    caller, callee = network.session_user(**{right: value}), network.user()
    refusals.assert_refused(caller.call(callee, denied), refusals.NO_AMBIENT_RIGHT)
    callee.assert_quiet()
    network.establish(allowed, caller, callee).hang_up()


@each_place
def test_145_names_its_cause(network, in_dialog):
    caller, callee = network.session_user(), network.user()
    entry = caller.prepare_call(callee).entry()
    for changes, cause in [
            ({"headers": {"Refer-To": "<cid:other@client.test>"}}, "cid:other@client.test"),
            ({"headers": {"Content-ID": None}}, "Content-ID"),
            ({"headers": {"Refer-To": f"<{callee.mcptt_id}>"}}, "cid:"),
            ({"body": bodies.mcptt_info(REMOTE_INIT)}, "no resource list"),
            ({"entries": [entry, entry]}, "one entry"),
            ({"entries": [callee.mcptt_id]}, "session-type"),
            ({"info": bodies.mcptt_info(session_type="private")}, "session-type")]:
        response = caller.call(callee, in_dialog=in_dialog, **changes).expect_refused()
        assert (response.status, response.warning) == refusals.NO_CALLED_PARTY
        assert cause in response.headers("Warning")[1]
    callee.assert_quiet()
    assert_usable(network, caller)


@each_place
def test_a_broken_refer_is_refused_with_its_cause(network, in_dialog):
    caller, callee = network.session_user(), network.user()
    entry = caller.prepare_call(callee).entry()
    info = bodies.mcptt_info(REMOTE_INIT)
    for changes, status, cause in [
            ({"entries": [entry + "%zz"]}, 400, "escap"),
            ({"entries": [entry + "%4"]}, 400, "escap"),
            ({"entries": [entry.replace("remote-init", "remote-init%00")]}, 400, "the entry's URI"),
            ({"headers": {"Refer-To": "<cid:list%4>"}}, 400, "Refer-To"),
            ({"headers": {"Refer-To": None}}, 400, "Refer-To"),
            ({"headers": {"Target-Dialog": "call-id"}}, 400, "Target-Dialog"),
            ({"info": info.replace("</mcpttinfo>", "")}, 400, "mcptt-info"),
            ({"info": bodies.mcptt_info()}, 400, "ambient-listening-type"),
            ({"body": bodies.resource_list(entry).replace("</list>", "")}, 400, "list"),
            ({"sdp": {"payload_type": 101}}, 488, "AMR-WB"),
            ({"sdp": {"octet_align": True}}, 488, "AMR-WB"),
            ({"sdp": {"direction": "sendonly"}}, 488, "direction")]:
        leg = caller.call(callee, in_dialog=in_dialog, **changes)
        assert cause in leg.expect_refused(status).warning
    caller.call(callee, in_dialog=in_dialog, headers={"Require": "unknown"}).expect_refused(420)
    callee.assert_quiet()
    assert_usable(network, caller)


@pytest.mark.parametrize("host", ["127.0.0.1", OUTSIDE])
def test_another_users_session(network, host):
    owner, other, callee = network.session_user(), network.session_user(host), network.user()
    leg = ReferLeg(other.session, callee.mcptt_id, LOCAL_INIT)
    theirs = {"Target-Dialog": owner.session.target_dialog()}
    refusals.assert_not_allowed(leg.start(uri=owner.session.uri, headers=theirs))
    refusals.assert_not_allowed(leg.start(uri=network.session_psi, headers=theirs))
    refusals.assert_not_allowed(leg.start(uri=owner.session.uri, headers={"Target-Dialog": None}))
    leg.start(headers=theirs).expect_refused(481)
    callee.assert_quiet()
    assert_usable(network, owner)


@each_place
def test_a_digest_user_cannot_assert_an_identity(network, in_dialog):
    caller, entitled = network.session_user(OUTSIDE, remote_init=False), network.user()
    leg = caller.prepare_call(network.user())
    changes = {"in_dialog": in_dialog, "headers": {"P-Asserted-Identity": f"<{entitled.impu}>"}}
    caller.agent.transact(leg.build_refer(**changes), 407)
    refusals.assert_refused(leg.start(**changes), refusals.NO_AMBIENT_RIGHT)


def test_a_session_that_has_ended(network):
    caller, callee = network.session_user(), network.user()
    caller.session.end()
    caller.call(callee).expect_refused(481)
    caller.call(callee, in_dialog=True).expect_refused(481)
    caller.call(callee, headers={"Target-Dialog": None}).expect_refused(404)
    callee.assert_quiet()


def test_a_stale_cseq_in_the_dialog(network):
    caller, callee = network.session_user(), network.user()
    caller.session.dialog.cseq = 10
    caller.session.dialog.transact("UPDATE", 200)
    caller.call(callee, in_dialog=True, headers={"CSeq": "5 REFER"}).expect_refused(500)
    callee.assert_quiet()
    assert_usable(network, caller)


def test_a_busy_session(network, call_type):
    caller, third = network.session_user(), network.user()
    call = network.invite(call_type, caller)
    caller.call(third).expect_refused(486)
    call.callee.answer()
    call.caller.expect_established()
    caller.call(third).expect_refused(486)
    third.assert_quiet()
    call.assert_audio()
    call.hang_up()


@DISCONNECT_WARNING
@pytest.mark.parametrize("options, warning", [
    ({"be_called": False}, refusals.NOT_CALLABLE[1]),
    ({"bound": False}, None), ({"registered": False}, None)])
def test_a_later_roles_refusal_comes_as_a_disconnect(network, options, warning):
    caller = network.session_user()
    assert caller.call(network.user(**options)).expect_failed() == warning
    assert_usable(network, caller)


@DISCONNECT_WARNING
@pytest.mark.parametrize("status", [403, 503, 603])
def test_the_callees_refusal_comes_as_a_disconnect(network, call_type, status):
    caller = network.session_user()
    call = network.invite(call_type, caller)
    call.callee.refuse(status, {"Warning": r'399 client.test "110 a \"b\" \\ c"'})
    assert call.caller.expect_failed() == (None if call.caller.talks else r'110 a "b" \ c')
    caller.assert_quiet()
    assert not call.caller.floor.has_control(floor.CONNECT)
    assert_usable(network, caller)


@DISCONNECT_WARNING
def test_a_callee_who_is_being_listened_to(network):
    running = network.establish()
    assert network.session_user().call(running.talker.user).expect_failed() is None
    running.talker.user.assert_quiet()
    running.hang_up()


@LIMITED
def test_the_limit_of_calls_per_listener(network):
    caller = network.session_user()
    calls = []
    for _ in range(2):
        calls.append(network.establish(caller=caller))
        caller.open_session()
    assert caller.call(network.user()).expect_failed().startswith("100 ")
    for call in calls:
        call.hang_up()


def test_a_talkers_refer_pre_empts_only_if_it_is_authorised(network):
    talker = network.user(client=SessionUser, local_init=False)
    running = network.establish(callee=talker)
    talker.open_session()
    refusals.assert_refused(talker.call(SOMEONE, LOCAL_INIT), refusals.NO_AMBIENT_RIGHT)
    running.assert_audio()
    call = network.establish(caller=talker)
    running.expect_server_release("call-request-initiated-by-listened-to-client")
    call.assert_audio()
    call.hang_up()


def test_an_unreadable_refer_to_a_user_is_not_left_to_the_script(network):
    sender, target = network.user(), network.user()
    entry = refer.entry(SOMEONE, bodies.mcptt_info(REMOTE_INIT)).replace("ambient", "%61mbient")
    for header, value in ("Content-Length", 0), ("Target-Dialog", "call-id"):
        request = sender.request("REFER", target.impu, body=bodies.resource_list(entry),
                                 headers={**refer.HEADERS, header: value})
        assert header in sender.agent.transact(request, 400).warning
    target.assert_quiet()
