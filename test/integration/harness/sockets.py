# SPDX-License-Identifier: GPL-2.0-or-later
"""Sockets whose ports no later client gets while a server may still send to them.

A server repeats an unanswered message for 64*T1 (RFC 3261 17), long after the test has
ended. The kernel would give a closed port to any other test, in any worker, at once.
"""

import errno
import fcntl
import os
import resource
import socket
import threading
import time
from collections import deque

RESERVED_SECONDS = 40
# select() takes only lower descriptors, so those are left to the sockets in use.
FIRST_RESERVED_FD = 1024
OPEN_FILES = 16384

_reserved = deque()  # (the time of release, a descriptor), the oldest first
_reserving = threading.Lock()


def _allow_open_files():
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, OPEN_FILES)), hard))


_allow_open_files()


def release_ports(now):
    with _reserving:
        while _reserved and _reserved[0][0] <= now:
            os.close(_reserved.popleft()[1])


class _ClientSocket(socket.socket):
    """A UDP socket that stays bound, and unread, for a while after close()."""

    def close(self):
        if self.fileno() >= 0:
            now = time.monotonic()
            release_ports(now)
            copy = fcntl.fcntl(self, fcntl.F_DUPFD_CLOEXEC, FIRST_RESERVED_FD)
            _reserved.append((now + RESERVED_SECONDS, copy))
        super().close()


def bound_socket(host, kind=socket.SOCK_DGRAM, port=0):
    """close() frees its port at once. A UDP port that a server learns needs client_socket."""
    sock = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, kind)
    try:
        sock.bind((host, port))
    except OSError:
        sock.close()
        raise
    return sock


def client_socket(host, port=0):
    return _ClientSocket(fileno=bound_socket(host, port=port).detach())


def _pair(host, kind, second_port):
    """A socket on a free port, and a UDP one on the port that second_port derives from it."""
    while True:
        first = bound_socket(host, kind)
        try:
            if port := second_port(first.getsockname()[1]):
                return first, client_socket(host, port)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                first.close()
                raise
        first.close()


def sip_sockets(host):
    """UDP and TCP on one port (RFC 3261 18)."""
    tcp, udp = _pair(host, socket.SOCK_STREAM, lambda port: port)
    return udp, tcp


def rtp_sockets(host):
    """RTP on an even port, and RTCP on the next, where the relay sends it (RFC 3550 11)."""
    rtp, rtcp = _pair(host, socket.SOCK_DGRAM, lambda port: None if port % 2 else port + 1)
    return _ClientSocket(fileno=rtp.detach()), rtcp


def unused_loopback_address():
    """For a client that picks its own ports: no server has heard of any of them."""
    return "127.%d.%d.%d" % tuple(16 + byte % 224 for byte in os.urandom(3))
