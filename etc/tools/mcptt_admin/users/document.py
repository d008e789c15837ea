# SPDX-License-Identifier: GPL-2.0-or-later
"""Writes a TS 24.484 user profile, or changes one and keeps all else that it holds."""

import re
from collections.abc import Iterable, Iterator
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from lxml import etree

from ..errors import AdminError
from .model import Profile
from .reader import DECLARATION, Identities, in_utf8

Element = Any

PROFILE_NS = "urn:3gpp:mcptt:user-profile:1.0"
POLICY_NS = "urn:ietf:params:xml:ns:common-policy"
UP, CP = f"{{{PROFILE_NS}}}", f"{{{POLICY_NS}}}"
REMOTE_INIT = "allow-request-remote-initiated-ambient-listening"
LOCAL_INIT = "allow-request-locally-initiated-ambient-listening"
PRIVATE_CALL = "allow-private-call"
ANY_USER = "allow-private-call-to-any-user"

TEMPLATE = """\
<?xml version="1.0" encoding="UTF-8"?>
<mcptt-user-profile xmlns="{profile_ns}"
    xmlns:cp="{policy_ns}"
    XUI-URI={attribute} user-profile-index="1">
  <Status>true</Status>
  <Common index="1">
    <MCPTTUserID>
      <uri-entry>{mcptt_id}</uri-entry>{name}
    </MCPTTUserID>{call_list}
  </Common>
  <cp:ruleset>
    <cp:rule id="rights">
      <cp:actions>
        <allow-private-call>true</allow-private-call>{any_user}
        <allow-private-call-participation>true</allow-private-call-participation>{ambient}
      </cp:actions>
    </cp:rule>
  </cp:ruleset>
</mcptt-user-profile>
"""
CALL_LIST = """
    <PrivateCall>
      <PrivateCallList index="1">{}
      </PrivateCallList>
    </PrivateCall>"""
TARGET = "\n        <PrivateCallURI><uri-entry>{}</uri-entry></PrivateCallURI>"


def new_document(profile: Profile) -> bytes:
    """Fills in a text, which is many times faster than building a tree."""
    targets = "".join(TARGET.format(escape(target)) for target in profile.call_list)
    ambient = "".join(f"\n          <{right}>true</{right}>" for right, granted in (
        (REMOTE_INIT, profile.remote_init), (LOCAL_INIT, profile.local_init)) if granted)
    return TEMPLATE.format(
        profile_ns=PROFILE_NS, policy_ns=POLICY_NS, attribute=quoteattr(profile.mcptt_id),
        mcptt_id=escape(profile.mcptt_id), call_list=targets and CALL_LIST.format(targets),
        name=profile.name and f"\n      <display-name>{escape(profile.name)}</display-name>",
        any_user=f"\n        <{ANY_USER}>true</{ANY_USER}>" if profile.any_user else "",
        ambient=ambient and f"\n        <anyExt>{ambient}\n        </anyExt>").encode()


def changed_document(text: bytes, before: Profile, after: Profile) -> bytes:
    try:
        root = etree.fromstring(re.sub(rb"^\s*<\?xml\s[^>]*>", b"", in_utf8(text)),
                                etree.XMLParser(resolve_entities=False, strip_cdata=False))
    except etree.XMLSyntaxError as error:
        raise AdminError(f"{before.file} must be edited by hand: {error.msg}") from None
    if after.name != before.name:
        set_name(root, after)
    for right, had, has in ((PRIVATE_CALL, before.may_call, after.may_call),
                            (REMOTE_INIT, before.remote_init, after.remote_init),
                            (LOCAL_INIT, before.local_init, after.local_init),
                            (ANY_USER, before.any_user, after.any_user)):
        if has != had:
            set_right(root, right, has)
    if after.call_list != before.call_list:
        set_call_list(root, before, after)
    tops = [*reversed(list(root.itersiblings(preceding=True))), root, *root.itersiblings()]
    return b"\n".join([DECLARATION, *(etree.tostring(top, encoding="utf-8") for top in tops),
                       b""])


def add(parent: Element, tag: str, text: str | None = None, at: int | None = None,
        **attributes: str) -> Element:
    """Adds a child on a line of its own, at the end unless a position is given."""
    indent = "\n" + "  " * len(list(parent.iterancestors()))
    at = len(parent) if at is None else at
    needs_prefix = tag.startswith(CP) and POLICY_NS not in parent.nsmap.values()
    child = etree.SubElement(parent, tag, attributes, {"cp": POLICY_NS} if needs_prefix else None)
    parent.insert(at, child)
    child.text = text
    child.tail = indent if child.getnext() is None else indent + "  "
    if at == 0:
        parent.text = indent + "  "
    else:
        parent[at - 1].tail = indent + "  "
    return child


