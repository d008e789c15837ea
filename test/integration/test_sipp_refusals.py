# SPDX-License-Identifier: GPL-2.0-or-later
"""test/sipp/refused.xml, for each refusal."""

import re
import shutil

import pytest
from harness.network import modparams
from harness.profiles import profile
from lab import SAMPLE_PROFILES
from scenario import SCENARIOS, ScenarioError
from sipp_support import credentials, sipp_lab, wait_until_talking

README_COMMANDS = [
    dict(re.findall(r"-set (\S+) (\S+)", line)) for line
    in re.findall(r"run -sf refused.xml (.*)", (SCENARIOS / "README").read_text())]
PEER = "peer-server"


def test_each_refusal_in_the_readme(tmp_path):
    assert {"141", "144", "145", "154"} <= {each.get("warning") for each in README_COMMANDS}
    with sipp_lab(tmp_path) as sipp:
        for settings in [{}, *README_COMMANDS]:
            sipp.start("refused", **settings).finish()
        sipp.start("refused", sipp.address("127.0.0.2"), credentials("visitor")).finish()


def test_scenario_notices_a_wrong_refusal(tmp_path):
    with sipp_lab(tmp_path) as sipp:
        for status, warning in (404, 154), (403, 144):
            with pytest.raises(ScenarioError, match=f"got 403 154 .*, not {status} {warning}"):
                sipp.start("refused", status=status, warning=warning).finish()


def test_refusals_that_need_other_profiles(tmp_path):
    profiles = shutil.copytree(SAMPLE_PROFILES, tmp_path / "profiles")
    identity = "sip:trainee@mcptt.test"
    (profiles / "trainee.xml").write_text(profile(identity, private_call=False, be_called=False))
    with sipp_lab(tmp_path / "lab", profile_dir=profiles) as sipp:
        for user in identity, "sip:dispatcher@mcptt.test":
            sipp.lab.rpc("mcptt_al.bind", user, user, 600)
        sipp.start("refused", user="trainee", status=403,
                   warning="107 user not authorised to make private calls").finish()
        sipp.start("refused", user="dispatcher", target="trainee", status=480,
                   warning=127).finish()


def test_refusals_that_need_other_parameters(tmp_path):
    parameters = modparams("mcptt_al", {
        "controlling_route": "other.test=sip:mcptt-al@mcptt.test",
        "peer_psi": f"sip:{PEER}@mcptt.test"})
    with sipp_lab(tmp_path, local_cfg=parameters) as sipp:
        sipp.start("refused", user="dispatcher", status=404,
                   warning="142 unable to determine the controlling function").finish()
        sipp.start("refused", user=PEER, calling_user="dispatcher",
                   psi="sip:mcptt-term@mcptt.test", status=403, warning=104).finish()


def test_refusal_at_capacity(tmp_path):
    with sipp_lab(tmp_path, local_cfg=modparams("mcptt_al", {"max_calls": 1})) as sipp:
        talker = sipp.start_callee("remote_init_callee", "officer1")
        listener = sipp.start("remote_init_caller", ends_by="administrator-action")
        wait_until_talking(talker)
        sipp.start("refused", user="dispatcher", target="officer2", status=500).finish()
        sipp.lab.rpc("mcptt_al.release_all")
        talker.finish()
        listener.finish()
