# SPDX-License-Identifier: GPL-2.0-or-later
"""Whether the log verifies. The whole check may take minutes, so it runs in the background."""

import json
import os
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

from ..verify.proof import write_proof

INTERVAL_SECONDS = 3600
FINDINGS_KEPT = 20
PACKAGE_FOLDER = Path(__file__).resolve().parents[2]


class Verifier:
    def __init__(self, database: str, keys: list[Path], checkpoints: list[Path]) -> None:
        self._database, self._keys, self._checkpoints = database, keys, checkpoints
        self._wanted = threading.Event()
        self._is_running = False
        self._last: dict[str, Any] = {"result": "none"}

    def start(self) -> None:
        """Checks at once, and then every hour."""
        self.check_again()
        threading.Thread(target=self._repeat, daemon=True).start()

    def check_again(self) -> None:
        self._wanted.set()

    def state(self) -> dict[str, Any]:
        """The last result, which is none, intact, changed or failed."""
        is_running = self._wanted.is_set() or self._is_running
        return {**self._last, "running": is_running}

    def proof(self, call_id: str) -> str:
        """Raises VerifyError if the record is not the one that was signed."""
        return write_proof(self._database, self._keys, self._checkpoints, call_id)

    def _repeat(self) -> None:
        while True:
            self._wanted.wait(INTERVAL_SECONDS)
            self._is_running = True
            self._wanted.clear()
            self._last = {"checked": time.time(), **self._check()}
            self._is_running = False

    def _check(self) -> dict[str, Any]:
        """Keeps no number of events or records, since one that grew would betray a call."""
        try:
            done = subprocess.run(
                ["nice", sys.executable, "-P", "-c", "from mcptt_admin.cli import main; main()",
                 "verify", "--json", *(f"--key={path}" for path in self._keys),
                 *(f"--checkpoint={path}" for path in self._checkpoints), "--", self._database],
                env={**os.environ, "PYTHONPATH": str(PACKAGE_FOLDER)}, stdin=subprocess.DEVNULL,
                capture_output=True, text=True, errors="replace")
        except OSError as error:
            return {"result": "failed", "cause": str(error)}
        try:
            report = json.loads(done.stdout)
        except ValueError:
            last_line = done.stderr.strip().rpartition("\n")[2].removeprefix("mcptt-al: ")
            return {"result": "failed", "cause": last_line or "the check was stopped"}
        return {"result": "intact" if report["ok"] else "changed",
                "finding_count": report["finding_count"],
                "findings": [each["text"] for each in report["findings"][:FINDINGS_KEPT]]}
