# SPDX-License-Identifier: GPL-2.0-or-later
"""`make run-ims`: runs the lab behind an IMS core until it is signalled."""

import sys

import lab_namespace
from ims_core import SAMPLE_SIMS, ImsLab
from lab import LabError
from lab_process import interrupt_on_signals
from lab_settings import choice, ims_from_environment
from run import kamcmd, supervise


def announce(lab: ImsLab) -> None:
    lines = [f"ready: the P-CSCF is on {lab.entry[0]}:{lab.entry[1]}, UDP and TCP"]
    if lab_namespace.is_own():
        lines.append(f"  enter  {lab_namespace.join_command()} COMMAND   (clients must run there)")
    lines += [f"  user   {sim.barred} registers {sim.public[0]}; the password is {sim.password}"
              for sim in SAMPLE_SIMS.values()]
    print(*lines, f"  logs   {lab.state_dir}", f"  calls  {kamcmd(lab)} mcptt_al.list",
          "  stop   Ctrl-C", sep="\n", flush=True)


def main() -> int:
    try:
        if choice("IMS_NETWORK", "own", "host") == "own":
            lab_namespace.enter()
        interrupt_on_signals()
        lab = ims_from_environment()
        with lab:
            announce(lab)
            supervise(lab)
    except LabError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        pass
    return 0


if __name__ == "__main__":
    sys.exit(main())
