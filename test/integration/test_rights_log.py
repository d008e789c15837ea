# SPDX-License-Identifier: GPL-2.0-or-later
"""Each change to who may listen to whom is logged once, and the number of events is bounded."""

import pytest

from harness.audit import restart, set_at_next_start, settle
from harness.database import BOTH, SMALL
from harness.permits import events
from harness.profiles import profile
from harness.wait import until
from xcap_support import XcapServer

A, B, C = (f"sip:{name}@mcptt.test" for name in "abc")
EVENTS_MAX = 1000


class Changes:
    def __init__(self, network, database):
        self.network, self.database, self.seen = network, database, 0

    def take(self):
        """The events since the last call."""
        settle(self.network)
        found = events(self.database, "rights", "rights-left-out", "scope")[self.seen:]
        self.seen += len(found)
        return found

    def take_summaries(self):
        return sorted((event["mcptt_id"], event["summary"].removeprefix("may listen to "))
                      for event in self.take())


@pytest.fixture
def start(start_network, database):
    def start_it(**mcptt_al):
        network = start_network(db_url=database.url, mcptt_al=mcptt_al, **SMALL)
        return network, Changes(network, database)

    return start_it


def listener(user, *targets):
    return profile(user, targets, any_user=False)


@BOTH
def test_reloads_and_edits_while_the_server_is_down(start):
    network, changes = start()
    network.write_profile("a.xml", listener(A, B))
    other = network.write_profile("b.xml", listener(B, A))
    network.rpc("mcptt_al.reload", "by=Administrator")
    assert {(event["mcptt_id"], event["targets"], event["by"]) for event in changes.take()} == {
        (A, B, "Administrator"), (B, A, "Administrator")}

    network.write_profile("a.xml", listener(A, B, B) + "<!-- The rights are the same. -->")
    network.reload_profiles()
    restart(network)
    assert not changes.take()

    network.write_profile("a.xml", listener(A, C))
    network.reload_profiles()
    assert changes.take_summaries() == [(A, f"1 user: {C}")]

    network.write_profile("a.xml", listener(A, C, B))
    other.unlink()
    restart(network)
    assert changes.take_summaries() == [(A, f"2 users: {B} {C}"), (B, "nobody")]

    set_at_next_start(network, strict_rights=1, protected_user=[B, C])
    for expected in [(1, 0, f"{B} {C}")], []:
        restart(network)
        assert [(event["strict_rights"], event["permit_required"], event["protected_users"])
                for event in changes.take()] == expected


@pytest.mark.parametrize("load", [restart, lambda network: network.reload_profiles()],
                         ids=["start", "reload"])
def test_a_bulk_of_changes_is_counted_and_hides_no_listener(start, load):
    network, changes = start()
    for number in range(EVENTS_MAX + 600):
        network.write_profile(f"{number}.xml", profile(
            f"sip:{number}@mcptt.test", remote_init=number % 100 == 0))
    load(network)
    *named, rest = changes.take()
    assert len(named) == EVENTS_MAX and (rest["count"], rest["listeners"]) == (600, 0)
    assert sum("remote-init" in event["rights"] for event in named) == 16
    restart(network)
    assert not changes.take()


def test_profiles_from_xcap(start, tmp_path):
    with XcapServer(tmp_path / "xcap") as server:
        server.put_profile(A, listener(A, B))
        server.put_profile(B, profile(B, remote_init=False))
        network, changes = start(xcap_root=server.root)
        # Neither is signed in, so the question itself has the profiles fetched.
        assert network.rpc("mcptt_al.explain", A, B, "remote-init", "rights")["allowed"]
        assert changes.take_summaries() == [(A, f"1 user: {B}"), (B, "nobody")]
        restart(network)
        assert network.rpc("mcptt_al.explain", A, B, "remote-init", "rights")["allowed"]
        assert not changes.take()
        server.put_profile(A, listener(A, B, C))
        network.rpc("mcptt_al.xcap_refresh", A)
        assert until(changes.take_summaries, "the change") == [(A, f"2 users: {B} {C}")]
