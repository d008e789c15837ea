# SPDX-License-Identifier: GPL-2.0-or-later
"""Records the IPv4 packets on loopback, for which a namespace of our own gives the right."""

import select
import socket
import struct
import threading
from collections.abc import Iterator

from capture import Datagram

ETH_P_IP = 0x0800
SO_TIMESTAMP = 29
TIMEVAL = struct.Struct("ll")
LARGEST_PACKET = 65535
UDP_HEADER = 8


class Sniffer:
    """Records inside its `with` statement. packets holds each with the kernel's time."""

    def __init__(self) -> None:
        self.packets: list[tuple[float, bytes]] = []
        self._socket = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
        self._stopping = threading.Event()
        self._reader = threading.Thread(target=self._read)

    def __enter__(self) -> "Sniffer":
        self._socket.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self._socket.bind(("lo", ETH_P_IP))
        self._reader.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._reader.join()
        self._socket.close()

    def payloads(self) -> Iterator[Datagram]:
        """What each UDP datagram and TCP segment carries."""
        for time, packet in sorted(self.packets, key=lambda each: each[0]):
            segment = packet[(packet[0] & 0x0F) * 4:]
            if packet[9] in (socket.IPPROTO_UDP, socket.IPPROTO_TCP):
                header = UDP_HEADER if packet[9] == socket.IPPROTO_UDP else (segment[12] >> 4) * 4
                source, destination = struct.unpack_from("!2H", segment)
                yield Datagram(time, (socket.inet_ntoa(packet[12:16]), source),
                               (socket.inet_ntoa(packet[16:20]), destination), segment[header:])

    def _read(self) -> None:
        while True:
            if select.select([self._socket], [], [], 0.1)[0]:
                packet, [(_, _, stamp)], _, _ = self._socket.recvmsg(
                    LARGEST_PACKET, socket.CMSG_SPACE(TIMEVAL.size))
                seconds, micros = TIMEVAL.unpack(stamp)
                self.packets.append((seconds + micros / 1e6, packet))
            elif self._stopping.is_set():
                return
