# SPDX-License-Identifier: GPL-2.0-or-later
"""Who may move a dialog's media or target, and how a direct client is reached."""

from dataclasses import replace

import pytest
from dialog_steps import each_refresh, each_side, move_audio, renegotiate, with_digest
from harness import floor
from harness.audit import answer_probe, record_of, settle
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.floor import Floor
from harness.rtp import Rtp

HOME, ELSEWHERE = "127.0.0.2", "127.0.0.4"
WITH_FRONT = pytest.mark.only_on("combined", "cluster")
CAUSE = "neither the dialog's flow nor its user"


def listening(network, side="caller"):
    """A call whose listener is that side, and is outside the core."""
    return network.establish(REMOTE_INIT if side == "caller" else LOCAL_INIT,
                             **{side: network.user(HOME)})


def from_elsewhere(network, leg):
    """The same dialog, at another address."""
    return replace(leg.dialog, agent=network.agent(ELSEWHERE))


@WITH_FRONT
@each_side
@each_refresh
def test_another_user_who_knows_the_tags_moves_nothing(network, side, method):
    call, other = listening(network, side), network.user(ELSEWHERE)
    dialog, rtp = from_elsewhere(network, call.listener), network.own(Rtp(ELSEWHERE))
    dialog.cseq += 1000
    dialog.transact("OPTIONS", 200)
    refusal = with_digest(dialog, other, method, 403, call.listener.sdp(audio=rtp.address))
    assert CAUSE in refusal.header("Warning")
    call.assert_audio()
    assert rtp.count(grace=0) == 0
    # The listener's own CSeq is still good.
    call.hang_up()


@WITH_FRONT
@each_side
def test_a_client_that_has_moved_proves_itself_by_digest(network, side):
    call = listening(network, side)
    leg = call.listener
    leg.dialog = from_elsewhere(network, leg)
    leg.agent = leg.dialog.agent
    move_audio(leg)
    leg.floor = network.own(Floor(ELSEWHERE))
    with_digest(leg.dialog, leg.user, "INVITE", 200, leg.sdp())
    call.assert_audio()
    for what in ("audio to %s:%d" % leg.rtp.address, "floor to %s:%d" % leg.floor.address,
                 f"target to sip:{leg.user.name}@{leg.agent.address}"):
        assert f"moved its {what}" in network.new_log()
    network.release(call)
    call.expect_server_release("administrator-action")


@pytest.mark.parametrize("has_flow", [True, False], ids=["stored", "as-the-first-release"])
def test_the_dialogs_flow_needs_no_digest_even_after_a_restart(start_network, database, has_flow):
    network = start_network(db_url=database.url)
    call = listening(network)
    settle(network)
    network.lab.stop_kamailio(True)
    assert database.sql("SELECT id FROM mcptt_al_state WHERE data LIKE '%caller.source=%'")
    if not has_flow:
        database.script("UPDATE mcptt_al_state SET data = replace(data, '.source=', '.unknown=');")
    network.lab.start_kamailio()
    answer_probe(call.talker)
    answer_probe(call.listener)
    move_audio(call.listener)
    renegotiate(call.listener, "UPDATE", body=call.listener.sdp())
    from_elsewhere(network, call.listener).transact("UPDATE", 407)
    call.assert_audio()
    call.hang_up()


def test_an_idle_session_is_moved_only_by_its_user(network):
    user, other = network.session_user(HOME), network.user(ELSEWHERE)
    session = user.session
    body = session.sdp(audio=network.own(Rtp(ELSEWHERE)).address)
    with_digest(from_elsewhere(network, session), other, "INVITE", 403, body)
    call = network.establish(caller=user)
    call.assert_audio()
    call.hang_up()


def assert_ended_without_audio(network, call, rtp):
    call.expect_server_release(None)
    call.talker.rtp.send()
    assert rtp.count() == 0
    assert record_of(network, call, ended=True)["cause"] == "failure"


def test_an_answer_in_an_ack_from_elsewhere_ends_the_call(network):
    call, rtp = listening(network), network.own(Rtp(ELSEWHERE))
    leg = call.listener
    ok = leg.dialog.transact("INVITE", 200, {"Contact": leg.user.contact})
    from_elsewhere(network, leg).ack(ok, leg.sdp(audio=rtp.address))
    assert_ended_without_audio(network, call, rtp)


def answer_from_elsewhere(network, request):
    """Returns the agent at which a response to that request will now begin."""
    agent = network.agent(ELSEWHERE)
    request.flow.sock = agent.udp
    return agent


@pytest.mark.config(mcptt_al={"min_session_expires": 2})
def test_an_answer_in_a_200_from_elsewhere_ends_the_call(network):
    call = network.establish(caller=network.user(HOME), headers={
        "Session-Expires": "2;refresher=uas"})
    leg, rtp = call.listener, network.own(Rtp(ELSEWHERE))
    refresh = leg.dialog.expect("INVITE")
    agent = answer_from_elsewhere(network, refresh)
    agent.respond(refresh, 200, {"Contact": f"<{agent.uri('moved')}>"}, leg.sdp(audio=rtp.address))
    assert_ended_without_audio(network, call, rtp)
    assert not agent.unread()


def test_a_first_answer_from_elsewhere_fails_the_call(network):
    call = network.invite(LOCAL_INIT, callee=network.user(HOME))
    agent = answer_from_elsewhere(network, call.callee.invite)
    call.callee.answer(await_ack=False)
    assert call.caller.expect_refused(480)
    agent.respond(agent.expect("BYE"), 200)
    assert "another host" in record_of(network, call, ended=True)["warning"]


@pytest.mark.parametrize("call_type", [REMOTE_INIT, LOCAL_INIT])
def test_a_direct_talker_is_reached_by_its_flow(network, call_type):
    """ELSEWHERE stands for an address that only the client knows, as RFC 7335's 192.0.0.4."""
    talker, unreachable = network.user(HOME), network.agent(ELSEWHERE)
    talker.contact = f"<{unreachable.uri(talker.name)}>"
    media = {"audio": network.own(Rtp(ELSEWHERE)).address,
             "floor": network.own(Floor(ELSEWHERE)).address}
    if call_type == REMOTE_INIT:
        call = network.establish(call_type, callee=talker, answer={"sdp": media})
    else:
        call = network.establish(call_type, caller=talker, sdp=media)
    call.talker.floor.send(floor.REQUEST)
    call.talker.floor.expect(floor.GRANTED)
    call.assert_audio()
    call.hang_up()
    assert not unreachable.unread()


def test_a_direct_client_whose_port_alone_differs_is_reached_by_its_flow(network):
    talker, unreachable = network.user(HOME), network.agent(HOME)
    talker.contact = f"<{unreachable.uri(talker.name)}>"
    network.establish(LOCAL_INIT, caller=talker).hang_up()
    assert not unreachable.unread()
