# SPDX-License-Identifier: GPL-2.0-or-later
"""A client that keeps a pre-established session (TS 24.379 clause 8).

Its legs have the interface that leg.py names, so a Call can hold either kind.
"""

from . import bodies, floor, refer, sip
from .leg import CalleeLeg, OutgoingLeg, Release
from .user import User
from .wait import TIMEOUT, until


class Session(OutgoingLeg):
    """uri is the name that the server has given it."""

    def __init__(self, user):
        super().__init__(user, talks=False)
        self.direction = "sendrecv"
        self.uri = None

    def start(self, headers=None, sdp=None):
        """Sends the INVITE. sdp is a dict of changes."""
        self.invite = self.user.send(self.user.request(
            "INVITE", self.user.network.session_psi,
            headers={**self.user.service_headers(), **(headers or {})},
            body=self.sdp(**(sdp or {}))))
        return self

    def expect_established(self, ack=True, timeout=TIMEOUT):
        super().expect_established(ack, timeout)
        self.uri = self.dialog.target
        self.user.network.opened_sessions.append(self)
        return self.ok

    @property
    def tags(self):
        """The client's, and the server's."""
        return self.ok.from_tag, self.ok.to_tag

    def target_dialog(self, swapped=False):
        remote, local = self.tags[::-1] if swapped else self.tags
        return f"{self.dialog.call_id};local-tag={local};remote-tag={remote}"

    def build_refer(self, headers, body=None, in_dialog=False, uri=None,
                    sender=None):
        """sender is another user, who names this session."""
        sender = sender or self.user
        headers = {"Refer-Sub": "false", "Supported": "norefersub", **headers}
        if in_dialog:
            return self.dialog.request(
                "REFER", {**sender.own_headers(), **headers}, body)
        return sender.request(
            "REFER", uri or self.uri, body=body,
            headers={"Target-Dialog": self.target_dialog(), **headers})

    def send_refer(self, request, sender=None):
        """Returns the request whose response is to come."""
        request = (sender or self.user).send(request)
        if request.to_tag:
            self.dialog.cseq = max(self.dialog.cseq, request.cseq)
        return request

    def refer_bye(self, identity, headers=None, sender=None, **options):
        """Sends the REFER of TS 24.379 6.2.5.2."""
        headers = {"Refer-To": f"<{identity};method=BYE>", **(headers or {})}
        return self.send_refer(
            self.build_refer(headers, sender=sender, **options), sender)

    def state(self):
        """As the operator sees it; None once it has ended."""
        return next((listed["state"] for listed in self.user.network.sessions()
                     if listed["uri"] == self.uri), None)

    def wait_for(self, state):
        until(lambda: self.state() == state, f"the session to be {state}")

    def confirm_disconnects(self):
        """After a Connect that got no answer, the server asks more than once."""
        def is_idle():
            if self.floor.has_control(floor.DISCONNECT):
                self.floor.expect_control(floor.DISCONNECT)
            return self.state() == "idle"

        until(is_idle, "the session to be idle")

    def end(self):
        self.dialog.transact("BYE", 200)


