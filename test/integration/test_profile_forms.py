# SPDX-License-Identifier: GPL-2.0-or-later
"""Profiles as editors save them and as other servers write them, seen by mcptt_al.explain."""

import codecs
import itertools

import pytest

from harness import sip
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.profiles import AMBIENT_RIGHTS, profile
from respell import xml
from respell.chance import Chance

NS = "urn:3gpp:mcptt:user-profile:1.0"
POLICY = "urn:ietf:params:xml:ns:common-policy"
LISTED, UNLISTED = "tel:+15550101", "sip:unlisted@users.mcptt.test"
REMOTE = AMBIENT_RIGHTS["remote_init"]
RIGHTS = f"<allow-private-call>true</allow-private-call><{REMOTE}>true</{REMOTE}>"
CALL_LIST = f"<PrivateCallList><PrivateCallURI><uri-entry>{LISTED}</uri-entry></PrivateCallURI>" \
            "</PrivateCallList>"
OTHER_ENTRY = f"<entry><uri-entry>{UNLISTED}</uri-entry></entry>"
# Remote-init to LISTED and to UNLISTED, then local-init to LISTED.
NARROW, NOTHING = ["allowed", "144", "154"], ["154"] * 3


def new_id():
    return f"sip:id-{sip.token()}@users.mcptt.test"


def load(network, documents):
    """Takes documents by MCPTT ID. Returns the causes of refusal by MCPTT ID."""
    names = {f"{sip.token()}.xml": user for user in documents}
    for name, user in names.items():
        network.write_profile(name, documents[user])
    for user in (LISTED, UNLISTED):
        network.write_profile(f"{sip.token()}.xml", profile(user))
    for user in (*documents, LISTED, UNLISTED):
        network.rpc("mcptt_al.bind", user, user, 60)
    refused = network.rpc("mcptt_al.reload")["refused"]
    return {names[item["file"]]: item["cause"] for item in refused}


def rights(network, user):
    answers = [network.rpc("mcptt_al.explain", user, *call) for call in (
        (LISTED, REMOTE_INIT), (UNLISTED, REMOTE_INIT), (LISTED, LOCAL_INIT))]
    return ["allowed" if answer["allowed"] else answer["warning"][:3] for answer in answers]


def shaped(user, ruleset=f"<cp:ruleset>{RIGHTS}</cp:ruleset>", calls=CALL_LIST, more="", xui=None):
    identity = "" if xui == user else f"<MCPTTUserID><uri-entry>{user}</uri-entry></MCPTTUserID>"
    return (f'<mcptt-user-profile xmlns="{NS}" xmlns:cp="{POLICY}" xmlns:v="urn:example:vendor"\n'
            f' XUI-URI="{xui or "urn:uuid:radios/default.xml"}">\n'
            f'<Name xml:lang="fr">Équipe</Name>\n<Common index="0">{identity}\n'
            f"<PrivateCall>{calls}</PrivateCall></Common>\n{ruleset}\n{more}"
            "</mcptt-user-profile>\n")


def in_actions(content):
    return f'<cp:ruleset><cp:rule id="r"><cp:actions>{content}</cp:actions></cp:rule></cp:ruleset>'


