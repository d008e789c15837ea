# SPDX-License-Identifier: GPL-2.0-or-later
"""The module and each tool report the one version, from the tree and once installed."""

import re
import subprocess

from harness.metrics import METRICS, scrape
from lab import ROOT
from test_install import succeed

(VERSION,) = re.findall(r'#define AL_VERSION "(\d+\.\d+\.\d+)"',
                        (ROOT / "mcptt_al/util/version.h").read_text())


def test_the_module(start_network):
    network = start_network(defines=METRICS, media="direct")
    assert network.rpc("mcptt_al.status")["version"] == VERSION
    assert f'\nmcptt_al_build_info{{version="{VERSION}"}} 1\n' in scrape(
        network, "/metrics/mcptt_al")[1]


def test_the_tools(tmp_path):
    succeed("install", tmp_path)
    for tool in (*(tmp_path / "usr/bin").iterdir(), ROOT / "etc/tools/mcptt-al",
                 ROOT / "build/mcptt-al-client", ROOT / "build/mcptt-al-kms"):
        assert subprocess.run([tool, "--version"], check=True, stdout=subprocess.PIPE,
                              text=True).stdout == f"{tool.name} {VERSION}\n"
