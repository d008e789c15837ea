# SPDX-License-Identifier: GPL-2.0-or-later
"""The time and memory of `mcptt-al verify`, for a large log and for a tenth of it."""

import json
import subprocess
import time

from lab import ROOT, LabError
from lab_settings import number

from ..made_log import EVENTS_PER_CALL, fill
from ..report import Report, Target
from ..settings import Settings

SECONDS = Target(must=60, aim=60, unit=" s")
MEMORY = Target(must=200, aim=200, unit=" MB")


def timed(settings: Settings, events: int) -> tuple[float, float]:
    """Returns the seconds and the peak resident megabytes."""
    folder = settings.folder / str(events)
    folder.mkdir(parents=True)
    calls = -(-events // EVENTS_PER_CALL)
    fill(folder / "audit.db", folder, calls)
    start = time.monotonic()
    run = subprocess.run(
        ["/usr/bin/time", "--format=%M", ROOT / "etc/tools/mcptt-al", "verify", folder / "audit.db",
         "--key", folder / "audit.pub", "--checkpoint", folder / "audit.checkpoint", "--json"],
        capture_output=True, text=True)
    seconds = time.monotonic() - start
    (folder / "audit.db").unlink()
    if run.returncode or json.loads(run.stdout)["records"] != calls:
        raise LabError(f"the log has not verified: {run.stdout[:500]}{run.stderr}")
    return seconds, int(run.stderr) * 1024 / 1e6


def measure(settings: Settings, report: Report) -> None:
    events = number("BENCH_EVENTS", 1_000_000, 1000, 100_000_000)
    report.heading(f"verify: {events} events in SQLite, {EVENTS_PER_CALL} for each record")
    small, _ = timed(settings, events // 10)
    seconds, megabytes = timed(settings, events)
    per_million = seconds * 1e6 / max(events, 1e6)
    report.judged_row("verify", "Verifying a million events", per_million, f"{per_million:.0f} s",
                      SECONDS)
    report.judged_row("verify", "Its memory", megabytes, f"{megabytes:.0f} MB", MEMORY)
    report.row("verify", "Its time against a tenth of the events", f"{seconds / small:.1f}")
