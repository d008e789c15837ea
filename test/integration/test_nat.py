# SPDX-License-Identifier: GPL-2.0-or-later
"""Debian's stock configuration with our include, and the relay, behind a 1:1 NAT."""

import os
import subprocess
import sys
from pathlib import Path

from harness.namespaces import isolated
from lab import ROOT


def test_floor_and_speech_arrive_on_demand_and_by_session(tmp_path):
    result = subprocess.run(
        isolated([sys.executable, "-B", Path(__file__).with_name("nat_scenario.py"), tmp_path]),
        env={**os.environ, "PYTHONPATH": str(ROOT / "etc/lab")},
        capture_output=True, text=True, timeout=180)
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stdout.count("heard:") == 4
