# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab's key management server: mcptt-al-kms, with its secrets in the state folder."""

import subprocess
from pathlib import Path

from lab_errors import LabError

KMS = Path(__file__).resolve().parents[2] / "build/mcptt-al-kms"
KMS_FOLDER = "kms"
SERVER_KEYS = "server.keys"
SERVER_IDENTITY = "sip:mcptt-orig@mcptt.test"
TIMEOUT = 60


def issue_keys(kms_dir: Path, mcptt_id: str, out: Path) -> Path:
    if not KMS.exists():
        raise LabError(f"{KMS} is missing; `make client` builds it")
    result = subprocess.run([KMS, "--dir", kms_dir, "issue", mcptt_id, "--out", out],
                            capture_output=True, text=True, timeout=TIMEOUT)
    if result.returncode:
        raise LabError(f"no keys for {mcptt_id}: {result.stderr.strip()}")
    return out


def issue_server_keys(state_dir: Path) -> Path:
    """The secrets stay. The keys are issued at each start, so they are never out of date."""
    return issue_keys(state_dir / KMS_FOLDER, SERVER_IDENTITY, state_dir / SERVER_KEYS)
