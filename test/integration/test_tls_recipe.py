# SPDX-License-Identifier: GPL-2.0-or-later
"""Debian's stock configuration with the TLS recipe of doc/operating.md, and SIPS URIs."""

import contextlib
import re
import ssl

import pytest

from harness import sip, streams
from harness.agent import Agent
from harness.call import Call
from harness.hosts import CORE, Host
from harness.session import SessionUser
from harness.user import User
from lab import ROOT
from test_adoption import ON_LOOPBACK, TRUST_CORE, adopted

SECTION = (ROOT / "doc/operating.md").read_text().partition("## SIP over TLS")[2].split("\n## ")[0]
ENABLE, TLS_CFG, TO_CORE = re.findall(r"(?ms)^```\n(.*?)^```", SECTION)
SESSIONS = f'modparam("mcptt_al", "session_psi", "{Host.session_psi}")\n'
SIPS_PSI = Host.originating_psi.replace("sip:", "sips:")


class WithTls(Host):
    """Only the recipe's paths, addresses and ports are changed."""

    def __init__(self, folder, core=None, authority=None):
        for name in "server.key", "server.pem":
            (folder / name).write_bytes(streams.key_and_certificate())
        (folder / "core-ca.pem").write_bytes(authority or streams.key_and_certificate())
        (folder / "tls.cfg").write_text(TLS_CFG.replace("/etc/kamailio", str(folder)))
        cfg = adopted(TRUST_CORE, []).replace("/etc/kamailio/tls.cfg", str(folder / "tls.cfg"))
        (folder / "kamailio.cfg").write_text(
            cfg.replace("\nrequest_route {", f"\n{SESSIONS}request_route {{"))
        to_core = TO_CORE.replace("192.0.2.1:5061", core.address) if core else ""
        super().__init__(folder, folder / "kamailio.cfg",
                         ENABLE + to_core + ON_LOOPBACK + "tls_port_no=TLS_PORT\n", {})

    def start(self):
        self.lab.claim()
        self.tls_port = self.lab.ports.spare[0]
        self.lab.defines["TLS_PORT"] = str(self.tls_port)
        self.lab.start_rtpengine()
        self.lab.start_kamailio()

    def agent(self, host=CORE, transport="tls", **options):
        agent = super().agent(host, transport, **options)
        if transport == "tls":
            agent.server = "127.0.0.1", self.tls_port
        return agent


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with WithTls(tmp_path_factory.mktemp("tls")).running() as server:
        yield server


@pytest.fixture
def network(server):
    with server.one_test():
        yield server


@pytest.fixture
def core():
    with contextlib.closing(Agent(None, CORE, "tls")) as agent:
        yield agent


def contact_of(message):
    return sip.uri_of(message.header("Contact"))


def assert_sips(network, uri):
    assert re.fullmatch(rf"sips:[\w-]+@127\.0\.0\.1:{network.tls_port}", uri)


def with_sips_contact(user):
    user.contact = f"<sips:{user.name}@{user.agent.address}>"
    return user


def finish(network, call):
    call.assert_audio()
    network.release(call)
    call.expect_server_release("administrator-action")
    for leg in call.caller, call.callee:
        assert {message.flow.transport for message in leg.agent.history} == {"tls"}


def test_clients(network, call_type):
    call = network.establish(call_type)
    for message in call.caller.ok, call.callee.invite:
        assert re.fullmatch(r"sip:.*;transport=tls", contact_of(message))
    finish(network, call)


def test_towards_the_core(tmp_path, core):
    with WithTls(tmp_path, core).running() as network, network.one_test():
        callee = network.user(registered=False)
        call = Call(network.user().call(callee),
                    User(network, core, callee.name, callee.mcptt_id).expect_call())
        call.callee.answer()
        call.caller.expect_established()
        finish(network, call)


def test_a_core_with_another_authoritys_certificate_gets_nothing(tmp_path, core):
    other = streams.key_and_certificate.__wrapped__()
    with WithTls(tmp_path, core, other).running() as network, contextlib.ExitStack() as ending:
        ending.callback(network.end_test)
        network.user().call(network.user(registered=False))
        with pytest.raises((ssl.SSLError, ConnectionResetError)):
            core.expect("INVITE")
        assert "certificate verify failed" in network.log()


@pytest.mark.parametrize("place", ["Request-URI", "Contact", "Record-Route"])
def test_a_sips_request_is_answered_with_a_sips_contact(network, place):
    """RFC 3261 12.1.1"""
    caller = with_sips_contact(network.user()) if place == "Contact" else network.user()
    call = network.establish(caller=caller, **{
        "Request-URI": {"uri": SIPS_PSI}, "Contact": {},
        "Record-Route": {"headers": {"Record-Route": f"<sips:{caller.agent.address};lr>"}}}[place])
    assert_sips(network, contact_of(call.caller.ok))
    assert_sips(network, contact_of(call.caller.dialog.transact("UPDATE", 200)))
    finish(network, call)


def test_a_sips_target_is_invited_with_a_sips_contact(network):
    """RFC 3261 8.1.1.8"""
    callee = with_sips_contact(network.user(registered=False))
    callee.register()
    call = network.establish(callee=callee)
    assert_sips(network, contact_of(call.callee.invite))
    finish(network, call)


def test_a_session_by_sips(network, monkeypatch):
    monkeypatch.setattr(network, "session_psi", network.session_psi.replace("sip:", "sips:"))
    user = network.user()
    user = SessionUser(network, user.agent, user.name, user.mcptt_id)
    assert_sips(network, user.open_session().uri)
    call = network.establish(caller=user)
    assert_sips(network, contact_of(call.caller.ok))
    assert_sips(network, call.caller.identity)
    call.assert_audio()
    call.hang_up()
