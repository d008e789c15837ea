# SPDX-License-Identifier: GPL-2.0-or-later
"""Steps inside a dialog that the SIP tests share."""

import pytest
from harness import sip
from harness.rtp import Rtp

each_side = pytest.mark.parametrize("side", ["caller", "callee"])
each_role = pytest.mark.parametrize("role", ["talker", "listener"])
each_refresh = pytest.mark.parametrize("method", ["INVITE", "UPDATE"])


def renegotiate(leg, method, status=200, body=None, headers=None):
    """A whole re-INVITE or UPDATE transaction; returns the response."""
    response = leg.dialog.transact(
        method, status, {"Contact": leg.user.contact, **(headers or {})}, body)
    if method == "INVITE" and response.status == 200:
        leg.dialog.ack(response)
    return response


def with_digest(dialog, user, method, status, body):
    """The same, answering a challenge as that user."""
    agent = dialog.agent
    request = dialog.request(method, {"Contact": f"<{agent.uri(user.name)}>",
                                      "From": f"<{user.impu}>;{dialog.local.split(';')[-1]}"}, body)
    request = agent.with_credentials(
        request, agent.transact(request, 407), user.name, user.password)
    dialog.cseq += 1
    response = agent.transact(request, status)
    if method == "INVITE" and status == 200:
        dialog.ack(response)
    return response


def accept(leg, request, headers=None):
    """Answers the server's re-INVITE or UPDATE with unchanged media."""
    leg.agent.respond(request, 200, {"Contact": leg.user.contact, **(headers or {})},
                      leg.sdp() if request.body else None)
    if request.method == "INVITE":
        assert leg.dialog.expect("ACK").cseq == request.cseq


def move_audio(leg):
    """Gives the leg another audio port for the same stream; returns the old one."""
    old, new = leg.rtp, leg.user.network.own(Rtp(leg.agent.host))
    new.peer, new.payload_type = old.peer, old.payload_type
    new.ssrc, new.sequence = old.ssrc, old.sequence
    leg.rtp = new
    return old


def session_timer(message):
    """The interval and the refresher of Session-Expires."""
    value = message.header("Session-Expires")
    assert value, f"no Session-Expires in:\n{message}"
    return int(value.split(";")[0]), sip.params(value).get("refresher")
