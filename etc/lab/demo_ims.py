# SPDX-License-Identifier: GPL-2.0-or-later
"""make demo-ims: two SIM users register at an IMS core, and one listens to the other."""

import argparse
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import ims_ladder
import lab_namespace
import speech
from capture import write_packets
from client import TIMEOUT, Account, Client
from demo import Demo
from ims_core import ADDRESSES, SAMPLE_SIMS, SERVER_ADDRESS, ImsLab
from lab import ROOT, LabError
from lab_process import interrupt_on_signals, wait_until
from sniffer import Sniffer

RADIOS = {"dispatcher": "127.0.0.2", "officer1": "127.0.0.3"}
COLUMNS = {RADIOS["dispatcher"]: "listener", RADIOS["officer1"]: "talker",
           ADDRESSES["pcscf"]: "P-CSCF", ADDRESSES["icscf"]: "I-CSCF", ADDRESSES["hss"]: "HSS",
           ADDRESSES["scscf"]: "S-CSCF", SERVER_ADDRESS: "mcptt_al"}
SIP_PORT = 5060


class ImsDemo(Demo):
    lab: ImsLab

    def account(self, name: str) -> Account:
        host, port = self.lab.entry
        return replace(super().account(name), server=f"{host}:{port}",
                       impu=SAMPLE_SIMS[name].barred)

    def start(self, name: str, *command: str, **options: object) -> Client:
        """A caller waits in its shell until the core has told our server of it."""
        calls = command[0] == "listen"
        client = super().start(name, *(["shell"] if calls else command),
                               local=RADIOS[name], **options)
        client.name = name
        if not wait_until(lambda: self.lab.is_bound(client.account.mcptt_id), TIMEOUT):
            raise LabError(f"{name} was not bound. {self.lab.log_excerpt('kamailio')}")
        sim = SAMPLE_SIMS[name]
        print(f"   {name} has registered the barred identity {sim.barred}, and with it\n"
              f"   {', '.join(sim.public)}\n", flush=True)
        if calls:
            client.type(" ".join(command))
        return client


def show_core(sniffer: Sniffer) -> None:
    messages = list(sniffer.payloads())
    # What follows the call's end is the clients' de-registration.
    byes = [each for each in messages if b" BYE\r\n" in each.data]
    print("\n2. The same inside the core, where ~~~ is Diameter\n")
    print(ims_ladder.draw(COLUMNS, (each for each in messages
                                    if not byes or each.time < byes[0].time or each in byes)))


def run(folder: Path, sentence: str) -> list[str]:
    """Returns the faults."""
    with ExitStack() as cleanup:
        sniffer = cleanup.enter_context(Sniffer()) if lab_namespace.is_own() else None
        lab = ImsLab(folder, SIP_PORT if sniffer else 0, kms=True)
        cleanup.enter_context(lab)
        print(f"Kamailio with mcptt_al is behind an IMS core, whose P-CSCF is {lab.uri('pcscf')}.")
        print("--- is SIP, ... is floor control, === is audio.")
        demo = ImsDemo(lab, cleanup, sentence)
        demo.allowed_call()
    if sniffer:
        show_core(sniffer)
        write_packets(folder / "demo.pcap", sniffer.packets)
    else:
        demo.write_capture(folder / "demo.pcap")
    print(f"\nPlay {demo.heard}.\ndemo.pcap, beside it, has "
          + ("every packet, with the core's SIP and Diameter." if sniffer
             else "only the clients' packets: to capture the core's takes a namespace."),
          flush=True)
    return demo.faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=ROOT / "build" / "demo-ims",
                        help="for the lab's state, the logs, the sounds and the pcap")
    parser.add_argument("--sentence", default=speech.SENTENCE, help="what the talker says")
    arguments = parser.parse_args()
    try:
        lab_namespace.enter()
        interrupt_on_signals()
        faults = run(arguments.folder.resolve(), arguments.sentence)
    except (LabError, OSError) as error:
        print(f"demo: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    for fault in faults:
        print(f"demo: FAILED: {fault}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
