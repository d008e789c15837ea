# SPDX-License-Identifier: GPL-2.0-or-later
"""Input at ten times each limit is refused, beside a call, by a server short of memory.

Kamailio has 16 MiB of shared memory and its default of 8 MiB private. No
process may grow by as much as the largest input. An answer is late after the
harness's TIMEOUT.
"""

import re
import resource
import socket
from contextlib import suppress
from pathlib import Path

import pytest
from harness.profiles import profile
from harness.wait import TIMEOUT, until
from limits import LIMITS
from test_bad_input_sip import SIZED, Parts

FACTOR = 10
HEADROOM = 8 << 20
# tcp_rd_buf_size in etc/kamailio.cfg. No datagram is larger either.
TRANSPORT_LIMIT = 65536

pytestmark = pytest.mark.config(shm_mb=16, workers=2, local_cfg="# memory is capped\n")


def route(length=0):
    return f"<sip:{'r' * length}x@127.0.0.1;lr>"


def call_id_of_length(_, length):
    return {"headers": {"Call-ID": "c" * length}}


REQUESTS = {
    **{limit: build for limit, (build, _) in SIZED.items()},
    "TARGET": call_id_of_length,
    "ROUTES": lambda _, count: {"headers": {"Record-Route": ",".join([route()] * count)}},
    "ROUTE_SET": lambda _, size: {"headers": {"Record-Route": [route(900)] * (size // 900)}},
}
PAST_THE_TRANSPORT = ["BODY", "SDP"]


@pytest.fixture(autouse=True)
def running_call(network):
    until(lambda: len(network.lab.pids()) >= len(network.rpc("core.psx")), "every process to start")
    pids = network.lab.pids()
    for pid in pids:
        size = int(Path(f"/proc/{pid}/statm").read_text().split()[0]) * resource.getpagesize()
        if resource.prlimit(pid, resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY:
            resource.prlimit(pid, resource.RLIMIT_AS, (size + HEADROOM,) * 2)
    call = network.establish()
    yield call
    call.assert_audio()
    call.hang_up()
    network.establish(caller=network.user(transport="tcp")).hang_up()
    assert network.lab.pids() == pids
    assert not re.search("could not allocate|out of memory", network.new_log(), re.IGNORECASE)


def prepare(network, limit, size):
    callee = network.user()
    leg = network.user(transport="tcp").prepare_call(callee)
    return leg, callee, leg.build_invite(**REQUESTS[limit](Parts(leg), size))


def test_no_limit_is_left_out():
    # A signature is read only with a key, so test/unit/test_signature.c passes those limits.
    signatures = {"SIGNATURES", "SIGNATURE_ELEMENTS", "SIGNATURE_NAMESPACES"}
    assert {*REQUESTS, "PROFILE", *signatures} == set(LIMITS)


@pytest.mark.parametrize("limit", [limit for limit in REQUESTS if limit not in PAST_THE_TRANSPORT])
def test_request_is_refused(network, limit):
    leg, callee, invite = prepare(network, limit, FACTOR * LIMITS[limit])
    refusal = leg.start(invite).expect_refused()
    if limit == "LIST_ENTRIES":
        assert refusal.status == 403 and refusal.warning.startswith("145 ")
    else:
        # So large a route set has too many routes, which is seen first.
        limit = "ROUTES" if limit == "ROUTE_SET" else limit
        assert refusal.status == 400 and f"limit of {LIMITS[limit]}" in refusal.warning
    callee.assert_quiet()


@pytest.mark.parametrize("limit", PAST_THE_TRANSPORT)
def test_kamailio_closes_the_connection(network, limit):
    _, callee, invite = prepare(network, limit, FACTOR * LIMITS[limit])
    assert len(bytes(invite)) > TRANSPORT_LIMIT
    with socket.create_connection(network.entry(), TIMEOUT) as connection:
        with suppress(ConnectionError):
            connection.sendall(bytes(invite))
            assert connection.recv(1) == b""
    until(lambda: "buffer overrun" in network.new_log(), "Kamailio to log the cause")
    callee.assert_quiet()


@pytest.mark.parametrize("limit", PAST_THE_TRANSPORT)
def test_largest_request_that_arrives_is_refused(network, limit):
    leg, callee, invite = prepare(network, limit, TRANSPORT_LIMIT - 4096)
    assert "limit of" in leg.start(invite).expect_refused(413).warning
    callee.assert_quiet()


PROFILES = {
    "PROFILE": lambda text, size: text.ljust(size),
    "XML_DEPTH": lambda text, depth: text.replace(
        "</Common>", "<a>" * depth + "</a>" * depth + "</Common>"),
    "ID": lambda text, length: text.replace("<uri-entry>sip:", "<uri-entry>sip:" + "x" * length),
}


@pytest.mark.parametrize("limit", PROFILES)
def test_profile_is_refused(network, limit):
    text = PROFILES[limit](profile("sip:large@mcptt.test"), FACTOR * LIMITS[limit])
    path = network.write_profile("large.xml", text)
    (refused,) = network.lab.rpc("mcptt_al.reload", timeout=TIMEOUT)["refused"]
    assert refused["file"].endswith(path.name)
    assert f"limit of {LIMITS[limit]}" in refused["cause"]
