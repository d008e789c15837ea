# SPDX-License-Identifier: GPL-2.0-or-later
"""The subcommands of mcptt-al, a module for each family. cli.py has their table."""
