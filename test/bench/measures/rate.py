# SPDX-License-Identifier: GPL-2.0-or-later
"""The top rate with no failed call, against the proxy's."""

import itertools
from contextlib import ExitStack
from dataclasses import dataclass

from lab import LabError

from ..load import Load
from ..report import Report, Target
from ..servers import Server, module_server, proxy_server
from ..settings import Settings
from ..users import Users

STEP_SECONDS = 4
# Times BENCH_RATE. Each step also warms the server up for the next.
STEPS = (2, 3, 4, 5, 6, 8, 10, 12, 16, 20)
TARGET = Target(must=0.4, aim=1.0, is_lower_limit=True)
# Times BENCH_RATE: no talker is called while still in a call, even at the last step.
TALKERS_PER_RATE = 40


@dataclass
class Climber:
    name: str
    server: Server
    users: Users
    has_floor: bool
    rates: list[int]  # of its steps
    top: int = 0
    has_failed: bool = False
    repeated: int = 0  # the last rate that had a second try
    # A step whose talkers still linger, and its rate.
    pending: tuple[Load, int] | None = None

    def step(self, rate: int, loads: ExitStack, report: Report) -> None:
        load = loads.enter_context(Load(self.server, self.users.pairs, rate * STEP_SECONDS, rate))
        if load.keeps_its_rate():
            self.pending = load, rate
            return
        report.figure(f"{self.name}, {rate} calls/s", "late")
        self.has_failed = True
        with load:
            # Calls may take 32 s to time out: wait only if the server is needed again.
            if not self.top:
                load.finish()
            else:
                self.server.lab.stop_kamailio(kill=True)

    def judge(self, loads: ExitStack, report: Report) -> None:
        if not self.pending:
            return
        (load, rate), self.pending = self.pending, None
        with load:
            outcome = load.finish()
        unannounced = rate * STEP_SECONDS - outcome.floor_messages if self.has_floor else 0
        failed = max(outcome.failed, unannounced)
        report.figure(f"{self.name}, {rate} calls/s: failed or refused", str(failed),
                      f"{outcome.retransmissions} retransmissions")
        if not failed:
            self.top = rate
        elif self.repeated == rate:
            self.has_failed = True
        else:  # the first try paid for touching more shared memory than ever before
            self.repeated = rate
            self.server.wait_for_transactions_to_end()
            self.step(rate, loads, report)
            self.judge(loads, report)


def climb(climbers: list[Climber], base: int, report: Report) -> None:
    with ExitStack() as loads:
        for index, each in itertools.product(range(len(STEPS)), climbers):
            each.judge(loads, report)
            if not each.has_failed and index < len(each.rates):
                each.step(each.rates[index], loads, report)
        for each in climbers:
            each.judge(loads, report)
            rate = base
            while rate and not each.top:
                each.step(rate, loads, report)
                each.judge(loads, report)
                rate //= 2
    for each in climbers:
        if not each.top:
            raise LabError(f"{each.name}: calls fail at every rate")


def top_rate(climber: Climber) -> str:
    """A server that passed its last step may be able to do more."""
    return f"{'' if climber.has_failed else 'at least '}{climber.top}"


def measure(settings: Settings, report: Report) -> None:
    report.heading(f"rate: rising steps of {STEP_SECONDS} s, to each server in turn; media direct")
    rates = [factor * settings.rate for factor in STEPS]
    users = Users(max(TALKERS_PER_RATE * settings.rate, STEP_SECONDS * settings.top_rate))
    with (module_server(settings, users, media="direct") as server,
          proxy_server(settings) as proxy_alone):
        ours = Climber("mcptt_al", server, users, True,
                       [settings.top_rate] if settings.top_rate else rates)
        proxy = Climber("proxy", proxy_alone, users, False, rates)
        climb([ours, proxy], settings.rate, report)
    title = "Top rate, against the proxy's"
    tops = f"{top_rate(ours)} against {top_rate(proxy)} calls/s"
    if proxy.has_failed or ours.top < TARGET.must * proxy.top:
        report.ratio("rate", title, [ours.top / proxy.top], TARGET, tops)
    else:
        report.row("rate", title, f"not known ({tops}); raise BENCH_RATE")
