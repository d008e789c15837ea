# SPDX-License-Identifier: GPL-2.0-or-later
"""Debian's baresip as an ordinary phone at the IMS core, driven through its control socket."""

import json
import socket
import wave

from lab_process import Daemon, find_program

from .sockets import unused_loopback_address
from .wait import TIMEOUT, until

MODULES = ("g711", "aufile", "aubridge", "account", "menu", "ctrl_tcp")


class Baresip:
    """It has a new SIM, and is registered. In a call it sends PCMU."""

    def __init__(self, network, folder):
        self.sim = network.new_sim()
        self._control_address = ("127.0.0.1", network.lab.ports.spare[0])
        self._control = None
        self._configure(folder, network.lab.uri("pcscf"))
        self._daemon = Daemon([find_program("baresip"), "-4", "-f", str(folder)],
                              folder, "baresip.log")
        network.own(self)
        until(self._connect, "baresip to start")
        until(lambda: "OK" in self.command("reginfo"), "baresip to register")

    def command(self, name, parameters=""):
        """Sends a netstring, and returns the response's text. Events are skipped."""
        request = json.dumps({"command": name, "params": parameters}).encode()
        self._control.sendall(b"%d:%s," % (len(request), request))
        while True:
            length = b""
            while not length.endswith(b":"):
                length += self._receive(1)
            message = json.loads(self._receive(int(length[:-1]) + 1)[:-1])
            if message.get("response"):
                assert message["ok"], message
                return message["data"]

    def close(self):
        if self._control:
            self._control.close()
        self._daemon.stop()

    def _receive(self, count):
        data = self._replies.read(count)
        assert len(data) == count, self._daemon.log()
        return data

    def _connect(self):
        try:
            self._control = socket.create_connection(self._control_address, TIMEOUT)
        except ConnectionRefusedError:
            return False
        self._replies = self._control.makefile("rb")
        return True

    def _configure(self, folder, proxy):
        host = unused_loopback_address()
        with wave.open(str(folder / "microphone.wav"), "wb") as sound:
            sound.setparams((1, 2, 8000, 0, "NONE", ""))
            sound.writeframes(bytes(2 * 8000 * 30))
        (folder / "config").write_text("\n".join([
            f"sip_listen {host}:0", f"net_interface {host}", f"dns_server {host}:53",
            f"audio_source aufile,{folder}/microphone.wav",
            "audio_player aubridge,speaker", "audio_alert aubridge,bell",
            "ctrl_tcp_listen %s:%d" % self._control_address,
            "module_path /usr/lib/baresip/modules",
            *(f"{'module' if name in MODULES[:3] else 'module_app'} {name}.so" for name in MODULES),
            ""]))
        (folder / "accounts").write_text(
            f"<{self.sim.barred}>;auth_user={self.sim.private};auth_pass={self.sim.password}"
            f';outbound="{proxy}";regint=600\n')
