# SPDX-License-Identifier: GPL-2.0-or-later
"""Each RPC command through kamcmd, which sends a word that looks like a number as one."""

import re
import subprocess

import pytest

from lab import ROOT
from lab_process import find_program

ID = "sip:nobody@mcptt.test"
KEY = "000102030405060708090a0b0c0d0e0f"
WRONG = {
    "release": "give the listening ID, the listened-to ID and the type",
    f"release 5 {ID} remote-init": "the listening ID: ",
    f"release {ID} {ID} 1": "neither remote-init nor local-init",
    f"release {ID} {ID} local-init": "no local-init call",
    f"explain {ID} 5 remote-init": "the target ID: ",
    f"explain {ID} {ID}": "give the caller ID, the target ID and the type",
    f"permit {ID} sip:other@mcptt.test 60 2024 Inspector": "the reason: it came as a number",
    "permits now": "not understood",
    "revoke 5": "16 hexadecimal digits",
    "nodes": "the parameter cluster is not set",
    "drain 1": "give on, off or nothing",
    "end_sessions": "the IMPU is missing",
    f"end_sessions {ID}": "has no pre-established session",
    f"bind {ID} 5 60": "the MCPTT ID: ",
    f"bind {ID} {ID}": "the seconds are missing",
    **{f"bind {ID} {ID} {seconds}": "the seconds must be a whole number"
       for seconds in ("0", "s:-1", "soon")},
    f"bind {ID} {ID} 1.5": "not a whole number",
    "unbind 5": "the IMPU: ",
    f"unbind {ID}": "has no binding",
    "audit 5": "the MCPTT ID: ",
    "audit * yesterday": "since (seconds from 1970) must be a whole number",
    "audit * 0 0": "the limit must be a whole number",
    "audit * 0 1 s:-1": "after (a record's seq) must be a whole number",
    "audit_counts 5": "bounds must be 2 to 400 rising times",
    "log a/b": "the action must be a word",
    "set_key 5": "the first word must be client or peer",
    f"set_key peer {ID}": "the form is: peer PSI KEY-ID KEY",
    f"set_key peer {ID} 3 {KEY}": "the key ID must be 8 hexadecimal digits",
    f"set_key peer {ID} 30000001 5": "the key must be 32 hexadecimal digits",
    f"remove_key peer {ID}": "has no key",
    "reload_keys": "xml_keys is not set",
    f"xcap_refresh {ID}": "xcap_root is not set",
}


@pytest.fixture
def kamcmd(network):
    def run(line):
        """A line without `help` is one of the module's commands."""
        words = (line if line.startswith("help ") else f"mcptt_al.{line}").split()
        return subprocess.run([find_program("kamcmd"), "-s", "unix:ctl", *words], timeout=20,
                              cwd=network.lab.state_dir, capture_output=True, text=True).stdout

    return run


def commands(network):
    return [name for name in network.rpc("system.listMethods") if name.startswith("mcptt_al.")]


def test_each_command_has_a_help_text(network, kamcmd):
    assert commands(network)
    for name in commands(network):
        assert re.fullmatch(r"[A-Z].{10,}\.\n", kamcmd(f"help {name}")), name


def test_each_command_is_tried_here(network):
    source = (ROOT / "test/integration/test_kamcmd.py").read_text()
    tried = {*re.findall(r'kamcmd\(f?"(\w+)', source), *(line.split()[0] for line in WRONG)}
    assert {name.removeprefix("mcptt_al.") for name in commands(network)} <= tried


def test_a_wrong_argument_is_named(kamcmd):
    answers = {line: kamcmd(line) for line in WRONG}
    assert not {line: answer for line, answer in answers.items()
                if not (answer.startswith("error: 40") and WRONG[line] in answer)}


def test_calls(network, kamcmd):
    first, second = network.establish(), network.establish()
    key = " ".join(first.key)
    assert kamcmd("list").count("state: active") == 2
    assert kamcmd(f"release {key}") == ""
    first.expect_server_release("administrator-action")
    assert "released: 1" in kamcmd("release_all")
    second.expect_server_release("administrator-action")
    network.wait_until_no_calls()
    assert "allowed: 1" in kamcmd(f"explain {key}")
    talker = first.talker.user.mcptt_id
    [seq] = re.findall(r"\bseq: (\d+)", kamcmd(f"audit {talker} 1700000000 20"))
    assert talker not in kamcmd(f"audit * 0 20 {seq}")
    assert kamcmd("audit * 0 1").count("seq: ") == 1
    assert "calls: 1" in kamcmd(f"audit_counts bounds=0,4000000000 user={talker}")
    assert kamcmd("log review 2026 by=auditor") == ""


def test_draining(kamcmd):
    assert "draining: 1" in kamcmd("drain on")
    assert "draining: 1" in kamcmd("drain")
    assert "draining: 0" in kamcmd("drain off")


def test_sessions(network, kamcmd):
    user = network.session_user()
    assert f"impu: {user.impu}" in kamcmd("sessions")
    assert kamcmd(f"end_sessions {user.impu}") == ""
    user.agent.respond(user.session.dialog.expect("BYE"), 200)
    network.wait_until_idle()


def test_bindings(kamcmd):
    assert kamcmd(f"bind {ID} {ID} 3600") == ""
    assert re.search(rf"mcptt_id: {ID}\s+expires: 3[56]\d\d\n", kamcmd("bindings"))
    assert kamcmd(f"unbind {ID}") == ""
    assert ID not in kamcmd("bindings")


@pytest.mark.parametrize("key_id, key", [("30000001", KEY), ("s:300000e1", "s:" + "1" * 32)])
def test_keys(kamcmd, key_id, key):
    assert kamcmd(f"set_key peer {ID} {key_id} {key}") == ""
    assert f"key_id: {key_id.removeprefix('s:')}" in kamcmd("keys")
    assert kamcmd(f"remove_key peer {ID}") == ""
    assert ID not in kamcmd("keys")


def test_settings(kamcmd):
    assert "loaded: " in kamcmd("reload")
    assert "loaded: 1" in kamcmd("reload_token_keys")
    assert "max_duration: 300" in kamcmd("service")
    assert "count: " in kamcmd("users count=yes")
    assert "database: up" in kamcmd("status")
