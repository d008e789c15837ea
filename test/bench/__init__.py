# SPDX-License-Identifier: GPL-2.0-or-later
"""`make bench`: measures the module against its targets. See measures/."""
