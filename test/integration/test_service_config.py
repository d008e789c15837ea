# SPDX-License-Identifier: GPL-2.0-or-later
"""The service configuration (TS 24.484 8.4), over XCAP and from a file."""

import time

import pytest

from harness import floor
from harness.profiles import profile
from harness.wait import until
from lab_errors import RpcError
from xcap_support import SERVICE_CONFIG, XcapServer

PARAMETERS = {"max_duration": 300, "floor_interval": 1000, "floor_count": 3,
              "connect_interval": 2000, "connect_count": 3,
              "disconnect_interval": 2000, "disconnect_count": 3}


@pytest.fixture
def layout():
    return "combined"


def document(duration, timers=None):
    elements = "".join(f"<{name}>{value}</{name}>" for name, value in (timers or {}).items())
    return f"""<service-configuration-info xmlns="urn:3gpp:ns:mcpttServiceConfig:1.0">
<service-configuration-params domain="mcptt.test"><on-network><private-call>
<max-duration-with-floor-control>{duration}</max-duration-with-floor-control></private-call>
<fc-timers-counters>{elements}</fc-timers-counters>
</on-network></service-configuration-params></service-configuration-info>"""


def wait_for(network, **changed):
    until(lambda: network.rpc("mcptt_al.service") == {**PARAMETERS, **changed}, str(changed))


def test_the_duration_and_floor_timer_over_xcap(start_network, tmp_path):
    with XcapServer(tmp_path) as server:
        server.put(SERVICE_CONFIG, document(
            "P0DT0H0M2S", {"T20-floor-granted": "PT0.1S", "C20-floor-granted": 5}))
        network = start_network(mcptt_al={"xcap_root": server.root, "xcap_refresh": 1})
        wait_for(network, max_duration=2, floor_interval=100, floor_count=5)
        caller, callee = (network.user(has_profile=False, bound=False) for _ in range(2))
        for user in (caller, callee):
            server.put_profile(user.mcptt_id, profile(user.mcptt_id))
            network.bind(user)
        until(lambda: network.stats()["xcap_fetched"] == 2, "the profiles")
        start = time.monotonic()
        call = network.establish(caller=caller, callee=callee)
        call.expect_server_release("private-call-expiry")
        assert time.monotonic() - start > 1.8
        assert [packet.kind for packet in call.talker.floor.drain()] == [floor.GRANTED] * 5
        assert 304 in {request.status for request in server.requests(SERVICE_CONFIG)}

        server.put(SERVICE_CONFIG, "<broken")
        until(lambda: "configuration is unchanged: line 1" in network.log(), "the complaint")
        wait_for(network, max_duration=2, floor_interval=100, floor_count=5)
        server.put(SERVICE_CONFIG, None)
        wait_for(network)


def test_the_connect_timers_from_a_file(start_network, tmp_path):
    path = tmp_path / "service.xml"
    path.write_text(document("P1Y", {"T55-connect": "PT0.2S", "C55-connect": 4,
                                     "T56-disconnect": "PT0.1S", "C56-disconnect": 2}))
    network = start_network(mcptt_al={"service_config": str(path)})
    wait_for(network, connect_interval=200, connect_count=4,
             disconnect_interval=100, disconnect_count=2)
    assert 'max-duration-with-floor-control>: "P1Y" is not between' in network.log()

    call = network.invite(caller=network.session_user())
    call.callee.answer()
    call.caller.expect_established(ack=False)
    for leg in (call.talker, call.listener):
        leg.expect_released()
    assert call.caller.floor.drain() == [call.caller.connect] * 3

    path.write_text(document("PT1H"))
    network.rpc("mcptt_al.xcap_refresh")
    path.write_text("<broken")
    with pytest.raises(RpcError, match="unchanged: line 1"):
        network.rpc("mcptt_al.xcap_refresh")
    wait_for(network, max_duration=3600)
