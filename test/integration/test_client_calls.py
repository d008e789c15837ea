# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab client's calls and speech, with its like and with the harness's users."""

import re
import select
import wave

import numpy
import pytest

import speech
from client import DONE
from client_support import assert_shows_nothing, cache, each_way, received, sent, wait_for_sent
from harness import bodies, floor, sdp, sip
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.configs import DIRECT
from harness.rtp import BURST, HEADER, SAMPLES_PER_FRAME
from harness.wait import TIMEOUT, until

OCTETS, BITS = "octet-aligned", "bandwidth-efficient"


@pytest.fixture(scope="module")
def words(tmp_path_factory):
    path = tmp_path_factory.mktemp("speech") / "words.wav"
    speech.say(path, "North gate.")
    return path


def frames_in(path):
    with wave.open(str(path)) as sound:
        return round(sound.getnframes() / sound.getframerate() * 50)


def take_packets(leg, count):
    packets = []
    while len(packets) < count:
        assert select.select([leg.rtp.sock], [], [], TIMEOUT)[0], "the speech stopped"
        packets.append(leg.rtp.sock.recv(2048))
    return packets


def speak_and_hang_up(clients, call_type, words, heard, caller, callee):
    both = {"speak": words}
    talker, listener = both, {**both, "record": heard}
    first, second = (listener, talker) if call_type == REMOTE_INIT else (talker, listener)
    pair = clients.connect(call_type, {**first, **caller}, {**second, **callee})
    pair.listener.wait_for_event("speech heard", frames_in(words))
    pair.listener.type("release")
    pair.wait_until_ended()
    assert pair.listener.stop() == DONE
    return pair


@pytest.mark.parametrize("call_type, caller, callee, packing", [
    (REMOTE_INIT, False, False, OCTETS), (LOCAL_INIT, False, False, BITS),
    (REMOTE_INIT, True, False, BITS), (LOCAL_INIT, True, False, OCTETS),
    (REMOTE_INIT, True, True, OCTETS), (LOCAL_INIT, False, True, BITS)])
def test_the_listener_hears_what_the_talker_says(clients, words, tmp_path,
                                                 call_type, caller, callee, packing):
    """caller and callee say who has a session."""
    heard = tmp_path / "heard.wav"
    pair = speak_and_hang_up(clients, call_type, words, heard,
                             {"session": caller, "packing": packing},
                             {"session": callee, "packing": packing})
    assert speech.likeness(words, heard) >= speech.MATCH
    with wave.open(str(heard)) as sound:
        assert sound.getparams()[:3] == (1, 2, 16000)
    assert bool(sent(pair.caller, "REFER")) == caller
    assert bool(received(pair.callee, "INVITE")[0].header("Replaces")) == callee
    assert not pair.listener.trace("speech sent") and not pair.talker.trace("speech heard")
    assert_shows_nothing(pair.talker)


def test_a_wav_of_another_rate_and_two_channels_is_converted(clients, words, tmp_path):
    with wave.open(str(words)) as sound:
        rate = sound.getframerate()
        mono = numpy.frombuffer(sound.readframes(sound.getnframes()), "<i2")
    faster = numpy.interp(numpy.arange(0, len(mono), rate / 44100), range(len(mono)), mono)
    stereo, heard = tmp_path / "stereo.wav", tmp_path / "heard.wav"
    with wave.open(str(stereo), "wb") as sound:
        sound.setparams((2, 2, 44100, 0, "NONE", ""))
        sound.writeframes(faster.repeat(2).astype("<i2").tobytes())
    speak_and_hang_up(clients, REMOTE_INIT, stereo, heard, {}, {})
    assert speech.likeness(words, heard) >= speech.MATCH


