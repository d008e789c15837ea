# SPDX-License-Identifier: GPL-2.0-or-later
"""The build compares a Kamailio's flags as its module loader does."""

import os
import subprocess

import pytest

from lab import ROOT


@pytest.mark.parametrize("words, accepted", [
    (", DBG_QM_MALLOC, DBG_F_MALLOC, DBG_TLSF_MALLOC", True), (", TIMER_DEBUG", False)])
def test_only_the_words_that_6_1_derives_are_passed_over(tmp_path, words, accepted):
    headers = ROOT / "build/kamailio"
    (tmp_path / "identity").write_text(
        (headers / "identity").read_text().replace(", USE_FUTEX", words + ", USE_FUTEX"))
    binary = tmp_path / "kamailio"
    binary.write_text(f"#!/bin/sh\ncat '{tmp_path}/identity'\n")
    binary.chmod(0o755)
    result = subprocess.run(
        [ROOT / "etc/make/kamailio-headers.sh", tmp_path / "out"], capture_output=True, text=True,
        env={**os.environ, "KAMAILIO": str(binary),
             "KAMAILIO_SRC": str((headers / "src").resolve().parent)})
    assert (result.returncode == 0) == accepted, result.stderr
    assert ("other flags" in result.stderr) != accepted
