# SPDX-License-Identifier: GPL-2.0-or-later
"""The administration of mcptt_al, shared by the command mcptt-al and its console."""
