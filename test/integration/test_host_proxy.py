# SPDX-License-Identifier: GPL-2.0-or-later
"""An operator's proxy, which resumes its transactions, with and without our include."""

import os
import random
from pathlib import Path

import pytest

from harness import bodies, ordinary, refer, refusals
from harness.bodies import Body
from harness.hosts import CORE, LAB_PARAMETERS, OUTSIDE, Host
from harness.session import SessionUser
from lab import ROOT, Lab
from other_calls import ALIAS, EMERGENCY, THEIR_SESSION, call_list, with_params
from tokens import SETTINGS
from xml_protection import Key, provision

CFG = Path(__file__).parent / "scripts/host.cfg"
RPC_ONLY = "".join(line for line in LAB_PARAMETERS.splitlines(True) if "mcptt_al" not in line)
INCLUDE = f"""
#!define MCPTT_AL_CORE "{CORE}, 127.0.1.0/28"
#!define MCPTT_AL_SESSION_PSI "{Host.session_psi}"
#!define MCPTT_AL_SERVER "127.0.0.4"
#!define MCPTT_AL_RTPENGINE RTPENGINE
include_file "{ROOT}/etc/mcptt_al.cfg"
{LAB_PARAMETERS}"""
# doc/adoption.md says that these go, unless the core sent the request.
REMOVED = ("P-Asserted-Identity", "Answer-Mode", "Priv-Answer-Mode")
SEED = int(os.environ.get("SEED") or 1)
REQUESTS = 300
SDP = ("v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n",
       "m=audio 9 RTP/AVP 0\r\n", "m=application 9 udp MCPTT\r\n", "m=video 0 RTP/AVP 31\r\n")


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    with Host(tmp_path_factory.mktemp("host"), CFG, INCLUDE, {}).running() as running:
        yield running


@pytest.fixture
def network(host):
    with host.one_test():
        yield host


def test_our_calls_work_in_a_resumed_transaction(network, call_type):
    call = network.establish(call_type)
    call.assert_audio()
    leg = call.listener
    leg.dialog.transact("UPDATE", 200, headers={"Contact": leg.user.contact})
    call.hang_up()


def test_each_address_of_the_core_is_trusted_and_no_other(network):
    network.establish(caller=network.user("127.0.1.1"), callee=network.user("127.0.1.15")).hang_up()
    refusals.assert_not_allowed(network.user("127.0.1.16", registered=False).call(network.user()))


def test_a_refusal_and_a_cancel_in_a_resumed_transaction(network):
    refusals.assert_refused(network.user(remote_init=False).call(network.user()),
                            refusals.NO_AMBIENT_RIGHT)
    call = network.invite()
    call.callee.respond(183)
    call.caller.agent.cancel(call.caller.invite)
    call.callee.expect_cancelled()
    call.caller.expect_refused(487)


def test_a_session_and_preemption_in_a_resumed_transaction(network):
    user = network.user()
    caller = SessionUser(network, user.agent, user.name, user.mcptt_id)
    caller.open_session()
    call = network.establish(caller=caller)
    call.assert_audio()
    ordinary.start(ordinary.plain_call(network.user(), call.talker.user)).expect_refused(404)
    call.expect_server_release("call-request-for-listened-to-client")


def test_our_own_request_may_have_later_elements_encrypted(network):
    caller = network.user()
    info = bodies.mcptt_info(bodies.REMOTE_INIT).replace("</anyExt>", f"{ALIAS}</anyExt>")
    call = network.establish(caller=caller, info=provision(network, caller).seal(info))
    assert "functional-alias" not in str(call.callee.invite)
    call.hang_up()


@pytest.mark.parametrize("place", [
    "{}", "<anyExt>{}</anyExt>", '<session-type type="Encrypted">{}</session-type>',
    "<other><Session_Type><a>{}</a></Session_Type></other>",
    "<anyExt><ambient-listening-type>{}</ambient-listening-type></anyExt>"])
def test_ciphertext_that_could_be_the_type_is_not_relayed(network, place):
    user, target = network.user(), network.user()
    hidden = Key(user.mcptt_id).encrypted_data("<session-type>ambient-listening</session-type>")
    info = with_params(bodies.mcptt_info(session_type="private", request_uri="not a URI"),
                       place.format(hidden).replace("-listening-", "_listening_"))
    leg = ordinary.private_call(user, target, info=info)
    leg.invite.update({"Route": f"<{target.agent.uri('next')};lr>"})
    assert ordinary.start(leg).expect_refused().status in (400, 403)
    target.assert_quiet()


