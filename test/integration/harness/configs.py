# SPDX-License-Identifier: GPL-2.0-or-later
"""Configurations that several files use, so that they share one network."""

import re

import pytest

from lab import ROOT

from .peer import PEER_PSI

WITH_PEER = pytest.mark.config(mcptt_al={"peer_psi": PEER_PSI})

RELEASE_WAIT = 0.5
FLOOR_INTERVAL = 0.3
IMPATIENT = pytest.mark.config(
    mcptt_al={"release_wait": int(RELEASE_WAIT * 1000),
              "floor_repeat_interval": int(FLOOR_INTERVAL * 1000),
              "probe_timeout": 700, "invite_timeout": 1500},
    tm={"fr_timer": 2000})

CONNECT_INTERVAL = 0.3
CONNECT_SENDS = 3
REPEATING = pytest.mark.config(mcptt_al={
    "release_wait": int(RELEASE_WAIT * 1000),
    "connect_repeat_interval": int(CONNECT_INTERVAL * 1000)})

LIMITED = pytest.mark.config(mcptt_al={
    "max_calls": 3, "max_calls_per_listener": 2, "retry_after": 7, "disconnect_warning": 1,
    "controlling_route": "users.mcptt.test=sip:mcptt-al@mcptt.test"})

DISCONNECT_WARNING = pytest.mark.config(mcptt_al={"disconnect_warning": 1})

DIRECT = pytest.mark.config(media="direct")

ONE_NODE = pytest.mark.only_on("combined")
# For a user who both calls and is called in one pre-established session.
ONE_PARTICIPATING_NODE = pytest.mark.split_config(
    nodes=[("originating", "terminating"), ("controlling",)])


def shipped_cfg():
    """The text of etc/kamailio.cfg with its include in place, to edit and run elsewhere."""
    return (ROOT / "etc/kamailio.cfg").read_text().replace(
        'include_file "mcptt_al.cfg"', (ROOT / "etc/mcptt_al.cfg").read_text())


def shipped_head():
    """Its modules and parameters, without any route."""
    head = shipped_cfg().partition("\nrequest_route")[0] + "\n"
    return re.sub(r"(?ms)^route\[.*?^}\n", "", head)
