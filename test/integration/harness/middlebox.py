# SPDX-License-Identifier: GPL-2.0-or-later
"""Stands between one UDP client and the real server, to show it what ours never sends."""

import select
import threading

from .sockets import client_socket


def unchanged(data):
    return data


def _with_rport(data):
    """RFC 3581: so that the answer to a request comes back this way."""
    if data.startswith(b"SIP/2.0") or b";rport" in data:
        return data
    return data.replace(b";branch=", b";rport;branch=", 1)


class Middlebox:
    """Forwards like a NAT. to_client and to_server may rewrite a datagram.

    It has the server's IP address for the client, because dialogs go round it, and the
    client's own, `host`, for the server.
    """

    def __init__(self, server, host, to_client=unchanged, to_server=unchanged):
        self.server, self.client = server, None
        self.to_client, self.to_server = to_client, to_server
        self.front, self.back = client_socket(server[0]), client_socket(host)
        self.address = "%s:%d" % self.front.getsockname()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def send_to_client(self, message):
        self.front.sendto(bytes(message), self.client)

    def close(self):
        self._closing.set()
        self._thread.join()
        self.front.close()
        self.back.close()

    def _run(self):
        while not self._closing.is_set():
            for sock in select.select([self.front, self.back], [], [], 0.02)[0]:
                data, source = sock.recvfrom(65535)
                if sock is self.back:
                    self.send_to_client(_with_rport(self.to_client(data)))
                else:
                    self.client = source
                    self.back.sendto(self.to_server(data), self.server)
