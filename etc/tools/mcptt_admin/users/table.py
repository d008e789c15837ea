# SPDX-License-Identifier: GPL-2.0-or-later
"""Reads a table of users as spreadsheets save it."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import NamedTuple

from ..errors import AdminError, TableError
from ..output import text_of_cell
from .model import COLUMNS, Wanted, split_targets, tidy_name

# UTF-32's marks begin with those of UTF-16, so they come first.
MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
         (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
         (codecs.BOM_UTF8, "utf-8-sig"))
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
HEADER_WITHIN_LINES = 1000
# These are yes and no, and TRUE and FALSE, in Europe's languages.
YES = frozenset("""
    1 x y j ✓ ✔ ☑ ✅ yes ja oui sí si sì sim tak ano áno igen kyllä jah jā taip da да так ναι evet já
    true =true() wahr vrai verdadero verdadeiro vero waar sand sann sant satt tosi tõene prawda
    pravda igaz adevărat adevarat točno resnično tiesa patiess истина істина вярно αληθές αληθεσ
    doğru cert""".casefold().split())
NO = frozenset("""
    0 - – n ☐ no nein non não nao nee nej nei nie ne nem ei nē nu не нет ні όχι hayır
    false =false() falsch faux falso onwaar falsk falskt usann ósatt epätosi väär fałsz nepravda
    hamis fals netočno neresnično netiesa aplams ложь хибність невярно ψευδές ψευδεσ yanlış
    yanliş""".casefold().split()) | {""}


class Table(NamedTuple):
    rows: list[Wanted]
    notes: list[str]


def encoding_of(data: bytes) -> str:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    if start.count(0) > len(start) // 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    # Windows-1252 hardly ever has a pair of bytes that is a letter in UTF-8.
    text = data.decode(errors="surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", text))
    letters = len(re.findall("[\xa0-\u024f\u0370-\u04ff\u2010-\u20ff]", text))
    return "windows-1252" if strays > 10 * letters else "utf-8"


def decode(data: bytes) -> str:
    if data.startswith(WORKBOOK_MARKS):
        raise TableError("this is a spreadsheet's own format; save the sheet as CSV")
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        before = error.object[:error.start].decode(encoding, errors="replace")
        line = len(re.findall(r"\r\n?|\n", before)) + 1
        raise TableError(f"line {line}: the text is not {encoding.removesuffix('-sig').upper()} "
                         "like the rest; save the table as UTF-8") from None
    # DOS ends a file with Ctrl-Z, and files that were joined have a mark each.
    return text.rstrip("\x1a\0").replace("\ufeff", "")


def plain(title: str) -> str:
    return re.sub(r"[\W_]", "", title).casefold()


TITLES = {plain(column): column for column in COLUMNS}


def cells_of(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")


def split_line(line: str, separator: str) -> list[str]:
    try:
        return next(cells_of([line], separator), [])
    except csv.Error:
        return []


def find_header(lines: list[str]) -> tuple[int, str]:
    """Returns the first line that names most columns, and the separator with which it does."""
    best = (0, 0, ",")
    for number, line in enumerate(lines[:HEADER_WITHIN_LINES]):
        if "mcpttid" not in plain(line):
            continue
        for separator in dict.fromkeys([*",;\t|", *re.findall(r'[^\w"\r\n]', line)]):
            known = TITLES.keys() & map(plain, split_line(line, separator))
            if "mcpttid" in known and len(known) > best[0]:
                best = (len(known), number, separator)
        if best[0] > 1:
            break
    if not best[0]:
        raise TableError("no line names the column mcptt_id; the header must be like "
                         + ",".join(COLUMNS))
    return best[1:]


def records(lines: list[str], first: int, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yields each row that is not empty, with the number of its first line."""
    csv.field_size_limit(2**31 - 1)
    taken, line = first, first + 1

    def source() -> Iterator[str]:
        nonlocal taken
        for taken, text in enumerate(lines[first:], first + 1):
            yield text
        if line <= taken:
            raise TableError(f"line {line}: a quotation mark is never closed")

    for cells in cells_of(source(), separator):
        if any(cells := [cell.strip() for cell in cells]):
            yield line, cells
        line = taken + 1


def read_header(line: int, cells: list[str], notes: list[str]) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, cell in enumerate(cells):
        column = TITLES.get(plain(cell))
        if column and places.setdefault(column, place) != place:
            raise TableError(f"line {line}: the column {column} is there twice")
    missing = {title: column for title, column in TITLES.items() if column not in places}
    others = [cell for cell in cells if cell and plain(cell) not in TITLES]
    for cell in others:
        if near := get_close_matches(plain(cell), missing, cutoff=0.7):
            raise TableError(f"line {line}: is the column {cell!r} meant to be {missing[near[0]]}? "
                             "Rename or delete it")
    if others:
        notes.append("these columns are ignored: " + ", ".join(others))
    if missing:
        notes.append("these columns are missing, so their values stay: "
                     + ", ".join(missing.values()))
    return places


def read_flag(column: str, cell: str | None) -> bool | None:
    if cell is None:
        return None
    word = re.sub(r"(?<=^[01])[.,]0+$", "", unicodedata.normalize("NFC", cell).casefold())
    if word not in YES and word not in NO:
        raise AdminError(f"{column} is {cell[:60]!r}; write yes or no")
    return word in YES


def read_row(line: int, cells: list[str], header: list[str], places: dict[str, int]) -> Wanted:
    last = max(place for place, title in enumerate(header) if title)
    if stray := next(filter(None, cells[last + 1:]), None):
        raise AdminError(f"{stray[:60]!r} is under no column; put quotation marks around a cell "
                         "that holds the separator")
    row = {column: cells[place] if place < len(cells) else "" for column, place in places.items()}
    if not row["mcptt_id"]:
        raise AdminError("mcptt_id is empty")
    # A stray quotation mark can make one cell of several rows.
    if re.search(r"(?i)[\r\n].*(sips?|tel):", row.get("name", "")):
        raise AdminError("the name runs on into the next row; check its quotation marks")
    return Wanted(tidy_name(row["mcptt_id"]), text_of_cell(row["name"]) if "name" in row else None,
                  read_flag("remote_init", row.get("remote_init")),
                  read_flag("local_init", row.get("local_init")),
                  split_targets(row["targets"]) if "targets" in row else None, line=line)


def read_table(data: bytes) -> Table:
    """Raises TableError, with the line of each value that is wrong or ambiguous."""
    lines = list(io.StringIO(decode(data), newline=""))
    rows = records(lines, *find_header(lines))
    table, problems = Table([], []), []
    line, header = next(rows)
    places = read_header(line, header, table.notes)
    for line, cells in rows:
        try:
            if cells != header:
                table.rows.append(read_row(line, cells, header, places))
        except AdminError as error:
            problems.append(f"line {line}: {error}")
    if problems:
        raise TableError(*problems)
    return table
