# SPDX-License-Identifier: GPL-2.0-or-later
"""What other makers' clients expect of floor and call control (TS 24.380)."""

import re

import pytest

from harness import floor
from harness.bodies import LOCAL_INIT


def parameter(leg, name):
    found = re.search(rf"[ ;]{name}=(\d+)", "\n".join(leg.remote_sdp.floor.lines))
    return found and int(found[1])


def granted_ssrc(leg):
    return int.from_bytes(leg.floor.expect(floor.GRANTED).fields[floor.SSRC][:4], "big")


@pytest.mark.only_on("combined", "split")
def test_our_descriptions_have_our_ssrcs(network, call_type):
    call = network.establish(
        call_type, sdp={"floor_params": "mc_implicit_request;mc_floor_ssrc=4242;mc_ssrc=7"},
        answer={"sdp": {"floor_params": "mc_floor_ssrc=4242;mc_ssrc=7"}})
    for leg in (call.caller, call.callee):
        assert parameter(leg, "mc_floor_ssrc") not in (None, 4242)
    assert parameter(call.callee, "mc_ssrc") is None
    assert parameter(call.caller, "mc_ssrc") == granted_ssrc(call.talker) != 7
    assert call.listener.floor.expect(floor.TAKEN).ssrc == 4242
    call.hang_up()


def test_a_sessions_answer_has_our_ssrcs(network):
    talker = network.session_user()
    assert parameter(talker.session, "mc_floor_ssrc")
    call = network.establish(LOCAL_INIT, talker)
    assert granted_ssrc(call.talker) == parameter(talker.session, "mc_ssrc")
    call.hang_up()


def test_a_floor_release_is_answered(network):
    call = network.establish(caller=network.session_user())
    for leg, answer in ((call.listener, floor.TAKEN), (call.talker, floor.GRANTED)):
        leg.floor.expect(answer)
        leg.floor.drain()
        leg.floor.send(floor.RELEASE)
        leg.floor.expect(answer)
    call.assert_audio()
    call.hang_up()


@pytest.mark.parametrize("warning, cause", [(110, 0), (136, 1)])
def test_a_refusal_has_only_the_identity_and_a_cause(network, warning, cause):
    call = network.invite(caller=network.session_user())
    call.callee.refuse(488, {"Warning": f'399 client.test "{warning} no"'})
    call.caller.expect_accepted()
    disconnect = call.caller.floor.expect_control(floor.DISCONNECT)
    assert set(disconnect.fields) == {floor.SESSION_IDENTITY, floor.REASON_CAUSE}
    assert disconnect.number(floor.REASON_CAUSE) == cause
