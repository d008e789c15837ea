# SPDX-License-Identifier: GPL-2.0-or-later
"""Under load one SIP worker serves its socket in batches, and the others stand by."""

import re
import signal
import socket
import statistics

import pytest

from harness import floor
from harness.audit import record_of
from harness.wait import until

WHO_CONNECTS = """
event_route[mcptt_al:established] {
    xlog("L_NOTICE", "connected by $pp, left over: $avp(left)\\n");
}
reply_route {
    $avp(left) = "something";
}
"""


def always_busy(**parameters):
    return {"mcptt_al": {"busy_rate": 0, **parameters}, "local_cfg": WHO_CONNECTS}


def usual_connector(network):
    """The process that connects most calls, and the AVP that it sees.

    Not all: after a quick commit, the call is still with the worker that read its 200.
    """
    for _ in range(12):
        network.establish().hang_up()
    listed = network.rpc("core.ps")
    names = dict(zip(listed[::2], listed[1::2]))
    logged = re.findall(r"connected by (\d+), left over: (\S+)", network.new_log())
    return statistics.mode((names[int(pid)], left) for pid, left in logged)


@pytest.mark.config(**always_busy())
@pytest.mark.parametrize("kind", ["user", "session_user"])
def test_a_call(network, call_type, kind):
    call = network.establish(call_type, getattr(network, kind)())
    call.assert_audio()
    call.hang_up()
    assert record_of(network, call, ended=True)["cause"] == "listener"


@pytest.mark.config(**always_busy(commit_interval=20))
def test_one_worker_carries_the_calls_on_with_a_clean_slate(network):
    name, left = usual_connector(network)
    assert name.startswith("udp receiver") and left == "<null>"


@pytest.mark.parametrize("parameters", [{"gather": 0}, {"commit_interval": 0}, {"busy_rate": 350}])
def test_otherwise_the_setup_workers_do(start_network, parameters):
    network = start_network(**always_busy(**parameters))
    assert usual_connector(network)[0] == "mcptt_al setup"


def test_a_lead_that_waits_for_the_relay_holds_nobody_up(start_network):
    network = start_network(mcptt_al={"busy_rate": 0}, local_cfg=(
        'modparam("rtpengine", "rtpengine_tout_ms", 20000)\n'))
    for _ in range(4):
        network.barrier()
    call = network.establish()
    network.lab.rtpengine.send_signal(signal.SIGSTOP)
    try:
        bye = call.listener.release()
        for _ in range(4):
            network.barrier()
        call.talker.user.assert_quiet()
    finally:
        network.lab.rtpengine.send_signal(signal.SIGCONT)
    call.talker.expect_released()
    call.listener.expect_release_answered(bye)


SLOW_ANSWERS = pytest.mark.config(mcptt_al={"busy_rate": 0}, local_cfg="""
loadmodule "cfgutils.so"
event_route[sl:local-response] {
    usleep("2000");
    xlog("L_NOTICE", "answered by $pp\\n");
}
""")


def workers_that_answer(network, outstanding, count=100):
    """Of the later half of `count` requests, sent so that the socket is never empty."""
    agent, sent = network.agent(), []
    logged = len(network.log())
    for _ in range(count):
        sent.append(agent.send(agent.request("OPTIONS", f"sip:{network.domain}", "sip:a@a.test")))
        if len(sent) == outstanding:
            agent.expect_response(sent.pop(0), 200)
    for request in sent:
        agent.expect_response(request, 200)
    return re.findall(r"answered by (\d+)", network.log()[logged:])[count // 2:]


@SLOW_ANSWERS
def test_a_lead_without_rest_stays_alone_while_the_wait_is_short(network):
    # On a busy machine it may well be held up.
    until(lambda: len(set(workers_that_answer(network, 6))) == 1, "one worker to answer all", 30)


@SLOW_ANSWERS
def test_a_long_wait_brings_the_others(network):
    network.barrier()
    assert len(set(workers_that_answer(network, 50))) > 1


@pytest.mark.config(**always_busy())
@pytest.mark.parametrize("packet", [b"", b"\r\n\r\n"], ids=["empty", "keep-alive"])
def test_a_packet_that_is_no_message_does_not_stop_the_lead(network, packet):
    call = network.establish()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        for _ in range(8):
            sender.sendto(packet, ("127.0.0.1", network.lab.sip_port))
            network.barrier()
    call.hang_up()
    assert record_of(network, call, ended=True)["cause"] == "listener"


ONE_WORKER = pytest.mark.config(mcptt_al={"busy_rate": 0}, workers=1)


def statuses(leg):
    return [message.status for message in leg.agent.history
            if message.status and message.call_id == leg.invite.call_id]


@ONE_WORKER
def test_a_quick_answer_needs_no_100_trying(network):
    def is_spared():
        call = network.establish()
        seen = statuses(call.caller)
        call.hang_up()
        return 100 not in seen

    # On a busy machine the answer may well take longer.
    until(is_spared, "a call without 100 Trying", 20)


@ONE_WORKER
def test_a_slow_one_gets_it(network):
    network.barrier()
    call = network.invite()
    assert bytes(call.caller.agent.expect_response(call.caller.invite, 100)).startswith(
        b"SIP/2.0 100 Trying")
    call.callee.answer()
    call.caller.expect_established()
    call.hang_up()


@ONE_WORKER
def test_the_lead_serves_the_floor(network):
    call = network.establish()
    for _ in range(3):
        call.listener.floor.send(floor.REQUEST)
        call.listener.floor.expect(floor.DENY)
    call.hang_up()
