# SPDX-License-Identifier: GPL-2.0-or-later
"""Writes tables, JSON and CSV, in which a user's text stays text."""

import csv
import json
import re
import sys
import time
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import TextIO

Row = Mapping[str, object]

# A table's widths are those of its first rows, so that a long one needs no memory.
MEASURED_ROWS = 1000
WIDEST_COLUMN = 48
# Control characters, the marks that reorder or hide text, and bytes that were not UTF-8.
UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u061c\u200b\u200e\u200f\u2028-\u202e\u2066-\u2069"
                         "\ud800-\udfff\ufeff]")
FORMULA = re.compile(r"'*\s*[=+\-@]")


def printable(text: object, keep: str = "") -> str:
    """Spells out each character that could steer a terminal, as \\x1b or \\n."""
    return UNPRINTABLE.sub(
        lambda found: found[0] if found[0] in keep else ascii(found[0])[1:-1], str(text))


def csv_cell(value: object) -> str:
    """An apostrophe keeps a spreadsheet from running a text as a formula."""
    text = printable(value, keep="\t\r\n")
    return "'" + text if FORMULA.match(text) else text


def text_of_cell(cell: str) -> str:
    """Takes off the apostrophe that csv_cell has added."""
    return cell.removeprefix("'") if FORMULA.match(cell) else cell


def words(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return " ".join(value) if isinstance(value, (list, tuple)) else str(value)


def write_csv(rows: Iterable[Row], columns: Sequence[str], out: TextIO) -> None:
    # Quoted throughout, for spreadsheets that also split at a semicolon.
    writer = csv.writer(out, quoting=csv.QUOTE_ALL)
    writer.writerow(columns)
    writer.writerows([csv_cell(words(row.get(name, ""))) for name in columns] for row in rows)


def write_json(rows: Iterable[Row]) -> None:
    print("[", end="")
    for number, row in enumerate(rows):
        print("," if number else "", json.dumps(row), sep="\n", end="")
    print("\n]")


def width(text: str) -> int:
    return len(text) if text.isascii() else sum(
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text)


def write_table(rows: Iterable[Row], columns: Sequence[str], empty: str) -> None:
    """Leaves out a column that none of the rows of a short table has."""
    rows = iter(rows)
    first = list(islice(rows, MEASURED_ROWS))
    if not first:
        print(empty)
        return
    if len(first) < MEASURED_ROWS:
        columns = [name for name in columns if any(name in row for row in first)]

    def cells(row: Row) -> list[str]:
        return [printable(words(row.get(name, ""))) or "-" for name in columns]

    lines = [[name.upper() for name in columns], *map(cells, first)]
    widths = [min(WIDEST_COLUMN, max(map(width, column))) for column in zip(*lines)]
    for line in chain(lines, map(cells, rows)):
        print("  ".join(cell + " " * (room - width(cell))
                        for cell, room in zip(line, widths)).rstrip())


def warn(text: object) -> None:
    print(f"mcptt-al: {printable(text)}", file=sys.stderr, flush=True)


class ProgressBar:
    """Shows a long task on standard error: redrawn on a terminal, else a line at each tenth."""

    LENGTH = 30
    SHORTEST_TASK = 1000
    REDRAW_SECONDS = 0.1

    def __init__(self) -> None:
        self.on_terminal = sys.stderr.isatty()
        self.shown = ("", -1)

    def __call__(self, task: str, done: int, total: int) -> None:
        step = (int(time.monotonic() / self.REDRAW_SECONDS) if self.on_terminal
                else done * 10 // total)
        if total < self.SHORTEST_TASK or (self.shown == (task, step) and done < total):
            return
        self.shown = (task, step)
        bar = "#" * (done * self.LENGTH // total)
        print(f"{task:<10} [{bar:<{self.LENGTH}}] {done * 100 // total:3}% {done}/{total}",
              end="\r" if self.on_terminal and done < total else "\n", file=sys.stderr, flush=True)
