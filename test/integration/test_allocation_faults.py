# SPDX-License-Identifier: GPL-2.0-or-later
"""Each allocation of a call fails in turn: no crash, no leak, no call left open.

That covers the module's own, and those of tm, the database driver
and Kamailio's core while the module has called them. See test/fault/.
"""

import fcntl
import subprocess

import pytest
from allocation_clients import Callee, Caller, serve
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.wait import TIMEOUT, countdown, until
from lab import ROOT

FAULT_MODULE = "build/alloc_fault.so"
ROUND_TIMEOUT = 20
SHORT_TIMERS = {
    "mcptt_al": {"invite_timeout": 1000, "ack_timeout": 1000, "release_wait": 200,
                 "connect_repeat_interval": 200, "bye_retry_time": 10},
    "tm": {"retr_timer1": 100, "retr_timer2": 200, "fr_timer": 1000, "fr_inv_timer": 2000,
           "wt_timer": 500},
}
# How often an allocation with the same stack fails. The parser repeats itself for each header.
REPEATS = {"shm": 100, "pkg": 1}
ALLOCATORS = {"shm": {"mcptt_al", "tm", "core"}, "pkg": {"core"}}


@pytest.fixture
def network(start_network):
    with (ROOT / "test/fault/fault.mk").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (ROOT / FAULT_MODULE).exists():
            subprocess.run(["make", "-C", ROOT, FAULT_MODULE], check=True)
    return start_network(local_cfg=f'loadmodule "{ROOT / FAULT_MODULE}"\n', workers=2,
                         **SHORT_TIMERS)


def play_call(network, users, call_type):
    """Returns whether both parties came to be in the call."""
    callee = Callee(users[1])
    caller = Caller(*users, call_type)
    listener, talker = (caller, callee) if call_type == REMOTE_INIT else (callee, caller)
    for _ in countdown(ROUND_TIMEOUT):
        serve(caller, callee)
        if caller.is_waiting or callee.is_waiting:
            continue
        if caller.joined and callee.joined and not listener.left:
            listener.hang_up()
        elif network.read_stats()["calls_current"] == 0:
            serve(caller, callee)
            if all(party.left or not party.joined for party in (caller, callee)):
                caller.close()
                callee.close()
                return caller.joined and callee.joined
    raise AssertionError(
        f"after a fault in {network.rpc('alloc_fault.disarm')}: the calls are {network.calls()}; "
        + "; ".join(f"the {name} has joined={party.joined} left={party.left} "
                    f"waiting={party.is_waiting} and last got {party.agent.history[-4:]}"
                    for name, party in (("listener", listener), ("talker", talker))))


def shared_memory_at_rest(network):
    """With no call, no session, and nothing left in the relay."""
    def is_at_rest():
        transactions = network.rpc("tm.stats")
        return (transactions["created"] == transactions["freed"]
                and network.stats()["audit_backlog"] == 0)

    network.assert_clean()
    until(is_at_rest, "tm and the journal to empty", ROUND_TIMEOUT)
    return network.rpc("core.shmmem")["used"]


@pytest.mark.parametrize("pool, call_type, method", [
    ("shm", REMOTE_INIT, "INVITE"), ("shm", LOCAL_INIT, "INVITE"),
    ("shm", REMOTE_INIT, "REFER"), ("shm", LOCAL_INIT, "REFER"),
    ("pkg", REMOTE_INIT, "INVITE"), ("pkg", LOCAL_INIT, "REFER")])
def test_each_allocation_fails_in_turn(network, pool, call_type, method):
    by_refer = method == "REFER"
    make_caller = network.session_user if by_refer else network.user
    # Without TCP, so that no connection holds memory.
    users = make_caller(accept_tcp=False), network.user(accept_tcp=False)
    until(lambda: len(network.lab.pids()) >= len(network.rpc("core.psx")), "every process to start")
    play_call(network, users, call_type)
    memory = shared_memory_at_rest(network)

    network.rpc("alloc_fault.begin", pool, REPEATS[pool])
    places = []
    while True:
        if by_refer and not users[0].session.state():
            users[0].open_session()
        network.rpc("alloc_fault.arm")
        connected = play_call(network, users, call_type)
        place = network.rpc("alloc_fault.disarm")
        if connected and not place:
            break
        places.append(place)
        assert any(places[-10:]), "calls fail without a fault"

    assert {place.partition(" ")[0] for place in places} >= ALLOCATORS[pool]
    assert any(shared_memory_at_rest(network) <= memory for _ in countdown(TIMEOUT)), \
        network.rpc("mod.stats", "all", "shm")
