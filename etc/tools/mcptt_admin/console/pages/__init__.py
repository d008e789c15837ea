# SPDX-License-Identifier: GPL-2.0-or-later
"""The views, one file for each part of the console. Each serves both a page and its JSON."""
