# SPDX-License-Identifier: GPL-2.0-or-later
"""Calls at a steady rate, from one sipp to another through a server."""

import csv
import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from lab import LabError
from lab_process import Daemon, find_program, wait_until

from .floor import GRANTED, SOCKETS, TAKEN, FloorClients
from .servers import Server
from .users import Pair

HOLD_SECONDS = 1
# How far behind its schedule the last call may end.
LAG_SECONDS = 1
# After this long every SIP transaction has timed out.
FINISH_TIMEOUT = 40
# After the last listener, for a repeated BYE and the 4 s that a talker stays to answer it.
TALKER_TIMEOUT = 10
# sipp takes a SIP port, a control port and four for media.
PORTS_PER_SIPP = 6


def is_bound(port: int) -> bool:
    """Asks the kernel: binding to find out could take the port from its owner."""
    lines = Path("/proc/net/udp").read_text().splitlines()
    return any(line.split()[1].endswith(f":{port:04X}") for line in lines)


class Sipp:
    """Runs `name`.xml. Each call takes its fields from the next row, in rotation."""

    def __init__(self, name: str, folder: Path, ports: range, calls: int,
                 rows: Iterable[Sequence[object]], arguments: Sequence[str] = ()) -> None:
        self._statistics = folder / f"{name}-statistics.csv"
        self._statistics.unlink(missing_ok=True)
        lines = ["SEQUENTIAL", *(";".join(map(str, row)) for row in rows)]
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
        self.daemon = Daemon([
            find_program("sipp"), "-sf", str(Path(__file__).with_name(f"{name}.xml")),
            "-i", "127.0.0.1", "-ci", "127.0.0.1", "-mi", "127.0.0.1", "-bind_local",
            "-p", str(ports[0]), "-cp", str(ports[1]), "-mp", str(ports[2]),
            "-inf", f"{name}.csv", "-m", str(calls), "-nostdin", "-buff_size", str(4 << 20),
            "-aa",  # answers the OPTIONS that ask whether the listener is still there
            "-trace_stat", "-stf", self._statistics.name, "-fd", "1",
            "-trace_err", "-error_file", f"{name}-errors.log", *arguments], folder, f"{name}.log")
        # A caller is calling by now, and a look at thousands of sockets would delay it.
        is_up = self._statistics.exists if name.endswith("caller") else lambda: is_bound(ports[0])
        if not wait_until(lambda: is_up() or self.has_ended(), 10) or self.has_ended():
            self.daemon.stop()
            raise LabError(f"sipp did not start with {name}.xml:\n{self.daemon.log()}")

    def has_ended(self) -> bool:
        return self.daemon.process.poll() is not None

    def total(self, counter: str) -> int:
        with self._statistics.open() as statistics:
            totals = [row.get(f"{counter}(C)") for row in csv.DictReader(statistics, delimiter=";")]
        # The last line may be half written.
        return max((int(total) for total in totals if total), default=0)


@dataclass
class Outcome:
    failed: int  # calls that did not end well for both parties
    retransmissions: int
    late: bool  # the rate was not kept
    floor_messages: int  # Floor Granted or Floor Taken, whichever was rarer


class Load(ExitStack):
    """The listener ends each call after HOLD_SECONDS; a standing call waits for the server.

    The calls are remote-init ones, or with `ordinary` plain voice calls.
    """

    def __init__(self, server: Server, pairs: Sequence[Pair], calls: int, rate: int,
                 standing: bool = False, ordinary: bool = False) -> None:
        super().__init__()
        self._calls = calls
        folder, ports = server.lab.state_dir, server.client_ports
        caller_ports = ports[PORTS_PER_SIPP:]
        prefix = "ordinary_" if ordinary else ""
        if standing:  # other calls may come and go beside them
            folder, caller_ports = folder / "standing", caller_ports[PORTS_PER_SIPP:]
            folder.mkdir()
        with ExitStack() as cleanup:
            listeners = SOCKETS // 2
            self._floor = FloorClients()
            cleanup.callback(self._floor.close)
            listener_floor = self._floor.ports[:listeners]
            self._callee = Sipp(f"{prefix}callee", folder, ports, calls,
                                zip(self._floor.ports[listeners:]))
            cleanup.callback(self._callee.daemon.stop)
            self._caller = Sipp(
                f"{prefix}caller", folder, caller_ports, calls,
                ((*pair, listener_floor[index % len(listener_floor)])
                 for index, pair in enumerate(pairs)),
                [f"127.0.0.1:{server.lab.sip_port}", "-r", str(rate), "-l", str(calls),
                 "-d", str(HOLD_SECONDS * 1000),
                 *(["-set", "standing", "1"] if standing else [])])
            cleanup.callback(self._caller.daemon.stop)
            self.enter_context(cleanup.pop_all())
        self.last_invite = time.monotonic() + calls / rate
        self._due = self.last_invite + HOLD_SECONDS + LAG_SECONDS
        self.ended_at = 0.0

    def dismiss_talkers(self) -> None:
        """Frees the talkers' SIP port for other calls. Nothing is sent to a standing talker."""
        self._callee.daemon.stop()

    def keeps_its_rate(self) -> bool:
        """Waits for the listeners, but no longer than they should take."""
        if wait_until(self._caller.has_ended, self._due - time.monotonic(), interval=0.05):
            self.ended_at = time.monotonic()
        return bool(self.ended_at)

    def wait_for_listeners(self) -> None:
        if not self.ended_at:
            wait_until(self._caller.has_ended,
                       max(self.last_invite - time.monotonic(), 0) + FINISH_TIMEOUT, interval=0.05)
            self.ended_at = time.monotonic()

    def finish(self) -> Outcome:
        self.wait_for_listeners()
        wait_until(lambda: self._callee.has_ended() or self._talkers_left() == 0,
                   TALKER_TIMEOUT, interval=0.2)
        parties = (self._caller, self._callee)
        for party in parties:
            party.daemon.stop(grace=2)
        refused = self._caller.total("Refused")
        return Outcome(
            failed=self._calls - min(self._caller.total("SuccessfulCall") - refused,
                                     self._callee.total("SuccessfulCall")),
            retransmissions=sum(party.total("Retransmissions") for party in parties),
            late=self.ended_at > self._due,
            floor_messages=min(self._floor.received[GRANTED], self._floor.received[TAKEN]))

    def _talkers_left(self) -> int:
        return self._callee.total("IncomingCall") - self._callee.total("SuccessfulCall")
