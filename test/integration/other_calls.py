# SPDX-License-Identifier: GPL-2.0-or-later
"""MCPTT calls that are not ambient listening, in the forms of TS 24.379 10.1 and 11.1."""

from harness import bodies, refer

THEIR_SESSION = "their-call-id;local-tag=a;remote-tag=b"
ALIAS = ('<functional-alias-URI type="Normal"><mcpttURI>sip:engine-7@mcptt.test</mcpttURI>'
         "</functional-alias-URI>")
EMERGENCY = '<emergency-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></emergency-ind>'


def with_params(info, xml):
    return info.replace("</mcptt-Params>", f"{xml}</mcptt-Params>")


def call_list(*target_ids, info=None):
    info = info or bodies.mcptt_info(
        session_type="private" if len(target_ids) == 1 else "first-to-answer")
    return bodies.resource_list(*(refer.entry(each, info) for each in target_ids))


def refer_in_their_session(user, body, headers=None):
    return user.request("REFER", "sip:session@127.0.0.4", body=body, headers={
        **refer.HEADERS, "Target-Dialog": THEIR_SESSION, **(headers or {})})
