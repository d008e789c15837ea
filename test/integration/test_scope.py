# SPDX-License-Identifier: GPL-2.0-or-later
"""strict_rights and protected_user, and what explain and a reload tell of who may listen."""

import re

import pytest

from harness import refusals
from harness.audit import record_of, records, restart, set_at_next_start
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import SILENCE
from harness.database import SMALL
from harness.network import modparams
from harness.permits import PROTECTED, grant
from harness.profiles import profile
from harness.user import User
from harness.wait import until
from lab import ROOT, Lab, LabError

CHIEF = "sip:chief@users.mcptt.test"
STRICT = pytest.mark.config(mcptt_al={
    "strict_rights": 1, "protected_user": ["tel:+15550100", "SIP:Chief@USERS.mcptt.test"]})


def explain(network, caller, callee, call_type=REMOTE_INIT, *more):
    return network.rpc("mcptt_al.explain", caller.mcptt_id, callee.mcptt_id, call_type, *more)


def failed_clause(result):
    (clause,) = [check["clause"] for check in result["checks"] if check["result"] == "fail"]
    return clause


def assert_withdrawn(network, call):
    call.expect_server_release(None)
    call.assert_audio(SILENCE)
    assert record_of(network, call, ended=True)["cause"] == "right-withdrawn"


@STRICT
@pytest.mark.parametrize("client", ["user", "session_user"])
def test_an_emptied_call_list_names_nobody(network, client):
    listener, talker = getattr(network, client)(), network.user()
    network.set_profile(listener, any_user=False, call_list=[talker.mcptt_id])
    call = network.establish(caller=listener, callee=talker)
    network.set_profile(listener, any_user=False)
    assert_withdrawn(network, call)
    refusals.assert_refused(listener.call(talker), refusals.NOT_THIS_USER)
    result = explain(network, listener, talker)
    assert failed_clause(result) == "strict_rights" and "has no call list" in result["verdict"]


@STRICT
def test_the_any_user_right_stops_at_the_domain(network):
    listener, stranger = network.user(), network.user(id_domain="elsewhere.test")
    network.establish(caller=listener).hang_up()
    refusals.assert_refused(listener.call(stranger), refusals.NOT_THIS_USER)
    assert "within their own domain" in explain(network, listener, stranger)["verdict"]
    network.set_profile(listener, call_list=[stranger.mcptt_id])
    network.establish(caller=listener, callee=stranger).hang_up()


@STRICT
def test_the_listener_of_a_local_init_call_needs_the_right_to_listen(network):
    talker, listener = network.user(remote_init=False), network.user()
    call = network.establish(LOCAL_INIT, talker, listener)
    network.set_profile(listener, remote_init=False)
    assert_withdrawn(network, call)
    assert "a callee who may not listen" in talker.call(listener, LOCAL_INIT).expect_refused(
        480).warning
    listener.assert_quiet()
    assert failed_clause(explain(network, talker, listener, LOCAL_INIT)) == "strict_rights"


@STRICT
def test_a_protected_user_is_heard_only_by_their_own_choice(network):
    listener, chief = network.user(), User(network, network.agent(), "chief", CHIEF)
    network.set_profile(chief)
    network.bind(chief)
    chief.register()
    grant(network, listener, chief)
    refusals.assert_refused(listener.call(chief), PROTECTED)
    chief.assert_quiet()
    assert failed_clause(explain(network, listener, chief)) == "protected_user"
    network.establish(LOCAL_INIT, chief, listener).hang_up()
    network.establish(REMOTE_INIT, chief, listener).hang_up()


def test_a_restored_call_is_held_to_a_new_protection(start_network):
    network = start_network(**SMALL)
    call = network.establish()
    set_at_next_start(network, protected_user=call.talker.user.mcptt_id)
    restart(network)
    call.expect_server_release(None)
    assert record_of(network, call, ended=True)["cause"] == "right-withdrawn"


def test_a_protected_user_must_be_an_identity(tmp_path):
    with pytest.raises(LabError, match='protected_user: "the chief"'):
        with Lab(tmp_path, local_cfg=modparams("mcptt_al", {"protected_user": "the chief"}),
                 **SMALL):
            pass


