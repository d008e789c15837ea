# SPDX-License-Identifier: GPL-2.0-or-later
"""The size of a run."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from lab import ROOT
from lab_settings import number, wrong

COMPARISONS = ("rtpengine", "direct")
# Scripts may still name these, so they get a notice and not an error.
RETIRED_COMPARISONS = ("ungathered", "postgres")
RETIRED_MEASURES = ("audit", "delay", "overload", "profiles", "sessions")
RETIRED_VARIABLES = ("BENCH_PROFILES", "BENCH_RECORDS", "BENCH_SESSIONS")


def notice_retired(what: str) -> None:
    print(f"notice: {what} is ignored, as the bench no longer has that measure", flush=True)


def some_of(name: str, known: Sequence[str], retired: Sequence[str],
            default: Sequence[str]) -> list[str]:
    """Those of `known` that the variable names, in their order."""
    chosen = os.environ.get(name, "").replace(",", " ").split() or default
    if not set(chosen) <= {*known, *retired}:
        raise wrong(name, f"some of {', '.join(known)}")
    for each in filter(chosen.__contains__, retired):
        notice_retired(f"{each} in {name}")
    return list(filter(chosen.__contains__, known))


@dataclass(frozen=True)
class Settings:
    folder: Path  # the measure's own
    rate: int  # calls per second
    seconds: int  # of calls to one server, over all its counted rounds
    rounds: int
    comparisons: list[str]
    top_rate: int  # 0 if it is to be found
    standing_calls: int
    users: int
    speech_calls: int
    workers: int
    shm_mb: int

    @property
    def round_calls(self) -> int:
        return max(self.rate * self.seconds // self.rounds, 1)

    def inside(self, name: str) -> "Settings":
        """For a measure, or for one of its servers."""
        return replace(self, folder=self.folder / name)

    @classmethod
    def from_environment(cls) -> "Settings":
        for name in filter(os.environ.get, RETIRED_VARIABLES):
            notice_retired(name)
        return cls(
            folder=ROOT / "build/bench",
            rate=number("BENCH_RATE", 500, 1, 10000),
            seconds=number("BENCH_SECONDS", 21, 1, 600),
            rounds=number("BENCH_ROUNDS", 7, 1, 100),
            comparisons=some_of("BENCH_CPU", COMPARISONS, RETIRED_COMPARISONS, ["rtpengine"]),
            top_rate=number("BENCH_TOP_RATE", 0, 0, 10000),
            standing_calls=number("BENCH_CALLS", 10000, 1, 20000),
            users=number("BENCH_USERS", 100000, 100, 1000000),
            speech_calls=number("BENCH_SPEECH_CALLS", 10000, 1, 10000),
            workers=number("WORKERS", 4, 1, 64),
            shm_mb=number("SHM_MB", 2048, 8, 65536))
