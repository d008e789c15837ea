# SPDX-License-Identifier: GPL-2.0-or-later
"""The size of a run."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from lab import ROOT
from lab_settings import number, wrong

COMPARISONS = ("direct", "ungathered", "rtpengine", "postgres")


def some_of(name: str, known: Sequence[str]) -> list[str]:
    """Those that the variable names, or all."""
    chosen = os.environ.get(name, "").replace(",", " ").split() or list(known)
    if not set(chosen) <= set(known):
        raise wrong(name, f"some of {', '.join(known)}")
    return chosen


@dataclass(frozen=True)
class Settings:
    folder: Path  # the measure's own
    rate: int  # calls per second
    seconds: int  # of calls to one server, over all its counted rounds
    rounds: int
    comparisons: frozenset[str]
    top_rate: int  # 0 if it is to be found
    records: int
    standing_calls: int
    users: int
    idle_sessions: int
    profiles: int
    workers: int
    shm_mb: int

    @property
    def round_calls(self) -> int:
        return max(self.rate * self.seconds // self.rounds, 1)

    def inside(self, name: str) -> "Settings":
        """For one of several servers of a measure."""
        return replace(self, folder=self.folder / name)

    @classmethod
    def from_environment(cls, measure: str) -> "Settings":
        return cls(
            folder=ROOT / "build/bench" / measure,
            rate=number("BENCH_RATE", 500, 1, 10000),
            seconds=number("BENCH_SECONDS", 36, 1, 600),
            rounds=number("BENCH_ROUNDS", 9, 1, 100),
            comparisons=frozenset(some_of("BENCH_CPU", COMPARISONS)),
            top_rate=number("BENCH_TOP_RATE", 0, 0, 10000),
            records=number("BENCH_RECORDS", 1000000, 100000, 10000000),
            standing_calls=number("BENCH_CALLS", 10000, 1, 20000),
            users=number("BENCH_USERS", 100000, 100, 1000000),
            idle_sessions=number("BENCH_SESSIONS", 10000, 1, 20000),
            profiles=number("BENCH_PROFILES", 100000, 100, 1000000),
            workers=number("WORKERS", 4, 1, 64),
            shm_mb=number("SHM_MB", 2048, 8, 65536))
