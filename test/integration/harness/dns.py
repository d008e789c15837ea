# SPDX-License-Identifier: GPL-2.0-or-later
"""A DNS server on loopback that can keep its answers back (RFC 1035)."""

import select
import socket
import struct
import threading

from lab import ROOT, cfg_string

from . import sip
from .configs import shipped_cfg
from .sockets import bound_socket
from .wait import until

A = 1
NO_SUCH_NAME = 3


class Dns:
    """asked lists the names of all queries. No record may be cached."""

    def __init__(self):
        self.asked = []
        self.slow = set()  # the names whose answers wait
        self._records = {}
        self._sock = bound_socket("127.0.0.1")
        self._open = True
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self):
        self._open = False
        self._thread.join()
        self._sock.close()

    def write_cfg(self, folder, first=""):
        """The shipped configuration, asking only this server, and waiting longer than any test.

        The choice of server precedes all modules but `first`, as they may ask while they start.
        """
        ours = ("dns_use_search_list=no\ndns_retr_time=30\ndns_cache_flags=1\n"
                "dns_cache_max_ttl=0\ndns_cache_negative_ttl=0\n"
                f"loadmodule {cfg_string(ROOT / 'build/dns_server.so')}\n"
                f'modparam("dns_server", "port", {self._sock.getsockname()[1]})\n')
        path = folder / "kamailio.cfg"
        path.write_text(shipped_cfg().replace("\nloadmodule", f"\n{first}{ours}loadmodule", 1))
        return path

    def name(self, agent):
        """A new name with the agent's address."""
        name = f"host-{sip.token()}.mcptt.test".lower()
        self._records[name, A] = socket.inet_aton(agent.host)
        return name

    def wait_for_query(self, name):
        until(lambda: name in self.asked, f"a query for {name}")

    def _serve(self):
        waiting = []
        while self._open:
            if select.select([self._sock], [], [], 0.02)[0]:
                query, peer = self._sock.recvfrom(512)
                name, answer = self._answer(query)
                self.asked.append(name)
                waiting.append((name, answer, peer))
            for entry in [entry for entry in waiting if entry[0] not in self.slow]:
                waiting.remove(entry)
                self._sock.sendto(*entry[1:])

    def _answer(self, query):
        labels, at = [], 12
        while length := query[at]:
            labels.append(query[at + 1:at + 1 + length].decode())
            at += 1 + length
        name, kind = ".".join(labels).lower(), int.from_bytes(query[at + 1:at + 3], "big")
        data = self._records.get((name, kind))
        header = struct.pack("!HHHHH", 0x8580 | (0 if data else NO_SUCH_NAME), 1, bool(data), 0, 0)
        record = struct.pack("!HHHIH", 0xC00C, kind, 1, 0, len(data)) + data if data else b""
        return name, query[:2] + header + query[12:at + 5] + record
