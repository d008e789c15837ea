# SPDX-License-Identifier: GPL-2.0-or-later
"""Three nodes behind the front serve as one. The tests share a cluster."""

import os
import signal
import socket
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import token_issuer
from cluster import INSIDE_ADDRESS
from dialog_steps import renegotiate, with_digest
from harness import audit, ordinary, refusals, sip
from harness.agent import Agent
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import SILENCE, Call
from harness.database import SMALL, TABLES
from harness.dialog import Dialog
from harness.profiles import profile
from harness.wait import GRACE, until
from lab import DOMAIN, ROOT, SAMPLE_USERS, Lab, LabError
from lab_control import json_rpc
from lab_ports import Ports
from test_install import DEFINITIONS
from test_lab import output_until_ready
from tokens import BAD_TOKEN, info, publish, register, third_party

pytestmark = pytest.mark.only_on("cluster")

OUTSIDE = "127.0.0.2"
BY_ADMINISTRATOR = "administrator-action"
FOR_TALKER = "call-request-for-listened-to-client"
BY_TALKER = "call-request-initiated-by-listened-to-client"
OWN_PROCESSES = {"mcptt_al lease", "mcptt_al notifications", "mcptt_al takeover",
                 "mcptt_al reload"}
RACES = 30


def call_at(network, node, *arguments, **options):
    network.through(node)
    call = network.establish(*arguments, **options)
    assert network.node_of(call) is node
    return call


def assert_ended(network, call, cause):
    call.expect_server_release(None)
    call.assert_audio(SILENCE)
    assert audit.record_of(network, call, ended=True)["cause"] == cause


@contextmanager
def draining(network, *nodes):
    for node in nodes:
        node.rpc("mcptt_al.drain", "on")
    try:
        yield
    finally:
        for node in nodes:
            node.rpc("mcptt_al.drain", "off")
        network.cluster.wait_until_active()


def test_calls_are_spread_and_listed_everywhere(network, call_type):
    pairs = [(network.user(), network.user(OUTSIDE)) for _ in network.nodes]
    calls = [network.establish(call_type, *pair) for pair in pairs]
    held = {call.key: network.cluster.name(network.node_of(call)) for call in calls}
    assert len(set(held.values())) == len(network.nodes)
    for node in network.nodes:
        until(lambda: held == {
            (each["listening"], each["listened_to"], each["type"]): each["node"]
            for each in node.rpc("mcptt_al.list") if each["state"] == "active"}, "the whole list")
    for call in calls:
        call.assert_audio()
        call.hang_up()


def test_one_node_pages_through_all_calls_and_releases_them_by_id(network):
    calls = [call_at(network, node) for node in network.nodes]
    here, ids = network.nodes[0], []
    assert here.rpc("mcptt_al.list", "count=yes") == [{"count": len(calls)}]
    while page := here.rpc("mcptt_al.list", "limit=1", *[f"after={last}" for last in ids[-1:]]):
        ids += [each["id"] for each in page]
    assert ids == sorted(set(ids)) and len(ids) == len(calls)
    for call in calls:
        [listed] = here.rpc("mcptt_al.list", f"listened_to={call.key[1]}", "limit=1")
        assert listed["left"] > 0
        here.rpc("mcptt_al.release", f"id={listed['id']}")
        call.expect_server_release(BY_ADMINISTRATOR)


@pytest.mark.parametrize("send, host", [
    (register, OUTSIDE), (publish, OUTSIDE), (third_party, "127.0.0.1")])
def test_bound_at_one_node_calls_and_is_called_through_any(network, send, host):
    user, other = network.user(host, bound=False), network.user()
    network.through(network.nodes[1])
    token = token_issuer.issue(network.lab.state_dir, user.mcptt_id)
    assert send(user, info(token)).status == 200
    for node in network.nodes:
        call_at(network, node, caller=user, callee=other).hang_up()
        call_at(network, node, caller=other, callee=user).hang_up()
    assert send(user, expires=0).status == 200
    network.through(network.nodes[0])
    until(lambda: user.impu not in str(network.rpc("mcptt_al.bindings")), "the binding to go")
    refusals.assert_refused(user.call(other), refusals.UNKNOWN_USER)


