# SPDX-License-Identifier: GPL-2.0-or-later
"""The module leaves Kamailio its descriptors and its memory."""

import resource

import pytest

from harness.database import POSTGRES
from harness.network import modparams
from harness.sockets import unused_loopback_address
from harness.wait import until
from lab import Lab, LabError

# Below the lab's own ports, and below those that the kernel hands out.
FLOOR_PORT = 6500


def floor_ports(count, *addresses):
    return modparams("mcptt_al", {"floor_port": FLOOR_PORT, "floor_port_count": count}) + "".join(
        modparams("mcptt_al", {"floor_address": address}) for address in addresses)


@POSTGRES
def test_the_most_floor_ports_leave_room_for_select(start_network, database):
    """db_postgres waits with select(), which takes no descriptor from 1024 on."""
    if resource.getrlimit(resource.RLIMIT_NOFILE)[1] < 4096:
        pytest.skip("the hard limit of open files is too low")
    network = start_network(db_url=database.url, local_cfg="open_files_limit=4096\n"
                            + floor_ports(512, unused_loopback_address(), "::1"))
    network.establish().hang_up()


def test_floor_ports_that_use_up_the_open_files_stop_start_up(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    lab = Lab(tmp_path, media="direct", workers=1, shm_mb=32,
              local_cfg=floor_ports(480, unused_loopback_address()))
    resource.setrlimit(resource.RLIMIT_NOFILE, (512, limits[1]))
    try:
        with pytest.raises(LabError, match="did not start"), lab:
            pass
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert "parameter floor_port_count: " in lab.log() and "open_files_limit" in lab.log()


def test_relay_checks_leak_nothing_into_the_scripts_variable(start_network):
    network = start_network(tap=True, mcptt_al={"relay_check_interval": 1},
                            local_cfg=modparams("rtpengine", {"rtp_inst_pvar": "$avp(relay)"}))
    call = network.establish()

    def used_after_a_check():
        before = len(network.tap.commands)
        until(lambda: len(network.tap.commands) > before, "a check of the relay")
        return network.rpc("core.shmmem")["used"]

    # The first check may set something up, and a sample may catch a passing allocation.
    used = [used_after_a_check() for _ in range(4)]
    assert any(later <= earlier for earlier, later in zip(used, used[1:])), used
    call.hang_up()
