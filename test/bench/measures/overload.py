# SPDX-License-Identifier: GPL-2.0-or-later
"""Twice the top rate: each request gets a call or a clean refusal, and the rate recovers."""

import math

from lab import LabError
from lab_process import wait_until

from ..load import Load, Outcome
from ..report import Report
from ..servers import SETTLE_TIMEOUT, Server, module_server
from ..settings import Settings
from ..users import Users

STEP_SECONDS = 4
STEP_FACTOR = 1.5
FLOOD_SECONDS = 8
HIGHEST_RATE = 10000
# More than max_calls, so that no talker is called while still in a call.
TALKERS = 20000


def drive(server: Server, users: Users, rate: int, seconds: int) -> Outcome:
    with Load(server, users.pairs, rate * seconds, rate) as load:
        outcome = load.finish()
    return outcome


def calls_left(server: Server) -> int:
    wait_until(lambda: server.statistic("calls_current") == 0, SETTLE_TIMEOUT, interval=0.1)
    return server.statistic("calls_current")


def keeps_up(server: Server, users: Users, rate: int, report: Report) -> bool:
    outcome = drive(server, users, rate, STEP_SECONDS)
    report.figure(f"{rate} calls/s: failed or refused", str(outcome.failed),
                  f"in {outcome.seconds:.1f} s")
    calls_left(server)
    return not outcome.failed and not outcome.late


def find_top_rate(server: Server, users: Users, rate: int, report: Report) -> int:
    """Steps up from the given rate, or down if that is already too high."""
    if keeps_up(server, users, rate, report):
        while ((higher := math.ceil(rate * STEP_FACTOR)) <= HIGHEST_RATE
               and keeps_up(server, users, higher, report)):
            rate = higher
        return rate
    while rate := int(rate / STEP_FACTOR):
        if keeps_up(server, users, rate, report):
            return rate
    raise LabError("calls fail at every rate")


def flood(server: Server, users: Users, rate: int, report: Report) -> None:
    requests = rate * FLOOD_SECONDS
    outcome = drive(server, users, rate, FLOOD_SECONDS)
    neither = outcome.failed - outcome.refused
    report.figure(f"requests at {rate} a second", str(requests), f"in {outcome.seconds:.1f} s")
    report.figure("served", str(requests - outcome.failed))
    report.figure("refused by 500 with Retry-After", str(outcome.refused),
                  "" if outcome.refused else "the server was not overloaded; raise BENCH_TOP_RATE")
    report.target("neither", str(neither), "0", neither == 0)
    report.target("talkers not released in good order", str(outcome.talkers_left), "0",
                  outcome.talkers_left == 0)
    report.figure("SIP retransmissions", str(outcome.retransmissions))
    left = calls_left(server)
    report.target("calls left in the server", str(left), "0", left == 0)


def measure(settings: Settings, report: Report) -> None:
    report.heading(f"overload: steps of {STEP_SECONDS} s, then twice the top rate for "
                   f"{FLOOD_SECONDS} s; UDP, media direct, SQLite, {settings.workers} workers")
    users = Users(TALKERS)
    with module_server(settings, users) as server:
        top = settings.top_rate or find_top_rate(server, users, settings.rate, report)
        report.figure("top rate", f"{top} calls/s")
        flood(server, users, 2 * top, report)
        failed = drive(server, users, top, STEP_SECONDS).failed
        report.target(f"afterwards, failed at {top} calls/s", str(failed), "0", failed == 0)
