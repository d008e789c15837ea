# SPDX-License-Identifier: GPL-2.0-or-later
"""A lab with the sample users, and sipp aimed at it."""

from contextlib import closing, contextmanager

from harness.floor import Floor
from harness.network import ALARMS
from harness.rtp import Rtp
from harness.wait import TIMEOUT, until
from lab import Lab
from scenario import Sipp


def credentials(user):
    return ["-au", user, "-ap", user]


class SippLab(Sipp):
    def start_callee(self, name, user, host="127.0.0.1", options=(), **settings):
        local = self.address(host)
        self.start("register", local, [*options, *credentials(user)], user=user).finish()
        callee = self.start(name, local, options, **settings)
        callee.wait_until_listening()
        return callee


def wait_until_talking(talker):
    """For remote_init_callee.xml, which streams once its UPDATE is answered."""
    until(lambda: any(each.data.startswith(b"SIP/2.0 200") and b" UPDATE\r\n" in each.data
                      for each in talker.messages()), "the talker to stream")


@contextmanager
def media_ports():
    """Sockets for audio and floor control, and the settings that put them in a scenario's SDP."""
    with closing(Rtp("127.0.0.1")) as rtp, Floor("127.0.0.1").sock as floor:
        audio = rtp.sock
        audio.settimeout(TIMEOUT)
        floor.settimeout(TIMEOUT)
        yield audio, floor, {"audio_port": audio.getsockname()[1],
                             "floor_port": floor.getsockname()[1]}


@contextmanager
def sipp_lab(folder, **options):
    with Lab(folder, **options) as lab, closing(SippLab(lab)) as sipp:
        yield sipp
        until(lambda: not lab.rpc("mcptt_al.list"), "the calls to end")
        assert not ALARMS.search(lab.log())
