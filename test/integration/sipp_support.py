# SPDX-License-Identifier: GPL-2.0-or-later
"""A lab with the sample users, and sipp aimed at it."""

from contextlib import ExitStack, contextmanager

from harness.network import ALARMS
from harness.wait import until
from lab import Lab
from scenario import Scenario, unused_address


class SippLab:
    def __init__(self, lab, cleanup):
        self.lab = lab
        self.cleanup = cleanup

    def start(self, name, local=None, options=(), **settings):
        local = local or unused_address()
        server = ("::1" if ":" in local[0] else "127.0.0.1", self.lab.sip_port)
        return self.cleanup.enter_context(
            Scenario(name, server, local, self.lab.state_dir, options, **settings))

    def start_callee(self, name, user, host="127.0.0.1", options=(), **settings):
        local = unused_address(host)
        self.start("register", local, options, user=user).finish()
        callee = self.start(name, local, options, **settings)
        callee.wait_until_listening()
        return callee

    def wait_until_active(self):
        until(lambda: [call["state"] for call in self.lab.rpc("mcptt_al.list") or []]
              == ["active"], "the call to be active")


@contextmanager
def sipp_lab(folder, **options):
    with Lab(folder, **options) as lab, ExitStack() as cleanup:
        yield SippLab(lab, cleanup)
        until(lambda: not lab.rpc("mcptt_al.list"), "the calls to end")
        assert not ALARMS.search(lab.log())
