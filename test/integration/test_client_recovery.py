# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab client's timers, and what it does with lost, late and repeated messages."""

import re
from contextlib import closing

import pytest

from client_support import Clients, assert_shows_nothing, cache, received, sent, wait_for_sent
from harness import floor, sdp
from harness.audit import settle
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.middlebox import unchanged
from harness.wait import until

SHORT_ALLOWED = pytest.mark.config(mcptt_al={"min_session_expires": 2})


class Detour:
    """A talker's call by REFER, whose floor port hears only what the test passes on."""

    def __init__(self, network, clients, **options):
        def point_at(port):
            return lambda data: re.sub(rb"m=application \d{5}",
                                       b"m=application %d" % port.address[1], data)

        self.front, self.back = (
            network.own(floor.Floor(host)) for host in ("127.0.0.1", clients.host))
        box = clients.middlebox(to_client=point_at(self.front), to_server=point_at(self.back))
        self.client = clients.start(clients.user(), "shell", session=True, server=box.address,
                                    **options)
        self.front.peer = sdp.sdp_of(sent(self.client, "INVITE")[-1]).floor.address
        callee = network.user()
        self.client.type(f"talk {callee.mcptt_id}")
        self.leg = callee.expect_call().answer()
        self.identity = self.back.expect_control(floor.CONNECT, ack=False).identity
        self.back.peer = self.back.last_source
        self.back.acknowledge_control()

    def control(self, kind, identity=None):
        """Returns the Reason Code of the client's Acknowledgement."""
        name = b"\1" + (self.identity if identity is None else identity).encode()
        packet = floor.Packet(kind, {floor.SESSION_IDENTITY: name}, True, name=floor.CONTROL)
        self.front.sock.sendto(bytes(packet), self.front.peer)
        until(lambda: self.front.has_control(floor.ACKNOWLEDGEMENT), "an Acknowledgement")
        return self.front.control.pop().number(floor.REASON_CODE)

    def grant(self):
        """Returns once the client has acted on it, as it takes packets in order."""
        for _ in range(2):
            self.front.send(floor.GRANTED, wants_ack=True)
            self.front.expect(floor.ACK)

    def microphone(self):
        return [event.details for event in self.client.trace("microphone")]

    def finish(self):
        self.client.stop()
        self.leg.expect_released()


def assert_stops_by_itself(talker, seconds):
    cleared = talker.wait_for_event("cache cleared")
    opened, closed = talker.trace("microphone")
    assert opened.time + seconds / 2 < talker.trace("speech sent")[-1].time <= closed.time
    assert any(closed.time < bye.time < cleared.time for bye in talker.trace("sip sent BYE"))


@pytest.mark.parametrize("connected", [True, False], ids=["repeated", "overtaken"])
def test_a_connect_after_its_disconnect_opens_nothing(network, clients, connected):
    call = Detour(network, clients)
    if connected:
        assert [call.control(floor.CONNECT) for _ in range(2)] == [floor.ACCEPTED] * 2
        call.grant()
    assert [call.control(floor.DISCONNECT) for _ in range(2)] == [floor.ACCEPTED] * 2
    assert call.control(floor.CONNECT) == floor.NOT_ACCEPTED
    call.grant()
    assert call.microphone() == (["open", "closed"] if connected else [])
    assert len(cache(call.client)) == (2 if connected else 0)
    call.finish()


def test_a_disconnect_of_another_call_leaves_this_one(network, clients):
    call = Detour(network, clients)
    call.control(floor.CONNECT)
    assert call.control(floor.DISCONNECT, "sip:earlier@127.0.0.1") == floor.ACCEPTED
    call.grant()
    assert call.microphone() == ["open"]
    call.control(floor.DISCONNECT, sent(call.client, "REFER")[-1].uri)
    call.grant()
    assert call.microphone() == ["open", "closed"]
    call.finish()


def test_a_lost_200_is_repeated(network, clients):
    lost = []

    def through_the_box(data):
        return data.replace(b";branch=", b";rport;branch=") if data.startswith(b"INVITE") else data

    def lose_one(data):
        if data.startswith(b"SIP/2.0 200") and not lost:
            lost.append(data)
            return b"\r\n\r\n"
        return data

    box = clients.middlebox(to_client=through_the_box, to_server=lose_one)
    user = clients.user()
    client = clients.start(user, "answer", server=box.address)
    leg = network.user().call(user)
    leg.expect_established()
    client.wait_for_event("speech sent")
    assert [event.message for event in client.trace("sip sent SIP/2.0 200")[:2]] == lost * 2
    client.stop()
    leg.expect_released()


