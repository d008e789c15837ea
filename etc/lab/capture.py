# SPDX-License-Identifier: GPL-2.0-or-later
"""UDP datagrams as their end points saw them, and a pcap file made of them.

Recording at the end points needs no right to capture. The payloads, addresses
and times are real; the IP and UDP headers in the file are rebuilt.
"""

import socket
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Iterable

Address = tuple[str, int]

LINKTYPE_RAW_IP = 101


@dataclass(frozen=True)
class Datagram:
    time: float
    source: Address
    destination: Address
    data: bytes


def _checksum(header: bytes) -> bytes:
    total = sum(struct.unpack(f"!{len(header) // 2}H", header))
    while total >> 16:
        total = (total & 0xFFFF) + (total >> 16)
    return struct.pack("!H", total ^ 0xFFFF)


def _ipv4_packet(datagram: Datagram) -> bytes:
    (source, source_port), (target, target_port) = (
        datagram.source, datagram.destination)
    # RFC 768: a checksum of zero means that none was computed.
    udp = struct.pack(
        "!4H", source_port, target_port, 8 + len(datagram.data), 0)
    before = struct.pack("!BBHHHBB", 0x45, 0, 28 + len(datagram.data), 0,
                         0x4000, 64, socket.IPPROTO_UDP)
    after = socket.inet_aton(source) + socket.inet_aton(target)
    return before + _checksum(before + after) + after + udp + datagram.data


def write_pcap(path: Path, datagrams: Iterable[Datagram]) -> None:
    write_packets(path, ((each.time, _ipv4_packet(each)) for each in datagrams))


def write_packets(path: Path, packets: Iterable[tuple[float, bytes]]) -> None:
    """Takes whole IP packets, each with its time."""
    with path.open("wb") as file:
        file.write(struct.pack(
            "<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, LINKTYPE_RAW_IP))
        for time, packet in sorted(packets, key=lambda each: each[0]):
            seconds, micros = divmod(round(time * 1e6), 1_000_000)
            file.write(struct.pack(
                "<4I", seconds, micros, len(packet), len(packet)) + packet)
