# SPDX-License-Identifier: GPL-2.0-or-later
"""A call ends when its listener, its relay, a binding or a right has gone."""

import pytest

from harness import relay
from harness.audit import answer_probe, record_of, restart
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import SILENCE
from harness.profiles import profile
from harness.wait import until
from xcap_support import XcapServer

PROBING = pytest.mark.config(mcptt_al={"probe_interval": 1, "probe_timeout": 1500})
OTHER_ID = "sip:other@users.mcptt.test"
NEEDED_RIGHTS = pytest.mark.parametrize("kind, side, rights", [
    (REMOTE_INIT, "caller", {"remote_init": False}),
    (LOCAL_INIT, "caller", {"local_init": False}),
    (REMOTE_INIT, "caller", {"private_call": False}),
    (REMOTE_INIT, "caller", {"any_user": False, "call_list": [OTHER_ID]}),
    (LOCAL_INIT, "caller", {"enabled": False}),
    (REMOTE_INIT, "callee", {"be_called": False}),
    (LOCAL_INIT, "callee", {"enabled": False})], ids=str)


def assert_ended(network, call, cause):
    call.expect_server_release(None)
    call.assert_audio(SILENCE)
    record = record_of(network, call, ended=True)
    assert (record["cause"], record["ended_by"]) == (cause, "server")


def assert_goes_on(network, call):
    call.assert_audio()
    call.hang_up()
    assert record_of(network, call, ended=True)["cause"] == "listener"


@PROBING
@pytest.mark.parametrize("status", [None, 481], ids=["silent", "481"])
@pytest.mark.parametrize("in_session", [False, True], ids=["on-demand", "session"])
def test_a_vanished_listener(network, in_session, status):
    caller = network.session_user() if in_session else network.user()
    call = network.establish(caller=caller)
    dialog = caller.session.dialog if in_session else call.listener.dialog
    answer_probe(call.listener)
    probe = dialog.expect("OPTIONS")
    if status:
        caller.agent.respond(probe, status)
    assert call.talker.expect_released().reason is None
    caller.agent.respond(dialog.expect("BYE"), 481)
    assert record_of(network, call, ended=True)["cause"] == "party-gone"
    assert "OPTIONS" not in [message.method for message in call.talker.agent.history]


@pytest.mark.config(**PROBING.kwargs, local_cfg=(
    'event_route[tm:local-request] { if(is_method("OPTIONS")) drop; }\n'))
def test_a_listener_to_whom_no_probe_can_be_sent(network):
    assert_ended(network, network.establish(), "party-gone")


@pytest.mark.config(mcptt_al={"probe_interval": 3, "probe_timeout": 2000}, local_cfg="""
event_route[tm:local-request] {
    if(is_method("OPTIONS") && $shv(dropped) != 1) {
        $shv(dropped) = 1;
        drop;
    }
}
""")
def test_a_probe_that_could_not_be_sent_is_tried_again(network):
    call = network.establish()
    answer_probe(call.listener)
    assert network.rpc("pv.shvGet", "dropped")["value"] == 1
    assert_goes_on(network, call)


@PROBING
def test_a_called_listener_is_probed_and_any_answer_shows_life(network):
    call = network.establish(LOCAL_INIT)
    for status in (405, 200):
        answer_probe(call.listener, status)
    call.hang_up()
    assert record_of(network, call, ended=True)["cause"] == "listener"


@PROBING
def test_a_lost_probe_is_repeated_and_its_answer_counted(network):
    call = network.establish()
    agent, answered = call.listener.agent, network.stats()["probes_answered"]
    lost = call.listener.dialog.expect("OPTIONS")
    agent.expect_repeat(lost)
    agent.respond(lost, 200)
    until(lambda: network.stats()["probes_answered"] == answered + 1, "the answer to be counted")
    call.hang_up()


@pytest.mark.config(**PROBING.kwargs, local_cfg=(
    'event_route[tm:local-request] { append_hf("X-Seen: yes\\r\\n"); }\n'))
def test_a_script_that_looks_at_our_requests_sees_each_probe(network):
    call = network.establish()
    probe = call.listener.dialog.expect("OPTIONS")
    assert probe.header("X-Seen") == "yes"
    call.listener.agent.respond(probe, 200)
    call.hang_up()


