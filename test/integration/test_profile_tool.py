# SPDX-License-Identifier: GPL-2.0-or-later
"""mcptt-al-profile checks profiles without a server."""

import subprocess

from harness.profiles import profile
from lab import ROOT


def check(*arguments):
    return subprocess.run([ROOT / "build/mcptt-al-profile", *arguments],
                          capture_output=True, text=True)


def test_rights():
    assert "remote-init: yes" in check(ROOT / "etc/profiles/dispatcher.xml").stdout
    assert "remote-init: no" in check(ROOT / "etc/profiles/visitor.xml").stdout
    assert check(ROOT / "etc/profiles").returncode == 0


def test_whom_a_listener_may_hear():
    restricted = check(ROOT / "etc/profiles/more/sergeant.xml")
    assert ("  may listen to 2 users: sip:officer1@mcptt.test sip:officer2@mcptt.test\n"
            in restricted.stdout)
    assert (restricted.returncode, restricted.stderr) == (0, "")
    result = check(ROOT / "etc/profiles")
    assert "with strict_rights: may listen to anyone in mcptt.test" in result.stdout
    assert result.stderr == ("dispatcher.xml: warning: sip:dispatcher@mcptt.test may listen to "
                             "anyone, by allow-private-call-to-any-user\n")


def test_an_emptied_call_list_and_a_slip_are_warned_of(tmp_path):
    (tmp_path / "a.xml").write_text(
        profile("sip:a@mcptt.test", any_user=False).replace("<Status>true</Status>", "<Staus/>"))
    result = check(tmp_path)
    assert "a.xml:5: warning: <Staus>: passed over; is it <Status>?" in result.stderr
    assert "may listen to anyone, as the call list is empty or absent" in result.stderr
    assert "with strict_rights: may listen to nobody" in result.stdout and result.returncode == 0


def test_refusal_and_usage(tmp_path):
    (tmp_path / "bad.xml").write_text("<a>\n</b>")
    for path in tmp_path, tmp_path / "bad.xml":
        result = check(path)
        assert result.returncode == 1 and "bad.xml:2: refused: " in result.stderr
    assert (check().returncode, check("--help").returncode) == (2, 0)
