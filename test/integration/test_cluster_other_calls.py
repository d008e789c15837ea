# SPDX-License-Identifier: GPL-2.0-or-later
"""In a cluster, the operator's ordinary call never waits for the database."""

import re
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from harness import ordinary
from postgres import postgres_program

pytestmark = pytest.mark.only_on("cluster")
# A worker that waits for the database sleeps once in each millisecond, for up to a second.
FEW_SLEEPS = 30


def sleeps_of_workers(node):
    listed = node.rpc("core.psx")
    return sum(int(re.search(r"(?m)^voluntary_ctxt_switches:\s*(\d+)",
                             Path(f"/proc/{each['PID']}/status").read_text())[1])
               for each in listed if "udp receiver" in each["DSC"])


@contextmanager
def notifications_held_up(url):
    with subprocess.Popen([postgres_program("psql"), "-XqAt", url], text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as client:
        print("BEGIN; LOCK mcptt_al_mail; SELECT 'held';", file=client.stdin, flush=True)
        assert client.stdout.readline() == "held\n"
        yield


def test_an_ordinary_invite_passes_a_slow_database(network):
    node = network.nodes[0]
    caller, nobody = network.user(), network.user(bound=False, registered=False)
    network.through(node)
    with notifications_held_up(node.db_url):
        before = sleeps_of_workers(node)
        ordinary.start(ordinary.plain_call(caller, nobody)).expect_refused(404)
        assert sleeps_of_workers(node) - before < FEW_SLEEPS
