# SPDX-License-Identifier: GPL-2.0-or-later
"""Every way that a call ends at the lab client, TS 24.379 11.1.6.2.2.3 to 11.1.6.2.2.5."""

import re
import signal

import pytest

from client import DONE
from client_support import (COMMAND, assert_shows_nothing, cache, each_way, received,
                            sent, wait_for_sent)
from harness import bodies, floor, ordinary, sip
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.triggers import ADMINISTRATOR, each_reason
from harness.wait import until


def assert_listener_saw(pair, reason=None):
    begin, end = pair.listener.wait_for_display(2)
    assert begin == f"listening to {pair.talker.account.mcptt_id} ({pair.type})"
    assert end == f"call ended: {reason}" if reason else end.startswith("call ended: ")


def assert_ended_unseen_by_talker(pair, reason=None):
    pair.wait_until_ended()
    assert_listener_saw(pair, reason)
    assert_shows_nothing(pair.talker)
    for client in (pair.talker, pair.listener):
        assert cache(client)[1:] == ["cleared"]
    assert pair.talker.trace("speech sent")[-1].time <= pair.talker.trace("cache")[-1].time


def assert_release_does_nothing(pair, client):
    """The speech that follows proves that the line has been read."""
    before = len(client.trace("sip sent"))
    client.type("release")
    pair.listener.wait_for_event("speech heard", len(pair.listener.trace("speech heard")) + 5)
    assert len(client.trace("sip sent")) == before
    assert len(cache(client)) == 1


def without_feature_caps(data):
    return re.sub(rb"(?i)\r\nFeature-Caps:[^\r]*", b"", data)


def cause_release(network, pair, reason):
    talker = pair.talker.account
    if reason == ADMINISTRATOR:
        network.release(pair)
    elif reason == "call-request-for-listened-to-client":
        ordinary.start(ordinary.private_call(network.user(), talker)).expect_refused(501)
    elif reason == "call-request-initiated-by-listened-to-client":
        same = network.user(bound=False, registered=False, has_profile=False)
        same.impu = talker.impu
        ordinary.start(ordinary.private_call(same, network.user())).expect_refused(501)


@each_reason
@each_way
def test_only_the_listener_sees_the_servers_reason(network, clients, call_type, session, reason):
    pair = clients.connect(call_type, {"session": session})
    cause_release(network, pair, reason)
    assert_ended_unseen_by_talker(pair, reason)


@each_way
@pytest.mark.parametrize("call_type, by", [
    (REMOTE_INIT, "listener"), (LOCAL_INIT, "listener"), (LOCAL_INIT, "talker")])
def test_release_by_a_user(clients, call_type, by, session):
    pair = clients.connect(call_type, {"session": session}, {"session": session})
    getattr(pair, by).type("release")
    assert_ended_unseen_by_talker(pair)


@each_way
@pytest.mark.parametrize("whose", ["listener", "talker"])
def test_a_lost_binding(network, clients, call_type, session, whose):
    pair = clients.connect(call_type, {"session": session})
    network.rpc("mcptt_al.unbind", getattr(pair, whose).account.impu)
    assert_ended_unseen_by_talker(pair)


def test_the_server_ends_the_session(network, clients, call_type):
    pair = clients.connect(call_type, {"session": True})
    network.rpc("mcptt_al.end_sessions", pair.caller.account.impu)
    assert_ended_unseen_by_talker(pair)


@each_way
def test_a_signal_releases_and_unregisters(network, clients, call_type, session):
    pair = clients.connect(call_type, {"session": session})
    assert pair.caller.stop(signal.SIGINT) == DONE
    assert_ended_unseen_by_talker(pair)
    assert not network.sessions()
    assert pair.caller.account.impu not in str(network.rpc("mcptt_al.bindings"))


def test_a_called_talker_that_is_switched_off_ends_the_call(clients):
    """It may not release, but its binding ends with its registration."""
    pair = clients.connect(REMOTE_INIT)
    assert_shows_nothing(pair.talker)
    assert_listener_saw(pair)


@each_way
def test_duration_releases_and_exits(clients, call_type, session):
    callee = clients.start(clients.user(), "answer", calls=1)
    caller = clients.launch(clients.user(), COMMAND[call_type], callee.account.mcptt_id,
                            duration=0.2, session=session)
    assert (caller.wait(), callee.wait()) == (DONE, DONE)
    talker = callee if call_type == REMOTE_INIT else caller
    assert talker.trace("speech sent")
    assert_shows_nothing(talker)


