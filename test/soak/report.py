# SPDX-License-Identifier: GPL-2.0-or-later
"""Prints the figures, and remembers which of them are faults."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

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

    def log(self, verified: dict[str, Any]) -> None:
        """Takes what mcptt-al verify has said."""
        self.figure("events in the log", verified["events"], verified["events"] > 0)
        self.exceptions("findings in the log", [each["text"] for each in verified["findings"]])

    def examples(self, found: Sequence[object]) -> None:
        for example in found[:EXAMPLES]:
            print(f"    {example}", flush=True)
