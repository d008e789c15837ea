# SPDX-License-Identifier: GPL-2.0-or-later
"""The CPU that standing calls take while nothing happens."""

from ..report import Report
from ..settings import Settings
from ..standing import PROBE_SECONDS, Crowds


def measure(settings: Settings, report: Report, crowds: Crowds) -> None:
    calls = settings.standing_calls
    report.heading(f"idle: {calls} standing calls for {PROBE_SECONDS} s, in which each listener "
                   "answers an OPTIONS; media direct")
    idle = crowds.idle["large"]
    for kind, cores in sorted(idle.by_kind.items(), key=lambda item: -item[1]):
        report.figure(kind, f"{cores:.2%}")
    report.row("idle", f"Idle CPU with {calls:,} standing calls", f"{idle.cores:.2%} of a core")
