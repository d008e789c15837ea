# SPDX-License-Identifier: GPL-2.0-or-later
"""Messages with the same meaning, by RFC 3261 7.3 and 25.1."""

from urllib.parse import unquote

from harness import sip

from . import mime, uri

SHORT = {name: letter for letter, name in sip.COMPACT.items()}
ADDRESSES = ("from", "to", "contact", "p-asserted-identity", "refer-to")
LISTS = ("accept-contact", "supported", "require", "p-asserted-identity")
DISPLAY_NAMES = ["", "", "Radio ", "Radio 7\t", '"Équipe"', r'"a, \"b\" <sip:c@d>;tag=e\\" ', '"" ']
EXTRAS = [("Subject", "a: b, \"c"), ("X-Empty", ""), ("User-Agent", "radio/1.0 (a; b)"),
          ("P-Asserted-Identity-Note", "<sip:no@mcptt.test>"), ("Content-Language", "en")]


def _address(chance, name, value):
    target = sip.uri_of(value)
    if name in ("from", "to", "p-asserted-identity"):
        target = uri.respell(chance, target)
    if ";" not in target and chance.maybe(0.3):
        return target
    return f"{chance.choice(DISPLAY_NAMES)}<{target}>"


def _item(chance, name, value):
    head, *params = sip.split(value, ";")
    if name in ADDRESSES:
        head = _address(chance, name, head)
    elif name == "via":
        protocol, sent_by = head.split(" ")
        head = (chance.around("/").join(map(chance.any_case, protocol.split("/"))) + chance.lws()
                + chance.around(":").join(sent_by.split(":")))
    if params:
        # Kamailio's core cannot read a quoted comma in a Via.
        params += chance.some("x-flag", "x-text=a" if name == "via" else 'x-text="a;tag=b, c"')
    for key, equals, text in (param.partition("=") for param in chance.shuffled(params)):
        head += chance.around(";") + chance.any_case(key) + (equals and chance.around("=")) + text
    return head


def _lines(chance, name, values):
    if name == "content-type":
        return [mime.media_type(chance, values[0])]
    if name in ("cseq", "content-length", "max-forwards"):
        # Kamailio's core cannot read a CSeq that is folded before its method.
        return [chance.pick("", "00") + values[0].replace(" ", chance.pick(" ", "\t", "  "))]
    items = [_item(chance, name, value) for value in chance.shuffled(values)]
    return [chance.around(",").join(items)] if name in LISTS and chance.maybe() else items


def _field(chance, name, value):
    # Kamailio's TCP reader cannot find a length on a folded line.
    space = chance.pick("", " ", "\t ") if name in ("l", "content-length") else chance.sws()
    return chance.any_case(name) + chance.pick("", "", " ", "\t ") + f":{space}{value}\r\n"


def respell(chance, message):
    """The bytes of a request that has one Via and no Route."""
    message = message.copy().update({"Content-Length": len(message.body)})
    fields = chance.some(*EXTRAS)
    for name in dict.fromkeys(name.lower() for name, _ in message.fields):
        fields += [(chance.pick(name, SHORT.get(name, name)), line)
                   for line in _lines(chance, name, message.headers(name))]
    if message.header("Proxy-Authorization"):
        # Kamailio's auth module compares the From user with the digest's byte for byte.
        fields = [(name, unquote(line) if name in ("f", "from") else line) for name, line in fields]
    head = "".join(_field(chance, *field) for field in chance.shuffled(fields))
    return (f"{message.method} {uri.respell(chance, message.uri)} SIP/2.0\r\n{head}\r\n".encode()
            + message.body)
