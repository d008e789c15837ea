# SPDX-License-Identifier: GPL-2.0-or-later
"""The records of calls and refusals. None is shown before its reading is in the log."""

import io
import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import chain, islice

from flask import url_for
from werkzeug.wrappers import Response

from ...output import write_csv
from ...server import AUDIT_COLUMNS, Record
from ...verify.findings import VerifyError
from ..errors import Problem
from ..visit import Data, Done, Visit, choice, page_size, text
from ..wording import sentence
from .download import csv_download, download
from .now import ID

DAYS_IN_CHART = 30
MOST_BARS = 62
ROWS_EXPORTED_AT_ONCE = 500
# A long page of the module's leaves out some empty fields.
BLANK = dict.fromkeys(AUDIT_COLUMNS, "")


@dataclass(frozen=True)
class Query:
    user: str | None
    role: str | None
    kind: str | None
    first: date | None
    last: date | None


def midnight(day: date) -> datetime:
    return datetime.combine(day, time()).astimezone()


def read_day(name: str) -> date | None:
    if not (typed := text(name)):
        return None
    try:
        if 1971 <= (day := date.fromisoformat(typed)).year < 3000:
            return day
    except ValueError:
        pass
    raise Problem(400, f"“{typed}” is not a date like 2030-01-31.")


def read_query(visit: Visit) -> Query:
    query = Query(visit.party("user", "user") if text("user", 512) else None,
                  choice("role", "listening", "listened_to"), choice("kind", "call", "refusal"),
                  read_day("from"), read_day("to"))
    if query.role and not query.user:
        raise Problem(400, "Name the user whose role you have chosen.")
    if query.first and query.last and query.last < query.first:
        raise Problem(400, "The last day is before the first.")
    return query


def is_visible(visit: Visit, found: Record) -> bool:
    """A talker sees only calls that have ended. A refusal may say that another one is running."""
    own = visit.person.mcptt_id
    return not own or found["listened_to"] != own or (
        found["kind"] == "call" and found["ended"] != "")


def matching(visit: Visit, query: Query, order: str, after: str | None = None) -> Iterator[Record]:
    return ({**BLANK, **found} for found in visit.server.audit(
        since=midnight(query.first) if query.first else None,
        until=midnight(query.last + timedelta(1)) if query.last else None,
        after=after, user=query.user, role=query.role, kind=query.kind, order=order)
        if is_visible(visit, found))


def log(visit: Visit, action: str, query: Query) -> None:
    visit.log(action, **{name: str(value) for name, value in vars(query).items() if value})


def newest(visit: Visit, query: Query) -> Data:
    log(visit, "audit-read", query)
    limit = page_size()
    found = list(islice(matching(visit, query, "newest", text("after") or None), limit + 1))
    return {"user": query.user, "records": found[:limit],
            "next": str(found[limit - 1]["seq"]) if len(found) > limit else None}


def use(visit: Visit, query: Query) -> list[Data]:
    """The ended records of each local day, or of several days if the period is long."""
    last = query.last or max(date.today(), query.first or date.min)
    first = query.first or max(last - timedelta(DAYS_IN_CHART - 1), date(1971, 1, 1))
    days = (last - first).days + 1
    bounds = [first + timedelta(n) for n in (*range(0, days, math.ceil(days / MOST_BARS)), days)]
    counts = visit.server.ask("audit_counts", user=query.user, role=query.role, bounds=",".join(
        str(int(midnight(day).timestamp())) for day in bounds))
    return [{"from": str(start), "to": str(end - timedelta(1)),
             "calls": count["calls"] if query.kind != "refusal" else 0,
             "refusals": count["refusals"] if query.kind != "call" else 0}
            for start, end, count in zip(bounds, bounds[1:], counts)]


def records(visit: Visit) -> Data:
    query = read_query(visit)
    return {**newest(visit, query), "use": use(visit, query), **verification(visit)}


def timeline(visit: Visit) -> Data:
    if not (query := read_query(visit)).user:
        raise Problem(400, "Name the user.")
    return newest(visit, query)


def csv_parts(found: Iterator[Record]) -> Iterator[str]:
    while part := list(islice(found, ROWS_EXPORTED_AT_ONCE)):
        yield as_csv(part).partition("\n")[2]


def as_csv(found: list[Record]) -> str:
    table = io.StringIO()
    write_csv(found, AUDIT_COLUMNS, table)
    return table.getvalue()


def export(visit: Visit) -> Response:
    """A failure half-way breaks the connection, so that no part is taken for the whole."""
    query = read_query(visit)
    log(visit, "audit-export", query)
    found = matching(visit, query, "oldest")
    return csv_download("audit", chain([as_csv(list(islice(found, 1)))], csv_parts(found)))


def verification(visit: Visit) -> Data:
    return {"verification": visit.console.verifier.state()}


def verify(visit: Visit) -> Done:
    visit.log("audit-verify")
    visit.console.verifier.check_again()
    return Done("", url_for("audit.verification"), verification(visit))


def find(visit: Visit, call_id: str, action: str) -> Record:
    if ID.fullmatch(call_id):
        visit.log(action, record=call_id)
        for found in visit.server.audit(id=call_id, limit=1):
            if is_visible(visit, found):
                return found
    raise Problem(404, "There is no such record.")


def record(visit: Visit, call_id: str) -> Data:
    found = find(visit, call_id, "audit-read")
    try:
        visit.console.verifier.proof(call_id)
    except VerifyError as error:
        return {"record": found, "verified": False, "cause": sentence(error)}
    return {"record": found, "verified": True}


def proof(visit: Visit, call_id: str) -> Response:
    find(visit, call_id, "audit-proof")
    try:
        return download(f"proof-{call_id}.json", "application/json",
                        [visit.console.verifier.proof(call_id)])
    except VerifyError as error:
        raise Problem(409, sentence(error)) from None
