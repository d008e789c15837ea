# SPDX-License-Identifier: GPL-2.0-or-later
"""Gives several servers the same calls in turn, so that a machine's drift meets all alike."""

import itertools
import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field

from lab import LabError

from .load import Load, Outcome
from .report import Report
from .servers import Server
from .settings import Settings
from .users import Pair

# Above tm's wait timer of 5 s, so that shared memory has been touched up to its peak.
WARM_UP_SECONDS = 6
# A talker is called again after this long, well after its last call has ended.
TALKER_REST_SECONDS = 10


@dataclass
class Round:
    calls: int
    outcome: Outcome
    seconds: float  # from the first call until after the last transaction was freed
    by_kind: dict[str, float]  # Kamailio's CPU in that time, in microseconds per call

    @property
    def cpu(self) -> float:
        return sum(self.by_kind.values())


@dataclass(eq=False)
class Contender:
    name: str
    server: Server
    pairs: Sequence[Pair]
    has_floor: bool = True
    is_ordinary: bool = False
    rounds: list[Round] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.next_pairs = itertools.cycle(self.pairs)

    def costs(self) -> list[float]:
        return [each.cpu for each in self.rounds]

    def failed(self, done: Round) -> int:
        unannounced = done.calls - done.outcome.floor_messages if self.has_floor else 0
        return max(done.outcome.failed, unannounced)

    def check(self) -> None:
        """Raises LabError unless every counted call went well, as its CPU says nothing then."""
        failed = sum(map(self.failed, self.rounds))
        late = sum(each.outcome.late for each in self.rounds)
        if failed or late:
            raise LabError(f"{self.name}: {failed} calls failed, and {late} rounds ended late; "
                           f"see {self.server.lab.state_dir}")


class Turn:
    """A round under way. Its transactions linger in tm while the next server has its turn."""

    def __init__(self, contender: Contender, calls: int, rate: int, number: int) -> None:
        self._contender, self._calls, self._number = contender, calls, number
        self._cpu = contender.server.clock.by_kind()
        self._start = time.monotonic()
        self.load = Load(contender.server, list(itertools.islice(contender.next_pairs, calls)),
                         calls, rate, ordinary=contender.is_ordinary)

    def close(self, report: Report) -> None:
        contender, scale = self._contender, 1e6 / self._calls
        with self.load:
            outcome = self.load.finish()
        contender.server.wait_for_wait_timer(self.load.ended_at)
        done = Round(self._calls, outcome, time.monotonic() - self._start,
                     {kind: (seconds - self._cpu[kind]) * scale
                      for kind, seconds in contender.server.clock.by_kind().items()})
        label = f"round {self._number}" if self._number else "warm-up, not counted"
        report.figure(f"{label}: {contender.name}", f"{done.cpu:.0f} us",
                      f"{contender.failed(done)} failed, {outcome.retransmissions} retransmissions"
                      f"{', LATE' if outcome.late else ''}")
        if self._number:
            contender.rounds.append(done)


def run_rounds(contenders: Sequence[Contender], settings: Settings, report: Report) -> None:
    """Runs and prints the rounds of two contenders or more. Raises LabError if a call fails."""
    warm_up = max(settings.round_calls, WARM_UP_SECONDS * settings.rate)
    previous = None
    with ExitStack() as loads:
        for number, contender in itertools.product(range(settings.rounds + 1), contenders):
            turn = Turn(contender, settings.round_calls if number else warm_up, settings.rate,
                        number)
            loads.enter_context(turn.load).wait_for_listeners()
            if previous:
                previous.close(report)
            previous = turn
        if previous:
            previous.close(report)
    for contender in contenders:
        report_contender(contender, report)
    for contender in contenders:
        contender.check()


def ratios(ours: Iterable[float], theirs: Iterable[float]) -> list[float]:
    """Of each round to the other's round next to it."""
    return [one / other for one, other in zip(ours, theirs, strict=True)]


def report_contender(contender: Contender, report: Report) -> None:
    rounds = contender.rounds
    report.spread(f"{contender.name}: CPU per call", contender.costs(), "us")
    for kind in sorted(rounds[0].by_kind, key=lambda kind: -rounds[0].by_kind[kind]):
        report.spread(f"    {kind}", [each.by_kind[kind] for each in rounds], "us")
