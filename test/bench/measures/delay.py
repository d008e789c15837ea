# SPDX-License-Identifier: GPL-2.0-or-later
"""Our share of call set-up and of mouth-to-ear delay, between two lab clients."""

import statistics
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from client import Client, lab_account
from lab import Lab, LabError
from speech import say

from ..report import Report
from ..settings import Settings

TARGET_MS = 10
CALLS = 250
KEYED_CALLS = 50
FRAMES = 500
FRAME_SECONDS = 0.02
# Reading a trace takes CPU time, so the bench keeps still while a call is set up.
STILL_SECONDS = 0.1


@contextmanager
def clients(lab: Lab, folder: Path, keys: bool, session: bool) -> Iterator[tuple[Client, Client]]:
    """The listener and the talker."""
    def start(name: str, command: str, **options: object) -> Client:
        account = lab_account(lab, name, keys_in=folder if keys else None)
        return Client(account, folder, command, **options).ready()

    with (start("officer1", "answer", speak=say(folder / "spoken.wav")) as talker,
          start("dispatcher", "shell", session=session, record=folder / "heard.wav") as listener):
        yield listener, talker


def first_since(start: float, client: Client, event: str) -> float:
    client.wait_for_event(event, 1 + sum(each.time < start for each in client.trace(event)))
    return min(each.time for each in client.trace(event) if each.time >= start)


def call(listener: Client, talker: Client, seconds: float) -> float:
    """Returns the seconds from the user's command to the first speech decoded."""
    start = time.monotonic()
    listener.type(f"listen {talker.account.mcptt_id}")
    time.sleep(seconds)
    heard = first_since(start, listener, "speech heard")
    listener.type("release")
    for client in listener, talker:
        first_since(start, client, "cache cleared")
    return heard - start


def mouth_to_ear(listener: Client, talker: Client) -> list[float]:
    call(listener, talker, FRAMES * FRAME_SECONDS)
    sent, heard = ({event.details.split()[1]: event.time for event in client.trace(start)}
                   for client, start in ((talker, "speech sent"), (listener, "speech heard")))
    if len(heard) < 0.95 * FRAMES:
        raise LabError(f"only {len(heard)} of {len(sent)} frames were heard")
    return [heard[sequence] - sent[sequence] for sequence in heard]


def show(report: Report, name: str, seconds: list[float], binding: bool = True) -> None:
    high = statistics.quantiles(seconds, n=20)[-1] * 1000
    report.figure(f"{name}: median", f"{statistics.median(seconds) * 1000:.2f} ms")
    row = f"{name}: 95th percentile", f"{high:.2f} ms"
    if binding:
        report.target(*row, f"under {TARGET_MS} ms", high < TARGET_MS)
    else:
        report.figure(*row, f"{'under' if high < TARGET_MS else 'OVER'} {TARGET_MS} ms "
                            "(not counted: it includes the clients' SAKKE and ECCSI)")


def measure(settings: Settings, report: Report) -> None:
    report.heading(f"delay: two lab clients, {CALLS} calls of each kind, {KEYED_CALLS} with keys, "
                   f"and {FRAMES} frames; UDP, digest, rtpengine")
    folder = settings.folder
    with Lab(folder / "mcptt_al", workers=settings.workers) as lab:
        for keys, calls in (False, CALLS), (True, KEYED_CALLS):
            for method in "INVITE", "REFER":
                with clients(lab, folder, keys, session=method == "REFER") as pair:
                    show(report, f"set-up, {method}{' + keys' if keys else ''}",
                         [call(*pair, STILL_SECONDS) for _ in range(calls)], binding=not keys)
        with clients(lab, folder, keys=True, session=False) as pair:
            show(report, "mouth to ear, SRTP", mouth_to_ear(*pair))
