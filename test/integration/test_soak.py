# SPDX-License-Identifier: GPL-2.0-or-later
"""A short run of `make soak`, and proof that its checks can fail."""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).resolve().parents[1]))

from soak import crashes, leaks  # noqa: E402

SEED = 1


@pytest.mark.parametrize("postgres", [False, True], ids=["sqlite", "postgres"])
def test_kills_leave_no_microphone_open_and_no_record_missing(tmp_path, postgres):
    assert crashes.run(tmp_path, 3, SEED, postgres).faults == []


def test_the_checker_notices_what_a_restart_has_lost(tmp_path):
    def lose_calls(lab):
        with closing(sqlite3.connect(lab.state_dir / "mcptt_al.db")) as database, database:
            database.execute("DELETE FROM mcptt_al_state WHERE kind = 'call'")
            database.execute("DELETE FROM mcptt_al_audit WHERE seq % 2 = 0")

    report = crashes.run(tmp_path, 1, SEED, postgres=False, while_down=lose_calls, settle_time=1)
    assert report.faults == ["microphones left open", "talkers without a record",
                             "records left open"]


def test_calls_with_loss_and_races_leave_nothing_behind(tmp_path):
    assert leaks.run(tmp_path, 300, SEED).faults == []


def test_a_leak_in_shared_memory_is_noticed(tmp_path):
    keep_something = 'event_route[mcptt_al:established] { $sht(other_calls=>$mcptt_al(id)) = 1; }'
    assert "shared memory" in leaks.run(tmp_path, 100, SEED, keep_something).faults
