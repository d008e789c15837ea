# SPDX-License-Identifier: GPL-2.0-or-later
"""Any legal respelling of a request gets the decision that the plain one gets."""

import os

import pytest

from harness import bodies, refer, refusals
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import Call
from harness.sdp import AMR_WB, sdp_of
from respell import mime, sdp, sip, uri
from respell.chance import Chance

ROUNDS = int(os.environ.get("RESPELL_ROUNDS", 12))
SOMEONE_ELSE = "sip:someone-else@users.mcptt.test"

# The decision, and what is wrong with the caller, the callee or the request.
CASES = {
    "remote-init": ((200, None), {}),
    "local-init": ((200, None), {"type": LOCAL_INIT}),
    "listed": ((200, None), {"listed": True}),
    "digest": ((200, None), {"caller": {"host": "127.0.0.2"}}),
    "141": (refusals.UNKNOWN_USER, {"asserted": "sip:nobody@mcptt.test"}),
    "154": (refusals.NO_AMBIENT_RIGHT, {"caller": {"remote_init": False}}),
    "142": (refusals.NO_CONTROLLING, {"caller": {"id_domain": "unserved.test"}}),
    "145": (refusals.NO_CALLED_PARTY, {"more_targets": [SOMEONE_ELSE]}),
    "107": (refusals.NO_PRIVATE_CALLS, {"caller": {"private_call": False}}),
    "144": (refusals.NOT_THIS_USER, {"caller": {"any_user": False, "call_list": [SOMEONE_ELSE]}}),
    "oneself": (refusals.NOT_THIS_USER, {"oneself": True}),
    "127": ((480, refusals.NOT_CALLABLE[1]), {"callee": {"be_called": False}}),
    "unbound callee": ((480,), {"callee": {"bound": False}}),
    "no type": ((400,), {"info": bodies.mcptt_info()}),
    "codec": ((488,), {"sdp": {"codec": "G7221/16000"}}),
    "direction": ((488,), {"sdp": {"direction": "sendonly"}}),
    "extension": ((420,), {"headers": {"Require": ["timer", "unknown"]}}),
    "hops": ((483,), {"headers": {"Max-Forwards": 0}}),
}
pytestmark = pytest.mark.config(
    mcptt_al={"controlling_route": "users.mcptt.test=sip:mcptt-al@mcptt.test",
              "disconnect_warning": 1})


def invite(leg, case, headers, chance):
    targets = [leg.target_id, *case.get("more_targets", [])]
    if chance:
        targets = [uri.respell(chance, target) for target in targets]
    contents = [leg.sdp(**case.get("sdp", {})), bodies.resource_list(*targets),
                case.get("info") or bodies.mcptt_info(leg.call_type, calling_user_id=SOMEONE_ELSE)]
    body = (mime.multipart(chance, [mime.content(chance, body) for body in contents])
            if chance else bodies.multipart(*contents))
    leg.invite = leg.build_invite(headers=headers, body=body)
    return leg.invite


def entry(chance, target, contents):
    contents = [mime.content(chance, body) for body in contents]
    bare = len(contents) == 1 and chance.maybe()
    body = contents[0] if bare else mime.multipart(chance, contents)
    fields = [("Priv-Answer-Mode", b"Auto"), ("body", body.data),
              ("Content-Type", mime.media_type(chance, body.type).replace("\r\n", "").encode())]
    return uri.respell(chance, target) + "?" + "&".join(
        f"{chance.any_case(name)}={uri.escape(chance, value, b'[]/?:+$')}"
        for name, value in chance.shuffled(fields))


