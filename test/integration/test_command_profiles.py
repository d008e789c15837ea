# SPDX-License-Identifier: GPL-2.0-or-later
"""What `mcptt-al users` does to the files of a profile folder, with no server running."""

import csv
import io
import os
import resource
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest

from command_support import Command, contents
from harness.profiles import profile
from lab import ROOT
from mcptt_admin.errors import AdminError
from mcptt_admin.server import Server
from mcptt_admin.users.model import Wanted
from mcptt_admin.users.store import Users
from respell.chance import Chance
from respell.xml import respell
from test_profile_forms import SHAPES, shaped

USER, A, B = "sip:user@mcptt.test", "sip:a@mcptt.test", "sip:b@mcptt.test"
RICH = f"""<?xml version="1.0" encoding="ISO-8859-1"?>
<!-- Geändert -->
<up:mcptt-user-profile xmlns:up="urn:3gpp:mcptt:user-profile:1.0" xmlns:v="urn:vendor"
    xmlns:p="urn:ietf:params:xml:ns:common-policy" XUI-URI="{USER}" user-profile-index="3">
  <up:Common index="1">
    <up:MCPTTUserID><up:uri-entry>{USER}</up:uri-entry><v:badge>7</v:badge></up:MCPTTUserID>
    <up:PrivateCall><up:PrivateCallList>
      <up:PrivateCallURI><up:uri-entry>SIP:a@MCPTT.test</up:uri-entry>
        <up:display-name>Kept</up:display-name></up:PrivateCallURI>
      <v:order>name</v:order>
    </up:PrivateCallList></up:PrivateCall>
    <up:MissionCriticalOrganization><![CDATA[Fire & rescue]]></up:MissionCriticalOrganization>
  </up:Common>
  <p:ruleset><p:rule id="rights"><p:conditions><p:sphere value="work"/></p:conditions><p:actions>
    <up:allow-emergency-group-call>true</up:allow-emergency-group-call>
    <up:allow-private-call>false</up:allow-private-call>
  </p:actions></p:rule></p:ruleset>
</up:mcptt-user-profile>
"""
KEPT = ["<!-- Geändert -->", "<v:badge>7</v:badge>", "<v:order>name</v:order>",
        "<![CDATA[Fire & rescue]]>", '<p:sphere value="work"/>', 'user-profile-index="3"',
        "<up:allow-emergency-group-call>true<"]
BARE = f'<mcptt-user-profile xmlns="urn:3gpp:mcptt:user-profile:1.0" XUI-URI="{USER}"/>'


@pytest.fixture
def users(tmp_path):
    return Users(Server(tmp_path / "none"), tmp_path)


@pytest.fixture
def command(tmp_path):
    return Command(tmp_path / "none", tmp_path)


def checked(path):
    """What the module's own reader finds."""
    return subprocess.run([ROOT / "build/mcptt-al-profile", path], capture_output=True, text=True,
                          check=True).stdout


def test_a_change_keeps_all_else_that_a_profile_holds(users, tmp_path):
    file = tmp_path / "rich.xml"
    file.write_text(RICH, encoding="latin-1")
    users.set(Wanted(USER, "Zoë <&>", remote_init=True, add_targets=[B]))
    assert users.get(USER)[:-1] == (USER, "Zoë <&>", True, False, (A, B))
    assert "remote-init: yes" in checked(file) and f"on the call list: {B}" in checked(file)
    assert all(part in file.read_text() for part in [*KEPT, "<up:display-name>Kept<"])
    users.set(Wanted(USER, remove_targets=[A, B]))
    assert "remote-init: no" in checked(file) and A not in checked(file)
    assert all(part in file.read_text() for part in KEPT)


@pytest.mark.parametrize("text", [
    BARE.encode(), profile(USER).encode(), BARE.encode("utf-16"),
    profile(USER, [A], any_user=False).encode()], ids=["bare", "any user", "UTF-16", "list"])
def test_the_last_target_takes_the_rights_with_it(users, tmp_path, text):
    file = tmp_path / "user.xml"
    file.write_bytes(text)
    users.set(Wanted(USER, "Name", True, True, [A, B]))
    assert "call any user: no" in checked(file)
    users.set(Wanted(USER, remove_targets=[A]))
    assert checked(file).count("-init: yes") == 2 and A not in checked(file)
    users.set(Wanted(USER, remove_targets=[B]))
    assert checked(file).count("-init: no") == 2
    users.set(Wanted(USER, remote_init=True))
    assert checked(file).count("-init: no") == 2


