# SPDX-License-Identifier: GPL-2.0-or-later
"""Fixtures: a running network for each test, and proof that it ends clean.

    @pytest.mark.config(mcptt_al={"release_wait": 300}, media="direct")
    def test_something(network, call_type):
        call = network.establish(call_type)
        call.hang_up()

Tests with the same configuration share a network, and bring their own users.
"""

import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "etc" / "lab"))
pytest.register_assert_rewrite("harness")

from harness.bodies import LOCAL_INIT, REMOTE_INIT  # noqa: E402
from harness.network import LAYOUTS  # noqa: E402

KEPT_RUNNING = 4
FAILED = pytest.StashKey()


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "config(**options): the options of the test's network")


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    report = (yield).get_result()
    if report.failed:
        item.stash[FAILED] = True
        network = getattr(item, "funcargs", {}).get("network")
        if network and report.when == "call":
            report.sections.append(("server log", network.new_log()[-4000:]))


def finish(network, request):
    """True if the test passed and left the network fit for another."""
    try:
        if request.node.stash.get(FAILED, False):
            return False
        network.assert_clean()
        return True
    finally:
        network.end_test()


@pytest.fixture(params=LAYOUTS)
def layout(request):
    return request.param


@pytest.fixture(params=[REMOTE_INIT, LOCAL_INIT])
def call_type(request):
    return request.param


@pytest.fixture(scope="session")
def idle_networks():
    """By layout and options, the least recently used first."""
    networks = {}
    yield networks
    for network in networks.values():
        network.stop()


@pytest.fixture
def network(request, layout, idle_networks, tmp_path_factory):
    marker = request.node.get_closest_marker("config")
    options = marker.kwargs if marker else {}
    key = repr((layout, sorted(options.items())))
    network = idle_networks.pop(key, None)
    if network is None:
        if len(idle_networks) >= KEPT_RUNNING:
            idle_networks.pop(next(iter(idle_networks))).stop()
        network = LAYOUTS[layout](tmp_path_factory.mktemp("net"), **options)
        network.start()
    yield network
    try:
        if finish(network, request):
            idle_networks[key] = network
    finally:
        if key not in idle_networks:
            network.stop()


@pytest.fixture
def start_network(request, layout, tmp_path_factory):
    """Starts a network for this test alone, with options known only now."""
    def start(**options):
        network = LAYOUTS[layout](tmp_path_factory.mktemp("net"), **options)
        network.start()
        request.addfinalizer(network.stop)
        request.addfinalizer(lambda: finish(network, request))
        return network

    return start
