# SPDX-License-Identifier: GPL-2.0-or-later
"""make demo, and what tshark makes of its capture."""

import os
import re
import subprocess
import sys

from lab import ROOT


def run_demo(folder, *options):
    return subprocess.run(
        [sys.executable, ROOT / "etc/lab/demo.py", "--folder", folder, *options],
        capture_output=True, text=True, timeout=120)


def audio_counts(output):
    return {way: (int(sent), int(arrived)) for way, sent, arrived
            in re.findall(r"audio (.*): +(\d+) sent, +(\d+) arrived", output)}


def decode(pcap, *fields):
    """One dict of these fields for each packet, with no hint about the ports."""
    output = subprocess.run(
        ["tshark", "-n", "-r", pcap, "-o", "ip.check_checksum:TRUE",
         "-o", "udp.try_heuristic_first:TRUE", "-T", "fields",
         *(word for field in fields for word in ("-e", field))],
        capture_output=True, text=True, check=True,
        env={**os.environ, "WIRESHARK_CONFIG_DIR": str(pcap.parent)}).stdout
    return [dict(zip(fields, line.split("\t"))) for line in output.splitlines()]


def test_demo_and_its_capture(tmp_path):
    demo = run_demo(tmp_path)
    assert demo.returncode == 0, demo.stdout + demo.stderr
    for rung in ("- INVITE (recvonly) -", "- 200 OK (sendonly) -", ". Floor Granted .",
                 ". Floor Taken .", ". Floor Deny .", "- BYE -", "- 403 Forbidden (154) -"):
        assert rung in demo.stdout
    counts = audio_counts(demo.stdout)
    assert counts["officer1 -> dispatcher"][1] > 0
    for way in "dispatcher -> officer1", "officer1 -> dispatcher, after BYE":
        assert counts[way][0] > 0 and counts[way][1] == 0

    packets = decode(tmp_path / "demo.pcap", "frame.protocols", "_ws.malformed",
                     "_ws.expert.message", "rtcp.app.name", "rtcp.app.subtype")
    assert not [each for each in packets if each["_ws.malformed"] or each["_ws.expert.message"]]
    layers = [set(each["frame.protocols"].split(":")) for each in packets]
    assert all(each & {"sip", "rtp", "rtcp"} for each in layers)
    assert any({"sip", "sdp", "xml"} <= each for each in layers)
    assert sum("rtp" in each for each in layers) == sum(map(sum, counts.values()))
    floor_types = {int(each["rtcp.app.subtype"]) & 0x0F
                   for each in packets if each["rtcp.app.name"] == "MCPT"}
    assert floor_types == {0, 1, 2, 3, 10}


def test_demo_fails_when_audio_reaches_the_talker(tmp_path):
    demo = run_demo(tmp_path, "--media", "direct")
    assert demo.returncode == 1
    assert "FAILED: audio reached the talker" in demo.stderr
