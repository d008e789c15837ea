# SPDX-License-Identifier: GPL-2.0-or-later
"""What an unknown sender can make the server do is bounded, and leaves no record."""

import hashlib
import sqlite3
import struct
import time
from contextlib import closing
from dataclasses import replace
from urllib.parse import parse_qsl

import pytest
from harness import sip
from harness.agent import Flow
from harness.audit import records, settle

OUTSIDE = "127.0.0.2"
MARK_PERIOD = 300
BURST, PER_SECOND = 20, 2


def finished_invite(network):
    call = network.establish()
    call.hang_up()
    network.wait_until_idle()
    return call.callee.invite


def stray_200(network, agent, invite, headers=None):
    """Returns the methods of the new requests that the agent then has; it answers each BYE."""
    invite.flow = Flow("udp", agent.udp, network.entry())
    agent.respond(invite, 200, {"Contact": f"<{agent.uri('stray')}>", **(headers or {})},
                  to_tag=sip.token())
    network.barrier()
    requests = agent.unread()
    agent.inbox.clear()
    for request in requests:
        if request.method == "BYE":
            agent.respond(request, 200)
    return [request.method for request in requests]


@pytest.mark.parametrize("header", ["Contact", "Record-Route"])
def test_a_stray_200_sends_nothing_to_a_third_party(network, header):
    sender, third = network.agent(OUTSIDE), network.agent("127.0.0.4")
    assert stray_200(network, sender, finished_invite(network),
                     {header: f"<sip:{third.address};lr>"}) == ["ACK", "BYE"]
    assert not third.unread()


def test_stray_200s_have_a_rate_limit_that_spares_other_calls(network):
    agent, invite = network.agent(OUTSIDE), finished_invite(network)
    others = [finished_invite(network) for _ in range(3)]
    began = time.monotonic()
    byes = sum(stray_200(network, agent, invite).count("BYE") for _ in range(3 * BURST))
    assert 0 < byes <= BURST + PER_SECOND * (time.monotonic() - began)
    # Two Call-IDs may share an allowance.
    assert any("BYE" in stray_200(network, agent, other) for other in others)


def test_the_mark_of_a_call_id_expires(start_network):
    network = start_network()
    agent, invite = network.agent(OUTSIDE), finished_invite(network)
    with closing(sqlite3.connect(network.lab.state_dir / "mcptt_al.db")) as database:
        (data,) = database.execute(
            "SELECT data FROM mcptt_al_state WHERE kind = 'secret'").fetchone()
    secret = struct.pack("=QQ", *(int(dict(parse_qsl(data))[half]) for half in ("high", "low")))
    # Kamailio's MD5StringArray trims each part.
    secret = secret.rstrip(b"\0\r\n \t").lstrip(b" \t")

    def is_dismissed(age):
        """An age of None is for the first release, whose marks had no time."""
        nonce = invite.call_id[:16]
        period = b"" if age is None else b"%016x" % ((int(time.time()) - age) // MARK_PERIOD)
        seal = hashlib.md5(nonce.encode() + secret + period).hexdigest()[:16]
        return "BYE" in stray_200(network, agent, invite.copy().update({"Call-ID": nonce + seal}))

    assert "BYE" in stray_200(network, agent, invite)
    assert [is_dismissed(age) for age in (None, 0, 290, 600)] == [True, True, True, False]


@pytest.mark.only_on("combined", "cluster")
def test_an_unreadable_invite_leaves_no_record(network):
    agent, before = network.agent(OUTSIDE), records(network)
    call = network.establish()
    uri = call.caller.dialog.target
    refused = network.stats()["calls_refused"]
    response = agent.transact(agent.request("INVITE", uri, "sip:nobody@mcptt.test", headers={
        "To": f"<{uri}>;tag=1", "CSeq": f"{2 ** 32} INVITE"}))
    assert (response.status, network.stats()["calls_refused"] - refused) in [(400, 1), (407, 0)]
    call.hang_up()
    settle(network)
    assert [record["kind"] for record in records(network) if record not in before] == ["call"]


def test_a_request_in_no_dialog_takes_no_transaction(network):
    call = network.establish()
    call.hang_up()
    network.wait_until_idle()
    before = network.rpc("tm.stats")["total"]
    for method in "INVITE", "UPDATE", "BYE":
        replace(call.caller.dialog, agent=network.agent(OUTSIDE)).transact(method, 481)
    assert network.rpc("tm.stats")["total"] == before
