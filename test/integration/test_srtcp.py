# SPDX-License-Identifier: GPL-2.0-or-later
"""Floor control and call control under an uploaded key, read by the harness's own SRTCP."""

import re

import pytest

from harness import floor
from harness.audit import answer_probe, restart
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.database import SMALL
from harness.floor import Floor, Packet
from harness.session import Session, SessionUser
from harness.srtcp import nonce_of
from harness.user import User
from harness.wait import TIMEOUT, until
from key_upload import keyed_user, sign_in
from test_cluster_failure import is_ready

pytestmark = pytest.mark.config(keyed=True)
NAMED = 4242
NAMING = {"floor_params": f"mc_priority=5;mc_floor_ssrc={NAMED}"}


def client(network, session=None):
    """It does not sign, so its requests are those of any other user. session changes its SDP."""
    user = keyed_user(network, signed=False, client=User if session is None else SessionUser)
    if session is not None:
        user.open_session(sdp=session)
    return user


def take_floor(call):
    call.talker.floor.expect(floor.GRANTED)
    taken = call.listener.floor.expect(floor.TAKEN)
    assert taken.fields[floor.GRANTED_PARTY] == call.talker.user.mcptt_id.encode()
    assert_answered(call.listener.floor)


def assert_answered(listener):
    listener.send(floor.REQUEST)
    listener.expect(floor.DENY)


def call_under_one_ssrc(network, listener, talker):
    """Both name the same SSRC in each call, and send with it too."""
    call = network.establish(REMOTE_INIT, listener, talker, {"sdp": NAMING}, sdp=NAMING)
    call.talker.floor.ssrc = call.listener.floor.ssrc = NAMED
    take_floor(call)
    return call


def asked_ssrc(leg):
    return int(re.search(r"mc_floor_ssrc=(\d+)", leg.remote_sdp.text)[1])


def assert_dropped(network, sender, datagram, counter=None):
    def counts():
        return {name: count for name, count in network.read_stats().items() if "floor_" in name}

    expected = {name: count + (name in ("floor_dropped", counter))
                for name, count in counts().items()}
    sender.sock.sendto(datagram, sender.peer)
    until(lambda: counts() == expected, f"the counters to be {expected}")
    assert floor.DENY not in [packet.kind for packet in sender.drain(0)]


def request_from(sender, ssrc=None, index=None):
    return sender.srtcp.protect(bytes(Packet(floor.REQUEST, ssrc=ssrc or sender.ssrc)), index)


@pytest.mark.parametrize("session", [None, {}], ids=["on-demand", "session"])
def test_a_call(network, call_type, session):
    call = network.establish(call_type, client(network, session), client(network, session))
    take_floor(call)
    call.assert_audio()
    network.release(call)
    call.talker.expect_released()
    call.listener.expect_released()
    for leg in call.caller, call.callee:
        leg.user.srtcp.assert_no_nonce_repeats()
        assert not re.search(b"MCP[TC]|sip:", b"".join(leg.floor.received))


def test_a_party_without_a_key_stays_in_the_clear(network):
    call = network.establish(REMOTE_INIT, client(network), network.user())
    take_floor(call)
    assert b"MCPT" in call.talker.floor.received[0]
    call.hang_up()


def test_a_forged_or_replayed_packet_is_dropped_and_counted(network):
    call = call_under_one_ssrc(network, client(network), network.user())
    own = call.listener.floor
    fresh = request_from(own)
    assert_dropped(network, own, fresh[:9] + bytes([fresh[9] ^ 1]) + fresh[10:], "floor_forged")
    assert_dropped(network, own, fresh[:-1] + bytes([fresh[-1] ^ 1]))
    assert_dropped(network, own, bytes(Packet(floor.REQUEST)))
    assert_dropped(network, own, own.sent[-1], "floor_replayed")
    assert_dropped(network, own, own.received[-1], "floor_replayed")
    assert_answered(own)
    # One that was overtaken still counts.
    own.sock.sendto(fresh, own.peer)
    own.expect(floor.DENY)
    call.hang_up()


@pytest.mark.parametrize("as_asked", [False, True], ids=["own-ssrc", "asked-ssrc"])
def test_a_packet_of_an_earlier_call_is_dropped(network, as_asked):
    """With the SSRC that each SDP asks for, even one that the server has never seen."""
    listener, talker, old = client(network), network.user(), []
    for _ in range(3):
        call = network.establish(REMOTE_INIT, listener, talker)
        own = call.listener.floor
        own.ssrc = asked_ssrc(call.listener) if as_asked else NAMED
        for datagram in old:
            assert_dropped(network, own, datagram, "floor_replayed")
        take_floor(call)
        old = [own.sent[-1], request_from(own, own.ssrc ^ 1)] if as_asked else [own.sent[-1]]
        call.hang_up()


