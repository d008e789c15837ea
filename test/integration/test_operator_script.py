# SPDX-License-Identifier: GPL-2.0-or-later
"""The script functions, $mcptt_al and the event routes, natively and through KEMI.

Both scripts do the same: the request's X-Test header picks the wiring, and each
report is one log line.
"""

import re
from pathlib import Path

import pytest
from harness.bodies import LOCAL_INIT, REMOTE_INIT, info_of, mcptt_info
from harness.call import SILENCE, Call
from harness.configs import shipped_head
from harness.network import Combined
from harness.wait import until
from lab import cfg_string

SCRIPTS = Path(__file__).parent / "scripts"


@pytest.fixture(scope="module", params=["native", "kemi"])
def scripted(request, tmp_path_factory):
    """The shipped configuration, with a test script in place of its routes."""
    folder = tmp_path_factory.mktemp("scripted")
    routes = (SCRIPTS / f"{request.param}.cfg").read_text()
    (folder / "main.cfg").write_text(
        shipped_head() + routes.replace("SCRIPT_FILE", cfg_string(SCRIPTS / "kemi.js")))
    network = Combined(folder, cfg=folder / "main.cfg")
    network.start()
    yield network
    network.stop()


@pytest.fixture
def network(scripted):
    yield scripted
    try:
        scripted.assert_clean()
    except AssertionError:
        scripted.stop()  # the next test must not inherit the calls
        scripted.start()
        raise
    finally:
        scripted.end_test()


def reports(network, point):
    lines = re.findall(rf"REPORT {point} (.*)", network.new_log())
    return [{key: value for key, value in (pair.split("=", 1) for pair in line.split("|"))
             if value not in ("", "<null>", "null")} for line in lines]


def report(network, point):
    """The values of $mcptt_al that are set, at a point that is reached once."""
    (values,) = until(lambda: reports(network, point), f"the report at {point}")
    return values


def parties(call):
    listening, listened_to, call_type = call.key
    return {"caller": call.caller.user.mcptt_id, "callee": call.callee.user.mcptt_id,
            "listening": listening, "listened_to": listened_to, "type": call_type}


def wiring(name, **headers):
    return {"headers": {"X-Test": name, **{f"X-{key}": value for key, value in headers.items()}}}


def ask(network, name, status, **headers):
    """Runs a branch of the script that answers 200 for true and 404 for false."""
    agent = network.agent()
    agent.transact(agent.request("MESSAGE", "sip:script@mcptt.test", "sip:test@mcptt.test",
                                 **wiring(name, **headers)), status)


def test_variable_and_events_of_a_call(network, call_type):
    call = network.establish(call_type)
    assert report(network, "authorized").items() >= {
        **parties(call), "next_hop": "user", "ru": call.callee.user.impu}.items()
    number = str(network.calls()[0]["id"])
    assert report(network, "established").items() >= {
        **parties(call), "id": number, "state": "active"}.items()
    assert not reports(network, "released")
    call.assert_audio()
    call.hang_up()
    network.wait_until_idle()
    assert report(network, "released").items() >= {
        **parties(call), "id": number, "cause": "listener"}.items()
    assert not reports(network, "refused")


def test_variable_and_event_of_a_refusal(network):
    caller, callee = network.user(remote_init=False), network.user()
    text = caller.call(callee).expect_refused(403).warning
    for point in "denied", "refused":
        values = report(network, point)
        assert values.items() >= {"status": "403", "warning": "154", "type": REMOTE_INIT,
                                  "caller": caller.mcptt_id}.items()
        assert text.endswith(values["warning_text"])


def test_event_when_the_callee_refuses(network):
    call = network.invite()
    call.callee.refuse(486)
    call.caller.expect_refused(480)
    network.wait_until_idle()
    assert report(network, "refused").items() >= {**parties(call), "status": "480"}.items()
    assert not reports(network, "established") and not reports(network, "released")


def test_variable_is_empty_for_another_request(network):
    network.establish().hang_up()
    for _ in range(8):
        ask(network, "report", 200)
    assert [set(values) for values in reports(network, "asked")] == [{"ru"}] * 8


def test_match_is_false_for_another_call(network):
    leg = network.user().call(network.user(), info=mcptt_info(session_type="private"))
    assert leg.expect_refused(501).start_line.endswith("Not Ambient")


@pytest.mark.parametrize("reason", ["night shift", 'a "quoted" \\ word'])
def test_veto(network, reason):
    callee = network.user()
    before = network.stats()["refused_100"]
    refusal = network.user().call(callee, **wiring("veto", Reason=reason)).expect_refused(403)
    assert refusal.warning == f"100 function not allowed due to {reason}"
    assert report(network, "refused")["warning"] == "100"
    assert network.stats()["refused_100"] == before + 1
    callee.assert_quiet()


@pytest.mark.parametrize("name, rights", [
    ("skip-authorize", {}), ("ignore-denial", {"remote_init": False}), ("route-after-veto", {})])
def test_route_refuses_what_is_not_authorised(network, name, rights):
    caller, callee = network.user(**rights), network.user()
    # Every worker has just authorised another request.
    for _ in range(8):
        network.user().call(network.user(registered=False)).expect_refused(480)
    caller.call(callee, **wiring(name, Target=callee.agent.uri("direct"))).expect_refused(403)
    callee.assert_quiet()


def test_route_follows_the_scripts_destination(network):
    caller, callee = network.user(), network.user(registered=False)
    call = network.establish(caller=caller, callee=callee,
                             **wiring("destination", Target=f"sip:{callee.agent.address}"))
    assert call.callee.invite.uri == callee.impu
    call.hang_up()


def test_identity_from_the_script_replaces_the_asserted_one(network):
    sender, vouched, callee = network.user(remote_init=False), network.user(), network.user()
    leg = sender.call(callee, **wiring("vouch", User=vouched.impu))
    call = Call(leg, callee.expect_call().answer())
    leg.expect_established()
    assert info_of(call.callee.invite)["mcptt-calling-user-id"] == vouched.mcptt_id
    call.hang_up()


def test_release_with_three_arguments(network, call_type):
    call = network.establish(call_type)
    key = dict(zip(("Listening", "Talker", "Type"), call.key))
    other_type = LOCAL_INIT if call_type == REMOTE_INIT else REMOTE_INIT
    for wrong in {"Type": other_type}, {"Type": "sideways"}, {"Talker": "no uri"}:
        ask(network, "release", 404, **{**key, **wrong})
    call.assert_audio()
    ask(network, "release", 200, **key)
    call.assert_audio(SILENCE)
    call.expect_server_release("administrator-action")
    assert report(network, "released")["cause"] == "administrator-action"


@pytest.mark.parametrize("name", ["preempt", "preempt-as"])
def test_preempt(network, name):
    call = network.establish()
    talker, other = call.talker.user, network.user()
    sender = talker if name == "preempt" else other
    request = sender.request("INVITE", "sip:elsewhere@mcptt.test",
                             **wiring(name, User=talker.impu))
    sender.agent.transact(request, 501)
    call.expect_server_release("call-request-initiated-by-listened-to-client")
