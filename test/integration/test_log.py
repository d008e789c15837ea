# SPDX-License-Identifier: GPL-2.0-or-later
"""What the server enters in its log, and that the log stays whole through faults."""

import base64
import hashlib
import re
import time

import pytest
from dialog_steps import move_audio, renegotiate
from lab import LabError, RpcError

from harness import refusals
from harness.audit import record_of, restart, settle
from harness.database import BOTH, POSTGRES, SMALL
from harness.log import assert_verifies, await_checkpoint, events, findings
from harness.network import modparams

TEXT = "it's \\ \"$q$\";\n-- caf\u00e9 \U0001f46e"


def has(event, /, **members):
    return event == {**event, **members}


@BOTH
def test_each_thing_that_happens_has_its_event(database, start_network):
    network = start_network(db_url=database.url, workers=1)
    dispatcher, officer, second = network.user(), network.user(), network.user(bound=False)
    network.bind(dispatcher)
    second.mcptt_id = dispatcher.mcptt_id
    network.rpc("mcptt_al.bind", second.impu, second.mcptt_id, 600, "by=Ada")

    call = network.establish(caller=second, callee=officer)
    first = move_audio(call.listener)
    renegotiate(call.listener, "UPDATE", body=call.listener.sdp())
    move_audio(call.talker)
    renegotiate(call.talker, "UPDATE", body=call.talker.sdp())
    network.rpc("mcptt_al.release", *call.key, "by=Bob")
    call.expect_server_release("administrator-action")
    record = record_of(network, call, ended=True)
    assert record["listening_device"] == f"{second.impu} {second.agent.uri(second.name)}"
    assert record["listened_to_device"] == f"{officer.impu} {officer.agent.uri(officer.name)}"
    assert record["audio_to"].split() == [
        "%s:%d" % rtp.address for rtp in (first, call.listener.rtp)]

    network.unbind(second)
    refusals.assert_refused(second.call(officer), refusals.UNKNOWN_USER)
    network.rpc("mcptt_al.audit", officer.mcptt_id, "kind=refusal", "by=Cy")
    network.rpc("mcptt_al.log", "review", TEXT, "by=Zo\u00eb")

    logged = events(database)
    assert sorted(event["event"] for event in logged if event.get("record") == record["id"]) == [
        "answer", "begin", "end", "move", "move", "release"]
    assert [(event["event"], event["impu"], event.get("by"))
            for event in logged if "impu" in event] == [
        ("bind", dispatcher.impu, None), ("bind", officer.impu, None),
        ("bind", second.impu, "Ada"), ("unbind", second.impu, None)]
    assert has(*events(database, "release"), by="Bob", listened_to=officer.mcptt_id)
    assert events(database, "refusal")[0]["set"]["status"] == 404
    assert has(logged[-2], event="read", by="Cy", user=officer.mcptt_id, kind="refusal")
    assert has(logged[-1], event="action", by="Zo\u00eb", action="review", detail=TEXT)

    await_checkpoint(network, database)
    folder = network.lab.state_dir
    note = (folder / "audit.checkpoint").read_bytes()
    assert note.startswith(b"mcptt_al/main\n%d\n" % len(logged))
    assert base64.b64decode(re.findall(r"checkpoint: (\S+)\n", network.log())[-1]) == note
    assert (folder / "audit.key").stat().st_mode & 0o077 == 0
    assert_verifies(network, database)


def test_a_call_in_a_session_names_its_devices(network, call_type):
    call = network.establish(call_type, network.session_user(), network.session_user())
    record = record_of(network, call)
    for leg, name in (call.listener, "listening_device"), (call.talker, "listened_to_device"):
        assert record[name] == f"{leg.user.impu} {leg.user.agent.uri(leg.user.name)}"
    assert record["audio_to"] == "%s:%d" % call.listener.rtp.address
    call.hang_up()


