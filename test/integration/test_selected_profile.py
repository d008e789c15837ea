# SPDX-License-Identifier: GPL-2.0-or-later
"""The profile that a client selects in its PUBLISH is the one that counts (TS 24.379 7.3.3)."""

import pytest

import token_issuer
from harness import audit, bodies
from harness.bodies import Body
from harness.profiles import profile
from harness.wait import until
from tokens import info, publish
from xcap_support import XcapServer, profile_path

ENTITLED, NO_RIGHT = 480, 403


def numbered(user, index, preselected=False, **rights):
    text = profile(user.mcptt_id, **rights).replace(
        'user-profile-index="1"', f'user-profile-index="{index}"')
    return text.replace("<Status>", "<Pre-selected-indication/>" * preselected + "<Status>")


def user_with_profiles(network):
    """The first has every right and is pre-selected. The second lacks the right to listen."""
    user = network.user(has_profile=False, bound=False)
    network.write_profile(f"{user.name}-1.xml", numbered(user, 1, preselected=True))
    network.write_profile(f"{user.name}-2.xml", numbered(user, 2, remote_init=False))
    network.reload_profiles()
    return user


def select(user, index, status=200):
    token = token_issuer.issue(user.network.lab.state_dir, user.mcptt_id)
    selection = "" if index is None else (
        f"<m:selected-user-profile-index><m:user-profile-index>{index}</m:user-profile-index>"
        "</m:selected-user-profile-index>")
    settings = Body("application/poc-settings+xml", (
        '<poc-settings xmlns="urn:oma:params:xml:ns:poc:poc-settings" '
        f'xmlns:m="urn:3gpp:mcsSettings:1.0"><entity id="a">{selection}</entity></poc-settings>'
    ).encode())
    response = user.agent.expect_response(user.send(user.request(
        "PUBLISH", user.network.originating_psi, user.impu,
        {"Event": "poc-settings", "Expires": 600}, bodies.multipart(info(token), settings))))
    assert response.status == status
    return response


def expect(user, status):
    """A call to nobody gets 480 if the caller has every right."""
    for node in user.network.nodes:
        until(lambda: status == node.rpc("mcptt_al.explain", user.mcptt_id,
                                         "sip:nobody@mcptt.test", "remote-init")["status"],
              f"the answer {status}")


def test_the_selection_lasts_until_other_settings_come(network):
    user = user_with_profiles(network)
    tag = select(user, 2).header("SIP-ETag")
    assert user.call(network.user()).expect_refused(403).warning[:3] == "154"
    assert publish(user, headers={"SIP-If-Match": tag}).status == 200
    select(user, "first", status=400)
    expect(user, NO_RIGHT)
    for index, status in [(1, ENTITLED), (2, NO_RIGHT), (None, ENTITLED), (2, NO_RIGHT),
                          (0, ENTITLED)]:
        select(user, index)
        expect(user, status)


def test_a_selection_without_the_right_ends_the_call(network):
    user = user_with_profiles(network)
    select(user, 1)
    call = network.establish(caller=user)
    select(user, 2)
    call.expect_server_release(None)


def test_two_clients_have_what_both_their_profiles_grant(network):
    user = user_with_profiles(network)
    other = network.user(has_profile=False, bound=False)
    other.mcptt_id = user.mcptt_id
    select(user, 2)
    select(other, 1)
    expect(user, NO_RIGHT)
    select(user, 1)
    expect(user, ENTITLED)


@pytest.mark.parametrize("strict", [0, 1])
def test_two_clients_reach_a_target_by_the_weaker_of_their_ways(start_network, strict):
    network = start_network(mcptt_al={"strict_rights": strict}, media="direct", workers=1)
    user, other = (network.user(has_profile=False, bound=False) for _ in range(2))
    other.mcptt_id = user.mcptt_id
    select(user, 1)
    select(other, 2)
    # The target is of another domain, so under strict_rights only a call list reaches it.
    listed = {"any_user": False, "call_list": ["sip:nobody@mcptt.test"]}
    network.write_profile("first.xml", numbered(user, 1, preselected=True, **listed))
    for second, allowed in [(listed, True), ({}, not strict), ({"any_user": False}, not strict),
                            ({**listed, "call_list": [user.impu]}, False)]:
        network.write_profile("second.xml", numbered(user, 2, **second))
        network.reload_profiles()
        expect(user, ENTITLED if allowed else NO_RIGHT)


@pytest.mark.only_on("cluster")
def test_every_node_knows_the_selection(network):
    user = user_with_profiles(network)
    for index, status in [(2, NO_RIGHT), (1, ENTITLED)]:
        select(user, index)
        expect(user, status)


def test_over_xcap_and_after_a_restart(start_network, tmp_path):
    with XcapServer(tmp_path / "xcap") as server:
        network = start_network(mcptt_al={"xcap_root": server.root}, media="direct", workers=1)
        user = network.user(has_profile=False, bound=False)
        second = profile_path(user.mcptt_id).replace("-1.xml", "-2.xml")
        server.put_profile(user.mcptt_id, numbered(user, 1))
        server.put(second, numbered(user, 2, remote_init=False))
        for index, status in [(7, ENTITLED), (2, NO_RIGHT), (1, ENTITLED), (2, NO_RIGHT)]:
            select(user, index)
            expect(user, status)
        audit.restart(network, kill=False)
        expect(user, NO_RIGHT)
        server.put(second, numbered(user, 2))
        network.rpc("mcptt_al.xcap_refresh", user.mcptt_id)
        expect(user, ENTITLED)
