# SPDX-License-Identifier: GPL-2.0-or-later
"""Service authorisation (TS 24.379 7.3): how bindings are made, kept and ended."""

import pytest

from harness import bodies, refusals, sip
from harness.bodies import Body
from harness.configs import shipped_head
from harness.wait import until
from tokens import (BAD_TOKEN, SETTINGS, assert_bound, binding, core_register, enclosed, info,
                    jwks, load_keys, publish, register, register_request, signer, third_party)
from xml_protection import Key, provision

ROUTES = pytest.mark.parametrize("send", [register, third_party, publish])
REGISTERS = pytest.mark.parametrize("send", [register, third_party])
OUTSIDE = "127.0.0.2"
SERVICE_INFO = Body("application/3gpp-ims+xml",
                    b'<ims-3gpp version="1"><service-info>mcptt</service-info></ims-3gpp>')
VIDEO_INFO = Body("application/vnd.3gpp.mcvideo-info+xml",
                  b"<mcvideoinfo><mcvideo-access-token>x</mcvideo-access-token></mcvideoinfo>")


@pytest.fixture
def newcomer(network):
    load_keys(network, jwks(signer()))
    return lambda *host: network.user(*host, bound=False, registered=False)


def good(user, **claims):
    return info(signer().token(user, **claims))


def outcome(response):
    return response.status, response.warning


@pytest.mark.parametrize("send, host", [(register, "127.0.0.1"), (register, OUTSIDE),
                                        (third_party, "127.0.0.1"),
                                        (publish, "127.0.0.1"), (publish, OUTSIDE)])
def test_a_token_binds_and_expiry_0_unbinds(network, newcomer, send, host):
    user, callee = newcomer(host), network.user()
    before = network.stats()["tokens_accepted"]
    assert send(user, good(user)).status == 200
    assert_bound(user)
    assert network.stats()["tokens_accepted"] == before + 1
    network.establish(caller=user, callee=callee).hang_up()
    assert send(user, expires=0).status == 200
    refusals.assert_refused(user.call(callee), refusals.UNKNOWN_USER)


@ROUTES
def test_a_bad_token_changes_nothing(network, newcomer, send):
    user = newcomer()
    before = network.stats()["refused_101"]
    assert outcome(send(user, good(user, exp=-60))) == BAD_TOKEN
    assert binding(user) is None
    assert network.stats()["refused_101"] == before + 1
    assert register(user, headers={"Contact": None}).header("Contact") is None
    network.bind(user, 900)
    assert outcome(send(user, good(user, exp=-60))) == BAD_TOKEN
    assert_bound(user, 900)


@ROUTES
def test_a_binding_expires(newcomer, send):
    user = newcomer()
    send(user, good(user), 1)
    assert binding(user)
    until(lambda: not binding(user), "the binding to expire")
    send(user)
    assert binding(user) is None


@REGISTERS
def test_a_register_without_a_token_refreshes(newcomer, send):
    user = newcomer()
    send(user, good(user, exp=60))
    for seconds in (7200, 100):
        assert send(user, expires=seconds).status == 200
        assert_bound(user, seconds)


@REGISTERS
@pytest.mark.parametrize("source", ["rpc", "rpc after register", "publish"])
def test_a_register_leaves_another_binding_until_it_deregisters(network, newcomer, send, source):
    user = newcomer()
    if source == "rpc after register":
        send(user, good(user))
    if source == "publish":
        publish(user, good(user), 900)
    else:
        network.bind(user, 900)
    for seconds in (100, 7200):
        assert send(user, expires=seconds).status == 200
        assert_bound(user, 900)
    send(user, expires=0)
    assert binding(user) is None


def test_the_longest_contact_counts_and_a_query_changes_nothing(newcomer):
    user = newcomer()
    register(user, good(user), 0, {"Contact": [f"<{user.agent.uri('old')}>",
                                               f"{user.contact};expires=300"]})
    assert_bound(user, 300)
    register(user, expires=0, headers={"Contact": None})
    assert_bound(user, 300)
    register(user, expires=0, headers={"Contact": "*"})
    assert binding(user) is None


def test_one_id_at_two_clients(network, newcomer):
    first, second = newcomer(), newcomer()
    second.mcptt_id = first.mcptt_id
    for client in (first, second):
        register(client, good(client))
    for client in (first, second):
        network.establish(caller=client).hang_up()
    register(second, expires=0)
    network.establish(callee=first).hang_up()


@pytest.mark.parametrize("form", ["request", "request and 200", "200 first", "service info too"])
def test_the_bodies_of_a_third_party_register(newcomer, form):
    user = newcomer()
    request = register_request(user, bodies.multipart(VIDEO_INFO, good(user), boundary="inner"))
    sent, ok = enclosed(request), enclosed(sip.response_to(request, 200))
    body = {"request": sent, "request and 200": bodies.multipart(sent, ok),
            "200 first": bodies.multipart(ok, sent),
            "service info too": bodies.multipart(SERVICE_INFO, sent)}[form]
    response = core_register(user, body)
    assert (response.status, response.header("Expires")) == (200, "600")
    assert_bound(user)
    assert register(user, headers={"Contact": None}).header("Contact") is None
    for seconds, refresh in ((700, None), (800, SERVICE_INFO)):
        assert core_register(user, refresh, seconds).status == 200
        assert_bound(user, seconds)