class ReferLeg:
    """The caller's side. ok answers the REFER; identity names the call."""

    def __init__(self, session, target_id, call_type):
        self.session = session
        self.user, self.agent = session.user, session.agent
        self.rtp, self.floor = session.rtp, session.floor
        self.target_id = target_id
        self.call_type = call_type
        self.talks = call_type == bodies.LOCAL_INIT
        self.refer = self.ok = self.connect = self.identity = None
        self.accepted_connect = False

    def entry(self, info=None, sdp=None):
        """The list entry's URI. sdp is a dict of changes, if SDP is wanted."""
        body = info or bodies.mcptt_info(self.call_type)
        if sdp is not None:
            body = bodies.multipart(body, self.session.sdp(**sdp))
        return refer.entry(self.target_id, body)

    def build_refer(self, headers=None, body=None, entries=None, info=None,
                    sdp=None, **options):
        """TS 24.379 11.1.6.2.2.1; options are those of Session.build_refer."""
        if entries is None:
            entries = [self.entry(info, sdp)]
        return self.session.build_refer(
            {**refer.HEADERS, **(headers or {})},
            body or bodies.resource_list(*entries), **options)

    def start(self, request=None, **changes):
        self.refer = self.session.send_refer(
            request or self.build_refer(**changes))
        return self

    def expect_accepted(self):
        self.ok = self.ok or self.agent.expect_response(self.refer, 200)
        return self.ok

    def expect_established(self, ack=True, timeout=TIMEOUT):
        self.expect_accepted()
        self.connect = self.floor.expect_control(floor.CONNECT, ack, timeout)
        self.identity = self.connect.identity
        self.accepted_connect = ack
        if ack:
            # Else a release could overtake the Acknowledgement, and bring two Disconnects.
            until(lambda: self.session.state() != "calling", "the Connect to be accepted")
        return self.ok

    def expect_refused(self, status=None, timeout=TIMEOUT):
        response = self.agent.expect_response(self.refer, status, timeout)
        assert response.status >= 300, str(response)
        return response

    def expect_failed(self):
        """A 200 and then a Disconnect, whose warning text is returned."""
        self.expect_accepted()
        disconnect = self.floor.expect_control(floor.DISCONNECT)
        assert disconnect.identity == self.session.uri
        return disconnect.warning

    def release(self, **options):
        return self.session.refer_bye(self.identity or self.session.uri,
                                      **options)

    def expect_release_answered(self, request, status=200):
        return self.agent.expect_response(request, status)

    def expect_released(self, answer=True, timeout=TIMEOUT):
        """An INFO, if there is a reason, and then the Disconnect."""
        def has_info():
            return any(m.method == "INFO" for m in self.agent.unread())

        until(lambda: self.floor.has_control(floor.DISCONNECT) or has_info(),
              "an INFO or a Disconnect", timeout)
        reason = info = None
        if has_info():
            info = self.session.dialog.expect("INFO")
            reason = bodies.info_of(info)["release-reason"]
            self.agent.respond(info, 200)
        disconnect = self.floor.expect_control(floor.DISCONNECT, answer)
        assert disconnect.identity == self.identity
        if answer and self.accepted_connect:
            # A repeat that crossed our answer is owed one too, and brings another Disconnect.
            for _ in range(self.floor.control.count(self.connect)):
                self.floor.expect_control(floor.CONNECT)
                self.floor.expect_control(floor.DISCONNECT, ack=False)
        assert disconnect.warning is None
        return Release(reason, info)


class ReplacingLeg(CalleeLeg):
    """The callee's side, if the INVITE replaces its session (RFC 3891)."""

    def __init__(self, session, invite):
        super().__init__(session.user, invite, media=session)
        self.session = session
        replaces = invite.header("Replaces")
        tags = sip.params(replaces)
        assert replaces.split(";")[0] == session.dialog.call_id
        assert (tags["to-tag"], tags["from-tag"]) == session.tags

    def answer(self, headers=None, sdp=None, await_ack=True,
               keep_session=False):
        super().answer(headers, sdp, await_ack)
        if not keep_session:
            self.session.end()
        return self


class SessionUser(User):
    """Makes its calls by REFER in `session`, the one that it opened last."""

    session = None

    def open_session(self, **changes):
        """changes are arguments of Session.start."""
        self.session = Session(self).start(**changes)
        self.session.expect_established()
        self.network.barrier()
        return self.session

    def prepare_call(self, target, call_type=bodies.REMOTE_INIT):
        return ReferLeg(self.session, getattr(target, "mcptt_id", target),
                        call_type)

    def expect_call(self, timeout=TIMEOUT):
        invite = self.agent.expect("INVITE", timeout=timeout)
        if invite.header("Replaces"):
            return ReplacingLeg(self.session, invite)
        return CalleeLeg(self, invite)
