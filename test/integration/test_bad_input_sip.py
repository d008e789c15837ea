# SPDX-License-Identifier: GPL-2.0-or-later
"""Malformed and oversized requests, each beside a call that must not notice."""

import random
import re

import pytest
from dialog_steps import renegotiate
from harness.bodies import (INFO, REMOTE_INIT, RESOURCE_LISTS, SDP, XML_DECLARATION, Body,
                            mcptt_info, multipart, resource_list)
from harness.wait import until
from limits import LIMITS

PADDING = Body("text/plain", b"padding")


@pytest.fixture(autouse=True)
def running_call(network):
    call = network.establish()
    yield call
    assert not call.talker.agent.unread() and not call.listener.agent.unread()
    call.assert_audio()
    call.hang_up()


class Parts:
    """The three bodies of a good INVITE."""

    def __init__(self, leg):
        self.leg = leg
        self.sdp = leg.sdp()
        self.info = mcptt_info(REMOTE_INIT)
        self.list = resource_list(leg.target_id)

    def body(self, *more, **replaced):
        good = {"sdp": self.sdp, "info": self.info, "list": self.list}
        return multipart(*{**good, **replaced}.values(), *more)

    def edit(self, name, old, new):
        return self.body(**{name: getattr(self, name).replace(old, new)})


def with_doctype(name, doctype):
    return lambda parts: parts.edit(name, XML_DECLARATION, XML_DECLARATION + doctype)


ENTITIES = '<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;&b;&b;">]>'
MALFORMED = {
    "no-boundary": (lambda p: Body("multipart/mixed", p.body().data), "boundary"),
    "other-boundary": (lambda p: Body("multipart/mixed;boundary=x", p.body().data), "boundary"),
    "unclosed": (lambda p: p.body().replace("--part-boundary--", ""), "closing"),
    "part-header": (lambda p: p.body().replace(f"Content-Type: {SDP}", "no colon"), "header"),
    "base64": (lambda p: p.body().replace(INFO, INFO + "\r\nContent-Transfer-Encoding: base64"),
               "encoding"),
    "info-truncated": (lambda p: p.edit("info", "</mcpttinfo>", ""), "mcptt-info.*XML"),
    "info-empty": (lambda p: p.body(info=Body(INFO, b"")), "mcptt-info"),
    "info-nul": (lambda p: p.edit("info", "<anyExt>", "<anyExt>\0"), "mcptt-info"),
    "info-doctype": (with_doctype("info", "<!DOCTYPE mcpttinfo>"), "DOCTYPE"),
    "info-entities": (with_doctype("info", ENTITIES), "DOCTYPE"),
    "info-external-dtd": (with_doctype("info", '<!DOCTYPE a SYSTEM "absent.dtd">'), "DOCTYPE"),
    "no-type": (lambda p: p.body(info=mcptt_info()), "ambient-listening-type"),
    "unknown-type": (lambda p: p.body(info=mcptt_info("sideways")), "ambient-listening-type"),
    "two-types": (lambda p: p.body(mcptt_info("local-init")), "disagree"),
    "list-truncated": (lambda p: p.edit("list", "</list>", ""), "resource.list.*XML"),
    "list-not-xml": (lambda p: p.body(list=Body(RESOURCE_LISTS, b"\xff\x01")), "resource.list"),
    "list-doctype": (with_doctype("list", ENTITIES), "DOCTYPE"),
    "entry-not-a-uri": (lambda p: p.body(list=resource_list('a"\r\nX-Injected: 1')), "URI"),
    "sdp-not-sdp": (lambda p: p.body(sdp=Body(SDP, b"hello")), "SDP"),
    "sdp-port": (lambda p: p.edit("sdp", "m=audio ", "m=audio 9999"), "SDP.*port"),
    "sdp-no-address": (lambda p: p.edit("sdp", "c=IN IP4 127.0.0.1\r\n", ""), "SDP.*c="),
    "sdp-two-directions": (lambda p: p.edit("sdp", "a=recvonly", "a=recvonly\r\na=sendonly"),
                           "SDP.*direction"),
}


def prepare(network, transport="udp"):
    callee = network.user()
    return network.user(transport=transport).prepare_call(callee), callee


@pytest.mark.parametrize("case", MALFORMED)
def test_malformed_body(network, case):
    build, cause = MALFORMED[case]
    leg, callee = prepare(network)
    refusal = leg.start(body=build(Parts(leg))).expect_refused(400)
    assert re.search(cause, refusal.warning or ""), refusal.warning
    assert refusal.header("X-Injected") is None
    callee.assert_quiet()


@pytest.mark.parametrize("header, value", [
    ("Contact", None), ("Contact", "<sip:127.0.0.1:99999>"), ("Contact", "*"),
    ("Record-Route", "<sip:127.0.0.1:0;lr>"), ("Session-Expires", "soon"), ("Min-SE", "-1")])
def test_malformed_header(network, header, value):
    leg, callee = prepare(network)
    assert header in leg.start(headers={header: value}).expect_refused(400).warning
    callee.assert_quiet()


