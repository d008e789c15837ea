# SPDX-License-Identifier: GPL-2.0-or-later
"""Every end closes the relay: with several relays, one of them silent, and any script."""

import socket

import pytest

from harness import relay
from harness.audit import answer_probe, record_of, restart, settle
from harness.bodies import REMOTE_INIT
from harness.call import SILENCE
from harness.network import modparams
from harness.processes import frozen
from harness.sockets import bound_socket, unused_loopback_address
from harness.wait import TIMEOUT, until

QUICK = modparams("rtpengine", {"rtpengine_tout_ms": 300, "rtpengine_retr": 2})
PATIENT = modparams("rtpengine", {"rtpengine_tout_ms": 20000})


def silenced(network, number):
    return frozen(network.lab.relay(number))


def calls_by_relay(network, each):
    """At least `each` calls on either relay."""
    calls = [], []
    while min(map(len, calls)) < each:
        call = network.establish()
        calls[call.talker.rtp.peer[1] in network.lab.rtp_range(1)].append(call)
        assert sum(map(len, calls)) < 40, "one relay is not used"
    return calls


def test_one_silent_relay_costs_only_its_own_calls(start_network):
    network = start_network(relays=2, local_cfg=QUICK, mcptt_al={"relay_check_interval": 1})
    lost, (kept, *released) = calls_by_relay(network, 4)
    with silenced(network, 0):
        for call in [lost.pop(), *released]:
            network.release(call)
            call.expect_server_release("administrator-action")
        for call in released:
            call.assert_audio(SILENCE)
        for call in lost:
            call.talker.expect_released(timeout=15)
            call.listener.expect_released()
            assert record_of(network, call, ended=True)["cause"] == "relay-lost"
        for _ in range(3):
            network.establish().hang_up()
        kept.assert_audio()
        kept.hang_up()
    until(lambda: network.stats()["relay_closes_pending"] == 0, "the closes to be confirmed")
    assert network.relay_sessions() == []
    assert network.stats()["relay_closes_given_up"] == 0


def test_a_new_call_passes_over_a_dead_relay_and_a_disabled_one(start_network):
    def relays_used():
        calls = [network.establish() for _ in range(6)]
        for call in calls:
            call.hang_up()
        return {number for number in range(3) for call in calls
                if call.talker.rtp.peer[1] in network.lab.rtp_range(number)}

    network = start_network(relays=3, local_cfg=QUICK)
    running = []
    while not running or running[-1].talker.rtp.peer[1] not in network.lab.rtp_range(1):
        running.append(network.establish())
    network.rpc("rtpengine.enable", f"udp:127.0.0.1:{network.lab.relay_ports[1]}", 0)
    until(lambda: "is disabled" in network.log(), "the list to be read again")
    for call in running:
        call.hang_up()
    assert network.relay_sessions() == []
    network.lab.kill_rtpengine(0)
    assert relays_used() == {2}
    network.lab.start_rtpengine(0)


@pytest.mark.parametrize("kinds", [("user", "user"), ("session_user", "user"),
                                   ("user", "session_user")], ids="-".join)
@pytest.mark.parametrize("by", ["listener", "administrator"])
@pytest.mark.config(local_cfg=PATIENT)
def test_the_talkers_bye_does_not_wait_for_a_silent_relay(network, kinds, by):
    """A command would wait for a minute, and the test for the BYE only for seconds."""
    call = network.establish(caller=getattr(network, kinds[0])(),
                             callee=getattr(network, kinds[1])())
    with silenced(network, 0):
        if by == "listener":
            call.hang_up()
        else:
            network.release(call)
            call.expect_server_release("administrator-action")
    until(lambda: network.stats()["relay_closes_pending"] == 0, "the close to be confirmed")


@pytest.mark.parametrize("variables", [
    {"setid_avp": "$avp(set)"},
    {"rtp_inst_pvar": "$avp(relay)", "read_sdp_pv": "$avp(in)", "write_sdp_pv": "$avp(out)"},
], ids=["set", "sdp"])
def test_the_scripts_variables_do_not_steer_our_commands(start_network, variables):
    their_port = start_network().lab.rtpengine_port
    theirs = f"7 == udp:127.0.0.1:{their_port}"
    network = start_network(relay_options=["--delete-delay=30"], local_cfg=modparams(
        "rtpengine", {"rtpengine_sock": theirs, **variables}) + """
event_route[core:pre-routing] { if(is_method("BYE")) $avp(set) = 7; }
""")
    call = network.establish()
    call.assert_audio()
    call.hang_up()
    call.assert_audio(SILENCE)
    network.user().call(network.user(), REMOTE_INIT,
                        sdp={"audio": ("127.0.0.1", their_port)}).expect_refused(488)


def test_a_relay_that_takes_commands_by_websocket(start_network):
    with bound_socket(host := unused_loopback_address(), socket.SOCK_STREAM) as free:
        address = f"{host}:{free.getsockname()[1]}"
    network = start_network(
        relay_options=[f"--listen-http={address}"], defines={"RTPENGINE": f'"ws://{address}/ng"'},
        local_cfg='loadmodule "lwsc.so"\n' + modparams("rtpengine", {"wsapi": "lwsc"}))
    call = network.establish()
    call.assert_audio()
    call.hang_up()
    call.assert_audio(SILENCE)


