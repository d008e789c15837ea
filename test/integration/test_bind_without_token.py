# SPDX-License-Identifier: GPL-2.0-or-later
"""Without an identity server, an authenticated identity can be its own MCPTT ID."""

import pytest

from harness import bodies
from harness.hosts import OUTSIDE
from harness.user import User
from key_upload import draw_key
from mikey_messages import MIKEY_TYPE
from tokens import BAD_TOKEN, assert_bound, binding, info, publish, register, third_party

pytestmark = pytest.mark.config(
    keyed=True, mcptt_al={"bind_without_token": 1, "token_bounds_binding": 1})


def named_by_impu(network, *args, has_profile=True):
    user = network.user(*args, bound=False, registered=False, has_profile=False)
    user.mcptt_id = user.impu
    if has_profile:
        network.set_profile(user)
    return user


def test_a_register_binds_for_as_long_as_it_lasts(network):
    caller, callee = named_by_impu(network, OUTSIDE), named_by_impu(network)
    for user in caller, callee:
        user.register()
        assert_bound(user)
    network.establish(caller=caller, callee=callee).hang_up()
    caller.register(expires=7200)
    assert_bound(caller, 7200)
    caller.register(expires=0)
    assert binding(caller) is None
    caller.register()
    assert_bound(caller)


def test_so_do_a_third_party_register_and_a_publish(network):
    registered, published = named_by_impu(network), named_by_impu(network)
    assert third_party(registered).status == 200
    assert publish(published, bodies.Body("text/plain", b"no token")).status == 200
    assert_bound(registered)
    assert_bound(published)


def test_a_client_that_returns_at_another_address_is_bound_again(network):
    user = named_by_impu(network)
    user.register()
    User(network, network.agent("127.0.0.1", "tcp"), user.name, user.mcptt_id).register(7200)
    assert_bound(user, 7200)


def test_it_may_upload_a_key(network):
    user = named_by_impu(network)
    draw_key(user)
    body = user.key.signed(bodies.mcptt_info(), bodies.Body(MIKEY_TYPE, user.csk.message))
    assert register(user, body).status == 200
    call = network.invite(callee=user)
    user.key.verify(call.callee.invite)
    call.callee.refuse(486)
    call.caller.expect_refused()


def test_it_needs_a_profile_a_proven_sender_and_no_bad_token(network):
    unknown, user = named_by_impu(network, has_profile=False), named_by_impu(network)
    unknown.register()
    user.register(headers={"P-Asserted-Identity": None})
    response = register(user, info("a.b.c"))
    assert (response.status, response.warning) == BAD_TOKEN
    assert binding(unknown) is None and binding(user) is None


def test_a_binding_to_another_id_stays(network):
    user = named_by_impu(network)
    user.mcptt_id = f"sip:other@{network.id_domain}"
    network.bind(user, 300)
    user.register()
    assert_bound(user, 300)


@pytest.mark.config()
def test_it_is_off_by_default(network):
    user = named_by_impu(network)
    user.register()
    assert binding(user) is None
