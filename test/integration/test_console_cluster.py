# SPDX-License-Identifier: GPL-2.0-or-later
"""One console serves a whole cluster."""

import pytest

from console_support import Console
from harness.wait import until

pytestmark = pytest.mark.only_on("cluster")


def test_it_shows_releases_and_proves_another_nodes_call(network):
    own, other = network.nodes[:2]
    listener, talker = network.user(), network.user()
    network.through(other)
    call = network.establish(caller=listener, callee=talker)
    keys = [f"--key={node.state_dir / 'audit.pub'}" for node in network.nodes]
    with Console(own, options=keys) as console:
        person, heard = console.account("supervisor"), console.account("supervisor", talker)
        now = person.read("/calls")
        assert [node["state"] for node in now["health"]["nodes"]] == ["up"] * len(network.nodes)
        [running] = now["calls"]
        assert heard.read("/calls")["total"] == 0
        assert heard.api("POST", f"/calls/{running['id']}/release").status == 404
        person.do(f"/calls/{running['id']}/release")
        call.expect_server_release("administrator-action")
        until(lambda: person.read(f"/audit/records/{running['id']}")["verified"],
              "the record to be signed")