def refer_request(leg, case, headers, chance):
    contents = [case.get("info") or bodies.mcptt_info(leg.call_type, calling_user_id=SOMEONE_ELSE)]
    if "sdp" in case:
        contents.append(leg.session.sdp(**case["sdp"]))
    targets = [leg.target_id, *case.get("more_targets", [])]
    if not chance:
        entries = [refer.entry(target, bodies.multipart(*contents)) for target in targets]
        leg.refer = leg.build_refer(headers, entries=entries)
        return leg.refer
    body = mime.content(
        chance, bodies.resource_list(*(entry(chance, target, contents) for target in targets)))
    headers = {**headers, "Target-Dialog": leg.session.target_dialog(swapped=chance.maybe()),
               "Refer-To": f"<cid:{uri.escape(chance, refer.CONTENT_ID.encode(), b'@')}>"}
    if chance.maybe():
        body = mime.multipart(chance, [body], {body: refer.HEADERS["Content-ID"]})
        headers["Content-ID"] = None
    leg.refer = leg.build_refer(headers, body, in_dialog=chance.maybe())
    return leg.refer


def seen_by_callee(request):
    offer = sdp_of(request)
    return {
        "info": bodies.info_of(request), "parts": list(bodies.parts(request)),
        "headers": [request.uri, *map(request.headers, (
            "Priv-Answer-Mode", "P-Asserted-Identity", "Accept-Contact", "To", "Subject"))],
        "media": [(media.type, media.proto, media.direction) for media in offer.media],
        "speech": [line.split("/")[0].upper() for line in offer.audio.lines
                   if "AMR-WB" in line.upper()],
        "floor": [line.partition("mc_floor_ssrc=")[0] for line in offer.floor.lines[1:]]}


def decide(network, caller, callee, case, chance):
    """Returns the status, the warning and what the callee was sent."""
    leg = caller.prepare_call(callee, case.get("type", REMOTE_INIT))
    by_refer = hasattr(leg, "refer")
    headers = {"P-Asserted-Identity": [f"<{case.get('asserted', caller.impu)}>", "<tel:+15550199>"],
               **case.get("headers", {})}
    request = (refer_request if by_refer else invite)(leg, case, headers, chance)
    if not caller.trusted:
        challenge = caller.agent.transact(request, 407)
        request = leg.invite = leg.refer = caller.agent.with_credentials(
            request, challenge, caller.name, caller.password)
        if request.to_tag:
            leg.session.dialog.cseq = request.cseq
    data = sip.respell(chance, request) if chance else bytes(request)
    print(data)
    caller.agent.send(data)
    if case["status"] == 480 and by_refer:
        return 480, leg.expect_failed(), None
    if case["status"] != 200:
        response = leg.expect_refused()
        return response.status, response.warning, None
    try:
        call = Call(leg, callee.expect_call())
    except AssertionError:
        pytest.fail(f"the callee got nothing, and the caller {list(map(str, leg.agent.unread()))}")
    answer = call.callee.sdp(payload_type=AMR_WB)
    if chance:
        answer = bodies.Body(bodies.SDP, sdp.respell(chance, answer.data, is_offer=False))
        answer = chance.pick(answer, mime.multipart(chance, [answer]))
    call.callee.answer(sdp=answer)
    leg.expect_established()
    network.barrier()
    # Showing that no audio comes back takes time.
    if chance and chance.maybe(0.2):
        call.talker.rtp.payload_type = call.listener.rtp.payload_type = AMR_WB
        call.assert_audio()
    call.hang_up()
    network.wait_until_no_calls()
    return 200, None, seen_by_callee(call.callee.invite)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("method", ["INVITE", "REFER"])
def test_the_decision_does_not_depend_on_the_spelling(network, method, name):
    expected, case = CASES[name]
    case = {**case, "status": expected[0]}
    new_user = network.session_user if method == "REFER" else network.user
    transport = "tcp" if list(CASES).index(name) % 2 else "udp"
    caller = new_user(transport=transport, **case.get("caller", {}))
    callee = caller if case.get("oneself") else network.user(**case.get("callee", {}))
    if case.get("listed"):
        network.set_profile(caller, any_user=False, call_list=[callee.mcptt_id])
    plain = decide(network, caller, callee, case, None)
    assert plain[:len(expected)] == expected
    for seed in range(ROUNDS):
        assert decide(network, caller, callee, case, Chance(f"{method} {name} {seed}")) == plain
    callee.assert_quiet(0)
