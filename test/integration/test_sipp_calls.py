# SPDX-License-Identifier: GPL-2.0-or-later
"""The call scenarios of test/sipp, against the lab and its sample users."""

import signal
import time
from contextlib import closing

import pytest
from harness.agent import Agent
from harness.bodies import LOCAL_INIT, REMOTE_INIT, mcptt_info, multipart, resource_list
from harness.wait import until
from lab_ports import has_ipv6_loopback
from scenario import SPEECH, ScenarioError
from sipp_support import credentials, media_ports, sipp_lab, wait_until_talking

BRIEF = ["-d", "300"]


@pytest.fixture
def sipp(tmp_path):
    with sipp_lab(tmp_path) as running:
        yield running


def start_call(sipp, call_type, ends_by=None, host="127.0.0.1", options=BRIEF, **listener):
    """Returns the scenarios of the talker and the listener."""
    both = {"ends_by": ends_by} if ends_by else {}
    if call_type == REMOTE_INIT:
        talker = sipp.start_callee("remote_init_callee", "officer1", host, options)
        return talker, sipp.start("remote_init_caller", sipp.address(host),
                                  [*options, *credentials("dispatcher")], **both, **listener)
    callee = sipp.start_callee("local_init_callee", "dispatcher", host, options,
                               **both, **listener)
    return sipp.start("local_init_caller", sipp.address(host),
                      [*options, *credentials("officer1")], **both), callee


def finish(*scenarios):
    for scenario in scenarios:
        scenario.finish()


def counter(sipp, name):
    return int(sipp.lab.rpc("stats.get_statistics", name)[0].split(" = ")[1])


@pytest.mark.parametrize("call_type, ends_by, counted", [
    (REMOTE_INIT, None, "listener"), (LOCAL_INIT, None, "talker"),
    (LOCAL_INIT, "listener", "listener")])
def test_release_by_a_user(sipp, call_type, ends_by, counted):
    finish(*start_call(sipp, call_type, ends_by))
    assert counter(sipp, f"released_{counted}") == 1


def test_talker_that_a_busy_machine_holds_up(sipp, call_type):
    """Running in bursts, it finds the BYE already waiting behind the ACK."""
    for _ in range(3):
        talker, listener = start_call(sipp, call_type, "listener", options=["-d", "0"])
        while talker.running():
            for number, seconds in (signal.SIGSTOP, 0.02), (signal.SIGCONT, 0.0005):
                talker.send_signal(number)
                time.sleep(seconds)
        finish(talker, listener)
    assert counter(sipp, "released_listener") == 3


@pytest.mark.parametrize("host, transport", [
    pytest.param("127.0.0.1", "t1", id="tcp"), pytest.param("127.0.0.2", "u1", id="digest"),
    pytest.param("::1", "u1", id="ipv6", marks=pytest.mark.skipif(
        not has_ipv6_loopback(), reason="this machine has no ::1"))])
def test_other_access(sipp, call_type, host, transport):
    finish(*start_call(sipp, call_type, host=host, options=[*BRIEF, "-t", transport]))
    assert counter(sipp, "calls_established") == 1


def test_talker_streams_until_the_administrator_releases(sipp, call_type):
    with media_ports() as (audio, _, ports):
        scenarios = start_call(sipp, call_type, "administrator-action", **ports)
        for _ in range(10):
            assert audio.recv(2048)[12:] == SPEECH.read_bytes()
        sipp.lab.rpc("mcptt_al.release_all")
        finish(*scenarios)


def test_release_by_the_private_call_timer(tmp_path, call_type):
    with sipp_lab(tmp_path, max_duration=2) as sipp:
        finish(*start_call(sipp, call_type, "private-call-expiry"))
        assert counter(sipp, "released_private_call_expiry") == 1


@pytest.mark.parametrize("caller, target, reason", [
    ("dispatcher", "officer1", "call-request-for-listened-to-client"),
    ("officer1", "dispatcher", "call-request-initiated-by-listened-to-client")])
def test_release_by_another_call(sipp, caller, target, reason):
    talker, listener = start_call(sipp, REMOTE_INIT, reason)
    wait_until_talking(talker)
    with closing(Agent(("127.0.0.1", sipp.lab.sip_port))) as agent:
        identity = f"sip:{caller}@mcptt.test"
        agent.transact(agent.request(
            "INVITE", "sip:mcptt-orig@mcptt.test", identity,
            headers={"P-Asserted-Identity": f"<{identity}>", "Contact": f"<{agent.uri(caller)}>"},
            body=multipart(mcptt_info(session_type="private"),
                           resource_list(f"sip:{target}@mcptt.test"))), 501)
    finish(talker, listener)


def test_remote_init_talker_may_not_hang_up(sipp):
    talker = sipp.start_callee("remote_init_callee", "officer1", options=["-d", "100"],
                               try_bye="yes")
    listener = sipp.start("remote_init_caller", ends_by="administrator-action")
    until(lambda: any(each.data.startswith(b"OPTIONS") for each in talker.messages()),
          "the probe after the refused BYE")
    sipp.lab.rpc("mcptt_al.release_all")
    finish(talker, listener)


def test_scenario_notices_a_wrong_release_reason(sipp):
    talker, listener = start_call(sipp, REMOTE_INIT, "private-call-expiry")
    wait_until_talking(talker)
    sipp.lab.rpc("mcptt_al.release_all")
    talker.finish()
    with pytest.raises(ScenarioError, match="ended by administrator-action, not by private"):
        listener.finish()


def test_scenario_notices_a_wrong_caller(sipp):
    talker = sipp.start_callee("remote_init_callee", "officer1", caller="officer2")
    listener = sipp.start("remote_init_caller")
    with pytest.raises(ScenarioError, match="sip:dispatcher@mcptt.test = sip:officer2@"):
        talker.finish()
    listener.stop()
    sipp.lab.stop()
    sipp.lab.start()


def test_register_with_a_wrong_password_fails(sipp):
    with pytest.raises(ScenarioError, match="401"):
        sipp.start("register", sipp.address("127.0.0.2"), ["-au", "officer1", "-ap", "x"]).finish()
