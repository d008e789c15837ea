# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the measures that MEASURES names, or all. Fails if a "must" is missed."""

import importlib
import os
import re
import shutil
import sys
import time
from pathlib import Path

from lab import LabError
from lab_process import interrupt_on_signals

from . import measures, standing
from .report import Report
from .servers import raise_file_limit
from .settings import RETIRED_MEASURES, Settings, some_of

MEASURES = ("incident", "setup_time", "ordinary", "rate", "speech", "sign_in", "cpu", "users",
            "verify", *standing.MEASURES)


def hardware() -> str:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return (f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else os.uname().machine}"
            f", load average {os.getloadavg()[0]:.1f} at the start")


def run(name: str, settings: Settings, report: Report, *shared: standing.Crowds) -> None:
    """A measure that breaks down fails the run, but the others are still taken."""
    start = time.monotonic()
    try:
        importlib.import_module(f"{measures.__name__}.{name}").measure(settings, report, *shared)
    except LabError as error:
        report.error(f"{name}: {error}")
    report.figure("this measure took", f"{time.monotonic() - start:.0f} s")


def main() -> int:
    report, start = Report(), time.monotonic()
    try:
        interrupt_on_signals()
        raise_file_limit()
        chosen = some_of("MEASURES", MEASURES, RETIRED_MEASURES, MEASURES)
        settings = Settings.from_environment()
        print(hardware())
        with standing.Crowds(settings.inside("standing"), "scale" in chosen) as crowds:
            for name in chosen:
                if name in standing.MEASURES:
                    run(name, settings, report, crowds)
                else:
                    shutil.rmtree(settings.folder / name, ignore_errors=True)
                    run(name, settings.inside(name), report)
    except LabError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 1
    report.summary()
    print(f"It took {time.monotonic() - start:.0f} s. The logs are in build/bench.")
    return 1 if report.faults else 0


if __name__ == "__main__":
    sys.exit(main())
