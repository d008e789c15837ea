# SPDX-License-Identifier: GPL-2.0-or-later
"""Has mcptt-al verify the log that some labs have written."""

import json
import subprocess
from collections.abc import Sequence
from typing import Any

from lab import ROOT, Lab, LabError


def stop_and_verify(nodes: Sequence[Lab], db_url: str | None) -> dict[str, Any]:
    """Stops each Kamailio, which then signs its last events. Returns the command's JSON."""
    command = [str(ROOT / "etc/tools/mcptt-al"), "verify", "--json",
               db_url or str(nodes[0].state_dir / "mcptt_al.db")]
    for node in nodes:
        node.stop_kamailio()
        command += ["--key", str(node.state_dir / "audit.pub"),
                    "--checkpoint", str(node.state_dir / "audit.checkpoint")]
    done = subprocess.run(command, capture_output=True, text=True)
    try:
        return dict(json.loads(done.stdout))
    except ValueError:
        raise LabError(f"mcptt-al verify: {done.stderr.strip()}") from None
