# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the parts that SOAK_PARTS names, and fails if any figure is a fault."""

import os
import sys
from functools import partial

from lab import ROOT, LabError
from lab_process import interrupt_on_signals
from lab_settings import number, wrong

from . import crashes, failover, leaks
from .parallel import side_by_side

FOLDER = ROOT / "build/soak"
PARTS = ("crashes", "leaks", "cluster")


def run_parts() -> list[str]:
    parts = (os.environ.get("SOAK_PARTS") or "").replace(",", " ").split() or list(PARTS)
    if not set(parts) <= set(PARTS):
        raise wrong("SOAK_PARTS", "some of crashes, leaks and cluster")
    kills = number("SOAK_KILLS", 500, 2, 100_000)
    calls = number("SOAK_CALLS", 100_000, 100, 10_000_000)
    seed = number("SOAK_SEED", 1, 0, 2**31 - 1)
    reports = []
    if "crashes" in parts:
        reports += side_by_side(
            partial(crashes.run, FOLDER / "sqlite", kills - kills // 2, seed, postgres=False),
            partial(crashes.run, FOLDER / "postgres", kills // 2, seed, postgres=True))
    if "leaks" in parts:
        reports.append(leaks.run(FOLDER / "leaks", calls, seed))
    if "cluster" in parts:
        reports.append(failover.run(FOLDER / "cluster", seed))
    return [fault for report in reports for fault in report.faults]


def main() -> int:
    try:
        interrupt_on_signals()
        faults = run_parts()
    except LabError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    print(f"soak: FAILED: {', '.join(faults)}; see {FOLDER}" if faults else "soak: passed")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
