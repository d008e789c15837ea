# SPDX-License-Identifier: GPL-2.0-or-later
"""A short run of `make soak`, and proof that its checks can fail."""

import sqlite3
import sys
import time
from contextlib import closing
from datetime import datetime, timezone
from pathlib import Path

import pytest
from lab_ports import Ports

sys.path.append(str(Path(__file__).resolve().parents[1]))

from soak import audio_checker, crashes, leaks  # noqa: E402
from soak.audio import Audio  # noqa: E402
from soak.audio_checker import Outage  # noqa: E402
from soak.loop import Loop  # noqa: E402
from soak.messages import identity  # noqa: E402
from soak.report import Report  # noqa: E402

SEED = 1
CALL = "0123456789abcdef"


@pytest.mark.parametrize("postgres", [False, True], ids=["sqlite", "postgres"])
def test_kills_leave_no_microphone_open_and_no_record_missing(tmp_path, postgres):
    assert crashes.run(tmp_path, 3, SEED, postgres).faults == []


def test_the_checker_notices_what_a_restart_has_lost(tmp_path):
    def lose_calls(lab):
        with closing(sqlite3.connect(lab.state_dir / "mcptt_al.db")) as database, database:
            database.execute("DELETE FROM mcptt_al_state WHERE kind = 'call'")
            database.execute("DELETE FROM mcptt_al_audit WHERE seq % 2 = 0")

    report = crashes.run(tmp_path, 1, SEED, postgres=False, while_down=lose_calls, settle_time=1)
    assert set(report.faults) >= {"microphones left open", "talkers without a record",
                                  "records left open", "audio without a record"}


@pytest.mark.parametrize("sender, receiver, answered, ended, outage, fault", [
    ("talker", "listener", -9, None, None, None),
    ("other", "listener", -9, None, None, "audio without a record"),
    ("talker", "other", -9, None, None, "audio at another address"),
    ("talker", "listener", None, None, None, "audio before the answer"),
    ("talker", "listener", 60, None, None, "audio before the answer"),
    ("talker", "listener", -9, -1, None, "audio after the end"),
    ("talker", "listener", -9, -5, (-5, 60, None), None),
    ("talker", "listener", -9, -5, (-5, -1, None), "audio after the end"),
    ("talker", "listener", -9, -5, (-4, 60, None), "audio after the end"),
    ("talker", "listener", -9, -5, (-6, 60, range(65536)), None),
    ("talker", "listener", -9, -5, (-6, -3, range(65536)), "audio after the end"),
    ("talker", "listener", -9, -5, (-6, 60, range(1)), "audio after the end"),
    ("listener", "talker", -9, None, None, "packets from a listener")])
def test_the_checker_notices_audio_outside_a_call(tmp_path, sender, receiver, answered, ended,
                                                  outage, fault):
    """One RTP and one RTCP packet go straight to the receiver. Times are seconds from now."""
    def stamp(offset):
        return offset and datetime.fromtimestamp(now + offset, timezone.utc).isoformat()

    now, ports = time.time(), Ports(["127.0.0.1"], tmp_path / "ports.json", None, 6)
    with Loop(SEED, loss=0) as loop:
        loop.callback(ports.release)
        audio = Audio(loop, ["talker", "listener", "other"], ports.rtp, sends=True)
        stream = audio.stream(sender, sender != "listener", lambda: audio.ports[receiver], 0)
        stream.start(CALL)
        stream.end()
        assert loop.run_until(lambda: audio.datagrams.total() == 2, timeout=5, interval=0.001)
    record = {"id": CALL, "listening": identity("listener"), "listened_to": identity("talker"),
              "answered": stamp(answered), "ended": stamp(ended)}
    outages = [Outage(now + outage[0], now + outage[1], outage[2])] if outage else []
    report = Report("audio")
    audio_checker.report_audio(report, audio, [record], outages)
    assert set(report.faults) - {"calls heard"} == {fault} - {None}


def test_calls_with_loss_and_races_leave_nothing_behind(tmp_path):
    assert leaks.run(tmp_path, 300, SEED).faults == []


def test_a_leak_in_shared_memory_is_noticed(tmp_path):
    keep_something = 'event_route[mcptt_al:established] { $sht(other_calls=>$mcptt_al(id)) = 1; }'
    assert "shared memory" in leaks.run(tmp_path, 100, SEED, keep_something).faults
