# SPDX-License-Identifier: GPL-2.0-or-later
"""One file for each measure, found by its name. Each defines measure(settings, report).

Those in standing.MEASURES take the servers that they share as a third argument.
"""
