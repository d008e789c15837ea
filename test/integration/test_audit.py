# SPDX-License-Identifier: GPL-2.0-or-later
"""What the audit says of each way in which a call ends, fails or is refused."""

import time
from datetime import datetime

import pytest

from harness import refusals
from harness.audit import record_of, records
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.configs import IMPATIENT
from harness.triggers import ADMINISTRATOR, TRIGGERS, each_reason
from lab import RpcError


def outcome(record):
    return record["cause"], record["ended_by"], record["status"]


def seconds(stamp):
    return datetime.fromisoformat(stamp).timestamp()


@pytest.mark.parametrize("kind, by", [
    (REMOTE_INIT, "listener"), (LOCAL_INIT, "listener"), (LOCAL_INIT, "talker")])
def test_the_record_follows_the_call(network, kind, by):
    before = time.time() - 0.01
    call = network.invite(kind)
    listener, talker = call.listener.user.mcptt_id, call.talker.user.mcptt_id
    begun = record_of(network, call)
    assert begun == {
        **begun, "id": network.calls()[0]["id"], "node": "main", "kind": "call",
        "type": kind, "listening": listener, "listened_to": talker, "answered": "",
        "ended": "", "cause": "", "ended_by": "", "status": 0, "warning": ""}
    assert "127.0.0.1" in begun["origin"]

    call.callee.answer()
    call.caller.expect_established()
    active = record_of(network, call)
    callee = "listened_to_device" if kind == REMOTE_INIT else "listening_device"
    assert active == {**begun, "status": 200,
                      **{name: active[name] for name in ("answered", "audio_to", callee)}}

    call.hang_up(getattr(call, by))
    ended = record_of(network, call, ended=True)
    assert ended == {**active, "ended": ended["ended"], "cause": by,
                     "ended_by": getattr(call, by).user.mcptt_id}
    times = [before, *(seconds(ended[name]) for name in ("began", "answered", "ended")),
             time.time()]
    assert times == sorted(times)
    assert records(network, listener) == [ended]


@each_reason
def test_a_release_by_the_server(network, reason):
    call = network.establish()
    sender = TRIGGERS[reason](network, call)
    call.expect_server_release(reason)
    by = "administrator" if reason == ADMINISTRATOR else sender or "server"
    assert outcome(record_of(network, call, ended=True)) == (reason, by, 200)


def test_a_call_in_a_session(network, call_type):
    call = network.establish(call_type, caller=network.session_user())
    call.hang_up()
    record = record_of(network, call, ended=True)
    assert outcome(record) == ("listener", call.listener.user.mcptt_id, 200)
    assert (record["listening"], record["listened_to"], record["type"]) == call.key


def test_a_cancelled_call(network):
    call = network.invite()
    call.callee.respond(180)
    call.caller.agent.cancel(call.caller.invite)
    call.caller.expect_refused(487)
    call.callee.expect_cancelled()
    record = record_of(network, call, ended=True)
    assert outcome(record)[:2] == ("cancelled", call.caller.user.mcptt_id)
    assert record["answered"] == ""


def test_the_callees_refusal_and_its_warning_stay_text(network):
    text = "110 it's'); DROP TABLE mcptt_al_audit; -- %s %n"
    call = network.invite()
    call.callee.refuse(480, {"Warning": f'399 client "{text}"'})
    call.caller.expect_refused(480)
    record = record_of(network, call, ended=True)
    assert outcome(record) == ("refused", call.callee.user.mcptt_id, 480)
    assert (record["answered"], record["warning"]) == ("", text)


@IMPATIENT
def test_a_callee_who_never_answers(network):
    call = network.invite()
    call.callee.respond(180)
    status = call.caller.expect_refused().status
    call.callee.expect_cancelled()
    record = record_of(network, call, ended=True)
    assert (record["ended_by"], record["status"], record["answered"]) == ("server", status, "")


@pytest.mark.config(mcptt_al={"ack_timeout": 1000})
def test_a_caller_who_never_acknowledges(network):
    call = network.invite()
    call.callee.answer()
    call.caller.expect_established(ack=False)
    call.expect_server_release(None)
    assert outcome(record_of(network, call, ended=True)) == ("no-ack", "server", 200)


@pytest.mark.parametrize("in_session", [False, True], ids=["invite", "refer"])
@pytest.mark.parametrize("rights, refusal", [
    ({"remote_init": False, "local_init": False}, refusals.NO_AMBIENT_RIGHT),
    ({"private_call": False}, refusals.NO_PRIVATE_CALLS)], ids=["154", "107"])
def test_a_refusal(network, call_type, in_session, rights, refusal):
    caller = (network.session_user if in_session else network.user)(**rights)
    callee = network.user()
    leg = caller.call(callee, call_type)
    refusals.assert_refused(leg, refusal)
    (record,) = records(network, callee.mcptt_id)
    listener, talker = (callee, caller) if leg.talks else (caller, callee)
    assert record == {
        **record, "kind": "refusal", "type": call_type, "listening": listener.mcptt_id,
        "listened_to": talker.mcptt_id, "answered": "", "ended": record["began"],
        "cause": "refused", "status": refusal[0], "warning": refusal[1]}


def test_the_refusal_of_an_unknown_user_names_its_impu(network):
    caller, callee = network.user(bound=False), network.user()
    refusals.assert_refused(caller.call(callee), refusals.UNKNOWN_USER)
    (record,) = records(network, callee.mcptt_id)
    assert (record["status"], record["warning"]) == refusals.UNKNOWN_USER
    assert caller.impu in record["origin"]


def test_a_malformed_request_is_recorded(network):
    caller = network.user()
    warning = caller.call(network.user(), sdp={"audio": ("no address", 1)}).expect_refused().warning
    assert warning in [record["warning"] for record in records(network)]


@pytest.mark.config(mcptt_al={"min_session_expires": 2})
def test_a_session_that_is_not_refreshed(network):
    call = network.establish(headers={"Session-Expires": "2;refresher=uac"})
    call.expect_server_release(None)
    assert outcome(record_of(network, call, ended=True)) == ("session-expired", "server", 200)


@pytest.mark.parametrize("arguments, named", [
    (["no uri"], "MCPTT ID"), (["*", "yesterday"], "since"), (["*", -1], "since"),
    (["*", 0, 0], "limit"), (["*", 0, 1, "1 OR 1=1"], "after")])
def test_a_wrong_query(network, arguments, named):
    with pytest.raises(RpcError, match=named) as raised:
        network.rpc("mcptt_al.audit", *arguments)
    assert raised.value.code == 400
