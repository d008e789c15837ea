# SPDX-License-Identifier: GPL-2.0-or-later
"""Which requests end a running call, and whom its record then names."""

import pytest

from harness import bodies, ordinary
from harness.audit import answer_probe, records, restart
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import SILENCE
from harness.wait import until

FOR_TALKER = "call-request-for-listened-to-client"
BY_TALKER = "call-request-initiated-by-listened-to-client"
NOBODY = "sip:nobody@mcptt.test"


def establish_apart(network, node, *arguments):
    """In a cluster, on that node."""
    if hasattr(network, "through"):
        network.through(network.nodes[node])
    return network.establish(*arguments)


def ending_of(network, call):
    def find():
        return [(each["cause"], each["ended_by"])
                for each in records(network, call.talker.user.mcptt_id)
                if each["ended"] and (each["listening"], each["listened_to"], each["type"])
                == call.key]

    (ending,) = until(find, "the record to be closed")
    return ending


def test_a_request_that_cannot_reach_the_talker_ends_nothing(network):
    call = network.establish()
    talker, stranger, colleague = call.talker.user, network.user(bound=False), network.user()
    naming = bodies.mcptt_info(session_type="private", request_uri=talker.mcptt_id)
    no_mcptt_call = ordinary.private_call(colleague, talker)
    no_mcptt_call.invite = no_mcptt_call.build_invite(body=bodies.multipart(
        no_mcptt_call.sdp(), bodies.resource_list(talker.mcptt_id)))
    for leg in (ordinary.private_call(stranger, talker, uri=NOBODY),
                ordinary.private_call(stranger, talker),
                ordinary.private_call(stranger, talker, info=naming, targets=False),
                ordinary.private_call(colleague, talker, uri=NOBODY, info=naming),
                ordinary.private_call(stranger, talker, uri=talker.mcptt_id, targets=False),
                no_mcptt_call):
        ordinary.start(leg).expect_refused()
        talker.assert_quiet(0)
    call.assert_audio()
    call.hang_up()


@pytest.mark.only_on("combined", "cluster")
def test_the_record_names_the_sender(network):
    calls = [establish_apart(network, 0) for _ in range(3)]
    colleague, stranger = network.user(), network.user(bound=False)
    if hasattr(network, "through"):
        network.through(network.nodes[1])
    talkers = [call.talker.user for call in calls]
    ordinary.start(ordinary.private_call(colleague, talkers[0])).expect_refused(501)
    ordinary.start(ordinary.private_call(talkers[1], colleague)).expect_refused(501)
    plain = ordinary.start(ordinary.plain_call(stranger, talkers[2]))
    invite = talkers[2].agent.expect("INVITE", plain.invite.call_id)
    talkers[2].agent.respond(invite, 486)
    plain.expect_refused(486)
    for call, ending in zip(calls, [(FOR_TALKER, colleague.mcptt_id),
                                    (BY_TALKER, talkers[1].mcptt_id),
                                    (FOR_TALKER, stranger.impu)]):
        call.expect_server_release(ending[0])
        assert ending_of(network, call) == ending


@pytest.mark.only_on("combined", "split", "cluster")
@pytest.mark.parametrize("running_type, new_type, kind", [
    (REMOTE_INIT, LOCAL_INIT, "user"), (LOCAL_INIT, LOCAL_INIT, "session_user"),
    (LOCAL_INIT, REMOTE_INIT, "user"), (LOCAL_INIT, REMOTE_INIT, "session_user")])
def test_an_ambient_call_to_the_talker_releases_the_running_one(
        network, layout, running_type, new_type, kind):
    running = establish_apart(network, 0, running_type)
    if layout == "cluster":
        network.through(network.nodes[1])
    caller = getattr(network, kind)(remote_init=new_type == REMOTE_INIT)
    new = network.establish(new_type, caller, running.talker.user)
    running.expect_server_release(FOR_TALKER)
    running.assert_audio(SILENCE)
    new.assert_audio()
    if layout != "split":
        assert ending_of(network, running) == (FOR_TALKER, caller.mcptt_id)
    new.hang_up()


@pytest.mark.only_on("combined", "cluster")
def test_only_a_second_remote_init_listener_is_refused(network):
    running = establish_apart(network, 0)
    if hasattr(network, "through"):
        network.through(network.nodes[1])
    assert network.user().call(running.talker.user).expect_refused(480).warning is None
    running.assert_audio()
    running.hang_up()


def test_a_restored_local_init_call_still_yields(network):
    running = network.establish(LOCAL_INIT)
    restart(network)
    for leg in (running.caller, running.callee):
        answer_probe(leg)
    running.talker.user.register()
    new = network.establish(callee=running.talker.user)
    running.expect_server_release(FOR_TALKER)
    new.hang_up()
