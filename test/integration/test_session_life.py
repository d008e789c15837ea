# SPDX-License-Identifier: GPL-2.0-or-later
"""The life of a pre-established session, TS 24.379 clause 8."""

import pytest

from dialog_steps import accept, each_refresh, move_audio, renegotiate, session_timer
from harness import floor, refusals, sip
from harness.call import SILENCE
from harness.configs import DIRECT
from harness.floor import Floor
from harness.sdp import sdp_of
from harness.session import Session, SessionUser
from lab import RpcError

FEW = pytest.mark.config(mcptt_al={
    "max_sessions": 3, "max_sessions_per_user": 2, "min_session_expires": 2, "ack_timeout": 700})


def test_each_session_gets_its_own_uri_and_ports(network):
    user = network.session_user()
    first, second = user.session, user.open_session(headers={"Session-Expires": 1800})
    assert len({first.uri, second.uri, network.session_psi}) == 3
    assert first.rtp.peer != second.rtp.peer
    assert first.floor.peer
    assert "norefersub" in second.ok.values("Supported")
    assert "timer" in second.ok.values("Require")
    assert session_timer(second.ok) == (1800, "uac")
    assert sip.uri_of(second.ok.header("P-Asserted-Identity")) == network.originating_psi
    assert {(s["uri"], s["impu"], s["mcptt_id"], s["state"], s["call"])
            for s in network.sessions()} == {
        (session.uri, user.impu, user.mcptt_id, "idle", "") for session in (first, second)}
    assert not network.calls()
    first.end()
    assert [listed["uri"] for listed in network.sessions()] == [second.uri]
    first.dialog.transact("UPDATE", 481)


def test_an_unbound_user_gets_none(network):
    refusals.assert_not_allowed(Session(network.user(bound=False)).start())


@DIRECT
def test_there_is_none_without_a_relay(network):
    warning = Session(network.user()).start().expect_refused(403).warning
    assert warning == "100 function not allowed due to pre-established session not supported"


def test_speech_must_be_offered(network):
    Session(network.user()).start(sdp={"codec": "PCMU/8000"}).expect_refused(488)


@FEW
def test_limits(network):
    user = network.session_user()
    user.open_session()
    refusals.assert_not_allowed(Session(user).start())
    network.session_user()
    assert Session(network.user()).start().expect_refused(500).header("Retry-After")
    user.session.end()
    user.open_session()


@FEW
def test_a_session_whose_200_is_never_acknowledged(network):
    session = Session(network.user()).start()
    session.expect_established(ack=False)
    session.expect_released()


@FEW
def test_a_session_that_is_not_refreshed_ends_with_its_call(network):
    user = network.session_user(session={"headers": {"Session-Expires": "2;refresher=uac"}})
    call = network.establish(caller=user)
    call.talker.expect_released()
    user.session.expect_released()


@FEW
def test_the_server_refreshes_if_asked_to(network):
    session = network.session_user(
        session={"headers": {"Session-Expires": "2;refresher=uas"}}).session
    refresh = session.dialog.expect("INVITE")
    assert sdp_of(refresh).text == session.remote_sdp.text
    accept(session, refresh)


@each_refresh
def test_a_change_while_idle_keeps_our_ports(network, call_type, method):
    user = network.session_user()
    session, before = user.session, user.session.remote_sdp
    old = move_audio(session)
    session.floor = network.own(Floor(user.agent.host))
    session.rtp.payload_type = 101
    response = renegotiate(session, method, body=session.sdp(version=2))
    session.aim_media(response)
    assert sip.uri_of(response.header("Contact")) == session.uri
    assert (session.rtp.peer, session.floor.peer) == (before.audio.address, before.floor.address)
    assert session.rtp.payload_type == 101
    call = network.establish(call_type, user)
    call.assert_audio()
    assert old.count() == 0
    call.hang_up()


@each_refresh
def test_in_a_call_it_is_refreshed_but_not_changed(network, method):
    user = network.session_user()
    session = user.session
    call = network.establish(caller=user)
    assert sdp_of(renegotiate(session, method, body=session.sdp())).text == session.remote_sdp.text
    for change in ({"audio": (user.agent.host, 9)}, {"floor": (user.agent.host, 9)},
                   {"payload_type": 101}, {"octet_align": True}):
        renegotiate(session, method, 488, session.sdp(version=2, **change))
    call.assert_audio()
    call.hang_up()


def test_the_clients_bye_ends_the_call(network, call_type):
    user = network.session_user()
    call = network.establish(call_type, user)
    user.session.end()
    assert call.callee.expect_released().reason is None
    call.assert_audio(SILENCE)


def test_the_clients_bye_cancels_a_call_being_set_up(network):
    user = network.session_user()
    call = network.invite(caller=user)
    call.callee.respond(180)
    network.barrier()
    user.session.end()
    call.callee.expect_cancelled()


def rebind(network, user):
    network.rpc("mcptt_al.bind", user.impu, f"sip:other-{sip.token()}@{network.id_domain}", 600)


ENDINGS = {
    "unbind": lambda network, user: network.unbind(user),
    "rebind": rebind,
    "expiry": lambda network, user: network.bind(user, 1),
    "operator": lambda network, user: network.rpc("mcptt_al.end_sessions", user.impu),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_the_server_ends_the_session_and_its_call(network, call_type, ending):
    user = network.session_user()
    idle, busy = user.session, user.open_session()
    call = network.establish(call_type, user)
    ENDINGS[ending](network, user)
    for session in (idle, busy):
        assert session.expect_released().request.body == b""
    release = call.callee.expect_released()
    assert not (call.callee.talks and release.request.body)
    call.assert_audio(SILENCE)


def test_a_renewed_binding_keeps_the_session(network):
    user = network.user(client=SessionUser)
    network.bind(user, 1)
    user.open_session()
    network.bind(user)
    user.assert_quiet(1.2)
    assert user.session.state() == "idle"


def test_ending_the_sessions_of_a_user_who_has_none(network):
    with pytest.raises(RpcError) as fault:
        network.rpc("mcptt_al.end_sessions", network.user().impu)
    assert fault.value.code == 404


def test_without_a_floor_line_the_end_of_the_call_ends_the_session(network, call_type):
    user = network.session_user(session={"sdp": {"floor": None}})
    call = network.invite(call_type, user)
    call.callee.answer()
    user.session.wait_for("in-call")
    call.assert_audio()
    request = call.callee.release() if call.caller.talks else network.release(call)
    if request:
        user.session.expect_released()
        call.callee.expect_release_answered(request)
    else:
        call.callee.expect_released()
        user.agent.respond(user.session.dialog.expect("INFO"), 200)
        user.session.expect_released()


def test_the_refer_may_bring_the_floor_line(network):
    user = network.session_user(session={"sdp": {"floor": None}})
    call = network.invite(caller=user, sdp={})
    call.callee.answer()
    # Nothing but the Connect tells the client where our floor port is.
    call.caller.expect_established(ack=False)
    call.caller.floor.peer = call.caller.floor.last_source
    call.caller.floor.acknowledge_control()
    call.listener.floor.expect(floor.TAKEN)
    call.hang_up()
