# SPDX-License-Identifier: GPL-2.0-or-later
"""CPU per call with many users and standing calls, against a tenth of each."""

from statistics import median

from lab import LabError

from ..load import HOLD_SECONDS, LAG_SECONDS
from ..report import Report, Target
from ..rounds import Contender, ratios, run_rounds
from ..settings import Settings
from ..standing import Crowds

TARGET = Target(must=1.1, aim=1.0)
SIZES = ("large", "small")


def costs(contender: Contender, idle_cores: float, counted_seconds: float) -> list[float]:
    """CPU per call, with only `counted_seconds` of what the server takes when idle."""
    return [each.cpu - idle_cores * (each.seconds - counted_seconds) / each.calls * 1e6
            for each in contender.rounds]


def measure(settings: Settings, report: Report, crowds: Crowds) -> None:
    report.heading(f"scale: {settings.rounds} rounds of {settings.round_calls} calls at "
                   f"{settings.rate} a second; media direct")
    contenders = []
    for name in SIZES:
        crowd = crowds.by_name[name]
        if len(crowd.free) < settings.rate * (HOLD_SECONDS + LAG_SECONDS):
            raise LabError(f"{len(crowd.free)} free talkers are too few for BENCH_RATE; "
                           "raise BENCH_USERS")
        report.figure(f"{name}: users, standing calls", f"{crowd.users}, {len(crowd.standing)}")
        crowd.load.dismiss_talkers()
        contenders.append(Contender(name, crowd.server, crowd.free))
    run_rounds(contenders, settings, report)
    # Probes go on while the other server has its turn, but a steady load has no such pause.
    large, small = (costs(each, crowds.idle[each.name].cores, settings.round_calls / settings.rate)
                    for each in contenders)
    report.spread("ratio with the idle CPU of the pauses too",
                  ratios(*(each.costs() for each in contenders)), "x", 2)
    report.ratio("scale", "CPU per call with ten times the users and calls", ratios(large, small),
                 TARGET, f"{median(large):.0f} against {median(small):.0f} us")
