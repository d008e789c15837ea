# SPDX-License-Identifier: GPL-2.0-or-later
"""One user's side of an on-demand call.

Tests that hold for any kind of client keep to user, rtp, floor, answer,
expect_established, expect_refused, release, expect_release_answered and
expect_released.
"""

from typing import NamedTuple

from . import bodies, sdp, sip
from .dialog import Dialog
from .floor import Floor
from .rtp import Rtp
from .wait import TIMEOUT


class Release(NamedTuple):
    reason: str  # <release-reason>, or None
    request: sip.Message


class Leg:
    """invite and ok are the INVITE and its 200, whoever sent them.

    media is another leg, whose sockets this one takes over.
    """

    def __init__(self, user, talks, media=None):
        self.user = user
        self.agent = user.agent
        self.talks = talks
        self.direction = "sendonly" if talks else "recvonly"
        own, host = user.network.own, user.agent.host
        self.rtp = media.rtp if media else own(Rtp(host))
        self.floor = media.floor if media else own(Floor(host, user.srtcp))
        self.invite = self.ok = self.dialog = self.remote_sdp = None

    def sdp(self, **changes):
        """This side's description; changes are arguments of sdp.describe."""
        return sdp.describe(**{
            "audio": self.rtp.address, "floor": self.floor.address,
            "direction": self.direction,
            "payload_type": self.rtp.payload_type, **changes})

    def aim_media(self, message):
        """Sends audio and floor messages where this message's SDP says."""
        self.remote_sdp = remote = sdp.sdp_of(message)
        self.rtp.peer = remote.audio.address
        self.rtp.payload_type = int(remote.audio.formats[0])
        self.floor.peer = remote.floor.address if remote.floor else None

    def release(self):
        """Asks to end the call, and returns the request."""
        return self.dialog.send("BYE")

    def expect_release_answered(self, request, status=200):
        return self.agent.expect_response(request, status)

    def expect_released(self, answer=True, timeout=TIMEOUT):
        bye = self.dialog.expect("BYE", timeout)
        if answer:
            self.agent.respond(bye, 200)
        return Release(bodies.info_of(bye).get("release-reason"), bye)


class OutgoingLeg(Leg):
    """A leg whose INVITE the client sends."""

    def expect_established(self, ack=True, timeout=TIMEOUT):
        self.ok = self.agent.expect_response(self.invite, 200, timeout)
        self.dialog = Dialog.as_caller(self.agent, self.invite, self.ok)
        self.aim_media(self.ok)
        if ack:
            self.dialog.ack(self.ok)
        return self.ok

    def expect_refused(self, status=None, timeout=TIMEOUT):
        response = self.agent.expect_response(self.invite, status, timeout)
        assert response.status >= 300, str(response)
        return response


class CallerLeg(OutgoingLeg):
    def __init__(self, user, target_id, call_type):
        super().__init__(user, talks=call_type == bodies.LOCAL_INIT)
        self.target_id = target_id
        self.call_type = call_type

    def build_invite(self, uri=None, headers=None, body=None, sdp=None,
                     info=None, targets=None):
        """The INVITE of TS 24.379 11.1.6.2.1.1.

        body replaces the whole body, and info the mcptt-info. sdp is a Body
        or a dict of changes. targets are the entries of the resource list,
        or False for no list.
        """
        if not isinstance(sdp, bodies.Body):
            sdp = self.sdp(**(sdp or {}))
        if targets is None:
            targets = [self.target_id]
        body = body or bodies.multipart(
            sdp, info or bodies.mcptt_info(self.call_type),
            None if targets is False else bodies.resource_list(*targets))
        return self.user.request(
            "INVITE", uri or self.user.network.originating_psi, body=body,
            headers={**self.user.service_headers(),
                     "Priv-Answer-Mode": "Auto", **(headers or {})})

    def start(self, invite=None, **changes):
        """Sends the INVITE, through a digest challenge if there is one."""
        self.invite = self.user.send(invite or self.build_invite(**changes))
        return self


class CalleeLeg(Leg):
    def __init__(self, user, invite, media=None):
        call_type = bodies.info_of(invite).get("ambient-listening-type")
        super().__init__(user, call_type == bodies.REMOTE_INIT, media)
        self.invite = invite
        self.tag = sip.token()
        self.aim_media(invite)

    def respond(self, status, headers=None, body=None):
        contact = {"Contact": self.user.contact} if status < 300 else {}
        return self.agent.respond(self.invite, status,
                                  {**contact, **(headers or {})}, body,
                                  self.tag)

    def answer(self, headers=None, sdp=None, await_ack=True):
        """Sends the 200. sdp is a Body or a dict of changes."""
        if not isinstance(sdp, bodies.Body):
            sdp = self.sdp(**{"floor_params": "mc_priority=5", **(sdp or {})})
        self.ok = self.respond(200, headers, sdp)
        self.dialog = Dialog.as_callee(self.agent, self.invite, self.ok)
        if await_ack:
            self.dialog.expect("ACK")
        return self

    def refuse(self, status, headers=None, body=None):
        self.respond(status, headers, body)
        self.agent.expect("ACK", self.invite.call_id)

    def expect_cancelled(self, timeout=TIMEOUT):
        """Needs an earlier provisional response (RFC 3261 9.1)."""
        cancel = self.agent.expect("CANCEL", self.invite.call_id, timeout)
        self.agent.respond(cancel, 200, to_tag=self.tag)
        self.refuse(487)
        return cancel
