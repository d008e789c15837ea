# SPDX-License-Identifier: GPL-2.0-or-later
"""A steady call rate, and CPU per call beside a proxy that is given the same calls."""

from ..load import HOLD_SECONDS, Load, Outcome
from ..report import Report
from ..servers import Server, module_server, proxy_server
from ..settings import Settings
from ..users import Users

# A talker is called again after this long, well after its last call has ended.
TALKER_REST_SECONDS = 10
# How far behind its schedule the last call may end.
LAG_SECONDS = 1


def drive(server: Server, users: Users, settings: Settings) -> tuple[Outcome, float]:
    """Also returns the microseconds of CPU per call, up to freeing its last transaction."""
    calls = settings.rate * settings.seconds
    before = server.cpu_seconds()
    with Load(server, users, calls, settings.rate) as load:
        outcome = load.finish()
    server.wait_for_transactions_to_end()
    return outcome, (server.cpu_seconds() - before) / calls * 1e6


def report_run(report: Report, name: str, server: Server, outcome: Outcome,
               settings: Settings) -> None:
    limit = settings.seconds + HOLD_SECONDS + LAG_SECONDS
    report.target(f"{name}: failed calls", str(outcome.failed), "0", outcome.failed == 0)
    report.target(f"{name}: last call ended after", f"{outcome.seconds:.1f} s",
                  f"at most {limit} s", outcome.seconds <= limit)
    report.figure(f"{name}: SIP retransmissions", str(outcome.retransmissions))
    report.figure(f"{name}: peak shared memory",
                  f"{server.shared_memory()['max_used'] / 2**20:.0f} MiB")


def measure(settings: Settings, report: Report) -> None:
    report.heading(f"cpu: {settings.rate} calls/s for {settings.seconds} s, each held "
                   f"{HOLD_SECONDS} s; UDP, media direct, {settings.workers} workers, tlsf")
    calls = settings.rate * settings.seconds
    users = Users(settings.rate * TALKER_REST_SECONDS)
    with module_server(settings, users) as server:
        outcome, ours = drive(server, users, settings)
        report_run(report, "mcptt_al", server, outcome, settings)
        report.target("mcptt_al: Floor Granted and Taken", f"{outcome.floor_messages} each",
                      f"at least {calls}", outcome.floor_messages >= calls)
    with proxy_server(settings) as server:
        outcome, theirs = drive(server, users, settings)
        report_run(report, "proxy", server, outcome, settings)
    report.figure("CPU per call, mcptt_al", f"{ours:.0f} us")
    report.figure("CPU per call, proxy (tm, rr, dialog)", f"{theirs:.0f} us")
    if theirs:  # a tiny run can stay below the clock's tick
        report.figure("CPU per call against the proxy", f"{ours / theirs:.2f} x")