@pytest.mark.config(mcptt_al={"probe_interval": 1, "probe_timeout": 3000}, media="direct")
def test_among_many_listeners_only_the_silent_one_is_released(network):
    def answer_all_but_one():
        for call in calls:
            agent = call.listener.agent
            for message in agent.unread():
                if message.method == "OPTIONS":
                    agent.inbox.remove(message)
                    agent.respond(message, 200)
        return network.stats()["released_party_gone"] > gone

    gone = network.stats()["released_party_gone"]
    silent, *calls = [network.establish() for _ in range(8)]
    until(answer_all_but_one, "the silent listener to be missed", 10)
    silent.talker.expect_released()
    silent.listener.agent.respond(silent.listener.dialog.expect("BYE"), 481)
    assert network.stats()["released_party_gone"] == gone + 1
    for call in calls:
        call.hang_up()


@pytest.mark.config(mcptt_al={"relay_check_interval": 1})
def test_only_the_call_that_the_relay_has_lost_is_ended(network, call_type):
    lost = network.establish(call_type)
    (name,) = network.relay_sessions()
    kept = network.establish(call_type)
    before = network.stats()["released_relay_lost"]
    relay.command(network.lab.rtpengine_port, "delete", {"call-id": name})
    assert_ended(network, lost, "relay-lost")
    assert network.stats()["released_relay_lost"] == before + 1
    assert_goes_on(network, kept)


def test_a_relay_that_has_died(start_network):
    network = start_network(mcptt_al={"relay_check_interval": 1})
    call = network.establish()
    network.lab.rtpengine.kill()
    call.talker.expect_released(timeout=15)
    call.listener.expect_released(timeout=15)
    record = record_of(network, call, ended=True)
    assert record["cause"] == "relay-lost"
    assert f"udp:127.0.0.1:{network.lab.rtpengine_port} does not answer" in network.log()
    assert network.stats()["relay_closes_pending"] == 1
    network.lab.start_rtpengine()
    until(lambda: network.stats()["relay_closes_pending"] == 0, "the close to be confirmed", 15)
    assert network.stats()["relay_closes_given_up"] == 0


@pytest.mark.parametrize("side", ["listener", "talker"])
@pytest.mark.parametrize("end", [
    lambda network, user: network.unbind(user),
    lambda network, user: network.bind(user, 1),
    lambda network, user: network.rpc("mcptt_al.bind", user.impu, OTHER_ID, 600),
], ids=["unbind", "expiry", "rebind"])
def test_a_binding_ends(network, side, end):
    call = network.establish()
    end(network, getattr(call, side).user)
    assert_ended(network, call, "binding-ended")


def test_a_binding_ends_while_the_callee_is_invited(network):
    call = network.invite()
    call.callee.respond(180)
    network.unbind(call.caller.user)
    call.caller.expect_refused()
    call.callee.expect_cancelled()
    assert record_of(network, call, ended=True)["cause"] == "binding-ended"


@NEEDED_RIGHTS
def test_a_reload_withdraws_a_right(network, kind, side, rights):
    call = network.establish(kind)
    network.set_profile(getattr(call, side).user, **rights)
    assert_ended(network, call, "right-withdrawn")


@pytest.mark.parametrize("side", ["caller", "callee"])
def test_a_removed_profile_withdraws_every_right(network, side):
    call = network.establish(caller=network.session_user())
    (network.profile_dir / f"{getattr(call, side).user.name}.xml").unlink()
    network.rpc("mcptt_al.reload")
    assert_ended(network, call, "right-withdrawn")


def unneeded(call):
    """For the caller and the callee, the withdrawal of all that the call can do without."""
    other_type = "local_init" if call.type == REMOTE_INIT else "remote_init"
    return [(call.caller.user, {other_type: False, "be_called": False, "any_user": False,
                                "call_list": [call.callee.user.mcptt_id]}),
            (call.callee.user, dict.fromkeys(
                ["remote_init", "local_init", "private_call", "any_user"], False))]


