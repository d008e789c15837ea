# SPDX-License-Identifier: GPL-2.0-or-later
"""Child processes that cannot outlive us, and stopping when we are told to."""

import os
import pwd
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from types import FrameType
from typing import ClassVar

from lab_errors import LabError

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
POLL_INTERVAL = 0.01
SETTLE_TIMEOUT = 1


def find_program(name: str) -> str:
    path = os.pathsep.join([*os.get_exec_path(), "/usr/local/sbin", "/usr/sbin"])
    if program := shutil.which(name, path=path):
        return os.path.abspath(program)
    raise LabError(f"{name} is not installed; the targets of make install what they need")


def wait_until(condition: Callable[[], object], timeout: float,
               interval: float = POLL_INTERVAL) -> bool:
    deadline = time.monotonic() + timeout
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(interval)
    return True


def is_asleep(pid: int) -> bool:
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("S")
    except OSError:
        return True  # It has ended.


class Daemon:
    """A program, with all that it forks, in a process group of its own.

    The group's leader is a shell that waits on a pipe from us and then kills
    the group. So the group ends even if we are killed, and its ID cannot pass
    to a stranger while we may still signal it.
    """

    started: ClassVar[set["Daemon"]] = set()  # by this process, and not yet stopped

    def __init__(self, command: Sequence[str], folder: Path, log_name: str,
                 account: pwd.struct_passwd | None = None, cwd: Path | None = None) -> None:
        self._log = folder / log_name
        with self._log.open("ab") as log:
            self._log_start = log.tell()
            self._guard = subprocess.Popen(
                ["/bin/sh", "-c", "trap '' HUP INT TERM; read -r _; kill -KILL 0"],
                stdin=subprocess.PIPE, stdout=log, stderr=log, process_group=0)
            try:
                self.process = subprocess.Popen(
                    command, cwd=cwd or folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                    process_group=self._guard.pid, user=account.pw_uid if account else None,
                    group=account.pw_gid if account else None,
                    extra_groups=[] if account else None)
            except BaseException:
                self._guard.communicate()
                raise
        Daemon.started.add(self)

    @property
    def group(self) -> int:
        return self._guard.pid

    def log(self) -> str:
        """What the program has written since this start."""
        with self._log.open("rb") as log:
            log.seek(self._log_start)
            return log.read().decode(errors="replace")

    def pids(self) -> list[int]:
        """The program's living processes."""
        return group_members([self])

    def stop(self, grace: float = 0) -> None:
        """Gives the program `grace` seconds to end on SIGTERM, then kills what is left."""
        if self._guard.returncode is not None:
            return
        if grace and self.process.poll() is None:
            os.killpg(self._guard.pid, signal.SIGCONT)
            # A child of Kamailio that is still starting can miss SIGTERM, and hang the shutdown.
            wait_until(lambda: all(map(is_asleep, self.pids())), SETTLE_TIMEOUT)
            self.process.terminate()
            wait_until(lambda: self.process.poll() is not None, grace)
        os.killpg(self._guard.pid, signal.SIGKILL)
        self.process.wait()
        wait_until(lambda: not self.pids(), 5)  # until then they hold their ports
        Daemon.started.discard(self)
        self._guard.communicate()


def group_members(daemons: Iterable[Daemon]) -> list[int]:
    """The living processes of these programs."""
    groups = {daemon.group for daemon in daemons}
    found = []
    for pid in map(int, filter(str.isdigit, os.listdir("/proc"))):
        try:
            if pid not in groups and os.getpgid(pid) in groups:
                state = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b") ")[2]
                if not state.startswith(b"Z"):
                    found.append(pid)
        except OSError:
            continue  # it has just ended
    return found


def make_is_ending(pid: int) -> bool:
    """make passes on only SIGTERM. On SIGINT or SIGHUP it restores the signal's
    default action and waits for us, and that change is all there is to see."""
    try:
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    except OSError:
        return True
    status = dict(line.split(":", 1) for line in lines)
    handled = int(status["SigCgt"], 16) | int(status["SigIgn"], 16)
    return os.getppid() != pid or any(not handled >> (number - 1) & 1 for number in STOP_SIGNALS)


def follow_make(pid: int) -> None:
    while not make_is_ending(pid):
        time.sleep(0.2)
    os.kill(os.getpid(), signal.SIGTERM)


def interrupt_on_signals() -> None:
    """Raises KeyboardInterrupt, once, when we or the make that runs us are told to stop."""
    def interrupt(_number: int, _frame: FrameType | None) -> None:
        for number in STOP_SIGNALS:
            signal.signal(number, lambda *_: None)
        raise KeyboardInterrupt

    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    for number in STOP_SIGNALS:
        if number != signal.SIGHUP or not under_nohup:
            signal.signal(number, interrupt)
    parent = os.getppid()
    if "MAKELEVEL" in os.environ and (
            Path(f"/proc/{parent}/comm").read_text().strip() in ("make", "gmake")):
        threading.Thread(target=follow_make, args=[parent], daemon=True).start()
