# SPDX-License-Identifier: GPL-2.0-or-later
"""CPU per call against a proxy that is given the same calls."""

from contextlib import ExitStack

from lab_control import rtpengine_sessions
from postgres import Postgres

from ..cpu_time import PostgresClock, process_seconds
from ..load import HOLD_SECONDS
from ..report import Report
from ..rounds import Contender, ratios, report_contender, report_ratio, run_rounds, spread
from ..servers import Server, module_server, proxy_server
from ..settings import Settings
from ..users import Users

RATIO_LIMIT = 1.25
# A talker is called again after this long, well after its last call has ended.
TALKER_REST_SECONDS = 10
# For each call a second. The proxy's relay also takes ports for the floor line.
RELAY_PORTS_PER_RATE = 12
# Two such runs fit below Linux's ephemeral ports.
RELAY_PORTS_MOST = 6144


def relayed(name: str, server: Server, users: Users, has_floor: bool) -> Contender:
    pids = server.lab.pids("rtpengine")
    return Contender(name, server, users.pairs, has_floor, "rtpengine",
                     lambda: sum(map(process_seconds, pids)))


def start(settings: Settings, servers: ExitStack) -> dict[str, Contender]:
    """In the order of their turns: each of ours is next to its proxy."""
    users = Users(settings.rate * TALKER_REST_SECONDS)
    started = []
    if "direct" in settings.comparisons:
        server = servers.enter_context(module_server(settings.inside("direct"), users))
        started.append(Contender("direct", server, users.pairs))
    if {"direct", "ungathered", "postgres"} & settings.comparisons:
        server = servers.enter_context(proxy_server(settings.inside("direct")))
        started.append(Contender("proxy", server, users.pairs, has_floor=False))
    if "ungathered" in settings.comparisons:
        server = servers.enter_context(module_server(
            settings.inside("ungathered"), users, local_cfg='modparam("mcptt_al", "gather", 0)\n'))
        started.append(Contender("ungathered", server, users.pairs))
    if "postgres" in settings.comparisons:
        own = settings.inside("postgres")
        database = servers.enter_context(Postgres(own.folder))
        server = servers.enter_context(module_server(own, users, db_url=database.url))
        started.append(Contender("postgres", server, users.pairs, beside_name="PostgreSQL",
                                 beside_seconds=PostgresClock(database).total))
    if "rtpengine" in settings.comparisons:
        own = settings.inside("rtpengine")
        ports = min(max(settings.rate, 100) * RELAY_PORTS_PER_RATE, RELAY_PORTS_MOST)
        server = servers.enter_context(module_server(own, users, ports))
        started.append(relayed("rtpengine", server, users, has_floor=True))
        server = servers.enter_context(proxy_server(own, ports))
        started.append(relayed("proxy+rtpengine", server, users, has_floor=False))
    return {each.name: each for each in started}


def measure(settings: Settings, report: Report) -> None:
    report.heading(f"cpu: {settings.rounds} rounds of {settings.round_calls} calls at "
                   f"{settings.rate} a second, each held {HOLD_SECONDS} s; UDP, "
                   f"{settings.workers} workers, tlsf; median, lowest to highest")
    with ExitStack() as servers:
        contenders = start(settings, servers)
        run_rounds(list(contenders.values()), settings, report)
        for name, each in contenders.items():
            report_contender(each, report, split=each.has_floor)
            report.figure(f"{name}: peak shared memory",
                          f"{each.server.shared_memory()['max_used'] / 2**20:.0f} MiB")
            if each.server.lab.rtpengine:
                left = rtpengine_sessions(each.server.lab.rtpengine_port)
                report.target(f"{name}: relay sessions left", str(left), "0", left == 0)
    for name, yardstick in ("direct", "proxy"), ("rtpengine", "proxy+rtpengine"):
        if ours := contenders.get(name):
            proxy = contenders[yardstick]
            report_ratio(f"{name} against {yardstick}", ratios(ours.costs(), proxy.costs()),
                         RATIO_LIMIT, ours.is_sound() and proxy.is_sound(), report)
    for name in "ungathered", "postgres":
        if ours := contenders.get(name):
            report.figure(f"{name} against proxy",
                          *spread(ratios(ours.costs(), contenders["proxy"].costs()), "x", 2))
