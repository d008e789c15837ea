# SPDX-License-Identifier: GPL-2.0-or-later
"""A database that an earlier release wrote is still read."""

import time
from pathlib import Path
from string import Template

from harness.audit import records
from harness.floor import Floor
from harness.profiles import profile
from harness.wait import until

STORED = Template(Path(__file__).with_name("stored_version_1.sql").read_text())
NAMES = ("dispatcher", "officer1", "officer2")
DISPATCHER, OFFICER1, OFFICER2 = IDS = [f"sip:{name}@users.mcptt.test" for name in NAMES]


def test_version_1(database, start_network):
    network = start_network(db_url=database.url)
    lab, now = network.lab, int(time.time() * 1000)
    agents = {name: network.agent() for name in NAMES}
    for name, mcptt_id in zip(NAMES, IDS):
        network.write_profile(f"{name}.xml", profile(mcptt_id))
    lab.stop_kamailio()
    for path in database.path.parent.glob(database.path.name + "*"):
        path.unlink()
    (lab.state_dir / "audit.checkpoint").unlink()
    database.script(STORED.substitute(
        sip_port=lab.sip_port, media_port=network.own(Floor("127.0.0.1")).address[1],
        saved=now, expires=now + 300_000,
        **{f"{name}_port": agent.port for name, agent in agents.items()},
        **{f"floor_port{number}": port for number, port in enumerate(lab.ports.floor)}))
    lab.start_kamailio()

    def answer(name, method, role):
        request = agents[name].expect(method, f"call-id-of-{role}")
        for tag in (f"local_tag={request.from_tag}&", f"remote_tag={request.to_tag}&"):
            assert tag in STORED.template
        agents[name].respond(request, 200 if method == "BYE" else 100)
        return request

    assert {row["impu"]: row["mcptt_id"] for row in network.rpc("mcptt_al.bindings")} == {
        f"sip:{name}@mcptt.test": mcptt_id for name, mcptt_id in zip(NAMES, IDS)}
    # This relay has never heard of the call or of the session.
    assert answer("officer1", "BYE", "talker").cseq > 1
    answer("dispatcher", "BYE", "listener")
    offer = answer("officer2", "INVITE", "session")
    assert b"AMR-WB" in bytes(offer)
    assert [(row["mcptt_id"], row["state"]) for row in network.sessions()] == [(OFFICER2, "idle")]
    agents["officer2"].respond(offer, 481)
    answer("officer2", "BYE", "session")

    until(lambda: records(network)[-1]["ended"], "the record to be closed")
    assert [[record[name] for name in ("kind", "type", "listening", "cause", "status")]
            for record in records(network, OFFICER1)] == [
        ["refusal", "remote-init", OFFICER1, "refused", 403],
        ["call", "local-init", DISPATCHER, "listener", 200],
        ["call", "remote-init", DISPATCHER, "relay-lost", 200]]
