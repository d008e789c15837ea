# SPDX-License-Identifier: GPL-2.0-or-later
"""Documents with the same content, by XML 1.0 and its namespaces."""

import codecs
from xml.etree import ElementTree

from . import uri

# The name to declare, Python's name, and the byte-order mark.
ENCODINGS = [
    (None, "utf-8", b""), ("UTF-8", "utf-8", b""), (None, "utf-8", codecs.BOM_UTF8),
    ("UTF-8", "utf-8", codecs.BOM_UTF8), ("ISO-8859-1", "latin-1", b""),
    ("UTF-16", "utf-16-le", codecs.BOM_UTF16_LE), ("UTF-16", "utf-16-be", codecs.BOM_UTF16_BE),
    (None, "utf-16-le", codecs.BOM_UTF16_LE)]
ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;", '"': "&quot;", "'": "&apos;"}
XML_NS = "{http://www.w3.org/XML/1998/namespace}"
URI_ELEMENTS = ("mcpttURI", "uri-entry")
# Markup inside a comment is not markup.
ASIDES = ["<!-- équipe -->", "<?editor fold?>", "<!--<entry uri='sip:no@mcptt.test'/>-->",
          "<!-- <allow-private-call>true</allow-private-call> -->"]


def _space(chance):
    return chance.pick("", "", " ", "\t", "\n    ", "\r\n")


def _filler(chance):
    return _space(chance) + (chance.choice(ASIDES) + _space(chance) if chance.maybe(0.15) else "")


def _characters(chance, text):
    odds = chance.pick(0, 0, 0.1)
    return "".join(chance.pick(f"&#{ord(c)};", f"&#x{ord(c):04X};") if chance.maybe(odds)
                   else ENTITIES.get(c, c) for c in text)


def _text(chance, text):
    cut = chance.randint(0, len(text))
    pieces = [f"<![CDATA[{piece}]]>" if chance.maybe(0.25) else _characters(chance, piece)
              for piece in (text[:cut], text[cut:])]
    return _filler(chance) + chance.pick("", "", "<!---->").join(pieces) + _filler(chance)


def _attribute(chance, name, value):
    quote = chance.pick('"', "'")
    return (f" {_space(chance)}{name}{_space(chance)}={_space(chance)}"
            f"{quote}{_characters(chance, value)}{quote}")


def _element(chance, element, scope):
    """scope maps the prefixes that are declared, "" among them, to namespaces."""
    namespace, _, local = element.tag[1:].partition("}")
    attributes = {key.replace(XML_NS, "xml:"): value for key, value in element.items()}
    known = [prefix for prefix in scope if scope[prefix] == namespace]
    prefix = chance.choice(known if known and chance.maybe(0.8) else ["", "a", "ns1", "cp"])
    if scope.get(prefix) != namespace:
        attributes[f"xmlns:{prefix}".rstrip(":")] = namespace
    name = f"{prefix}:{local}".lstrip(":")
    text = (element.text or "").strip()
    if local in URI_ELEMENTS:
        text = uri.respell(chance, text)
    content = _text(chance, text) if text else "".join(
        _filler(chance) + _element(chance, child, {**scope, prefix: namespace})
        for child in chance.shuffled(element))
    pairs = chance.shuffled(attributes.items())
    start = name + "".join(_attribute(chance, *pair) for pair in pairs)
    if not content and chance.maybe():
        return f"<{start}{_space(chance)}/>"
    return f"<{start}{_space(chance)}>{content}</{name}{_space(chance)}>"


def respell(chance, data):
    """Also reorders the elements, which clients do although the schemas forbid it."""
    declared, codec, mark = chance.choice(ENCODINGS)
    text = _filler(chance) + _element(chance, ElementTree.fromstring(data), {}) + _filler(chance)
    if declared:
        quote = chance.pick('"', "'")
        text = (f"<?xml version={quote}1.0{quote} encoding{chance.pick('=', ' = ')}"
                f"{quote}{chance.any_case(declared)}{quote}"
                + chance.pick("", " ", ' standalone="yes"') + "?>" + text)
    return mark + text.encode(codec)
