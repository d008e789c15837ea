# SPDX-License-Identifier: GPL-2.0-or-later
"""The time from a listener's INVITE or REFER to the talker's Floor Granted."""

import statistics
import time

from ..client import Clients, Dialog
from ..floor import GRANTED, TAKEN
from ..messages import (CALL_PSI, CALL_REFER_HEADERS, INVITE_HEADERS, REFER_HEADERS, invite_body,
                        refer_body)
from ..report import Report
from ..servers import Server, module_server
from ..settings import Settings
from ..users import Users, identity

CALLS = 500
RELAY_PORTS = 256


def milliseconds_to_granted(clients: Clients, start: float) -> float:
    clients.serve_until(lambda: {GRANTED, TAKEN} <= clients.floor_arrivals.keys(),
                        "Floor Granted and Floor Taken")
    return (clients.floor_arrivals[GRANTED] - start) * 1000


def call_by_invite(clients: Clients, session: Dialog, talker: str) -> float:
    call = clients.dialog(session.user, CALL_PSI)
    body = invite_body(clients.sdp("listener", "recvonly"), talker)
    start = time.perf_counter()
    clients.invite(call, [*INVITE_HEADERS, "Priv-Answer-Mode: Auto"], body)
    taken = milliseconds_to_granted(clients, start)
    clients.request(call, "BYE")
    return taken


def call_by_refer(clients: Clients, session: Dialog, talker: str) -> float:
    def refer(*headers: str, callee: str = "") -> None:
        clients.request(clients.dialog(session.user, session.target), "REFER",
                        [session.as_target_dialog(), *headers],
                        refer_body(callee) if callee else None)

    start = time.perf_counter()
    refer(*CALL_REFER_HEADERS, callee=talker)
    taken = milliseconds_to_granted(clients, start)
    refer(*REFER_HEADERS, f"Refer-To: <{session.target};method=BYE>")
    return taken


def wait_until_idle(server: Server, clients: Clients) -> None:
    def is_idle() -> bool:
        return (server.statistic("calls_current") == 0
                and [each["state"] for each in server.lab.rpc("mcptt_al.sessions")] == ["idle"])

    clients.serve_until(is_idle, "the last call to end")
    clients.floor_arrivals.clear()


def measure(settings: Settings, report: Report) -> None:
    report.heading(f"setup_time: to Floor Granted, {CALLS} calls of each kind in turn, "
                   "one at a time; UDP, rtpengine")
    users = Users(1)
    listener, talker = users.pairs[0]
    kinds = {"INVITE": call_by_invite, "REFER": call_by_refer}
    times: dict[str, list[float]] = {method: [] for method in kinds}
    with module_server(settings, users, RELAY_PORTS) as server, Clients(server) as clients:
        session = clients.pre_establish(listener)
        for _ in range(CALLS):
            for method, call in kinds.items():
                wait_until_idle(server, clients)
                times[method].append(call(clients, session, identity(talker)))
    for method, taken in times.items():
        report.figure(f"from {method}: median", f"{statistics.median(taken):.2f} ms")
        report.figure(f"from {method}: 95th percentile",
                      f"{statistics.quantiles(taken, n=20)[-1]:.2f} ms")
