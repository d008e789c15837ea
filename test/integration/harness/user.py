# SPDX-License-Identifier: GPL-2.0-or-later
"""An MCPTT user at a client that makes and takes on-demand calls."""

from . import sip
from .bodies import REMOTE_INIT
from .leg import CalleeLeg, CallerLeg
from .wait import GRACE, TIMEOUT

ICSI = "urn:urn-7:3gpp-service.ims.icsi.mcptt"
MCPTT_TAG = "+g.3gpp.mcptt"
ICSI_TAG = f'+g.3gpp.icsi-ref="{ICSI.replace(":", "%3A")}"'


class User:
    """From the trusted address it asserts its IMPU; elsewhere uses digest."""

    srtcp = None  # an srtcp.Srtcp, for the floor of its next legs

    def __init__(self, network, agent, name, mcptt_id):
        self.network = network
        self.agent = agent
        self.name = name
        self.impu = f"sip:{name}@{network.domain}"
        self.mcptt_id = mcptt_id
        self.password = sip.token()
        self.trusted = agent.host == network.trusted_host
        self.contact = f"<{agent.uri(name)}>;{MCPTT_TAG};{ICSI_TAG}"

    def own_headers(self):
        own = {"Contact": self.contact}
        if self.trusted:
            own["P-Asserted-Identity"] = f"<{self.impu}>"
        return own

    def request(self, method, uri, to=None, headers=None, body=None):
        """Builds a request outside a dialog, and does not send it."""
        return self.agent.request(
            method, uri, self.impu, to,
            {**self.own_headers(), **(headers or {})}, body)

    def service_headers(self):
        return {
            "Accept-Contact": [f"*;{tag};require;explicit"
                               for tag in (MCPTT_TAG, ICSI_TAG)],
            "P-Preferred-Service": ICSI,
            "Supported": "timer",
        }

    def send(self, request):
        """Sends a request; returns the one whose response is to come."""
        if not self.trusted:
            status = 401 if request.method == "REGISTER" else 407
            challenge = self.agent.transact(request, status)
            request = self.agent.with_credentials(request, challenge,
                                                  self.name, self.password)
        return self.agent.send(request)

    def register(self, expires=600, headers=None):
        request = self.request(
            "REGISTER", f"sip:{self.network.domain}", self.impu,
            {"Expires": expires, **(headers or {})})
        return self.agent.expect_response(self.send(request), 200)

    def prepare_call(self, target, call_type=REMOTE_INIT):
        """A leg that has sent nothing. target is a user or an MCPTT ID."""
        return CallerLeg(self, getattr(target, "mcptt_id", target), call_type)

    def call(self, target, call_type=REMOTE_INIT, **changes):
        """Starts a call; changes are arguments of CallerLeg.build_invite."""
        return self.prepare_call(target, call_type).start(**changes)

    def expect_call(self, timeout=TIMEOUT):
        return CalleeLeg(self, self.agent.expect("INVITE", timeout=timeout))

    def assert_quiet(self, wait=GRACE):
        """No SIP message has come that the test has not taken."""
        self.network.barrier()
        unread = self.agent.unread(wait)
        assert not unread, "\n".join(map(str, unread))
