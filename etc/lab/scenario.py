# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs one of the sipp scenarios of test/sipp against a lab."""

import re
import socket
import subprocess
import time
from datetime import datetime
from pathlib import Path
from typing import Sequence

from capture import Address, Datagram

SCENARIOS = Path(__file__).resolve().parents[2] / "test" / "sipp"
TIME_LIMIT = 20

_TRACE_ENTRY = re.compile(
    rb"^-{20,} (?P<time>[-\d]+ [:.\d]+)\n\w+ message "
    rb"(?P<way>sent|received) [(\[](?P<size>\d+)[^\n]*\n\n", re.MULTILINE)


class ScenarioError(Exception):
    """sipp did not see what its scenario expects."""


def unused_address(host: str = "127.0.0.1") -> Address:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind((host, 0))
        return host, probe.getsockname()[1]


class Scenario:
    """One sipp process for one call. `settings` become its -set options."""

    def __init__(self, name: str, server: Address, local: Address,
                 folder: Path, options: Sequence[str] = (),
                 **settings: object) -> None:
        self.name = name
        self.server = server
        self.local = local
        stem = f"{name}-{local[1]}"
        self._trace = folder / f"{stem}.messages"
        self._errors = folder / f"{stem}.errors"
        self._trace.unlink(missing_ok=True)
        host = f"[{server[0]}]" if ":" in server[0] else server[0]
        command = [
            "sipp", f"{host}:{server[1]}",
            "-sf", str(SCENARIOS / f"{name}.xml"), "-m", "1", "-r", "100",
            "-i", local[0], "-p", str(local[1]), "-mi", local[0],
            "-ci", "127.0.0.1", "-nostdin",
            "-timeout", str(TIME_LIMIT), "-timeout_error",
            "-trace_msg", "-message_file", str(self._trace), *options]
        for key, value in settings.items():
            command += ["-set", key, str(value)]
        with self._errors.open("wb") as errors:
            self._process = subprocess.Popen(
                command, stdout=subprocess.DEVNULL, stderr=errors)

    def __enter__(self) -> "Scenario":
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.wait()

    def running(self) -> bool:
        return self._process.poll() is None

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
        status = self._process.wait(TIME_LIMIT + 5)
        if status != 0:
            raise ScenarioError(
                f"{self.name}.xml: sipp ended with status {status}\n"
                + self._errors.read_text(errors="replace"))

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
