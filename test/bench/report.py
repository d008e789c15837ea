# SPDX-License-Identifier: GPL-2.0-or-later
"""Prints figures as they come, and at the end the table of doc/performance.md."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median


@dataclass(frozen=True)
class Target:
    must: float
    aim: float
    is_lower_limit: bool = False
    unit: str = ""

    def reaches(self, value: float, limit: float) -> bool:
        return value >= limit if self.is_lower_limit else value <= limit


class Report:
    def __init__(self) -> None:
        self.faults: list[str] = []  # each "must" that was missed, and each error
        self._rows: list[str] = []

    def heading(self, text: str) -> None:
        print(f"\n{text}", flush=True)

    def figure(self, name: str, value: str, remark: str = "") -> None:
        print(f"  {name:50}{value:>14}  {remark}".rstrip(), flush=True)

    def spread(self, name: str, values: Sequence[float], unit: str, digits: int = 0) -> None:
        """Prints the median, and the lowest and highest."""
        self.figure(name, f"{median(values):.{digits}f} {unit}",
                    f"{min(values):.{digits}f} to {max(values):.{digits}f}")

    def error(self, text: str) -> None:
        print(f"error: {text}", file=sys.stderr, flush=True)
        self.faults.append(text.splitlines()[0])

    def row(self, measure: str, title: str, result: str) -> None:
        """Adds a figure that has no target to the table."""
        self.figure(title, result)
        self._rows.append(f"| `{measure}` | {title} | {result} | | |")

    def judged_row(self, measure: str, title: str, value: float, result: str,
                   target: Target) -> None:
        must, aim = (f"{limit}{target.unit}" for limit in (target.must, target.aim))
        is_met = target.reaches(value, target.must)
        self.figure(title, result,
                    f"must {must}: {'met' if is_met else 'MISSED'}; "
                    f"aim {aim}: {'met' if target.reaches(value, target.aim) else 'not met'}")
        if not is_met:
            self.faults.append(f"{measure}: {result} misses {must}")
            result += ", **missed**"
        self._rows.append(f"| `{measure}` | {title} | {result} | {must} | {aim} |")

    def ratio(self, measure: str, title: str, rounds: Sequence[float], target: Target,
              operands: str) -> None:
        """Judges the median of the rounds' ratios."""
        if len(rounds) > 1:
            self.spread("the rounds' ratios", rounds, "x", 2)
        self.judged_row(measure, title, median(rounds), f"{median(rounds):.2f} ({operands})",
                        target)

    def summary(self) -> None:
        print("\n| Name | Measure | Result | Must | Aim |\n|---|---|---|---|---|", *self._rows, "",
              *(f"FAILED {fault}" for fault in self.faults), sep="\n")
