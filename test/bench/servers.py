# SPDX-License-Identifier: GPL-2.0-or-later
"""The two servers under load, and what can be read from them."""

import re
import resource
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from lab import ROOT, Lab, LabError, cfg_string
from lab_ports import Ports
from lab_process import wait_until

from .cpu_time import KamailioClock
from .settings import Settings
from .users import Users

# Above any transaction's life: 64*T1 to time out, and as long again to linger.
SETTLE_TIMEOUT = 80
# tm frees a transaction 5 s after its end, at a tick of 1/16 s.
WAIT_TIMER_SECONDS = 5.2
INSTALLED_INCLUDE = '"/usr/share/kamailio-mcptt-al/mcptt_al.cfg"'
FEW_RELAY_PORTS = 256


def raise_file_limit() -> int:
    """rtpengine inherits it."""
    highest = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (highest, highest))
    return highest


@dataclass
class Server:
    lab: Lab
    client_ports: range  # new legs go to the first of them

    @cached_property
    def clock(self) -> KamailioClock:
        return KamailioClock(self.lab)

    def shared_memory(self) -> int:
        """Bytes in use, with the allocator's overhead."""
        return int(self.lab.rpc("core.shmmem")["real_used"])

    def shared_memory_of(self, module: str) -> int:
        """Bytes that this module's own code has allocated, without the overhead."""
        answer = self.lab.rpc("mod.stats", module, "shm")
        if not (total := re.search(r"'Total': (\d+)", str(answer))):
            raise LabError(f"mod.stats gave no total for {module}: {answer}")
        return int(total[1])

    def statistic(self, name: str) -> int:
        return int(self.lab.rpc("stats.fetch", name)[f"mcptt_al.{name}"])

    def has_stored_all(self) -> bool:
        return self.statistic("audit_backlog") == 0

    def wait_for_wait_timer(self, last_call_ended: float) -> None:
        """By the clock: with standing calls, tm is never without a transaction."""
        time.sleep(max(last_call_ended + WAIT_TIMER_SECONDS - time.monotonic(), 0))

    def wait_for_transactions_to_end(self) -> None:
        def all_freed() -> bool:
            counts = self.lab.rpc("tm.stats")
            return bool(counts["created"] == counts["freed"])

        if not wait_until(all_freed, SETTLE_TIMEOUT, interval=0.5):
            raise LabError(f"tm still holds transactions {SETTLE_TIMEOUT} s after the last call: "
                           f"{self.lab.rpc('tm.stats')}")


@contextmanager
def running(folder: Path, settings: Settings, defines: dict[str, str], local_cfg: str = "",
            profile_dir: Path | None = None, rtp_ports: int = 0) -> Iterator[Server]:
    """Runs host.cfg, and with `rtp_ports` an rtpengine."""
    folder.mkdir(parents=True, exist_ok=True)
    clients = Ports(["127.0.0.1"], folder / "client-ports.json", None, 0)
    try:
        # Without the transport, a large INVITE would go by TCP from one server only.
        callee = f"sip:127.0.0.1:{clients.spare[0]};transport=udp"
        with Lab(folder, cfg=Path(__file__).with_name("host.cfg"), defines=defines,
                 local_cfg=local_cfg, profile_dir=profile_dir,
                 media="rtpengine" if rtp_ports else "direct", rtp_ports=rtp_ports,
                 outbound_proxy=callee, max_duration=3600, sample_users=False,
                 workers=settings.workers, shm_mb=settings.shm_mb) as lab:
            yield Server(lab, clients.spare)
    finally:
        clients.release()


def package_settings() -> str:
    """The package's settings.cfg, made to include this tree's mcptt_al.cfg."""
    text = (ROOT / "etc/settings.cfg").read_text()
    if INSTALLED_INCLUDE not in text:
        raise LabError(f"etc/settings.cfg does not include {INSTALLED_INCLUDE}")
    return text.replace(INSTALLED_INCLUDE, cfg_string(ROOT / "etc/mcptt_al.cfg"))


@contextmanager
def module_server(settings: Settings, users: Users, rtp_ports: int = FEW_RELAY_PORTS,
                  **parameters: int | str) -> Iterator[Server]:
    """The proxy with the package's settings and these parameters, and the users bound."""
    profiles = settings.folder / "profiles"
    users.write_profiles(profiles)
    cfg = package_settings() + "".join(
        f'modparam("mcptt_al", "{name}", {cfg_string(value) if isinstance(value, str) else value})'
        "\n" for name, value in parameters.items())
    try:
        with running(settings.folder / "mcptt_al", settings, {"WITH_INCLUDE": ""}, cfg, profiles,
                     rtp_ports) as server:
            users.bind(server.lab)
            if not wait_until(server.has_stored_all, SETTLE_TIMEOUT):
                raise LabError(f"the bindings were not stored in {SETTLE_TIMEOUT} s")
            yield server
    finally:
        shutil.rmtree(profiles)


@contextmanager
def proxy_server(settings: Settings, relay_of: Server | None = None) -> Iterator[Server]:
    """The proxy alone. With `relay_of`, its calls go through that server's rtpengine."""
    defines = {}
    if relay_of:
        defines["PROXY_RELAY"] = cfg_string(f"udp:127.0.0.1:{relay_of.lab.rtpengine_port}")
    with running(settings.folder / "proxy", settings, defines) as server:
        yield server
