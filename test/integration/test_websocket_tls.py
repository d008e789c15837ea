# SPDX-License-Identifier: GPL-2.0-or-later
"""Clients on WebSocket (RFC 7118) and TLS, through Kamailio's own modules."""

import contextlib

import pytest

from harness import sip, streams
from harness.audit import answer_probe, record_of
from harness.bodies import LOCAL_INIT
from harness.call import SILENCE
from harness.dns import Dns
from harness.network import Combined
from harness.session import Session
from harness.wait import until

TRANSPORTS = ["ws", "wss", "tls"]
EACH_TRANSPORT = pytest.mark.parametrize("transport", TRANSPORTS)
# tm repeats a 200 three times. The later repeats are the module's own.
REPEATS_BY_TM = 3
TLS = """
enable_tls=yes
tls_port_no=TLS_PORT
tcp_accept_no_cl=yes
loadmodule "tls.so"
modparam("tls", "certificate", "{pem}")
modparam("tls", "private_key", "{pem}")
modparam("tls", "tls_method", "TLSv1.2+")
"""
WEBSOCKET = """
loadmodule "xhttp.so"
loadmodule "websocket.so"
event_route[xhttp:request] { ws_handle_handshake(); }
"""


class Secure(Combined):
    def __init__(self, folder, dns):
        pem = folder / "tls.pem"
        pem.write_bytes(streams.key_and_certificate())
        # tls must be the first module.
        cfg = dns.write_cfg(folder, TLS.format(pem=pem))
        super().__init__(folder, cfg=cfg, local_cfg=WEBSOCKET,
                         mcptt_al={"probe_interval": 1, "probe_timeout": 3000,
                                   "min_session_expires": 2})

    def start(self):
        self.lab.claim()
        self.lab.defines = {"TLS_PORT": str(self.lab.ports.spare[0])}
        self.lab.start_rtpengine()
        self.lab.start_kamailio()

    def agent(self, host=Combined.trusted_host, transport="udp", **options):
        agent = super().agent(host, transport, **options)
        if transport in streams.SECURE:
            agent.server = host, self.lab.ports.spare[0]
        return agent


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    with contextlib.closing(Dns()) as dns:
        network = Secure(tmp_path_factory.mktemp("net"), dns)
        try:
            network.start()
            yield network, dns
        finally:
            network.stop()


@pytest.fixture
def network(servers):
    network, dns = servers
    dns.asked.clear()
    try:
        yield network
        network.assert_clean()
        assert not dns.asked
    finally:
        network.end_test()


def hang_up_connection(network, user):
    port = user.agent.history[-1].flow.sock.getsockname()[1]
    user.agent.close_connections()
    until(lambda: port not in [each["src_port"] for each in network.rpc("core.tcp_list") or []],
          "the server to see the connection close")


@EACH_TRANSPORT
def test_call(network, call_type, transport):
    call = network.establish(call_type, network.user(transport=transport),
                             network.user(transport=transport))
    for message in call.caller.ok, call.callee.invite:
        assert sip.uri_of(message.header("Contact")).endswith(
            ";transport=tls" if transport == "tls" else ";transport=ws")
    call.assert_audio()
    network.release(call)
    call.expect_server_release("administrator-action")
    call.assert_audio(SILENCE)
    for leg in call.caller, call.callee:
        assert {message.flow.transport for message in leg.agent.history} == {transport}


def test_probes_refreshes_and_repeats_of_the_200(network):
    """All transports at once, as each has to wait for the same timers."""
    sessions = [Session(network.user(transport=transport)).start() for transport in TRANSPORTS]
    for session in sessions:
        session.expect_established(ack=False)
    calls = [network.invite(caller=network.user(transport=transport),
                            callee=network.user(transport=transport))
             for transport in TRANSPORTS]
    for call in calls:
        call.callee.answer({"Session-Expires": "6;refresher=uac", "Require": "timer"})
        call.caller.expect_established()
    for call in calls:
        answer_probe(call.listener)
    for call in calls:
        refresh = call.talker.dialog.expect("INVITE")
        call.talker.agent.respond(refresh, 200, {"Contact": call.talker.user.contact},
                                  call.talker.sdp(floor_params="mc_priority=5"))
        assert call.talker.dialog.expect("ACK").cseq == refresh.cseq
        call.hang_up()
    for session in sessions:
        for _ in range(REPEATS_BY_TM + 1):
            session.agent.expect_repeat(session.ok, timeout=10)
        session.dialog.ack(session.ok)


@EACH_TRANSPORT
def test_a_sessions_info(network, transport):
    call = network.establish(caller=network.session_user(transport=transport))
    network.release(call)
    call.expect_server_release("administrator-action")


@pytest.mark.parametrize("transport", ["ws", "wss"])
def test_a_talker_gets_the_bye_on_its_new_connection(network, transport):
    call = network.establish(LOCAL_INIT, network.user(transport=transport))
    hang_up_connection(network, call.talker.user)
    call.talker.dialog.transact("UPDATE", 200, {"Contact": call.talker.user.contact})
    call.hang_up()


@pytest.mark.parametrize("transport", ["ws", "wss"])
def test_a_talker_without_a_connection_is_cut_off_and_reported(network, transport):
    call = network.establish(callee=network.user(transport=transport))
    hang_up_connection(network, call.talker.user)
    network.release(call)
    assert call.listener.expect_released().reason == "administrator-action"
    call.assert_audio(SILENCE)
    assert "the talker did not answer our BYE" in network.new_log()


def test_a_listener_without_a_connection_ends_the_call(network):
    call = network.establish(caller=network.user(transport="ws"))
    hang_up_connection(network, call.listener.user)
    call.talker.expect_released(timeout=10)
    assert record_of(network, call, ended=True)["cause"] == "party-gone"


def test_a_closed_tls_connection_is_opened_again(network):
    call = network.establish(callee=network.user(transport="tls"))
    hang_up_connection(network, call.talker.user)
    assert call.hang_up().request.flow.transport == "tls"


def test_a_callee_whose_tls_connection_has_closed_is_called_at_its_contact(network):
    callee = network.user(transport="tls")
    hang_up_connection(network, callee)
    call = network.establish(callee=callee)
    assert call.callee.invite.flow.transport == "tls"
    call.hang_up()


def test_a_callee_known_only_by_an_invalid_host(network):
    callee = network.user(registered=False)
    callee.contact = f"<sip:{callee.name}@{sip.token()}.INVALID.;transport=ws>"
    callee.register()
    network.user().call(callee).expect_refused(480)