def body_of_size(parts, size):
    missing = size - len(parts.body(PADDING).data)
    return {"body": parts.body(Body(PADDING.type, PADDING.data + b"x" * missing))}


def nested(parts, depth):
    body = parts.body()
    for level in range(depth - 1):
        body = multipart(body, boundary=f"level-{level}")
    return {"body": body}


def with_headers(parts, count):
    # Content-Length is added on sending.
    present = len(parts.leg.build_invite().fields) + 1
    return {"headers": {"X-Padding": ["x"] * (count - present)}}


def xml_of_depth(parts, depth):
    more = depth - len(("mcpttinfo", "mcptt-Params", "anyExt"))
    return {"info": parts.info.replace("</anyExt>", "<a>" * more + "</a>" * more + "</anyExt>")}


def sdp_of_size(parts, size):
    """The padding is in a section that is declined, so that it goes no further."""
    def padded(length):
        return parts.leg.sdp(after=["m=video 0 RTP/AVP 99", "a=label:" + "x" * length])
    return {"sdp": padded(size - len(padded(0).data))}


def id_of_length(_, length):
    return {"targets": ["sip:" + "x" * (length - len("sip:@mcptt.test")) + "@mcptt.test"]}


# The request of a given size, and what it gets at the limit: None if it reaches the callee.
SIZED = {
    "BODY": (body_of_size, None),
    "PARTS": (lambda p, count: {"body": p.body(*[PADDING] * (count - 3))}, None),
    "MULTIPART_DEPTH": (nested, None),
    "HEADERS": (with_headers, None),
    "XML_DEPTH": (xml_of_depth, None),
    "SDP": (sdp_of_size, None),
    "SDP_MEDIA": (lambda p, count: {"sdp": {"after": ["m=video 0 RTP/AVP 99"] * (count - 2)}},
                  None),
    "ID": (id_of_length, 480),
    "LIST_ENTRIES": (lambda p, count: {"targets": [f"sip:{n}@mcptt.test" for n in range(count)]},
                     403),
}


@pytest.mark.parametrize("limit, transport",
                         [*((name, "udp") for name in SIZED), ("BODY", "tcp")])
def test_at_and_past_each_limit(network, limit, transport):
    build, status_at_limit = SIZED[limit]
    leg, callee = prepare(network, transport)
    leg.start(**build(Parts(leg), LIMITS[limit]))
    if status_at_limit is None:
        callee.expect_call().refuse(486)
    leg.expect_refused(status_at_limit or 480)

    leg.start(**build(Parts(leg), LIMITS[limit] + 1))
    if limit == "LIST_ENTRIES":
        # 11.1.6.3.1.1 step 6 has an answer for any number of entries above one.
        assert leg.expect_refused(403).warning.startswith("145 ")
    else:
        refusal = leg.expect_refused(413 if limit == "BODY" else 400)
        assert f"limit of {LIMITS[limit]}" in refusal.warning
    callee.assert_quiet()


@pytest.mark.config(mcptt_al={"max_calls_per_listener": 2})
def test_calls_per_listener(network, running_call, call_type):
    listener, talker = running_call.listener.user, network.user()
    second = network.establish(caller=listener)
    caller, callee = (listener, talker) if call_type == REMOTE_INIT else (talker, listener)
    warning = caller.call(callee, call_type).expect_refused(403).warning
    assert warning.startswith("100 ") and "listener" in warning
    callee.assert_quiet()
    second.hang_up()
    until(lambda: network.stats()["calls_current"] == 1, "the second call to end")
    network.establish(call_type, caller, callee).hang_up()


@pytest.mark.parametrize("method", ["INVITE", "UPDATE"])
def test_malformed_offer_inside_the_call(running_call, method):
    leg = running_call.listener
    assert "SDP" in renegotiate(leg, method, 400, Body(SDP, b"v=0\r\nm=audio")).warning


@pytest.mark.parametrize("answer", [
    Body(SDP, b"hello"), Body("multipart/mixed", b"no boundary"), Body("text/plain", b"")],
    ids=["not-sdp", "no-boundary", "no-answer"])
def test_malformed_answer_ends_both_legs(network, answer):
    call = network.invite()
    call.callee.answer(sdp=answer)
    assert call.callee.expect_released().reason is None
    call.caller.expect_refused(480)


@pytest.mark.parametrize("seed", range(2))
def test_damaged_bodies_always_get_a_refusal(network, seed):
    chance = random.Random(seed)
    leg = network.user(remote_init=False).prepare_call("sip:nobody@mcptt.test")
    good = Parts(leg).body()
    statuses = set()
    for _ in range(100):
        data = bytearray(good.data)
        start = chance.randrange(len(data))
        data[start:start + chance.randrange(20)] = chance.randbytes(chance.randrange(4))
        refusal = leg.start(body=Body(good.type, bytes(data))).expect_refused()
        assert refusal.warning or refusal.status != 400
        statuses.add(refusal.status)
    # 501: the damage hid that this is an ambient listening call.
    assert {400, 403} <= statuses <= {400, 403, 501}
