# SPDX-License-Identifier: GPL-2.0-or-later
"""What the shipped configuration relays must not be a way to a microphone."""

import pytest

from harness import ordinary, sip

OUTSIDE = "127.0.0.2"


def hide_the_body(invite):
    invite.update({"Content-Length": 0})


def overflow_the_cseq(invite):
    invite.update({"CSeq": "4294967297 INVITE"})


def lower_the_method(invite):
    invite.start_line = invite.start_line.replace("INVITE", "invite", 1)


@pytest.mark.parametrize("disguise, status", [
    (hide_the_body, 400), (overflow_the_cseq, 400), (lower_the_method, 404)])
def test_an_invite_that_only_kamailio_can_read_is_refused(network, disguise, status):
    target, caller = network.user(transport="tcp"), network.user(remote_init=False)
    invite = caller.prepare_call(target).build_invite(uri=target.impu)
    disguise(invite)
    caller.agent.send(invite)
    assert caller.agent.take(lambda m: (m.status or 0) >= 200, "a refusal").status == status
    target.assert_quiet()


def test_an_invented_dialog_is_not_relayed(network):
    target, outsider = network.user(), network.user(OUTSIDE, registered=False, bound=False)
    invite = ordinary.plain_call(outsider, target).invite
    invite.start_line = f"INVITE {sip.uri_of(target.contact)} SIP/2.0"
    invite.update({"To": f"<{target.impu}>;tag=x",
                   "Route": f"<sip:{sip.hostport(*network.entry())};lr>"})
    outsider.agent.transact(invite, 481)
    target.assert_quiet()


def test_a_client_cannot_register_anothers_contact(network):
    victim, decoy = network.user(), network.user(OUTSIDE, registered=False)
    decoy.register(headers={"Contact": victim.contact})
    caller = network.user().call(decoy)
    decoy.agent.respond(decoy.agent.take(lambda m: m.method == "INVITE", "the INVITE"), 486)
    caller.expect_refused(480)
    victim.assert_quiet()


def test_a_client_cannot_register_a_path(network):
    user = network.user(OUTSIDE, registered=False)
    request = user.request("REGISTER", f"sip:{network.domain}", user.impu,
                           {"Path": "<sip:127.0.0.1:9;lr>"})
    user.agent.expect_response(user.send(request), 403)
