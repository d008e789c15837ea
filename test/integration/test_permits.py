# SPDX-License-Identifier: GPL-2.0-or-later
"""With permit_required, a remote-init call needs a running permit as well as the right."""

import re
import subprocess
from datetime import datetime

import pytest

from harness import refusals
from harness.audit import answer_probe, record_of, restart, settle
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import SILENCE
from harness.database import BOTH, SMALL
from harness.permits import NO_PERMIT, events, grant, running
from harness.split import CONTROLLING, ORIGINATING, TERMINATING
from harness.wait import TIMEOUT, until
from lab import ROOT, RpcError
from lab_process import find_program

REQUIRED = {"permit_required": 1}
WITH_PERMITS = pytest.mark.config(mcptt_al=REQUIRED)
TEXTS = ("reason", "authoriser", "reference")
AWKWARD = (" \"Zoë's\" radio;\r\n\t'); -- 100% a&b=c \\ \\u0041 $ru \x01\x7f 警察 🚓\n", "007",
           "by=1.50")
A, B = "sip:a@mcptt.test", "sip:b@mcptt.test"


def texts(permit):
    return tuple(permit[name] for name in TEXTS)


def grant_awkward(server, listener, talker, seconds=600):
    return grant(server, listener, talker, seconds, *AWKWARD[:2], f"reference={AWKWARD[2]}")


def assert_ended(network, call):
    call.expect_server_release(None)
    call.assert_audio(SILENCE)
    record = record_of(network, call, ended=True)
    assert (record["cause"], record["ended_by"]) == ("permit-ended", "server")
    return record


def seconds_between(earlier, later):
    first, second = (datetime.fromisoformat(time) for time in (earlier, later))
    return (second - first).total_seconds()


@WITH_PERMITS
@pytest.mark.parametrize("client", ["user", "session_user"])
def test_only_a_permit_for_this_pair_opens_the_microphone(network, client):
    listener, talker, other = getattr(network, client)(), network.user(), network.user()
    for pair in (talker, listener), (listener, other), (other, talker):
        grant(network, *pair)
    refusals.assert_refused(listener.call(talker), NO_PERMIT)
    talker.assert_quiet()
    permit = grant(network, listener, talker, 600, "Secret reason")
    call = network.establish(caller=listener, callee=talker)
    call.assert_audio()
    assert record_of(network, call)["permit"] == permit["id"]
    assert network.rpc("mcptt_al.revoke", permit["id"])["reason"] == "Secret reason"
    assert_ended(network, call)
    told = b"".join(bytes(message) for message in talker.agent.history).lower()
    assert b"ambient-listening" in told and b"permit" not in told and b"secret" not in told
    refusals.assert_refused(listener.call(talker), NO_PERMIT)
    with pytest.raises(RpcError, match="no such permit"):
        network.rpc("mcptt_al.revoke", permit["id"])


@WITH_PERMITS
def test_a_permit_gives_no_right_and_local_init_needs_none(network):
    listener, talker = network.user(remote_init=False), network.user()
    permit = grant(network, listener, talker)
    refusals.assert_refused(listener.call(talker), refusals.NO_AMBIENT_RIGHT)
    call = network.establish(LOCAL_INIT, talker, listener)
    network.rpc("mcptt_al.revoke", permit["id"])
    call.assert_audio()
    call.hang_up()
    assert record_of(network, call, ended=True)["permit"] == ""


@WITH_PERMITS
def test_a_call_ends_when_its_last_permit_runs_out(network):
    listener, talker = network.user(), network.user()
    older, newer = grant(network, listener, talker), grant(network, listener, talker)
    call = network.establish(caller=listener, callee=talker)
    network.rpc("mcptt_al.revoke", newer["id"])
    last = grant(network, listener, talker, 2)
    network.rpc("mcptt_al.revoke", older["id"])
    record = assert_ended(network, call)
    assert record["permit"] == newer["id"]
    assert 0 <= seconds_between(last["ends"], record["ended"]) < TIMEOUT
    assert not running(network, talker)


@WITH_PERMITS
def test_a_revocation_during_set_up_cancels_the_invite(network):
    listener, talker = network.user(), network.user()
    permit = grant(network, listener, talker)
    call = network.invite(caller=listener, callee=talker)
    call.callee.respond(100)
    network.rpc("mcptt_al.revoke", permit["id"])
    call.callee.expect_cancelled()
    call.caller.expect_refused(480)
    assert record_of(network, call, ended=True)["warning"] == "the permit ended during set-up"


