# SPDX-License-Identifier: GPL-2.0-or-later
"""Reading the audit, and restarting a network of one node."""

from .network import modparams
from .wait import until

PAGE = 100


def records(network, user="*", since=0, limit=PAGE):
    """All pages."""
    found = []
    while page := network.rpc("mcptt_al.audit", user, since, limit,
                              found[-1]["seq"] if found else 0):
        assert len(page) <= limit
        found += page
    return found


def record_of(network, call, ended=False):
    """The one record of a call to or by this talker. ended waits for its end."""
    def find():
        (record,) = [each for each in records(network, call.talker.user.mcptt_id)
                     if each["kind"] == "call"]
        return record if record["ended"] or not ended else None

    return until(find, "the record to be closed")


def settle(network, timeout=20):
    def is_written():
        stats = network.stats()
        return stats["audit_backlog"] == stats["audit_spooled"] == 0

    until(is_written, "all to be written", timeout)


def restart(network, kill=True, relay_too=False):
    settle(network)
    network.lab.stop_kamailio(kill)
    if relay_too:
        network.lab.start_rtpengine()
    network.lab.start_kamailio()


def set_at_next_start(network, **values):
    with open(network.lab.state_dir / "kamailio-local.cfg", "a") as file:
        file.write(modparams("mcptt_al", values))


def answer_probe(leg, status=200):
    dialog = leg.dialog if hasattr(leg, "dialog") else leg.user.session.dialog
    leg.agent.respond(dialog.expect("OPTIONS"), status)
