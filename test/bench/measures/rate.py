# SPDX-License-Identifier: GPL-2.0-or-later
"""The top rate of both servers, and the time to Floor Granted at half of ours."""

import itertools
import math
import statistics
from contextlib import ExitStack
from dataclasses import dataclass

from lab import LabError
from lab_process import wait_until

from ..load import Load
from ..report import Report
from ..rounds import spread
from ..servers import SETTLE_TIMEOUT, Server, module_server, proxy_server, raise_file_limit
from ..settings import Settings
from ..users import Users

STEP_SECONDS = 4
# Times BENCH_RATE. Each step also warms the server up for the next.
STEPS = (2, 3, 4, 5, 6, 8, 10, 12, 16, 20)
TIMED_SECONDS = 6
# Each takes a socket, and so one of half the files that we may open.
TIMED_CALLS_MOST = 12000
LIMIT_MS = 20
# Times BENCH_RATE: no talker is called while still in a call, even at the last step.
TALKERS_PER_RATE = 40


@dataclass
class Climber:
    name: str
    server: Server
    users: Users
    has_floor: bool
    top: int = 0
    has_failed: bool = False
    repeated: int = 0  # the last rate that had a second try
    # A step whose talkers still linger, and its rate.
    pending: tuple[Load, int] | None = None

    def step(self, rate: int, loads: ExitStack, report: Report) -> None:
        load = loads.enter_context(Load(self.server, self.users.pairs, rate * STEP_SECONDS, rate))
        if load.keeps_its_rate():
            self.pending = load, rate
            return
        report.figure(f"{self.name}, {rate} calls/s", "late")
        self.has_failed = True
        with load:
            # Calls may take 32 s to time out: wait only if the server is needed again.
            if self.has_floor or not self.top:
                load.finish()
            else:
                self.server.lab.stop_kamailio(kill=True)

    def judge(self, loads: ExitStack, report: Report) -> None:
        if not self.pending:
            return
        (load, rate), self.pending = self.pending, None
        with load:
            outcome = load.finish()
        unannounced = rate * STEP_SECONDS - outcome.floor_messages if self.has_floor else 0
        failed = max(outcome.failed, unannounced)
        report.figure(f"{self.name}, {rate} calls/s: failed or refused", str(failed),
                      f"{outcome.retransmissions} retransmissions")
        if not failed:
            self.top = rate
        elif self.repeated == rate:
            self.has_failed = True
        else:  # the first try paid for touching more shared memory than ever before
            self.repeated = rate
            self.server.wait_for_transactions_to_end()
            self.step(rate, loads, report)
            self.judge(loads, report)


def climb(climbers: list[Climber], base: int, report: Report) -> None:
    with ExitStack() as loads:
        for factor, each in itertools.product(STEPS, climbers):
            each.judge(loads, report)
            if not each.has_failed:
                each.step(factor * base, loads, report)
        for each in climbers:
            each.judge(loads, report)
            rate = base
            while rate and not each.top:
                each.step(rate, loads, report)
                each.judge(loads, report)
                rate //= 2
    for each in climbers:
        if not each.top:
            raise LabError(f"{each.name}: calls fail at every rate")
        report.figure(f"{each.name}: top rate with no failed call", f"{each.top} calls/s",
                      "" if each.has_failed else "the last step; raise BENCH_RATE")


def timed_calls(server: Server, users: Users, rate: int, calls: int) -> tuple[list[float], bool]:
    """The milliseconds in order, and whether all calls went well and kept the rate."""
    wait_until(lambda: server.statistic("calls_current") == 0
               and server.statistic("audit_backlog") == 0, SETTLE_TIMEOUT, interval=0.1)
    with Load(server, users.pairs, calls, rate, timed=True) as load:
        outcome = load.finish()
        times = sorted(load.milliseconds_to_granted())
    if not times:
        raise LabError(f"no talker got Floor Granted; see {server.lab.state_dir}")
    return times, len(times) == calls and not (outcome.failed or outcome.late)


def time_to_granted(server: Server, users: Users, rate: int, rounds: int, report: Report) -> None:
    calls = min(rate * TIMED_SECONDS, TIMED_CALLS_MOST, raise_file_limit() // 2, len(users.pairs))
    results = [timed_calls(server, users, rate, calls) for _ in range(rounds)]
    bad = sum(not is_sound for _, is_sound in results)
    report.target(f"{rounds} rounds of {calls} calls at {rate} a second: failed or late",
                  str(bad), "0", bad == 0)
    report.figure("INVITE to Floor Granted: median",
                  *spread((statistics.median(times) for times, _ in results), "ms", 1))
    highs = [times[math.ceil(0.99 * len(times)) - 1] for times, _ in results]
    median, extent = spread(highs, "ms", 1)
    report.target("INVITE to Floor Granted: 99th percentile", median, f"at most {LIMIT_MS} ms",
                  statistics.median(highs) <= LIMIT_MS and bad == 0, extent)


def measure(settings: Settings, report: Report) -> None:
    report.heading(f"rate: steps of {STEP_SECONDS} s, then half our top rate; UDP, media direct, "
                   f"SQLite, {settings.workers} workers")
    users = Users(TALKERS_PER_RATE * settings.rate)
    with module_server(settings, users) as server:
        ours = Climber("mcptt_al", server, users, has_floor=True, top=settings.top_rate)
        if ours.top:
            report.figure("top rate, as BENCH_TOP_RATE says", f"{ours.top} calls/s")
            warm_up = max(ours.top // 2, 1)
            with Load(server, users.pairs, warm_up * TIMED_SECONDS, warm_up) as load:
                load.finish()
        else:
            with proxy_server(settings) as proxy:
                climb([ours, Climber("proxy", proxy, users, has_floor=False)], settings.rate,
                      report)
        time_to_granted(server, users, max(ours.top // 2, 1), settings.rounds, report)
