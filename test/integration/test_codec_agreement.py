# SPDX-License-Identifier: GPL-2.0-or-later
"""Offer and answer as VoLTE handsets do them (RFC 3264, RFC 4867)."""

import pytest

from dialog_steps import move_audio, renegotiate
from harness import bodies
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import Call
from harness.configs import DIRECT
from harness.rtp import Rtp
from harness.sdp import sdp_of

KEY = "a=key-mgmt:mikey AQAFgM0XflABAAAAAAAAAAAAAAsAyO+/Aw=="
OTHER_FORMATS = [
    "a=rtpmap:127 EVS/16000", "a=fmtp:127 br=5.9-24.4;bw=nb-swb",
    "a=rtpmap:107 AMR-WB/16000/1", "a=fmtp:107 octet-align=1",
    "a=rtpmap:102 AMR/8000/1", "a=rtpmap:105 telephone-event/16000", "a=fmtp:105 0-15"]
PRECONDITIONS = ["a=curr:qos local none", "a=curr:qos remote none", "a=conf:qos remote sendrecv",
                 "a=des:qos mandatory local sendrecv", "a=des:qos optional remote sendrecv"]
layouts = pytest.mark.only_on("combined", "split")


def handset_sdp(leg, **changes):
    return leg.sdp(payload_type=116, audio_lines=OTHER_FORMATS + PRECONDITIONS, **changes
                   ).replace("RTP/AVP 116", "RTP/AVP 127 116 107 102 105")


def handset_invite(network, call_type):
    callee = network.user()
    leg = network.user().prepare_call(callee, call_type)
    return Call(leg.start(sdp=handset_sdp(leg)), callee.expect_call())


def octet_aligned_call(network, call_type, number):
    """The callee picks the second AMR-WB format, under that number."""
    call = handset_invite(network, call_type)
    call.callee.answer(sdp=call.callee.sdp(payload_type=number, octet_align=True).replace(
        "max-red=0", "mode-set=0,1,2"))
    call.caller.expect_established()
    return call


def assert_agreed(description, number):
    assert description.audio.formats == [str(number)]
    [fmtp] = [line for line in description.audio.lines if line.startswith("a=fmtp")]
    assert fmtp.startswith(f"a=fmtp:{number} mode-set=0,1,2;") and "octet-align=1" in fmtp


@layouts
def test_only_amr_wb_and_no_precondition_is_passed_on(network, call_type):
    call = handset_invite(network, call_type)
    assert call.callee.remote_sdp.audio.formats == ["116", "107"]
    call.callee.answer(sdp=handset_sdp(call.callee))
    call.caller.expect_established()
    assert call.caller.remote_sdp.audio.formats == ["116"]
    for leg in (call.caller, call.callee):
        assert not [word for word in (":127", ":102", ":105", "qos") if word in leg.remote_sdp.text]
    call.assert_audio()
    call.hang_up()


@pytest.mark.parametrize("number", [107, 99])
def test_later_offers_and_answers_keep_the_agreed_format(network, call_type, number):
    call = octet_aligned_call(network, call_type, number)
    listeners = 107 if call_type == REMOTE_INIT else number
    assert_agreed(call.caller.remote_sdp, listeners)
    callees = call.callee.sdp(payload_type=number, octet_align=True, version=2, audio_lines=[
        "a=rtpmap:116 AMR-WB/16000"]).replace("RTP/AVP", "RTP/AVP 116")
    for leg, offer in ((call.caller, handset_sdp(call.caller, version=2)), (call.callee, callees)):
        ok = leg.dialog.transact("INVITE", 200, {"Contact": leg.user.contact})
        leg.dialog.ack(ok, offer)
        assert_agreed(sdp_of(ok), listeners)
        assert sdp_of(ok).version == leg.remote_sdp.version + (leg is call.callee)
        leg.aim_media(renegotiate(leg, "INVITE", body=offer))
        assert_agreed(leg.remote_sdp, listeners)
    renegotiate(call.caller, "UPDATE", 488, call.caller.sdp(version=3, payload_type=107))
    call.assert_audio()
    call.hang_up()


@DIRECT
def test_a_move_is_passed_on_with_the_agreed_format(network):
    call = octet_aligned_call(network, LOCAL_INIT, 99)
    move_audio(call.caller)
    renegotiate(call.caller, "INVITE", body=handset_sdp(call.caller, version=2))
    offer = call.callee.dialog.expect("INVITE")
    assert_agreed(sdp_of(offer), 99)
    assert sdp_of(offer).version == call.callee.remote_sdp.version + 1
    call.callee.agent.respond(offer, 200, call.callee.user.own_headers(),
                              call.callee.sdp(payload_type=99, octet_align=True))
    call.callee.dialog.expect("ACK")
    call.hang_up()


@DIRECT
def test_the_rtcp_address_reaches_the_other_party(network, call_type):
    first = {"audio_lines": ["a=rtcp:6401"]}
    call = network.establish(call_type, sdp=first, answer={"sdp": first})
    assert all("a=rtcp:6401" in leg.remote_sdp.audio.lines for leg in (call.caller, call.callee))
    leg, other = call.talker, call.listener
    for version, line in ((2, "a=rtcp:6403"), (3, "a=rtcp:6403 IN IP4 127.0.0.5"), (4, None)):
        if version == 2:
            move_audio(leg)
        renegotiate(leg, "INVITE", body=leg.sdp(version=version, audio_lines=[line] * bool(line)))
        offer = other.dialog.expect("INVITE")
        assert [x for x in sdp_of(offer).lines if "rtcp" in x] == [line] * bool(line)
        other.agent.respond(offer, 200, other.user.own_headers(), other.sdp(**first))
        other.dialog.expect("ACK")
    call.hang_up()


def test_the_relay_sends_no_rtcp_and_says_so(network, call_type):
    named = network.own(Rtp("127.0.0.1"))
    lines = {"session_lines": ["b=RR:2000"],
             "audio_lines": [f"a=rtcp:{named.address[1]}", "b=RS:600", "b=RR:2000"]}
    call = network.establish(call_type, sdp=lines, answer={"sdp": lines})
    for leg in (call.caller, call.callee):
        told = [x for x in leg.remote_sdp.lines if x.startswith(("b=R", "a=rtcp"))]
        assert told == ["b=RS:0", "b=RR:0"]
        host, port = leg.rtp.peer
        leg.rtp.rtcp.sendto(b"\x80\xc9\0\1\0\0\0\x09", (host, port + 1))
    call.assert_audio()
    assert named.count() == 0
    call.hang_up()


@layouts
def test_a_key_after_the_floor_line(network, call_type):
    call = network.establish(call_type, sdp={"after": [KEY]},
                             answer={"sdp": {"after": ["m=video 0 RTP/AVP 31", KEY]}})
    for leg in (call.caller, call.callee):
        assert KEY in leg.remote_sdp.session_lines
    call.hang_up()


def test_a_key_after_the_floor_line_of_a_refer(network):
    call = network.establish(caller=network.session_user(), sdp={"after": [KEY]})
    assert KEY.encode() in bodies.parts(call.callee.invite)[bodies.SDP]
    call.hang_up()
