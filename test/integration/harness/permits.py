# SPDX-License-Identifier: GPL-2.0-or-later
"""Permits, and the events that the log has of them and of rights."""

import json

NO_PERMIT = (403, "100 function not allowed due to a missing permit")
PROTECTED = (403, "100 function not allowed due to the protection of this user")


def grant(server, listener, talker, seconds=600, reason="Welfare check", authoriser="Duty officer",
          *reference):
    """server is a network, or one of its nodes."""
    return server.rpc("mcptt_al.permit", listener.mcptt_id, talker.mcptt_id, seconds, reason,
                      authoriser, *reference)


def running(server, user):
    """The ids of the permits that name this user."""
    return [each["id"] for each in server.rpc("mcptt_al.permits", f"user={user.mcptt_id}") or []]


def events(database, *kinds):
    """Each event's content with its kind, oldest first."""
    return [{"kind": kind, **json.loads(content)} for kind, content in database.sql(
        "SELECT kind, content FROM mcptt_al_log ORDER BY node, idx") if kind in kinds]