def test_each_form_that_the_module_reads_can_be_changed(users, tmp_path):
    documents = [(shaped(f"sip:{number}-{seed}@mcptt.test", **changes), f"{number} {seed}")
                 for number, (_, changes) in enumerate(SHAPES.values()) for seed in range(6)]
    for text, name in documents:
        (tmp_path / f"{name}.xml").write_bytes(respell(Chance(name), text.encode()))
    for codec, declared in ("utf-8-sig", "ISO-8859-1"), ("utf-16", "UTF-8"), ("utf-8", "UTF-16"):
        (tmp_path / f"{codec}.xml").write_text(
            f'<?xml version="1.0" encoding="{declared}"?>' + shaped(f"sip:{codec}@mcptt.test"),
            encoding=codec)
    ids = list(users.snapshot().by_id)
    assert len(ids) == len(documents) + 3
    for cells, expected in (f"yes,yes,{A}", (True, True, (A,))), ("no,no,", (False, False, ())):
        users.import_table(("mcptt_id,name,remote_init,local_init,targets\n" + "".join(
            f"{each},Zoë,{cells}\n" for each in ids)).encode())
        assert {user[1:-1] for user in users.snapshot().users} == {("Zoë", *expected)}
    assert all("Équipe" in "".join(ElementTree.parse(file).getroot().itertext())
               for file in tmp_path.iterdir())


def test_a_right_is_taken_from_each_profile_that_the_user_may_select(users, tmp_path):
    (tmp_path / "day.xml").write_text(profile(USER, remote_init=False, local_init=False).replace(
        "<Status>", "<Pre-selected-indication/><Status>"))
    (tmp_path / "night.xml").write_text(profile(USER).replace('-index="1"', '-index="2"'))
    assert [listener.user.mcptt_id for listener in users.listeners_of(A)] == [USER]
    users.set(Wanted(USER, "Name"))
    assert "remote-init: no" in checked(tmp_path / "day.xml")
    users.set(Wanted(USER, remote_init=False))
    assert "remote-init: no" in checked(tmp_path / "night.xml")
    users.remove([USER])
    assert not contents(tmp_path)


def test_export_and_import_change_nothing(command, users, tmp_path):
    shutil.copytree(ROOT / "etc/profiles", tmp_path, dirs_exist_ok=True,
                    ignore=shutil.ignore_patterns("more"))
    (tmp_path / "rich.xml").write_text(RICH, encoding="latin-1")
    for name, options in {"both": {"call_list": [A]}, "off": {"enabled": False, "call_list": [A]},
                          "unlisted": {"any_user": False},
                          "quiet": {"private_call": False}}.items():
        (tmp_path / f"{name}.xml").write_text(profile(f"sip:{name}@mcptt.test", **options))
    names = ["=1+1", "'=1", "@x", "'plain", 'a;b,"c"', "Ωmega 日本"]
    for number, name in enumerate(names):
        users.add(Wanted(f"sip:n;{number},x@mcptt.test", name, True, targets=["sip:a;b,c@x.test"]))
    before, exported = contents(tmp_path), command("users", "export").stdout
    assert [row["name"] for row in csv.DictReader(io.StringIO(exported)) if row["name"]] == [
        "'=1+1", "''=1", "'@x", *names[3:]]
    assert command.json("users", "import", "-", "--remove-others", input=exported)["changes"] == []
    assert contents(tmp_path) == before


def test_a_name_cannot_steer_the_terminal(command, tmp_path):
    (tmp_path / "user.xml").write_text(profile(USER).replace(
        "</uri-entry>", "</uri-entry><display-name>a&#x9b;2J&#x202e;&#13;b</display-name>"))
    (tmp_path / "\x1b[2J.xml").write_text("broken")
    done = command("users", "list")
    assert "a2J b" in done.stdout and r"\x1b[2J.xml is refused" in done.stderr


def test_owner_and_mode_suit_whoever_reads_the_folder(command, tmp_path):
    owner = (1234, 5678) if os.getuid() == 0 else (os.getuid(), os.getgid())
    os.chown(tmp_path, *owner)
    tmp_path.chmod(0o750)
    command("users", "add", USER, umask=0o077)
    [file] = tmp_path.iterdir()
    assert (file.stat().st_uid, file.stat().st_gid, file.stat().st_mode & 0o777) == (*owner, 0o640)
    file.chmod(0o604)
    command("users", "set", USER, "--name", "Name", umask=0)
    assert (file.stat().st_uid, file.stat().st_gid, file.stat().st_mode & 0o777) == (*owner, 0o604)


def test_a_link_stays_a_link(users, tmp_path):
    real = tmp_path / "elsewhere/user.xml"
    real.parent.mkdir()
    real.write_text(profile(USER))
    (tmp_path / "link.xml").symlink_to(real)
    users.set(Wanted(USER, remote_init=False))
    assert (tmp_path / "link.xml").is_symlink() and "remote-init: no" in checked(real)


