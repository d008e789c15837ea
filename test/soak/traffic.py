# SPDX-License-Identifier: GPL-2.0-or-later
"""A lab with many users, and a stream of mixed calls between them."""

import random
import shutil
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from lab import SAMPLE_PROFILES, Lab
from lab_ports import Ports

from .calls import Caller, SessionCaller, answer
from .clients import Clients, Pair, Plan
from .loop import Loop
from .messages import identity
from .transactions import Message

PAIRS = [Pair(f"listener{index}", f"talker{index}") for index in range(400)]
# Of these pairs, one user always calls, and does so by REFER.
SESSION_PAIRS = PAIRS[::6]
PACE = 0.01
# A caller that has heard nothing of its call for this long no longer counts as busy.
LONGEST_CALL = 12
# The relay must not tidy up by itself, or a session left in it would not show.
RELAY_OPTIONS = ("--log-level=3", "--timeout=86400", "--silent-timeout=86400",
                 "--offer-timeout=86400")


class Mix(NamedTuple):
    rate: int  # calls per second, at most
    at_once: int
    loss: float
    longest_hold: float
    left_to_expire: float  # the share of calls that nobody hangs up
    both_hang_up: float  # the share in which the talker does too, at about the same time
    rivalled: float = 0  # the share of on-demand calls that are made twice at once


class Traffic:
    def __init__(self, lab: Lab, loop: Loop, port: int, mix: Mix, seed: int) -> None:
        self.lab, self.loop = lab, loop
        self.clients = Clients(loop, port, ("127.0.0.1", lab.sip_port), self._invited)
        self.started = 0
        self.on_start: Callable[[Plan], None] = lambda _: None
        self.wanted: float = 0  # calls are started until there have been so many
        self._mix, self._random = mix, random.Random(seed)
        self._idle = deque(PAIRS)
        self._busy: dict[Pair, Plan] = {}
        self._plans: dict[str, Plan] = {}  # the latest, by callee
        self._sessions = {pair: SessionCaller(self.clients) for pair in SESSION_PAIRS}
        self._credit, self._paced = 0.0, loop.now
        self._pace()

    @property
    def is_over(self) -> bool:
        return self.started >= self.wanted and not self._busy

    def close_sessions(self) -> None:
        for caller in self._sessions.values():
            caller.close()

    def _pace(self) -> None:
        self._credit += (self.loop.now - self._paced) * self._mix.rate
        self._credit, self._paced = min(self._credit, self._mix.rate / 10), self.loop.now
        while (self._credit >= 1 and self.started < self.wanted
               and len(self._busy) < self._mix.at_once):
            self._credit -= 1
            self._start(self._idle.popleft())
        self.loop.after(PACE, self._pace)

    def _plan(self, pair: Pair) -> Plan:
        chance, between, mix = self._random.random, self._random.uniform, self._mix
        plan = Plan(pair, refuse=chance() < 0.02, caller_talks=(
            SESSION_PAIRS.index(pair) % 2 == 1 if pair in self._sessions else chance() < 0.5))
        hold = plan.listener_hangs_up = between(0, mix.longest_hold)
        if chance() < 0.3:
            plan.ring = between(0.001, 0.1)
        if chance() < 0.15:
            plan.ring = between(0.001, 0.05)
            plan.cancel = between(0, 2 * plan.ring)
        if chance() < mix.left_to_expire:
            plan.listener_hangs_up = None
        elif chance() < mix.both_hang_up:
            plan.talker_hangs_up = max(0, hold + between(-0.005, 0.005))
        plan.rivalled = pair not in self._sessions and chance() < mix.rivalled
        return plan

    def _start(self, pair: Pair) -> None:
        def done() -> None:
            if self._busy.get(pair) is plan:
                del self._busy[pair]
                self._idle.append(pair)

        plan = self._busy[pair] = self._plan(pair)
        self._plans[plan.callee] = plan
        self.started += 1
        self.on_start(plan)
        self.loop.after(LONGEST_CALL, done)
        if pair in self._sessions:
            self._sessions[pair].call(plan, done)
        elif plan.rivalled:
            endings: list[Callable[[], None]] = [done, lambda: None]
            for _ in range(2):
                Caller(self.clients, plan, lambda: endings.pop()())
        else:
            Caller(self.clients, plan, done)

    def _invited(self, invite: Message) -> None:
        answer(self.clients, invite, self._plans[invite.uri.removeprefix("sip:").partition("@")[0]])


def write_profiles(folder: Path) -> None:
    folder.mkdir(parents=True)
    samples = [(SAMPLE_PROFILES / f"{name}.xml").read_text() for name in ("dispatcher", "officer1")]
    for pair in PAIRS:
        for user, sample in zip(pair, samples):
            (folder / f"{user}.xml").write_text(
                sample.replace(identity("dispatcher"), identity(pair.listener))
                .replace(identity("officer1"), identity(pair.talker)))


def bind_users(lab: Lab, pairs: Iterable[Pair]) -> None:
    for pair in pairs:
        for user in pair:
            lab.rpc("mcptt_al.bind", identity(user), identity(user), 7 * 24 * 3600)


def prepare(folder: Path, held: ExitStack) -> int:
    """Empties `folder` and writes the profiles. Returns a port for the clients."""
    shutil.rmtree(folder, ignore_errors=True)
    write_profiles(folder / "profiles")
    ports = Ports(["127.0.0.1"], folder / "client-ports.json", None, 0)
    held.callback(ports.release)
    return ports.sip


@contextmanager
def running(folder: Path, mix: Mix, seed: int, max_duration: int,
            parameters: Mapping[str, Mapping[str, int]],
            db_url: str | None = None, script: str = "") -> Iterator[Traffic]:
    """Empties `folder`, and starts a lab there. `parameters` are by module."""
    with ExitStack() as held:
        port = prepare(folder, held)
        lab = held.enter_context(Lab(
            folder, profile_dir=folder / "profiles", db_url=db_url, max_duration=max_duration,
            outbound_proxy=f"sip:127.0.0.1:{port};transport=udp", workers=2, shm_mb=128,
            rtp_ports=3072, relay_options=RELAY_OPTIONS,
            local_cfg="".join(f'modparam("{module}", "{name}", {value})\n'
                              for module, values in parameters.items()
                              for name, value in values.items()) + script))
        bind_users(lab, PAIRS)
        yield Traffic(lab, held.enter_context(Loop(seed, mix.loss)), port, mix, seed)
