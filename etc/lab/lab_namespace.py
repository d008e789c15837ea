# SPDX-License-Identifier: GPL-2.0-or-later
"""Moves this program into a new network namespace, which ends with it."""

import fcntl
import os
import socket
import struct
import subprocess
import sys
from pathlib import Path

from lab_process import find_program

LEFT = "LAB_LEFT_NAMESPACE"
# netdevice(7)
SIOCGIFFLAGS, SIOCSIFFLAGS, IFF_UP = 0x8913, 0x8914, 1
IFREQ = struct.Struct("16sH22x")

_entered: set[str] = set()


def _current() -> str:
    return os.readlink("/proc/self/ns/net")


def _interface_flags(name: str, request: int, flags: int = 0) -> int:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as control:
        return int(IFREQ.unpack(fcntl.ioctl(control, request, IFREQ.pack(name.encode(), flags)))[1])


def is_own() -> bool:
    """True only in a namespace that enter() has found new."""
    return _current() in _entered


def enter() -> None:
    """Starts this program again in a new namespace. Where the system allows none, it says so."""
    left = os.environ.pop(LEFT, None)
    if left is None:
        # An ordinary user needs a user namespace too, and gains no right outside it.
        unshare = [find_program("unshare"), "--net", *(["--map-root-user"] if os.geteuid() else [])]
        trial = subprocess.run([*unshare, "true"], capture_output=True, text=True)
        if trial.returncode == 0:
            os.execve(unshare[0], [*unshare, sys.executable, *sys.orig_argv[1:]],
                      {**os.environ, LEFT: _current()})
        print(f"note: there is no network namespace to be had ({trial.stderr.strip()}), "
              "so the P-CSCF is a plain proxy", flush=True)
    # Anyone can set the variable. In a new namespace, no interface is up.
    elif left != _current() and not any(_interface_flags(name, SIOCGIFFLAGS) & IFF_UP
                                        for _, name in socket.if_nameindex()):
        _interface_flags("lo", SIOCSIFFLAGS, IFF_UP)
        _entered.add(_current())


def join_command() -> str:
    """The words that run a command in our namespace."""
    is_mapped = Path("/proc/self/uid_map").read_text().split()[2] == "1"
    return f"nsenter -t {os.getpid()} -n" + (" -U --preserve-credentials" if is_mapped else "")
