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

from .audio import PORTS_PER_USER, Audio
from .calls import Caller, SessionCaller, answer
from .clients import Clients, Pair, Plan
from .loop import Loop
from .messages import identity
from .transactions import Message

PAIRS = [Pair(f"listener{index}", f"talker{index}") for index in range(400)]
# Of these pairs, one user always calls, and does so by REFER.
SESSION_PAIRS = PAIRS[::6]
USERS = [user for pair in PAIRS for user in pair]
# How long users go on sending after a call. A few outlast the longest allowance for an outage.
LINGER, LONG_LINGER = 1.0, 8.0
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
    audio: bool = False  # the users send RTP and RTCP, also before and after their calls
    lost_disconnects: float = 0  # the share of calls that lose one; as many again lose all


def talks_in_session(pair: Pair) -> bool:
    return SESSION_PAIRS.index(pair) % 2 == 1


class Traffic:
    def __init__(self, lab: Lab, loop: Loop, ports: Ports, mix: Mix, seed: int) -> None:
        self.lab, self.loop = lab, loop
        self.clients = Clients(loop, ports.sip, ("127.0.0.1", lab.sip_port),
                               Audio(loop, USERS, ports.rtp, mix.audio), self._invited)
        self.started = 0
        self.on_start: Callable[[Plan], None] = lambda _: None
        self.wanted: float = 0  # calls are started until there have been so many
        self._mix, self._random = mix, random.Random(seed)
        self._idle = deque(PAIRS)
        self._busy: dict[Pair, Plan] = {}
        self._plans: dict[str, Plan] = {}  # the latest, by callee
        self._sessions = {pair: SessionCaller(self.clients, pair[talks_in_session(pair)])
                          for pair in SESSION_PAIRS}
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
        while (self._credit >= 1 and self.started < self.wanted and self._idle
               and len(self._busy) < self._mix.at_once):
            self._credit -= 1
            pair = self._idle.popleft()
            if pair in self._sessions and self._sessions[pair].misses_disconnects:
                self._idle.append(pair)
            else:
                self._start(pair)
        self.loop.after(PACE, self._pace)

    def _plan(self, pair: Pair) -> Plan:
        chance, between, mix = self._random.random, self._random.uniform, self._mix
        plan = Plan(pair, refuse=chance() < 0.02, caller_talks=(
            talks_in_session(pair) if pair in self._sessions else chance() < 0.5))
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
        if mix.audio:
            plan.sends_early = plan.refuse or chance() < 0.3
            plan.linger = LONG_LINGER if chance() < 0.05 else LINGER
        if chance() < 2 * mix.lost_disconnects:
            plan.lost_disconnects = self._random.choice((1, float("inf")))
        return plan

    def _start(self, pair: Pair) -> None:
        def done() -> None:
            if self._busy.get(pair) is plan:
                del self._busy[pair]
                self.loop.after(plan.linger, lambda: self._idle.append(pair))

        # The new call may get the same port of the relay, and would rightly carry the old audio.
        for user in pair:
            self.clients.audio.silence(user)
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


def prepare(folder: Path, held: ExitStack) -> Ports:
    """Empties `folder` and writes the profiles. Returns the clients' ports."""
    shutil.rmtree(folder, ignore_errors=True)
    write_profiles(folder / "profiles")
    ports = Ports(["127.0.0.1"], folder / "client-ports.json", None, PORTS_PER_USER * len(USERS))
    held.callback(ports.release)
    return ports


@contextmanager
def running(folder: Path, mix: Mix, seed: int, max_duration: int,
            parameters: Mapping[str, Mapping[str, int]],
            db_url: str | None = None, script: str = "", relays: int = 1) -> Iterator[Traffic]:
    """Empties `folder`, and starts a lab there. `parameters` are by module."""
    with ExitStack() as held:
        ports = prepare(folder, held)
        lab = held.enter_context(Lab(
            folder, profile_dir=folder / "profiles", db_url=db_url, max_duration=max_duration,
            outbound_proxy=f"sip:127.0.0.1:{ports.sip};transport=udp", workers=2, shm_mb=128,
            relays=relays, rtp_ports=3072 if relays == 1 else 2048, relay_options=RELAY_OPTIONS,
            local_cfg="".join(f'modparam("{module}", "{name}", {value})\n'
                              for module, values in parameters.items()
                              for name, value in values.items()) + script))
        bind_users(lab, PAIRS)
        yield Traffic(lab, held.enter_context(Loop(seed, mix.loss)), ports, mix, seed)
