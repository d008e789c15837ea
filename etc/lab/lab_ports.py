# SPDX-License-Identifier: GPL-2.0-or-later
"""Chooses ports so that labs started at the same moment never collide.

Ports are handed out in blocks outside the kernel's ephemeral range. A block is
locked by binding an abstract Unix socket named after it: that works between
users, leaves no file, and ends with the process.
"""

import errno
import json
import random
import socket
from contextlib import ExitStack
from pathlib import Path

from lab_errors import LabError

BLOCK = 256
FIRST_PORT = 10240
FLOOR_PORTS = 128
# Single blocks come from the lowest ones, which keeps long runs free for RTP.
LOW_BLOCKS = 32


def has_ipv6_loopback() -> bool:
    try:
        with socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as probe:
            probe.bind(("::1", 0))
    except OSError:
        return False
    return True


def bind_failure(address: str, port: int, kind: socket.SocketKind) -> str | None:
    """Why the port cannot be bound, or None if it can."""
    with socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET, kind) as probe:
        if kind == socket.SOCK_STREAM:  # TIME_WAIT does not hinder Kamailio either
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((address, port))
        except OSError as error:
            return "it is in use" if error.errno == errno.EADDRINUSE else error.strerror
    return None


def usable_blocks() -> list[int]:
    """The first port of each block that the kernel will not give to a client."""
    low, high = map(int, Path("/proc/sys/net/ipv4/ip_local_port_range").read_text().split())
    blocks = range(FIRST_PORT, 65536, BLOCK)
    outside = [first for first in blocks if first + BLOCK <= low or first > high]
    return outside if len(outside) >= LOW_BLOCKS else list(blocks)


def lock(name: str, locks: ExitStack) -> bool:
    holder = locks.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    try:
        holder.bind(f"\0mcptt_al-lab-{name}")
    except OSError:
        return False
    return True


def longest_free_run() -> int:
    """The most RTP ports that a lab could have now, leaving the low blocks to others."""
    longest = run = previous = 0
    for block in usable_blocks()[LOW_BLOCKS:]:
        with ExitStack() as locks:
            free = lock(str(block), locks) and not any(
                bind_failure("127.0.0.1", port, socket.SOCK_DGRAM)
                for port in range(block, block + BLOCK))
        run = (run if block == previous + BLOCK else 0) + BLOCK if free else 0
        longest, previous = max(longest, run), block
    return longest


class Ports:
    """One lab's ports, held until release(). `memory` keeps them for the next start."""

    def __init__(self, addresses: list[str], memory: Path, sip: int | None, rtp_count: int,
                 relays: int = 1) -> None:
        self._addresses = addresses
        self._given_sip = sip
        self._locks = ExitStack()
        try:
            self._choose(memory, rtp_count, relays)
        except BaseException:
            self.release()
            raise

    def release(self) -> None:
        self._locks.close()

    def _choose(self, memory: Path, rtp_count: int, relays: int) -> None:
        if self._given_sip:
            self._hold_given_sip_port(self._given_sip)
        try:
            before = dict(json.loads(memory.read_text()))
        except (OSError, ValueError, TypeError):
            before = {}
        blocks = usable_blocks()
        # At random, so that a new lab seldom gets packets meant for the last one.
        order = random.sample(blocks[:LOW_BLOCKS], LOW_BLOCKS) + blocks[LOW_BLOCKS:]
        base = self._hold_range(order, BLOCK, before.get("base"), "the lab")
        rtp = self._hold_range(blocks[::-1], rtp_count, before.get("rtp"), "RTP_PORTS")
        memory.write_text(json.dumps({"base": base, "rtp": rtp}) + "\n")

        self.sip = self._given_sip or base
        self.rtpengine = base + 1
        self.relays = range(self.rtpengine, self.rtpengine + relays)
        self.spare = range(self.relays.stop, base + BLOCK - FLOOR_PORTS)
        self.floor = range(self.spare.stop, base + BLOCK)
        self.rtp = range(rtp, rtp + rtp_count)

    def _hold_given_sip_port(self, port: int) -> None:
        if not lock(f"sip-{port}", self._locks):
            raise LabError(f"SIP_PORT: port {port} is in use by another lab; choose another")
        for address in self._addresses:
            for name, kind in (("UDP", socket.SOCK_DGRAM), ("TCP", socket.SOCK_STREAM)):
                if cause := bind_failure(address, port, kind):
                    raise LabError(f"SIP_PORT: cannot listen on {name} port {port} of {address}: "
                                   f"{cause}; choose another")

    def _hold_range(self, blocks: list[int], count: int, preferred: object, purpose: str) -> int:
        """Locks `count` free ports in a row and returns the first."""
        if count == 0:
            return 0
        for first in sorted(blocks, key=lambda block: block != preferred):
            ports = range(first, first + count)
            with ExitStack() as locks:
                if (all(block in blocks and lock(str(block), locks) for block in ports[::BLOCK])
                        and self._are_free(ports)):
                    self._locks.enter_context(locks.pop_all())
                    return first
        raise LabError(f"there are no {count} free ports in a row for {purpose}")

    def _are_free(self, ports: range) -> bool:
        return (self._given_sip or 0) not in ports and not any(
            bind_failure(address, ports[0], socket.SOCK_STREAM)
            or any(bind_failure(address, port, socket.SOCK_DGRAM) for port in ports)
            for address in self._addresses)
