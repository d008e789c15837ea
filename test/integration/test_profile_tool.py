# SPDX-License-Identifier: GPL-2.0-or-later
"""mcptt-al-profile checks profiles without a server."""

import subprocess

from lab import ROOT


def check(*arguments):
    return subprocess.run([ROOT / "build/mcptt-al-profile", *arguments],
                          capture_output=True, text=True)


def test_rights():
    assert "remote-init: yes" in check(ROOT / "etc/profiles/dispatcher.xml").stdout
    assert "remote-init: no" in check(ROOT / "etc/profiles/visitor.xml").stdout
    assert check(ROOT / "etc/profiles").returncode == 0


def test_refusal_and_usage(tmp_path):
    (tmp_path / "bad.xml").write_text("<a>\n</b>")
    for path in tmp_path, tmp_path / "bad.xml":
        result = check(path)
        assert result.returncode == 1 and "bad.xml:2: refused: " in result.stderr
    assert (check().returncode, check("--help").returncode) == (2, 0)
