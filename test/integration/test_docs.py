# SPDX-License-Identifier: GPL-2.0-or-later
"""The manual names only what exists, and the reference all that the module has."""

import os
import re
import subprocess
from xml.etree import ElementInclude, ElementTree

import pytest
from lab import ROOT, Lab

MODULE = ROOT / "mcptt_al"
TESTS = ROOT / "test/integration"
PAGES = sorted((ROOT / "doc").glob("*.md"))


def in_source(path, pattern):
    found = [match for file in MODULE.glob(path) for match in re.findall(pattern, file.read_text())]
    assert found, f"nothing in {path} matches {pattern}"
    return found


def load_part(href, parse):
    return ElementTree.parse(MODULE / "doc" / href).getroot()


@pytest.fixture(scope="module")
def book():
    root = load_part("mcptt_al.xml", "xml")
    ElementInclude.include(root, load_part)
    return root


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("docs"), media="direct") as running:
        yield running


def text_of(element):
    return " ".join("".join(element.itertext()).split())


def sections(book, kind):
    return [section for section in book.iter("section")
            if section.get("id").startswith(f"mcptt_al.{kind}.")]


def titles(book, kind):
    return {text_of(section.find("title")) for section in sections(book, kind)}


def terms(book, name):
    return {text_of(term) for term in book.findall(f".//section[@id='mcptt_al.{name}']//term")}


def conformance_rows():
    lines = (ROOT / "doc/conformance.md").read_text().splitlines()
    rows = [line.split("|")[1:-1] for line in lines if line.startswith("| ")]
    return [row for row in rows if len(row) == 4 and row[1].strip() != "Code"]


@pytest.mark.parametrize("column, folder, definition", [
    (1, MODULE, r"^\w[\w *]*\b{}\("), (2, TESTS, r"^def {}\(")], ids=["code", "tests"])
def test_the_conformance_table_names_what_exists(column, folder, definition):
    rows = conformance_rows()
    assert rows
    for row in rows:
        file, *functions = re.findall("`([^`]+)`", row[column])
        assert functions, row
        source = (ROOT / file if file.startswith("etc/") else folder / file).read_text()
        for function in functions:
            assert re.search(definition.format(function), source, re.M), row


def test_the_testing_page_names_tests_that_exist():
    lines = (ROOT / "doc/testing.md").read_text().splitlines()
    rows = [names for line in lines if (names := re.findall(r"`(test_[^`]+)`", line))]
    assert rows
    for names in rows:
        assert names[0].endswith(".py"), names
        for name in names:
            if name.endswith(".py"):
                source = (TESTS / name).read_text()
            else:
                assert f"\ndef {name}(" in source, name


def test_the_database_page_has_the_schemas_version():
    [version] = in_source("db/migration.c", r"SET table_version = (\d+)")
    assert f"version **{version}**" in (ROOT / "doc/database.md").read_text()


def test_the_audit_page_has_every_field_and_cause():
    page = (ROOT / "doc/audit.md").read_text()
    first_cells = " ".join(re.findall(r"^\| (`[^|]+)\|", page, re.M))
    [columns] = in_source("db/audit.c", r"al_audit_columns\[\w+\] = \{([^}]+)\}")
    causes = in_source("fsm/cause.c", r'\] = \{"([\w-]+)"')
    for name in re.findall(r'"(\w+)"', columns) + causes:
        assert f"`{name}`" in first_cells


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\bdoc/[\w-]+\.md", (ROOT / "README").read_text()))
    assert listed == {f"doc/{page.name}" for page in PAGES}


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text())


def anchors(page):
    """The names that Markdown viewers give to a page's headings."""
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"(?m)^#+ (.*)", prose(page))}


def test_every_link_leads_to_a_file_and_a_heading():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)]+)\)", prose(page))
             if "://" not in link]
    assert links
    broken = []
    for page, link in links:
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{page.name}: {link}")
    assert not broken


