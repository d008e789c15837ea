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

from lab import ROOT, Lab, LabError
from lab_ports import Ports
from lab_process import wait_until

from .cpu_time import KamailioClock
from .settings import Settings
from .users import Users

# Above any transaction's life: 64*T1 to time out, and as long again to linger.
SETTLE_TIMEOUT = 80
# tm frees a transaction 5 s after its end, at a tick of 1/16 s.
WAIT_TIMER_SECONDS = 5.2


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

    def shared_memory(self) -> dict[str, int]:
        """Bytes: `used` as asked for; `real_used` and `max_used` with the allocator's overhead."""
        return dict(self.lab.rpc("core.shmmem"))

    def shared_memory_of(self, module: str) -> int:
        """Bytes that this module's own code has allocated, without the overhead."""
        answer = self.lab.rpc("mod.stats", module, "shm")
        if not (total := re.search(r"'Total': (\d+)", str(answer))):
            raise LabError(f"mod.stats gave no total for {module}: {answer}")
        return int(total[1])

    def memory_left_since(self, start: dict[str, int]) -> int:
        def left() -> int:
            return self.shared_memory()["used"] - start["used"]

        self.wait_for_transactions_to_end()
        # A record may outlast its transactions by a timer's tick.
        wait_until(lambda: left() <= 0, 5, interval=0.2)
        return left()

    def statistic(self, name: str) -> int:
        return int(self.lab.rpc("stats.fetch", name)[f"mcptt_al.{name}"])

    def has_stored_all(self) -> bool:
        return self.statistic("audit_backlog") == self.statistic("audit_spooled") == 0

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
def running(folder: Path, settings: Settings, cfg: Path | None = None, local_cfg: str = "",
            profile_dir: Path | None = None, rtp_ports: int = 0,
            db_url: str | None = None) -> Iterator[Server]:
    """With `rtp_ports`, the audio goes through rtpengine."""
    folder.mkdir(parents=True, exist_ok=True)
    clients = Ports(["127.0.0.1"], folder / "client-ports.json", None, 0)
    try:
        # Without the transport, a large INVITE would go by TCP from one server only.
        callee = f"sip:127.0.0.1:{clients.spare[0]};transport=udp"
        with Lab(folder, cfg=cfg, local_cfg=local_cfg, profile_dir=profile_dir,
                 media="rtpengine" if rtp_ports else "direct", rtp_ports=rtp_ports,
                 outbound_proxy=callee, max_duration=3600, sample_users=False, db_url=db_url,
                 workers=settings.workers, shm_mb=settings.shm_mb) as lab:
            yield Server(lab, clients.spare)
    finally:
        clients.release()


@contextmanager
def module_server(settings: Settings, users: Users, rtp_ports: int = 0,
                  local_cfg: str = "", db_url: str | None = None) -> Iterator[Server]:
    """The shipped configuration, with the users bound."""
    profiles = settings.folder / "profiles"
    users.write_profiles(profiles)
    with running(settings.folder / "mcptt_al", settings, profile_dir=profiles,
                 rtp_ports=rtp_ports, local_cfg=local_cfg, db_url=db_url) as server:
        users.bind(server.lab)
        if not wait_until(server.has_stored_all, SETTLE_TIMEOUT):
            raise LabError(f"the bindings were not stored in {SETTLE_TIMEOUT} s")
        yield server
    shutil.rmtree(profiles)


@contextmanager
def proxy_server(settings: Settings, rtp_ports: int = 0) -> Iterator[Server]:
    """A dialog-stateful proxy, at the log level of the shipped configuration."""
    log_level = re.findall(r"^debug\s*=.*\n", (ROOT / "etc/kamailio.cfg").read_text(), re.MULTILINE)
    with running(settings.folder / "proxy", settings, cfg=Path(__file__).with_name("proxy.cfg"),
                 local_cfg="".join(log_level), rtp_ports=rtp_ports) as server:
        yield server
