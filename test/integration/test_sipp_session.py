# SPDX-License-Identifier: GPL-2.0-or-later
"""test/sipp/pre_established_caller.xml, against the lab and its sample users."""

import pytest
from harness.network import modparams
from harness.wait import until
from scenario import ScenarioError
from sipp_support import credentials, media_ports, sipp_lab

CONNECT_WITH_ACK_BIT = 0x90


@pytest.mark.parametrize("host, transport", [
    pytest.param("127.0.0.1", "u1", id="udp"), pytest.param("127.0.0.1", "t1", id="tcp"),
    pytest.param("127.0.0.2", "u1", id="digest")])
def test_call_and_release_by_refer(tmp_path, host, transport):
    options = ["-d", "2000", "-t", transport]
    with sipp_lab(tmp_path) as sipp:
        talker = sipp.start_callee("remote_init_callee", "officer1", host, options)
        sipp.start("pre_established_caller", sipp.address(host),
                   [*options, *credentials("dispatcher")]).finish()
        talker.finish()
        counters = sipp.lab.rpc("stats.fetch", "mcptt_al:")
        assert int(counters["mcptt_al.calls_established"]) == 1
        assert int(counters["mcptt_al.released_listener"]) == 1
        until(lambda: not sipp.lab.rpc("mcptt_al.sessions"), "the session to end")


def test_scenario_fails_once_the_connect_has_run_out(tmp_path):
    quick = modparams("mcptt_al", {"connect_repeat_interval": 100})
    with sipp_lab(tmp_path, local_cfg=quick) as sipp, media_ports() as (_, floor, ports):
        sipp.start_callee("remote_init_callee", "officer1")
        listener = sipp.start("pre_established_caller", options=["-d", "3000"], **ports)
        connect = floor.recv(2048)
        assert (connect[0], connect[8:12]) == (CONNECT_WITH_ACK_BIT, b"MCPC")
        with pytest.raises(ScenarioError, match="SIP/2.0 481"):
            listener.finish()


def test_scenario_notices_a_refused_call(tmp_path):
    with sipp_lab(tmp_path) as sipp:
        with pytest.raises(ScenarioError, match='"154 '):
            sipp.start("pre_established_caller", user="visitor").finish()
