# SPDX-License-Identifier: GPL-2.0-or-later
"""Shared memory per standing call, with the transactions of the OPTIONS that watch over it."""

from ..report import Report, Target
from ..settings import Settings
from ..standing import Crowds

TARGET = Target(must=4, aim=2, unit=" KiB")


def measure(settings: Settings, report: Report, crowds: Crowds) -> None:
    report.heading(f"memory: {settings.standing_calls} standing calls, once tm has freed the "
                   "transactions that set them up; media direct")
    crowd = crowds.by_name["large"]
    kib = crowd.bytes_per_call / 1024
    report.judged_row("memory", "Shared memory per standing call", kib, f"{kib:.2f} KiB", TARGET)
    report.figure("of which tm's own allocations", f"{crowd.tm_bytes_per_call / 1024:.2f} KiB")
    if small := crowds.by_name.get("small"):
        report.figure("per user, for a profile and a binding",
                      f"{(crowd.empty - small.empty) / (crowd.users - small.users):.0f} bytes")
