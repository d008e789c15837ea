# SPDX-License-Identifier: GPL-2.0-or-later
"""What keeps one test from disturbing another, and from looking too early."""

import math
import socket
import time
from contextlib import closing

import pytest

import token_issuer
from client_support import Clients, sent
from harness import sip, sockets
from harness.agent import Agent
from harness.floor import Floor
from harness.middlebox import Middlebox
from harness.rtp import Rtp
from lab_ports import bind_failure
from tokens import info, jwks, load_keys, register, signer

LOCAL = "127.0.0.1"
# The worker answers, and then is busy for some 100 ms before it notes the request.
SLOW_AFTER_ANSWERING = pytest.mark.config(local_cfg="""
max_while_loops=1000000
event_route[sl:local-response] {
    if($fU == "slow") {
        $var(round) = 0;
        while($var(round) < 300000) $var(round) = $var(round) + 1;
        $shv(finished) = $ci;
        xlog("L_NOTICE", "finished $ci\\n");
    }
}
""")


def is_bound(port):
    return bind_failure(LOCAL, port, socket.SOCK_DGRAM) == "it is in use"


@pytest.mark.parametrize("make, ports_of", [
    (lambda: Agent(None), lambda agent: [agent.port]),
    (lambda: Floor(LOCAL), lambda floor: [floor.address[1]]),
    (lambda: Rtp(LOCAL), lambda rtp: [rtp.address[1], rtp.address[1] + 1]),
    (lambda: Middlebox((LOCAL, 9), LOCAL), lambda box: [int(box.address.partition(":")[2])])],
    ids=["sip", "floor", "rtp-and-rtcp", "middlebox"])
def test_nobody_can_have_a_closed_clients_port(make, ports_of):
    with closing(make()) as client:
        ports = ports_of(client)
    assert all(map(is_bound, ports))


def test_a_port_is_released_once_the_repeats_are_over(monkeypatch):
    monkeypatch.setattr(sockets, "_reserved", sockets.deque())
    with sockets.client_socket(sockets.unused_loopback_address()) as sock:
        address = sock.getsockname()
    sockets.release_ports(time.monotonic() + 64 * 0.5)
    assert bind_failure(*address, socket.SOCK_DGRAM)
    sockets.release_ports(math.inf)
    assert not bind_failure(*address, socket.SOCK_DGRAM)


def test_the_lab_clients_of_two_tests_have_different_addresses(network, tmp_path):
    hosts = set()
    for _ in range(2):
        with closing(Clients(network, tmp_path)) as clients:
            request = sent(clients.start(clients.user(), "answer"), "REGISTER")[-1]
        hosts.add(sip.uri_of(request.header("Contact")).partition("@")[2].partition(":")[0])
    assert len(hosts) == 2


def ask_slowly(network):
    agent = network.agent()
    return agent.transact(
        agent.request("OPTIONS", f"sip:{network.domain}", f"sip:slow@{network.domain}")).call_id


@SLOW_AFTER_ANSWERING
@pytest.mark.parametrize("step", ["barrier", "stats"])
def test_a_step_waits_for_a_worker_that_is_still_busy(network, step):
    call_id = ask_slowly(network)
    getattr(network, step)()
    assert network.rpc("pv.shvGet", "finished")["value"] == call_id


@SLOW_AFTER_ANSWERING
@pytest.mark.parametrize("log", ["log", "new_log"])
def test_the_log_has_what_follows_an_answer(network, log):
    call_id = ask_slowly(network)
    assert f"finished {call_id}" in getattr(network, log)()


@pytest.mark.parametrize("turn", range(5))
def test_no_binding_or_token_key_is_left_by_an_earlier_test(network, turn):
    """There are more turns than workers, so some turn follows another."""
    assert not network.rpc("mcptt_al.bindings")
    user = network.user(bound=False)
    token = token_issuer.issue(network.lab.state_dir, user.mcptt_id)
    assert register(user, info(token)).status == 200
    load_keys(network, jwks(signer()))
