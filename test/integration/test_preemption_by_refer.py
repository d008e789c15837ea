# SPDX-License-Identifier: GPL-2.0-or-later
"""A call by REFER pre-empts too (TS 24.379 11.1.6.4.3, 3 c and d)."""

import pytest

from harness import bodies
from harness.bodies import LOCAL_INIT
from harness.call import SILENCE
from other_calls import call_list, refer_in_their_session
from xml_protection import Key, provision

FOR_TALKER = "call-request-for-listened-to-client"
BY_TALKER = "call-request-initiated-by-listened-to-client"
GROUP = "sip:group-1@mcptt.test"


def send(user, body, headers=None):
    """This network has no other server, so the request ends at ours."""
    request = user.send(refer_in_their_session(user, body, headers))
    assert user.agent.expect_response(request).status in (405, 481)


@pytest.mark.parametrize("form", ["clear", "with another server's key", "in the dialog"])
def test_by_the_talker_in_another_servers_session(network, form):
    call = network.establish()
    talker = call.talker.user
    body = call_list(GROUP, info=bodies.mcptt_info(session_type="prearranged"))
    send(talker, Key(talker.mcptt_id).seal(body) if "key" in form else body,
         {"To": "<sip:session@127.0.0.4>;tag=b", "Target-Dialog": None} if "dialog" in form else {})
    call.expect_server_release(BY_TALKER)
    call.assert_audio(SILENCE)


@pytest.mark.parametrize("others", [[], ["sip:first@mcptt.test"]], ids=["private", "several"])
def test_to_the_talker_in_another_servers_session(network, others):
    call, caller = network.establish(), network.user()
    send(caller, provision(network, caller).seal(call_list(*others, call.talker.user.mcptt_id)))
    call.expect_server_release(FOR_TALKER)


def test_by_the_talker_in_the_session_that_the_call_holds(network):
    talker = network.session_user()
    call = network.establish(LOCAL_INIT, talker)
    info = bodies.mcptt_info(session_type="private")
    talker.call(network.user(), info=info).expect_refused()
    call.expect_server_release(BY_TALKER)


def test_a_refer_that_is_no_call_to_the_talker_ends_nothing(network):
    call = network.establish()
    talker, to_talker = call.talker.user, call_list(call.talker.user.mcptt_id)
    send(talker, None, {"Refer-To": f"<{GROUP};method=BYE>"})
    send(network.user(bound=False), to_talker)
    send(network.user(), to_talker, {"Target-Dialog": None})
    send(network.user(), bodies.resource_list(f"{talker.mcptt_id}?method=BYE"))
    talker.assert_quiet()
    call.assert_audio()
    call.hang_up()
