# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab: Kamailio with the module, and rtpengine, on loopback and without root."""

import fcntl
import os
import re
import secrets
import subprocess
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from key_issuer import SERVER_KEYS, issue_server_keys
from lab_control import json_rpc, rtpengine_answers
from lab_errors import LabError, RpcError
from lab_ports import Ports, has_ipv6_loopback
from lab_process import Daemon, find_program, wait_until
from token_issuer import PUBLIC_KEYS, publish_keys

__all__ = ["DOMAIN", "ROOT", "SAMPLE_PROFILES", "SAMPLE_USERS", "Lab", "LabError", "RpcError"]

ROOT = Path(__file__).resolve().parents[2]
DOMAIN = "mcptt.test"
SAMPLE_PROFILES = ROOT / "etc/profiles"
SAMPLE_USERS = ("dispatcher", "officer1", "officer2", "visitor")
SAMPLE_BINDING_SECONDS = 365 * 24 * 3600
START_TIMEOUT = 60
STOP_TIMEOUT = 10
RPC_TIMEOUT = 20
# Left by a killed Kamailio. The ID in its pid file may be another process's by now.
RUNTIME_FILES = ("kamailio.pid", "ctl", "rpc.sock")
STORAGE_SECRET = "storage.secret"
# Kamailio runs in the state folder. This name for it always fits a socket's address.
SHORT_STATE_DIR = "/proc/self/cwd"


def cfg_string(value: object) -> str:
    """A string literal of Kamailio's configuration language."""
    return '"' + re.sub(r'["\\\n\r]', lambda match: f"\\x{ord(match[0]):02x}", str(value)) + '"'


def system_modules(kamailio: str) -> str:
    internals = subprocess.run([kamailio, "-I"], capture_output=True, text=True).stdout
    if found := re.search(r"Default paths to modules: (.*)", internals):
        return found[1]
    raise LabError(f"KAMAILIO: {kamailio} -I names no module folder")


def make_storage_secret(path: Path) -> None:
    """Made on first use, for its owner's eyes only."""
    if not path.exists():
        path.touch(mode=0o600)
        path.write_text(secrets.token_hex(32) + "\n")


def relay_name(number: int) -> str:
    """For log() and pids()."""
    return f"rtpengine{number + 1}" if number else "rtpengine"


def bind_sample_users(rpc: Callable[..., object]) -> None:
    for user in SAMPLE_USERS:
        identity = f"sip:{user}@{DOMAIN}"
        try:
            rpc("mcptt_al.bind", identity, identity, SAMPLE_BINDING_SECONDS)
            rpc("htable.sets", "passwords", user, user)
        except RpcError as error:
            raise LabError(f"could not set up the sample user {user}: {error}") from None


