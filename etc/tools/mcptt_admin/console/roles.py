# SPDX-License-Identifier: GPL-2.0-or-later
"""The four roles. routes.py says what each may do."""

DISPATCHER, SUPERVISOR, ADMINISTRATOR, AUDITOR = ROLES = (
    "dispatcher", "supervisor", "administrator", "auditor")
