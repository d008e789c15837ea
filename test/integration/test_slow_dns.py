# SPDX-License-Identifier: GPL-2.0-or-later
"""A host name is looked up when its dialog is made, and nothing waits for the DNS later."""

import contextlib
import sqlite3

import pytest

from harness.agent import Agent
from harness.audit import restart, settle
from harness.bodies import LOCAL_INIT
from harness.call import SILENCE
from harness.dns import Dns
from harness.network import Combined
from harness.wait import until


@pytest.fixture(scope="module")
def dns():
    with contextlib.closing(Dns()) as server:
        yield server


@pytest.fixture(scope="module")
def server(dns, tmp_path_factory):
    folder = tmp_path_factory.mktemp("net")
    network = Combined(folder, cfg=dns.write_cfg(folder), mcptt_al={
        "probe_interval": 1, "min_session_expires": 2, "invite_timeout": 2000})
    network.start()
    yield network
    network.stop()


@pytest.fixture
def network(server, dns):
    try:
        yield server
        server.assert_clean()
    finally:
        dns.slow.clear()
        server.end_test()


def route(name, proxy):
    return {"Record-Route": f"<sip:{name}:{proxy.port};lr>"}


def expect_at(proxy, leg, method, status=200):
    request = proxy.expect(method, leg.invite.call_id)
    if method != "ACK":
        proxy.respond(request, status)
    return request


def test_a_slow_route_to_the_listener_holds_nothing_up(network, dns):
    proxy = network.agent()
    name = dns.name(proxy)
    call = network.establish(headers=route(name, proxy))
    dns.slow.add(name)
    assert name in expect_at(proxy, call.listener, "OPTIONS").header("Route")
    network.release(call)
    call.talker.expect_released()
    call.assert_audio(SILENCE)
    expect_at(proxy, call.listener, "BYE")


def test_a_slow_route_to_the_talker_holds_up_no_refresh_ack_or_bye(network, dns):
    proxy, call = network.agent(), network.invite()
    name = dns.name(proxy)
    call.talker.answer({**route(name, proxy), "Session-Expires": "4;refresher=uac",
                        "Require": "timer"}, await_ack=False)
    expect_at(proxy, call.talker, "ACK")
    call.listener.expect_established()
    contact = dns.name(call.talker.agent)
    dns.slow |= {name, contact}
    refresh = proxy.expect("INVITE")
    proxy.respond(refresh, 200, {"Contact": f"<sip:talker@{contact}:{call.talker.agent.port}>"},
                  call.talker.sdp(floor_params="mc_priority=5"))
    assert expect_at(proxy, call.talker, "ACK").cseq == refresh.cseq
    bye = call.listener.release()
    expect_at(proxy, call.talker, "BYE")
    call.listener.expect_release_answered(bye)
    assert contact not in dns.asked


def test_a_named_contact_after_its_connection_has_closed(network, dns):
    talker = network.user(transport="tcp")
    name = dns.name(talker.agent)
    talker.contact = f"<sip:{talker.name}@{name}:{talker.agent.port};transport=tcp>"
    call = network.establish(LOCAL_INIT, talker)
    dns.slow.add(name)
    talker.agent.close_connections()
    until(lambda: not network.rpc("core.tcp_list"), "the server to see the connection close")
    call.hang_up()


def test_a_call_ends_while_its_listeners_answer_is_looked_up(network, dns):
    proxy, call = network.agent(), network.invite(LOCAL_INIT)
    name = dns.name(proxy)
    dns.slow.add(name)
    call.listener.answer(route(name, proxy), await_ack=False)
    dns.wait_for_query(name)
    call.talker.expect_refused(480)
    until(lambda: not network.relay_sessions(), "the relay to close")
    dns.slow.clear()
    expect_at(proxy, call.listener, "ACK")
    expect_at(proxy, call.listener, "BYE")


def test_repeats_of_a_200_do_not_wait_too(network, dns):
    """Else they would take all SIP workers. Their source serves until the name is known."""
    proxy, call = network.agent(), network.invite()
    name = dns.name(proxy)
    dns.slow.add(name)
    call.talker.answer(route(name, proxy), await_ack=False)
    dns.wait_for_query(name)
    call.talker.invite.flow.send(bytes(call.talker.ok))
    call.talker.dialog.expect("ACK")
    call.listener.expect_established()
    dns.slow.clear()
    expect_at(proxy, call.talker, "ACK")
    bye = call.listener.release()
    expect_at(proxy, call.talker, "BYE")
    call.listener.expect_release_answered(bye)


def test_a_route_that_is_not_in_the_dns_is_reached_by_its_source(network, call_type):
    unknown = route("unknown.mcptt.test", network.agent())
    call = network.establish(call_type, headers=unknown, answer={"headers": unknown})
    network.release(call)
    call.expect_server_release("administrator-action")


def test_a_forks_route_is_looked_up(network, dns):
    proxy, call = network.agent(), network.establish()
    call.callee.agent.respond(
        call.callee.invite, 200,
        {**route(dns.name(proxy), proxy), "Contact": call.callee.user.contact},
        call.callee.sdp(), to_tag="fork")
    expect_at(proxy, call.callee, "ACK")
    assert expect_at(proxy, call.callee, "BYE").to_tag == "fork"
    call.hang_up()


def test_the_address_outlives_a_restart(network, dns):
    proxy = network.agent()
    name = dns.name(proxy)
    call = network.establish(LOCAL_INIT, headers=route(name, proxy))
    dns.slow.add(name)
    restart(network)
    bye = call.listener.release()
    expect_at(proxy, call.talker, "BYE")
    call.listener.expect_release_answered(bye)


def test_a_dialog_stored_without_an_address_is_looked_up_at_the_start(network, dns):
    proxy = network.agent()
    name = dns.name(proxy)
    call = network.establish(LOCAL_INIT, headers=route(name, proxy))
    settle(network)
    network.lab.stop_kamailio(kill=True)
    with contextlib.closing(sqlite3.connect(network.lab.state_dir / "mcptt_al.db")) as db, db:
        db.execute("UPDATE mcptt_al_state SET data = replace(data, '.address=', '.unknown=')")
    network.lab.start_kamailio()
    assert dns.asked.count(name) == 2
    dns.slow.add(name)
    bye = call.listener.release()
    expect_at(proxy, call.talker, "BYE")
    call.listener.expect_release_answered(bye)


def test_a_named_next_hop_that_refuses_tcp(start_network, dns, tmp_path):
    """The timer process sends the INVITE again, by UDP."""
    core = Agent(None, accept_tcp=False)
    name = dns.name(core)
    network = start_network(outbound_proxy=f"sip:{name}:{core.port}", cfg=dns.write_cfg(tmp_path))
    callee = network.user(registered=False)
    core.server, callee.agent = network.entry(), network.own(core)
    callee.contact = f"<{core.uri(callee.name)}>"
    call = network.invite(callee=callee, sdp={"audio_lines": ["a=label:" + "x" * 400]})
    call.callee.refuse(486)
    call.caller.expect_refused(480)
    assert dns.asked.count(name) == 1
