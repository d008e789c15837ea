# SPDX-License-Identifier: GPL-2.0-or-later
"""What the console shows and does, by its pages and its API."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

from console_support import CONFIG, MARKUP, Console, permitted_call
from harness.database import SMALL
from harness.wait import until

pytestmark = CONFIG


def ask(person, listener, talker, **more):
    return person.do("/permits/new", **{"listening": listener.mcptt_id, "reason": "A reason",
                                        "listened_to": talker.mcptt_id, **more})["request"]


def permits_of(network, talker):
    return network.rpc("mcptt_al.permits", f"listened_to={talker.mcptt_id}") or []


def records_of(person, user, **query):
    return person.read("/audit", user=user.mcptt_id, **query)["records"]


def test_no_route_shows_a_talker_the_running_call(network, console):
    listener, talker, second = network.user(), network.user(), network.user()
    heard, other = console.person("supervisor", talker), console.person("supervisor")
    paths = ["/calls", "/permits", "/permits/requests?state=waiting",
             "/permits/requests?state=unreviewed", "/audit", "/audit/export",
             f"/audit?user={talker.mcptt_id}", f"/audit/timeline?user={talker.mcptt_id}"]

    def hidden(path, method="GET"):
        return heard.api(method, path).status == 404

    def counts(person):
        return (person.read("/calls")["total"], person.read("/permits")["total"],
                person.read("/permits")["requests"], person.read("/audit")["use"],
                person.read("/users/explain", listening=second.mcptt_id,
                            listened_to=talker.mcptt_id))

    before = counts(heard)
    waiting = ask(other, listener, talker, reason="the secret reason")
    urgent = ask(other, listener, talker, reason="the secret reason", urgent=True)
    call = network.establish(caller=listener, callee=talker)
    [running] = network.calls()
    assert counts(heard) == before != counts(other)
    network.rpc("mcptt_al.permit", second.mcptt_id, talker.mcptt_id, 60, "A reason", "someone")
    second.call(talker).expect_refused(480)
    until(lambda: len(records_of(other, talker)) == 2, "the refusal's record")

    for path in paths:
        for prefix in "", "/api":
            shown, kept = (person.send("GET", prefix + path, None, {
                "Authorization": f"Bearer {person.token}"}).text for person in (other, heard))
            assert "the secret reason" in shown and "the secret reason" not in kept, path
            assert listener.mcptt_id[4:20] not in kept and second.mcptt_id[4:20] not in kept, path
    assert hidden(f"/calls/{running['id']}") and hidden(f"/calls/{running['id']}/release", "POST")
    assert hidden(f"/audit/records/{running['id']}")
    assert hidden(f"/audit/records/{running['id']}/proof")
    assert hidden(f"/permits/{urgent['permit']}/revoke", "POST")
    assert hidden(f"/permits/requests/{waiting['id']}/decline", "POST")
    assert hidden(f"/permits/requests/{urgent['id']}/review", "POST")

    call.hang_up()
    [ended] = until(lambda: records_of(heard, talker), "the ended call's record")
    assert ended["id"] == running["id"]


def test_a_dispatcher_has_only_their_own_calls_and_permits(network, console):
    own, foreign = permitted_call(network), permitted_call(network)
    person = console.person("dispatcher", own.listener.user)
    ids = {call["listening"]: call["id"] for call in network.calls()}
    own_id, foreign_id = ids[own.key[0]], ids[foreign.key[0]]
    listed = person.read("/calls")
    assert [call["id"] for call in listed["calls"]] == [own_id] and listed["total"] == 1
    assert listed["calls"][0]["reason"] == "A reason" and 500 < listed["calls"][0]["left"] <= 601
    assert person.read("/calls", search=foreign.key[0])["total"] == 0
    assert [each["listening"] for each in person.read("/permits")["permits"]] == [own.key[0]]

    assert [person.read("/permits", search=call.key[1])["total"] for call in (own, foreign)] == [
        1, 0]
    assert "1 matching permit in force" in person.get("/permits", search=own.key[1]).words

    [permit] = permits_of(network, foreign.talker.user)
    assert person.api("POST", f"/calls/{foreign_id}/release").status == 404
    assert person.api("POST", f"/permits/{permit['id']}/revoke").status == 404
    assert person.api("POST", "/permits/new", listening=foreign.key[0], listened_to=own.key[1],
                      reason="A reason").status == 403
    ask(console.account("supervisor"), foreign.listener.user, foreign.talker.user)
    assert person.read("/permits")["requests"]["waiting"] == {"first": [], "total": 0}

    person.do(f"/calls/{own_id}/release")
    own.expect_server_release("administrator-action")
    until(lambda: "release" in console.logged(person), "the release to be logged")
    foreign.hang_up()


def test_nobody_approves_their_own_permit_and_it_is_granted_once(network, console):
    listener, talker, asker_radio = network.user(), network.user(), network.user()
    asker, second = console.account("supervisor", asker_radio), console.account("supervisor")
    path = f"/permits/requests/{ask(asker, listener, talker, minutes=240)['id']}/approve"
    for person in (asker, console.account("supervisor", listener),
                   console.account("supervisor", asker_radio)):
        assert "Nobody may approve their own" in person.api("POST", path).json["error"]
    assert not permits_of(network, talker)

    with ThreadPoolExecutor() as pool:
        assert sorted(pool.map(lambda _: second.api("POST", path).status, range(3))) == [
            200, 409, 409]
    [permit] = permits_of(network, talker)
    assert permit["authoriser"] == second.name and 14000 < permit["seconds"] <= 14400
    call = network.establish(caller=listener, callee=talker)
    second.do(f"/permits/{permit['id']}/revoke")
    call.talker.expect_released()
    call.listener.expect_released()
    assert console.logged(asker) == ["permit-request"]
    assert console.logged(second) == ["permit-approve", "permit", "revoke"]


def test_a_declined_withdrawn_or_old_request_grants_nothing(network, console):
    listener, talker = network.user(), network.user()
    asker, supervisor = console.account("dispatcher", listener), console.account("supervisor")
    declined, withdrawn, old = (ask(asker, listener, talker)["id"] for _ in range(3))
    supervisor.do(f"/permits/requests/{declined}/decline", note="Not needed")
    assert supervisor.api("POST", f"/permits/requests/{withdrawn}/withdraw").status == 403
    asker.do(f"/permits/requests/{withdrawn}/withdraw")
    console.sql("console.db", "UPDATE requests SET requested = requested - 86401 WHERE id = ?", old)
    for each in declined, withdrawn, old:
        assert supervisor.api("POST", f"/permits/requests/{each}/approve").status == 409
    assert not permits_of(network, talker)
    assert [each["state"] for each in asker.read("/permits/requests")["requests"]] == [
        "withdrawn", "declined", "lapsed"]


def test_an_urgent_permit_holds_at_once_and_stays_flagged(network, console):
    listener, talker = network.user(), network.user()
    asker, second = console.account("supervisor", listener), console.account("supervisor")
    asked = ask(asker, listener, talker, urgent=True, minutes=1440)
    [permit] = permits_of(network, talker)
    assert 800 < permit["seconds"] <= 900
    network.establish(caller=listener, callee=talker).hang_up()

    def is_flagged():
        return asked["id"] in [each["id"] for each in
                               second.read("/permits")["requests"]["unreviewed"]["first"]]

    asker.do(f"/permits/{permit['id']}/revoke")
    assert asker.api("POST", f"/permits/requests/{asked['id']}/review").status == 403
    assert asker.api("POST", f"/permits/requests/{asked['id']}/withdraw").status == 409
    assert is_flagged()
    second.do(f"/permits/requests/{asked['id']}/review", note="It was justified")
    assert not is_flagged() and "permit-review" in console.logged(second)


def test_names_and_reasons_stay_text(network, console):
    person, listener, talker = console.person("administrator"), network.user(), network.user()
    text = f"=1+1 {MARKUP} Zoë"
    person.do("/users/set", mcptt_id=talker.mcptt_id, name=text)
    ask(person, listener, talker, reason=text, reference=text, urgent=True)
    call = network.establish(caller=listener, callee=talker)
    [running] = person.read("/calls")["calls"]
    assert running["reason"] == text
    pages = [person.get("/calls"), person.get(f"/calls/{running['id']}"), person.get("/permits"),
             person.get("/users"), person.get("/users/show", mcptt_id=talker.mcptt_id),
             person.get("/audit"), person.get("/audit/timeline", user=talker.mcptt_id),
             person.get(f"/audit/records/{running['id']}"), person.get("/audit", user=text + "!")]
    for page in pages:
        assert text in page.words and "<img" not in page.text
    call.hang_up()
    for path, column in ("/audit/export", "reason"), ("/users/export", "name"):
        rows = csv.DictReader(io.StringIO(person.get(path).text.removeprefix("\ufeff")))
        assert "'" + text in [row[column] for row in rows]


def test_bad_input_is_named_and_the_form_keeps_what_was_typed(network, console):
    person, talker = console.person("dispatcher"), network.user()
    good = {"listened_to": talker.mcptt_id, "reason": "A reason"}
    for change, cause in [
            ({"reason": " "}, "Give the reason"), ({"reason": "é" * 1001}, "longer than 2000"),
            ({"reason": "a\0"}, "NUL"), ({"reason": "\ud800"}, "Unicode"), ({"reason": []}, "text"),
            ({"minutes": 0}, "whole number"), ({"urgent": "perhaps"}, "true or false"),
            ({"listened_to": "sip:"}, "not an MCPTT ID"), ({"listened_to": "x"}, "No user"),
            ({"listened_to": "desk@mcptt.test"}, "someone other")]:
        reply = person.api("POST", "/permits/new", **{**good, **change})
        assert reply.status == 400 and cause in reply.json["error"], change
    page = person.post("/permits/new", listened_to="nobody", reason="Typed with care")
    assert "No user is called" in page.words and 'value="Typed with care"' in page.text
    assert "lacks the right" in person.do("/permits/new", **good)["warning"]


def test_an_import_does_only_what_its_preview_showed(network, console):
    person, talker = console.account("administrator"), network.user()
    new = "sip:imported@users.mcptt.test"
    table = f"mcptt_id;name;remote_init;local_init;targets\n{new};Desk 9;%s;;{talker.mcptt_id}\n"

    def may_listen():
        return person.read("/users/explain", listening=new,
                           listened_to=talker.mcptt_id)["remote_init"]["authorised"]

    [problem] = person.api("POST", "/users/import", table=table % "maybe").json["problems"]
    assert problem.startswith("line 2")
    first = person.do("/users/import", table=table % "no")
    second = person.do("/users/import", table=table % "x")
    assert second["changes"][0]["gains"] == ["remote-init", talker.mcptt_id]
    assert person.api("POST", "/users/import/apply", digest=first["digest"]).status == 400
    assert person.api("POST", "/users/import/apply").status == 400
    assert not may_listen()
    person.do("/users/import/apply", digest=second["digest"])
    assert may_listen() and "users-import" in console.logged(person)
    assert person.read("/users", search="desk 9")["total"] == 1
    assert new in [each["mcptt_id"] for each in
                   person.read("/users/show", mcptt_id=talker.mcptt_id)["listeners"]]
    person.do("/users/set", mcptt_id="Desk 9", targets=[])
    assert not may_listen()
    person.do("/users/remove", mcptt_id=new)
    assert person.read("/users", search="desk 9")["total"] == 0


def test_the_audit_goes_by_local_days_and_shows_tampering(start_network, database, monkeypatch):
    def at(local_time):
        return {"began": int(datetime.fromisoformat(local_time + "+10:00").timestamp() * 1000)}

    def read(**query):
        return person.read("/audit", **{"from": "2024-03-01", "to": "2024-03-02", **query})

    def verification():
        person.do("/audit/verification")
        until(lambda: not person.read("/audit/verification")["verification"]["running"],
              "the check", 60)
        return person.get("/audit").words

    monkeypatch.setenv("TZ", "EAST-10")
    network = start_network(db_url=database.url, **SMALL)
    with Console(network.lab) as own:
        person = own.person("auditor")
        assert "The log verifies" in verification()
        database.add_records(at("2024-02-29T23:59:59"), at("2024-03-01T00:00:00"),
                             at("2024-03-01T23:59:59"), at("2024-03-02T00:00:00"),
                             at("2024-03-03T00:00:00"))
        assert [int(each["id"]) for each in read()["records"]] == [4, 3, 2]
        assert [bar["calls"] for bar in read()["use"]] == [2, 1]
        assert [int(each["id"]) for each in
                read(limit=2, after=read(limit=2)["next"])["records"]] == [2]
        assert len(read(user="a@mcptt.test", role="listening")["records"]) == 3
        assert read(user="a@mcptt.test", role="listened_to")["records"] == []
        assert read(kind="refusal")["records"] == []
        assert "1 Mar 2024, 23:59:59" in person.get("/audit").words
        assert person.get("/audit/export", to="2024-03-01").text.count("\n") == 1 + 3
        assert "not a date" in person.get("/audit", to="01/03/2024").words

        assert "The log does not verify" in verification()
        assert "not verified" in person.get(f"/audit/records/{1:016x}").words
        assert person.get(f"/audit/records/{1:016x}/proof").status == 409


def test_nothing_is_done_unlogged_and_an_outage_is_named(start_network, database):
    network = start_network(db_url=database.url, mcptt_al={"record_timeout": 500}, **SMALL)
    call = permitted_call(network)
    listener, talker = call.listener.user, call.talker.user
    with Console(network.lab) as own:
        person = own.person("administrator")
        with database.locked():
            for reply in (
                    person.api("POST", "/users/remove", mcptt_id=talker.mcptt_id),
                    person.api("POST", "/permits/new", listening=talker.mcptt_id,
                               listened_to=listener.mcptt_id, reason="A reason", urgent=True)):
                assert reply.status == 503 and "could not be logged" in reply.json["error"]
            assert person.api("GET", "/audit").status == 503
            assert person.read("/users")["total"] == 2 and not permits_of(network, listener)
            # A microphone must close even now. Its event waits with the call's end.
            person.do(f"/calls/{network.calls()[0]['id']}/release")
            call.expect_server_release("administrator-action")
        until(lambda: "release" in own.logged(person, database.path), "the release's event", 20)

        network.lab.stop_kamailio()
        person = own.person("administrator")
        for path in "/calls", "/users", "/permits", "/audit":
            reply = person.get(path)
            assert reply.status == 503 and "Kamailio is down" in reply.words, path
        network.lab.start_kamailio()
        assert person.read("/calls")["health"]["database"] == "up"