def test_an_id_cannot_choose_its_file(users, tmp_path):
    ids = ["sip:../../a@mcptt.test", "sip:.a@mcptt.test", A, "sips:a@mcptt.test",
           "sip:A@mcptt.test"]
    users.import_table("\n".join(["mcptt_id", *ids]).encode())
    assert len(contents(tmp_path)) == len(ids) and all(each in checked(tmp_path) for each in ids)


def test_a_write_that_fails_leaves_every_file_as_it_was(command, users, tmp_path):
    users.add(Wanted(A, targets=[B], remote_init=True))
    before = contents(tmp_path)
    many = " ".join(f"sip:{number}@mcptt.test" for number in range(200))
    done = command("users", "import", "-", input=f"mcptt_id,targets\n{B},\n{A},{many}\n", status=1,
                   preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)))
    assert "File too large" in done.stderr and contents(tmp_path) == before


def test_a_profile_that_the_module_would_refuse_is_not_saved(users, tmp_path):
    with pytest.raises(AdminError, match="would be refused: the file is larger"):
        users.add(Wanted(A, targets=[f"sip:{number:0200}@mcptt.test" for number in range(4000)]))
    assert not contents(tmp_path)


def test_writers_at_the_same_time_lose_nothing(command, users):
    users.add(Wanted(USER))
    targets = tuple(f"sip:{number}@mcptt.test" for number in range(6))
    with ThreadPoolExecutor(len(targets)) as pool:
        list(pool.map(lambda each: command("users", "set", USER, "--add-targets", each), targets))
    assert users.get(USER).targets == targets


def test_an_import_does_only_what_its_preview_showed(users):
    table = f"mcptt_id,remote_init\n{USER},yes\n".encode()
    users.add(Wanted(USER, targets=[A]))
    preview = users.import_table(table, dry_run=True)
    users.set(Wanted(USER, targets=["*"]))
    with pytest.raises(AdminError, match="changed since the preview"):
        users.import_table(table, digest=preview.digest)
    users.import_table(table, digest=users.import_table(table, dry_run=True).digest)
    assert users.get(USER).remote_init


def test_pages_and_search(command, users):
    users.import_table(("mcptt_id,name\n" + "".join(
        f"sip:{number}@mcptt.test,{'Größe' * (number % 2)}\n" for number in range(6))).encode())
    first = users.page("GRÖSSE", limit=2)
    last = users.page("GRÖSSE", first.next, limit=2)
    assert [user.mcptt_id[4] for user in first.items + last.items] == ["1", "3", "5"]
    assert (first.total, last.total, last.next) == (3, 3, None)
    done = command("users", "list", "--limit", "2", "--after", "sip:2@mcptt.test")
    assert [line[4] for line in done.stdout.splitlines()[1:]] == ["3", "4"]
    assert "--after sip:4@mcptt.test" in done.stderr


@pytest.mark.parametrize("arguments, status, message", [
    (["add", USER], 1, "already a user"),
    (["set", A, "--name", "x"], 1, f"no user {A}; broken.xml is refused"),
    (["remove", USER, A], 1, "no user"), (["add", "ann"], 1, "'ann' is not an MCPTT ID"),
    (["add", A, "--remote-init"], 2, "a right needs --targets"), (["set", USER], 2, "to change"),
    (["set", USER, "--remove-targets", A], 1, "may reach anyone"),
    (["set", B, "--remote-init", "--targets", A], 1, "disabled by <Status> in off.xml"),
    (["import", "absent.csv"], 1, "absent.csv: No such file")])
def test_a_wrong_request_changes_nothing(command, tmp_path, arguments, status, message):
    (tmp_path / "user.xml").write_text(profile(USER))
    (tmp_path / "broken.xml").write_text(profile(A).replace("true", "True"))
    (tmp_path / "off.xml").write_text(profile(B, enabled=False))
    before = contents(tmp_path)
    assert message in command("users", *arguments, status=status).stderr
    assert contents(tmp_path) == before


def test_it_says_that_kamailio_is_down(command, tmp_path):
    (tmp_path / "a.xml").write_text(profile(A, any_user=False))
    assert f"cannot be asked about strict_rights: {A}" in command("users", "export").stderr
    assert "not in force until Kamailio starts" in command("users", "add", USER).stderr
    assert command.json("users", "remove", USER)["in_force"] is False
    done = command("calls", "--json", status=1)
    assert "is Kamailio running?" in done.stderr and not done.stdout
