# SPDX-License-Identifier: GPL-2.0-or-later
"""Nothing that the listener writes reaches the talker, beyond what the call needs."""

import pytest

from harness import bodies, floor
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import Call
from harness.configs import DIRECT, DISCONNECT_WARNING

MARK = "console7"
KEYS = ["a=key-mgmt:mikey AQAFgM0XflABAAAAAAAAAAAAAAsAyO+/Aw==",
        "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:" + "k" * 40 + "|2^20|1:4"]
BAD_KEY = "136 authentication of the MIKEY-SAKKE I_MESSAGE failed"
REMARKS = {"Warning": f'399 {MARK} "110 {MARK}"', "Retry-After": f"5 ({MARK})",
           "P-Answer-State": f"Confirmed;by={MARK}"}
TELLING = [f"b={MARK}:1", f"b=AS:{MARK}", f"k=clear:{MARK}", f"a={MARK}", f"a=label:{MARK}",
           f"a=ssrc:9 cname:desk@{MARK}", f"a=maxptime:{MARK}", f"a=key-mgmt:{MARK} AQ==",
           f"a=key-mgmt:mikey desk@{MARK}", f"a=crypto:2 {MARK} inline:AQ==",
           f"a=rtpmap:101 {MARK}/8000", f"a=fmtp:101 {MARK}", f"a=rtcp-fb:* {MARK}",
           f"a=fmtp:96 mode-set={MARK};{MARK}=1;crc=0"]
SDP = {"session_lines": TELLING, "audio_lines": TELLING + KEYS + ["b=AS:38"],
       "floor_params": f"mc_priority=77;{MARK}", "after": [f"m={MARK} 0 {MARK} {MARK}"]}


def layouts(test):
    return pytest.mark.only_on("combined", "split")(test)


def telling_sdp(leg, **changes):
    body = leg.sdp(**SDP, **changes)
    return bodies.Body(body.type, body.data.replace(
        b"RTP/AVP 96", b"RTP/AVP 96 101 " + MARK.encode()))


def assert_only_what_is_needed(message, first_parameter="crc=0;"):
    text = str(message)
    assert MARK not in text and "mc_priority=77" not in text
    assert "RTP/AVP 96\r\n" in bytes(message).decode()
    for line in [*KEYS, "b=AS:38", "a=ptime:20", "a=rtpmap:96 AMR-WB/16000/1",
                 f"a=fmtp:96 {first_parameter}mode-change-capability=2;max-red=0"]:
        assert line in text


@layouts
def test_a_listeners_invite(network):
    talker = network.user()
    leg = network.user().prepare_call(talker)
    leg.start(sdp=telling_sdp(leg), headers={
        "Reject-Contact": f"*;+{MARK}", "Resource-Priority": f"{MARK}.1", "Max-Forwards": 33})
    call = Call(leg, talker.expect_call())
    assert_only_what_is_needed(call.callee.invite)
    assert int(call.callee.invite.header("Max-Forwards")) > 33
    call.callee.answer()
    leg.expect_established()
    call.assert_audio()
    call.hang_up()


def test_a_listeners_refer_to_a_talker_with_a_session(network):
    call = network.establish(REMOTE_INIT, network.session_user(), network.session_user(), sdp=SDP)
    assert_only_what_is_needed(call.callee.invite)
    call.assert_audio()
    call.hang_up()


@layouts
def test_a_listeners_answer(network):
    call = network.invite(LOCAL_INIT)
    call.callee.answer(REMARKS, telling_sdp(call.callee))
    assert_only_what_is_needed(call.caller.expect_established())
    assert call.caller.ok.header("P-Answer-State") == "Confirmed"
    call.assert_audio()
    call.hang_up()


@DIRECT
def test_a_listeners_later_offer(network, call_type):
    call = network.establish(call_type)
    host, port = call.listener.rtp.address
    dialog = call.listener.dialog
    dialog.ack(dialog.transact("INVITE", 200, call.listener.user.own_headers(), telling_sdp(
        call.listener, audio=(host, port + 2), version=2)))
    offer = call.talker.dialog.expect("INVITE")
    call.talker.agent.respond(offer, 200, call.talker.user.own_headers(), call.talker.sdp())
    call.talker.dialog.expect("ACK")
    assert_only_what_is_needed(offer, first_parameter="")
    call.hang_up()


@layouts
@pytest.mark.parametrize("number, shown", [(110, None), (136, BAD_KEY)])
def test_a_listeners_refusal(network, number, shown):
    call = network.invite(LOCAL_INIT)
    call.callee.refuse(
        488, {**REMARKS, "Warning": f'399 {MARK} "{number} {MARK}"'},
        bodies.multipart(bodies.Body("text/plain", MARK.encode()),
                         bodies.mcptt_info(request_uri=f"sip:{MARK}@mcptt.test")))
    response = call.caller.expect_refused(480)
    assert MARK not in str(response)
    assert response.warning == shown


@DISCONNECT_WARNING
@layouts
def test_connect_and_disconnect(network):
    talker = network.session_user()
    refused = network.invite(LOCAL_INIT, talker)
    refused.callee.refuse(486, REMARKS)
    assert refused.caller.expect_failed() is None
    call = network.establish(LOCAL_INIT, talker, answer={"headers": REMARKS})
    assert call.caller.connect.warning is None
    assert call.caller.connect.number(floor.ANSWER_STATE) == 1
    call.hang_up()