def test_a_refused_token_registers_nothing(network):
    user = network.user(OUTSIDE, registered=False)
    response = register(user, info("no token"))
    assert (response.status, response.warning) == BAD_TOKEN
    network.user().call(user).expect_refused(480)
    assert user.agent.uri(user.name) in user.register().header("Contact")


def test_of_nodes_that_race_for_a_talker_one_wins(network):
    talker, callers = network.user(), [network.user() for _ in network.nodes]
    winners = set()
    for _ in range(RACES):
        legs = [caller.prepare_call(talker) for caller in callers]
        invites = [leg.build_invite() for leg in legs]
        for leg, invite in zip(legs, invites):
            leg.start(invite)
        callee = talker.expect_call()
        callee.respond(180)
        (winner,) = [leg for leg in legs if leg.user.mcptt_id.encode() in bytes(callee.invite)]
        for leg in legs:
            if leg is not winner:
                leg.expect_refused(480)
        talker.assert_quiet(0)
        call = Call(winner, callee.answer())
        winner.expect_established()
        winners.add(network.node_of(call))
        call.hang_up()
        network.wait_until_no_calls()
        # The front's turn moves on by one, so that each node comes first.
        talker.register()
    assert len(winners) > 1


def test_release_at_another_node(network, call_type):
    call, kept = (call_at(network, network.nodes[1], call_type) for _ in range(2))
    network.nodes[2].rpc("mcptt_al.release", *call.key)
    call.expect_server_release(BY_ADMINISTRATOR)
    call.assert_audio(SILENCE)
    kept.assert_audio()
    kept.hang_up()


def test_release_all_reaches_every_node(network):
    here, *elsewhere = [call_at(network, node) for node in network.nodes]
    assert network.nodes[0].rpc("mcptt_al.release_all", "local") == {"released": 1}
    here.expect_server_release(BY_ADMINISTRATOR)
    assert network.nodes[0].rpc("mcptt_al.release_all") == {"released": 2}
    for call in elsewhere:
        call.expect_server_release(BY_ADMINISTRATOR)


@pytest.mark.parametrize("host", ["127.0.0.1", OUTSIDE])
@pytest.mark.parametrize("reason", [FOR_TALKER, BY_TALKER])
def test_an_ordinary_call_pre_empts_from_another_node(network, reason, host):
    talker, other = network.user(host), network.user(host)
    call = call_at(network, network.nodes[0], callee=talker)
    network.through(network.nodes[1])
    caller, callee = (other, talker) if reason == FOR_TALKER else (talker, other)
    leg = ordinary.plain_call(caller, callee)
    leg.invite.update({"Priv-Answer-Mode": "Auto"})
    ordinary.start(leg)
    call.expect_server_release(reason)

    invite = callee.agent.expect("INVITE", leg.invite.call_id)
    for name in ("Priv-Answer-Mode", "P-Asserted-Identity"):
        assert bool(invite.header(name)) == caller.trusted
    assert invite.values("Record-Route") and INSIDE_ADDRESS not in str(invite)
    ok = callee.agent.respond(invite, 200, {"Contact": callee.contact}, leg.sdp())
    leg.expect_established()
    dialog = Dialog.as_callee(callee.agent, invite, ok)
    dialog.expect("ACK")
    bye = dialog.send("BYE")
    leg.expect_released()
    callee.agent.expect_response(bye, 200)


def test_a_talker_bound_a_moment_ago_is_pre_empted(network):
    """The second node may not have read of the binding yet."""
    listener, nobody = network.user(), network.user(registered=False)
    for _ in range(10):
        talker = network.user(bound=False)
        network.through(network.nodes[0])
        network.bind(talker)
        call = network.invite(REMOTE_INIT, listener, talker)
        call.callee.answer()
        call.caller.expect_established()
        network.through(network.nodes[1])
        ordinary.start(ordinary.plain_call(talker, nobody)).expect_refused(404)
        call.expect_server_release(BY_TALKER)


def test_a_private_call_pre_empts_and_is_not_served(network):
    call = call_at(network, network.nodes[0])
    network.through(network.nodes[2])
    leg = ordinary.private_call(network.user(OUTSIDE), call.talker.user)
    ordinary.start(leg).expect_refused(501)
    call.expect_server_release(FOR_TALKER)


