# SPDX-License-Identifier: GPL-2.0-or-later
"""The parts of a REFER that starts a call (TS 24.379 11.1.6.2.2.1)."""

from urllib.parse import quote

CONTENT_ID = "list@client.test"
HEADERS = {
    "Refer-To": f"<cid:{CONTENT_ID}>",
    "Content-ID": f"<{CONTENT_ID}>",
    "Require": "multiple-refer",
    "P-Preferred-Service": "urn:urn-7:3gpp-service.ims.icsi.mcptt",
}


def escape(value):
    """RFC 3261 25.1, hvalue."""
    return quote(value, safe="!*'()[]/?:+$")


def entry(target_id, body):
    return (f"{target_id}?Priv-Answer-Mode=Auto"
            f"&Content-Type={escape(body.type)}&body={escape(body.data)}")
