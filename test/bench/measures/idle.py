# SPDX-License-Identifier: GPL-2.0-or-later
"""The CPU that standing calls take while nothing happens."""

from ..report import Report
from ..settings import Settings
from ..standing import PROBE_SECONDS, Crowds

PERCENT_LIMIT = 1
# Probes at the edges of the interval may fall outside it.
PROBED_SHARE = 0.97


def measure(settings: Settings, report: Report, crowds: Crowds) -> None:
    calls = settings.standing_calls
    report.heading(f"idle: {calls} standing calls for {PROBE_SECONDS} s, their second probe "
                   "interval; media direct; share of one core")
    shipped = crowds.idle["large"]
    report.target("OPTIONS answered by the listeners", str(shipped.probes), "about one per call",
                  shipped.probes >= int(PROBED_SHARE * calls))
    report.target("CPU, shipped configuration", f"{shipped.cores:.2%}", f"at most {PERCENT_LIMIT}%",
                  shipped.cores * 100 <= PERCENT_LIMIT)
    for kind, cores in sorted(shipped.by_kind.items(), key=lambda item: -item[1]):
        report.figure(f"    {kind}", f"{cores:.2%}")
    report.figure("CPU in the first interval", f"{crowds.first_idle['large'].cores:.2%}")
    report.figure("CPU, probe_interval 0", f"{crowds.idle['unprobed'].cores:.2%}")