class Traffic:
    """Makes requests that are not ambient listening."""

    def __init__(self, network, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.users = [network.user(host, registered=False) for host in (CORE, CORE, OUTSIDE)]
        self.keys = {user: Key(user.mcptt_id) for user in self.users}
        self.keys[self.users[0]] = provision(network, self.users[0])
        self.uris = [network.originating_psi, "sip:mcptt-theirs@mcptt.test", "tel:+15550100",
                     self.users[1].impu]

    def some(self, *choices):
        return [each for each in choices if self.random.random() < 0.5]

    def sdp(self):
        sections = self.random.choices(SDP[1:], k=self.pick([1, 2, 3, 40]))
        return Body(bodies.SDP, "".join([SDP[0], *sections]).encode())

    def protect(self, user, body):
        return self.pick([body, self.keys[user].seal(body, self.pick([True, False]))])

    def target(self):
        return self.pick(["sip:group-1@mcptt.test", "urn:service:sos", self.users[1].mcptt_id])

    def info(self, user):
        info = bodies.mcptt_info(
            session_type=self.pick(["prearranged", "chat", "private", "first-to-answer", "adhoc"]),
            request_uri=self.target(), calling_user_id=self.pick([None, user.mcptt_id]))
        return self.protect(user, with_params(info, "".join(self.some(
            EMERGENCY, f"<anyExt>{ALIAS}</anyExt>",
            '<associated-group-id type="Normal"><mcpttURI>sip:g@a.test</mcpttURI>'
            "</associated-group-id>"))))

    def call_body(self, user):
        others = self.some(self.protect(user, bodies.resource_list(self.target())),
                           Body("application/vnd.3gpp.mcptt-location-info+xml", b"<location/>"))
        return self.pick([None, self.sdp(), bodies.multipart(self.sdp(), *others),
                          *[bodies.multipart(self.sdp(), self.info(user), *others)] * 4])

    def refer(self, user):
        if self.random.random() < 0.3:
            return {"Refer-To": self.pick(["<sip:b@a.test>", "<sip:b@a.test;method=BYE>"])}, None
        targets = ["sip:group-1@mcptt.test", "sip:b@a.test"][:self.pick([1, 1, 2])]
        return ({**refer.HEADERS, "Target-Dialog": self.pick([THEIR_SESSION, "only-a-call-id"])},
                self.protect(user, call_list(*targets, info=self.info(user))))

    def request(self):
        user = self.pick(self.users)
        method = self.pick(["INVITE"] * 4 + ["REFER"] * 2 + [
            "UPDATE", "BYE", "INFO", "MESSAGE", "OPTIONS", "SUBSCRIBE", "NOTIFY", "PUBLISH",
            "REGISTER"])
        uri, headers, body = self.pick(self.uris), {}, self.pick([None, self.info(user)])
        if method in ("INVITE", "UPDATE"):
            body = self.call_body(user)
        elif method == "REFER":
            headers, body = self.refer(user)
        elif method in ("PUBLISH", "REGISTER"):
            token = with_params(bodies.mcptt_info(session_type=""), (
                '<mcptt-access-token type="Normal"><mcpttString>theirs</mcpttString>'
                "</mcptt-access-token>"))
            body = self.pick([None, bodies.multipart(self.protect(user, token), SETTINGS)])
            headers = {"Event": self.pick(["poc-settings", "presence"]), "To": f"<{user.impu}>"}
        if method in ("UPDATE", "BYE", "INFO", "NOTIFY") or self.random.random() < 0.15:
            headers["To"] = f"<{uri}>;tag=theirs"
        headers.update(self.some(
            ("Subject", "at once"), ("Answer-Mode", "Auto"), ("priv-answer-mode", "Manual"),
            ("Resource-Priority", "mcpttp.15"), ("Require", "precondition"),
            ("SIP-If-Match", "theirs")))
        return user, user.request(method, uri, headers=headers, body=body)


def pass_through(sender, proxy, next_hop, request):
    """What the next hop gets, without the headers that name this path."""
    sender.server = ("127.0.0.1", proxy.sip_port)
    request = request.copy().update(
        {"Via": sender.via(), "Route": f"<{next_hop.uri('next')};lr>"})
    sender.send(request)
    try:
        arrived = next_hop.expect(request.method, request.call_id)
    except AssertionError:
        pytest.fail(f"SEED={SEED}: not relayed:\n{request}\n{sender.unread()}")
    next_hop.respond(arrived, 486)
    sender.expect_response(request, 486)
    return arrived.update({"Via": None, "Route": None})


def test_other_requests_come_out_as_without_the_include(network, tmp_path):
    traffic, next_hop = Traffic(network, SEED), network.agent()
    with Lab(tmp_path, cfg=CFG, local_cfg=RPC_ONLY, media="direct", workers=1,
             sample_users=False) as plain:
        for _ in range(REQUESTS):
            user, request = traffic.request()
            expected = pass_through(user.agent, plain, next_hop, request)
            if user.agent.host != CORE:
                expected.update(dict.fromkeys(REMOVED))
            arrived = pass_through(user.agent, network.lab, next_hop, request)
            assert bytes(arrived) == bytes(expected), f"SEED={SEED}"
            next_hop.inbox.clear()
    assert network.calls() == []
