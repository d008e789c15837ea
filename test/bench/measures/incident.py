# SPDX-License-Identifier: GPL-2.0-or-later
"""Many calls at once until the last Floor Granted, against the proxy until its last 200."""

from statistics import median

from ..client import Clients
from ..report import Report, Target
from ..rounds import ratios
from ..servers import module_server, proxy_server
from ..settings import Settings
from ..users import Users

TARGET = Target(must=2, aim=1.0)
CALLS = 100
# The proxy's calls also take ports for the floor line.
RELAY_PORTS = 2048
# An incident meets a server that has been quiet.
REST_SECONDS = 1


def measure(settings: Settings, report: Report) -> None:
    report.heading(f"incident: {settings.rounds} rounds of {CALLS} calls at once, "
                   "to each server in turn; one rtpengine")
    users = Users(CALLS)
    ours, proxys = [], []
    with (module_server(settings, users, RELAY_PORTS) as server, Clients(server) as clients,
          proxy_server(settings, server) as proxy, Clients(proxy) as proxy_clients):
        for number in range(settings.rounds + 1):
            invites = clients.invites(users.pairs)
            proxy_clients.rest(REST_SECONDS)
            ours.append(clients.call(invites) * 1000)
            clients.hang_up(invites)
            clients.wait_for_calls_to_end()

            invites = proxy_clients.invites(users.pairs)
            clients.rest(REST_SECONDS)
            proxys.append(proxy_clients.send(invites) * 1000)
            proxy_clients.hang_up(invites)
            report.figure(f"round {number}" if number else "warm-up, not counted",
                          f"{ours[-1]:.1f} ms", f"the proxy: {proxys[-1]:.1f} ms")
    del ours[0], proxys[0]
    report.ratio("incident", f"{CALLS} calls at once, against the proxy", ratios(ours, proxys),
                 TARGET, f"{median(ours):.0f} against {median(proxys):.0f} ms")
