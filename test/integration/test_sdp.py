# SPDX-License-Identifier: GPL-2.0-or-later
"""Offer and answer: what passes between the legs, and what does not."""

import pytest

from harness.call import Call
from harness.sdp import AMR_WB

KEY_MGMT = "a=key-mgmt:mikey AQAFgM0XflABAAAAAAAAAAAAAAsAyO+/Aw=="
UNKNOWN = "a=x-vendor:kept as it is"


def test_directions_follow_the_roles(network, call_type):
    call = network.establish(call_type)
    assert call.talker.remote_sdp.audio.direction == "recvonly"
    assert call.listener.remote_sdp.audio.direction == "sendonly"
    call.hang_up()


@pytest.mark.parametrize("direction", ["sendrecv", None])
def test_a_two_way_description_is_narrowed(network, call_type, direction):
    two_way = {"direction": direction}
    call = network.establish(call_type, sdp=two_way, answer={"sdp": two_way})
    assert call.talker.remote_sdp.audio.direction == "recvonly"
    assert call.listener.remote_sdp.audio.direction == "sendonly"
    call.assert_audio()
    call.hang_up()


def test_an_offer_that_contradicts_the_type(network, call_type):
    callee = network.user()
    leg = network.user().prepare_call(callee, call_type)
    leg.start(sdp={"direction": "recvonly" if leg.talks else "sendonly"})
    leg.expect_refused(488)
    callee.assert_quiet()


@pytest.mark.parametrize("fault", ["direction", "codec", "port"])
def test_an_unusable_answer_ends_both_legs(network, call_type, fault):
    call = network.invite(call_type)
    call.callee.answer(sdp={
        "direction": {"direction": call.caller.direction},
        "codec": {"codec": "AMR/8000/1"},
        "port": {"audio": (call.callee.agent.host, 0)},
    }[fault])
    call.callee.expect_released()
    call.caller.expect_refused(480)


def test_lines_that_the_server_does_not_own_pass_through(network, call_type):
    lines = {"session_lines": [KEY_MGMT], "audio_lines": [UNKNOWN, "b=AS:38"]}
    call = network.establish(call_type, sdp=lines, answer={"sdp": lines})
    for leg in (call.caller, call.callee):
        assert KEY_MGMT in leg.remote_sdp.session_lines
        assert (UNKNOWN in leg.remote_sdp.audio.lines) == (leg is call.listener)
        assert {"b=AS:38", "i=speech", "a=ptime:20",
                f"a=fmtp:{AMR_WB} mode-change-capability=2;max-red=0"
                } <= set(leg.remote_sdp.audio.lines)
    call.hang_up()


def test_the_callers_payload_type_is_kept(network, call_type):
    call = network.establish(call_type, sdp={"payload_type": 104})
    for leg in (call.caller, call.callee):
        assert leg.remote_sdp.audio.formats == ["104"]
    call.assert_audio()
    call.hang_up()


def test_the_talker_does_not_learn_what_listens(network, call_type):
    telling = {"session_lines": ["a=tool:dispatch console"]}
    call = network.establish(call_type, sdp=telling, answer={"sdp": telling})
    assert "console" not in call.talker.remote_sdp.text
    call.hang_up()


def test_other_streams_are_declined_in_place(network, call_type):
    call = network.establish(call_type, sdp={
        "before": ["m=video 40000 RTP/AVP 31"],
        "after": ["m=audio 40002 RTP/AVP 97", "a=rtpmap:97 AMR-WB/16000",
                  "a=sendrecv", "m=message 40004 TCP/MSRP *"]})
    assert [(m.type, m.port > 0) for m in call.caller.remote_sdp.media] == [
        ("video", False), ("audio", True), ("application", True),
        ("audio", False), ("message", False)]
    assert [m.type for m in call.callee.remote_sdp.media if m.port] \
        == ["audio", "application"]
    call.assert_audio()
    call.hang_up()


def test_a_stream_added_by_the_answer_does_not_reach_the_caller(
        network, call_type):
    call = network.establish(call_type, answer={"sdp": {
        "after": ["m=audio 40002 RTP/AVP 0", "a=sendrecv"]}})
    assert [m.type for m in call.caller.remote_sdp.media] \
        == ["audio", "application"]
    call.hang_up()


def own_addresses(leg):
    """Each way in which SDP can name the client's own transport."""
    host, port = leg.rtp.address
    return {
        "session_lines": ["a=ice-ufrag:abcd", "a=ice-pwd:" + "p" * 22],
        "audio_lines": [
            f"a=candidate:1 1 UDP 2130706431 {host} {port} typ host",
            f"a=rtcp:{port + 1} IN IP4 {host}",
            f"a=altc:1 IP4 {host} {port}"]}


def test_nothing_leads_round_the_relay(network, call_type):
    callee = network.user("127.0.0.3")
    leg = network.user("127.0.0.2").prepare_call(callee, call_type)
    call = Call(leg.start(sdp=own_addresses(leg)), callee.expect_call())
    call.callee.answer(sdp=own_addresses(call.callee))
    call.caller.expect_established()
    for leg in (call.caller, call.callee):
        assert call.other(leg).agent.host not in leg.remote_sdp.text
        assert not [line for line in leg.remote_sdp.lines
                    if line.startswith(("a=ice", "a=candidate", "a=altc"))]
    call.assert_audio()
    call.hang_up()