@SHORT_ALLOWED
def test_it_refreshes_its_registration_session_and_call(network, clients):
    short = {"session_expires": 2, "expires": 2}
    pairs = [clients.connect(REMOTE_INIT, short, short),
             clients.connect(LOCAL_INIT, {**short, "session": True}, short)]
    for pair in pairs:
        until(lambda: len(received(pair.caller, "UPDATE", 200)) >= 3, "three refreshes")
        assert len(received(pair.caller, "REGISTER", 200)) >= 3
        assert len(cache(pair.caller)) == len(cache(pair.callee)) == 1


def test_it_raises_a_session_timer_that_is_too_short(clients):
    client = clients.start(clients.user(), "answer", session=True, session_expires=2)
    assert received(client, "INVITE", 422)
    request = wait_for_sent(client, "INVITE")
    assert (request.header("Session-Expires"), request.header("Min-SE")) == ("90", "90")


def test_a_hidden_call_does_not_show_in_the_users_own(clients):
    """A busy answer to the talker's own request would betray the call."""
    pair = clients.connect(REMOTE_INIT)
    other = clients.start(clients.user(), "answer").account.mcptt_id
    pair.talker.type(f"listen {other}")
    assert pair.talker.wait_for_display() == [f"listening to {other} (remote-init)"]


def test_a_disconnect_that_names_no_call_ends_this_one(network, clients):
    """The Acknowledgement tells the server that the talker is silent."""
    call = Detour(network, clients)
    call.control(floor.CONNECT)
    call.grant()
    assert call.control(floor.DISCONNECT, "") == floor.ACCEPTED
    call.grant()
    assert call.microphone() == ["open", "closed"]
    call.finish()


def test_a_talker_that_gets_no_disconnect_stops_when_its_grant_ends(network, clients):
    call = Detour(network, clients, timeout=1)
    call.control(floor.CONNECT)
    call.front.send(floor.GRANTED, {floor.DURATION: b"\0\1"})
    assert_stops_by_itself(call.client, 1)
    call.client.wait_for_event("session up", 2)
    assert_shows_nothing(call.client)
    call.leg.expect_released()


def test_a_talker_whose_server_has_vanished_stops_when_its_grant_ends(start_network, tmp_path):
    network = start_network(mcptt_al={"max_duration": 3})
    with closing(Clients(network, tmp_path)) as clients:
        talker = clients.connect(REMOTE_INIT, callee={"timeout": 1}).talker
        settle(network)
        network.lab.stop_kamailio(kill=True)
        assert_stops_by_itself(talker, 3)
        assert (talker.process.poll(), talker.display(), talker.errors()) == (None, [], "")
        network.lab.start_kamailio()
        network.wait_until_idle()


def test_a_refused_session_does_not_betray_the_call_that_replaced_the_last(network, clients):
    """As when the call has ended because the relay is lost."""
    box = clients.middlebox()
    pair = clients.connect(REMOTE_INIT, callee={"session": True, "server": box.address})
    box.to_server = lambda data: data.replace(b"AMR-WB", b"AMR-XX")
    network.release(pair)
    until(lambda: received(pair.talker, "INVITE", 488), "the refusal")
    box.to_server = unchanged
    pair.listener.wait_for_event("cache cleared")
    pair.listener.type(f"listen {pair.talker.account.mcptt_id}")
    pair.talker.wait_for_event("microphone open", 2)
    assert_shows_nothing(pair.talker)


def test_a_talker_is_not_told_that_its_refer_went_unanswered(clients):
    """The Connect has come, so this is the end of a call and not a refusal."""
    box = clients.middlebox(to_client=lambda data: (
        b"\r\n\r\n" if re.match(rb"(?s)SIP/2.0 200.*CSeq: \d+ REFER", data) else data))
    pair = clients.connect(LOCAL_INIT, {"session": True, "server": box.address, "timeout": 1})
    pair.wait_until_ended()
    assert_shows_nothing(pair.talker)


def test_tcp_comes_from_the_local_address(clients):
    """From 127.0.0.1, which the lab trusts, it would meet no challenge."""
    client = clients.start(clients.user(), "answer", transport="tcp", local=None)
    assert received(client, "REGISTER", 401) or received(client, "REGISTER", 407)
