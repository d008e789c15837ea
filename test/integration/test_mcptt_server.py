# SPDX-License-Identifier: GPL-2.0-or-later
"""etc/mcptt_server.cfg, with a second Kamailio as the operator's MCPTT server."""

from contextlib import closing
from pathlib import Path

import pytest

import tokens
from harness import bodies, ordinary, sip
from harness.agent import Agent
from harness.network import Combined
from harness.user import User
from lab import ROOT, Lab
from other_calls import ALIAS, EMERGENCY, call_list, refer_in_their_session, with_params
from xml_protection import Key

ADDRESS = "127.0.0.4"
THEIR_PSI = "sip:mcptt-theirs@mcptt.test"
FOR_TALKER = "call-request-for-listened-to-client"
BY_TALKER = "call-request-initiated-by-listened-to-client"


class Shared(Combined):
    """The test's clients play the core. All that we send towards it reaches `core`."""

    def __init__(self, folder, place, server, core):
        self.core, self.in_front = core, place == "in front"
        self.server_uri = f"sip:{ADDRESS}:{server.sip_port}"
        self.server_address = (ADDRESS, server.sip_port)
        defines = (f'#!define MCPTT_SERVER "{self.server_uri}"\n'
                   f'#!define MCPTT_SERVER_ADDRESS "{ADDRESS}"\n') if self.in_front else ""
        super().__init__(folder, outbound_proxy=f"sip:{core.address}", workers=2,
                         local_cfg=f'{defines}include_file "{ROOT}/etc/mcptt_server.cfg"\n')

    def client(self, agent=None, bound=True):
        user = User(self, agent or self.agent(), f"impu-{sip.token()}",
                    f"sip:id-{sip.token()}@{self.id_domain}")
        self.set_profile(user)
        if bound:
            self.bind(user)
        return user

    def ambient_call(self):
        return self.establish(caller=self.client(), callee=self.client(self.core))

    def own_uri(self):
        return f"sip:{sip.hostport(*self.entry())}"

    def assert_served(self, agent, request):
        """Beside the server, the Route leads on to it. In front, it leads back to the core."""
        onward = f"sip:{self.core.address}" if self.in_front else self.server_uri
        if not request.header("Route"):
            request.update({"Route": f"<{self.own_uri()};lr>, <{onward};lr>"})
        response = agent.transact(request, 200)
        sender = sip.uri_of(request.header("P-Asserted-Identity"))
        assert response.header("X-Served").split() == [request.method, sender]
        return response


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("server"), media="direct", workers=1, sample_users=False,
             cfg=Path(__file__).parent / "scripts/mcptt_server.cfg") as lab:
        yield lab


@pytest.fixture(scope="module", params=["in front", "beside"])
def shared(request, server, tmp_path_factory):
    with closing(Agent(None)) as core:
        network = Shared(tmp_path_factory.mktemp("net"), request.param, server, core)
        network.start()
        core.server = network.entry()
        tokens.load_keys(network, tokens.jwks(tokens.signer()))
        yield network
        network.stop()


@pytest.fixture
def network(shared):
    yield shared
    shared.assert_clean()
    shared.end_test()


def publish(network, user, token=None, **headers):
    body = token and bodies.multipart(tokens.info(token), tokens.SETTINGS)
    return network.assert_served(user.agent, user.request(
        "PUBLISH", THEIR_PSI, user.impu, {"Event": "poc-settings", **headers}, body))


def test_both_learn_of_a_sign_in_by_publish(network):
    user = network.client(bound=False)
    publish(network, user, "a token that only their server knows", Expires=600)
    assert tokens.binding(user) is None
    tag = publish(network, user, tokens.signer().token(user), Expires=600).header("SIP-ETag")
    assert tag == "theirs"
    tokens.assert_bound(user)
    publish(network, user, Expires=900, **{"SIP-If-Match": tag})
    tokens.assert_bound(user, 900)
    publish(network, user, Expires=0, **{"SIP-If-Match": tag})
    assert tokens.binding(user) is None


def test_a_third_party_register_binds_and_only_in_front_goes_on(network):
    user = network.client(bound=False)
    response = tokens.third_party(user, tokens.info(tokens.signer().token(user)))
    assert response.status == 200
    assert bool(response.header("X-Served")) == network.in_front
    tokens.assert_bound(user)


def test_the_server_gets_subscriptions_and_messages(network):
    user = network.client()
    for method in ("SUBSCRIBE", "PUBLISH", "MESSAGE", "OPTIONS"):
        network.assert_served(user.agent, user.request(
            method, THEIR_PSI, headers={"Event": "presence"},
            body=bodies.mcptt_info(session_type="", request_uri=user.mcptt_id)))


def test_the_talkers_emergency_group_call_preempts_and_is_served(network):
    call = network.ambient_call()
    call.assert_audio()
    talker = call.talker.user
    info = Key(talker.mcptt_id).seal(with_params(
        bodies.mcptt_info(session_type="prearranged", request_uri="sip:group-1@mcptt.test"),
        f"{EMERGENCY}<anyExt>{ALIAS}</anyExt>"))
    invite = ordinary.private_call(talker, talker, uri=THEIR_PSI, info=info, targets=False).invite
    network.assert_served(talker.agent, invite)
    call.expect_server_release(BY_TALKER)


@pytest.mark.parametrize("in_dialog", [False, True])
def test_a_refer_to_the_talker_preempts_and_is_served(network, in_dialog):
    call, caller = network.ambient_call(), network.client()
    request = refer_in_their_session(caller, call_list(call.talker.user.mcptt_id), {
        "Route": f"<{network.own_uri()};lr>, <{network.server_uri};lr>",
        **({"To": f"<{THEIR_PSI}>;tag=b"} if in_dialog else {})})
    network.assert_served(caller.agent, request)
    call.expect_server_release(FOR_TALKER)


def test_the_servers_own_call_preempts_and_keeps_its_headers(network):
    call = network.ambient_call()
    talker, sender = call.talker.user, network.agent()
    headers = {"P-Asserted-Identity": f"<{THEIR_PSI}>", "Answer-Mode": "Auto"}
    if network.in_front:
        sender.server, headers["X-Via"] = network.server_address, network.own_uri()
    else:
        headers["Route"] = f"<{network.own_uri()};lr>, <sip:{network.core.address};lr>"
    request = sender.send(sender.request("INVITE", talker.impu, THEIR_PSI, headers=headers))
    call.expect_server_release(FOR_TALKER)
    invite = network.core.expect("INVITE", request.call_id)
    assert invite.header("Answer-Mode") and invite.header("P-Asserted-Identity")
    network.core.respond(invite, 486)
    sender.expect_response(request, 486)
