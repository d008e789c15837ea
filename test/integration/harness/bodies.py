# SPDX-License-Identifier: GPL-2.0-or-later
"""Multipart, mcptt-info (TS 24.379 F.1) and resource lists (RFC 5366)."""

import email
from typing import NamedTuple
from xml.etree import ElementTree
from xml.sax.saxutils import escape, quoteattr

SDP = "application/sdp"
INFO = "application/vnd.3gpp.mcptt-info+xml"
RESOURCE_LISTS = "application/resource-lists+xml"
INFO_NS = "urn:3gpp:ns:mcpttInfo:1.0"
XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\r\n'

REMOTE_INIT = "remote-init"
LOCAL_INIT = "local-init"


class Body(NamedTuple):
    type: str
    data: bytes

    def replace(self, old, new):
        assert old.encode() in self.data, f"no {old!r} in the body"
        return Body(self.type, self.data.replace(old.encode(), new.encode()))


def multipart(*contents, boundary="part-boundary"):
    """Leaves out any content that is None."""
    data = b"".join(
        f"--{boundary}\r\nContent-Type: {part.type}\r\n\r\n".encode()
        + part.data + b"\r\n" for part in contents if part)
    return Body(f"multipart/mixed;boundary={boundary}",
                data + f"--{boundary}--\r\n".encode())


def mcptt_info(call_type=None, session_type="ambient-listening",
               request_uri=None, calling_user_id=None):
    xml = f"<session-type>{escape(session_type)}</session-type>"
    for name, uri in (("mcptt-request-uri", request_uri),
                      ("mcptt-calling-user-id", calling_user_id)):
        if uri:
            xml += (f'<{name} type="Normal"><mcpttURI>{escape(uri)}'
                    f"</mcpttURI></{name}>")
    if call_type:
        xml += (f"<anyExt><ambient-listening-type>{escape(call_type)}"
                "</ambient-listening-type></anyExt>")
    return Body(INFO, (f'{XML_DECLARATION}<mcpttinfo xmlns="{INFO_NS}">'
                       f"<mcptt-Params>{xml}</mcptt-Params></mcpttinfo>"
                       ).encode())


def resource_list(*uris):
    entries = "".join(f"<entry uri={quoteattr(uri)}/>" for uri in uris)
    return Body(RESOURCE_LISTS, (
        f"{XML_DECLARATION}<resource-lists "
        'xmlns="urn:ietf:params:xml:ns:resource-lists">'
        f"<list>{entries}</list></resource-lists>").encode())


def parts(message):
    """A SIP message's bodies by media type, multipart or not."""
    if not message.body:
        return {}
    head = f"Content-Type: {message.header('Content-Type')}\r\n\r\n"
    mime = email.message_from_bytes(head.encode() + message.body)
    assert not mime.defects, mime.defects
    leaves = [part for part in mime.walk() if not part.is_multipart()]
    found = {part.get_content_type(): part.get_payload(decode=True)
             for part in leaves}
    assert len(found) == len(leaves), f"a repeated part in:\n{message}"
    return found


def info_of(message):
    """The values in a message's mcptt-info by element name; {} if none."""
    data = parts(message).get(INFO)
    if data is None:
        return {}
    root = ElementTree.fromstring(data)
    assert root.tag == f"{{{INFO_NS}}}mcpttinfo"
    names = {"": INFO_NS}
    values = {}
    for element in (root.findall("mcptt-Params/*", names)
                    + root.findall("mcptt-Params/anyExt/*", names)):
        name = element.tag.removeprefix(f"{{{INFO_NS}}}")
        assert name not in values, f"<{name}> is repeated"
        if name != "anyExt":
            values[name] = "".join(element.itertext()).strip()
    return values
