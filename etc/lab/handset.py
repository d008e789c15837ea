# SPDX-License-Identifier: GPL-2.0-or-later
"""The media half of a client, which sipp lacks: counted RTP, floor control."""

import re
import socket
import struct
import time
from typing import Optional

from capture import Address, Datagram

FRAME_SECONDS = 0.02
FRAME_SAMPLES = 320
PAYLOAD_TYPE = 98
# RFC 4867 4.3: no mode request, then one good 6.60 kbit/s frame of zeros.
SPEECH_FRAME = bytes([0xF0, 0x40]) + bytes(16)

# TS 24.380 8.2.2
REQUEST, GRANTED, TAKEN, DENY, ACK = 0, 1, 2, 3, 10
FLOOR_NAMES = {REQUEST: "Floor Request", GRANTED: "Floor Granted",
               TAKEN: "Floor Taken", DENY: "Floor Deny", ACK: "Floor Ack"}
ACK_WANTED = 0x10
FIELD_SOURCE, FIELD_MESSAGE_TYPE = 10, 12


def floor_type(packet: bytes) -> int:
    return packet[0] & 0x0F


def media_address(message: bytes, media: str) -> Optional[Address]:
    """Where the SDP in a SIP message wants this media type to be sent."""
    session, *sections = message.decode(errors="replace").split("\nm=")
    for section in sections:
        host = re.search(r"\nc=IN IP4 (\S+)", section + session)
        if host and section.startswith(media + " "):
            return host[1], int(section.split()[1])
    return None


class Port:
    """A UDP socket that remembers what passed through it."""

    def __init__(self) -> None:
        while True:
            self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            self.socket.bind(("127.0.0.1", 0))
            if self.socket.getsockname()[1] % 2 == 0:  # RFC 3550 11: odd is RTCP
                break
            self.socket.close()
        self.socket.setblocking(False)
        self.address: Address = self.socket.getsockname()
        self.sent: list[Datagram] = []
        self.received: list[Datagram] = []

    def send(self, data: bytes, peer: Address) -> None:
        self.sent.append(Datagram(time.time(), self.address, peer, data))
        self.socket.sendto(data, peer)

    def receive(self) -> Datagram:
        data, peer = self.socket.recvfrom(65535)
        self.received.append(Datagram(time.time(), peer, self.address, data))
        return self.received[-1]


class Handset:
    def __init__(self, ssrc: int) -> None:
        self.ssrc = ssrc
        self.audio = Port()
        self.floor = Port()

    def __enter__(self) -> "Handset":
        return self

    def __exit__(self, *_: object) -> None:
        self.audio.socket.close()
        self.floor.socket.close()

    def told(self, message_type: int) -> bool:
        return any(floor_type(each.data) == message_type
                   for each in self.floor.received)

    def speak(self, peer: Address) -> None:
        number = len(self.audio.sent)
        header = struct.pack("!BBHII", 0x80, PAYLOAD_TYPE, number,
                             number * FRAME_SAMPLES, self.ssrc)
        self.audio.send(header + SPEECH_FRAME, peer)

    def send_floor(self, message_type: int, peer: Address,
                   fields: bytes = b"") -> None:
        header = struct.pack("!BBHI4s", 0x80 | message_type, 204,
                             2 + len(fields) // 4, self.ssrc, b"MCPT")
        self.floor.send(header + fields, peer)

    def receive(self, readable: list[socket.socket]) -> None:
        if self.audio.socket in readable:
            self.audio.receive()
        if self.floor.socket in readable:
            packet = self.floor.receive()
            if packet.data[0] & ACK_WANTED:
                self.send_floor(ACK, packet.source, bytes([
                    FIELD_SOURCE, 2, 0, 0,
                    FIELD_MESSAGE_TYPE, 2, floor_type(packet.data), 0]))
