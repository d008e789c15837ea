# SPDX-License-Identifier: GPL-2.0-or-later
"""mcptt-al against a running server."""

import csv
import io
import json
import re
import shutil
import sqlite3
from contextlib import closing

import pytest

from command_support import TOOLS, Command, contents
from harness.audit import settle
from harness.database import SMALL
from harness.profiles import profile
from harness.wait import until
from mcptt_admin.cli import SUBCOMMANDS, make_parser
from mcptt_admin.errors import ReadOnly
from mcptt_admin.server import Server
from mcptt_admin.users.model import Wanted
from mcptt_admin.users.store import Users
from xcap_support import XcapServer

STRICT = {"strict_rights": 1, "protected_user": "sip:judge@MCPTT.test"}
pytestmark = pytest.mark.config(mcptt_al=STRICT)


@pytest.fixture
def command(network):
    def empty_folder():
        shutil.rmtree(network.profile_dir)
        network.profile_dir.mkdir()
        network.reload_profiles()

    network.before_reuse(empty_folder)
    return Command.at(network.lab)


def server_of(network):
    return Server(network.lab.state_dir / "rpc.sock")


def events(network, kind):
    settle(network)
    with closing(sqlite3.connect(network.lab.state_dir / "mcptt_al.db")) as database:
        return [json.loads(content) for content, in database.execute(
            "SELECT content FROM mcptt_al_log WHERE kind = ? ORDER BY idx", [kind])]


def test_one_command_grants_twenty_officers_and_one_takes_it_away(network, command):
    listener, talker = network.user(has_profile=False), network.user(has_profile=False)
    officers = [talker.mcptt_id, *(f"sip:officer{number}@mcptt.test" for number in range(19))]
    done = command("--by", "Alex", "users", "add", listener.mcptt_id, "--remote-init",
                   "--add-missing", "--targets", *officers)
    assert "21 added" in done.stdout and "In force now" in done.stdout and not done.stderr
    call = network.establish(caller=listener, callee=talker)
    assert command.json("users", "who", officers[19]) == [
        {"mcptt_id": listener.mcptt_id, "name": "", "remote_init": True, "local_init": False}]
    assert command("explain", listener.mcptt_id, officers[19]).stdout.startswith("Yes")

    command("--by", "Sam", "users", "set", listener.mcptt_id, "--remove-targets", *officers)
    call.expect_server_release(None)
    assert command("explain", listener.mcptt_id, officers[19], status=1).stdout.startswith("No")
    assert [(event["by"], event["detail"].partition(":")[0])
            for event in events(network, "action")[-2:]] == [
        ("Alex", "21 added, 0 changed, 0 removed, 0 unchanged"),
        ("Sam", "0 added, 1 changed, 0 removed, 0 unchanged")]
    assert events(network, "rights")[-1]["by"] == "Sam"


def test_a_required_permit_shortens_the_time_left(start_network):
    network = start_network(mcptt_al={"permit_required": 1}, **SMALL)
    listener, talker, server = network.user(), network.user(), server_of(network)
    server.permit(listener.mcptt_id, talker.mcptt_id, 100, "Reason", "Chief")
    call = network.establish(caller=listener, callee=talker)
    assert 0 < server.calls.page().items[0]["left"] <= 100
    call.hang_up()


@pytest.mark.parametrize("strict", [0, 1])
def test_who_may_listen_agrees_with_the_modules_checks(start_network, strict):
    network = start_network(mcptt_al={**STRICT, "strict_rights": strict}, **SMALL)
    rights = {
        "any@mcptt.test": {}, "judge@mcptt.test": {}, "far@other.test": {},
        "unlisted@mcptt.test": {"any_user": False}, "off@mcptt.test": {"enabled": False},
        "listed@mcptt.test": {"any_user": False, "call_list": ["sip:far@other.test"]},
        "both@mcptt.test": {"call_list": ["sip:far@other.test"], "remote_init": False},
        "closed@mcptt.test": {"be_called": False}, "quiet@mcptt.test": {"private_call": False}}
    for name, own in rights.items():
        network.write_profile(f"{name}.xml", profile(f"sip:{name}", **own))
    network.reload_profiles()
    server, ids = server_of(network), sorted(f"sip:{name}" for name in rights)
    users = Users(server)
    for talker in ids:
        by_checks = [(listener, *(bool(server.explain(listener, talker, local, True)["allowed"])
                                  for local in (False, True))) for listener in ids]
        assert [(user.mcptt_id, remote, local) for user, remote, local
                in users.listeners_of(talker)] == [row for row in by_checks if any(row[1:])], talker
    assert [row["mcptt_id"] for row in server.each("users", "mcptt_id", remote_init=0)] == [
        "sip:both@mcptt.test", "sip:off@mcptt.test"]


def test_a_long_running_reader_sees_each_change(network, command):
    user, users = network.user(), Users(server_of(network))
    assert users.get(user.mcptt_id).remote_init
    network.set_profile(user, remote_init=False)
    assert not users.get(user.mcptt_id).remote_init
    unchanged = users.snapshot()
    assert users.snapshot() is unchanged
    users.remove([user.mcptt_id])
    assert users.page().total == 0