@pytest.mark.parametrize("second_type", [REMOTE_INIT, LOCAL_INIT])
def test_a_talkers_own_ambient_call_pre_empts_from_another_node(network, second_type):
    first = call_at(network, network.nodes[0])
    second = call_at(network, network.nodes[1], second_type, caller=first.talker.user)
    first.expect_server_release(BY_TALKER)
    second.assert_audio()
    second.hang_up()


@pytest.mark.parametrize("side", ["talker", "listener"])
def test_unbind_at_another_node(network, side):
    call = call_at(network, network.nodes[1])
    network.nodes[2].rpc("mcptt_al.unbind", getattr(call, side).user.impu)
    assert_ended(network, call, "binding-ended")


def test_a_reload_at_another_node_withdraws_a_right(network):
    call = call_at(network, network.nodes[1])
    listener = call.listener.user
    network.write_profile(f"{listener.name}.xml", profile(listener.mcptt_id, remote_init=False))
    network.nodes[2].rpc("mcptt_al.reload")
    assert_ended(network, call, "right-withdrawn")
    refusals.assert_refused(listener.call(call.talker.user), refusals.NO_AMBIENT_RIGHT)


@pytest.mark.parametrize("host, transport", [
    ("127.0.0.1", "udp"), (OUTSIDE, "udp"), (OUTSIDE, "tcp")])
def test_requests_in_a_dialog_find_their_node_and_their_flow(network, host, transport):
    users = [network.user(host, transport, accept_tcp=False) for _ in range(2)]
    call = call_at(network, network.nodes[1], REMOTE_INIT, *users)
    network.through(network.nodes[0])
    for leg in (call.caller, call.callee):
        for method, body in (("UPDATE", None), ("INVITE", leg.sdp())):
            if host == OUTSIDE:
                with_digest(leg.dialog, leg.user, method, 200, body)
            else:
                renegotiate(leg, method, body=body)
    call.assert_audio()
    network.release(call)
    call.expect_server_release(BY_ADMINISTRATOR)


def test_a_late_200_leaves_from_the_outside_address(network):
    client = network.agent(OUTSIDE)
    node = network.own(Agent((INSIDE_ADDRESS, network.cluster.sip_port),
                             network.cluster.address(network.nodes[0])))
    invite = client.request("INVITE", network.originating_psi, f"sip:client@{DOMAIN}")
    front = f"SIP/2.0/UDP {sip.hostport(*node.server)};branch=z9hG4bK{sip.token()}"
    via = f"SIP/2.0/UDP {client.address};branch=z9hG4bK{sip.token()}"
    node.send(sip.response_to(invite, 200, sip.token()).update({"Via": [front, via]}))
    assert client.take(lambda message: message.status == 200, "the 200").flow.peer == client.server


def test_a_node_does_not_pass_on_the_fronts_copy_of_a_live_nodes_200(network):
    front, owner = (network.direct_agent(network.nodes[0], INSIDE_ADDRESS) for _ in range(2))
    for name, top in (("copy", front.address), ("relayed", sip.hostport(*front.server))):
        invite = owner.request("INVITE", network.originating_psi, f"sip:client@{DOMAIN}")
        vias = [f"SIP/2.0/UDP {hop};branch=z9hG4bK{sip.token()}" for hop in (top, owner.address)]
        front.send(sip.response_to(invite, 200, sip.token()).update({"Via": vias, "Subject": name}))
    assert owner.take(lambda message: message.status == 200, "a 200").header("Subject") == "relayed"
    assert not owner.unread(GRACE)


def test_a_cancel_passes_the_front(network):
    call = network.invite(caller=network.user(OUTSIDE))
    call.callee.respond(180)
    call.caller.agent.expect_response(call.caller.agent.cancel(call.caller.invite), 200)
    call.caller.expect_refused(487)
    call.callee.expect_cancelled()


