# SPDX-License-Identifier: GPL-2.0-or-later
"""make install and uninstall into DESTDIR, and the schema files. test/fresh has the packages."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from harness.database import BOTH, SMALL, TABLES
from lab import ROOT, system_modules

SETTINGS = "etc/kamailio/mcptt_al/settings.cfg"
STATE = "var/lib/kamailio-mcptt-al"
DEFINITIONS = {
    "sqlite": ["SELECT name, sql FROM sqlite_master"],
    "postgres": [
        "SELECT table_name, ordinal_position, column_name, data_type, character_maximum_length, "
        "is_nullable, column_default FROM information_schema.columns WHERE table_schema = 'public'",
        "SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'"],
}


def make(goal, destination, **variables):
    # -o: other tests have the module loaded, so it must not be linked again.
    return subprocess.run(
        ["make", "-o", "build/mcptt_al.so", "-o", "packages", goal, f"DESTDIR={destination}",
         *(f"{name}={value}" for name, value in variables.items())],
        cwd=ROOT, env={**os.environ, "MAKEFLAGS": ""}, capture_output=True, text=True)


def succeed(*arguments, **variables):
    result = make(*arguments, **variables)
    assert result.returncode == 0, result.stderr


def files(folder):
    return {str(path.relative_to(folder)): path.read_bytes()
            for path in folder.rglob("*") if path.is_file()}


def test_install_and_uninstall_keep_what_is_the_operators(tmp_path):
    root = tmp_path / "a root"
    succeed("install", root, PREFIX="/opt/al")
    installed = files(root)
    module = Path(system_modules(os.environ.get("KAMAILIO", "kamailio")), "mcptt_al.so")
    assert installed[str(module.relative_to("/"))] == (ROOT / "build/mcptt_al.so").read_bytes()
    assert re.search(r'include_file "/(opt/al/.*)"', installed[SETTINGS].decode())[1] in installed
    pages = re.findall(r"(?m)^ {4}(\S+(?:\.md|README)) ", (ROOT / "README").read_text())
    assert {"doc/install.md", "mcptt_al/README"} <= set(pages)
    assert {f"opt/al/share/doc/kamailio-mcptt-al/{page}" for page in pages} <= set(installed)
    for tool in ("audit", "profile"):
        assert os.access(root / f"opt/al/bin/mcptt-al-{tool}", os.X_OK)
    for name in "metrics.cfg", "dashboard.json":
        assert f"opt/al/share/kamailio-mcptt-al/monitoring/{name}" in installed
    assert "opt/al/share/doc/kamailio-mcptt-al/doc/NOTICE" in installed
    assert b"\nExecStart=/opt/al/bin/mcptt-al console" in installed[
        "opt/al/lib/systemd/system/mcptt-al-console.service"]
    assert (root / STATE).stat().st_mode & 0o777 == 0o700
    assert not list((root / SETTINGS).with_name("profiles").iterdir()), "nobody has a right yet"

    own = {SETTINGS: b"changed", f"{STATE}/mcptt_al.db": b"records",
           "etc/kamailio/mcptt_al/profiles/user.xml": b"rights", "opt/al/bin/other": b"program"}
    for name, content in own.items():
        (root / name).write_bytes(content)
    succeed("install", root, PREFIX="/opt/al")
    assert files(root) == {**installed, **own}
    succeed("uninstall", root, PREFIX="/opt/al")
    assert files(root) == own


def test_the_installed_command_and_manual_need_no_source_tree(tmp_path):
    succeed("install", tmp_path, PREFIX="/opt/al")
    installed = files(tmp_path)
    assert "opt/al/share/man/man1/mcptt-al.1.gz" in installed
    named = set()
    for page in "adoption", "cluster", "database", "ims", "operating", "profiles":
        text = installed[f"opt/al/share/doc/kamailio-mcptt-al/doc/{page}.md"].decode()
        assert not re.findall(r"[ `(](?:\.\./)?(?:etc|build)/\S+", text), page
        named |= set(re.findall(r"/(opt/al/share/[\w./-]+)", text))
    assert named and not [path for path in named if not (tmp_path / path).exists()]

    environment = {"PATH": "/usr/bin"}
    for arguments in (["--profiles", tmp_path, "users", "add", "sip:a@mcptt.test"], ["--version"]):
        subprocess.run([tmp_path / "opt/al/bin/mcptt-al", "--socket", tmp_path / "none",
                        *arguments], cwd="/", env=environment, check=True)
    subprocess.run([tmp_path / "opt/al/bin/mcptt-al-audit", "--help"], env=environment, check=True)
    assert files(tmp_path).keys() - installed.keys() == {"a@mcptt.test.xml"}


@pytest.mark.parametrize("name, value", [
    ("PREFIX", "relative"), ("MODULE_DIR", "relative"), ("KAMAILIO", "/bin/false")])
def test_a_bad_variable_is_named_and_nothing_is_installed(tmp_path, name, value):
    result = make("install", tmp_path, **{name: value})
    assert result.returncode != 0 and name in result.stderr
    assert not list(tmp_path.iterdir())


@BOTH
def test_the_schema_file_makes_what_the_module_makes(database, start_network):
    kind = database.url.partition(":")[0]

    def schema():
        return sorted(re.sub(r"\s", "", "|".join(row))
                      for query in (*DEFINITIONS[kind], "SELECT * FROM version")
                      for row in database.sql(query))

    network = start_network(db_url=database.url, **SMALL)
    network.lab.stop_kamailio()
    by_module = schema()
    assert any("listened_to" in row for row in by_module)
    database.script("".join(f"DROP TABLE {table};" for table in TABLES))
    database.script((ROOT / f"etc/schema/{kind}.sql").read_text())
    assert schema() == by_module
    network.lab.start_kamailio()
