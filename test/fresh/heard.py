# SPDX-License-Identifier: GPL-2.0-or-later
"""Usage: heard.py SAID HEARD. Fails unless the second WAV file has the speech of the first."""

import sys
from pathlib import Path

from speech import MATCH, likeness

score = likeness(Path(sys.argv[1]), Path(sys.argv[2]))
print(f"the listener heard the sentence with a likeness of {score:.2f}")
sys.exit(0 if score >= MATCH else 1)