@WITH_PERMITS
def test_explain_names_the_permit_unless_only_rights_are_asked_for(network):
    listener, talker = network.user(), network.user()
    ask = ("mcptt_al.explain", listener.mcptt_id, talker.mcptt_id, REMOTE_INIT)
    refused = network.rpc(*ask)
    assert (refused["allowed"], refused["authorised"]) == (False, True)
    assert "has no running permit" in refused["verdict"]
    assert [check["clause"] for check in refused["checks"] if check["result"] == "fail"] == [
        "permit_required"]
    before = network.rpc(*ask, "rights")
    assert before["allowed"] and before["verdict"].endswith("A call also needs a permit.")
    permit = grant(network, listener, talker)
    assert network.rpc(*ask)["permit"] == permit["id"]
    assert network.rpc(*ask, "rights") == before


def test_without_the_setting_a_permit_is_only_noted(network):
    listener, talker = network.user(), network.user()
    permit = grant_awkward(network, listener, talker)
    call = network.establish(caller=listener, callee=talker)
    network.rpc("mcptt_al.revoke", permit["id"])
    network.reload_profiles()
    call.assert_audio()
    call.hang_up()
    record = record_of(network, call, ended=True)
    assert (record["cause"], record["permit"], texts(record)) == ("listener", permit["id"], AWKWARD)


