# SPDX-License-Identifier: GPL-2.0-or-later
"""Bodies with the same parts, by RFC 2045, RFC 2046 and RFC 5621."""

import string

from harness.bodies import SDP, Body

from . import sdp, xml

TOKEN = string.ascii_letters + string.digits + "'+_-."
NEEDS_QUOTES = "(),/:=? "
FOREIGN = [Body("application/octet-stream", b"\0\xff\r\n\r\n--\r\n\x80"),
           Body("application/vnd.3gpp.mcptt-location-info+xml", b"<location-info/>"),
           Body("text/plain", b"Content-Type: application/sdp\r\n\r\nv=0")]


def content(chance, body):
    """One SDP or XML body."""
    if body.type == SDP:
        return Body(SDP, sdp.respell(chance, body.data))
    return Body(chance.pick(body.type, body.type.removesuffix("+xml")),
                xml.respell(chance, body.data))


def media_type(chance, value):
    name, *params = value.split(";")
    pairs = [param.split("=", 1) for param in params] + chance.some(["x-note", r'"a;b=\"c\", d"'])
    return chance.around("/").join(map(chance.any_case, name.split("/"))) + "".join(
        chance.around(";") + chance.any_case(key) + chance.around("=") + text
        for key, text in chance.shuffled(pairs))


def _part(chance, body, content_id):
    fields = [("Content-Type", media_type(chance, body.type)), *chance.some(
        ("Content-Length", f"{len(body.data):5}"), ("Content-Transfer-Encoding", "binary"),
        ("Content-Disposition", "render;handling=optional"), ("X-Part", "Content-Type: a/b"))]
    if content_id:
        fields.append(("Content-ID", content_id))
    head = "".join(f"{chance.any_case(name)}:{chance.sws()}{value}\r\n"
                   for name, value in chance.shuffled(fields))
    return f"{head}\r\n".encode() + body.data


def _boundary(chance, parts):
    while True:
        letters = chance.pick(TOKEN, TOKEN + NEEDS_QUOTES)
        boundary = "".join(chance.choices(letters, k=chance.pick(0, 7, 69))) + chance.choice(TOKEN)
        if not any(f"--{boundary}".encode() in part for part in parts):
            return boundary


def multipart(chance, contents, content_ids=None, depth=0):
    """content_ids maps a content to the Content-ID of its part."""
    contents = chance.shuffled(contents + (chance.some(*FOREIGN) if depth == 0 else []))
    if depth < 2 and chance.maybe(0.3):
        cut = chance.randint(1, len(contents))
        contents = chance.shuffled(
            [multipart(chance, contents[:cut], content_ids, depth + 1), *contents[cut:]])
    parts = [_part(chance, body, (content_ids or {}).get(body)) for body in contents]
    boundary = _boundary(chance, parts)

    def delimiter(suffix=""):
        return (f"--{boundary}{suffix}" + chance.pick("", "", " ", " \t")).encode()

    data = (chance.pick(b"", b"\r\n", b"A preamble.\r\n")
            + b"".join(delimiter() + b"\r\n" + part + b"\r\n" for part in parts)
            + delimiter("--") + chance.pick(b"", b"\r\n", b"\r\nAn epilogue.\r\n"))
    if set(boundary) & set(NEEDS_QUOTES) or chance.maybe():
        boundary = f'"{boundary}"'
    return Body(f"multipart/mixed;boundary={boundary}", data)
