# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs build/mcptt-al-client for a user of the lab.

    officer = lab_account(lab, "officer1", keys_in=folder)
    with Client(officer, folder, "answer", speak=wav).ready() as talker:
        ...
        talker.stop()
        print(talker.display(), talker.trace())
"""

import os
import select
import signal
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from key_issuer import KMS, KMS_FOLDER, issue_keys
from lab import DOMAIN, ROOT, SAMPLE_PROFILES, Lab, LabError
from lab_process import find_program, wait_until
from token_issuer import issue

__all__ = ["DONE", "KMS", "REFUSED", "TIMEOUT", "Account", "Client", "issue_keys", "lab_account"]

CLIENT = ROOT / "build/mcptt-al-client"
TIMEOUT = 10.0

DONE, FAILED, USAGE, NOT_ALLOWED, REFUSED, UNREACHABLE, NOT_REGISTERED = range(7)


@dataclass(frozen=True)
class Account:
    """What a client needs to know of its user. What is None is not passed on."""

    server: str  # IP:PORT
    impu: str
    mcptt_id: str
    password: str | None = None
    token: str | None = None
    profile: Path | None = None
    keys: Path | None = None


def lab_account(lab: Lab, name: str, keys_in: Path | None = None) -> Account:
    """A sample user. With keys_in, it has keys in that folder, from the lab's KMS."""
    identity = f"sip:{name}@{DOMAIN}"
    keys = keys_in and issue_keys(lab.state_dir / KMS_FOLDER, identity, keys_in / f"{name}.keys")
    return Account(f"127.0.0.1:{lab.sip_port}", identity, identity, name,
                   issue(lab.state_dir, identity), SAMPLE_PROFILES / f"{name}.xml", keys)


@dataclass(frozen=True)
class Event:
    """A line of the trace. time is on the clock of time.monotonic()."""

    time: float
    kind: str
    details: str

    @property
    def text(self) -> str:
        return f"{self.kind} {self.details}"

    @property
    def message(self) -> bytes:
        """The whole message of a `sip sent` or `sip received` event."""
        return self.details.partition(" ")[2].encode().decode("unicode_escape").encode("latin-1")


def arguments(options: dict[str, object]) -> list[str]:
    """pck_id_prefix="0001" is --pck-id-prefix 0001. True is a flag; None and False are absent."""
    words = []
    for name, value in options.items():
        if value is not None and value is not False:
            words += ["--" + name.replace("_", "-"), *([] if value is True else [str(value)])]
    return words


class Client:
    """One running client. Its output and trace are in a new folder inside `folder`.

    options are those of the command line, and override the account's.
    """

    def __init__(self, account: Account, folder: Path, *command: str, **options: object) -> None:
        if not CLIENT.exists():
            raise LabError(f"{CLIENT} is missing; `make client` builds it")
        self.account = account
        self.name = account.impu.partition(":")[2].partition("@")[0]
        self.folder = Path(tempfile.mkdtemp(prefix=f"{self.name}-", dir=folder))
        self._ready, ready_writer = os.pipe()
        options = {"user": account.impu, "server": account.server, "mcptt_id": account.mcptt_id,
                   "password_file": self._secret("password", account.password),
                   "token_file": self._secret("token", account.token),
                   "profile": account.profile, "keys": account.keys,
                   "trace": self.folder / "trace", "ready_fd": ready_writer, **options}
        with (self.folder / "stdout").open("wb") as out, (self.folder / "stderr").open("wb") as err:
            # It must not outlive us. In a group of its own, it does not get our Ctrl-C.
            self.process = subprocess.Popen(
                [find_program("setpriv"), "--pdeathsig", "KILL", str(CLIENT),
                 *arguments(options), *command], stdin=subprocess.PIPE, stdout=out, stderr=err,
                pass_fds=[ready_writer], process_group=0, bufsize=0)
        os.close(ready_writer)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def ready(self, timeout: float = TIMEOUT) -> "Client":
        """Returns once it is registered and has its session, if it wants one."""
        if not (select.select([self._ready], [], [], timeout)[0] and os.read(self._ready, 256)):
            self.close()
            raise self._error("did not get ready")
        return self

    def type(self, line: str) -> None:
        """Gives a line to the `shell` command."""
        assert self.process.stdin
        self.process.stdin.write(f"{line}\n".encode())

    def display(self) -> list[str]:
        """The lines that the user has seen so far."""
        return self._read("stdout").splitlines()

    def errors(self) -> str:
        return self._read("stderr")

    def trace(self, start: str = "") -> list[Event]:
        """The events so far whose text starts so, such as "sip sent" or "cache"."""
        whole_lines = self._read("trace").split("\n")[:-1]
        fields = ((*line.split(" ", 2), "") for line in whole_lines)
        events = (Event(float(time), kind, details) for time, kind, details, *_ in fields)
        return [event for event in events if event.text.startswith(start)]

    def wait_for_event(self, start: str, count: int = 1, timeout: float = TIMEOUT) -> Event:
        """The count-th event whose text starts so."""
        self._wait(lambda: len(self.trace(start)) >= count, f"trace {start!r} x{count}", timeout)
        return self.trace(start)[count - 1]

    def wait_for_display(self, count: int = 1, timeout: float = TIMEOUT) -> list[str]:
        """The display, once it has that many lines."""
        self._wait(lambda: len(self.display()) >= count, f"show {count} lines", timeout)
        return self.display()

    def wait(self, timeout: float = TIMEOUT) -> int:
        """The exit code."""
        if not wait_until(lambda: self.process.poll() is not None, timeout):
            raise self._error("did not exit")
        return self.process.returncode

    def stop(self, number: int = signal.SIGTERM, timeout: float = TIMEOUT) -> int:
        """Asks it to release, unregister and exit; returns the exit code."""
        self.process.send_signal(number)
        return self.wait(timeout)

    def close(self, grace: float = 2) -> None:
        """Ends it in any case. Its output can still be read."""
        self.process.terminate()
        wait_until(lambda: self.process.poll() is not None, grace)
        self.process.kill()
        self.process.wait()
        if self.process.stdin and not self.process.stdin.closed:
            self.process.stdin.close()
            os.close(self._ready)

    def _secret(self, name: str, text: str | None) -> Path | None:
        if text is None:
            return None
        (self.folder / name).write_text(text + "\n")
        return self.folder / name

    def _read(self, name: str) -> str:
        path = self.folder / name
        return path.read_bytes().decode(errors="replace") if path.exists() else ""

    def _wait(self, condition: Callable[[], bool], what: str, timeout: float) -> None:
        wait_until(lambda: condition() or self.process.poll() is not None, timeout)
        if not condition():
            raise self._error(f"did not {what}")

    def _error(self, problem: str) -> LabError:
        last = [event.text[:100] for event in self.trace() if event.kind != "speech"][-12:]
        return LabError("\n".join([
            f"the client of {self.name} {problem} (exit code {self.process.poll()}; "
            f"files in {self.folder})", *self.display(), *self.errors().splitlines(), *last]))
