# SPDX-License-Identifier: GPL-2.0-or-later
"""MCPTT user profiles (TS 24.484 8.3)."""

from xml.sax.saxutils import escape, quoteattr

RIGHTS = {
    "private_call": "allow-private-call",
    "any_user": "allow-private-call-to-any-user",
    "be_called": "allow-private-call-participation",
}
AMBIENT_RIGHTS = {
    "remote_init": "allow-request-remote-initiated-ambient-listening",
    "local_init": "allow-request-locally-initiated-ambient-listening",
    "location": "allow-location-info-when-talking",
}


def profile(mcptt_id, call_list=(), enabled=True, **rights):
    """Each right is True, False, or None for no element. All but location default to True."""
    assert set(rights) <= {*RIGHTS, *AMBIENT_RIGHTS}, rights

    def flags(elements):
        values = {name: rights.get(key, None if key == "location" else True)
                  for key, name in elements.items()}
        return "".join(f"<{name}>{str(value).lower()}</{name}>"
                       for name, value in values.items() if value is not None)

    entries = "".join(
        f"<PrivateCallURI><uri-entry>{escape(uri)}</uri-entry>"
        "</PrivateCallURI>" for uri in call_list)
    if entries:
        entries = (f"<PrivateCall><PrivateCallList>{entries}"
                   "</PrivateCallList></PrivateCall>")
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<mcptt-user-profile xmlns="urn:3gpp:mcptt:user-profile:1.0"
    xmlns:cp="urn:ietf:params:xml:ns:common-policy"
    XUI-URI={quoteattr(mcptt_id)} user-profile-index="1">
  <Status>{str(enabled).lower()}</Status>
  <Common index="1">
    <MCPTTUserID><uri-entry>{escape(mcptt_id)}</uri-entry></MCPTTUserID>
    {entries}
  </Common>
  <cp:ruleset><cp:rule id="rights"><cp:actions>
    {flags(RIGHTS)}
    <anyExt>{flags(AMBIENT_RIGHTS)}</anyExt>
  </cp:actions></cp:rule></cp:ruleset>
</mcptt-user-profile>
"""