def remove(element: Element) -> None:
    parent, previous = element.getparent(), element.getprevious()
    if previous is None:
        parent.text = element.tail
    else:
        previous.tail = element.tail
    parent.remove(element)


def child_of(parent: Element, tag: str, at: int | None = None, **attributes: str) -> Element:
    found = parent.find(tag)
    return add(parent, tag, None, at, **attributes) if found is None else found


def text_of(element: Element) -> str:
    return str(element.xpath("string()")).strip()


def set_text(element: Element, text: str) -> None:
    """A comment inside the element stays, but not the text after it."""
    element.text = text
    for comment in element:
        comment.tail = None


def set_name(root: Element, profile: Profile) -> None:
    entries = root.findall(f"{UP}Common/{UP}MCPTTUserID") or [
        add(child_of(root, UP + "Common", index="1"), UP + "MCPTTUserID", at=0)]
    for entry in entries:
        if entry.find(UP + "uri-entry") is None:
            set_text(entry, "")
            add(entry, UP + "uri-entry", profile.mcptt_id, at=0)
        name = child_of(entry, UP + "display-name", entry.index(entry.find(UP + "uri-entry")) + 1)
        name[:] = []
        name.text = profile.name
        if not profile.name:
            remove(name)


def has_no_condition(element: Element) -> bool:
    return all(child.tag in (CP + "rule", CP + "actions", CP + "transformations")
               or (child.tag == CP + "conditions" and not len(child) and not child.attrib
                   and not text_of(child)) for child in element.iterchildren("*"))


def unconditional_actions(root: Element) -> Element:
    """The module evaluates no condition, so only a rule without one grants anything."""
    ruleset = next(filter(has_no_condition, root.iterchildren(CP + "ruleset")), None)
    if ruleset is None:
        ruleset = add(root, CP + "ruleset")
    for rule in filter(has_no_condition, ruleset.iterchildren(CP + "rule")):
        return child_of(rule, CP + "actions", len(rule) - len(rule.findall(CP + "transformations")))
    taken = {rule.get("id") for rule in root.iter("{*}rule")}
    name = next(name for number in range(len(taken) + 1)
                if (name := f"rights{number or ''}") not in taken)
    return add(add(ruleset, CP + "rule", id=name), CP + "actions")


def set_right(root: Element, right: str, granted: bool) -> None:
    # The module refuses a profile that gives one right two values.
    for ruleset in root.iter(CP + "ruleset", UP + "ruleset"):
        for element in ruleset.iter(UP + right):
            if (text_of(element) in ("true", "1")) != granted:
                set_text(element, str(granted).lower())
    if not granted:
        return
    actions = unconditional_actions(root)
    if actions.find(UP + right) is None and actions.find(f"{UP}anyExt/{UP}{right}") is None:
        if right in (REMOTE_INIT, LOCAL_INIT):
            add(child_of(actions, UP + "anyExt"), UP + right, "true")
        else:
            add(actions, UP + right, "true", at=0)


def list_entries(holders: Iterable[Element]) -> Iterator[Element]:
    for holder in holders:
        yield from holder.iterchildren(UP + "PrivateCallURI", UP + "entry")
        yield from list_entries(holder.iterchildren(UP + "PrivateCallList"))


def set_call_list(root: Element, before: Profile, after: Profile) -> None:
    holders = root.findall(f"{UP}Common/{UP}PrivateCall")
    entries = {entry: text_of(entry if (uri := entry.find(UP + "uri-entry")) is None else uri)
               for entry in list_entries(holders)}
    had, kept = {*before.call_list, before.mcptt_id}, set(after.call_list)
    identities = None if had.issuperset(entries.values()) else Identities(entries.values())
    for entry, text in entries.items():
        if (identities[text] if identities else text) not in kept:
            remove(entry)
    if added := sorted(kept - had):
        holders = holders or [add(child_of(root, UP + "Common", index="1"), UP + "PrivateCall")]
        call_list = child_of(holders[0], UP + "PrivateCallList", 0, index="1")
        for target in added:
            add_target(call_list, target)
    for holder in holders:
        tidy_call_list(holder, after.mcptt_id)


def add_target(call_list: Element, target: str) -> None:
    etree.SubElement(add(call_list, UP + "PrivateCallURI"), UP + "uri-entry").text = target


def tidy_call_list(holder: Element, own_id: str) -> None:
    for call_list in holder.iter(UP + "PrivateCallList"):
        children = [child.tag for child in call_list.iterchildren("*")]
        # The module refuses a list of extensions alone, and nobody can listen to themselves.
        if children and not {UP + "PrivateCallURI", UP + "entry", UP + "PrivateCallProSeUser",
                             UP + "PrivateCallList"}.intersection(children):
            add_target(call_list, own_id)
    if all(node.tag == UP + "PrivateCallList" for node in holder.iterdescendants()):
        remove(holder)
