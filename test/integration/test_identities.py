# SPDX-License-Identifier: GPL-2.0-or-later
"""A binding is a device with its implicit registration set (TS 24.229 5.4.1.7)."""

from contextlib import closing

import pytest

from harness import refusals, sip
from harness.agent import Agent
from harness.session import SessionUser
from harness.wait import until
from scripted_core import Sim, assert_ended
from tokens import binding, publish, register

SHARED = "is shared with another device, and the core has given no GRUU"


@pytest.fixture
def sim(network):
    return Sim(network)


def ring(network, identity):
    """Someone places a telephone call to the identity."""
    caller = network.user()
    caller.send(caller.request("INVITE", identity))


@pytest.mark.parametrize("form", ["<{0}>, <{1}>, <{2}>", "<{1}>, <{2}, {0}>"])
def test_each_identity_calls_and_none_that_is_barred_is_called(network, sim, form):
    sim.register(headers={"P-Associated-URI": form.format(*sim.identities)})
    callee = network.user()
    for identity in sim.identities:
        network.establish(caller=sim.alias(identity), callee=callee).hang_up()
    call = network.establish(callee=sim.user)
    assert call.callee.invite.header("To") == f"<{sim.user.impu}>"
    call.hang_up()
    sim.identities.remove(sim.second)
    sim.register(token=False)
    refusals.assert_refused(sim.alias(sim.second).call(callee), refusals.UNKNOWN_USER)


@pytest.mark.parametrize("listed, asserted", [("", ";user=phone"), (";user=phone", ""),
                                              (";user=phone", ";transport=udp")])
def test_parameters_do_not_change_who_it_is(network, sim, listed, asserted):
    number = f"sip:{sim.number[4:]}@{network.domain}"
    sim.identities.append(number + listed)
    sim.register()
    call = network.establish(callee=sim.user)
    ring(network, number + asserted)
    assert_ended(call)
    call = network.establish(caller=sim.alias(number + asserted))
    sim.register(token=False, expires=0)
    assert_ended(call)


def test_nor_for_a_binding_that_the_operator_made(network):
    caller = network.user()
    caller.impu += ";user=phone"
    network.establish(caller=caller).hang_up()


def test_a_call_to_any_identity_preempts(network, sim):
    sim.register()
    for identity in (sim.second, sim.number):
        call = network.establish(callee=sim.user)
        ring(network, identity)
        assert_ended(call)


def test_an_identity_of_two_users_gives_no_rights_and_preempts_both(network, sim):
    other = Sim(network)
    other.identities.append(sim.second)
    calls = [network.establish(callee=each.register().user) for each in (sim, other)]
    refusals.assert_refused(sim.alias(sim.second).call(network.user()), refusals.UNKNOWN_USER)
    ring(network, sim.second)
    for call in calls:
        assert_ended(call)


def test_a_session_serves_the_whole_set(network):
    sim = Sim(network, SessionUser).register()
    first, sim.user.impu = sim.user.impu, sim.second
    sim.user.open_session()
    sim.user.impu = first
    network.establish(caller=sim.user).hang_up()
    call = network.establish(callee=sim.user)
    assert call.callee.invite.header("Replaces")
    call.hang_up()
    sim.register(token=False, expires=0)
    until(lambda: not network.sessions(), "the session to end")


def test_a_publish_binds_the_set_that_was_registered_before(network, sim):
    sim.register(sim.phone, token=False).register(token=False)
    assert not sim.binding()
    for _ in range(2):
        assert publish(sim.alias(sim.second), sim.token()).status == 200
        bound = sim.binding()
        assert (bound["identities"].split(), bound["device"], bound["shared"]) == (
            sim.identities, sim.instance, 1)
        publish(sim.user, expires=0)
        assert not sim.binding()


def test_a_client_cannot_report_a_set(network, sim):
    second = sim.alias(sim.second)
    sim.user = network.user("127.0.0.2", bound=False)
    register(sim.user, sim.token(), headers={"P-Associated-URI": f"<{sim.second}>"})
    assert binding(sim.user)
    refusals.assert_refused(second.call(network.user()), refusals.UNKNOWN_USER)


@pytest.mark.parametrize("instance", [True, False])
def test_only_the_device_with_the_token_refreshes_and_ends_the_binding(network, instance):
    sim = Sim(network, instance=instance).register()
    call = network.establish(caller=sim.alias(sim.second))
    sim.register(sim.phone, token=False, expires=7200)
    assert sim.binding()["shared"] and sim.binding()["expires"] <= 600
    sim.register(sim.phone, token=False, expires=0)
    assert not sim.binding()["shared"]
    call.assert_audio()
    sim.register(token=False, expires=0, to=sim.user.impu)
    assert_ended(call)


def test_a_phone_at_our_own_registrar_leaves_the_binding(network, sim):
    register(sim.user, sim.token())
    phone = sim.alias(sim.user.impu)
    phone.agent = network.agent()
    phone.contact = f"<{phone.agent.uri('phone')}>"
    phone.register(expires=0)
    assert binding(sim.user)


def test_the_invite_names_the_device_or_the_operator_is_told(network, sim):
    sim.register().register(sim.phone, token=False, to=sim.user.impu)
    call = network.establish(callee=sim.user)
    assert (f'*;+sip.instance="<{sim.instance}>";require;explicit'
            in call.callee.invite.headers("Accept-Contact"))
    assert f"{sim.user.impu} {SHARED}" in network.new_log()
    call.hang_up()


def test_a_shared_identity_is_called_only_by_gruu_if_the_operator_wishes(start_network):
    with closing(Agent(server=None)) as proxy:
        network = start_network(outbound_proxy=f"sip:{proxy.address}",
                                mcptt_al={"refuse_shared_identity": 1})
        proxy.server = network.entry()
        sim, caller = Sim(network), network.user()
        gruu = f"{sim.user.impu};gr={sim.instance}"

        def invited():
            leg = caller.call(sim.user)
            invite = proxy.expect("INVITE")
            proxy.respond(invite, 486)
            leg.expect_refused()
            assert sip.uri_of(invite.header("To")) == sim.user.impu
            return invite.uri

        sim.register(listed=[sim.radio])
        assert invited() == sim.user.impu
        for claimed in ("", f';pub-gruu="{caller.impu};gr=x"'):
            sim.register(listed=[sim.phone, sim.radio + claimed])
            caller.call(sim.user).expect_refused(480)
        sim.register(listed=[sim.phone, f'{sim.radio};pub-gruu="{gruu}"'])
        assert invited() == gruu
        assert SHARED not in network.new_log()
