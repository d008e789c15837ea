# SPDX-License-Identifier: GPL-2.0-or-later
"""The version that the tools report. It is the module's, from the header that states it."""

from pathlib import Path

_FOLDER = Path(__file__).resolve().parent
# An installation has a copy of the header beside this file.
_HEADER = (_FOLDER / "version.h" if (_FOLDER / "version.h").exists()
           else _FOLDER.parents[2] / "mcptt_al/util/version.h")

VERSION = _HEADER.read_text().partition('#define AL_VERSION "')[2].partition('"')[0]
