# SPDX-License-Identifier: GPL-2.0-or-later
"""Descriptions of the same session, by RFC 4566 and RFC 4867."""

from harness.sdp import DIRECTIONS, Sdp


def _audio(chance, media):
    payload_type, = media.formats
    attributes = [line for line in media.lines if line[:2] == "a=" and line[2:] not in DIRECTIONS]
    attributes = [line.replace("AMR-WB/16000/1",
                               chance.any_case("AMR-WB") + chance.pick("/16000", "/16000/1"))
                  .replace(";", chance.pick(";", "; ")) for line in attributes]
    formats = [payload_type]
    for other, codec in chance.some(("8", "PCMA/8000"), ("111", "AMR/8000/1"),
                                    ("112", "telephone-event/16000")):
        formats.append(other)
        attributes.append(f"a=rtpmap:{other} {codec}")
    return ([f"m=audio {media.port} RTP/AVP {' '.join(chance.shuffled(formats))}"]
            + chance.pick(["i=speech"], []), attributes + chance.some("a=maxptime:240", "a=x-flag"))


def _floor(chance, media):
    attributes = []
    for line in media.lines:
        if line.startswith("a=fmtp:MCPTT "):
            tokens = line.split(" ")[1].split(";") + chance.some("mc_vendor=1", "mc_queing")
            chance.shuffle(tokens)
            attributes.append("a=fmtp:MCPTT " + chance.pick(";", "; ").join(tokens))
    return [f"m=application {media.port} {chance.pick('udp', 'UDP')} MCPTT"], attributes


def respell(chance, data, is_offer=True):
    """An answer has to keep the order and the number of the offer's sections."""
    sdp = Sdp(data.decode())
    connection, direction = f"c=IN IP4 {sdp.audio.host}", f"a={sdp.audio.direction}"
    shared_connection, shared_direction = chance.maybe(), chance.maybe()
    sections = []
    for media in sdp.media:
        head, attributes = (_audio if media is sdp.audio else _floor)(chance, media)
        if media is sdp.audio and not shared_direction:
            attributes.append(direction)
        sections.append(head + ([] if shared_connection else [connection])
                        + chance.some("b=AS:38") + chance.shuffled(attributes))
    if is_offer:
        sections = chance.shuffled(sections + chance.some(["m=video 0 RTP/AVP 31", connection]))
    # What a media section says overrides what the session says.
    lines = [
        *sdp.lines[:2], chance.pick("s=-", "s= ", "s=appel d'équipe"), *chance.some("i=m=audio 1"),
        *([connection] if shared_connection else chance.some("c=IN IP4 127.0.0.9")), "t=0 0",
        *([direction] if shared_direction else chance.some("a=inactive")),
        *chance.some("a=x-vendor:a=sendrecv"), *(line for section in sections for line in section)]
    end = chance.pick("\r\n", "\r\n", "\n")
    return (end.join(lines) + chance.pick(end, end, "", end * 2)).encode()