def test_unrelated_changes_end_nothing(network, call_type):
    call = network.establish(call_type)
    for user, rights in unneeded(call):
        network.set_profile(user, **rights)
        network.bind(user)
    network.unbind(network.user(enabled=False))
    assert_goes_on(network, call)


@pytest.fixture
def xcap(tmp_path):
    with XcapServer(tmp_path / "xcap") as server:
        yield server


def xcap_users(network, xcap, count):
    users = [network.user(has_profile=False, bound=False) for _ in range(count)]
    for user in users:
        xcap.put_profile(user.mcptt_id, profile(user.mcptt_id))
        network.bind(user)
    until(lambda: network.stats()["xcap_fetched"] >= count, "the profiles")
    return users


def test_an_xcap_refresh_withdraws_each_right(xcap, start_network):
    network = start_network(mcptt_al={"xcap_root": xcap.root, "xcap_refresh": 1})
    cases = NEEDED_RIGHTS.args[1]
    users = xcap_users(network, xcap, 2 * len(cases) + 2)
    kept = network.establish(REMOTE_INIT, users.pop(), users.pop())
    calls = [network.establish(kind, users.pop(), users.pop()) for kind, _, _ in cases]
    fetched = network.stats()["xcap_fetched"]
    changes = unneeded(kept) + [(getattr(call, side).user, rights)
                                for call, (_, side, rights) in zip(calls, cases)]
    for user, rights in changes:
        xcap.put_profile(user.mcptt_id, profile(user.mcptt_id, **rights))
    for call in calls:
        assert_ended(network, call, "right-withdrawn")
    until(lambda: network.stats()["xcap_fetched"] >= fetched + len(changes), "every change")
    assert_goes_on(network, kept)


def test_xcap_users_are_fetched_again_after_a_restart(xcap, start_network):
    network = start_network(mcptt_al={"xcap_root": xcap.root})
    users = xcap_users(network, xcap, 4)
    kept, lost = (network.establish(REMOTE_INIT, users.pop(), users.pop()) for _ in range(2))
    caller = lost.caller.user.mcptt_id
    xcap.put_profile(caller, profile(caller, remote_init=False))
    restart(network)
    answer_probe(kept.listener)
    answer_probe(kept.talker)
    assert_ended(network, lost, "right-withdrawn")
    until(lambda: network.stats()["xcap_fetched"] == 4, "the profiles")
    assert_goes_on(network, kept)


def retrying(seconds):
    return pytest.mark.config(mcptt_al={"release_wait": 200, "bye_retry_time": seconds},
                              tm={"fr_timer": 1000})


@retrying(60)
def test_a_bye_is_tried_until_the_talker_answers(network):
    unanswered = network.stats()["byes_unanswered"]
    call = network.establish()
    network.release(call)
    first = call.talker.expect_released(answer=False).request
    call.listener.expect_released()
    call.assert_audio(SILENCE)
    assert call.talker.expect_released(timeout=15).request.cseq > first.cseq
    network.wait_until_no_calls()
    assert network.stats()["byes_unanswered"] == unanswered + 1
    assert "did not answer our BYE" in network.new_log()
    assert "gave up" not in network.new_log()


@retrying(3)
def test_a_bye_is_given_up_and_reported(network):
    unanswered = network.stats()["byes_unanswered"]
    call = network.establish()
    network.release(call)
    call.listener.expect_released()
    until(lambda: "gave up: the talker" in network.new_log(), "the report", 15)
    network.wait_until_no_calls()
    assert len([message for message in call.talker.agent.unread() if message.method == "BYE"]) > 1
    assert network.stats()["byes_unanswered"] == unanswered + 1
    assert record_of(network, call)["cause"] == "administrator-action"


@retrying(60)
def test_the_bye_of_a_talkers_session_is_tried_again(network):
    unanswered = network.stats()["byes_unanswered"]
    user = network.session_user()
    call = network.establish(LOCAL_INIT, user)
    network.rpc("mcptt_al.end_sessions", user.impu)
    first = user.session.dialog.expect("BYE")
    call.listener.expect_released()
    again = user.agent.take(lambda m: m.method == "BYE" and m.cseq > first.cseq, "another BYE", 15)
    user.agent.respond(again, 200)
    assert network.stats()["byes_unanswered"] == unanswered + 1
