# SPDX-License-Identifier: GPL-2.0-or-later
"""The headers and bodies of a listener's requests (TS 24.379 8.2.1, 11.1.6.2)."""

from typing import NamedTuple
from urllib.parse import quote

from lab import DOMAIN

CALL_PSI = f"sip:mcptt-orig@{DOMAIN}"
SESSION_PSI = f"sip:mcptt-pes@{DOMAIN}"
SDP_TYPE = "application/sdp"
LIST_TYPE = "application/resource-lists+xml"
INVITE_HEADERS = ["P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt",
                  "Accept-Contact: *;+g.3gpp.mcptt;require;explicit",
                  "Supported: timer", "Session-Expires: 1800"]
REFER_HEADERS = ["Refer-Sub: false", "Supported: norefersub", "Require: multiple-refer",
                 f"Refer-To: <cid:callee@{DOMAIN}>", f"Content-ID: <callee@{DOMAIN}>"]


class Body(NamedTuple):
    type: str
    text: str


REMOTE_INIT = Body(
    "application/vnd.3gpp.mcptt-info+xml",
    '<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>'
    "<session-type>ambient-listening</session-type>"
    "<anyExt><ambient-listening-type>remote-init</ambient-listening-type></anyExt>"
    "</mcptt-Params></mcpttinfo>")


def sdp(audio_port: int, floor_port: int, direction: str) -> str:
    return "\r\n".join([
        "v=0", "o=- 1 1 IN IP4 127.0.0.1", "s=-", "c=IN IP4 127.0.0.1", "t=0 0",
        f"m=audio {audio_port} RTP/AVP 98", "i=speech", "a=rtpmap:98 AMR-WB/16000/1",
        f"a={direction}", f"m=application {floor_port} udp MCPTT", "a=fmtp:MCPTT mc_priority=5",
        ""])


def resource_list(uri: str) -> Body:
    return Body(LIST_TYPE, '<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">'
                           f'<list><entry uri="{uri}"/></list></resource-lists>')


def invite_body(offer: str, callee: str) -> Body:
    parts = Body(SDP_TYPE, offer), REMOTE_INIT, resource_list(callee)
    return Body("multipart/mixed;boundary=part", "".join(
        f"--part\r\nContent-Type: {part.type}\r\n\r\n{part.text}\r\n" for part in parts
    ) + "--part--\r\n")


def refer_body(callee: str) -> Body:
    return resource_list(f"{callee}?Priv-Answer-Mode=Auto&amp;Content-Type={REMOTE_INIT.type}"
                         f"&amp;body={quote(REMOTE_INIT.text)}")
