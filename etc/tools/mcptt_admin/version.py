# SPDX-License-Identifier: GPL-2.0-or-later
"""The version that the tools report."""

VERSION = "1.0.0"
