# SPDX-License-Identifier: GPL-2.0-or-later
"""What the clients put in their requests (TS 24.379 8.2.1, 11.1.6.2; TS 24.380 8.3)."""

import struct
from urllib.parse import quote

from lab import DOMAIN

from .transactions import Body

CALL_PSI = f"sip:mcptt-orig@{DOMAIN}"
SESSION_PSI = f"sip:mcptt-pes@{DOMAIN}"
FEATURE_TAGS = '+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"'
INVITE_HEADERS = ("P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt\r\n"
                  "Accept-Contact: *;+g.3gpp.mcptt;require;explicit\r\nSupported: timer\r\n")
REFER_HEADERS = "Refer-Sub: false\r\nSupported: norefersub\r\n"
CALL_REFER_HEADERS = (f"Require: multiple-refer\r\nRefer-To: <cid:callee@{DOMAIN}>\r\n"
                      f"Content-ID: <callee@{DOMAIN}>\r\n")
ACK_REQUIRED = 0x10
CONNECT, DISCONNECT = 0, 1
SESSION_IDENTITY_FIELD = 1
CONTROL_ACK = struct.pack("!BBHI4s BBH", 0x82, 204, 3, 1, b"MCPC", 6, 2, 0)


def identity(user: str) -> str:
    return f"sip:{user}@{DOMAIN}"


def sdp(audio_port: int, floor_port: int, direction: str) -> Body:
    return Body("application/sdp", (
        "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"
        f"m=audio {audio_port} RTP/AVP 98\r\ni=speech\r\na=rtpmap:98 AMR-WB/16000/1\r\n"
        f"a={direction}\r\nm=application {floor_port} udp MCPTT\r\na=fmtp:MCPTT mc_priority=5\r\n"))


def mcptt_info(caller_talks: bool) -> Body:
    return Body("application/vnd.3gpp.mcptt-info+xml", (
        '<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>'
        "<session-type>ambient-listening</session-type><anyExt><ambient-listening-type>"
        f"{'local' if caller_talks else 'remote'}-init"
        "</ambient-listening-type></anyExt></mcptt-Params></mcpttinfo>"))


def resource_list(uri: str) -> Body:
    return Body("application/resource-lists+xml", (
        '<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">'
        f'<list><entry uri="{uri}"/></list></resource-lists>'))


def invite_body(offer: Body, callee: str, caller_talks: bool) -> Body:
    return Body("multipart/mixed;boundary=part", "".join(
        f"--part\r\nContent-Type: {part.type}\r\n\r\n{part.text}\r\n"
        for part in (offer, mcptt_info(caller_talks), resource_list(identity(callee)))
    ) + "--part--\r\n")


def refer_body(callee: str, caller_talks: bool) -> Body:
    info = mcptt_info(caller_talks)
    return resource_list(f"{identity(callee)}?Priv-Answer-Mode=Auto&amp;Content-Type={info.type}"
                         f"&amp;body={quote(info.text)}")


def acknowledgement(packet: bytes) -> bytes:
    if packet[8:12] == b"MCPC":
        return CONTROL_ACK
    return struct.pack("!BBHI4s BBH BBBx", 0x8a, 204, 4, 1, b"MCPT",
                       10, 2, 0, 12, 2, packet[0] & 0x0f)


def session_identity(packet: bytes) -> str:
    """The URI by which a Connect or a Disconnect names its call."""
    fields = packet[12:]
    while fields:
        end = 2 + fields[1]
        if fields[0] == SESSION_IDENTITY_FIELD:
            return fields[3:end].decode()
        fields = fields[end + -end % 4:]
    return ""
