# SPDX-License-Identifier: GPL-2.0-or-later
"""The talker's location reaches the listener, and none reaches a talker."""

import re
from base64 import b64decode

import pytest

from harness import bodies, refer
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import Call
from xml_protection import provision

TYPE = "application/vnd.3gpp.mcptt-location-info+xml"
PLACE = ["<threebytes>1234567</threebytes>", "<threebytes>7654321</threebytes>"]
REPORT = bodies.Body(TYPE, (
    '<location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0"><Report ReportType="NonEmergency">'
    f'<CurrentLocation><CurrentCoordinate><longitude type="Normal">{PLACE[0]}</longitude>'
    f'<latitude type="Normal">{PLACE[1]}</latitude></CurrentCoordinate></CurrentLocation>'
    "</Report></location-info>").encode())
layouts = pytest.mark.only_on("combined", "split")


def place_in(message, key=None):
    text = bodies.parts(message).get(TYPE, b"").decode()
    if key:
        assert "threebytes" not in text
        return [key.decrypt(b64decode(value)) for value in re.findall("<CipherValue>(.*?)<", text)]
    return re.findall("<threebytes>.*?</threebytes>", text)


def call_with(call_type, caller, callee, offered=REPORT, answered=REPORT, in_entry=False):
    """Both parties send a location. Returns the call, and what the caller is sent."""
    leg = caller.prepare_call(callee, call_type)
    info, by_refer = bodies.mcptt_info(call_type), hasattr(leg, "refer")
    if not by_refer:
        leg.start(body=bodies.multipart(
            leg.sdp(), info, bodies.resource_list(callee.mcptt_id), offered))
    elif in_entry:
        leg.start(entries=[refer.entry(callee.mcptt_id, bodies.multipart(info, offered))])
    else:
        leg.start(body=bodies.multipart(bodies.resource_list(leg.entry()), offered))
    call = Call(leg, callee.expect_call())
    call.callee.answer(sdp=bodies.multipart(call.callee.sdp(), answered))
    told = leg.expect_established()
    if by_refer and not leg.talks:
        told = leg.session.dialog.expect("INFO")
        leg.agent.respond(told, 200)
    return call, told


def places(call, told, keys=(None, None)):
    """What the listener has learnt, and what the talker has."""
    found = place_in(told, keys[0]), place_in(call.callee.invite, keys[1])
    call.talker.user.assert_quiet(0)
    call.hang_up()
    return found if call.type == REMOTE_INIT else found[::-1]


@layouts
@pytest.mark.parametrize("allowed", [True, None])
def test_the_talkers_right_decides(network, call_type, allowed):
    users = [network.user(location=True), network.user(location=allowed)]
    if call_type == LOCAL_INIT:
        users.reverse()
    assert places(*call_with(call_type, *users)) == (PLACE if allowed else [], [])


@layouts
@pytest.mark.parametrize("in_entry", [False, True])
def test_in_a_session(network, call_type, in_entry):
    users = network.session_user(location=True), network.user(location=True)
    assert places(*call_with(call_type, *users, in_entry=in_entry)) == (PLACE, [])


@layouts
def test_it_is_encrypted_again_for_the_listener(network, call_type):
    users = network.user(location=True), network.user(location=True)
    keys = [provision(network, user) for user in users]
    assert places(*call_with(call_type, *users, *(key.seal(REPORT) for key in keys)), keys) \
        == (PLACE, [])


def test_what_is_no_readable_report_is_left_out(network):
    talker, listener = network.user(location=True), network.user(location=True)
    for bad in (REPORT.replace("</Report>", ""), provision(network, listener).seal(REPORT),
                REPORT.replace("</Report>", '</Report><Request RequestId="1"/>')):
        call, _ = call_with(LOCAL_INIT, talker, listener, bad)
        assert TYPE not in bodies.parts(call.callee.invite)
        call.hang_up()


def test_a_refusal_has_no_location(network):
    call = network.invite(REMOTE_INIT, callee=network.user(location=False))
    call.callee.refuse(486, body=REPORT)
    assert not call.caller.expect_refused(480).body