def test_a_call_from_its_permit_to_its_record(network, command):
    listener, talker = network.user(), network.user()
    reason = '=cmd "x"\n\x1b[2J Zoë'
    permit = command.json("permit", listener.mcptt_id, talker.mcptt_id, "--for", "1h30m",
                          "--reason", reason, "--authoriser", "by=Chief", "--reference", "case=007")
    assert (permit["reason"], permit["authoriser"], permit["reference"]) == (
        reason, "by=Chief", "case=007") and 5300 < permit["seconds"] <= 5400
    call = network.establish(caller=listener, callee=talker)
    [listed] = command.json("calls", "--talker", talker.mcptt_id)
    assert (listed["permit"], listed["reason"]) == (permit["id"], reason)
    for table in command("calls").stdout, command("permits", "--user", talker.mcptt_id).stdout:
        assert table.splitlines()[1].endswith(r'=cmd "x"\n\x1b[2J Zoë')
    assert [each["impu"] for each in command.json("bindings", "--user", talker.mcptt_id)] == [
        talker.impu]

    command("--by", "Alex", "release", listed["id"])
    call.expect_server_release("administrator-action")
    assert events(network, "release")[-1]["by"] == "Alex"
    network.unbind(talker)
    assert "by" not in events(network, "unbind")[-1]
    assert "no running call" in command("release", listed["id"], status=1).stderr
    command("revoke", permit["id"])
    assert server_of(network).permits.get(permit["id"]) is None
    [record] = csv.DictReader(io.StringIO(
        command("audit", "--csv", "--talker", talker.mcptt_id, "--kind", "call").stdout))
    assert (record["id"], record["reason"]) == (listed["id"], "'=cmd \"x\"\n\\x1b[2J Zoë")
    assert command("audit", "--listener", talker.mcptt_id).stdout == "No records.\n"


def test_a_list_of_any_size_and_its_pages(start_network):
    network = start_network(**SMALL)
    impus = [f"sip:user{number:04}@mcptt.test" for number in range(2500)]
    for impu in impus:
        network.rpc("mcptt_al.bind", impu, impu, 600)
    assert [each["impu"] for each in Command.at(network.lab).json("bindings")] == impus
    assert Command.at(network.lab).json("status")["database"] == "up"
    page = server_of(network).bindings.page(impus[1000], 20, search="user1")
    assert ([each["impu"] for each in page.items], page.total, page.next) == (
        impus[1001:1021], 1000, impus[1020])


def test_status_finds_an_idle_relay_that_is_down(start_network):
    network = start_network(workers=1)
    command = Command.at(network.lab)
    until(lambda: [relay["state"] for relay in server_of(network).status()["relays"]] == ["up"],
          "the relay to be listed and to answer")
    network.lab.relay(0).kill()
    network.lab.relay(0).wait()
    assert re.search(r"database +up.*\n.*\nrelay +down", command("status", status=1).stdout)


def test_another_folder_than_kamailios_is_not_changed(network, tmp_path):
    done = Command(network.lab.state_dir / "rpc.sock", tmp_path)(
        "users", "add", "sip:a@mcptt.test", status=1)
    assert f"Kamailio reads {network.profile_dir}" in done.stderr and not contents(tmp_path)


def test_with_xcap_the_users_are_read_only(start_network, tmp_path):
    user, target = "sip:a@mcptt.test", "sip:b@mcptt.test"
    with XcapServer(tmp_path / "xcap") as xcap:
        xcap.put_profile(user, profile(user, [target], any_user=False, local_init=False))
        network = start_network(mcptt_al={"xcap_root": xcap.root}, **SMALL)
        network.rpc("mcptt_al.bind", user, user, 600)
        users, command = Users(server_of(network)), Command.at(network.lab)
        until(lambda: users.page().total == 1, "the profile to be fetched")
        assert users.get(user)[:-1] == (user, "", True, False, (target,))
        done = command("users", "list")
        assert target in done.stdout and "read-only" in done.stderr
        assert "XCAP" in command("users", "remove", user, status=1).stderr
        with pytest.raises(ReadOnly):
            users.add(Wanted(target), dry_run=True)
    assert not contents(network.profile_dir)


@pytest.mark.parametrize("arguments", [
    [], ["call"], ["release"], ["calls", "--limit", "0"], ["users"], ["audit", "--csv", "--json"],
    ["permit", "a", "b", "--for", "15", "--reason", "r", "--authoriser", "a"]], ids=" ".join)
def test_wrong_usage(tmp_path, arguments):
    done = Command(tmp_path / "none")(*arguments, status=2)
    assert "usage: mcptt-al" in done.stderr and not done.stdout


def test_the_manual_page_has_each_subcommand_and_option(capsys):
    def help_of(*words):
        with pytest.raises(SystemExit):
            make_parser().parse_args([*words, "--help"])
        return capsys.readouterr().out

    page = (TOOLS / "mcptt-al.1").read_text().replace("\\-", "-")
    own = [[name] for name in SUBCOMMANDS.keys() - {"verify", "console"}]
    own += [["users", action] for action in re.findall(r"(?m)^ {4}(\w+)", help_of("users"))]
    options = {option for words in [[], *own]
               for option in re.findall(r"--[\w-]+", help_of(*words))}
    assert len(options) > 30 and not {
        name for name in [*options, *SUBCOMMANDS, *map(" ".join, own)] if name not in page}
