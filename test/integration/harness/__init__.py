# SPDX-License-Identifier: GPL-2.0-or-later
"""Clients for the integration tests. They share no code with the module.

From the top down: network (the system under test), call, session, user, leg,
dialog, agent, sip. Beside them: bodies, refer, sdp, profiles, rtp, floor,
relay, wait.
"""
