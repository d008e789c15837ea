# SPDX-License-Identifier: GPL-2.0-or-later
"""A table of users gives one result however it was saved, or names the line that is in doubt."""

import codecs
import csv
import io
import re
import unicodedata

import pytest

from command_support import Command, contents
from mcptt_admin.errors import TableError
from mcptt_admin.server import Server
from mcptt_admin.users.store import Users

DESK, CHIEF, ANN, PHONE = ("sip:desk@mcptt.test", "sip:chief@mcptt.test", "sip:ann@mcptt.test",
                           "tel:+442079460000")
HEADER = "mcptt_id,name,remote_init,local_init,targets\n"
CLEAN = (f'{HEADER}{DESK},"Müller, Zoë",yes,no,{ANN} {PHONE}\n{CHIEF},Seán O’Brien,yes,yes,*\n'
         f"{ANN},Ann,no,yes,{DESK}\n{PHONE},,no,no,\n")
USERS = [(ANN, "Ann", False, True, (DESK,)), (CHIEF, "Seán O’Brien", True, True, ("*",)),
         (DESK, "Müller, Zoë", True, False, (ANN, PHONE)), (PHONE, "", False, False, ())]


def saved(change=lambda row: row, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(map(change, csv.reader(io.StringIO(CLEAN))))
    return out.getvalue()


def with_words(yes, no):
    return saved(lambda row: [{"yes": yes, "no": no}.get(cell, cell) for cell in row])


SAME = {
    "clean": CLEAN,
    **{f"separator {each!r}": saved(delimiter=each) for each in ";\t|: ~"},
    **{name: CLEAN.encode(name)
       for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "big-endian mark": codecs.BOM_UTF16_BE + saved(delimiter="\t").encode("utf-16-be"),
    "CR": saved(lineterminator="\r"),
    "no last line end": CLEAN.rstrip(),
    "all quoted": saved(quoting=csv.QUOTE_ALL),
    "separator line": "sep=;\r\n" + saved(delimiter=";"),
    "title": 'Users by mcptt_id, "night shift;;;;\n;;;;\nmcptt_id\n' + saved(delimiter=";"),
    "header's case": CLEAN.replace(HEADER, " MCPTT ID ,Name,Remote-Init,LOCAL_INIT,Targets\n"),
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n \n"),
    "empty columns": saved(lambda row: ["", *row, "", ""]),
    "other order": saved(lambda row: row[::-1]),
    "other column": saved(lambda row: ["station", *row]),
    "spaces": saved(lambda row: [f" {cell}\xa0" for cell in row]),
    "short row": CLEAN.replace(",,no,no,", ""),
    "two files joined": (CLEAN.encode("utf-8-sig")) * 2,
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "spelling of IDs": CLEAN.replace("sip:", "SIP:").replace("mcptt.test", "MCPTT.Test")
                            .replace("+4420", "+44-20-"),
    **{f"targets with {between!r}": saved(
        lambda row: [*row[:-1], row[-1].replace(" ", between)]) for between in ("\n", ", ", ";")},
    **{yes: with_words(yes, no) for yes, no in [
        ("x", ""), ("X", "-"), ("1", "0"), ("1,0", "0,0"), ("TRUE", "FALSE"), ("WAHR", "FALSCH"),
        ("VRAI", "FAUX"), ("VERDADERO", "FALSO"), ("WAAR", "ONWAAR"), ("PRAWDA", "FAŁSZ"),
        ("TOSI", "EPÄTOSI"), ("ИСТИНА", "ЛОЖЬ"), ("ΑΛΗΘΕΣ", "ΨΕΥΔΕΣ"), ("Sí", "No"),
        ("ja", "nein")]},
}
REFUSED = {
    "unknown word": (CLEAN.replace("Ann,no", "Ann,maybe"), "line 4: remote_init is 'maybe'"),
    "no scheme": (CLEAN.replace(f"\n{ANN}", "\nann@mcptt.test"), "line 4: 'ann@mcptt.test' is not"),
    "wrong target": (CLEAN.replace(f"yes,{DESK}", "yes,everyone"), "line 4: 'everyone' is not"),
    "anyone and a list": (CLEAN.replace("*", f"* {ANN}"), "line 3: the targets are * and"),
    "no ID": (CLEAN + ",Bob,yes,no,*\n", "line 6: mcptt_id is empty"),
    "two rows": (CLEAN + f"{ANN},Ann,yes,yes,*\n", f"line 6: {ANN} is also in line 4"),
    "bare separator": (CLEAN.replace(f"{ANN} ", f"{ANN},"), f"line 2: '{PHONE}' is under no"),
    "open quote": (CLEAN.replace("Ann,", '"Ann,'), "line 4: a quotation mark is never closed"),
    "stray quotes": (CLEAN.replace("Seán", '"Seán').replace("Ann,", 'Ann",'), "line 3: the name"),
    "control character": (CLEAN.replace("Ann,", "\x1b[1mAnn,"), "line 4: the name holds"),
    "misspelt column": (CLEAN.replace("targets", "target"), "line 1: is the column 'target'"),
    "column twice": (CLEAN.replace("name", "targets"), "line 1: the column targets is there twice"),
    "no header": (CLEAN.removeprefix(HEADER), "no line names the column mcptt_id"),
    "empty": ("", "no line names the column mcptt_id"),
    "two encodings": (CLEAN.encode() + b"sip:j@mcptt.test,J\xf6rg,,,", "line 6: the text is not"),
    "workbook": (b"PK\x03\x04\x14\0", "save the sheet as CSV"),
    "line after a title": ("Users\n\n" + CLEAN.replace("Ann,no", "Ann,?"), "line 6: remote_init"),
}


def encoded(table):
    return table if isinstance(table, bytes) else table.encode()


@pytest.fixture
def users(tmp_path):
    return Users(Server(tmp_path / "none"), tmp_path)


def test_each_ordinary_form_gives_the_same_users(users):
    def outcome(table):
        try:
            plan = users.import_table(encoded(table), dry_run=True)
        except TableError as error:
            return error.problems
        return sorted(change.after[:-1] for change in plan.changes)

    assert not {name: got for name, table in SAME.items() if (got := outcome(table)) != USERS}


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_in_doubt_is_named_and_changes_nothing(users, tmp_path, name):
    table, message = REFUSED[name]
    with pytest.raises(TableError, match=re.escape(message)):
        users.import_table(encoded(table))
    assert not contents(tmp_path)


def test_a_missing_column_keeps_its_values(users):
    users.import_table(CLEAN.encode())
    plan = users.import_table(f"mcptt_id;name;Station\n{DESK};Desk;North\n".encode())
    assert users.get(DESK)[:-1] == (DESK, "Desk", True, False, (ANN, PHONE))
    assert "ignored: Station" in plan.notes[0] and "remote_init, local_init" in plan.notes[1]


def test_an_emptied_targets_cell_takes_the_rights_away(users):
    users.import_table(CLEAN.encode())
    plan = users.import_table(f"{HEADER}{CHIEF},,yes,yes,\nsip:new@mcptt.test,,yes,no,\n".encode())
    assert [(change.gains, change.loses) for change in plan.changes] == [
        ([], ["remote-init", "local-init", "anyone"]), ([], [])]
    assert f"no target, and so no right: {CHIEF}, sip:new@mcptt.test" in plan.notes


def test_the_dry_run_shows_who_gains_and_loses_what(users, tmp_path):
    command = Command(tmp_path / "none", tmp_path)
    users.import_table(CLEAN.encode())
    before = contents(tmp_path)
    table = f"{HEADER}{DESK},Desk,yes,yes,{ANN} {CHIEF}\n{ANN},Ann,no,yes,{DESK}\n"
    shown = command("users", "import", "-", "--dry-run", "--remove-others", input=table).stdout
    assert [re.split("  +", line) for line in shown.splitlines()[1:]] == [
        ["change", DESK, "Desk", f"local-init {CHIEF}", PHONE],
        ["remove", CHIEF, "Seán O’Brien", "-", "remote-init local-init anyone"],
        ["remove", PHONE, "-", "-", "-"],
        ["Dry run, so nothing was changed. It would be: 0 added, 1 changed, 2 removed, "
         "1 unchanged."]]
    wrong = command("users", "import", "-", input=table.replace("yes", "2"), status=1).stderr
    assert "line 2: " in wrong and "line 3: " in wrong and "nothing was changed" in wrong
    assert contents(tmp_path) == before


def test_a_long_import_shows_its_progress(tmp_path):
    table = "mcptt_id\n" + "".join(f"sip:user{number}@mcptt.test\n" for number in range(1000))
    done = Command(tmp_path / "none", tmp_path)("users", "import", "-", input=table)
    assert re.search(r"\[#{15} {15}\]  50% 500/1000", done.stderr)
    assert done.stdout.startswith("1000 added") and len(contents(tmp_path)) == 1000
