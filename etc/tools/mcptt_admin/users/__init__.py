# SPDX-License-Identifier: GPL-2.0-or-later
"""Users and their rights, kept as TS 24.484 profiles. store.Users is the way in."""