def test_a_party_cannot_move_without_end(network):
    call = network.establish()
    places = [move_audio(call.listener), call.listener.rtp]
    for number in range(101):
        renegotiate(call.listener, "UPDATE", 200 if number < 100 else 488,
                    call.listener.sdp(audio=places[(number + 1) % 2].address))
    assert record_of(network, call)["audio_to"].split() == ["%s:%d" % rtp.address for rtp in places]
    call.hang_up()


@pytest.mark.parametrize("arguments, named", [
    ([], "action"), (["two words"], "action"), (["note", "x" * 8001], "detail")])
def test_a_wrong_action(network, arguments, named):
    with pytest.raises(RpcError, match=named) as raised:
        network.rpc("mcptt_al.log", *arguments)
    assert raised.value.code == 400


@POSTGRES
def test_a_commit_whose_result_is_lost_is_logged_once(database, start_network):
    network = start_network(db_url=database.url, mcptt_al={"record_timeout": 100}, **SMALL,
                            local_cfg=modparams("db_postgres", {"timeout": 2}))
    # The driver gives up on the first try, which the server then commits all the same.
    database.sql("""
        CREATE SEQUENCE tries;
        CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS
        $$ BEGIN PERFORM pg_sleep(2.5) WHERE nextval('tries') = 1; RETURN NEW; END $$;
        CREATE TRIGGER slow AFTER INSERT ON mcptt_al_log FOR EACH ROW
        WHEN (NEW.kind = 'action') EXECUTE FUNCTION slow()""")
    with pytest.raises(RpcError, match="cannot be written"):
        network.rpc("mcptt_al.log", "slow")
    user = network.user()
    settle(network)
    assert "timeout" in network.log()
    assert [event.get("action") or event["impu"]
            for event in events(database, "action", "bind")] == ["slow", user.impu]
    assert network.stats()["writes_set_aside"] == 0
    assert_verifies(network, database)


def add_forged_event(database):
    """It is well made, by someone who has the database but not the key."""
    [[idx]] = database.sql("SELECT max(idx) + 1 FROM mcptt_al_log")
    content = '{"salt":"%s","action":"forged","mac":"%s"}' % ("0" * 32, "0" * 16)
    digest = hashlib.sha256(content.encode()).hexdigest()
    leaf = hashlib.sha256(f"\0{idx} 1 action {digest}".encode()).hexdigest()
    database.sql("INSERT INTO mcptt_al_log (node, idx, at, kind, record, content, digest, hash) "
                 f"VALUES ('main', {idx}, 1, 'action', '', '{content}', '{digest}', '{leaf}')")
    return f"event {idx} was not written by this node"


def test_the_server_tells_of_a_log_that_is_not_as_it_left_it(database, start_network):
    network = start_network(db_url=database.url, **SMALL)
    lab = network.lab

    def assert_told(problem):
        settle(network)
        assert problem in events(database, "break")[-1]["problem"]
        assert re.search(f"ERROR.*{problem}", network.log())
        assert network.stats()["log_breaks"] == 1

    # Events that a crash has left unsigned are known for ours.
    await_checkpoint(network, database)
    network.rpc("mcptt_al.log", "last")
    restart(network)
    assert_verifies(network, database)

    await_checkpoint(network, database)
    problem = add_forged_event(database)
    network.rpc("mcptt_al.log", "next")
    assert_told(problem)

    lab.stop_kamailio()
    problem = add_forged_event(database)
    lab.start_kamailio()
    assert_told(problem)

    lab.stop_kamailio()
    note = (lab.state_dir / "audit.checkpoint").read_text()
    database.script("DELETE FROM mcptt_al_log WHERE idx > 1; DELETE FROM mcptt_al_checkpoints")
    lab.start_kamailio()
    assert_told("cut short after 2 events")
    assert events(database, "break")[-1]["checkpoint"] == note
    assert max(lab.state_dir.glob("audit.checkpoint.[0-9]*")).read_text() == note
    assert any("cut short" in text for text in findings(network, database))

    database.sql("UPDATE mcptt_al_log SET content = replace(content, 'last', 'lost')")
    lab.start_kamailio()
    assert_told("event 1 was changed")

    lab.stop_kamailio()
    key = lab.state_dir / "audit.key"
    held = key.read_text()
    key.write_text(held[:40])
    with pytest.raises(LabError, match="audit.key: it is not an Ed25519 private key"):
        lab.start_kamailio()
    key.write_text(held)
    lab.start_kamailio()


