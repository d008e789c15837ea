# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the measures that MEASURES names, or all. Fails if a target is missed."""

import importlib
import os
import pkgutil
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
from .settings import Settings, some_of


def hardware() -> str:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return (f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else os.uname().machine}"
            f", load average {os.getloadavg()[0]:.1f} at the start")


def run(name: str, settings: Settings, report: Report, *shared: standing.Crowds) -> None:
    start = time.monotonic()
    importlib.import_module(f"{measures.__name__}.{name}").measure(settings, report, *shared)
    report.figure("this measure took", f"{time.monotonic() - start:.0f} s")


def main() -> int:
    report = Report()
    try:
        interrupt_on_signals()
        raise_file_limit()
        known = sorted(module.name for module in pkgutil.iter_modules(measures.__path__))
        plan = {name: Settings.from_environment(name) for name in some_of("MEASURES", known)}
        print(hardware())
        for name, settings in plan.items():
            if name not in standing.MEASURES:
                shutil.rmtree(settings.folder, ignore_errors=True)
                run(name, settings, report)
        with standing.Crowds(Settings.from_environment("standing"),
                             plan.keys() & standing.MEASURES) as crowds:
            for name in filter(plan.__contains__, standing.MEASURES):
                run(name, plan[name], report, crowds)
    except LabError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 1
    print(f"\nTargets: {report.met} met, {report.missed} missed. The logs are in build/bench.")
    return 1 if report.missed else 0


if __name__ == "__main__":
    sys.exit(main())
