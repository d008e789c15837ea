# SPDX-License-Identifier: GPL-2.0-or-later
"""Generators of other legal spellings of the same thing, one module to a grammar.

Each function draws from a Chance, so a seed gives the same forms on every run.
"""
