# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab client over TLS, by a host name, and with a digest name of its own."""

import pytest

from client import DONE, NOT_REGISTERED, UNREACHABLE
from client_support import Clients, each_way, received, sent
from harness import streams
from harness.bodies import REMOTE_INIT
from harness.tls import WithTls


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = WithTls(tmp_path_factory.mktemp("tls"))
    try:
        server.start()
        yield server
    finally:
        server.stop()


@pytest.fixture
def clients(server, tmp_path):
    clients = Clients(server, tmp_path)
    yield clients
    clients.close()
    server.assert_clean()
    server.end_test()


@each_way
def test_a_call_over_tls(server, clients, session):
    options = {**server.client_options, "session": session}
    pair = clients.connect(REMOTE_INIT, options, options)
    assert received(pair.callee, "INVITE")[0].header("Via").startswith("SIP/2.0/TLS ")
    pair.listener.type("release")
    pair.wait_until_ended()
    assert (pair.talker.stop(), pair.talker.errors()) == (DONE, "")


@pytest.mark.parametrize("fault, cause", [
    ("system", "not trusted"), ("authority", "not trusted"),
    ("name", "names neither 127.0.0.1 nor elsewhere.test")])
def test_a_wrong_certificate_is_sent_nothing(server, clients, tmp_path, fault, cause):
    other = tmp_path / "other.pem"
    other.write_bytes(streams.key_and_certificate.__wrapped__())
    user = clients.user().but(impu="sip:a@elsewhere.test") if fault == "name" else clients.user()
    ca_file = {"system": None, "authority": other, "name": server.certificate}[fault]
    client = clients.launch(user, "answer", **{**server.client_options, "ca_file": ca_file})
    assert client.wait() == UNREACHABLE
    assert cause in client.errors()
    assert client.trace("sip") == []


def test_a_port_without_tls(server, clients):
    client = clients.launch(clients.user(), "answer", transport="tls", timeout=1,
                            server="%s:%d" % server.entry())
    assert (client.wait(), client.trace("sip")) == (UNREACHABLE, [])


def test_the_server_by_its_name(server, clients):
    """The name is in /etc/hosts."""
    client = clients.start(clients.user(), "answer", server=f"localhost:{server.entry()[1]}")
    assert client.stop() == DONE


def test_a_digest_name_that_is_not_the_users(clients):
    """The lab's registrar knows no such name."""
    client = clients.launch(clients.user(), "answer", digest_name="001010123@ims.test")
    assert client.wait() == NOT_REGISTERED
    assert 'username="001010123@ims.test"' in sent(client, "REGISTER")[-1].header("Authorization")
