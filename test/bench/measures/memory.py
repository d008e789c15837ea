# SPDX-License-Identifier: GPL-2.0-or-later
"""Shared memory per standing call, and that all of it comes back."""

import time

from ..report import Report
from ..settings import Settings
from ..standing import Crowd, Crowds
from ..users import identity

BYTES_PER_CALL_LIMIT = 4 * 1024
# A release is much less work than a whole call.
RELEASE_RATE_FACTOR = 4


def release_calls(crowd: Crowd, rate: int) -> None:
    """One by one: all the BYEs at once would overrun sipp's socket."""
    start = time.monotonic()
    for index, (listener, talker) in enumerate(crowd.standing):
        time.sleep(max(start + index / rate - time.monotonic(), 0))
        crowd.server.lab.rpc("mcptt_al.release", identity(listener), identity(talker),
                             "remote-init")


def measure(settings: Settings, report: Report, crowds: Crowds) -> None:
    report.heading(f"memory: {settings.standing_calls} standing calls, once tm has freed their "
                   "transactions; media direct")
    crowd = crowds.by_name["unprobed"]
    report.target("shared memory per call, with overhead", f"{crowd.bytes_per_call:.0f} bytes",
                  f"at most {BYTES_PER_CALL_LIMIT}", crowd.bytes_per_call <= BYTES_PER_CALL_LIMIT)
    if probed := crowds.by_name.get("large"):
        report.figure("with the probes on", f"{probed.bytes_per_call:.0f} bytes")
        # The two servers differ in nothing else that takes memory.
        grown = probed.empty["real_used"] - crowd.empty["real_used"]
        report.figure("per user, for a profile and a binding",
                      f"{grown / (probed.users - crowd.users):.0f} bytes")
    release_calls(crowd, RELEASE_RATE_FACTOR * settings.rate)
    failed = crowd.load.finish().failed
    report.target("failed calls", str(failed), "0", failed == 0)
    left = crowd.server.memory_left_since(crowd.empty)
    report.target("shared memory left after release", f"{left} bytes", "0", left <= 0)