def test_service_info_alone_is_explained_in_the_log(network, newcomer):
    user = newcomer()
    assert core_register(user, SERVICE_INFO).status == 200
    assert binding(user) is None
    assert f"{user.impu} is not bound: the third-party REGISTER has" in network.new_log()


def test_nobody_binds_or_unbinds_another_identity(network, newcomer):
    victim, outsider, insider = network.user(), newcomer(OUTSIDE), newcomer()
    for expires in (600, 0):
        body = enclosed(register_request(victim, good(outsider)))
        assert core_register(victim, body, expires, OUTSIDE).status == 401
        assert register(outsider, body, expires, {"To": f"<{victim.impu}>"}).status == 401
        assert register(victim, good(insider), expires,
                        {"P-Asserted-Identity": f"<{insider.impu}>"}).status == 403
        publish(outsider, good(outsider), expires, {"P-Asserted-Identity": f"<{victim.impu}>"})
        assert publish(victim, good(insider), expires, {"P-Asserted-Identity": None}).status == 403
        assert_bound(victim)


def test_a_script_that_authenticates_nobody_binds_nobody(start_network, tmp_path):
    cfg = tmp_path / "careless.cfg"
    head = shipped_head()
    cfg.write_text(head + """request_route {
        mcptt_al_bind();
        $var(result) = $rc;
        if($var(result) < 0) sl_send_reply("299", "$var(result)");
    }""")
    network = start_network(cfg=cfg)
    load_keys(network, jwks(signer()))
    user = network.user(bound=False, registered=False)
    assert register(user).start_line.endswith("299 -1")
    assert register(user, good(user), 900).start_line.endswith("299 -2")
    user.agent = network.agent(OUTSIDE)
    for send in (register, publish):
        assert send(user, good(user)).status == 403
        send(user, expires=0)
    assert core_register(user, enclosed(register_request(user, good(user))),
                         host=OUTSIDE).status == 403
    core_register(user, expires=0, host=OUTSIDE)
    assert_bound(user, 900)


def test_entity_tags(newcomer):
    user = newcomer()
    first = publish(user, good(user), 4294967295)
    assert first.header("Expires") == "4294967295"
    assert binding(user)[1] == 2**31 - 1
    old = {"SIP-If-Match": first.header("SIP-ETag")}
    new = {"SIP-If-Match": publish(user, None, 300, old).header("SIP-ETag")}
    assert_bound(user, 300)
    assert publish(user, None, 0, old).status == 412
    assert publish(newcomer(), None, 300, new).status == 412
    assert publish(user, None, 0, new).header("Expires") == "0"
    assert binding(user) is None
    assert publish(user, None, 300, new).status == 412


def test_settings_alone_need_a_binding_and_do_not_extend_it(network, newcomer):
    user = newcomer()
    assert outcome(publish(user, SETTINGS)) == refusals.UNKNOWN_USER
    network.bind(user, 100)
    tag = publish(user, SETTINGS).header("SIP-ETag")
    assert publish(user, None, 900, {"SIP-If-Match": tag}).status == 200
    assert_bound(user, 100)


@pytest.mark.parametrize("headers, status", [
    ({"Event": "presence"}, 489), ({"Event": None}, 489), ({"Expires": "soon"}, 400),
    ({"SIP-If-Match": "a, b"}, 400), ({"Require": "unknown"}, 420)])
def test_a_publish_that_binds_nothing(newcomer, headers, status):
    user = newcomer()
    assert publish(user, good(user), headers=headers).status == status
    assert binding(user) is None


@pytest.mark.config(mcptt_al={"token_bounds_binding": 1})
def test_the_token_can_bound_the_binding(newcomer):
    user, publisher = newcomer(), newcomer()
    register(user, good(user, exp=100))
    register(user, expires=7200)
    assert_bound(user, 130)
    assert 120 <= int(publish(publisher, good(publisher, exp=100)).header("Expires")) <= 130
    assert_bound(publisher, 130)


@ROUTES
@pytest.mark.config(mcptt_al={"xml_protection_required": 1})
def test_an_encrypted_token(network, newcomer, send):
    user = newcomer()
    undecryptable = (403, "140 unable to decrypt XML content")
    assert outcome(send(user, Key(user.mcptt_id).seal(good(user)))) == undecryptable
    key = provision(network, user)
    assert outcome(send(user, Key(user.mcptt_id).seal(good(user)))) == undecryptable
    assert send(user, good(user)).warning.startswith("100 ")
    assert binding(user) is None
    assert send(user, key.seal(good(user))).status == 200
    assert_bound(user)
