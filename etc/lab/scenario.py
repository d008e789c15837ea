# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs one of the sipp scenarios of test/sipp against a lab."""

import re
import shutil
import time
from datetime import datetime
from pathlib import Path
from typing import Sequence

from capture import Address, Datagram
from lab import ROOT, Lab
from lab_process import Daemon, find_program

SCENARIOS = ROOT / "test/sipp"
SPEECH = SCENARIOS / "speech.amr-wb"
TIME_LIMIT = 20
# So a scenario that races with sipp's start fails every time, not only under load.
CALL_AT_ONCE = ("-r", "1000", "-rp", "1")

_TRACE_ENTRY = re.compile(
    rb"^-{20,} (?P<time>[-\d]+ [:.\d]+)\n\w+ message "
    rb"(?P<way>sent|received) [(\[](?P<size>\d+)[^\n]*\n\n", re.MULTILINE)


class ScenarioError(Exception):
    """sipp did not see what its scenario expects."""


class Scenario:
    """One sipp process for one call."""

    def __init__(self, name: str, server: Address, local: Address, folder: Path,
                 options: Sequence[str]) -> None:
        self.name = name
        self.server = server
        self.local = local
        stem = f"{name}-{local[1]}"
        self._trace = folder / f"{stem}.messages"
        self._errors = folder / f"{stem}.errors"
        self._trace.unlink(missing_ok=True)
        self._errors.unlink(missing_ok=True)
        host = f"[{server[0]}]" if ":" in server[0] else server[0]
        self._daemon = Daemon([
            find_program("sipp"), f"{host}:{server[1]}", "-sf", str(SCENARIOS / f"{name}.xml"),
            "-m", "1", *CALL_AT_ONCE, "-i", local[0], "-p", str(local[1]), "-mi", local[0],
            "-ci", "127.0.0.1", "-nostdin", "-timeout", str(TIME_LIMIT), "-timeout_error",
            "-trace_msg", "-message_file", self._trace.name,
            "-trace_err", "-error_file", self._errors.name, *options], folder, f"{stem}.log")

    def stop(self) -> None:
        self._daemon.stop()

    def send_signal(self, number: int) -> None:
        self._daemon.process.send_signal(number)

    def running(self) -> bool:
        return self._daemon.process.poll() is None

    def wait_until_listening(self) -> None:
        """Looks the socket up, since a probe would count as a call."""
        port = f":{self.local[1]:04X}"
        while self.running():
            for table in ("udp", "udp6", "tcp", "tcp6"):
                path = Path("/proc/net", table)
                rows = path.read_text().splitlines() if path.exists() else []
                for _, local, _, state, *_ in map(str.split, rows[1:]):
                    # 07 is a bound UDP socket, 0A a listening TCP one.
                    if local.endswith(port) and state in ("07", "0A"):
                        return
            time.sleep(0.01)
        self.finish()

    def finish(self) -> None:
        """Waits for the end. Raises ScenarioError unless all checks held."""
        status = self._daemon.process.wait(TIME_LIMIT + 5)
        errors = self._errors.read_text(errors="replace") if self._errors.exists() else ""
        # sipp 3.7 can log a failed check and still count the call as a success.
        if status != 0 or re.search("Failed regexp match|Regexp matched but should not", errors):
            cause = errors or self._daemon.log()
            raise ScenarioError(f"{self.name}.xml: sipp ended with status {status}\n{cause}")

    def messages(self) -> list[Datagram]:
        """The SIP messages that sipp has sent and received so far."""
        trace = self._trace.read_bytes() if self._trace.exists() else b""
        found = []
        for entry in _TRACE_ENTRY.finditer(trace):
            size = int(entry["size"])
            data = trace[entry.end():entry.end() + size]
            if len(data) < size:
                break
            moment = datetime.fromisoformat(entry["time"].decode())
            source, destination = self.local, self.server
            if entry["way"] == b"received":
                source, destination = destination, source
            found.append(
                Datagram(moment.timestamp(), source, destination, data))
        return found


class Sipp:
    """Starts scenarios against one lab, and ends those that are left."""

    def __init__(self, lab: Lab) -> None:
        self.lab = lab
        self._ports = iter(lab.ports.spare)
        self._started: list[Scenario] = []
        # sipp looks for it in its working folder.
        shutil.copyfile(SPEECH, lab.state_dir / SPEECH.name)

    def close(self) -> None:
        for scenario in self._started:
            scenario.stop()

    def address(self, host: str = "127.0.0.1") -> Address:
        return host, next(self._ports)

    def start(self, name: str, local: Address | None = None, options: Sequence[str] = (),
              **settings: object) -> Scenario:
        """`settings` become sipp's -set options."""
        local = local or self.address()
        server = ("::1" if ":" in local[0] else "127.0.0.1", self.lab.ports.sip)
        assignments = [word for key, value in settings.items()
                       for word in ("-set", key, str(value))]
        self._started.append(
            Scenario(name, server, local, self.lab.state_dir, [*options, *assignments]))
        return self._started[-1]
