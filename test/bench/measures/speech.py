# SPDX-License-Identifier: GPL-2.0-or-later
"""The calls with live speech that one core of rtpengine carries with no loss."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from lab import ROOT, LabError
from lab_ports import longest_free_run

from ..client import STEP_TIMEOUT, Clients
from ..cpu_time import process_seconds
from ..messages import SESSION_PSI
from ..report import Report
from ..servers import Server, module_server, raise_file_limit
from ..settings import Settings
from ..users import Users

STEP_SECONDS = 3
STEP_CALLS = 400
RESOLUTION_CALLS = 50
CALLS_AT_ONCE = 25
# A relay that is behind queues seconds of speech before it drops any, so late counts as lost.
LATE_MS = 100
# A call takes this many of the relay's ports and open files, and its session as many again.
RELAY_PORTS_PER_CALL = 4
# What rtpengine opens besides its media ports.
OTHER_FILES = 100


@dataclass
class Search:
    """Adds calls in steps until speech is lost, and then halves the last step."""

    server: Server
    clients: Clients
    users: Users
    by_session: bool
    report: Report
    # Whether the last step that lost speech may have done so in the sender, not in the relay.
    is_sender_limited: bool = False

    def result(self) -> str:
        most = len(self.users.pairs)
        carried, too_many = 0, 0
        while not too_many or too_many - carried > RESOLUTION_CALLS:
            if carried == most:
                return f"at least {most} (no more were set up)"
            calls = (carried + too_many) // 2 if too_many else min(carried + STEP_CALLS, most)
            self._set_up(calls)
            # One stall of the machine should not decide, so a step has a second try.
            if self._carries(calls) or self._carries(calls):
                carried = calls
            else:
                too_many = calls
        if not carried:
            raise LabError(f"speech is lost even with {too_many} calls")
        if self.is_sender_limited:
            return f"at least {carried} (the sender's limit)"
        return str(carried)

    def _set_up(self, calls: int) -> None:
        prepare = self.clients.refers if self.by_session else self.clients.invites
        for first in range(len(self.clients.relay_ports), calls, CALLS_AT_ONCE):
            self.clients.call(prepare(self.users.pairs[first:min(first + CALLS_AT_ONCE, calls)]))
        if (standing := self.server.statistic("calls_current")) < calls:
            raise LabError(f"{standing} of {calls} calls stand; see {self.server.lab.state_dir}")

    def _carries(self, calls: int) -> bool:
        clients, relay = self.clients, self.server.lab.pids("rtpengine")
        cpu = sum(map(process_seconds, relay))
        with subprocess.Popen(
                [ROOT / "build/bench-speech", *map(str, [
                    STEP_SECONDS, LATE_MS, clients.talker_port, clients.listener_port,
                    *clients.relay_ports[:calls]])], stdout=subprocess.PIPE, text=True) as sender:
            if not clients.serve_until(lambda: sender.poll() is not None,
                                       STEP_SECONDS + 3 * STEP_TIMEOUT):
                sender.kill()
            output = sender.communicate()[0]
        if sender.returncode:
            raise LabError(f"build/bench-speech ended with status {sender.returncode}")
        busy = (sum(map(process_seconds, relay)) - cpu) / STEP_SECONDS
        sent, in_time, late, overflowed, behind_ms = map(int, output.split())
        is_sender_sound = not overflowed and behind_ms < LATE_MS / 2
        self.report.figure(
            f"{calls} calls: packets in time, of {sent}", str(in_time),
            f"{late} late; the relay took {busy:.0%} of its core"
            + ("" if is_sender_sound else
               f"; the sender was {behind_ms} ms behind, and dropped {overflowed}"))
        if in_time != sent:
            self.is_sender_limited = not is_sender_sound
        return in_time == sent


@contextmanager
def one_core_set_aside() -> Iterator[int]:
    """Keeps this process, and those that it starts, off the core that it yields."""
    cores = os.sched_getaffinity(0)
    if len(cores) < 2:
        raise LabError("it needs two cores: one for the relay, and one for the sender")
    os.sched_setaffinity(0, cores - {max(cores)})
    try:
        yield max(cores)
    finally:
        os.sched_setaffinity(0, cores)


def search(settings: Settings, by_session: bool, report: Report) -> str:
    ports_per_call = RELAY_PORTS_PER_CALL * (2 if by_session else 1)
    room = min(longest_free_run(), raise_file_limit() - OTHER_FILES) // ports_per_call
    if not room:
        raise LabError("there are no free ports or files for the relay")
    users = Users(min(settings.speech_calls, room), per_listener=1)
    with (one_core_set_aside() as core,
          module_server(settings, users, len(users.pairs) * ports_per_call,
                        session_psi=SESSION_PSI) as server,
          Clients(server) as clients):
        for pid in server.lab.pids("rtpengine"):
            for thread in os.listdir(f"/proc/{pid}/task"):
                os.sched_setaffinity(int(thread), {core})
        result = Search(server, clients, users, by_session, report).result()
    return result


def measure(settings: Settings, report: Report) -> None:
    for kind, by_session in ("on demand", False), ("by session", True):
        report.heading(f"speech, {kind}: steps of {STEP_SECONDS} s at 50 packets a second for "
                       f"each call; a packet later than {LATE_MS} ms is lost")
        report.row("speech", f"Calls on one core of relay, {kind}",
                   search(settings.inside(kind.replace(" ", "_")), by_session, report))
