# SPDX-License-Identifier: GPL-2.0-or-later
"""Reading the log of events, and having mcptt-al verify it."""

import json

from lab_log import stop_and_verify

from .audit import settle
from .wait import until


def events(database, *kinds):
    """The content of each event that is not erased, with its kind, in order."""
    return [{**json.loads(content), "event": kind} for kind, content in database.sql(
        "SELECT kind, content FROM mcptt_al_log WHERE content <> '' ORDER BY node, idx")
        if not kinds or kind in kinds]


def await_checkpoint(network, database):
    def is_signed():
        file = network.lab.state_dir / "audit.checkpoint"
        return file.exists() and [file.read_text().splitlines()[1:2]] == database.sql(
            "SELECT count(*) FROM mcptt_al_log")

    settle(network)
    until(is_signed, "all events to be signed")


def findings(network, database):
    """Stops Kamailio."""
    return [each["text"] for each in stop_and_verify(network.nodes, database.url)["findings"]]


def assert_verifies(network, database):
    assert findings(network, database) == []
    network.lab.start_kamailio()
