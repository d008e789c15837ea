# SPDX-License-Identifier: GPL-2.0-or-later
"""Kills Kamailio, the relays and the database under load, and checks that the promises hold."""

import random
import signal
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from lab import Lab
from lab_control import rtpengine_sessions
from lab_log import stop_and_verify
from postgres import Postgres

from .audio_checker import Outage, report_audio
from .checker import check
from .report import Report
from .traffic import LINGER, Mix, Traffic, running
from .transactions import GIVE_UP

# Mostly the listener hangs up, so that the talker depends on the server.
MIX = Mix(rate=80, at_once=250, loss=0, longest_hold=1.5, left_to_expire=0.1, both_hang_up=0.05,
          audio=True, lost_disconnects=0.15)
MAX_DURATION = 4
LONGEST_LIFE = 1.0
KILLS_PER_DATABASE_KILL = 10
# In each round of so many kills, one relay dies and one is frozen.
KILLS_PER_ROUND = 5
RELAYS = 2
LONGEST_RELAY_OUTAGE = 3.0
# All repeats of a Disconnect must fit into one of Kamailio's short lives.
PARAMETERS = {"mcptt_al": {"relay_check_interval": 1, "connect_repeat_interval": 250}}


class Killer:
    def __init__(self, lab: Lab, database: Postgres | None, seed: int,
                 while_down: Callable[[Lab], None]) -> None:
        self.killed: Counter[str] = Counter()
        self.deaths: list[str] = []  # those that were not our doing
        self.outages: list[Outage] = []
        self.stopping = threading.Event()
        self._lab, self._database, self._while_down = lab, database, while_down
        self._random = random.Random(seed)

    def run(self, kills: int) -> None:
        for number in range(kills):
            if self.stopping.is_set():
                return
            self._let_live()
            revive_relay = self._fail_relay(number)
            database = self._database if number % KILLS_PER_DATABASE_KILL == 2 else None
            if database:
                database.kill()
                self.killed["PostgreSQL"] += 1
                self._let_live()
                # Otherwise Kamailio dies with writes that it could not make.
                if self._random.random() < 0.5:
                    database.start()
                    database = None
                    self._let_live()
            self.note_death()
            began = time.time()
            self._lab.stop_kamailio(kill=True)
            self.killed["Kamailio"] += 1
            if database:
                database.start()
            self._while_down(self._lab)
            self._lab.start_kamailio()
            self.outages.append(Outage(began, time.time()))
            if revive_relay:
                self._let_live()
                revive_relay()

    def _fail_relay(self, number: int) -> Callable[[], None] | None:
        """Half of the outages outlast the next kill. The result then brings the relay back."""
        fail = {0: self._freeze_relay, 1: self._kill_relay}.get(number % KILLS_PER_ROUND)
        if not fail:
            return None
        revive = fail(self._random.randrange(RELAYS))
        self.stopping.wait(self._random.uniform(0, LONGEST_RELAY_OUTAGE))
        if self._random.random() < 0.5:
            return revive
        revive()
        self._let_live()
        return None

    def _kill_relay(self, relay: int) -> Callable[[], None]:
        self._lab.kill_rtpengine(relay)
        self.killed["rtpengine"] += 1
        return lambda: self._lab.start_rtpengine(relay)

    def _freeze_relay(self, relay: int) -> Callable[[], None]:
        def thaw() -> None:
            self._lab.relay(relay).send_signal(signal.SIGCONT)
            self.outages.append(Outage(began, time.time(), self._lab.rtp_range(relay)))

        began = time.time()
        self._lab.relay(relay).send_signal(signal.SIGSTOP)
        self.killed["rtpengine, only frozen"] += 1
        return thaw

    def note_death(self) -> None:
        if self._lab.kamailio.poll() is not None or "handle_sigs(): child" in self._lab.log():
            self.deaths.append(self._lab.log_excerpt("kamailio"))

    def _let_live(self) -> None:
        self.stopping.wait(self._random.uniform(0, LONGEST_LIFE))


def load_while_killing(traffic: Traffic, killer: Killer, kills: int) -> None:
    traffic.wanted = float("inf")
    traffic.loop.run_until(lambda: len(traffic.clients.microphones) >= 50, GIVE_UP)
    traffic.lab.rpc("mcptt_al.audit")  # returns once the bindings are stored
    with ThreadPoolExecutor(1) as thread:
        killing = thread.submit(killer.run, kills)
        try:
            traffic.loop.run_until(killing.done)
        finally:
            killer.stopping.set()
        killing.result()
    traffic.wanted = 0


def settle(traffic: Traffic, timeout: float) -> None:
    def is_quiet() -> bool:
        return (all(microphone.closed_by for microphone in traffic.clients.microphones)
                and not traffic.clients.ringing and not traffic.lab.rpc("mcptt_al.list"))

    traffic.loop.run_until(lambda: traffic.is_over and is_quiet(), timeout, interval=0.25)
    traffic.loop.run_until(lambda: False, LINGER)


def run(folder: Path, kills: int, seed: int, postgres: bool,
        while_down: Callable[[Lab], None] = lambda _: None,
        settle_time: float = GIVE_UP + 15) -> Report:
    report = Report(f"crashes on {'PostgreSQL' if postgres else 'SQLite'}, seed {seed}")
    began = time.monotonic()
    with ExitStack() as held:
        database = held.enter_context(Postgres(folder)) if postgres else None
        traffic = held.enter_context(running(folder / "lab", MIX, seed, MAX_DURATION, PARAMETERS,
                                             database.url if database else None, relays=RELAYS))
        killer = Killer(traffic.lab, database, seed, while_down)
        load_while_killing(traffic, killer, kills)
        settle(traffic, settle_time)
        killer.note_death()
        microphones = traffic.clients.microphones
        findings = check(traffic.lab, microphones)
        # A kill between the relay's answer and the next commit may leave one to time out.
        unclaimed = (sum(map(rtpengine_sessions, traffic.lab.relay_ports))
                     - len(traffic.lab.rpc("mcptt_al.sessions") or []))
        verified = stop_and_verify([traffic.lab], traffic.lab.db_url)
    report.figure("killed", killer.killed)
    report.figure("calls tried", f"{traffic.started} in {time.monotonic() - began:.0f} s")
    report.figure("the clients saw", traffic.clients.seen)
    report.figure("talkers that", Counter(each.how for each in microphones), bool(microphones))
    report.figure("were stopped by", Counter(each.closed_by or "nothing" for each in microphones))
    report.figure("records by cause", Counter(record["cause"] for record in findings.records))
    report.figure("calls still listed", findings.listed)
    report.figure("relay sessions with no owner", unclaimed)
    report.exceptions("microphones left open", findings.left_open)
    report.exceptions("talkers without a record", findings.unrecorded)
    report.exceptions("records left open", findings.open_records)
    report_audio(report, traffic.clients.audio, findings.records, killer.outages)
    report.log(verified)
    report.exceptions("crashes of its own", killer.deaths)
    return report
