# SPDX-License-Identifier: GPL-2.0-or-later
"""Kamailio's CPU per call, beside that of the proxy when it is given the same calls."""

import math
from dataclasses import replace
from statistics import median

from ..report import Report
from ..rounds import TALKER_REST_SECONDS, Contender, run_rounds
from ..servers import FEW_RELAY_PORTS, module_server, proxy_server
from ..settings import Settings
from ..users import Users

# For each call a second. The proxy's calls also take ports for the floor line.
RELAY_PORTS_PER_RATE = 16
# So many fit below Linux's ephemeral ports.
RELAY_PORTS_MOST = 12288


def compare(settings: Settings, media: str, report: Report) -> None:
    report.heading(f"cpu: {settings.rounds} rounds of {settings.round_calls} calls at "
                   f"{settings.rate} a second; media {media}")
    users = Users(settings.rate * TALKER_REST_SECONDS)
    is_relayed = media == "rtpengine"
    ports = min(settings.rate * RELAY_PORTS_PER_RATE, RELAY_PORTS_MOST) if is_relayed else 0
    with (module_server(settings, users, max(ports, FEW_RELAY_PORTS), media=media) as server,
          proxy_server(settings, server if is_relayed else None) as proxy):
        contenders = [Contender("mcptt_al", server, users.pairs),
                      Contender("proxy", proxy, users.pairs, has_floor=False)]
        run_rounds(contenders, settings, report)
    ours, proxys = (median(each.costs()) for each in contenders)
    report.row("cpu", f"Kamailio's CPU per call, media {media}",
               f"{ours:.0f} us (the proxy: {proxys:.0f} us)")


def measure(settings: Settings, report: Report) -> None:
    # The figure has no target, so a third of the rounds will do.
    rounds = math.ceil(settings.rounds / 3)
    shorter = replace(settings, rounds=rounds,
                      seconds=math.ceil(settings.seconds * rounds / settings.rounds))
    for media in settings.comparisons:
        compare(shorter.inside(media), media, report)
