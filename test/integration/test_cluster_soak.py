# SPDX-License-Identifier: GPL-2.0-or-later
"""A short run of the cluster's part of `make soak`."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))

from soak import checker, failover  # noqa: E402


def test_a_drain_a_kill_and_a_cut_under_load_break_no_promise(tmp_path):
    assert failover.run(tmp_path, seed=1, rounds=1, timeout_ms=3000).faults == []


def test_the_checker_notices_a_talker_in_two_calls():
    def record(name, talker, *seconds):
        answered, ended = (f"2026-01-01T00:00:{each}.000Z" if each else "" for each in seconds)
        return {"id": name, "listened_to": talker, "answered": answered, "ended": ended}

    assert checker.double_calls([
        record("long", "officer1", 10, 40), record("inside", "officer1", 20, 25),
        record("overlapping", "officer1", 30, 50), record("next", "officer1", 50, 55),
        record("unanswered", "officer1", None, 52),
        record("open", "officer2", 15, None), record("later", "officer2", 45, 50),
    ]) == [("long", "inside"), ("long", "overlapping"), ("open", "later")]
