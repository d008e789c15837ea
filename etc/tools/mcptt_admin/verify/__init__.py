# SPDX-License-Identifier: GPL-2.0-or-later
"""Checks a database against its signed log, without the server. See doc/audit.md."""