def test_restored_calls_are_found_on_either_relay(start_network):
    network = start_network(relays=2)
    calls = sum(calls_by_relay(network, 1), [])
    restart(network)
    for call in calls:
        answer_probe(call.talker)
        answer_probe(call.listener)
    for call in calls:
        call.assert_audio()
        call.hang_up()
        call.assert_audio(SILENCE)


def test_a_copy_on_a_relay_that_was_passed_over_does_not_mislead_a_restart(start_network):
    network = start_network(relays=2, local_cfg=QUICK)
    with silenced(network, 0):
        while (call := network.establish()) and not network.stats()["relay_closes_pending"]:
            call.hang_up()
        settle(network)
        network.lab.stop_kamailio(False)
    network.lab.start_kamailio()
    answer_probe(call.talker)
    answer_probe(call.listener)
    call.assert_audio()
    call.hang_up()
    call.assert_audio(SILENCE)
    assert network.relay_sessions() == []


def test_a_close_that_is_pending_outlasts_a_crash(start_network, database):
    network = start_network(tap=True, db_url=database.url, local_cfg=QUICK)
    call = network.establish()
    network.tap.silent = True
    network.release(call)
    call.expect_server_release("administrator-action")
    rows = "SELECT kind FROM mcptt_al_state WHERE kind IN ('call', 'relay close')"
    until(lambda: ["call"] not in database.sql(rows), "the call's row to go")
    network.lab.stop_kamailio(True)
    network.tap.silent = False
    network.lab.start_kamailio()
    until(lambda: not network.relay_sessions(), "the relay to close")
    call.assert_audio(SILENCE)
    until(lambda: not database.sql(rows), "the row of the close to go")


def test_after_a_restart_no_deadline_waits_for_a_silent_relay(start_network):
    network = start_network(local_cfg=PATIENT, mcptt_al={"relay_check_interval": 0})
    network.session_user()
    call = network.establish()
    with silenced(network, 0):
        restart(network)
        network.release(call)
        call.expect_server_release("administrator-action")


def test_nor_does_a_release_wait_for_another_relay_that_was_silent_at_the_start(start_network):
    """The rtpengine module lists no relay until its first ping of each has ended."""
    network = start_network(relays=2, local_cfg=PATIENT)
    lost, (call, *others) = calls_by_relay(network, 1)
    for each in lost + others:
        each.hang_up()
    with silenced(network, 0):
        restart(network)
        network.release(call)
        until(lambda: not relay.sessions(network.lab.relay_ports[1]), "the relay to close")
        call.expect_server_release("administrator-action")


def test_the_death_of_a_sessions_relay_ends_a_call_that_is_on_another(start_network):
    def relay_of(leg):
        return int(leg.rtp.peer[1] in network.lab.rtp_range(1))

    network = start_network(relays=2, local_cfg=QUICK, mcptt_al={"relay_check_interval": 1})
    user = network.session_user()
    while (relay_of((call := network.establish(REMOTE_INIT, user)).listener)
           == relay_of(call.talker)):
        call.hang_up()
    network.lab.kill_rtpengine(relay_of(call.listener))
    call.talker.expect_released()
    assert record_of(network, call, ended=True)["cause"] == "relay-lost"
    user.agent.respond(user.session.dialog.expect("BYE"), 200)
    network.lab.start_rtpengine(relay_of(call.listener))


def test_a_relay_without_a_port_has_the_rtpengine_modules_default(start_network):
    with socket.socket(type=socket.SOCK_DGRAM) as default:
        default.bind((host := unused_loopback_address(), 22222))
        default.settimeout(TIMEOUT)
        network = start_network(defines={"RTPENGINE": f'"udp:{host}"'}, local_cfg=modparams(
            "rtpengine", {"rtpengine_tout_ms": 20, "rtpengine_retr": 1}))
        network.user().call(network.user(), REMOTE_INIT).expect_refused(500)
        while b"mcptt-al-" not in default.recv(4096):
            pass


def test_a_delete_that_misses_is_logged(network):
    call = network.establish()
    (name,) = network.relay_sessions()
    relay.command(network.lab.rtpengine_port, "delete", {"call-id": name})
    call.hang_up()
    assert f"{name[-16:]}: delete failed" in network.new_log()


def test_relay_flags_reach_the_relay(start_network):
    network = start_network(tap=True, mcptt_al={
        "relay_flags": "TOS=184 direction=default direction=default label=desk loop-protect "
                       "codec-strip=PCMU"})
    call = network.establish()
    call.assert_audio()
    offer = network.tap.last["offer"]
    assert (offer["TOS"], offer["direction"], offer["label"]) == (184, ["default"] * 2, "desk")
    assert {"loop-protect", "codec-strip-PCMU"} < set(offer["flags"])
    call.hang_up()
