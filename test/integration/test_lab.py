# SPDX-License-Identifier: GPL-2.0-or-later
"""`make run` as a user meets it: variables, ports, and nothing left behind."""

import os
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import takewhile
from pathlib import Path
from types import SimpleNamespace

import pytest

from console_support import Visitor
from lab import ROOT, SAMPLE_USERS, Lab
from lab_ports import Ports
from lab_process import STOP_SIGNALS, wait_until


def processes_in(folder):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if (process / "cwd").readlink() == folder:
                found.append(int(process.name))
    return found


def output_until_ready(make):
    output = ""
    for line in make.stdout:
        output += line
        if line.startswith("ready"):
            break
    return output


@pytest.fixture
def make_run(tmp_path):
    """Starts `make run` in tmp_path, always on the same free port."""
    ports = Ports(["127.0.0.1"], tmp_path / "test-ports.json", None, 0)
    started = []

    def start(**variables):
        variables = {"STATE_DIR": tmp_path, "SIP_PORT": ports.sip, "RTP_PORTS": 64, **variables}
        started.append(subprocess.Popen(
            ["make", "run", *(f"{name}={value}" for name, value in variables.items())],
            cwd=ROOT, env={**os.environ, "MAKEFLAGS": ""}, text=True,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            preexec_fn=lambda: [signal.signal(each, signal.SIG_DFL) for each in STOP_SIGNALS]))
        return started[-1]

    yield start
    for make in started:
        make.terminate()
        make.communicate(timeout=20)
    ports.release()


@pytest.mark.parametrize("number", [*STOP_SIGNALS, signal.SIGKILL])
def test_a_signal_to_make_ends_the_lab(make_run, tmp_path, number):
    make = make_run()
    assert "ready: " in output_until_ready(make)
    assert processes_in(tmp_path)
    make.send_signal(number)
    make.communicate(timeout=20)
    assert processes_in(tmp_path) == []


@pytest.mark.parametrize("victim", ["runner", "kamailio"])
def test_a_killed_lab_leaves_nothing_and_starts_again(make_run, tmp_path, victim):
    make = make_run()
    assert "ready: " in output_until_ready(make)
    pid = int((tmp_path / "kamailio.pid").read_text())
    if victim == "runner":
        pid = int(Path(f"/proc/{pid}/stat").read_text().split()[3])
    os.kill(pid, signal.SIGKILL)
    assert make.wait(timeout=20) != 0
    assert wait_until(lambda: not processes_in(tmp_path), 10)
    assert "ready: " in output_until_ready(make_run())


@pytest.mark.parametrize("name, value", [
    ("SIP_PORT", "70000"), ("SIP_PORT", "five"), ("MEDIA", "none"), ("MAX_DURATION", "0"),
    ("PROFILE_DIR", "Makefile"), ("STATE_DIR", "Makefile"), ("CFG", "etc"), ("LOCAL_CFG", "etc"),
    ("OUTBOUND_PROXY", "127.0.0.1:5070"), ("WORKERS", "0"), ("SHM_MB", "1"), ("RTP_PORTS", "1")])
def test_a_wrong_variable_is_named(make_run, name, value):
    assert f"error: {name}" in output_until_ready(make_run(**{name: value}))


@pytest.mark.parametrize("kind", [socket.SOCK_DGRAM, socket.SOCK_STREAM])
def test_a_busy_sip_port_is_named(make_run, kind):
    with socket.socket(socket.AF_INET, kind) as other:
        other.bind(("127.0.0.1", 0))
        port = other.getsockname()[1]
        output = output_until_ready(make_run(SIP_PORT=port))
    assert "error: SIP_PORT" in output and f"port {port}" in output


def test_the_lab_prints_a_login_to_its_console(make_run):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert "error: CONSOLE_PORT" in output_until_ready(make_run(CONSOLE_PORT=port))
    make = make_run(CONSOLE_PORT=port)
    assert "ready: " in output_until_ready(make)
    shown = dict(line.split(None, 1) for line in takewhile(lambda line: "stop" not in line.split(),
                                                           make.stdout))
    assert shown["web"] == f"http://127.0.0.1:{port}/\n"
    visitor = Visitor(SimpleNamespace(url=shown["web"]), "supervisor")
    assert visitor.log_in(shown["login"].split()[-1]).status == 303
    assert "officer1" in visitor.get("/users").words


def test_a_state_folder_serves_one_lab(make_run, tmp_path):
    with Lab(tmp_path) as lab:
        assert "in use by another lab" in output_until_ready(make_run())
        assert lab.rpc("mcptt_al.list") == []


def test_labs_start_at_the_same_moment(tmp_path):
    with ExitStack() as running, ThreadPoolExecutor() as pool:
        labs = list(pool.map(running.enter_context,
                             [Lab(tmp_path / name, workers=1) for name in "abcd"]))
        ports = [port for lab in labs
                 for port in (lab.sip_port, lab.rtpengine_port, *lab.ports.floor, *lab.ports.rtp)]
    assert len(ports) == len(set(ports))


def test_a_long_and_odd_state_folder_works(tmp_path):
    with Lab(tmp_path / ('a "b" $c ' * 20)) as lab:
        assert len(lab.rpc("mcptt_al.bindings")) == len(SAMPLE_USERS)


def test_other_profiles_get_no_sample_users(tmp_path):
    profiles = tmp_path / 'my "profiles"'
    profiles.mkdir()
    with Lab(tmp_path, profile_dir=profiles) as lab:
        assert lab.rpc("mcptt_al.bindings") == []
        assert lab.rpc("htable.dump", "passwords") == []


def test_a_long_line_of_the_log_is_one_write(tmp_path):
    """Else another process's line could land in the middle of it."""
    profiles = tmp_path / "profiles"
    profiles.mkdir()
    files = 20
    with Lab(tmp_path, profile_dir=profiles, sample_users=False, media="direct") as lab:
        def writes():
            return sum(int(Path(f"/proc/{each['PID']}/io").read_text().split()[7])
                       for each in lab.rpc("core.psx") if "DATAGRAM" in each["DSC"].upper())

        for number in range(files):
            (profiles / f"{number:0200}.xml").write_text("no XML")
        before = writes()
        lab.rpc("mcptt_al.reload")
        assert lab.log().count("profile refused") == files
        assert files <= writes() - before < 2 * files
