# SPDX-License-Identifier: GPL-2.0-or-later
"""Servers that hold standing calls. They take long to set up, so three measures share them."""

import math
import random
import shutil
import time
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property

from lab import LabError
from lab_process import wait_until

from .load import FINISH_TIMEOUT, Load
from .servers import Server, module_server
from .settings import Settings
from .users import TALKERS_PER_LISTENER, Pair, Users

# In the order in which they run: `memory` ends calls that `idle` needs.
MEASURES = ("idle", "memory", "scale")
# The module's default probe_interval.
PROBE_SECONDS = 30
NO_PROBES = 'modparam("mcptt_al", "probe_interval", 0)\n'
# Above the standing calls, room for as many as the default max_calls allows.
SPARE_CALLS = 10000


@dataclass(eq=False)
class Crowd:
    server: Server
    users: int
    standing: list[Pair]
    free: list[Pair]
    empty: dict[str, int]  # shared memory before the first call
    load: Load
    bytes_per_call: float = 0

    def check(self) -> None:
        if (count := self.server.statistic("calls_current")) != len(self.standing):
            raise LabError(f"{count} of {len(self.standing)} calls stand; "
                           f"see {self.server.lab.state_dir}")


@dataclass
class Idle:
    cores: float  # seconds of CPU per second
    by_kind: dict[str, float]
    probes: int  # answered


class Crowds(ExitStack):
    """`large` and `small`, a tenth of it, have the shipped probes; `unprobed` has none."""

    def __init__(self, settings: Settings, measures: Collection[str]) -> None:
        super().__init__()
        self._settings, self._measures = settings, set(measures)

    @cached_property
    def by_name(self) -> dict[str, Crowd]:
        settings = self._settings
        calls, users = settings.standing_calls, settings.users
        sizes = {}
        if self._measures & {"idle", "scale"}:
            sizes["large"] = calls, users * TALKERS_PER_LISTENER // (TALKERS_PER_LISTENER + 1)
            if sizes["large"][1] < 2 * calls:
                raise LabError("BENCH_USERS must be at least 2.2 times BENCH_CALLS")
        if "scale" in self._measures:
            sizes["small"] = math.ceil(calls / 10), sizes["large"][1] // 10
        if self._measures & {"idle", "memory"}:
            sizes["unprobed"] = calls, calls
        shutil.rmtree(settings.folder, ignore_errors=True)
        servers = {name: self._start(name, *size) for name, size in sizes.items()}
        crowds = {name: self._call(*servers[name], size[0]) for name, size in sizes.items()}
        self._settle(crowds)
        return crowds

    @cached_property
    def first_idle(self) -> dict[str, Idle]:
        """Dearer than later ones: two processes touch each call's pages for the first time."""
        return self._idle_for_an_interval()

    @cached_property
    def idle(self) -> dict[str, Idle]:
        _ = self.first_idle
        return self._idle_for_an_interval()

    def _idle_for_an_interval(self) -> dict[str, Idle]:
        """Of all the servers at once, over one whole probe interval."""
        def read(server: Server) -> tuple[int, dict[str, float], float]:
            return server.statistic("probes_answered"), server.clock.by_kind(), time.monotonic()

        before = {name: read(crowd.server) for name, crowd in self.by_name.items()}
        time.sleep(PROBE_SECONDS)
        found = {}
        for name, crowd in self.by_name.items():
            (old_answers, old_cpu, start), (answers, cpu, end) = before[name], read(crowd.server)
            cores = {kind: (cpu[kind] - old_cpu[kind]) / (end - start) for kind in cpu}
            found[name] = Idle(sum(cores.values()), cores, answers - old_answers)
            crowd.check()
        return found

    def _start(self, name: str, calls: int, talkers: int) -> tuple[Server, Users]:
        users = Users(talkers)
        cfg = f'modparam("mcptt_al", "max_calls", {calls + SPARE_CALLS})\n'
        return self.enter_context(module_server(
            self._settings.inside(name), users,
            local_cfg=cfg + (NO_PROBES if name == "unprobed" else ""))), users

    def _call(self, server: Server, users: Users, calls: int) -> Crowd:
        # Calls reach all over the tables, in the same order in every run.
        pairs = random.Random(0).sample(users.pairs, len(users.pairs))
        # Set up over one probe interval, the calls are probed at an even rate.
        rate = (self._settings.rate if self._measures == {"memory"}
                else math.ceil(calls / PROBE_SECONDS))
        empty = server.shared_memory()
        load = self.enter_context(Load(server, pairs[:calls], calls, rate, standing=True))
        return Crowd(server, len(users), pairs[:calls], pairs[calls:], empty, load)

    def _settle(self, crowds: dict[str, Crowd]) -> None:
        def all_stand() -> bool:
            return all(crowd.server.statistic("calls_established") >= len(crowd.standing)
                       for crowd in crowds.values())

        last_invite = max(crowd.load.last_invite for crowd in crowds.values())
        wait_until(all_stand, last_invite - time.monotonic() + FINISH_TIMEOUT, interval=0.2)
        established = time.monotonic()
        for name, crowd in crowds.items():
            crowd.server.wait_for_wait_timer(established)
            if name == "unprobed":
                crowd.server.wait_for_transactions_to_end()
            crowd.check()
            grown = crowd.server.shared_memory()["real_used"] - crowd.empty["real_used"]
            crowd.bytes_per_call = grown / len(crowd.standing)