@pytest.mark.parametrize("way", ["session URI", "dialog", "session PSI"])
def test_a_refer_finds_its_session(network, call_type, way):
    options = {"dialog": {"in_dialog": True}, "session PSI": {"uri": network.session_psi},
               "session URI": {}}[way]
    network.through(network.nodes[1])
    caller = network.session_user(OUTSIDE)
    network.through(network.nodes[0])
    call = network.establish(call_type, caller, **options)
    assert network.node_of(call) is network.nodes[1]
    call.assert_audio()
    request = call.caller.release(**options)
    call.callee.expect_released()
    call.caller.expect_release_answered(request)


def test_a_draining_node_gets_its_own_requests_and_no_new_call(network):
    drained = network.nodes[1]
    network.through(drained)
    by_refer = network.establish(caller=network.session_user())
    on_demand = network.establish()
    users = network.user(), network.user()
    network.through()
    # The first calls come before the front knows.
    network.rpc("dispatcher.ping_active", 0)
    with draining(network, drained):
        for _ in network.nodes:
            call = network.establish(REMOTE_INIT, *users)
            assert network.node_of(call) is not drained
            call.hang_up()
        network.rpc("dispatcher.ping_active", 1)
        until(lambda: drained not in network.cluster.active_nodes(), "the probe")
        on_demand.hang_up()
        request = by_refer.caller.release(uri=network.session_psi)
        by_refer.callee.expect_released()
        by_refer.caller.expect_release_answered(request)
        by_refer.caller.agent.respond(by_refer.caller.session.dialog.expect("BYE"), 200)


def test_a_refer_that_crosses_the_drains_bye_learns_that_the_session_is_over(network):
    drained = network.nodes[1]
    network.through(drained)
    caller, callee = network.session_user(), network.user()
    network.through()
    with draining(network, drained):
        caller.call(callee).expect_refused(481)
        caller.agent.respond(caller.session.dialog.expect("BYE"), 200)
        caller.open_session()
        call = network.establish(REMOTE_INIT, caller, callee)
        assert network.node_of(call) is not drained
        call.hang_up()


def test_with_no_node_ready_the_caller_learns_why(network):
    caller, callee = network.user(), network.user()
    with draining(network, *network.nodes):
        until(lambda: not network.cluster.active_nodes(), "the probes")
        caller.agent.transact(caller.request("OPTIONS", f"sip:{network.domain}"), 503)
        response = caller.call(callee).expect_refused(500)
        assert "draining" in response.warning and response.header("Retry-After")
        callee.register()


def test_the_front_gets_round_a_dead_node(network):
    """Its talker answers too late, on a connection that only the talker can open."""
    dead = network.nodes[2]
    talker = network.user(OUTSIDE, "tcp", accept_tcp=False)
    users = network.user(), network.user()
    network.through(dead)
    late = network.invite(callee=talker).callee
    network.through()
    network.cluster.kill(dead)
    for _ in network.nodes:
        network.establish(REMOTE_INIT, *users).hang_up()
    # The heir's BYE cannot name a dialog that has not begun.
    talker.agent.respond(talker.agent.expect("BYE", timeout=10), 481)
    late.answer(await_ack=False)

    def is_dismissed():
        late.invite.flow.send(bytes(late.ok))
        return any(message.method == "BYE" for message in talker.agent.unread(0.2))

    until(is_dismissed, "a BYE from another node", timeout=10)
    late.dialog.expect("ACK")
    late.expect_released()
    assert dead not in network.cluster.active_nodes()
    network.cluster.restart(dead)
    network.cluster.wait_until_active()


@pytest.mark.parametrize("name", ["P-Asserted-Identity", "p-asserted-identity",
                                  "P-Asserted-Identity \t"])
def test_a_client_cannot_assert_an_identity(network, name):
    entitled, callee = network.user(), network.user()
    forged = {name: f"<{entitled.impu}>"}
    client = network.user(OUTSIDE, bound=False)
    client.agent.transact(client.prepare_call(callee).build_invite(headers=forged), 407)
    refusals.assert_refused(client.call(callee, headers=forged), refusals.UNKNOWN_USER)
    callee.assert_quiet()


def test_only_the_front_and_the_nodes_trust_each_other(network):
    core, callee = network.user(), network.user()
    core.agent = network.direct_agent(network.nodes[0])
    core.agent.transact(core.prepare_call(callee).build_invite(), 407)
    for host in ("127.0.0.1", OUTSIDE):
        agent = network.own(Agent((INSIDE_ADDRESS, network.cluster.sip_port), host))
        agent.transact(agent.request("INVITE", callee.impu, network.terminating_psi), 403)
    callee.assert_quiet()