@dataclass(eq=False)
class Lab:
    """Use it in a `with` statement, or call start() and stop(). It can be started again."""

    state_dir: Path
    sip_port: int = 0  # 0 or None picks a free one
    profile_dir: Path | None = None
    outbound_proxy: str | None = None
    media: str = "rtpengine"
    max_duration: int = 300
    local_cfg: str = ""  # the text of kamailio-local.cfg
    cfg: Path | None = None
    workers: int = 4
    shm_mb: int = 256
    rtp_ports: int = 256  # of each relay; a call takes four
    defines: Mapping[str, str] = field(default_factory=dict)  # more for `kamailio -A`
    sample_users: bool = True  # bind them, if the profiles are the samples
    db_url: str | None = None  # None is SQLite, in the state folder
    relay_options: Sequence[str] = ()  # more for rtpengine
    relays: int = 1  # all in Kamailio's default set; the methods number them from 0
    kms: bool = False  # give the server keys from the KMS in the state folder

    def __post_init__(self) -> None:
        self.state_dir = Path(self.state_dir).resolve()
        self.ipv6 = has_ipv6_loopback()
        self._addresses = ["127.0.0.1", "::1"] if self.ipv6 else ["127.0.0.1"]
        self._profiles = Path(self.profile_dir or SAMPLE_PROFILES).resolve()
        self._given_sip_port = self.sip_port
        self._daemons: dict[str, Daemon] = {}
        self._running = ExitStack()

    def __enter__(self) -> "Lab":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def kamailio(self) -> "subprocess.Popen[bytes]":
        return self._daemons["kamailio"].process

    @property
    def rtpengine(self) -> "subprocess.Popen[bytes] | None":
        return self._daemons["rtpengine"].process if "rtpengine" in self._daemons else None

    @property
    def programs(self) -> "dict[str, subprocess.Popen[bytes]]":
        return {name: daemon.process for name, daemon in self._daemons.items()}

    @property
    def rtpengine_port(self) -> int:
        return self.ports.rtpengine

    @property
    def relay_ports(self) -> list[int]:
        """The control port of each relay."""
        return list(self.ports.relays) if self.media == "rtpengine" else []

    def relay(self, number: int) -> "subprocess.Popen[bytes]":
        """SIGSTOP silences it, until SIGCONT."""
        return self._daemons[relay_name(number)].process

    def rtp_range(self, number: int) -> range:
        return self.ports.rtp[number * self.rtp_ports:(number + 1) * self.rtp_ports]

    @property
    def has_sample_users(self) -> bool:
        return self.sample_users and self._profiles == SAMPLE_PROFILES.resolve()

    def start(self) -> None:
        """Returns once Kamailio answers RPC and the sample users are bound."""
        try:
            self.claim()
            for number in range(len(self.relay_ports)):
                self.start_rtpengine(number)
            self.start_kamailio()
            if self.has_sample_users:
                bind_sample_users(self.rpc)
        except BaseException:
            self.stop()
            raise

    def claim(self) -> None:
        """Takes the state folder and the ports, until stop()."""
        self._claim_state_dir()
        self.ports = Ports(self._addresses, self.state_dir / "ports.json", self._given_sip_port,
                           self.rtp_ports * self.relays if self.media == "rtpengine" else 0,
                           self.relays)
        self._running.callback(self.ports.release)
        self.sip_port = self.ports.sip

    def stop(self) -> None:
        with self._running:
            # Kamailio goes first: it may still have calls to close at the relay.
            for name, grace in (("kamailio", STOP_TIMEOUT),
                                *((relay_name(number), 0) for number in range(self.relays))):
                if name in self._daemons:
                    self._daemons[name].stop(grace)

    def rpc(self, method: str, *params: object, timeout: float = RPC_TIMEOUT) -> Any:
        return json_rpc(self.state_dir / "rpc.sock", method, list(params), timeout)

    def log(self, program: str = "kamailio") -> str:
        """The program's log since its last start."""
        return self._daemons[program].log() if program in self._daemons else ""

    def pids(self, program: str = "kamailio") -> list[int]:
        return self._daemons[program].pids()

    def start_rtpengine(self, number: int = 0) -> None:
        """Starts the relay, or replaces it with one that knows no call."""
        port, rtp = self.ports.relays[number], self.rtp_range(number)
        self._start_daemon(relay_name(number), lambda: rtpengine_answers(port), [
            find_program("rtpengine"), "--config-file=none", "--foreground", "--log-stderr",
            "--table=-1", "--delete-delay=0", "--num-threads=2",
            f"--listen-ng=127.0.0.1:{port}", f"--port-min={rtp[0]}", f"--port-max={rtp[-1]}",
            *(f"--interface={address}" for address in self._addresses), *self.relay_options])

    def kill_rtpengine(self, number: int = 0) -> None:
        self._daemons[relay_name(number)].stop()

    def stop_kamailio(self, kill: bool = False) -> None:
        """Stops Kamailio alone, with SIGTERM or else SIGKILL to all its processes."""
        self._daemons["kamailio"].stop(0 if kill else STOP_TIMEOUT)
        self._remove_runtime_files()

    def _claim_state_dir(self) -> None:
        try:
            self.state_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock = self._running.enter_context((self.state_dir / "lock").open("w"))
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self._remove_runtime_files()
            self._running.callback(self._remove_runtime_files)
            (self.state_dir / "kamailio-local.cfg").write_text(self.local_cfg)
            publish_keys(self.state_dir)
            if self.kms:
                issue_server_keys(self.state_dir)
            make_storage_secret(self.state_dir / STORAGE_SECRET)
        except BlockingIOError:
            raise LabError(f"STATE_DIR: {self.state_dir} is in use by another lab") from None
        except OSError as error:
            raise LabError(f"STATE_DIR: cannot use {self.state_dir}: {error.strerror}") from None

    def _remove_runtime_files(self) -> None:
        for name in RUNTIME_FILES:
            (self.state_dir / name).unlink(missing_ok=True)

    def _cfg_defines(self) -> list[str]:
        defines = {
            "SIP_PORT": str(self.sip_port),
            "STATE_DIR": cfg_string(SHORT_STATE_DIR),
            "PROFILE_DIR": cfg_string(self._profiles),
            "MAX_DURATION": str(self.max_duration),
            "FLOOR_PORT": str(self.ports.floor[0]),
            "TOKEN_KEYS": cfg_string(self.state_dir / PUBLIC_KEYS),
            "MCPTT_AL_STORAGE_SECRET": cfg_string(self.state_dir / STORAGE_SECRET),
        }
        if self.media == "rtpengine":
            defines["RTPENGINE"] = cfg_string(
                " ".join(f"udp:127.0.0.1:{port}" for port in self.relay_ports))
        if self.kms:
            defines["KMS_KEYS"] = cfg_string(self.state_dir / SERVER_KEYS)
        if self.outbound_proxy:
            defines["OUTBOUND_PROXY"] = cfg_string(self.outbound_proxy)
        if self.db_url:
            defines["DB_URL"] = cfg_string(self.db_url)
            if self.db_url.startswith("postgres://"):
                defines["WITH_POSTGRES"] = ""
        if self.ipv6:
            defines["WITH_IPV6"] = ""
        return [f"{name}={value}" if value else name
                for name, value in {**defines, **self.defines}.items()]

    def start_kamailio(self) -> None:
        kamailio = find_program(os.environ.get("KAMAILIO") or "kamailio")
        module_dir = os.environ.get("LAB_MODULE_DIR") or ROOT / "build"
        preload = os.environ.get("LAB_PRELOAD")
        self._start_daemon("kamailio", self._kamailio_answers, [
            *(["env", f"LD_PRELOAD={preload}"] if preload else []),
            kamailio, "-f", str(Path(self.cfg or ROOT / "etc/kamailio.cfg").resolve()),
            "-L", f"{module_dir}:{system_modules(kamailio)}",
            "-DD", "-E", "--atexit=no", "-P", "kamailio.pid",
            "-w", str(self.state_dir), "-Y", SHORT_STATE_DIR,
            "-a", "no",  # aliases would be looked up in the DNS
            "-x", "tlsf", "-X", "tlsf", "-m", str(self.shm_mb),
            "-n", str(self.workers), "-N", str(self.workers),
            *(word for define in self._cfg_defines() for word in ("-A", define))])

    def _kamailio_answers(self) -> bool:
        try:
            # It is forked last. RPC answers earlier, when a SIGTERM would miss some processes.
            if "tcp main process" in self.rpc("core.ps", timeout=0.5):
                return True
            self.rpc("core.tcp_info", timeout=0.5)
        except RpcError:
            return True  # the configuration turns TCP off
        except LabError:
            pass
        return False

    def _start_daemon(self, name: str, answers: Callable[[], bool], command: list[str],
                      cwd: Path | None = None) -> None:
        if name in self._daemons:
            self._daemons[name].stop()
        daemon = self._daemons[name] = Daemon(command, self.state_dir, f"{name}.log", cwd=cwd)
        in_time = wait_until(lambda: daemon.process.poll() is not None or answers(), START_TIMEOUT)
        if not in_time or daemon.process.poll() is not None:
            problem = "did not start" if in_time else f"did not answer in {START_TIMEOUT} s"
            raise LabError(f"{name} {problem}. {self.log_excerpt(name)}")

    def log_excerpt(self, program: str) -> str:
        """Where the program's log is, and its last errors or else its last lines."""
        lines = self.log(program).splitlines()
        errors = [line for line in lines if re.search("ERR|CRIT|ALERT|Fatal", line)]
        return "\n".join([f"From {self.state_dir / program}.log:", *(errors or lines)[-20:]])
