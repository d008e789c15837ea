# SPDX-License-Identifier: GPL-2.0-or-later
"""A binding follows the core's reg event (RFC 3680), for as long as the core offers one."""

import re

import pytest

from harness import refusals
from harness.audit import restart, settle
from harness.bodies import Body
from harness.wait import until
from scripted_core import Sim, Subscription, assert_ended
from tokens import enclosed, register_request


@pytest.fixture
def sim(network):
    return Sim(network).register()


@pytest.mark.parametrize("state", ["full", "partial"])
def test_a_deregistration_ends_the_call_and_the_subscription(network, sim, state):
    subscription = sim.follow()
    request = subscription.request
    assert (request.uri, request.header("Event")) == (sim.user.impu, "reg")
    call = network.establish(caller=sim.alias(sim.second))
    subscription.notify(sim.reginfo((sim.phone, "terminated"), (sim.radio, "active")))
    assert sim.binding()
    subscription.notify(sim.reginfo((sim.phone, "active"), (sim.radio, "terminated"), state=state))
    assert_ended(call)
    last = subscription.expect_subscribe()
    assert (last.header("Expires"), last.uri) == ("0", sim.core.uri("notifier"))
    subscription.accept(last, 0)
    subscription.notify(state="terminated;reason=timeout")
    subscription.notify(status=481)


def test_only_the_core_is_believed_and_only_in_the_dialog(network, sim):
    subscription = sim.follow()
    gone = sim.reginfo((sim.radio, "terminated"))
    subscription.notify(gone, status=403, sender=network.agent("127.0.0.2"))
    subscription.notify(gone, status=481, headers={"Call-ID": "0123456789abcdef"})
    subscription.notify(gone, status=481, headers={"From": f"<{sim.user.impu}>;tag=fork"})
    subscription.notify(gone, status=500, headers={"CSeq": "0 NOTIFY"})
    subscription.notify(Body(gone[0], gone[1][:-3]), status=400)
    assert sim.binding()


def test_reports_change_the_set_and_tell_of_other_devices(network, sim):
    subscription = sim.follow()
    call = network.establish(caller=sim.alias(sim.second))
    subscription.notify(
        sim.reginfo((sim.radio, "terminated"), state="partial", identities=[sim.second]))
    assert_ended(call)
    subscription.accept(subscription.expect_subscribe(), 600)
    subscription.notify(
        sim.reginfo((sim.radio, "active"), (sim.phone, "active"), identities=[sim.user.impu]))
    assert (sim.binding()["identities"], sim.binding()["shared"]) == (sim.user.impu, 1)
    subscription.notify(sim.reginfo((sim.radio, "active")))
    assert not sim.binding()["shared"]


def test_it_is_refreshed_and_made_anew(sim):
    subscription = sim.follow(seconds=1)
    refresh = subscription.expect_subscribe()
    assert refresh.to_tag == subscription.answer.to_tag
    assert refresh.cseq > subscription.request.cseq
    sim.core.respond(refresh, 481)
    assert sim.follow().request.call_id != refresh.call_id


def test_a_core_without_the_event_is_asked_once_for_each_register(network, sim):
    sim.core.respond(sim.core.expect("SUBSCRIBE"), 403)
    as_user = sim.core.expect("SUBSCRIBE")
    assert as_user.header("P-Asserted-Identity") == f"<{sim.user.impu}>"
    sim.core.respond(as_user, 489)
    network.establish(caller=sim.user).hang_up()
    assert not sim.core.unread()
    assert not re.search("NOTICE|WARNING|ERROR|SUBSCRIBE", network.new_log())
    sim.register(token=False).follow()


def test_all_of_it_outlives_a_restart(network, sim):
    old = sim.follow()
    sim.register(sim.phone, token=False)
    before = sim.binding()
    restart(network)
    assert {**sim.binding(), "expires": 0} == {**before, "expires": 0}
    call = network.establish(caller=sim.alias(sim.number))
    new = Subscription(sim.core, sim.core.expect("SUBSCRIBE"), 600)
    old.notify(status=481)
    new.notify(sim.reginfo((sim.phone, "active")))
    assert_ended(call)


@pytest.mark.only_on("cluster")
def test_each_node_of_a_cluster_follows_it(network, sim):
    subscriptions = [sim.follow() for _ in network.nodes]
    first, last = network.nodes[0], network.nodes[-1]
    # A core would tell every node, so that none could store an older report last.
    settle(network)
    subscriptions[0].notify(sim.reginfo((sim.radio, "active"), (sim.phone, "active")))
    until(lambda: sim.binding(first)["shared"] and sim.binding(last)["shared"], "both to know")

    # The front relays for a client too, whose word is not the core's.
    client = network.user("127.0.0.2")
    request = register_request(client, enclosed(register_request(client, sim.token())),
                               headers={"P-Associated-URI": "<tel:+15550199>"})
    client.agent.expect_response(client.send(request), 200)
    refusals.assert_refused(sim.alias("tel:+15550199").call(client), refusals.UNKNOWN_USER)
    network.unbind(client)

    call = network.establish(caller=sim.alias(sim.second))
    subscriptions[-1].notify(sim.reginfo((sim.radio, "terminated")))
    assert_ended(call)
    for subscription in subscriptions:
        assert subscription.expect_subscribe().header("Expires") == "0"
    assert not sim.binding(first) and not sim.binding(last)
