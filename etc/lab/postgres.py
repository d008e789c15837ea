# SPDX-License-Identifier: GPL-2.0-or-later
"""A PostgreSQL server of its own, on loopback, whose data ends with it.

    with Postgres(folder) as database, Lab(state_dir, db_url=database.url) as lab:
        database.kill()
        database.start()
"""

import os
import pwd
import secrets
import shutil
import signal
import subprocess
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

from lab_errors import LabError
from lab_ports import Ports
from lab_process import Daemon, find_program, wait_until

USER = "mcptt_al"
DATABASE = "postgres"
START_TIMEOUT = 60
STOP_TIMEOUT = 20
SETTINGS = ("listen_addresses=127.0.0.1", "unix_socket_directories=", "shared_buffers=32MB",
            "dynamic_shared_memory_type=mmap")


def postgres_program(name: str) -> str:
    """Debian keeps the server's programs off the PATH."""
    found = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"),
                   key=lambda path: float(path.parts[-3]))
    return str(found[-1]) if found else find_program(name)


def has_ended(pid: int) -> bool:
    try:
        return Path(f"/proc/{pid}/stat").read_bytes().rpartition(b") ")[2].startswith(b"Z")
    except OSError:
        return True


class Postgres:
    """`folder` gets the log. Use it in a `with` statement, or call start() and close()."""

    def __init__(self, folder: Path) -> None:
        self._folder = Path(folder).resolve()
        self._password = secrets.token_hex(12)
        # PostgreSQL refuses to run as root.
        self._account = pwd.getpwnam("nobody") if os.geteuid() == 0 else None
        self._daemon: Daemon | None = None
        self._data: Path | None = None
        self._held = ExitStack()
        self.port = 0

    def __enter__(self) -> "Postgres":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def url(self) -> str:
        return self.url_through(self.port)

    def url_through(self, port: int) -> str:
        return f"postgres://{USER}:{self._password}@127.0.0.1:{port}/{DATABASE}"

    def start(self) -> None:
        """Returns once it takes queries. After stop() or kill() it has the same data and port."""
        try:
            self.stop()
            self._data = self._data or self._create()
            daemon = self._daemon = Daemon(
                [postgres_program("postgres"), "-D", str(self._data), "-p", str(self.port),
                 *(word for setting in SETTINGS for word in ("-c", setting))],
                self._folder, "postgres.log", self._account, cwd=self._data)
            if not wait_until(lambda: daemon.process.poll() is not None or self._is_ready(daemon),
                              START_TIMEOUT) or daemon.process.poll() is not None:
                raise LabError(f"postgres did not start:\n{daemon.log()[-2000:]}")
        except BaseException:
            self.close()
            raise

    def stop(self) -> None:
        """A clean shutdown that does not wait for its clients."""
        if self._daemon and self._daemon.process.poll() is None:
            process = self._daemon.process
            self.send_signal(signal.SIGCONT)
            process.send_signal(signal.SIGINT)
            wait_until(lambda: process.poll() is not None, STOP_TIMEOUT)
        self.kill()

    def kill(self) -> None:
        """SIGKILL to all its processes."""
        if not self._daemon:
            return
        pids = self.send_signal(signal.SIGKILL)
        self._daemon.stop()
        self._daemon = None
        wait_until(lambda: all(map(has_ended, pids)), STOP_TIMEOUT)
        self._remove_shared_memory()

    def close(self) -> None:
        """Ends the server and deletes its data."""
        with self._held:
            self.kill()
            self._data = None

    def send_signal(self, number: int) -> list[int]:
        """To each process, as each leaves the group. SIGSTOP makes a server that hangs."""
        if not self._daemon or self._daemon.process.poll() is not None:
            return []
        main = self._daemon.process.pid
        # While it is stopped it neither forks nor reaps, so the list stays true.
        os.kill(main, signal.SIGSTOP)
        pids = [*self._children_of(main), main]
        for pid in pids:
            os.kill(pid, number)
        if number != signal.SIGSTOP:
            os.kill(main, signal.SIGCONT)
        return pids

    def sql(self, statements: str) -> list[list[str]]:
        """The rows of the result, as text."""
        done = subprocess.run(
            [postgres_program("psql"), "--no-psqlrc", "--quiet", "--no-align", "--tuples-only",
             "--field-separator=\x1f", "--record-separator=\x1e", "--set=ON_ERROR_STOP=1",
             self.url], input=statements, capture_output=True, text=True)
        if done.returncode != 0:
            raise LabError(f"psql: {done.stderr.strip()}")
        rows = done.stdout.removesuffix("\n").split("\x1e") if done.stdout else []
        return [row.split("\x1f") for row in rows]

    def log(self) -> str:
        return (self._folder / "postgres.log").read_text(errors="replace")

    @staticmethod
    def _children_of(parent: int) -> list[int]:
        found = []
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with suppress(OSError):
                if int(stat.read_bytes().rpartition(b") ")[2].split()[1]) == parent:
                    found.append(int(stat.parent.name))
        return found

    def _create(self) -> Path:
        self._folder.mkdir(parents=True, exist_ok=True)
        ports = Ports(["127.0.0.1"], self._folder / "postgres-ports.json", None, 0)
        self._held.callback(ports.release)
        self.port = ports.sip
        # Not in our folder, which the unprivileged account may be unable to reach.
        home = Path(tempfile.mkdtemp(prefix="mcptt_al-postgres-", dir="/tmp"))
        self._held.callback(shutil.rmtree, home)
        (home / "password").write_text(self._password)
        if self._account:
            for path in (home / "password", home):
                os.chown(path, self._account.pw_uid, self._account.pw_gid)
        initdb = Daemon(
            [postgres_program("initdb"), "--pgdata=data", f"--username={USER}", "--no-sync",
             "--pwfile=password", "--auth=scram-sha-256", "--encoding=UTF8", "--no-locale"],
            self._folder, "postgres.log", self._account, cwd=home)
        try:
            if initdb.process.wait() != 0:
                raise LabError(f"initdb failed:\n{initdb.log()[-2000:]}")
        finally:
            initdb.stop()
        return home / "data"

    def _lock_file(self) -> list[str]:
        """Its lines: the process, ..., the System V segment (7th), the status (8th)."""
        try:
            return (self._data / "postmaster.pid").read_text().splitlines() if self._data else []
        except OSError:
            return []

    def _is_ready(self, daemon: Daemon) -> bool:
        lines = self._lock_file()
        return len(lines) >= 8 and lines[0] == str(daemon.process.pid) and "ready" in lines[7]

    def _remove_shared_memory(self) -> None:
        """A killed server leaves its segment, and the file that names it."""
        lines = self._lock_file()
        if len(lines) >= 7 and (segment := lines[6].split()):
            subprocess.run([find_program("ipcrm"), "-m", segment[1]], capture_output=True)
        if self._data:
            (self._data / "postmaster.pid").unlink(missing_ok=True)