def test_the_reference_and_the_configurations_name_pages_that_exist():
    files = [*MODULE.glob("doc/*.xml"), *ROOT.glob("etc/**/*.cfg"), *ROOT.glob("etc/**/*.yml")]
    named = {name for file in files for name in re.findall(r"doc/([\w-]+\.md)", file.read_text())}
    assert named and named <= {page.name for page in PAGES}


def test_the_operating_page_has_the_default_duration_and_floor_ports():
    defaults = {name: int(value) for name, value in in_source("**/settings.c", r"\.(\w+) = (\d+),")}
    page = (ROOT / "doc/operating.md").read_text()
    first = defaults["floor_port"]
    assert f"{first} to {first + defaults['floor_port_count'] - 1}" in page
    assert defaults["max_duration"] == 5 * 60 and "five minutes" in page


def test_the_modules_readme_is_current(tmp_path):
    """White space is left out, as the versions of lynx need not break lines alike."""
    rendered = tmp_path / "README"
    subprocess.run(["make", "-s", "-o", "packages", "readme", f"MODULE_README={rendered}"],
                   cwd=ROOT, env={**os.environ, "MAKEFLAGS": ""}, check=True)
    fresh, committed = ("".join(file.read_text().split()) for file in (rendered, MODULE / "README"))
    is_current = fresh == committed
    assert is_current, "mcptt_al/README is out of date: run make readme"


def test_parameters(book):
    """A feature's own parameters are in an AL_*_PARAMS macro in its header."""
    exported = {f"{name} (int)" for name in in_source("mcptt_al_mod.c", r"\tNUMBER\((\w+)\),")}
    exported |= {f"{name} (string)"
                 for name in in_source("mcptt_al_mod.c", r"\t(?:TEXT|LIST)\((\w+)\),")}
    exported |= {f"{name} ({kind.lower()})"
                 for name, kind in in_source("**/*.[ch]", r'\{"(\w+)",[\s\\]+PARAM_(INT|STRING)')}
    assert titles(book, "p") == exported


def test_defaults_and_ranges_of_numbers(book):
    def described(name):
        return text_of(book.find(f".//section[@id='mcptt_al.p.{name}']"))

    for name, default in in_source("base/settings.c", r"\t\.(\w+) = (\d+),"):
        assert f"Default: {default}. " in described(name)
    for name, least, most in in_source("base/settings.c", r"CHECK_RANGE\((\w+), (\d+), (\d+)\)"):
        assert re.search(rf"Range: {least} (to|or) {most}\.", described(name))


def test_functions(book):
    documented = set()
    for title in titles(book, "f"):
        name, arguments = re.fullmatch(r"mcptt_al_(\w+)\((.*)\)", title).groups()
        for form in (arguments, re.sub(r"\[.*\]", "", arguments)):
            documented.add((name, str(len(re.findall(r"\w+", form)))))
    assert documented == set(in_source("mcptt_al_mod.c", r'COMMAND\("(\w+)", \w+, (\d)'))


def test_kemi_names(book):
    documented = re.findall(r"KSR\.mcptt_al\.(\w+)\(", text_of(book))
    assert set(documented) == set(in_source("mcptt_al_mod.c", r'KEMI\("(\w+)"'))


def test_variables(book):
    assert set(re.findall(r"\$(mcptt_al\w*)", text_of(book))) == set(
        in_source("mcptt_al_mod.c", r'\{\.name = str_init\("(\w+)"\)'))


def test_variable_keys(book):
    assert terms(book, "variables") == set(in_source("script/variable.c", r'\[KEY_\w+\] = "(\w+)"'))


def test_event_routes(book):
    assert titles(book, "e") == set(in_source("node/report.c", r'"(mcptt_al:\w+)"'))


def test_rpc_commands(book, lab):
    assert titles(book, "rpc") == {name for name in lab.rpc("system.listMethods")
                                   if name.startswith("mcptt_al.")}


def test_counters(book, lab):
    assert terms(book, "counters") == set(lab.rpc("cnt.grp_get_all", "mcptt_al"))
