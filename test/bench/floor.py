# SPDX-License-Identifier: GPL-2.0-or-later
"""The clients' side of floor control, which sipp cannot play (TS 24.380 8.2)."""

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
# TS 24.380 8.3: an Acknowledgement (2) whose Reason Code (field 6) is "accepted".
CONNECT_ACK = struct.pack("!BBHI4s BBH", RTCP_VERSION_2 | 2, RTCP_APP, 3, 1, b"MCPC", 6, 2, 0)


def floor_ack(message_type: int) -> bytes:
    return struct.pack("!BBHI4s BBH BBBx", RTCP_VERSION_2 | ACK, RTCP_APP, 4, 1, b"MCPT",
                       SOURCE_FIELD, 2, 0, MESSAGE_TYPE_FIELD, 2, message_type)


class FloorClients:
    """Acknowledges what asks for it, and counts what arrives by message type."""

    def __init__(self) -> None:
        self.received: Counter[int] = Counter()
        self._sockets = [socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in range(SOCKETS)]
        self._selector = selectors.DefaultSelector()
        for client in self._sockets:
            client.bind(("127.0.0.1", 0))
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
        while not self._closing.is_set():
            for key, _ in self._selector.select(0.1):
                packet, server = key.data.recvfrom(2048)
                if packet[8:12] != b"MCPT":
                    continue
                message_type = packet[0] & 0x0f
                self.received[message_type] += 1
                if packet[0] & ACK_REQUIRED:
                    key.data.sendto(floor_ack(message_type), server)
