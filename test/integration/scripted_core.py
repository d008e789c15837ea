# SPDX-License-Identifier: GPL-2.0-or-later
"""An S-CSCF that sends only what the test tells it to, and its SIM-style users."""

import copy
from xml.sax.saxutils import escape

from harness import bodies, sip
from harness.bodies import Body
from harness.user import User
from harness.wait import until
from token_issuer import issue
from tokens import enclosed, info, register_request


def assert_ended(call):
    for leg in (call.caller, call.callee):
        leg.expect_released()


class Sim:
    """A radio with a barred identity, two SIP ones and a number, and a phone that shares them.

    The radio's contact is registered for `user.impu`, so that calls to it arrive.
    """

    def __init__(self, network, client=User, instance=True, core=None):
        self.network = network
        self.user = network.user(bound=False, client=client)
        self.core = core or network.agent()
        self.barred = f"sip:00101{sip.token()}@{network.domain}"
        self.second = f"sip:second-{sip.token()}@{network.domain}"
        self.number = f"tel:+1555{int(sip.token(), 16)}"
        self.identities = [self.number, self.user.impu, self.second]
        self.instance = f"urn:uuid:{sip.token()}"
        self.radio = self.user.contact + instance * f';+sip.instance="<{self.instance}>"'
        self.phone = "<sip:phone@127.0.0.9:5099>"

    def alias(self, identity):
        """The same client, asserting another identity."""
        other = copy.copy(self.user)
        other.impu = identity
        return other

    def token(self):
        return info(issue(self.network.lab.state_dir, self.user.mcptt_id))

    def register(self, contact=None, token=True, expires=600, listed=None, headers=None, to=None):
        """listed holds the contacts of the 200, if that is to be enclosed."""
        request = register_request(
            self.alias(to or self.barred), self.token() if token else None, expires,
            {"Contact": contact or self.radio})
        body = enclosed(request)
        if listed:
            answer = sip.response_to(request, 200).update({"Contact": listed})
            body = bodies.multipart(enclosed(answer), body)
        self.core.transact(self.core.request(
            "REGISTER", self.network.originating_psi, self.core.uri("scscf"), to or self.barred,
            {"Expires": expires, "Contact": f"<{self.core.uri('scscf')}>",
             "P-Associated-URI": ", ".join(f"<{each}>" for each in self.identities),
             **(headers or {})}, body), 200)
        return self

    def binding(self, node=None):
        return next((row for row in (node or self.network).rpc("mcptt_al.bindings") or []
                     if row["mcptt_id"] == self.user.mcptt_id), None)

    def reginfo(self, *contacts, state="full", identities=None):
        """Each contact is a pair of a Contact value and its state, and may add XML."""
        def element(value, state, more=""):
            instance = value.partition("+sip.instance=")[2]
            if instance:
                more += f'<unknown-param name="+sip.instance">{escape(instance)}</unknown-param>'
            return (f'<contact id="c" state="{state}" event="registered">'
                    f"<uri>{sip.uri_of(value)}</uri>{more}</contact>")

        listed = "".join(element(*contact) for contact in contacts)
        return Body("application/reginfo+xml", (
            f'<reginfo xmlns="urn:ietf:params:xml:ns:reginfo" version="0" state="{state}">'
            + "".join(f'<registration aor="{aor}" id="r" state="active">{listed}</registration>'
                      for aor in identities or self.identities) + "</reginfo>").encode())

    def follow(self, seconds=600):
        """Accepts the next SUBSCRIBE, and reports the radio."""
        subscription = Subscription(self.core, self.core.expect("SUBSCRIBE"), seconds)
        subscription.notify(self.reginfo((self.radio, "active")))
        until(lambda: (self.binding() or {}).get("confirmed"), "the report to count")
        return subscription


class Subscription:
    def __init__(self, core, request, seconds):
        self.core, self.request, self.cseq = core, request, 0
        self.answer = self.accept(request, seconds)

    def accept(self, request, seconds):
        return self.core.respond(request, 200, {
            "Expires": seconds, "Contact": f"<{self.core.uri('notifier')}>",
            "Record-Route": request.headers("Record-Route") or None})

    def expect_subscribe(self):
        return self.core.expect("SUBSCRIBE", self.request.call_id)

    def notify(self, body=None, state="active", status=200, sender=None, headers=None):
        sender = sender or self.core
        self.cseq += 1
        return sender.transact(sender.request(
            "NOTIFY", sip.uri_of(self.request.header("Contact")), self.request.uri, headers={
                "From": self.answer.header("To"), "To": self.request.header("From"),
                "Call-ID": self.request.call_id, "CSeq": f"{self.cseq} NOTIFY", "Event": "reg",
                "Route": self.request.headers("Record-Route") or None,
                "Subscription-State": state, **(headers or {})}, body=body), status)
