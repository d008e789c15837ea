# SPDX-License-Identifier: GPL-2.0-or-later
"""`make demo-ims` and `make run-ims`, and where the module that flushes IPsec state may run."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from lab import ROOT
from lab_ports import Ports
from lab_process import find_program, wait_until
from test_demo import decode_protected
from test_lab import output_until_ready, processes_in

HAS_NAMESPACES = subprocess.run(
    [find_program("unshare"), "--net", *(["--map-root-user"] if os.geteuid() else []), "true"],
    capture_output=True).returncode == 0


def test_the_demo_and_its_capture(tmp_path):
    run = subprocess.run([sys.executable, ROOT / "etc/lab/demo_ims.py", "--folder", tmp_path],
                         capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout + run.stderr
    shown = " ".join(run.stdout.split())
    for text in ("officer1 has registered the barred identity", ". Floor Granted .",
                 "officer1: (nothing)", "listened_to sip:officer1@mcptt.test"):
        assert text in shown
    if not HAS_NAMESPACES:
        assert "so the P-CSCF is a plain proxy" in shown
        return
    assert "| | | | |<~~~~~~~| | Cx SAR" in shown
    packets = decode_protected(
        tmp_path / "demo.pcap", "ip.src", "ip.dst", "diameter.cmd.code", "sip.Method")
    assert {"300", "301", "303"} <= {each["diameter.cmd.code"] for each in packets}
    assert ("127.0.0.14", "127.0.0.1") in {
        (each["ip.src"], each["ip.dst"]) for each in packets if "REGISTER" in each["sip.Method"]}


@pytest.mark.parametrize("where", ["own", "host"])
def test_the_ipsec_module_stays_out_of_our_namespace_and_nothing_is_left(tmp_path, where):
    ports = Ports(["127.0.0.1"], tmp_path / "test-ports.json", None, 0)
    make = subprocess.Popen(
        ["make", "run-ims", f"STATE_DIR={tmp_path}", f"SIP_PORT={ports.sip}",
         f"IMS_NETWORK={where}"], cwd=ROOT, env={**os.environ, "MAKEFLAGS": ""}, text=True,
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    try:
        output = output_until_ready(make)
        assert re.search(f"(?m)^ready: the P-CSCF is on 127.0.0.12:{ports.sip}", output), output
        found = {("ims_ipsec_pcscf" in Path(f"/proc/{pid}/maps").read_text(),
                  os.readlink(f"/proc/{pid}/ns/net") != os.readlink("/proc/self/ns/net"))
                 for pid in processes_in(tmp_path / "pcscf")}
        apart = where == "own" and HAS_NAMESPACES
        assert found == {(apart, apart)}
        pipes = [pipe for pid in processes_in(tmp_path / "hss")
                 for pipe in Path("/tmp").glob(f"cdp_send_{pid}_*")]
    finally:
        make.terminate()
        make.communicate(timeout=20)
        ports.release()
    folders = [tmp_path, *filter(Path.is_dir, tmp_path.iterdir())]
    assert wait_until(lambda: not any(map(processes_in, folders)), 5)
    assert not list(tmp_path.rglob("*.sock"))
    assert pipes and not any(map(Path.exists, pipes))


def test_a_namespace_in_use_is_not_taken_for_a_new_one():
    script = "import lab_namespace as n; n.enter(); print(n.is_own())"
    run = subprocess.run([sys.executable, "-B", "-c", script], cwd=ROOT / "etc/lab", text=True,
                         env={**os.environ, "LAB_LEFT_NAMESPACE": "net:[1]"}, capture_output=True)
    assert run.stdout == "False\n", run.stderr
