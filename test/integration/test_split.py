# SPDX-License-Identifier: GPL-2.0-or-later
"""What shows only when the roles are on several nodes."""

import pytest

from harness import bodies, floor, ordinary, refusals
from harness.agent import Agent
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import SILENCE
from harness.configs import ONE_PARTICIPATING_NODE
from harness.network import Network
from harness.peer import Peer
from harness.refusals import assert_not_allowed, assert_refused
from harness.split import CONTROLLING, ORIGINATING, ROLES, TERMINATING
from harness.triggers import ADMINISTRATOR
from harness.wait import until

pytestmark = pytest.mark.only_on("split")

ORIGINATING_PSI = Network.originating_psi
CONTROLLING_PSI = Network.controlling_psi
TERMINATING_PSI = Network.terminating_psi
ELSEWHERE = "sip:mcptt-term@partner.test"

BY_DOMAIN = pytest.mark.split_config(aliases={ELSEWHERE: TERMINATING}, by_role={
    ORIGINATING: {"controlling_route": [f"users.mcptt.test={CONTROLLING_PSI}",
                                        f"no-focus.test={TERMINATING_PSI}",
                                        f"loop.test={ORIGINATING_PSI}"]},
    CONTROLLING: {"terminating_route": [f"users.mcptt.test={TERMINATING_PSI}",
                                        f"partner.test={ELSEWHERE}"]},
    TERMINATING: {"peer_psi": ORIGINATING_PSI}})

TWO_ROLES = pytest.mark.parametrize("nodes", [
    pytest.param(nodes, marks=pytest.mark.split_config(nodes=nodes), id="+".join(nodes[0]))
    for nodes in ([(ORIGINATING, CONTROLLING), (TERMINATING,)],
                  [(CONTROLLING, TERMINATING), (ORIGINATING,)],
                  [(ORIGINATING, TERMINATING), (CONTROLLING,)])])


def assert_answers(network, *expected):
    until(lambda: len(network.answers_between_nodes()) >= len(expected), "the core's log")
    assert network.answers_between_nodes() == list(expected)


def past_the_core(network, role, host="127.0.0.1"):
    """An agent that sends straight to one node."""
    return network.own(Agent(("127.0.0.1", network.node[role].sip_port), host))


def test_each_node_holds_the_call(network, call_type):
    call = network.establish(call_type)
    assert_answers(network, (TERMINATING_PSI, 200, None), (CONTROLLING_PSI, 200, None))
    for node in network.nodes:
        listed, = node.rpc("mcptt_al.list")
        assert (listed["listening"], listed["listened_to"], listed["type"]) == call.key
    call.hang_up()


@pytest.mark.parametrize("fault, refusal", [
    ({"bound": False}, (404, None)), ({"be_called": False}, refusals.NOT_CALLABLE)],
    ids=["404", "127"])
def test_the_terminating_refusal_becomes_480(network, call_type, fault, refusal):
    assert_refused(network.user().call(network.user(**fault), call_type), (480, refusal[1]))
    assert_answers(network, (TERMINATING_PSI, *refusal), (CONTROLLING_PSI, 480, refusal[1]))


@BY_DOMAIN
def test_104_for_a_node_that_skips_the_controlling_function(network):
    caller, callee = network.user(id_domain="no-focus.test"), network.user()
    assert_refused(caller.call(callee), refusals.NO_ISFOCUS)
    assert_answers(network, (TERMINATING_PSI, *refusals.NO_ISFOCUS))
    callee.assert_quiet()


@BY_DOMAIN
def test_the_domains_choose_the_functions(network):
    stranger = network.user(id_domain="unserved.test")
    assert_refused(stranger.call(network.user()), refusals.NO_CONTROLLING)
    network.user().call(stranger).expect_refused(480)
    network.user().call(network.user(id_domain="partner.test")).expect_refused(480)
    network.establish().hang_up()
    # The core takes the partner's PSI to our own node, which does not host it.
    assert [answer[:2] for answer in network.answers_between_nodes()] == [
        (CONTROLLING_PSI, 480), (ELSEWHERE, 404), (CONTROLLING_PSI, 480),
        (TERMINATING_PSI, 200), (CONTROLLING_PSI, 200)]


