# SPDX-License-Identifier: GPL-2.0-or-later
"""Fixtures: a running network for each test, and proof that it ends clean.

    @pytest.mark.config(mcptt_al={"release_wait": 300}, media="direct")
    def test_something(network, call_type):
        call = network.establish(call_type)
        call.hang_up()

Tests with the same configuration share a network, and bring their own users.
"""

import os
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "etc" / "lab"))
pytest.register_assert_rewrite("harness", "client_support", "console_support")

from client_support import Clients  # noqa: E402
from console_support import Console  # noqa: E402
from harness.bodies import LOCAL_INIT, REMOTE_INIT  # noqa: E402
from harness.cluster import Clustered  # noqa: E402
from harness.database import Postgresql, Sqlite  # noqa: E402
from harness.ims import BehindIms  # noqa: E402
from harness.network import Combined  # noqa: E402
from harness.split import Split  # noqa: E402
from key_upload import with_server_keys  # noqa: E402
from lab import ROOT  # noqa: E402
from postgres import Postgres  # noqa: E402

LAYOUTS = {"combined": Combined, "split": Split, "cluster": Clustered, "ims": BehindIms}
# The other files test what one node does: its start-up, RPC, script and parsers.
ON_BOTH_LAYOUTS = {f"test_{name}" for name in """
    call_setup originating controlling terminating audio sdp floor user_release
    server_release preemption no_way_round sip_cancel sip_dialog sip_renegotiation
    sip_session_timer session_refer session_pairs session_release session_callee
    session_control""".split()}
FAILED = pytest.StashKey()


def pytest_configure(config):
    if (library := ROOT / "build/line_buffer.so").exists():
        os.environ["LAB_PRELOAD"] = str(library)
    config.addinivalue_line(
        "markers", "config(**options): the options of the test's network")
    config.addinivalue_line(
        "markers", "only_on(layout): for a test that concerns one layout")
    config.addinivalue_line(
        "markers", "split_config(**options): more options, for the split layout")


def pytest_generate_tests(metafunc):
    if "layout" not in metafunc.fixturenames:
        return
    if marker := metafunc.definition.get_closest_marker("only_on"):
        layouts = marker.args
    else:
        on_both = metafunc.module.__name__ in ON_BOTH_LAYOUTS
        layouts = ["combined", "split"] if on_both else ["combined"]
    metafunc.parametrize("layout", list(layouts))


def options_of(item, layout):
    names = ["config", "split_config"] if layout == "split" else ["config"]
    return {option: value for marker in map(item.get_closest_marker, names) if marker
            for option, value in marker.kwargs.items()}


def network_key(item, layout):
    """Equal for the tests that can share a network."""
    return layout, repr(sorted(options_of(item, layout).items()))


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """The tests that share a network run in a row, so a worker needs only one at a time.

    The plain network comes last. There xdist hands out a few tests at a time, so every
    worker starts each network, and that one is quick to start and has many tests.
    """
    def place(item):
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        key = network_key(item, parameters.get("layout", "combined"))
        return key == ("combined", "[]"), key

    items.sort(key=place)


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


@pytest.fixture(params=[REMOTE_INIT, LOCAL_INIT])
def call_type(request):
    return request.param


@pytest.fixture(scope="session")
def idle_network():
    """The one that the last test has left, if any, under its network_key."""
    kept = {}
    yield kept
    for network in kept.values():
        network.stop()


@pytest.fixture
def network(request, layout, idle_network, tmp_path_factory):
    key = network_key(request.node, layout)
    network = idle_network.pop(key, None)
    if network is None:
        if idle_network:
            idle_network.popitem()[1].stop()
        network = LAYOUTS[layout](tmp_path_factory.mktemp("net"),
                                  **with_server_keys(options_of(request.node, layout)))
        network.start()
    yield network
    try:
        if finish(network, request):
            network.prepare_for_reuse()
            idle_network[key] = network
    finally:
        if key not in idle_network:
            network.stop()


@pytest.fixture
def start_network(request, layout, tmp_path_factory):
    """Starts a network for this test alone, with options known only now."""
    def start(**options):
        network = LAYOUTS[layout](tmp_path_factory.mktemp("net"), **with_server_keys(options))
        network.start()
        request.addfinalizer(network.stop)
        request.addfinalizer(lambda: finish(network, request))
        return network

    return start


@pytest.fixture
def clients(network, tmp_path):
    made = Clients(network, tmp_path)
    yield made
    made.close()


@pytest.fixture(scope="module")
def consoles():
    """Tests that share a network share its console."""
    started = {}
    with ExitStack() as running:
        def of(lab):
            if lab not in started:
                started[lab] = running.enter_context(Console(lab))
            return started[lab]

        yield of


@pytest.fixture
def console(network, consoles):
    console = consoles(network.lab)
    yield console
    assert "Traceback" not in console.daemon.log()


@pytest.fixture(scope="session")
def postgres_server(tmp_path_factory):
    with Postgres(tmp_path_factory.mktemp("postgres")) as server:
        yield server


@pytest.fixture
def database(request, tmp_path):
    """An empty one: SQLite, unless a mark of harness.database says otherwise."""
    if getattr(request, "param", "sqlite") == "sqlite":
        return Sqlite(tmp_path)
    return Postgresql(request.getfixturevalue("postgres_server"))
