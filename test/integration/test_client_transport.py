# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab client with TLS and SRTCP, by a host name, and with a digest name of its own."""

import re

import pytest

from client import DONE, NOT_REGISTERED, UNREACHABLE
from client_support import COMMAND, Clients, Pair, each_way, received, sent
from harness import streams
from harness.floor import TAKEN, Packet
from harness.tls import WithTls
from harness.wait import until
from key_upload import keys_of, with_server_keys


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = WithTls(tmp_path_factory.mktemp("tls"), **with_server_keys({"keyed": True}))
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


def protected(clients, *command, **options):
    user = clients.user()
    return clients.launch(user.but(keys=keys_of(user.mcptt_id).path), *command, protect=True,
                          trace_packets=True, **options)


@each_way
def test_a_call_with_tls_and_srtcp(server, clients, call_type, session):
    """The server's processes have both OpenSSL and libsrtp2's NSS."""
    both = [protected(clients, "shell", session=session, **server.client_options) for _ in "ab"]
    pair = Pair(call_type, *(client.ready() for client in both))
    pair.caller.type(f"{COMMAND[call_type]} {pair.callee.account.mcptt_id}")
    pair.listener.wait_for_event("speech heard")
    pair.listener.wait_for_event("floor sent Ack")
    assert received(pair.callee, "INVITE")[0].header("Via").startswith("SIP/2.0/TLS ")
    pair.listener.type("release")
    pair.wait_until_ended()
    for client in both:
        assert (client.stop(), client.errors(), client.trace("floor dropped")) == (DONE, "", [])
        packets = [bytes.fromhex(event.details.split()[-1]) for event in client.trace("packet")]
        assert {packet[8:12] for packet in packets if packet[1] == 204}.isdisjoint(
            {b"MCPT", b"MCPC"})
    assert server.stats()["floor_forged"] == server.stats()["floor_replayed"] == 0


def test_the_client_drops_a_forged_replayed_or_reflected_packet(clients):
    seen = {}

    def keep(name):
        return lambda data: seen.__setitem__(name, data) or data

    def divert(end, host, near):
        """Notes the floor address in an SDP, and names the middlebox's socket instead."""
        def swap(match):
            setattr(floor, end, (host, int(match[1])))
            return b"m=application %d" % near.getsockname()[1]
        return lambda data: re.sub(rb"m=application (\d+)", swap, data)

    floor = clients.middlebox(to_client=keep("taken"), to_server=keep("ack"))
    sip = clients.middlebox(to_client=divert("server", "127.0.0.1", floor.front),
                            to_server=divert("client", clients.host, floor.back))
    talker = protected(clients, "answer").ready()
    client = protected(clients, "listen", talker.account.mcptt_id, server=sip.address)
    until(lambda: "ack" in seen, "the Floor Ack")
    taken = seen["taken"]
    for datagram in taken[:8] + bytes(4) + taken[12:], taken, seen["ack"], bytes(Packet(TAKEN)):
        floor.send_to_client(datagram)
    client.wait_for_event("floor dropped", 4)
    assert [event.details.split()[-1] for event in client.trace("floor dropped")] == [
        "authentic", "replay", "replay", "SRTCP"]


def test_a_client_that_leaves_srtcp_out_reads_no_protected_grant(clients):
    talker = protected(clients, "answer", clear_floor=True).ready()
    protected(clients, "listen", talker.account.mcptt_id)
    talker.wait_for_event("floor dropped")
    assert talker.trace("microphone") == []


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
