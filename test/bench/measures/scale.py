# SPDX-License-Identifier: GPL-2.0-or-later
"""CPU per call with many users and standing calls, against a tenth of each."""

from lab import LabError

from ..load import HOLD_SECONDS, LAG_SECONDS
from ..report import Report
from ..rounds import Contender, ratios, report_contender, report_ratio, run_rounds, spread
from ..settings import Settings
from ..standing import Crowds

RATIO_LIMIT = 1.1
SIZES = ("large", "small")


def costs(contender: Contender, idle_cores: float, counted_seconds: float) -> list[float]:
    """CPU per call, with only `counted_seconds` of what the server takes when idle."""
    return [each.cpu - idle_cores * (each.seconds - counted_seconds) / each.calls * 1e6
            for each in contender.rounds]


def measure(settings: Settings, report: Report, crowds: Crowds) -> None:
    report.heading(f"scale: {settings.rounds} rounds of {settings.round_calls} calls at "
                   f"{settings.rate} a second; media direct, SQLite; median, lowest to highest")
    contenders = []
    for name in SIZES:
        crowd = crowds.by_name[name]
        if len(crowd.free) < settings.rate * (HOLD_SECONDS + LAG_SECONDS):
            raise LabError(f"{len(crowd.free)} free talkers are too few for BENCH_RATE; "
                           "raise BENCH_USERS")
        report.figure(f"{name}: users, standing calls", f"{crowd.users}, {len(crowd.standing)}")
        report.figure(f"{name}: CPU when idle", f"{crowds.idle[name].cores:.2%}", "of a core")
        crowd.load.dismiss_talkers()
        contenders.append(Contender(name, crowd.server, crowd.free))
    run_rounds(contenders, settings, report)
    for each in contenders:
        crowds.by_name[each.name].check()
        report_contender(each, report, split=True)

    def ratio(counted_seconds: float) -> list[float]:
        return ratios(*(costs(each, crowds.idle[each.name].cores, counted_seconds)
                        for each in contenders))

    # Probes go on while the other server has its turn, but a steady load has no such pause.
    report_ratio("large against small", ratio(settings.round_calls / settings.rate), RATIO_LIMIT,
                 all(each.is_sound() for each in contenders), report)
    report.figure("    with the idle CPU of the pauses too",
                  *spread(ratios(*(each.costs() for each in contenders)), "x", 2))
    report.figure("    with no idle CPU", *spread(ratio(0), "x", 2))
