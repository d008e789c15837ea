# SPDX-License-Identifier: GPL-2.0-or-later
"""Mixed calls with packet loss and races: memory and the relay end where they began."""

import re
import time
from pathlib import Path
from typing import NamedTuple

from lab import Lab
from lab_control import rtpengine_sessions

from .report import Report
from .traffic import Mix, Traffic, running

MIX = Mix(rate=600, at_once=200, loss=0.05, longest_hold=0.1, left_to_expire=0.005,
          both_hang_up=0.3)
MAX_DURATION = 3
# Short, so that what a lost packet leaves behind goes soon.
PARAMETERS = {
    "tm": {"fr_timer": 3000, "wt_timer": 1000, "retr_timer1": 250, "retr_timer2": 500},
    "mcptt_al": {"invite_timeout": 4000, "ack_timeout": 4000, "bye_retry_time": 5,
                 "release_wait": 500, "connect_repeat_interval": 300, "floor_repeat_interval": 300,
                 "relay_check_interval": 1}}
LONGEST_WARM_UP = 2000
DRAIN_TIMEOUT = 60
PROGRESS_STEP = 10000


class Usage(NamedTuple):
    """Memory is in bytes; that of each process is by its description and number."""

    shared: int
    private: dict[str, int]
    resident: dict[str, int]  # without the shared pages
    relay_sessions: int


def anonymous_memory(pid: int) -> int:
    found = re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) * 1024 if found else 0


def usage(lab: Lab) -> Usage:
    processes = {f"{each['desc']} #{each['entry']}": each for each in lab.rpc("pkg.stats")}
    return Usage(shared=lab.rpc("core.shmmem")["used"],
                 private={name: each["used"] for name, each in processes.items()},
                 resident={name: anonymous_memory(each["pid"]) for name, each in processes.items()},
                 relay_sessions=rtpengine_sessions(lab.rtpengine_port))


def held(lab: Lab) -> dict[str, int]:
    """What the server has yet to let go of."""
    transactions = lab.rpc("tm.stats")
    counts = {name: int(lab.rpc("stats.fetch", name)[f"mcptt_al.{name}"])
              for name in ("calls_current", "sessions_current", "audit_backlog")}
    counts["transactions"] = transactions["created"] - transactions["freed"]
    return {name: count for name, count in counts.items() if count}


def make_calls(traffic: Traffic, count: int) -> None:
    """Returns when the server is idle again, or has had the time to be."""
    traffic.wanted = traffic.started + count
    first, began = traffic.started, time.monotonic()
    for step in range(PROGRESS_STEP, count, PROGRESS_STEP):
        traffic.loop.run_until(lambda: traffic.started >= first + step)
        print(f"  {step} calls after {time.monotonic() - began:.0f} s", flush=True)
    traffic.loop.run_until(lambda: traffic.is_over)
    traffic.close_sessions()
    traffic.loop.run_until(lambda: not held(traffic.lab), DRAIN_TIMEOUT, interval=0.25)


def growth(before: dict[str, int], after: dict[str, int]) -> str:
    changes = [f"{name} {after[name] - size:+}" for name, size in before.items()
               if after[name] != size]
    return (f"{sum(before.values())} -> {sum(after.values())}"
            + (f" ({', '.join(changes)})" if changes else ""))


def run(folder: Path, calls: int, seed: int, script: str = "") -> Report:
    """`script` is added to the configuration."""
    report = Report(f"leaks, seed {seed}")
    with running(folder, MIX, seed, MAX_DURATION, PARAMETERS, script=script) as traffic:
        lab, loop = traffic.lab, traffic.loop
        make_calls(traffic, min(calls, LONGEST_WARM_UP))
        usage(lab)  # the commands themselves allocate on first use
        before, began = usage(lab), time.monotonic()
        traffic.clients.seen.clear()
        make_calls(traffic, calls)
        # A record may outlast its transactions by a timer's tick.
        loop.run_until(lambda: usage(lab).shared <= before.shared, 5, interval=0.25)
        after, left = usage(lab), held(lab)
    seen = traffic.clients.seen
    established = seen["INVITE 200"] + seen["Connect"]
    report.figure("calls", f"{calls} in {time.monotonic() - began:.0f} s")
    report.figure("established", established, established > calls / 2)
    report.figure("the clients saw", seen)
    report.figure("packets dropped", f"{loop.dropped} of {loop.packets}")
    report.figure("still held", left or "nothing", not left)
    report.figure("shared memory", f"{before.shared} -> {after.shared}",
                  after.shared <= before.shared)
    # In sum, as whichever process answers the RPC command holds that request.
    report.figure("private memory", growth(before.private, after.private),
                  sum(after.private.values()) <= sum(before.private.values()))
    report.figure("resident, not shared", growth(before.resident, after.resident))
    report.figure("relay sessions", f"{before.relay_sessions} -> {after.relay_sessions}",
                  before.relay_sessions == after.relay_sessions == 0)
    return report
