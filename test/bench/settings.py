# SPDX-License-Identifier: GPL-2.0-or-later
"""The size of a run."""

from dataclasses import dataclass
from pathlib import Path

from lab import ROOT
from lab_settings import number


@dataclass(frozen=True)
class Settings:
    folder: Path  # the measure's own
    rate: int  # calls per second
    seconds: int
    top_rate: int  # 0 if it is to be found
    records: int
    standing_calls: int
    idle_sessions: int
    profiles: int
    workers: int
    shm_mb: int

    @classmethod
    def from_environment(cls, measure: str) -> "Settings":
        return cls(
            folder=ROOT / "build/bench" / measure,
            rate=number("BENCH_RATE", 500, 1, 10000),
            seconds=number("BENCH_SECONDS", 30, 1, 600),
            top_rate=number("BENCH_TOP_RATE", 0, 0, 10000),
            records=number("BENCH_RECORDS", 1000000, 100000, 10000000),
            standing_calls=number("BENCH_CALLS", 2000, 1, 10000),
            idle_sessions=number("BENCH_SESSIONS", 10000, 1, 20000),
            profiles=number("BENCH_PROFILES", 100000, 100, 1000000),
            workers=number("WORKERS", 4, 1, 64),
            shm_mb=number("SHM_MB", 2048, 8, 65536))