SHAPES = {
    "rights under ruleset": (NARROW, {}),
    "ruleset/actions": (NARROW, {"ruleset": f"<cp:ruleset><cp:actions>{RIGHTS}</cp:actions>"
                                            "</cp:ruleset>"}),
    "anyExt": (NARROW, {"ruleset": in_actions(f"<anyExt>{RIGHTS}</anyExt>")}),
    "switched namespaces": (NARROW, {"ruleset": (
        f'<ruleset xmlns="{POLICY}"><rule id="r"><actions>'
        f'<allow-private-call xmlns="{NS}"> 1 </allow-private-call><x xmlns="urn:x">true</x>'
        f'<anyExt xmlns="{NS}"><{REMOTE}>1</{REMOTE}></anyExt></actions></rule></ruleset>')}),
    "no ruleset": (NOTHING, {"ruleset": "", "more": "<Pre-selected-indication/>"}),
    "longer names": (["107", "107", "154"], {"ruleset": in_actions(
        RIGHTS.replace("allow-private-call", "allow-private-call-participation"))}),
    "a vendor's rights": (NOTHING, {"ruleset": in_actions(
        "<allow-private-call>true</allow-private-call>"
        "<allow-ambient-listening>true</allow-ambient-listening>"
        f"<v:allow-ambient-listening>true</v:allow-ambient-listening><v:{REMOTE}>1</v:{REMOTE}>")}),
    "XUI-URI of another": (NARROW, {"xui": UNLISTED}),
    "incoming list": (NARROW, {"more": (
        "<OnNetwork><anyExt><IncomingPrivateCallList><PrivateCallURI>"
        f"<uri-entry>{UNLISTED}</uri-entry></PrivateCallURI></IncomingPrivateCallList></anyExt>"
        f"<MCPTTGroupInfo>{OTHER_ENTRY}</MCPTTGroupInfo></OnNetwork>")}),
    "emergency recipient": (NARROW, {"calls": (
        f"{CALL_LIST}<EmergencyCall><MCPTTPrivateRecipient>{OTHER_ENTRY}</MCPTTPrivateRecipient>"
        "</EmergencyCall>")}),
    "PrivateCall/entry": (NARROW, {"calls": OTHER_ENTRY.replace(UNLISTED, LISTED)}),
}


def test_shapes_and_their_respellings(network):
    documents, expected = {}, {}
    for (name, (outcome, changes)), seed in itertools.product(SHAPES.items(), range(12)):
        user = new_id()
        document = shaped(user, **changes).encode()
        documents[user] = xml.respell(Chance(f"{name} {seed}"), document) if seed else document
        expected[user] = outcome
    assert load(network, documents) == {}
    for user, outcome in expected.items():
        assert rights(network, user) == outcome, documents[user]


def test_the_id_may_be_a_number_or_only_in_xui_uri(network):
    number, user = "tel:+15550102", new_id()
    assert load(network, {number: shaped(number), user: shaped(user, xui=user)}) == {}
    assert rights(network, number) == rights(network, user) == NARROW


def test_as_editors_save_them(network):
    # An editor changes the bytes and leaves the declaration as it was.
    savings = [(b"", "utf-8"), (codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le"),
               (codecs.BOM_UTF16_BE, "utf-16-be"), (b"", "latin-1")]
    documents, mislabelled = {}, set()
    for (mark, codec), declared, line_end in itertools.product(
            savings, [None, "UTF-8", "UTF-16", "ISO-8859-1", "windows-1252"], ["\n", "\r\n", "\r"]):
        user = new_id()
        text = shaped(user).replace("<uri-entry>", "<uri-entry>\n\t").replace("true", "\n  true\n")
        if declared:
            text = f'<?xml version="1.0" encoding="{declared}"?>\n{text}'
        documents[user] = mark + text.replace("\n", line_end).encode(codec)
        if codec == "latin-1" and declared in (None, "UTF-8", "UTF-16"):
            mislabelled.add(user)
    refused = load(network, documents)
    assert set(refused) == mislabelled
    assert all("declare the encoding" in cause for cause in refused.values())
    for user, document in documents.items():
        assert rights(network, user) == (NOTHING if user in mislabelled else NARROW), document


@pytest.mark.parametrize("old, new, cause", [
    (NS, "urn:3gpp:ns:mcpttUserProfile:1.0", "urn:3gpp:ns:mcpttUserProfile:1.0"),
    ("PrivateCallURI", "PrivateCallEntry", "PrivateCallEntry"),
    (LISTED, "sip:123@&lt;null>", "URI"),
    (CALL_LIST, f"<PrivateCallList>{LISTED}</PrivateCallList>", "PrivateCallList"),
], ids=["namespace", "unknown entry", "broken target", "bare text"])
def test_what_cannot_be_read_is_named_and_grants_nothing(network, old, new, cause):
    user = new_id()
    refused = load(network, {user: shaped(user).replace(old, new)})
    assert cause in refused[user]
    assert rights(network, user) == NOTHING
