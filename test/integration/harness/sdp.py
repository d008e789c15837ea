# SPDX-License-Identifier: GPL-2.0-or-later
"""Session descriptions (RFC 4566, TS 24.380 clause 14)."""

from . import bodies

AMR_WB = 96
DIRECTIONS = ("sendrecv", "sendonly", "recvonly", "inactive")


def describe(audio, floor, direction, version=1, payload_type=AMR_WB,
             codec="AMR-WB/16000/1", session_lines=(), audio_lines=(),
             floor_params="mc_priority=5;mc_implicit_request",
             before=(), after=(), octet_align=False):
    """audio and floor are (host, port); floor and direction may be None.

    before and after are the lines of further media sections.
    """
    def address(host):
        return f"IN {'IP6' if ':' in host else 'IP4'} {host}"

    lines = [
        "v=0", f"o=- 1 {version} {address(audio[0])}", "s=-",
        f"c={address(audio[0])}", "t=0 0", *session_lines, *before,
        f"m=audio {audio[1]} RTP/AVP {payload_type}", "i=speech",
        f"a=rtpmap:{payload_type} {codec}",
        f"a=fmtp:{payload_type} mode-change-capability=2;max-red=0"
        + (";octet-align=1" if octet_align else ""),
        "a=ptime:20", *audio_lines,
    ]
    if direction:
        lines.append(f"a={direction}")
    if floor:
        lines.append(f"m=application {floor[1]} udp MCPTT")
        if floor[0] != audio[0]:
            lines.append(f"c={address(floor[0])}")
        if floor_params:
            lines.append(f"a=fmtp:MCPTT {floor_params}")
    return bodies.Body(bodies.SDP, "\r\n".join([*lines, *after, ""]).encode())


class Media:
    def __init__(self, lines, session_lines):
        self.lines = lines
        self.type, port, self.proto, *self.formats = lines[0][2:].split()
        self.port = int(port)
        scope = lines + session_lines
        self.host = next(
            (line.split()[2] for line in scope if line[:2] == "c="), None)
        self.address = (self.host, self.port)
        self.direction = next(
            (line[2:] for line in scope if line[2:] in DIRECTIONS), "sendrecv")


class Sdp:
    def __init__(self, text):
        assert text.startswith("v=0\r\n"), text
        self.text = text
        self.lines = text.rstrip("\r\n").split("\r\n")
        sections = [[]]
        for line in self.lines:
            if line.startswith("m="):
                sections.append([])
            sections[-1].append(line)
        self.session_lines = sections[0]
        self.media = [Media(lines, sections[0]) for lines in sections[1:]]
        self.version = int(self.lines[1].split()[2])
        live = [media for media in self.media if media.port]
        self.audio = next((m for m in live if m.type == "audio"), None)
        self.floor = next((m for m in live if m.formats == ["MCPTT"]), None)


def sdp_of(message):
    data = bodies.parts(message).get(bodies.SDP)
    assert data, f"no SDP in:\n{message}"
    return Sdp(data.decode())
