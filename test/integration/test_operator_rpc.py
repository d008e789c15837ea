# SPDX-License-Identifier: GPL-2.0-or-later
"""The RPC commands and the counters."""

import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import SILENCE
from harness.profiles import profile
from harness.wait import until
from lab import RpcError
from lab_process import find_program

ID = "sip:someone@mcptt.test"


def bindings(network):
    return {each["impu"]: each for each in network.rpc("mcptt_al.bindings") or []}


def explain(network, caller, callee, call_type=REMOTE_INIT):
    return network.rpc("mcptt_al.explain", caller.mcptt_id, callee.mcptt_id, call_type)


def test_list_follows_the_call(network, call_type):
    def listed():
        (entry,) = network.calls()
        assert (entry["listening"], entry["listened_to"], entry["type"]) == call.key
        assert entry["duration"] >= 0
        return entry["id"], entry["state"]

    assert network.calls() == []
    call = network.invite(call_type)
    number, state = listed()
    assert state == "inviting"
    call.callee.answer()
    call.caller.expect_established()
    until(lambda: listed() == (number, "active"), "the call to be active")
    network.release(call)
    until(lambda: listed() == (number, "releasing"), "the release to begin")
    call.expect_server_release("administrator-action")


def test_kamcmd_lists_and_releases(network):
    def kamcmd(*words):
        return subprocess.run([find_program("kamcmd"), "-s", "unix:ctl", *words], check=True,
                              cwd=network.lab.state_dir, capture_output=True, text=True).stdout

    call = network.establish()
    assert f"listened_to: {call.talker.user.mcptt_id}" in kamcmd("mcptt_al.list")
    kamcmd("mcptt_al.release", *call.key)
    call.expect_server_release("administrator-action")


def test_release_needs_all_three_to_match(network):
    call = network.establish()
    listening, listened_to, _ = call.key
    for key in [(listened_to, listening, REMOTE_INIT), (listening, listened_to, LOCAL_INIT),
                (ID, listened_to, REMOTE_INIT), (listening, ID, REMOTE_INIT)]:
        with pytest.raises(RpcError) as fault:
            network.rpc("mcptt_al.release", *key)
        assert fault.value.code == 404
    call.assert_audio()
    call.hang_up()


def test_release_all(network):
    calls = [network.establish(each) for each in (REMOTE_INIT, LOCAL_INIT)]
    ringing = network.invite()
    ringing.callee.respond(180)
    assert network.rpc("mcptt_al.release_all") == {"released": 3}
    for call in calls:
        call.assert_audio(SILENCE)
        call.expect_server_release("administrator-action")
    ringing.caller.expect_refused(480)
    ringing.callee.expect_cancelled()
    network.wait_until_idle()
    assert network.rpc("mcptt_al.release_all") == {"released": 0}


@pytest.mark.parametrize("command, arguments, named", [
    ("release", [], "listening"),
    ("release", [ID, ID], "type"),
    ("release", [ID, ID, "sideways"], "type"),
    ("release", ["no uri", ID, REMOTE_INIT], "listening"),
    ("explain", [ID], "type"),
    ("explain", [ID, ID, "sideways"], "type"),
    ("explain", [ID, "no uri", REMOTE_INIT], "target"),
    ("bind", [ID, ID], "seconds"),
    ("bind", ["no uri", ID, 60], "IMPU"),
    ("bind", [ID, "no uri", 60], "MCPTT ID"),
    ("bind", [ID, f"sip:{'x' * 300}@mcptt.test", 60], "255"),
    ("bind", [ID, ID, -1], "seconds"),
    ("bind", [ID, ID, "soon"], "seconds"),
    ("unbind", [], "IMPU"),
    ("unbind", ["no uri"], "IMPU"),
])
def test_wrong_argument_is_named(network, command, arguments, named):
    with pytest.raises(RpcError) as fault:
        network.rpc(f"mcptt_al.{command}", *arguments)
    assert fault.value.code == 400
    assert named.lower() in fault.value.message.lower()
    assert ID not in bindings(network)


def test_bind_replaces_and_unbind_removes(network):
    user, callee = network.user(), network.user()
    network.rpc("mcptt_al.bind", user.impu, ID, 70)
    binding = bindings(network)[user.impu]
    assert binding["mcptt_id"] == ID and 60 <= binding["expires"] <= 70
    user.call(callee).expect_refused(403)
    network.unbind(user)
    assert user.impu not in bindings(network)
    assert user.call(callee).expect_refused(404).warning.startswith("141 ")
    with pytest.raises(RpcError) as fault:
        network.unbind(user)
    assert fault.value.code == 404


