# SPDX-License-Identifier: GPL-2.0-or-later
"""A cluster under load, whose nodes are drained, killed and cut off from the database."""

import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from cluster import Cluster
from lab import Lab, LabError
from lab_log import stop_and_verify

from .audio_checker import report_audio
from .checker import as_seen, check, double_calls, relay_sessions
from .clients import Plan
from .loop import Loop
from .report import Report
from .traffic import PAIRS, RELAY_OPTIONS, Mix, Traffic, bind_users, prepare
from .transactions import GIVE_UP

DEFAULT_TIMEOUT_MS = 6000
# From cluster_timeout to the last talker's BYE: 10 s in all, by default.
BYE_MARGIN = 4.0
RATE = 50
# No call lasts this long, so expiry hides no talker that the cluster has forgotten.
MAX_DURATION = 3600
PATIENCE = 30.0


def holdings(node: Lab) -> set[str]:
    """The IDs of the node's own calls, and the URIs of its sessions."""
    return ({call["id"] for call in node.rpc("mcptt_al.list", "local") or []}
            | {session["uri"] for session in node.rpc("mcptt_al.sessions") or []})


class Operator:
    """Runs beside the clients' thread. Times are in seconds."""

    def __init__(self, cluster: Cluster, traffic: Traffic, timeout: float) -> None:
        self.stopping = threading.Event()
        self.during_drain: list[Plan] = []
        self.last_bye: dict[str, list[float]] = {"kill": [], "cut": []}
        self.stranded: Counter[str] = Counter()  # talkers whom only the cluster could stop
        self.revived: list[str] = []
        self._cluster, self._traffic, self._timeout = cluster, traffic, timeout

    def run(self, first: int) -> None:
        """The drain goes first, so that no call fails in it because of the others."""
        nodes = self._cluster.nodes
        for step, act in enumerate((self._drain, self._kill, self._cut_off)):
            node = nodes[(first + step) % len(nodes)]
            self._await_calls(node)
            self._await(lambda: node.rpc("mcptt_al.sessions"), "a session")
            act(node)
            self._await_calls(node)

    def _wait(self, condition: Callable[[], object], timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while not condition():
            if self.stopping.wait(0.1):
                raise LabError("the soak was stopped")
            if time.monotonic() > deadline:
                return False
        return True

    def _await(self, condition: Callable[[], object], what: str) -> None:
        if not self._wait(condition, PATIENCE):
            raise LabError(f"waited {PATIENCE:.0f} s for {what}")

    def _await_calls(self, node: Lab) -> None:
        self._await(lambda: len(node.rpc("mcptt_al.list", "local") or []) >= 10,
                    f"calls on {self._cluster.name(node)}")

    def _drain(self, node: Lab) -> None:
        def is_empty() -> bool:
            left = node.rpc("mcptt_al.drain")
            return not left["calls"] and not left["sessions"]

        self._traffic.on_start = self.during_drain.append
        node.rpc("mcptt_al.drain", "on")
        self._await(lambda: is_empty() and node not in self._cluster.active_nodes(), "the drain")
        self._cluster.stop_node(node)
        self._cluster.restart(node)
        self._cluster.wait_until_active(node)
        self._await_calls(node)
        self._traffic.on_start = lambda _: None
        self._wait(lambda: all(plan.outcome for plan in self.during_drain), BYE_MARGIN)

    def _kill(self, node: Lab) -> None:
        self._outage("kill", node, self._cluster.kill, self._cluster.restart)

    def _cut_off(self, node: Lab) -> None:
        self._outage("cut", node, self._cluster.cut_off, self._cluster.reconnect)

    def _outage(self, kind: str, node: Lab, begin: Callable[[Lab], None],
                end: Callable[[Lab], None]) -> None:
        probed = self._traffic.clients.probed
        before, began = holdings(node), time.monotonic()
        begin(node)
        self._time_talkers(kind, self._cluster.name(node), began)
        probes_before = len(probed)
        end(node)
        self._cluster.wait_until_active(node)
        # A revived call would soon end again, for its clients refuse the probe.
        signs = " ".join([*holdings(node), *probed[probes_before:]])
        self.revived += [each for each in before if each in signs]

    def _time_talkers(self, kind: str, name: str, began: float) -> None:
        self._await(lambda: any(each["node"] == name and each["state"] == "lost"
                                for each in self._cluster.rpc("mcptt_al.nodes")),
                    f"{name} to be taken for lost")
        ids = {row[0] for row in self._cluster.database.sql(
            f"SELECT id FROM mcptt_al_audit WHERE node = '{name}'")}
        talkers = [each for each in self._traffic.clients.microphones
                   if each.closed_at > began and as_seen(each)[0] in ids]
        self._wait(lambda: all(each.closed_by for each in talkers), 2 * BYE_MARGIN)
        delays = [each.closed_at - began for each in talkers]
        self.last_bye[kind].append(max(delays, default=0))
        self.stranded[kind] += sum(delay > self._timeout / 2 for delay in delays)


def play_round(cluster: Cluster, traffic: Traffic, operator: Operator, number: int) -> None:
    def is_quiet() -> bool:
        return (all(each.closed_by for each in traffic.clients.microphones)
                and not cluster.rpc("mcptt_al.list"))

    traffic.wanted = float("inf")
    with ThreadPoolExecutor(1) as thread:
        acting = thread.submit(operator.run, number)
        try:
            traffic.loop.run_until(acting.done)
        except BaseException:
            operator.stopping.set()
            raise
        acting.result()
    traffic.wanted = 0
    traffic.loop.run_until(is_quiet, GIVE_UP + 15, interval=0.25)


def left_at_relays(cluster: Cluster, traffic: Traffic) -> list[str]:
    """IDs of calls and sessions, once the clients have ended their sessions."""
    def left() -> list[str]:
        return [each for port in cluster.relay_ports for each in relay_sessions(port)]

    traffic.close_sessions()
    traffic.loop.run_until(lambda: not left(), BYE_MARGIN, interval=0.1)
    return left()


def report_operations(report: Report, operator: Operator, timeout: float) -> None:
    report.figure("calls during a drain", len(operator.during_drain), bool(operator.during_drain))
    report.exceptions("failed during a drain",
                      [plan for plan in operator.during_drain if plan.has_failed])
    report.figure("talkers stranded by a", operator.stranded,
                  all(operator.stranded[kind] for kind in operator.last_bye))
    # A node that is cut off must be done before another may take its calls.
    for kind, limit in (("kill", timeout + BYE_MARGIN), ("cut", timeout)):
        delays = operator.last_bye[kind]
        report.figure(f"{kind} to last talker's BYE",
                      f"{', '.join(f'{delay:.2f}' for delay in delays)} s (limit {limit:g} s)",
                      max(delays) < limit)
    report.exceptions("calls or sessions revived", operator.revived)


def run(folder: Path, seed: int, rounds: int = 3, timeout_ms: int = DEFAULT_TIMEOUT_MS) -> Report:
    """In each round one node is drained, one killed and one cut off; the nodes take turns."""
    report = Report(f"cluster with cluster_timeout {timeout_ms}, seed {seed}")
    timeout = timeout_ms / 1000
    # Some calls outlast the lease of a node that is cut off.
    mix = Mix(rate=RATE, at_once=300, loss=0, longest_hold=1.25 * timeout, left_to_expire=0,
              both_hang_up=0.05, rivalled=0.1, audio=True)
    with ExitStack() as held:
        ports = prepare(folder, held)
        cluster = held.enter_context(Cluster(
            folder, profile_dir=folder / "profiles", max_duration=MAX_DURATION,
            outbound_proxy=f"sip:127.0.0.1:{ports.sip};transport=udp", cluster_timeout=timeout_ms,
            rtp_ports=2048, relay_options=RELAY_OPTIONS))
        nodes = cluster.nodes
        with ThreadPoolExecutor(len(nodes)) as threads:
            list(threads.map(bind_users, nodes,
                             (PAIRS[first::len(nodes)] for first in range(len(nodes)))))
        traffic = Traffic(cluster.front, held.enter_context(Loop(seed, mix.loss)), ports, mix, seed)
        operator, began = Operator(cluster, traffic, timeout), time.monotonic()
        for number in range(rounds):
            play_round(cluster, traffic, operator, number)
        microphones = traffic.clients.microphones
        findings = check(nodes[0], microphones)
        unowned = left_at_relays(cluster, traffic)
        deaths = [lab.log_excerpt("kamailio") for lab in (cluster.front, *nodes)
                  if lab.kamailio.poll() is not None]
        verified = stop_and_verify(nodes, cluster.database.url)
    report.figure("calls tried", f"{traffic.started} in {time.monotonic() - began:.0f} s")
    report.figure("the clients saw", traffic.clients.seen)
    report.figure("talkers that", Counter(each.how for each in microphones), bool(microphones))
    report.figure("were stopped by", Counter(each.closed_by or "nothing" for each in microphones))
    report.figure("records by cause", Counter(record["cause"] for record in findings.records))
    report_operations(report, operator, timeout)
    report.figure("calls still listed", findings.listed, not findings.listed)
    of_calls = [record["id"] for record in findings.records if record["id"] in unowned]
    report.exceptions("relay sessions with no owner", of_calls)
    # A kill between a new session's 200 and its commit leaves its relay session, blocked.
    parked = len(unowned) - len(of_calls)
    report.figure("parked ones with no owner", parked, parked <= rounds)
    report.exceptions("microphones left open", findings.left_open)
    report.exceptions("talkers without a record", findings.unrecorded)
    report.exceptions("records left open", findings.open_records)
    report.exceptions("talkers in two calls", double_calls(findings.records))
    report_audio(report, traffic.clients.audio, findings.records)
    report.log(verified)
    report.exceptions("crashes of its own", deaths)
    return report
