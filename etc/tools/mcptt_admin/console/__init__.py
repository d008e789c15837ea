# SPDX-License-Identifier: GPL-2.0-or-later
"""The web console. routes.py lists what it serves, and to whom."""