@DIRECT
@pytest.mark.parametrize("octet_align", [False, True], ids=[BITS, OCTETS])
def test_its_packets_have_the_packing_of_the_offer(network, clients, words, tmp_path, octet_align):
    user = clients.user()
    client = clients.start(user, "answer", speak=words, packing=BITS if octet_align else OCTETS)
    leg = network.user().call(user, sdp={"octet_align": octet_align, "payload_type": 103})
    leg.expect_established()
    packets = take_packets(leg, frames_in(words))
    leg.expect_release_answered(leg.release())

    headers = [HEADER.unpack_from(packet) for packet in packets]
    _, _, sequence, timestamp, ssrc = headers[0]
    assert [(first, second & 0x7F, *rest) for first, second, *rest in headers] == [
        (0x80, 103, (sequence + n) % 2**16, (timestamp + n * SAMPLES_PER_FRAME) % 2**32, ssrc)
        for n in range(len(packets))]
    # RFC 4867 4.3 and 4.4: no mode request, then one good frame of mode 8, which has 477 bits.
    start, size = (0xF044, 2 + 60) if octet_align else (0xF440, 61)
    mask = 0xFFFF if octet_align else 0xFFC0
    payloads = [packet[HEADER.size:] for packet in packets]
    assert {(int.from_bytes(each[:2], "big") & mask, len(each)) for each in payloads} == {
        (start, size)}
    speech.decode_packets(packets, tmp_path / "decoded.wav", octet_align)
    assert speech.likeness(words, tmp_path / "decoded.wav") >= speech.MATCH
    assert_shows_nothing(client)


@each_way
def test_it_answers_the_harness(network, clients, call_type, session):
    """11.1.6.2.2.2. With a session, the INVITE has Replaces."""
    user, caller = clients.user(), network.user()
    client = clients.start(user, "answer", session=session, calls=1, packing=BITS)
    leg = caller.call(user, call_type)
    leg.expect_established()
    answer = sdp.sdp_of(wait_for_sent(client, "INVITE", 200))
    assert answer.audio.direction == ("recvonly" if leg.talks else "sendonly")
    assert not sent(client, "INVITE", 180)
    if leg.talks:
        leg.floor.expect(floor.GRANTED)
        client.wait_for_event("floor received Taken")
        leg.rtp.send(1)
        client.wait_for_event("speech heard")
    else:
        take_packets(leg, 3)
    role = "listening" if leg.talks else "listened-to"
    assert cache(client) == [f"role={role} type={call_type}"]
    leg.expect_release_answered(leg.release())
    assert (client.wait(), client.errors()) == (DONE, "")
    assert client.display()[:1] == (
        [f"listening to {caller.mcptt_id} (local-init)"] if leg.talks else [])


def test_replaces_ends_the_old_dialog_and_a_new_session_follows(network, clients, call_type):
    pair = clients.connect(call_type, callee={"session": True})
    old = received(pair.callee, "INVITE", 200)[0]
    [invite] = received(pair.callee, "INVITE")
    assert invite.header("Replaces").split(";")[0] == old.call_id
    assert wait_for_sent(pair.callee, "BYE").call_id == old.call_id
    heard = len(pair.listener.trace("speech heard"))
    pair.listener.wait_for_event("speech heard", heard + 3)
    pair.listener.type("release")
    pair.wait_until_ended()
    [session] = until(lambda: [each for each in network.sessions() if each["state"] == "idle"],
                      "a new session")
    assert session["uri"] != sip.uri_of(old.header("Contact"))


def test_one_session_carries_calls_of_both_types(clients):
    pair = clients.connect(REMOTE_INIT, {"session": True})
    pair.caller.type("release")
    pair.wait_until_ended()
    pair.caller.type(f"talk {pair.callee.account.mcptt_id}")
    pair.callee.wait_for_event("speech heard")
    assert cache(pair.caller) == [
        "role=listening type=remote-init", "cleared", "role=listened-to type=local-init"]
    assert len(received(pair.caller, "INVITE", 200)) == 1
    assert len(pair.caller.display()) == 2


def test_a_second_call_does_not_disturb_a_listener(network, clients):
    pair = clients.connect(REMOTE_INIT)
    network.user().call(pair.listener.account.mcptt_id, LOCAL_INIT).expect_refused(480)
    heard = len(pair.listener.trace("speech heard"))
    pair.listener.wait_for_event("speech heard", heard + 3)
    assert cache(pair.listener) == ["role=listening type=remote-init"]


