# SPDX-License-Identifier: GPL-2.0-or-later
"""Tells what retention has erased from what someone else has."""

from collections import defaultdict
from typing import NamedTuple

from .database import Database
from .records import read_content

NEVER_ERASED = ("purge", "break")
REFUSALS = ("refusal", "import-refusal")


class Erased(NamedTuple):
    first: int
    last: int
    before: int | None  # None if the purge kept down the number of refusals


class Purges:
    """The ranges of one node's log that purge events name. They are asked in rising order."""

    def __init__(self, ranges: list[Erased]) -> None:
        self._ahead = sorted(ranges, key=lambda erased: -erased.first)
        self._open: list[Erased] = []

    def cover(self, index: int, at: int, kind: str) -> bool:
        while self._ahead and self._ahead[-1].first <= index:
            self._open.append(self._ahead.pop())
        self._open = [erased for erased in self._open if erased.last >= index]
        return kind not in NEVER_ERASED and any(
            kind in REFUSALS if erased.before is None else at < erased.before
            for erased in self._open)


def read_purges(database: Database) -> dict[str, list[Erased]]:
    """A purge is an event too, so a forged one is found where the events are checked."""
    ranges: dict[str, list[Erased]] = defaultdict(list)
    for (content,) in database.rows("SELECT content FROM mcptt_al_log WHERE kind = 'purge'"):
        purge = read_content(content)
        try:
            before = None if purge["why"] == "refusals" else int(purge["before"])
            for node, pairs in purge["erased"].items():
                ranges[node] += [Erased(int(first), int(last), before) for first, last in pairs]
        except (ArithmeticError, AttributeError, KeyError, TypeError, ValueError):
            continue
    return ranges
