# SPDX-License-Identifier: GPL-2.0-or-later
"""make demo, and what tshark makes of our packets."""

import os
import re
import subprocess
import sys
import wave
from functools import partial

import demo
import speech
from capture import Datagram, write_pcap
from client import lab_account
from harness import bodies, floor, sip
from harness.bodies import REMOTE_INIT
from lab import ROOT, Lab
from ladder import is_sip
from mikey_messages import MIKEY_TYPE

FAULTS = ("_ws.malformed", "_ws.expert.message")


def decode(pcap, *fields, faults=FAULTS):
    """One dict of these fields for each packet, with no hint about the ports."""
    fields += faults
    output = subprocess.run(
        ["tshark", "-n", "-r", pcap, "-o", "ip.check_checksum:TRUE",
         "-o", "udp.try_heuristic_first:TRUE", "-T", "fields",
         *(word for field in fields for word in ("-e", field))],
        capture_output=True, text=True, check=True,
        env={**os.environ, "WIRESHARK_CONFIG_DIR": str(pcap.parent)}).stdout
    packets = [dict(zip(fields, line.split("\t"))) for line in output.splitlines()]
    assert not [each for each in packets if any(each[fault] for fault in faults)]
    return packets


def decode_protected(pcap, *fields):
    """As decode. Nothing tells tshark that floor control is SRTCP, so it may find that
    ciphertext malformed, or take it for the protocol that owns its random port. It also
    remarks on each binary body."""
    packets = decode(pcap, *fields, "frame.protocols", "_ws.malformed", faults=())
    assert not [each for each in packets if each["_ws.malformed"]
                and {"sip", "diameter", "rtp"} & set(each["frame.protocols"].split(":"))]
    return packets


def floor_types(packets):
    return {int(each["rtcp.app.subtype"]) & 0x0F
            for each in packets if each["rtcp.app.name"] == "MCPT"}


def showing_an_id(pcap):
    """The types of the bodies in which a user's name or token can be read, and "floor"."""
    found = set()
    for packet in decode(pcap, "udp.payload", faults=()):
        data = bytes.fromhex(packet["udp.payload"])
        contents = bodies.parts(sip.Message.parse(data)) if is_sip(data) else {"floor": data}
        found |= {kind for kind, content in contents.items()
                  if re.search(rb"dispatcher|officer|visitor|>eyJ", content)}
    return found


def test_demo_and_its_capture(tmp_path):
    run = subprocess.run([sys.executable, ROOT / "etc/lab/demo.py", "--folder", tmp_path],
                         capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stdout + run.stderr
    allowed, refused = (" ".join(part.split()) for part in run.stdout.split("\n2. "))
    for text in ("- INVITE (recvonly) -", "- 200 OK (sendonly) -", ". Floor Granted .",
                 ". Floor Taken .", "- BYE -", "officer1: (nothing)",
                 "dispatcher: listening to sip:officer1@mcptt.test (remote-init) call ended",
                 "kind call", "listened_to sip:officer1@mcptt.test", "cause listener"):
        assert text in allowed
    for text in ("- 403 Forbidden (154) -", "visitor: refused: 403", "officer1: (nothing)",
                 "kind refusal"):
        assert text in refused

    with wave.open(str(tmp_path / "heard.wav")) as heard:
        assert heard.getparams()[:3] == (1, 2, 16000)
    assert speech.matches(speech.say(tmp_path / "again.wav"), tmp_path / "heard.wav")

    packets = decode_protected(tmp_path / "demo.pcap", "udp.payload")
    layers = [set(each["frame.protocols"].split(":")) for each in packets]
    assert all(each & {"sip", "rtp", "rtcp"} for each in layers)
    assert any({"sip", "sdp", "xml"} <= each for each in layers)
    drawn = re.findall(r"(\d+) SRTP packets", allowed)
    assert len(drawn) == 2 and sum("rtp" in each for each in layers) == sum(map(int, drawn))
    assert any({"sip", "mikey", "xml"} <= each for each in layers)
    assert {int(each["udp.payload"][1], 16) for each in packets
            if ":rtcp" in each["frame.protocols"]} == {floor.GRANTED, floor.TAKEN, floor.ACK}
    assert showing_an_id(tmp_path / "demo.pcap") == {MIKEY_TYPE}


def test_demo_fails_when_the_sentence_is_cut_short(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(demo, "Lab", partial(Lab, max_duration=1))
    assert demo.main(["--folder", str(tmp_path), "--sentence", speech.SENTENCE * 3]) == 1
    output = capsys.readouterr()
    assert "call ended: private-call-expiry" in output.out
    assert output.err == "demo: FAILED: the listener did not hear the sentence\n"


def test_demo_fails_when_the_speech_is_in_the_clear(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(demo, "lab_account", lambda lab, name, keys_in: lab_account(lab, name))
    assert demo.main(["--folder", str(tmp_path), "--sentence", "North gate."]) == 1
    assert capsys.readouterr().err == "demo: FAILED: the speech can be decoded without the key\n"
    assert showing_an_id(tmp_path / "demo.pcap") == {bodies.INFO, bodies.RESOURCE_LISTS, "floor"}


def test_tshark_decodes_floor_messages_in_the_clear(network, tmp_path, monkeypatch):
    received, parse = [], floor.Packet.parse
    monkeypatch.setattr(floor.Packet, "parse", lambda data: received.append(data) or parse(data))
    call = network.establish(REMOTE_INIT)
    call.talker.floor.expect(floor.GRANTED)
    call.listener.floor.expect(floor.TAKEN)
    call.listener.floor.send(floor.REQUEST)
    call.listener.floor.expect(floor.DENY)
    call.talker.floor.send(floor.RELEASE, wants_ack=True)
    call.talker.floor.expect(floor.ACK)
    call.hang_up()
    ends = ("127.0.0.1", 40001), ("127.0.0.1", 40003)
    write_pcap(tmp_path / "floor.pcap", (Datagram(0, *ends, data) for data in received))
    packets = decode(tmp_path / "floor.pcap", "rtcp.app.name", "rtcp.app.subtype")
    assert floor_types(packets) >= {floor.GRANTED, floor.TAKEN, floor.DENY, floor.ACK}
