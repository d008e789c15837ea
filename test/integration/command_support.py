# SPDX-License-Identifier: GPL-2.0-or-later
"""etc/tools/mcptt-al, run as an administrator runs it."""

import json
import subprocess
import sys

from lab import ROOT

TOOLS = ROOT / "etc/tools"
# For the tests of the package's own functions.
sys.path.insert(0, str(TOOLS))


class Command:
    def __init__(self, socket, profiles=None):
        self.socket, self.profiles = socket, profiles
        self.start = [TOOLS / "mcptt-al", "--socket", socket]
        self.start += ["--profiles", profiles] if profiles else []

    @classmethod
    def at(cls, lab):
        return cls(lab.state_dir / "rpc.sock")

    def __call__(self, *arguments, status=0, **options):
        done = subprocess.run([*self.start, *arguments], capture_output=True, text=True,
                              timeout=120, **options)
        assert done.returncode == status and "Traceback" not in done.stderr, done
        return done

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--json", **options).stdout)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}
