# SPDX-License-Identifier: GPL-2.0-or-later
"""The limits, as the module's source sets them."""

import math
import re

from lab import ROOT

LIMITS = {
    name: math.prod(map(int, re.findall(r"\d+", value))) for name, value in re.findall(
        r"#define AL_(\w+)_MAX (.*)", (ROOT / "mcptt_al/util/bounds.h").read_text())}