def test_the_release_refer(network, clients, call_type):
    """6.2.5.2"""
    client, leg = clients.call_harness_user(call_type, session=True)
    leg.floor.expect(floor.GRANTED if leg.talks else floor.TAKEN)
    [session], start = network.sessions(), sent(client, "REFER")[-1]
    client.type("release")
    leg.expect_released()
    client.wait_for_event("cache cleared")
    refer = sent(client, "REFER")[-1]
    assert (refer.uri, refer.to_tag) == (session["uri"], None)
    identity, _, method = sip.uri_of(refer.header("Refer-To")).rpartition(";")
    assert method == "method=BYE" and identity != session["uri"]
    assert refer.values("Refer-Sub") == ["false"]
    assert "norefersub" in refer.values("Supported")
    assert refer.header("Target-Dialog") == start.header("Target-Dialog")
    assert not sent(client, "BYE")
    until(lambda: [each["state"] for each in network.sessions()] == ["idle"], "an idle session")


@each_way
def test_a_called_talker_does_not_release(clients, session):
    pair = clients.connect(REMOTE_INIT, callee={"session": session})
    assert received(pair.talker, "INVITE")[0].header("Feature-Caps") is None
    if session:
        until(lambda: received(pair.talker, "BYE", 200), "the replaced dialog to end")
    assert_release_does_nothing(pair, pair.talker)
    pair.listener.type("release")
    assert_ended_unseen_by_talker(pair)


@pytest.mark.parametrize("call_type, session", [
    (LOCAL_INIT, False), (REMOTE_INIT, False), (REMOTE_INIT, True)],
    ids=["INVITE", "200-to-INVITE", "200-to-REFER"])
def test_without_feature_caps_not_even_a_listener_releases(network, clients, call_type, session):
    box = clients.middlebox(to_client=without_feature_caps)
    side = "caller" if call_type == REMOTE_INIT else "callee"
    pair = clients.connect(call_type, **{side: {"server": box.address, "session": session}})
    assert_release_does_nothing(pair, pair.listener)
    assert pair.listener.display()[-1].startswith("not allowed: ")
    network.release(pair)
    pair.wait_until_ended()


def test_the_info_is_answered_and_the_disconnect_keeps_the_session(network, clients):
    pair = clients.connect(REMOTE_INIT, {"session": True})
    network.release(pair)
    assert_ended_unseen_by_talker(pair, ADMINISTRATOR)
    [info], [ok] = received(pair.listener, "INFO"), sent(pair.listener, "INFO", 200)
    assert ok.answers(info)
    assert (pair.listener.trace("sip sent SIP/2.0 200")[-1].time
            <= pair.listener.wait_for_event("control received Disconnect").time
            <= pair.listener.wait_for_event("cache cleared").time)
    until(lambda: [each["state"] for each in network.sessions()] == ["idle"], "an idle session")


def test_a_talker_hides_the_reason_in_an_info(network, clients):
    """Our server sends it none, but another may."""
    box = clients.middlebox()
    pair = clients.connect(LOCAL_INIT, {"session": True, "server": box.address})
    [session] = received(pair.talker, "INVITE", 200)
    target = sip.uri_of(sent(pair.talker, "INVITE")[-1].header("Contact"))
    box.send_to_client(sip.Message(f"INFO {target} SIP/2.0").update({
        "Via": f"SIP/2.0/UDP {box.address};branch=z9hG4bK{sip.token()}", "Max-Forwards": 70,
        "From": session.header("To"), "To": session.header("From"), "Call-ID": session.call_id,
        "CSeq": "1 INFO", "Info-Package": "g.3gpp.mcptt-info",
        "Content-Disposition": "Info-Package",
    }).set_body(bodies.mcptt_info(LOCAL_INIT).replace(
        "</anyExt>", f"<release-reason>{ADMINISTRATOR}</release-reason></anyExt>")))
    wait_for_sent(pair.talker, "INFO", 200)
    network.release(pair)
    assert_ended_unseen_by_talker(pair, ADMINISTRATOR)
