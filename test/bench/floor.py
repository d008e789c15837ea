# SPDX-License-Identifier: GPL-2.0-or-later
"""The clients' side of floor control, which sipp cannot play (TS 24.380 8.2)."""

import os
import selectors
import socket
import struct
import threading
from collections import Counter

GRANTED = 1
TAKEN = 2
ACK = 10
ACK_REQUIRED = 0x10
SOURCE_FIELD = 10
MESSAGE_TYPE_FIELD = 12
RTCP_VERSION_2 = 0x80
RTCP_APP = 204
# The server tells legs apart by address, so the legs are spread over many.
SOCKETS = 400
# Linux's; the socket module lacks it.
SO_TIMESTAMP = 29
TIMEVAL = struct.Struct("ll")
# TS 24.380 8.3: an Acknowledgement (2) whose Reason Code (field 6) is "accepted".
CONNECT_ACK = struct.pack("!BBHI4s BBH", RTCP_VERSION_2 | 2, RTCP_APP, 3, 1, b"MCPC", 6, 2, 0)


def floor_ack(message_type: int) -> bytes:
    return struct.pack("!BBHI4s BBH BBBx", RTCP_VERSION_2 | ACK, RTCP_APP, 4, 1, b"MCPT",
                       SOURCE_FIELD, 2, 0, MESSAGE_TYPE_FIELD, 2, message_type)


class FloorClients:
    """Acknowledges what asks for it, and counts what arrives by message type."""

    def __init__(self, sockets: int = SOCKETS) -> None:
        self.received: Counter[int] = Counter()
        self._sockets = [socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in range(sockets)]
        # By port: when its first Floor Granted reached the kernel, by time.time().
        self.granted_at: dict[int, float] = {}
        self._selector = selectors.DefaultSelector()
        for client in self._sockets:
            client.bind(("127.0.0.1", 0))
            client.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
            self._selector.register(client, selectors.EVENT_READ, client)
        self.ports: list[int] = [client.getsockname()[1] for client in self._sockets]
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._selector.close()
        for client in self._sockets:
            client.close()

    def _serve(self) -> None:
        # The kernel stamps each packet, so this thread can yield to what is being timed.
        os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 19)
        while not self._closing.is_set():
            for key, _ in self._selector.select(0.1):
                packet, stamps, _, server = key.data.recvmsg(2048, socket.CMSG_SPACE(TIMEVAL.size))
                if packet[8:12] != b"MCPT":
                    continue
                message_type = packet[0] & 0x0f
                self.received[message_type] += 1
                if message_type == GRANTED:
                    seconds, micros = TIMEVAL.unpack(stamps[0][2])
                    self.granted_at.setdefault(key.data.getsockname()[1], seconds + micros / 1e6)
                if packet[0] & ACK_REQUIRED:
                    key.data.sendto(floor_ack(message_type), server)
