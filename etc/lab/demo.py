# SPDX-License-Identifier: GPL-2.0-or-later
"""make demo: an ambient listening call between two lab clients, and a refused one."""

import argparse
import math
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import speech
from capture import Address, Datagram, write_pcap
from client import DONE, REFUSED, TIMEOUT, Account, Client, lab_account
from lab import DOMAIN, ROOT, Lab, LabError
from lab_process import interrupt_on_signals, wait_until
from ladder import Rung, draw, floor_label, is_rtp, is_sip, sip_label

OFFICER = f"sip:officer1@{DOMAIN}"
FRAME_SECONDS = 0.02
# The codec's delay holds back the end of the sentence.
EXTRA_FRAMES = 5


def address(text: str) -> Address:
    host, _, port = text.rpartition(":")
    return host, int(port)


def datagrams(client: Client, way: str) -> list[Datagram]:
    """What the client has "sent" or "received"."""
    found = []
    for event in client.trace(f"packet {way}"):
        _, source, destination, data = event.details.split()
        found.append(Datagram(event.time, address(source), address(destination),
                              bytes.fromhex(data)))
    return found


def audio(client: Client, way: str) -> list[Datagram]:
    return [each for each in datagrams(client, way) if is_rtp(each.data)]


def rungs(client: Client, is_caller: bool) -> list[Rung]:
    """All but the registration."""
    found = []
    for way, to_server in ("sent", True), ("received", False):
        for each in datagrams(client, way):
            if is_sip(each.data):
                if b" REGISTER\r\n" not in each.data:
                    found.append(Rung(each.time, is_caller, to_server, sip_label(each.data)))
            elif not is_rtp(each.data):
                found.append(Rung(each.time, is_caller, to_server, floor_label(each.data), "."))
        if stream := audio(client, way):
            found.append(Rung(stream[0].time, is_caller, to_server,
                              f"{len(stream)} SRTP packets", "="))
    return found


def show(title: str, lines: list[str]) -> None:
    print(f"\n  {title}:", *(f"    {line}" for line in lines or ["(nothing)"]),
          sep="\n", flush=True)


class Demo:
    def __init__(self, lab: Lab, cleanup: ExitStack, sentence: str) -> None:
        self.lab = lab
        self.cleanup = cleanup
        self.sentence = sentence
        self.began = int(time.time())
        self.folder = lab.state_dir / "clients"
        self.folder.mkdir(exist_ok=True)
        self.spoken = speech.say(lab.state_dir / "spoken.wav", sentence)
        self.heard = lab.state_dir / "heard.wav"
        self.heard.unlink(missing_ok=True)
        self.clients: list[Client] = []
        self.faults: list[str] = []

    def account(self, name: str) -> Account:
        return lab_account(self.lab, name, keys_in=self.folder)

    def start(self, name: str, *command: str, **options: object) -> Client:
        account = self.account(name)
        client = Client(account, self.folder, *command, protect=bool(account.keys),
                        packing="bandwidth-efficient", trace_packets=True, **options)
        self.clients.append(self.cleanup.enter_context(client))
        return client.ready()

    def expect(self, holds: bool, fault: str) -> None:
        if not holds:
            self.faults.append(fault)

    def expect_exit(self, client: Client, code: int) -> None:
        self.expect(client.wait() == code,
                    f"{client.name} exited with {client.wait()}, not {code}. {client.errors()}")

    def show_call(self, caller: Client, callee: Client) -> None:
        print(draw(caller.name, callee.name, rungs(caller, True) + rungs(callee, False)))
        for client in caller, callee:
            show(f"The display of {client.name}", client.display())
        self.expect(not callee.display() and not callee.errors(), "the talker was told something")
        self.expect(not audio(callee, "received"), "audio reached the talker")

        def finished_records() -> list[dict[str, object]]:
            records = self.lab.rpc("mcptt_al.audit", caller.account.mcptt_id, self.began)
            return [each for each in records if each["ended"] or each["kind"] == "refusal"]

        self.expect(wait_until(lambda: bool(finished_records()), TIMEOUT), "no audit record")
        show("The audit record", [f"{name:12} {value}" for record in finished_records()
                                  for name, value in record.items() if value])

    def allowed_call(self) -> None:
        print("\n1. dispatcher, who has the right, listens to officer1 (remote-init),"
              f'\n   who says: "{self.sentence}"\n', flush=True)
        length = speech.seconds(self.spoken)
        frames = math.ceil(length / FRAME_SECONDS) + EXTRA_FRAMES
        talker = self.start("officer1", "answer", calls=1, speak=self.spoken)
        listener = self.start("dispatcher", "listen", OFFICER, record=self.heard)
        wait_until(lambda: listener.process.poll() is not None
                   or len(listener.trace("speech heard")) >= frames, length + TIMEOUT, interval=0.1)
        listener.stop()
        self.expect_exit(listener, DONE)
        self.expect_exit(talker, DONE)
        self.show_call(listener, talker)

        likeness = speech.likeness(self.spoken, self.heard)
        tapped = speech.likeness(self.spoken, speech.decode_packets(
            (each.data for each in audio(listener, "received")),
            self.lab.state_dir / "tapped.wav", octet_aligned=False))
        show(f"Likeness to what was said (1 is a copy, {speech.MATCH} a match)",
             [f"{likeness:.2f}  heard.wav, what dispatcher heard",
              f"{tapped:.2f}  tapped.wav, the same packets without the key"])
        self.expect(likeness >= speech.MATCH, "the listener did not hear the sentence")
        self.expect(tapped < speech.MATCH, "the speech can be decoded without the key")

    def refused_call(self) -> None:
        print("\n2. visitor, who has no such right, tries the same with a client"
              "\n   that skips its own check of the profile\n", flush=True)
        target = self.start("officer1", "answer", speak=self.spoken)
        caller = self.start("visitor", "listen", OFFICER, profile=None)
        self.expect_exit(caller, REFUSED)
        target.stop()
        self.show_call(caller, target)
        self.expect(not rungs(target, False), "the refused call got through")

    def write_capture(self, path: Path) -> None:
        boot_time = time.time() - time.monotonic()
        write_pcap(path, (Datagram(boot_time + each.time, each.source, each.destination, each.data)
                          for client in self.clients for way in ("sent", "received")
                          for each in datagrams(client, way)))


def main(words: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=ROOT / "build" / "demo",
                        help="for the lab's state, the logs, the sounds and the pcap")
    parser.add_argument("--sentence", default=speech.SENTENCE, help="what the talker says")
    arguments = parser.parse_args(words)
    folder = arguments.folder.resolve()

    try:
        with ExitStack() as cleanup:
            lab = cleanup.enter_context(Lab(folder, kms=True))
            print(f"Kamailio with mcptt_al is on 127.0.0.1:{lab.sip_port}.")
            print("Each client uploads a key, and encrypts and signs its XML.")
            print("--- is SIP, ... is floor control in SRTCP, === is audio in SRTP.")
            demo = Demo(lab, cleanup, arguments.sentence)
            demo.allowed_call()
            demo.refused_call()
            demo.write_capture(folder / "demo.pcap")
    except (LabError, OSError) as error:
        print(f"demo: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130

    print(f"\nPlay {demo.heard}.\nEvery packet is in demo.pcap, beside it.", flush=True)
    for fault in demo.faults:
        print(f"demo: FAILED: {fault}", file=sys.stderr)
    return 1 if demo.faults else 0


if __name__ == "__main__":
    interrupt_on_signals()
    sys.exit(main(sys.argv[1:]))
