# SPDX-License-Identifier: GPL-2.0-or-later
"""Stands between one UDP client and the real server, to show it what ours never sends."""

import select
import threading

from .agent import bound_socket


def unchanged(data):
    return data


class Middlebox:
    """Forwards like a NAT. to_client and to_server may rewrite a datagram."""

    def __init__(self, server, to_client=unchanged, to_server=unchanged):
        self.server, self.client = server, None
        self.to_client, self.to_server = to_client, to_server
        self.sock = bound_socket("127.0.0.2")
        self.address = "%s:%d" % self.sock.getsockname()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def send_to_client(self, message):
        self.sock.sendto(bytes(message), self.client)

    def close(self):
        self._closing.set()
        self._thread.join()
        self.sock.close()

    def _run(self):
        while not self._closing.is_set():
            if not select.select([self.sock], [], [], 0.02)[0]:
                continue
            data, source = self.sock.recvfrom(65535)
            if source == self.server:
                self.sock.sendto(self.to_client(data), self.client)
            else:
                self.client = source
                self.sock.sendto(self.to_server(data), self.server)