def test_only_the_server_opens_the_microphone(network, clients):
    """A user without rights sends what the server would, straight to the client."""
    user, stranger = clients.user(), network.user("127.0.0.3", remote_init=False)
    client = clients.start(user, "answer")
    contact = sip.uri_of(sent(client, "REGISTER")[-1].header("Contact"))
    host, port = contact.partition("@")[2].split(":")
    stranger.agent.server = (host, int(port))
    leg = stranger.prepare_call(user)
    leg.invite = stranger.agent.send(leg.build_invite(contact, info=bodies.mcptt_info(
        REMOTE_INIT, request_uri=user.mcptt_id, calling_user_id=stranger.mcptt_id)))
    leg.expect_refused(403)
    assert cache(client) == []
    assert_shows_nothing(client)


def test_it_answers_only_with_priv_answer_mode(network, clients):
    box = clients.middlebox(to_client=lambda data: data.replace(b"Priv-Answer-Mode: Auto\r\n", b""))
    user = clients.user()
    client = clients.start(user, "answer", server=box.address)
    network.user().call(user).expect_refused(480)
    assert sent(client, "INVITE", 403) and cache(client) == []
    assert_shows_nothing(client)


@each_way
def test_over_tcp(clients, call_type, session):
    options = {"transport": "tcp", "session": session}
    pair = clients.connect(call_type, options, options)
    pair.caller.type("release")
    pair.wait_until_ended()
    for client in (pair.caller, pair.callee):
        assert {event.message.split(b"Via: ")[1][:11] for event in client.trace("sip")} == {
            b"SIP/2.0/TCP"}
    assert_shows_nothing(pair.talker)


@DIRECT
def test_a_listener_sends_nothing(clients, words):
    """Here no relay would stop it."""
    client, leg = clients.call_harness_user(REMOTE_INIT, speak=words, packing=BITS)
    client.wait_for_event("floor received Taken")
    leg.rtp.send()
    client.wait_for_event("speech heard", BURST)
    assert leg.rtp.count() == 0
    client.type("release")
    leg.expect_released()


@DIRECT
@pytest.mark.parametrize("ending", [floor.REVOKE, floor.IDLE, floor.TAKEN],
                         ids=["revoke", "idle", "taken"])
def test_it_speaks_only_while_it_holds_the_floor(network, clients, ending):
    """Our server never takes the floor away, so the test steps into its place."""
    def point_at(port):
        return lambda data: re.sub(rb"m=application \d{5}",
                                   b"m=application %d" % port.address[1], data)

    arbiter, sink = (network.own(floor.Floor(host)) for host in ("127.0.0.1", clients.host))
    box = clients.middlebox(to_client=point_at(arbiter), to_server=point_at(sink))
    user = clients.user()
    client = clients.start(user, "answer", server=box.address)
    leg = network.user().call(user)
    leg.expect_established()
    arbiter.peer = sdp.sdp_of(wait_for_sent(client, "INVITE", 200)).floor.address
    sink.expect(floor.GRANTED, ack=False)
    assert leg.rtp.count() == 0

    arbiter.send(floor.GRANTED, wants_ack=True)
    assert arbiter.expect(floor.ACK).fields[floor.MESSAGE_TYPE][0] & 0x0F == floor.GRANTED
    take_packets(leg, 3)
    arbiter.send(ending, {floor.REJECT_CAUSE: b"\0\4"} if ending == floor.REVOKE else {})
    client.wait_for_event("floor received", 2)
    leg.rtp.count()
    assert leg.rtp.count() == 0
    leg.expect_release_answered(leg.release())
    assert_shows_nothing(client)


@DIRECT
def test_a_talker_stops_when_the_call_ends(network, clients):
    user = clients.user()
    clients.start(user, "answer")
    leg = network.user().call(user)
    leg.expect_established()
    take_packets(leg, 3)
    leg.expect_release_answered(leg.release())
    leg.rtp.count()
    assert leg.rtp.count() == 0
