# SPDX-License-Identifier: GPL-2.0-or-later
"""Two clients that see one call through, however the server treats it.

As RFC 3261 asks, they repeat what is not answered and answer what is repeated.
"""

import select
import time

from harness import floor, sip
from harness.dialog import Dialog
from harness.leg import CalleeLeg
from harness.session import ReferLeg

REPEAT_INTERVAL = 0.05


class Party:
    """`joined` is set once it is in the call, and `left` once it knows that to be over."""

    def __init__(self, user, leg=None):
        self.user, self.agent, self.leg = user, user.agent, leg
        self.joined = self.left = False
        self._unanswered = {}
        self._responses = {}
        self._read = len(self.agent.history)

    @property
    def is_waiting(self):
        return bool(self._unanswered)

    def await_answer(self, message):
        self._unanswered[message.method] = message, time.monotonic()

    def serve(self):
        self.agent.unread()
        self.agent.inbox.clear()
        news, self._read = self.agent.history[self._read:], len(self.agent.history)
        for message in news:
            if message.status is None:
                self._take_request(message)
            elif message.status >= 200:
                self._take_response(message)
        for message, sent in list(self._unanswered.values()):
            if time.monotonic() - sent > REPEAT_INTERVAL:
                self.await_answer(self.agent.send(message))

    def hang_up(self):
        self.left = True
        self.await_answer(self.leg.release())

    def close(self):
        """A test has hundreds of calls, and select() takes only a thousand descriptors."""
        if self.leg and not isinstance(self.leg, ReferLeg):
            self.leg.rtp.close()
            self.leg.floor.close()

    def _take_request(self, request):
        if request.method == "ACK":
            return
        if request.identity not in self._responses:
            self._responses[request.identity] = self.answer(request)
        else:
            request.flow.send(bytes(self._responses[request.identity]))

    def answer(self, request):
        # The end of a pre-established session is also the end of its call.
        dialog = getattr(getattr(self.leg, "session", self.leg), "dialog", None)
        if request.method == "BYE" and dialog and (request.call_id, request.to_tag) == (
                dialog.call_id, sip.params(dialog.local)["tag"]):
            self.left = True
        return self.agent.respond(request, 200)

    def _take_response(self, response):
        request, _ = self._unanswered.get(response.method, (None, None))
        if request and response.answers(request):
            del self._unanswered[response.method]


class Caller(Party):
    """`refusal` is the response that refused its request, if one did."""

    def __init__(self, user, callee, call_type):
        super().__init__(user, user.prepare_call(callee, call_type).start())
        self.by_refer = isinstance(self.leg, ReferLeg)
        self.request = self.leg.refer if self.by_refer else self.leg.invite
        self.refusal = None
        self.await_answer(self.request)

    @property
    def is_waiting(self):
        """An accepted REFER is still to be followed by a Connect or a Disconnect."""
        return super().is_waiting or not (self.joined or self.left or self.refusal)

    def serve(self):
        super().serve()
        if self.by_refer:
            for packet in self.leg.floor.drain(0):
                if packet.name == floor.CONTROL:
                    self._take_control(packet)

    def _take_control(self, packet):
        self.leg.floor.acknowledge_control()
        if packet.kind == floor.CONNECT:
            self.joined, self.leg.identity = True, packet.identity
        else:
            self.left = True

    def _take_response(self, response):
        super()._take_response(response)
        if not response.answers(self.request):
            return
        if response.status >= 300:
            self.refusal = response
        if self.by_refer:
            return
        if response.status >= 300:
            self.agent.send(sip.hop_request("ACK", self.request, response.header("To")))
        else:
            self.leg.dialog = self.leg.dialog or Dialog.as_caller(
                self.agent, self.request, response)
            self.leg.dialog.ack(response)
            self.joined = True


class Callee(Party):
    def answer(self, request):
        if request.method != "INVITE":
            if self.leg and request.method == "BYE" and request.call_id == self.leg.invite.call_id:
                self._unanswered.pop("INVITE", None)
            return super().answer(request)
        assert not self.joined or self.left, f"a second call:\n{request}"
        self.leg = CalleeLeg(self.user, request).answer(await_ack=False)
        self.joined, self.left = True, False
        self.await_answer(self.leg.ok)
        return self.leg.ok

    def _take_request(self, request):
        if request.method == "ACK" and self.leg and request.call_id == self.leg.invite.call_id:
            self._unanswered.pop("INVITE", None)
        super()._take_request(request)


def serve(*parties):
    select.select([party.agent.udp for party in parties], [], [], 0.005)
    for party in parties:
        party.serve()
