# SPDX-License-Identifier: GPL-2.0-or-later
"""The CPU of a host's ordinary calls with the include, against without it."""

from statistics import median

from ..report import Report, Target
from ..rounds import TALKER_REST_SECONDS, Contender, ratios, run_rounds
from ..servers import module_server, proxy_server
from ..settings import Settings
from ..users import Users

TARGET = Target(must=1.15, aim=1.02)


def measure(settings: Settings, report: Report) -> None:
    report.heading(f"ordinary: {settings.rounds} rounds of {settings.round_calls} voice calls "
                   f"between bound users, at {settings.rate} a second; media direct")
    users = Users(settings.rate * TALKER_REST_SECONDS)
    with module_server(settings, users) as server, proxy_server(settings) as proxy:
        contenders = [Contender(name, host, users.pairs, has_floor=False, is_ordinary=True)
                      for name, host in (("with the include", server), ("without", proxy))]
        run_rounds(contenders, settings, report)
    included, plain = (each.costs() for each in contenders)
    report.ratio("ordinary", "CPU of an ordinary call, against no include",
                 ratios(included, plain), TARGET,
                 f"{median(included):.0f} against {median(plain):.0f} us")
