# SPDX-License-Identifier: GPL-2.0-or-later
"""The running calls, and the health of the service."""

import re

from flask import url_for

from ...errors import Fault
from ...server import Call
from ..errors import Problem
from ..visit import Data, Done, Visit, page_size, text
from ..wording import short_id

ID = re.compile("[0-9a-f]{16}")


def health(visit: Visit) -> Data:
    """Leaves out the server's own counts, which include the viewer's calls."""
    status = visit.server.status()
    nodes = [{"node": status["node"], "state": "up"}]
    if status["cluster"]:
        try:
            nodes = [{"node": node["node"], "state": node["state"]}
                     for node in visit.server.nodes()]
        except Fault:
            nodes = [{"node": status["node"], "state": "cut off"}]
    return {"shortage": status["shortage"], "database": status["database"],
            "relays": status["relays"] or [], "nodes": nodes}


def calls(visit: Visit) -> Data:
    filters = {**visit.visible, "search": text("search") or None}
    after, limit, is_partial = text("after") or None, page_size(), False
    try:
        page = visit.server.calls.page(after, limit, **filters)
    except Fault as fault:
        if fault.code < 500:
            raise
        # A node that is cut off from its cluster still knows its own calls.
        page, is_partial = visit.server.calls.page(after, limit, scope="local", **filters), True
    return {"calls": page.items, "total": page.total, "next": page.next,
            "this_node_only": is_partial, "health": health(visit)}


def find(visit: Visit, call_id: str) -> Call:
    """A call that the person may not see gets the same answer as one that has ended."""
    for scope in ("local", None) if ID.fullmatch(call_id) else ():
        for found in visit.server.calls.each(limit=1, id=call_id, scope=scope, **visit.visible):
            return found
    raise Problem(404, "That call is not running.")


def call(visit: Visit, call_id: str) -> Data:
    return {"call": find(visit, call_id)}


def release(visit: Visit, call_id: str) -> Done:
    """The module queues the event with the call's end, so no outage keeps a microphone open."""
    found = find(visit, call_id)
    visit.server.release(call_id)
    return Done(f"Released. {short_id(found['listening'])} no longer hears "
                f"{short_id(found['listened_to'])}.", url_for("now.calls"))