def test_a_node_relays_nothing_for_a_client(network):
    client, victim = network.user(OUTSIDE), network.user()
    node = network.cluster.uri(network.nodes[0])
    radio = victim.agent.uri(victim.name)
    for target, hops in (node, [radio]), (node, [node, radio]), (radio, [node]):
        routes = [f"<{uri};lr>" for uri in hops]
        client.agent.transact(client.request("MESSAGE", target, headers={
            "To": f"<{victim.impu}>;tag={sip.token()}", "Route": routes}), 481)
    victim.assert_quiet()


@pytest.mark.parametrize("options", [{}, {"session": True}, {"transport": "tcp"}],
                         ids=["on-demand", "session", "tcp"])
def test_lab_clients_through_the_front(network, clients, options):
    pair = clients.connect(REMOTE_INIT, options, options)
    pair.listener.type("release")
    pair.wait_until_ended()
    assert pair.talker.display() == []


def test_a_cluster_needs_postgresql(tmp_path):
    with pytest.raises(LabError, match="cluster: it needs a db_url that begins with postgres://"):
        Lab(tmp_path, local_cfg='modparam("mcptt_al", "cluster", 1)\n', **SMALL).start()


def test_a_single_node_has_nothing_of_the_cluster(network, tmp_path):
    def processes(lab):
        return set(lab.rpc("core.ps"))

    database = network.cluster.database
    database.sql("CREATE DATABASE single")
    with Lab(tmp_path, db_url=database.url.rpartition("/")[0] + "/single", **SMALL) as single:
        assert not OWN_PROCESSES & processes(single)
    assert OWN_PROCESSES <= processes(network.nodes[0])
    tables = database.sql("\\connect single\n"
                          "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    assert {name for (name,) in tables} == set(TABLES)


def test_the_schema_files_make_what_the_nodes_make(network):
    sql = network.cluster.database.sql
    sql("CREATE DATABASE by_hand;\n\\connect by_hand\n" + "".join(
        (ROOT / f"etc/schema/{name}.sql").read_text() for name in ("postgres", "postgres-cluster")))
    for query in (*DEFINITIONS["postgres"], "SELECT * FROM version"):
        assert sorted(sql(f"\\connect by_hand\n{query}")) == sorted(sql(query)) != []


def processes_under(folder):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if (process / "cwd").readlink().is_relative_to(folder):
                found.append(int(process.name))
    return found


def test_make_run_cluster(network, tmp_path):
    ports = Ports(["127.0.0.1"], tmp_path / "test-ports.json", None, 0)
    core = network.own(Agent(("127.0.0.1", ports.sip)))
    with subprocess.Popen(
            ["make", "run-cluster", f"STATE_DIR={tmp_path}", f"SIP_PORT={ports.sip}",
             f"OUTBOUND_PROXY=sip:{core.address}", "RTP_PORTS=64", "WORKERS=1"],
            cwd=ROOT, env={**os.environ, "MAKEFLAGS": ""}, text=True,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as make:
        try:
            assert "ready: " in output_until_ready(make)
            bound = json_rpc(tmp_path / "node3/rpc.sock", "mcptt_al.bindings", [], 5)
            assert len(bound) == len(SAMPLE_USERS)
            listener = network.user(bound=False, registered=False, has_profile=False)
            listener.agent, listener.impu = core, f"sip:dispatcher@{DOMAIN}"
            leg = listener.call(f"sip:officer1@{DOMAIN}")
            invite = core.expect("INVITE")
            assert invite.flow.peer == core.server
            assert invite.header("To") == f"<sip:officer1@{DOMAIN}>"
            core.respond(invite, 486)
            leg.expect_refused()
            database_port = int((tmp_path / "postgres.log").read_text()
                                .partition(", port ")[2].split()[0])
        finally:
            make.send_signal(signal.SIGTERM)
            rest = make.communicate(timeout=40)[0]
            ports.release()
    assert "error" not in rest
    assert processes_under(tmp_path) == []
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", database_port))
