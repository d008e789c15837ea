# SPDX-License-Identifier: GPL-2.0-or-later
"""Calls that are not ambient listening, which pre-empt one that is."""

from . import bodies
from .leg import CallerLeg


def private_call(user, target, **changes):
    """The INVITE of an MCPTT private call to the PSI, and its leg."""
    leg = CallerLeg(user, getattr(target, "mcptt_id", target), bodies.REMOTE_INIT)
    leg.invite = leg.build_invite(**{
        "info": bodies.mcptt_info(session_type="private"),
        "sdp": {"direction": "sendrecv"},
        "headers": {"Priv-Answer-Mode": None}, **changes})
    return leg


def plain_call(user, target):
    """The INVITE of a telephone call to a user's address, and its leg."""
    leg = CallerLeg(user, target.mcptt_id, bodies.REMOTE_INIT)
    leg.invite = user.request(
        "INVITE", target.impu, body=leg.sdp(direction="sendrecv", floor=None))
    return leg


def start(leg):
    return leg.start(leg.invite)
