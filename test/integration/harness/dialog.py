# SPDX-License-Identifier: GPL-2.0-or-later
"""One side of a SIP dialog (RFC 3261 12)."""

from dataclasses import dataclass

from . import sip
from .agent import Agent
from .wait import TIMEOUT


@dataclass
class Dialog:
    agent: Agent
    call_id: str
    local: str  # our From, with its tag
    remote: str
    target: str
    routes: list
    cseq: int

    @classmethod
    def as_caller(cls, agent, invite, response):
        return cls(agent, invite.call_id, invite.header("From"),
                   response.header("To"),
                   sip.uri_of(response.header("Contact")),
                   response.values("Record-Route")[::-1], invite.cseq)

    @classmethod
    def as_callee(cls, agent, invite, response):
        return cls(agent, invite.call_id, response.header("To"),
                   invite.header("From"), sip.uri_of(invite.header("Contact")),
                   invite.values("Record-Route"), 0)

    def request(self, method, headers=None, body=None, cseq=None):
        """Builds a request, with the next CSeq unless one is given."""
        if cseq is None:
            cseq = self.cseq = self.cseq + 1
        return sip.Message(f"{method} {self.target} SIP/2.0").update({
            "Via": self.agent.via(),
            "Max-Forwards": 70,
            "Route": self.routes,
            "From": self.local,
            "To": self.remote,
            "Call-ID": self.call_id,
            "CSeq": f"{cseq} {method}",
        }).set_body(body).update(headers)

    def send(self, method, headers=None, body=None, cseq=None):
        return self.agent.send(self.request(method, headers, body, cseq))

    def transact(self, method, status=None, headers=None, body=None):
        return self.agent.transact(self.request(method, headers, body), status)

    def ack(self, response, body=None):
        return self.send("ACK", body=body, cseq=response.cseq)

    def expect(self, method, timeout=TIMEOUT):
        """Takes the next such request, which must carry the dialog's tags."""
        request = self.agent.expect(method, self.call_id, timeout)
        assert request.to_tag == sip.params(self.local)["tag"], str(request)
        assert request.from_tag == sip.params(self.remote)["tag"], str(request)
        return request