def test_only_an_authentic_packet_teaches_an_address(network):
    listener, talker = client(network), network.user()
    first = call_under_one_ssrc(network, listener, talker)
    first.hang_up()
    call = network.establish(REMOTE_INIT, listener, talker)
    stranger, moved = (network.own(Floor(listener.agent.host, listener.srtcp)) for _ in range(2))
    stranger.peer = moved.peer = call.listener.floor.peer
    fresh = request_from(stranger)
    assert_dropped(network, stranger, bytes(Packet(floor.REQUEST)))
    assert_dropped(network, stranger, fresh[:8] + bytes(4) + fresh[12:], "floor_forged")
    assert_dropped(network, stranger, first.listener.floor.sent[-1], "floor_replayed")
    assert_answered(moved)
    assert stranger.drain() == []
    call.hang_up()


def test_a_call_keeps_its_key_and_a_sessions_next_call_takes_the_new_one(network):
    user, other = client(network, {}), network.user()
    call = network.establish(REMOTE_INIT, user, other)
    sign_in(user, signed=False)
    take_floor(call)
    network.release(call)
    call.expect_server_release("administrator-action")
    user.session.wait_for("idle")
    user.session.floor.srtcp = user.srtcp
    call = network.establish(LOCAL_INIT, user, other)
    take_floor(call)
    network.unbind(user)
    user.agent.respond(user.session.dialog.expect("BYE"), 200)
    call.listener.expect_released()
    # A Disconnect may have gone before the session's BYE, and is then under the key too.
    assert {packet.kind for packet in user.session.floor.drain() if packet.name == floor.CONTROL
            } <= {floor.DISCONNECT}


def test_no_nonce_repeats_when_the_server_is_killed_between_calls(start_network, database):
    network = start_network(keyed=True, db_url=database.url, **SMALL)
    users, indexes = (client(network), client(network)), []
    for killed in False, False, True, True:
        if killed:
            restart(network, kill=True)
            users[1].register()
        call = call_under_one_ssrc(network, *users)
        call.hang_up()
        network.wait_until_no_calls()
        indexes += [nonce_of(datagram)[1] for datagram in call.listener.floor.received]
    assert indexes == sorted(indexes)
    for user in users:
        assert {ssrc for ssrc, _ in user.srtcp.nonces} == {NAMED}
        user.srtcp.assert_no_nonce_repeats()


@pytest.mark.only_on("cluster")
def test_no_nonce_repeats_across_two_nodes(start_network):
    network = start_network(keyed=True, node_count=2)
    first, second = network.nodes
    users = client(network), client(network)
    for turn, node in enumerate([first, second, first, second]):
        if turn == 2:
            network.cluster.restart(first)
            until(lambda: is_ready(network, first), "the killed node to be ready", 2 * TIMEOUT)
        network.through(node)
        call = call_under_one_ssrc(network, *users)
        assert network.node_of(call) is node
        call.hang_up()
        network.wait_until_no_calls()
    for user in users:
        assert {ssrc for ssrc, _ in user.srtcp.nonces} == {NAMED}
        user.srtcp.assert_no_nonce_repeats()


def test_a_restored_call_has_its_key_and_its_replay_window(start_network, database):
    """The binding has another key by then, so this one is from the sealed snapshots."""
    network = start_network(keyed=True, db_url=database.url)
    talker, listener = client(network, NAMING), client(network)
    call = network.establish(LOCAL_INIT, talker, listener)
    take_floor(call)
    keys, own = (talker.srtcp, listener.srtcp), call.listener.floor
    for user in talker, listener:
        sign_in(user, signed=False)
    window = f"callee.floor_seen_index={nonce_of(own.sent[-1])[1]}&"
    until(lambda: window in str(database.sql("SELECT data FROM mcptt_al_state")), "a snapshot")
    assert str(database.sql("SELECT data FROM mcptt_al_state")).count("floor_key=sealed:") == 3
    restart(network, kill=True)
    call.talker.floor.expect_control(floor.CONNECT)
    answer_probe(call.listener)
    assert_dropped(network, own, own.sent[-1], "floor_replayed")
    assert_answered(own)
    network.release(call)
    talker.session.confirm_disconnects()
    call.listener.expect_released()
    for key in keys:
        key.assert_no_nonce_repeats()


@pytest.mark.config(keyed=True, mcptt_al={"floor_protection": 0})
def test_protection_can_be_off(network):
    user = client(network)
    user.srtcp = None
    call = network.establish(REMOTE_INIT, user, network.user())
    take_floor(call)
    call.hang_up()


@pytest.mark.config(keyed=True, mcptt_al={"floor_protection": 2})
def test_protection_can_be_required(network):
    keyed, plain = client(network), network.user(client=SessionUser)
    for refused in (User.prepare_call(plain, keyed).start().expect_refused(403),
                    Session(plain).start().expect_refused(403)):
        assert "100 function not allowed due to no uploaded key" in refused.header("Warning")
    assert keyed.call(plain).expect_refused(480).header("Warning") is None
    plain.assert_quiet()
    call = network.establish(REMOTE_INIT, keyed, client(network))
    take_floor(call)
    call.hang_up()
