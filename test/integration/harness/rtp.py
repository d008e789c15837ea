# SPDX-License-Identifier: GPL-2.0-or-later
"""An RTP endpoint (RFC 3550) that sends speech frames and counts them."""

import secrets
import select
import struct
from collections import Counter

from .processes import let_servers_finish
from .sdp import AMR_WB
from .sockets import rtp_sockets
from .wait import GRACE, TIMEOUT, countdown

BURST = 20
HEADER = struct.Struct("!BBHII")
# RFC 4867 4.3: one bandwidth-efficient frame of mode 0.
FRAME = b"\xf0\x40" + bytes(16)
SAMPLES_PER_FRAME = 320


class Rtp:
    def __init__(self, host):
        self.sock, self._rtcp = rtp_sockets(host)
        self.address = self.sock.getsockname()[:2]
        self.peer = None
        self.payload_type = AMR_WB
        self.ssrc = secrets.randbits(32)
        self.sequence = 0
        self.sources = Counter()  # packets received, by SSRC

    def close(self):
        self.sock.close()
        self._rtcp.close()

    def send(self, count=BURST, to=None):
        for _ in range(count):
            self.sequence += 1
            header = HEADER.pack(0x80, self.payload_type, self.sequence,
                                 self.sequence * SAMPLES_PER_FRAME, self.ssrc)
            self.sock.sendto(header + FRAME, to or self.peer)

    def count(self, expected=0, grace=GRACE):
        """The RTP packets that came since the last count.

        Waits for the expected number, then for the relay to finish, then a moment more.
        """
        total = 0
        for left in countdown(TIMEOUT):
            if total >= expected:
                break
            total += self._read(left)
        let_servers_finish()
        for left in countdown(grace):
            total += self._read(left)
        return total

    def _read(self, timeout):
        total = 0
        while select.select([self.sock], [], [], timeout)[0]:
            data = self.sock.recv(2048)
            if not 192 <= data[1] <= 223:  # RTCP, by RFC 5761 4
                total += 1
                self.sources[HEADER.unpack_from(data)[-1]] += 1
            timeout = 0
        return total
