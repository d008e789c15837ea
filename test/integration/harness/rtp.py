# SPDX-License-Identifier: GPL-2.0-or-later
"""An RTP endpoint (RFC 3550) that sends speech frames, and counts all that reaches it."""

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
_REPORT = struct.pack("!BBHI", 0x80, 201, 1, 9)
_CNAME = struct.pack("!BBHIBB", 0x81, 202, 4, 9, 1, 9) + b"console-7\0"
_APP = struct.pack("!BBHI", 0x80, 204, 3, 9) + b"TEXThush"
# Compound RTCP, an APP packet alone, a STUN request, plain text and a single byte.
OTHER_PACKETS = [_REPORT + _CNAME + _APP, _APP, b"\0\1\0\0\x21\x12\xa4\x42" + bytes(12),
                 b"you are being listened to", b"\x80"]


class Rtp:
    def __init__(self, host):
        self.sock, self.rtcp = rtp_sockets(host)
        self.address = self.sock.getsockname()[:2]
        self.peer = None
        self.payload_type = AMR_WB
        self.ssrc = secrets.randbits(32)
        self.sequence = 0
        self.sources = Counter()  # packets received, by SSRC

    def close(self):
        self.sock.close()
        self.rtcp.close()

    def send(self, count=BURST, to=None):
        for _ in range(count):
            self.sequence += 1
            header = HEADER.pack(0x80, self.payload_type, self.sequence,
                                 self.sequence * SAMPLES_PER_FRAME, self.ssrc)
            self.sock.sendto(header + FRAME, to or self.peer)

    def send_others(self):
        """Sends each of OTHER_PACKETS from either port to the peer's port of that kind."""
        host, port = self.peer
        for packet in OTHER_PACKETS:
            self.sock.sendto(packet, (host, port))
            self.rtcp.sendto(packet, (host, port + 1))

    def count(self, expected=0, grace=GRACE):
        """The datagrams of any kind that came to either port since the last count.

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
        while ready := select.select([self.sock, self.rtcp], [], [], timeout)[0]:
            data = ready[0].recv(2048)
            total += 1
            self.sources[HEADER.unpack_from(data.ljust(HEADER.size))[-1]] += 1
            timeout = 0
        return total
