# SPDX-License-Identifier: GPL-2.0-or-later
"""make demo: one ambient listening call and one refused call, in a lab.

sipp plays the SIP of both users. Their SDP names the ports of two handsets,
which send and count the audio and answer floor control.
"""

import argparse
import re
import select
import sys
import time
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from capture import Address, Datagram, write_pcap
from handset import (DENY, FLOOR_NAMES, FRAME_SECONDS, GRANTED, REQUEST, TAKEN,
                     Handset, floor_type, media_address)
from lab import ROOT, Lab, LabError
from lab_process import interrupt_on_signals
from ladder import Rung, draw, sip_label
from scenario import Scenario, ScenarioError, Sipp

CALL_MILLISECONDS = 3000
PACKETS_IN_CALL = 100
PACKETS_AFTER_CALL = 25


@dataclass
class Party:
    sip: Scenario
    handset: Handset
    is_caller: bool

    def server_port(self, media: str) -> Optional[Address]:
        for message in self.sip.messages():
            address = media_address(message.data, media)
            if address and message.source == self.sip.server:
                return address
        return None

    def datagrams(self) -> list[Datagram]:
        audio, floor = self.handset.audio, self.handset.floor
        return (self.sip.messages() + audio.sent + audio.received
                + floor.sent + floor.received)

    def rungs(self) -> list[Rung]:
        rungs = [Rung(each.time, self.is_caller,
                      each.source == self.sip.local, sip_label(each.data))
                 for each in self.sip.messages()]
        audio, floor = self.handset.audio, self.handset.floor
        rungs += [Rung(each.time, self.is_caller, each.source == floor.address,
                       FLOOR_NAMES.get(floor_type(each.data), "Floor ?"), ".")
                  for each in floor.sent + floor.received]
        end = max((each.time for each in self.sip.messages()), default=0)
        for stream, to_server in (audio.sent, True), (audio.received, False):
            for burst in ([each for each in stream if each.time <= end],
                          [each for each in stream if each.time > end]):
                if burst:
                    rungs.append(Rung(burst[0].time, self.is_caller, to_server,
                                      f"{len(burst)} RTP packets", "="))
        return rungs


class Demo:
    def __init__(self, lab: Lab, cleanup: ExitStack) -> None:
        self.cleanup = cleanup
        self.sipp = cleanup.enter_context(closing(Sipp(lab)))
        self.officer = self.sipp.address()
        self.captured: list[Datagram] = []
        self.faults: list[str] = []

    def party(self, name: str, local: Address, ssrc: int) -> Party:
        handset = self.cleanup.enter_context(Handset(ssrc))
        sip = self.sipp.start(name, local, ["-d", str(CALL_MILLISECONDS)],
                              audio_port=handset.audio.address[1],
                              floor_port=handset.floor.address[1])
        return Party(sip, handset, is_caller=local != self.officer)

    def expect(self, holds: bool, fault: str) -> None:
        if not holds:
            self.faults.append(fault)

    def expect_success(self, scenario: Scenario) -> None:
        try:
            scenario.finish()
        except ScenarioError as error:
            self.faults.append(str(error))

    def register_officer(self) -> None:
        registration = self.sipp.start("register", self.officer)
        registration.finish()
        self.captured += registration.messages()

    def allowed_call(self) -> None:
        print("\n1. dispatcher, who has the right, listens to officer1"
              " (remote-init)\n", flush=True)
        talker = self.party("remote_init_callee", self.officer, ssrc=1)
        talker.sip.wait_until_listening()
        listener = self.party("remote_init_caller", self.sipp.address(), ssrc=2)
        carry_media(talker, listener)
        in_call = [count(talker, listener), count(listener, talker)]
        for _ in range(PACKETS_AFTER_CALL):
            speak(talker)
            receive_for_one_frame(talker, listener)
        sent, arrived = count(talker, listener)
        after = sent - in_call[0][0], arrived - in_call[0][1]

        print(draw("dispatcher (listener)", "officer1 (talker)",
                   listener.rungs() + talker.rungs()) + "\n")
        print_count("officer1 -> dispatcher", *in_call[0])
        print_count("dispatcher -> officer1", *in_call[1])
        print_count("officer1 -> dispatcher, after BYE", *after)
        self.captured += listener.datagrams() + talker.datagrams()

        self.expect_success(listener.sip)
        self.expect_success(talker.sip)
        self.expect(talker.handset.told(GRANTED), "the talker got no floor")
        self.expect(listener.handset.told(DENY), "no Deny to the listener")
        self.expect(in_call[0][1] > 0, "the listener heard nothing")
        self.expect(in_call[1][0] > 0, "the listener could not try to talk")
        self.expect(not talker.handset.audio.received,
                    "audio reached the talker")
        self.expect(after[1] == 0, "audio flowed after the call")

    def refused_call(self) -> None:
        print("\n2. visitor, who has no such right, tries the same\n")
        target = self.party("remote_init_callee", self.officer, ssrc=3)
        target.sip.wait_until_listening()
        caller = self.party("refused", self.sipp.address(), ssrc=4)
        carry_media(target, caller)

        print(draw("visitor", "officer1", caller.rungs() + target.rungs()))
        print()
        for message in caller.sip.messages():
            for warning in re.findall(rb"\n(Warning:[^\r]*)", message.data):
                print("  " + warning.decode(errors="replace"))
        print_count("officer1 -> visitor", *count(target, caller))
        print_count("visitor -> officer1", *count(caller, target))
        print(f"  messages that reached officer1: {len(target.datagrams())}")
        self.captured += caller.datagrams() + target.datagrams()

        self.expect_success(caller.sip)
        self.expect(not target.datagrams(), "the refused call got through")


