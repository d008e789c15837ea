# SPDX-License-Identifier: GPL-2.0-or-later
"""Prints the figures, and remembers which of them are faults."""

from collections import Counter
from collections.abc import Sequence

EXAMPLES = 10


class Report:
    def __init__(self, title: str) -> None:
        self.faults: list[str] = []
        print(title, flush=True)

    def figure(self, name: str, value: object, good: bool = True) -> None:
        if isinstance(value, Counter):
            value = ", ".join(f"{key}: {count}" for key, count in sorted(value.items()))
        print(f"  {name:<29} {value}{'' if good else '  FAILED'}", flush=True)
        if not good:
            self.faults.append(name)

    def exceptions(self, name: str, found: Sequence[object]) -> None:
        self.figure(name, len(found), not found)
        self.examples(found)

    def examples(self, found: Sequence[object]) -> None:
        for example in found[:EXAMPLES]:
            print(f"    {example}", flush=True)
