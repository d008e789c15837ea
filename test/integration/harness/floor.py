# SPDX-License-Identifier: GPL-2.0-or-later
"""A floor participant (TS 24.380 clause 8), with call control (clause 9)."""

import secrets
import select
import struct
from dataclasses import dataclass, field

from .processes import let_servers_finish
from .sockets import client_socket
from .wait import GRACE, TIMEOUT, countdown

REQUEST, GRANTED, TAKEN, DENY, RELEASE, IDLE, REVOKE = range(7)
ACK = 10

PRIORITY, DURATION, REJECT_CAUSE = 0, 1, 2
GRANTED_PARTY, PERMISSION, USER_ID, SEQUENCE = 4, 5, 6, 8
SOURCE, MESSAGE_TYPE, INDICATOR, SSRC = 10, 12, 13, 14

CONTROL = b"MCPC"
CONNECT, DISCONNECT, ACKNOWLEDGEMENT = range(3)
MEDIA_STREAMS, SESSION_IDENTITY, WARNING_TEXT = range(3)
ANSWER_STATE, REASON_CODE, REASON_CAUSE = 4, 6, 7
ACCEPTED, BUSY, NOT_ACCEPTED = range(3)

ACK_BIT = 0x10
RTCP_APP = 204
HEADER = struct.Struct("!BBHI4s")


@dataclass
class Packet:
    kind: int
    fields: dict = field(default_factory=dict)
    wants_ack: bool = False
    ssrc: int = 0
    name: bytes = b"MCPT"

    @classmethod
    def parse(cls, data):
        first, packet_type, words, ssrc, name = HEADER.unpack_from(data)
        assert (first >> 5, packet_type) == (4, RTCP_APP), data.hex()
        assert len(data) == 4 * (words + 1), data.hex()
        fields, rest = {}, data[HEADER.size:]
        while rest:
            end = 2 + rest[1]
            assert end <= len(rest), data.hex()
            fields[rest[0]] = rest[2:end]
            rest = rest[end + -end % 4:]
        return cls(first & 0x0f, fields, bool(first & ACK_BIT), ssrc, name)

    def __bytes__(self):
        data = b""
        for key, value in self.fields.items():
            data += bytes([key, len(value)]) + value
            data += bytes(-len(data) % 4)
        first = 0x80 | self.kind | (ACK_BIT if self.wants_ack else 0)
        return HEADER.pack(first, RTCP_APP, 2 + len(data) // 4, self.ssrc,
                           self.name) + data

    def number(self, key):
        return int.from_bytes(self.fields[key][:2], "big")

    @property
    def identity(self):
        """The URI by which a Connect or a Disconnect names the call."""
        return self.fields[SESSION_IDENTITY][1:].decode()

    @property
    def warning(self):
        return self.fields.get(WARNING_TEXT, b"").decode() or None


class Floor:
    """inbox holds floor messages, and control those of call control.

    With srtcp, all packets must be protected. sent and received are the datagrams.
    """

    def __init__(self, host, srtcp=None):
        self.srtcp = srtcp
        self.sent, self.received = [], []
        self.sock = client_socket(host)
        self.address = self.sock.getsockname()[:2]
        self.peer = self.last_source = None
        self.ssrc = secrets.randbits(32)
        self.inbox, self.control = [], []

    def close(self):
        self.sock.close()

    def send(self, kind, fields=None, wants_ack=False):
        self._send(Packet(kind, fields or {}, wants_ack, self.ssrc))

    def _send(self, packet):
        self.sent.append(self.srtcp.protect(bytes(packet)) if self.srtcp else bytes(packet))
        self.sock.sendto(self.sent[-1], self.peer)

    def acknowledge(self, packet):
        self.send(ACK, {SOURCE: bytes(2),
                        MESSAGE_TYPE: bytes([packet.kind, 0])})

    def expect(self, kind, ack=True, timeout=TIMEOUT):
        """Takes the next such message, and acknowledges it if it asks."""
        for left in countdown(timeout):
            if not any(packet.kind == kind for packet in self.inbox):
                self._read(left)
            for packet in self.inbox:
                if packet.kind == kind:
                    self.inbox.remove(packet)
                    if ack and packet.wants_ack:
                        self.acknowledge(packet)
                    return packet
        raise AssertionError(f"no floor message {kind}, only {self.inbox}")

    def acknowledge_control(self, reason=ACCEPTED):
        packet = Packet(ACKNOWLEDGEMENT, {REASON_CODE: bytes([0, reason])},
                        ssrc=self.ssrc, name=CONTROL)
        self._send(packet)

    def has_control(self, kind, wait=0):
        if not any(packet.kind == kind for packet in self.control):
            self._read(wait)
        return any(packet.kind == kind for packet in self.control)

    def expect_control(self, kind, ack=True, timeout=TIMEOUT):
        """Takes the next Connect or Disconnect, and accepts it."""
        assert any(self.has_control(kind, left) for left in countdown(timeout)), \
            f"no call control message {kind}, only {self.control}"
        packet = next(p for p in self.control if p.kind == kind)
        self.control.remove(packet)
        assert packet.wants_ack
        if ack:
            self.acknowledge_control()
        return packet

    def drain(self, wait=GRACE):
        """Takes all that has come after `wait` seconds. With 0 it only looks."""
        if wait:
            let_servers_finish()
        for left in countdown(wait):
            self._read(left)
        packets, self.inbox, self.control = self.inbox + self.control, [], []
        return packets

    def _read(self, timeout):
        while select.select([self.sock], [], [], timeout)[0]:
            data, source = self.sock.recvfrom(2048)
            assert self.peer in (None, source[:2]), \
                f"a floor message from {source}, not from {self.peer}"
            self.last_source = source[:2]
            self.received.append(data)
            packet = Packet.parse(self.srtcp.unprotect(data) if self.srtcp else data)
            (self.control if packet.name == CONTROL else self.inbox).append(packet)
            timeout = 0