def test_one_users_flood_of_sign_ins_is_only_counted(database, start_network):
    network = start_network(db_url=database.url, **SMALL)
    for number in range(300):
        network.rpc("mcptt_al.bind", f"sip:d{number}@mcptt.test", "sip:flood@users.test", 600)
    call = network.establish()
    call.hang_up()
    settle(network)
    bound = [event["mcptt_id"] for event in events(database, "bind")]
    left_out = 300 - bound.count("sip:flood@users.test")
    assert network.stats()["log_left_out"] == left_out >= 248
    assert call.talker.user.mcptt_id in bound


@BOTH
def test_filters_and_counts(database, start_network):
    network = start_network(db_url=database.url, **SMALL)
    users = [f"sip:{name}@mcptt.test" for name in "abc"]
    rows = [{"began": (100 + number * 7 % 20) * 1000, "origin": str(number),
             "kind": "refusal" if number % 5 == 0 else "call", "listening": users[number % 3],
             "listened_to": users[number % 2], "ended": 0 if number == 7 else 200_000}
            for number in range(60)]
    database.add_records(*rows)
    rows.sort(key=lambda row: row["began"])

    def wanted(user=None, role=None, kind=None, since=0, until=999):
        return [row for row in rows if kind in (None, row["kind"])
                and since <= row["began"] // 1000 < until
                and (not user or user in [row[name] for name in ("listening", "listened_to")
                                          if role in (None, name)])]

    for query in [{}, {"kind": "refusal"}, {"user": users[0], "kind": "call", "until": 110},
                  {"user": users[1], "role": "listening"},
                  {"user": users[1], "role": "listened_to", "since": 105, "until": 115}]:
        words = [f"{name}={value}" for name, value in query.items()]
        for order, step in ("oldest", 1), ("newest", -1):
            found = []
            while page := network.rpc("mcptt_al.audit", *words, f"order={order}", "limit=7",
                                      f"after={found[-1]['seq'] if found else 0}"):
                found += page
            assert [each["origin"] for each in found] == [
                row["origin"] for row in wanted(**query)][::step]
    assert [each["origin"] for each in network.rpc("mcptt_al.audit", f"id={8:016x}")] == ["7"]
    for user in None, users[1]:
        counts = network.rpc("mcptt_al.audit_counts", "bounds=100,110,130", f"user={user or '*'}")
        assert counts == [
            {"since": since, **{f"{kind}s": len(wanted(
                user, kind=kind, since=since, until=end)) for kind in ("call", "refusal")}}
            for since, end in ((100, 110), (110, 130))]
    # An open record is left out only while it is young enough to be a running call's.
    now = int(time.time())
    database.add_records({"id": "a" * 16, "began": now * 1000, "ended": 0},
                         {"id": "b" * 16, "began": now * 1000, "ended": now * 1000})
    assert network.rpc("mcptt_al.audit_counts", f"bounds={now},{now + 1}")[0]["calls"] == 1
    for command, word in [("audit", "kind=other"), ("audit", "role=x"), ("audit", "id=1"),
                          ("audit", "order=up"), ("audit_counts", "bounds=2,1")]:
        with pytest.raises(RpcError, match=word.partition("=")[0] + " must be"):
            network.rpc(f"mcptt_al.{command}", word)

    # These would not fit in one reply, so the page is cut.
    database.sql("UPDATE mcptt_al_audit SET reason = '" + '"\n' * 1000 + "'")
    assert 5 < len(network.rpc("mcptt_al.audit")) < 60