@pytest.mark.parametrize("upgraded", [False, True])
def test_the_installed_settings_are_strict_unless_the_package_was_upgraded(tmp_path, upgraded):
    settings = (ROOT / "etc/settings.cfg").read_text().partition("\ninclude_file")[2]
    (tmp_path / "settings.cfg").write_text(settings.partition("\n")[2])
    if upgraded:
        script = (ROOT / "etc/packaging/postinst.sh").read_text()
        name = re.search(r"old_defaults=.*/(.*)", script)[1]
        (tmp_path / name).write_text(re.search(r"echo '(.*)' >\$old_defaults", script)[1] + "\n")
    with Lab(tmp_path / "lab", local_cfg=f'include_file "{tmp_path}/settings.cfg"\n',
             **SMALL) as lab:
        assert lab.rpc("mcptt_al.status")["strict_rights"] == (not upgraded)
        listener, talker = "sip:dispatcher@mcptt.test", "sip:officer1@mcptt.test"
        for call in (listener, talker, REMOTE_INIT), (talker, listener, LOCAL_INIT):
            assert lab.rpc("mcptt_al.explain", *call)["allowed"]


def test_the_verdict_comes_first_and_rights_can_be_tested_off_duty(network):
    listener, talker = network.user(bound=False), network.user(bound=False)
    now = explain(network, listener, talker)
    assert list(now)[0] == "verdict" and (now["allowed"], now["authorised"]) == (False, True)
    assert now["verdict"] == (
        f"No: {listener.mcptt_id} may not listen to {talker.mcptt_id}, because "
        f"{listener.mcptt_id} is not signed in. The profiles would allow it.")
    assert explain(network, listener, talker, REMOTE_INIT, "rights")["verdict"] == (
        f"Yes: {listener.mcptt_id} may listen to {talker.mcptt_id}.")
    network.set_profile(talker, be_called=False)
    refused = explain(network, listener, talker, REMOTE_INIT, "rights")
    assert not refused["allowed"] and not explain(network, listener, talker)["authorised"]
    assert f"{talker.mcptt_id} has no profile that allows being called" in refused["verdict"]


@pytest.mark.parametrize("state, words", [
    ({"registered": False}, "the callee's radio is off or not registered"),
    ({"bound": False}, "the callee is not signed in")], ids=["off", "signed-out"])
def test_the_record_says_plainly_why_the_callee_was_not_reached(network, state, words):
    listener, talker = network.user(), network.user(**state)
    assert listener.call(talker).expect_refused(480).warning is None
    (record,) = until(lambda: records(network, talker.mcptt_id), "the refusal's record")
    assert record["warning"] == words


def test_a_reload_says_whom_each_listener_may_hear(network):
    network.write_profile("listed.xml", profile("sip:l@x.test", [CHIEF], any_user=False))
    network.write_profile("emptied.xml", profile("sip:e@x.test", any_user=False))
    network.write_profile("copied.xml", profile("sip:c@x.test", [CHIEF]))
    network.write_profile("slip.xml", profile("sip:s@x.test", enabled=False, remote_init=None)
                          .replace("Status", "Staus"))
    reply = network.rpc("mcptt_al.reload")
    said = {each["file"]: each["reach"] for each in reply["listeners"]}
    assert said == {
        "listed.xml": f"sip:l@x.test may listen to 1 user: {CHIEF}",
        "emptied.xml": "sip:e@x.test may listen to anyone, as the call list is empty or absent "
                       "and strict_rights is off",
        "copied.xml": "sip:c@x.test may listen to anyone, by allow-private-call-to-any-user, and "
                      "not only to the 1 on the call list"}
    assert [tuple(each.values()) for each in reply["warnings"]] == [
        ("copied.xml", 0, said["copied.xml"]), ("emptied.xml", 0, said["emptied.xml"]),
        ("slip.xml", 5, "<Staus>: passed over; is it <Status>?")]
    assert network.new_log().count("profile warning: ") == 3
