# SPDX-License-Identifier: GPL-2.0-or-later
"""Answers the Cx requests of TS 29.229 from subscribers.json, which it reads each time."""

import json
import os
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import KSR  # type: ignore[import]

CRITERIA = Path(__file__).with_name("filter-criteria.xml")
SAMPLE_SERVER = "sip:192.0.2.5:5060"

VENDOR_3GPP, CX = 10415, 16777216
SERVER_ASSIGNMENT, MULTIMEDIA_AUTH = 301, 303
SUCCESS, USER_UNKNOWN = 2001, 5001
NO_STATE_MAINTAINED = 1
MANDATORY = 0x40
# RFC 6733 4.5, and from 600 on TS 29.229 6.3
CODES = {
    "User-Name": 1, "Auth-Application-Id": 258, "Vendor-Specific-Application-Id": 260,
    "Vendor-Id": 266, "Result-Code": 268, "Auth-Session-State": 277, "Experimental-Result": 297,
    "Experimental-Result-Code": 298, "Public-Identity": 601, "Server-Name": 602, "User-Data": 606,
    "SIP-Number-Auth-Items": 607, "SIP-Authentication-Scheme": 608, "SIP-Authenticate": 609,
    "SIP-Authorization": 610, "SIP-Auth-Data-Item": 612, "SIP-Item-Number": 613}

Json = dict[str, Any]


def avps(values: Json) -> list[Json]:
    """The form that ims_diameter_server takes. A dict is a grouped AVP."""
    def content(value: object) -> Json:
        if isinstance(value, dict):
            return {"list": avps(value)}
        return {"int32" if isinstance(value, int) else "string": value}

    return [{"avpCode": CODES[name], "vendorId": VENDOR_3GPP if CODES[name] >= 600 else 0,
             "Flags": MANDATORY, **content(value)} for name, value in values.items()]


def user_data(subscriber: Json) -> str:
    """TS 29.228 annex E. All the identities are one implicit registration set."""
    identities = "".join(
        f"<PublicIdentity><BarringIndication>{int(uri == subscriber['barred'])}</BarringIndication>"
        f"<Identity>{escape(uri)}</Identity></PublicIdentity>"
        for uri in (subscriber["barred"], *subscriber["public"]))
    criteria = "".join(map(str.strip, CRITERIA.read_text().partition("-->")[2].splitlines()))
    return (f"<IMSSubscription><PrivateID>{escape(subscriber['private'])}</PrivateID>"
            + criteria.replace("<ServiceProfile>", f"<ServiceProfile>{identities}").replace(
                SAMPLE_SERVER, KSR.pv.get("$var(server)")) + "</IMSSubscription>")


def answer(command: int, identity: str) -> Json:
    subscriber = next((each for each in json.loads(Path("subscribers.json").read_text())
                       if identity in (each["barred"], *each["public"])), None)
    if not subscriber:
        return {"Experimental-Result": {"Vendor-Id": VENDOR_3GPP,
                                        "Experimental-Result-Code": USER_UNKNOWN}}
    found = {"Result-Code": SUCCESS, "User-Name": subscriber["private"]}
    if command == SERVER_ASSIGNMENT:
        return {**found, "User-Data": user_data(subscriber)}
    if command == MULTIMEDIA_AUTH:
        return {**found, "Public-Identity": identity, "SIP-Number-Auth-Items": 1,
                "SIP-Auth-Data-Item": {
                    "SIP-Item-Number": 1, "SIP-Authentication-Scheme": "Digest-MD5",
                    "SIP-Authenticate": os.urandom(8).hex(),
                    "SIP-Authorization": subscriber["password"]}}
    return {"Result-Code": SUCCESS, "Server-Name": KSR.pv.get("$var(scscf)")}


class Hss:
    def child_init(self, _rank: int) -> int:
        return 0

    def on_request(self, _message: object) -> int:
        request = {avp["avpCode"]: avp for avp in json.loads(KSR.pv.get("$diameter_request"))}
        KSR.pv.sets("$var(avps)", json.dumps(avps({
            "Vendor-Specific-Application-Id": {"Vendor-Id": VENDOR_3GPP, "Auth-Application-Id": CX},
            "Auth-Session-State": NO_STATE_MAINTAINED,
            **answer(int(KSR.pv.get("$diameter_command")),
                     request[CODES["Public-Identity"]]["string"])})))
        return 1


def mod_init() -> Hss:
    return Hss()
