# SPDX-License-Identifier: GPL-2.0-or-later
"""Servers that hold standing calls. They take long to set up, so four measures share them."""

import math
import random
import shutil
import time
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property

from lab import LabError
from lab_process import wait_until

from .load import FINISH_TIMEOUT, Load
from .servers import Server, module_server
from .settings import Settings
from .users import TALKERS_PER_LISTENER, Pair, Users

# In the order in which they run. `scale` goes first, so that `idle` finds the servers warm.
MEASURES = ("scale", "memory", "idle", "console")
# The module's default probe_interval.
PROBE_SECONDS = 30
# Probes at the edges of the interval may fall outside it.
PROBED_SHARE = 0.97
# Above the standing calls, room for as many as the default max_calls allows.
SPARE_CALLS = 10000


@dataclass(eq=False)
class Crowd:
    server: Server
    users: int
    standing: list[Pair]
    free: list[Pair]
    empty: int  # shared memory before the first call
    empty_tm: int  # the part of that which is tm's
    load: Load
    bytes_per_call: float = 0
    tm_bytes_per_call: float = 0  # the part of that which is in the probes' transactions

    def check(self) -> None:
        if (count := self.server.statistic("calls_current")) != len(self.standing):
            raise LabError(f"{count} of {len(self.standing)} calls stand; "
                           f"see {self.server.lab.state_dir}")


@dataclass
class Idle:
    cores: float  # seconds of CPU per second
    by_kind: dict[str, float]


class Crowds(ExitStack):
    """The servers `large` and, if asked for, `small`, which has a tenth of its users and calls."""

    def __init__(self, settings: Settings, with_small: bool) -> None:
        super().__init__()
        self._settings, self._with_small = settings, with_small
        self._was_started = False

    @cached_property
    def by_name(self) -> dict[str, Crowd]:
        if self._was_started:
            raise LabError("the standing calls could not be set up")
        self._was_started = True
        calls = self._settings.standing_calls
        talkers = self._settings.users * TALKERS_PER_LISTENER // (TALKERS_PER_LISTENER + 1)
        if talkers < 2 * calls:
            raise LabError("BENCH_USERS must be at least 2.2 times BENCH_CALLS")
        sizes = {"large": (calls, talkers)}
        if self._with_small:
            sizes["small"] = math.ceil(calls / 10), talkers // 10
        shutil.rmtree(self._settings.folder, ignore_errors=True)
        servers = {name: self._start(name, *size) for name, size in sizes.items()}
        crowds = {name: self._call(*servers[name], size[0]) for name, size in sizes.items()}
        self._settle(crowds)
        return crowds

    @cached_property
    def idle(self) -> dict[str, Idle]:
        """The CPU of all the servers at once, over one whole probe interval."""
        def read(server: Server) -> tuple[int, dict[str, float], float]:
            return server.statistic("probes_answered"), server.clock.by_kind(), time.monotonic()

        before = {name: read(crowd.server) for name, crowd in self.by_name.items()}
        time.sleep(PROBE_SECONDS)
        found = {}
        for name, crowd in self.by_name.items():
            (old_answers, old_cpu, start), (answers, cpu, end) = before[name], read(crowd.server)
            cores = {kind: (cpu[kind] - old_cpu[kind]) / (end - start) for kind in cpu}
            found[name] = Idle(sum(cores.values()), cores)
            crowd.check()
            if answers - old_answers < int(PROBED_SHARE * len(crowd.standing)):
                raise LabError(f"{name}: only {answers - old_answers} of {len(crowd.standing)} "
                               f"listeners answered an OPTIONS in {PROBE_SECONDS} s")
        return found

    def _start(self, name: str, calls: int, talkers: int) -> tuple[Server, Users]:
        users = Users(talkers)
        # One relay has too few ports for so many calls.
        return self.enter_context(module_server(self._settings.inside(name), users, media="direct",
                                                max_calls=calls + SPARE_CALLS)), users

    def _call(self, server: Server, users: Users, calls: int) -> Crowd:
        # Calls reach all over the tables, in the same order in every run.
        pairs = random.Random(0).sample(users.pairs, len(users.pairs))
        # Set up over one probe interval, the calls are probed at an even rate.
        rate = math.ceil(calls / PROBE_SECONDS)
        empty = server.shared_memory(), server.shared_memory_of("tm")
        load = self.enter_context(Load(server, pairs[:calls], calls, rate, standing=True))
        return Crowd(server, len(users), pairs[:calls], pairs[calls:], *empty, load)

    def _settle(self, crowds: dict[str, Crowd]) -> None:
        def all_stand() -> bool:
            return all(crowd.server.statistic("calls_established") >= len(crowd.standing)
                       for crowd in crowds.values())

        last_invite = max(crowd.load.last_invite for crowd in crowds.values())
        wait_until(all_stand, last_invite - time.monotonic() + FINISH_TIMEOUT, interval=0.2)
        established = time.monotonic()
        for crowd in crowds.values():
            crowd.server.wait_for_wait_timer(established)
            crowd.check()
            calls = len(crowd.standing)
            crowd.bytes_per_call = (crowd.server.shared_memory() - crowd.empty) / calls
            crowd.tm_bytes_per_call = (crowd.server.shared_memory_of("tm") - crowd.empty_tm) / calls