def count(sender: Party, receiver: Party) -> tuple[int, int]:
    return len(sender.handset.audio.sent), len(receiver.handset.audio.received)


def print_count(way: str, sent: int, arrived: int) -> None:
    print(f"  audio {way + ':':35}{sent:4} sent,{arrived:4} arrived")


def speak(party: Party) -> None:
    relay = party.server_port("audio")
    if relay:
        party.handset.speak(relay)


def receive_for_one_frame(*parties: Party) -> None:
    sockets = [port.socket for party in parties
               for port in (party.handset.audio, party.handset.floor)]
    end = time.monotonic() + FRAME_SECONDS
    while (left := end - time.monotonic()) > 0:
        readable = select.select(sockets, [], [], left)[0]
        for party in parties:
            party.handset.receive(readable)


def carry_media(talker: Party, listener: Party) -> None:
    """Runs both handsets until the caller, who listens, has hung up.

    The listener misbehaves: it asks for the floor, and talks when denied.
    """
    asked = False
    while listener.sip.running():
        floor = listener.server_port("application")
        if floor and listener.handset.told(TAKEN) and not asked:
            listener.handset.send_floor(REQUEST, floor)
            asked = True
        for party, cue in (talker, GRANTED), (listener, DENY):
            if (party.handset.told(cue)
                    and len(party.handset.audio.sent) < PACKETS_IN_CALL):
                speak(party)
        receive_for_one_frame(talker, listener)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=ROOT / "build" / "demo",
                        help="for the lab's state, the logs and the pcap")
    parser.add_argument("--media", choices=("rtpengine", "direct"),
                        default="rtpengine",
                        help="direct has no relay, so the demo shows a failure")
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    pcap = folder / "demo.pcap"
    interrupt_on_signals()

    try:
        with ExitStack() as cleanup:
            lab = cleanup.enter_context(Lab(folder, media=arguments.media))
            print(f"Kamailio with mcptt_al is on 127.0.0.1:{lab.sip_port}.")
            print("--- is SIP, ... is floor control, === is audio.")
            demo = Demo(lab, cleanup)
            demo.register_officer()
            demo.allowed_call()
            demo.refused_call()
    except (LabError, ScenarioError, OSError) as error:
        print(f"demo: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130

    write_pcap(pcap, demo.captured)
    print(f"\nEvery packet is in {pcap}; the logs are beside it.", flush=True)
    for fault in demo.faults:
        print(f"demo: FAILED: {fault}", file=sys.stderr)
    return 1 if demo.faults else 0


if __name__ == "__main__":
    sys.exit(main())