@BY_DOMAIN
def test_a_loop_ends_by_max_forwards_or_at_its_own_floor_port(network):
    caller, callee = network.user(id_domain="loop.test"), network.user()
    # Only as a bound user does the node get past its own checks again.
    network.rpc("mcptt_al.bind", ORIGINATING_PSI, caller.mcptt_id, 60)
    # The core and the node each take one hop; the core itself refuses the next.
    caller.call(callee, headers={"Max-Forwards": 2}).expect_refused(483)
    assert "a socket of the server" in caller.call(callee).expect_refused(488).header("Warning")
    until(lambda: network.answers_between_nodes(), "the core's log")
    assert [answer[:2] for answer in network.answers_between_nodes()] == [(ORIGINATING_PSI, 488)]
    network.rpc("mcptt_al.unbind", ORIGINATING_PSI)
    callee.assert_quiet()


@pytest.mark.parametrize("role, psi", [
    (CONTROLLING, ORIGINATING_PSI), (TERMINATING, CONTROLLING_PSI)])
def test_a_stranger_cannot_pose_as_a_peer(network, role, psi):
    callee, stranger = network.user(), Peer(network, psi, "127.0.0.2")
    network.rpc("htable.sets", "passwords", stranger.name, stranger.password)
    stranger.impu = f"sip:{stranger.name}@{network.domain}"
    call = getattr(stranger, f"call_{role}")
    headers = {"P-Asserted-Identity": f"<{psi}>", "Contact": f"{stranger.contact};isfocus"}
    assert_not_allowed(call(callee, headers=headers))
    stranger.agent = past_the_core(network, role, "127.0.0.2")
    network.node[role].rpc("htable.sets", "passwords", stranger.name, stranger.password)
    assert_not_allowed(call(callee, headers=headers))
    callee.assert_quiet()


def test_the_originating_function_is_no_peer_of_the_terminating(network):
    callee, peer = network.user(), Peer(network, ORIGINATING_PSI)
    peer.agent = past_the_core(network, TERMINATING)
    assert_not_allowed(peer.call_terminating(callee))
    callee.assert_quiet()


@pytest.mark.parametrize("role", [CONTROLLING, TERMINATING])
def test_a_role_that_is_not_hosted_is_not_served(network, role):
    caller, callee = network.user(), network.user()
    caller.agent = past_the_core(network, role)
    caller.call(callee).expect_refused(404)
    callee.assert_quiet()


@pytest.mark.parametrize("role", ROLES)
def test_any_node_can_release(network, call_type, role):
    call = network.establish(call_type)
    network.node[role].rpc("mcptt_al.release", *call.key)
    call.expect_server_release(ADMINISTRATOR)
    call.assert_audio(SILENCE)


@pytest.mark.parametrize("call_type, role", [
    (REMOTE_INIT, TERMINATING), (LOCAL_INIT, ORIGINATING)])
def test_the_talkers_own_node_pre_empts(network, call_type, role):
    call, other = network.establish(call_type), network.user()
    other.agent = past_the_core(network, role)
    ordinary.start(ordinary.private_call(other, call.talker.user)).expect_refused(501)
    call.expect_server_release("call-request-for-listened-to-client")
    call.assert_audio(SILENCE)


@TWO_ROLES
def test_a_node_with_two_roles(network, call_type, nodes):
    call = network.establish(call_type)
    assert bodies.info_of(call.callee.invite)["mcptt-calling-user-id"] == call.caller.user.mcptt_id
    call.talker.floor.expect(floor.GRANTED)
    call.listener.floor.expect(floor.TAKEN)
    if not call.caller.talks:
        network.user().call(call.talker.user).expect_refused(480)
    call.assert_audio()
    network.release(call)
    call.expect_server_release(ADMINISTRATOR)
    call.assert_audio(SILENCE)


@ONE_PARTICIPATING_NODE
def test_a_call_that_passes_a_node_twice_is_pre_empted(network, call_type):
    call = network.establish(call_type)
    ordinary.start(ordinary.private_call(call.talker.user, network.user())).expect_refused(501)
    call.expect_server_release("call-request-initiated-by-listened-to-client")
    call.assert_audio(SILENCE)
