# SPDX-License-Identifier: GPL-2.0-or-later
"""Network namespaces without a name, which end with the process that made them."""

import ctypes
import os
import subprocess
from contextlib import contextmanager

from lab_process import find_program

CLONE_NEWNET = 0x40000000
OWN = "/proc/thread-self/ns/net"
_libc = ctypes.CDLL(None, use_errno=True)


def isolated(command):
    """The command, in a namespace of its own, and with the right to make more."""
    for options in ["--net"], ["--map-root-user", "--net"]:
        unshare = [find_program("unshare"), *options]
        trial = subprocess.run([*unshare, "true"], capture_output=True, text=True)
        if trial.returncode == 0:
            return [*unshare, *command]
    raise AssertionError(f"this test needs root or user namespaces: {trial.stderr}")


def _checked(result):
    if result != 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


@contextmanager
def _returning():
    with open(OWN) as before:
        try:
            yield
        finally:
            _checked(_libc.setns(before.fileno(), CLONE_NEWNET))


class Namespace:
    def __init__(self):
        with _returning():
            _checked(_libc.unshare(CLONE_NEWNET))
            self._fd = os.open(OWN, os.O_RDONLY)
        self.path = f"/proc/{os.getpid()}/fd/{self._fd}"
        self.ip("link set lo up")

    def move_in(self):
        _checked(_libc.setns(self._fd, CLONE_NEWNET))

    @contextmanager
    def entered(self):
        """A socket or a process that is made meanwhile stays in this namespace."""
        with _returning():
            self.move_in()
            yield

    def run(self, program, *arguments, script):
        with self.entered():
            subprocess.run([find_program(program), *arguments, "-"], input=script, text=True,
                           check=True)

    def ip(self, *commands):
        self.run("ip", "-batch", script="\n".join(commands))
