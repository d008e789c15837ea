# SPDX-License-Identifier: GPL-2.0-or-later
"""Permits: asked for by one person, and approved or reviewed by another."""

import secrets
import time
from dataclasses import asdict, replace

from flask import url_for

from ...errors import Fault, NotRunning
from ...server import Permit
from ..errors import Problem
from ..permit_requests import (APPROVED, CLOSED, DECLINED, REVIEWED, UNREVIEWED, WAITING,
                               WITHDRAWN, Request)
from ..roles import DISPATCHER, SUPERVISOR
from ..visit import Data, Done, Visit, choice, flag, number, page_size, text
from ..wording import short_id, span
from .now import ID

URGENT_MINUTES = 15
LONGEST_MINUTES = 366 * 24 * 60
LONGEST_REASON = 2000
ROWS_OF_OVERVIEW = 20


def awaiting(visit: Visit) -> int:
    """The number of requests that wait for a supervisor, if this person is one."""
    if visit.person.role != SUPERVISOR:
        return 0
    visit.requests.lapse_old_ones()
    return visit.requests.count(WAITING) + visit.requests.count(UNREVIEWED)


def rows(visit: Visit, found: list[Request]) -> list[Data]:
    return [{**asdict(each), "own": each.is_own(visit.person)} for each in found]


def overview(visit: Visit) -> Data:
    page = visit.server.permits.page(text("after") or None, page_size(),
                                     search=text("search") or None, **visit.visible)
    known = visit.requests
    known.lapse_old_ones()
    unreviewed = known.unreviewed_permits()
    return {
        "permits": [{**permit, "unreviewed": permit["id"] in unreviewed} for permit in page.items],
        "total": page.total, "next": page.next,
        "requests": {state: {"first": rows(visit, known.newest((state,), ROWS_OF_OVERVIEW)),
                             "total": known.count(state)} for state in (UNREVIEWED, WAITING)}}


def requests(visit: Visit) -> Data:
    state = choice("state", WAITING, UNREVIEWED)
    limit, skipped = page_size(), number("after", 0, 0, 2**31)
    visit.requests.lapse_old_ones()
    found = visit.requests.newest((state,) if state else CLOSED, limit + 1, skipped)
    return {"requests": rows(visit, found[:limit]), "state": state,
            "next": str(skipped + limit) if len(found) > limit else None}


def form(visit: Visit) -> Data:
    return {"urgent_minutes": URGENT_MINUTES, "is_listener": visit.person.role == DISPATCHER}


def read_request(visit: Visit) -> Request:
    person, urgent = visit.person, flag("urgent")
    listener = visit.party("listening", "listener") if text("listening") or not person.mcptt_id \
        else person.mcptt_id
    talker = visit.party("listened_to", "talker")
    if person.role == DISPATCHER and listener != person.mcptt_id:
        raise Problem(403, "A dispatcher may ask only for their own permits.")
    if talker in (listener, person.mcptt_id):
        raise Problem(400, "The talker must be someone other than the listener and yourself.")
    if not (reason := text("reason", LONGEST_REASON)):
        raise Problem(400, "Give the reason for listening.")
    return Request(
        id=secrets.token_hex(8), state=UNREVIEWED if urgent else WAITING, urgent=urgent,
        listening=listener, listened_to=talker,
        minutes=URGENT_MINUTES if urgent else number("minutes", 60, 1, LONGEST_MINUTES),
        reason=reason, reference=text("reference"), requested_by=person.name,
        requester_id=person.mcptt_id, requested=time.time())


def grant(visit: Visit, asked: Request, authoriser: str) -> Permit:
    return visit.server.permit(asked.listening, asked.listened_to, asked.minutes * 60,
                               asked.reason, authoriser, asked.reference)


def lacking_right(visit: Visit, asked: Request) -> str:
    answer = visit.server.explain(asked.listening, asked.listened_to, rights_only=True)
    return "" if answer["authorised"] else (
        f"But {short_id(asked.listening)} lacks the right to listen to "
        f"{short_id(asked.listened_to)}, and a permit does not give it.")


def log(visit: Visit, action: str, asked: Request, **more: object) -> None:
    visit.log(action, request=asked.id, listening=asked.listening, listened_to=asked.listened_to,
              **more)


def done(message: str, asked: Request, warning: str = "") -> Done:
    return Done(message, url_for("permits.overview"), {"request": asdict(asked)}, warning)


def ask(visit: Visit) -> Done:
    asked = read_request(visit)
    warning = lacking_right(visit, asked)
    log(visit, "permit-request", asked, urgent=asked.urgent, minutes=asked.minutes,
        reason=asked.reason, reference=asked.reference)
    with visit.console.deciding:
        # It is stored first, so that no crash leaves an urgent permit without its flag.
        visit.requests.add(asked)
        if not asked.urgent:
            return done("Your request now waits for a supervisor.", asked, warning)
        try:
            permit = grant(visit, asked, f"{visit.person.name} (urgent)")
        except (Fault, NotRunning):
            visit.requests.remove(asked)
            raise
        asked = replace(asked, permit=permit["id"])
        visit.requests.update(asked)
    return done(f"The urgent permit holds for {URGENT_MINUTES} minutes from now. It stays flagged "
                "until a supervisor has reviewed it.", asked, warning)


def decide(visit: Visit, request_id: str, action: str, before: str, after: str) -> Request:
    with visit.console.deciding:
        visit.requests.lapse_old_ones()
        if not (asked := visit.requests.find(request_id)):
            raise Problem(404, "There is no such request.")
        if after == WITHDRAWN and not asked.is_own(visit.person):
            raise Problem(403, "Only the person who asked, or the listener, may withdraw it.")
        if after != WITHDRAWN and asked.is_own(visit.person):
            raise Problem(403, f"Nobody may {action} their own permit. Ask another supervisor.")
        if asked.state != before:
            raise Problem(409, f"Nothing was done, because that request is {asked.state}.")
        asked = replace(asked, state=after, decided_by=visit.person.name, decided=time.time(),
                        note=text("note", LONGEST_REASON))
        log(visit, f"permit-{action}", asked, requested_by=asked.requested_by, note=asked.note)
        if after == APPROVED:
            asked = replace(asked, permit=grant(visit, asked, visit.person.name)["id"])
        visit.requests.update(asked)
    return asked


def approve(visit: Visit, request_id: str) -> Done:
    asked = decide(visit, request_id, "approve", WAITING, APPROVED)
    return done(f"Approved. The permit holds for {span(asked.minutes * 60)} from now.", asked)


def decline(visit: Visit, request_id: str) -> Done:
    return done("The request is declined.", decide(visit, request_id, "decline", WAITING, DECLINED))


def withdraw(visit: Visit, request_id: str) -> Done:
    return done("The request is withdrawn.",
                decide(visit, request_id, "withdraw", WAITING, WITHDRAWN))


def review(visit: Visit, request_id: str) -> Done:
    return done("Your review is recorded.",
                decide(visit, request_id, "review", UNREVIEWED, REVIEWED))


def revoke(visit: Visit, permit_id: str) -> Done:
    """The module logs it, as it does a release."""
    if not (ID.fullmatch(permit_id) and visit.server.permits.count(id=permit_id, **visit.visible)):
        raise Problem(404, "That permit is not in force.")
    visit.server.revoke(permit_id)
    return Done("The permit is revoked.", url_for("permits.overview"))