def test_expired_binding_is_not_listed(network):
    user = network.user()
    network.bind(user, seconds=1)
    until(lambda: user.impu not in bindings(network), "the binding to expire")


def test_profiles_change_only_at_reload(network):
    caller, callee = network.user(remote_init=False), network.user()
    path = network.write_profile(f"{caller.name}.xml", profile(caller.mcptt_id))
    caller.call(callee).expect_refused(403)
    result = network.rpc("mcptt_al.reload")
    assert (result["loaded"], result["refused"]) == (2, [])
    assert network.stats()["profiles_loaded"] == 2
    network.establish(caller=caller, callee=callee).hang_up()
    path.unlink()
    assert network.rpc("mcptt_al.reload")["loaded"] == 1
    assert caller.call(callee).expect_refused(403).warning.startswith("154 ")


def test_reload_of_a_missing_folder_keeps_the_profiles(network):
    caller, callee = network.user(), network.user()
    away = network.profile_dir.rename(network.profile_dir.with_name("away"))
    try:
        with pytest.raises(RpcError, match="No such file"):
            network.rpc("mcptt_al.reload")
    finally:
        away.rename(network.profile_dir)
    assert explain(network, caller, callee)["allowed"]


def test_no_request_sees_half_a_reload(network):
    caller, callee = network.user(), network.user()
    with ThreadPoolExecutor(1) as pool:
        reloads = pool.submit(lambda: [network.rpc("mcptt_al.reload") for _ in range(200)])
        for _ in range(20):
            call = network.invite(caller=caller, callee=callee)
            call.callee.refuse(486)
            call.caller.expect_refused(480)
            network.wait_until_idle()
        assert {result["loaded"] for result in reloads.result()} == {2}


def test_explain_is_a_dry_run(network, call_type):
    caller, callee = network.user(), network.user()
    before = network.stats()
    result = explain(network, caller, callee, call_type)
    assert result["allowed"]
    assert "fail" not in {check["result"] for check in result["checks"]}
    clauses = [check["clause"].split()[0] for check in result["checks"]]
    assert {"11.1.6.3.1.1", "11.1.6.4.2", "11.1.6.3.2.1"} <= set(clauses)
    assert len({check["role"] for check in result["checks"]}) == 3
    callee.assert_quiet()
    assert not changes(network, before)


@pytest.mark.parametrize("caller, callee, warning", [
    ({"bound": False}, {}, "141"),
    ({"remote_init": False}, {}, "154"),
    ({"has_profile": False}, {}, "154"),
    ({"private_call": False}, {}, "107"),
    ({"any_user": False, "call_list": [ID]}, {}, "144"),
    ({}, {"be_called": False}, "127"),
    ({}, {"bound": False}, "other"),
])
def test_explain_and_the_counters_agree_with_the_refusal(network, caller, callee, warning):
    caller, callee = network.user(**caller), network.user(**callee)
    before = network.stats()
    result = explain(network, caller, callee)
    refusal = caller.call(callee).expect_refused()
    assert not result["allowed"]
    assert result["status"] == refusal.status
    assert (result["warning"] or None) == refusal.warning
    outcomes = [check["result"] for check in result["checks"]]
    assert set(outcomes[outcomes.index("fail") + 1:]) <= {"skipped"}
    until(lambda: changes(network, before) == {"calls_refused": 1, f"refused_{warning}": 1},
          "the refusal to be counted")


def changes(network, before):
    return {name: value - before[name] for name, value in network.stats().items()
            if value != before[name] and name != "audit_backlog"}


@pytest.mark.parametrize("cause", ["listener", "talker", "administrator_action"])
def test_counters_of_a_call(network, cause):
    users = network.user(), network.user()
    before = network.stats()
    call = network.establish(LOCAL_INIT, *users)
    assert changes(network, before) == {"calls_current": 1, "calls_established": 1}
    if cause == "administrator_action":
        network.release(call)
        call.expect_server_release("administrator-action")
    else:
        call.hang_up(getattr(call, cause))
    network.wait_until_idle()
    assert changes(network, before) == {"calls_established": 1, f"released_{cause}": 1}


def test_callees_refusal_is_counted_as_a_refusal_only(network):
    users = network.user(), network.user()
    before = network.stats()
    call = network.invite(REMOTE_INIT, *users)
    call.callee.refuse(486)
    call.caller.expect_refused(480)
    network.wait_until_idle()
    assert changes(network, before) == {"calls_refused": 1, "refused_other": 1}