@pytest.mark.parametrize("arguments, cause", [
    ([A], "the listened-to ID is missing"),
    ([A, A, 60, "why", "who"], "the same"),
    *(([A, B, seconds, "why", "who"], "from 1 to 31622400") for seconds in (0, 31622401, "1h")),
    ([A, B, 60, " \n", "who"], "the reason: it is missing or blank"),
    ([A, B, 60, "why"], "the authoriser: it is missing or blank"),
    ([A, B, 60, "é" * 1001, "who"], "the reason: it has 2002 bytes, and the limit is 2000"),
    ([A, B, 60, "why", "who", "r" * 256], "the reference: it has 256 bytes"),
    ([A, B, 60, "why", "who", 15], "the reference: it came as a number"),
    ([A, B, 60, "Welfare", "check", "Duty", "officer"], "argument 7"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_wrong_argument_grants_nothing(network, arguments, cause):
    with pytest.raises(RpcError, match=cause):
        network.rpc("mcptt_al.permit", *arguments)
    assert not network.rpc("mcptt_al.permits", f"user={A}")


def test_kamcmd_keeps_a_text_exactly_or_refuses_it(network):
    def kamcmd(*words):
        return subprocess.run(
            [find_program("kamcmd"), "-s", "unix:ctl", "mcptt_al.permit", B, "sip:c@mcptt.test",
             "60", *words], cwd=network.lab.state_dir, capture_output=True, text=True,
            timeout=TIMEOUT).stdout

    assert "the reference: it came as a number" in kamcmd("why", "who", "0042")
    assert "the reason: byte 3 is not UTF-8" in kamcmd(b"Zo\xeb", "who")
    assert "reference: 1.50" in kamcmd(AWKWARD[0], "s:007", "s:1.50")
    (permit,) = network.rpc("mcptt_al.permits", f"user={B}")
    assert texts(permit) == (AWKWARD[0], "007", "1.50")


@BOTH
def test_permits_outlive_a_crash_and_are_logged(start_network, database):
    network = start_network(db_url=database.url, mcptt_al=REQUIRED, **SMALL)
    listener, talker = network.user(), network.user()
    brief = grant(network, talker, listener, 1)
    longest = ("\x01" * 2000, "'" * 255, "🚓" * 63)
    first = grant(network, listener, talker, 600, *longest)
    call = network.establish(caller=listener, callee=talker)
    second = grant_awkward(network, listener, talker)
    network.rpc("mcptt_al.revoke", first["id"], "by=Inspector")
    until(lambda: events(database, "permit-used"), "the call to pass to the other permit")
    until(lambda: events(database, "permit-expired"), "the brief permit to run out")
    restart(network)
    answer_probe(call.talker)
    answer_probe(call.listener)
    (kept,) = network.rpc("mcptt_al.permits")
    assert (kept["id"], kept["ends"], texts(kept)) == (second["id"], second["ends"], AWKWARD)
    network.rpc("mcptt_al.revoke", second["id"])
    call.expect_server_release(None)
    record = record_of(network, call, ended=True)
    assert (record["cause"], texts(record)) == ("permit-ended", longest)
    assert [texts(event) for event in events(database, "permit")][1:] == [longest, AWKWARD]
    assert [(event["permit"], event.get("by")) for event in events(database, "revoke")] == [
        (first["id"], "Inspector"), (second["id"], None)]
    assert {(event["record"], event["permit"]) for event in events(database, "permit-used")} == {
        (record["id"], second["id"])}
    assert [event["permit"] for event in events(database, "permit-expired")] == [brief["id"]]
    assert not database.sql("SELECT id FROM mcptt_al_state WHERE kind = 'permit'")


def test_the_manuals_steps_for_a_backup_bring_back_no_permit(start_network, database):
    """It may have been revoked since the backup was made."""
    network = start_network(db_url=database.url, **SMALL)
    listener, talker = network.user(), network.user()
    grant(network, listener, talker)
    network.lab.stop_kamailio()
    database.script(re.search("`(DELETE FROM .*)`", (ROOT / "doc/database.md").read_text())[1])
    network.lab.start_kamailio()
    assert not running(network, talker)


def test_a_write_that_is_set_aside_puts_no_control_character_in_the_log(start_network, database):
    network = start_network(db_url=database.url, **SMALL)
    listener, talker = network.user(), network.user()
    grant(network, listener, talker, 600, "Look\x1b[2K\raway")
    database.script("""CREATE TRIGGER refuse BEFORE INSERT ON mcptt_al_audit
        BEGIN SELECT RAISE(ABORT, 'no'); END;""")
    listener.call(talker).expect_refused()
    assert re.search(r"a write is set aside.*'Look.\[2K.away'", network.log())
    assert "\x1b" not in network.log()


def test_what_is_not_committed_is_not_granted(start_network, database):
    network = start_network(
        db_url=database.url, mcptt_al={**REQUIRED, "record_timeout": 1000}, **SMALL)
    listener, talker = network.user(), network.user()
    revoked = grant(network, listener, talker)
    settle(network)
    database.script("""CREATE TRIGGER refuse BEFORE INSERT ON mcptt_al_state
        WHEN new.data LIKE '%Unwelcome%' BEGIN SELECT RAISE(ABORT, 'no'); END;""")
    with pytest.raises(RpcError, match="not granted: the database has rejected it"):
        grant(network, listener, talker, 600, "Unwelcome")
    with database.locked():
        with pytest.raises(RpcError, match="not granted: the database is away"):
            grant(network, listener, talker)
        with pytest.raises(RpcError, match="revoked on this node, but not stored"):
            network.rpc("mcptt_al.revoke", revoked["id"])
        assert not running(network, talker)
    restart(network)
    assert not running(network, talker)
    refusals.assert_refused(listener.call(talker), NO_PERMIT)


@pytest.mark.only_on("split")
@WITH_PERMITS
def test_each_server_with_the_setting_holds_a_call_to_its_own_permits(network):
    listener, talker = network.user(), network.user()
    permits = {}
    for role in ORIGINATING, CONTROLLING, TERMINATING:
        assert listener.call(talker).expect_refused().warning == NO_PERMIT[1]
        permits[role] = grant(network.node[role], listener, talker)
    talker.assert_quiet()
    for role, permit in permits.items():
        call = network.establish(caller=listener, callee=talker)
        network.node[role].rpc("mcptt_al.revoke", permit["id"])
        call.expect_server_release(None)
        network.wait_until_no_calls()
        grant(network.node[role], listener, talker)


@pytest.mark.only_on("cluster")
def test_a_permit_holds_across_a_cluster_and_for_a_node_that_was_cut_off(start_network):
    network = start_network(mcptt_al=REQUIRED, cluster_timeout=2000)
    cluster, (first, second, third) = network.cluster, network.nodes
    listener, talker, other = network.user(), network.user(), network.user()
    network.through(second)
    permit = grant(first, listener, talker)
    call = network.establish(caller=listener, callee=talker)
    third.rpc("mcptt_al.revoke", permit["id"])
    assert_ended(network, call)

    old = grant(second, listener, talker)
    cluster.cut_off(second, reset=True)
    until(lambda: cluster.database.sql("SELECT node FROM mcptt_al_nodes WHERE heir <> ''"),
          "the node to be taken for lost", 4 * TIMEOUT)
    with pytest.raises(RpcError, match="not granted"):
        grant(second, other, talker)
    first.rpc("mcptt_al.revoke", old["id"])
    new = grant_awkward(third, listener, other)
    cluster.reconnect(second)
    until(lambda: second.rpc("mcptt_al.explain", listener.mcptt_id, other.mcptt_id,
                             REMOTE_INIT)["allowed"], "the node to be back", 4 * TIMEOUT)
    for node in network.nodes:
        assert [(each["id"], texts(each)) for each in node.rpc("mcptt_al.permits")] == [
            (new["id"], AWKWARD)]
