# SPDX-License-Identifier: GPL-2.0-or-later
"""Requests for permits, and who decided them. Kamailio knows only the permits that result."""

import time
from dataclasses import astuple, dataclass, fields, replace

from .accounts import Person
from .store import Store

# A request is WAITING until it is APPROVED, DECLINED or WITHDRAWN, or has LAPSED.
# An urgent one is UNREVIEWED until it is REVIEWED.
WAITING, APPROVED, DECLINED, WITHDRAWN, LAPSED, UNREVIEWED, REVIEWED = (
    "waiting", "approved", "declined", "withdrawn", "lapsed", "unreviewed", "reviewed")
CLOSED = (APPROVED, DECLINED, WITHDRAWN, LAPSED, REVIEWED)
# The reason for listening that someone gave yesterday may no longer hold.
LAPSE_SECONDS = 24 * 3600


@dataclass(frozen=True)
class Request:
    id: str
    state: str
    urgent: bool
    listening: str
    listened_to: str
    minutes: int
    reason: str
    reference: str
    requested_by: str
    requester_id: str  # the MCPTT ID of that account
    requested: float
    decided_by: str = ""
    decided: float = 0
    note: str = ""
    permit: str = ""

    def is_own(self, person: Person) -> bool:
        """The person asked for it, under whichever account, or would be the listener."""
        return person.name == self.requested_by or (
            person.mcptt_id != "" and person.mcptt_id in (self.listening, self.requester_id))


class Requests:
    """Those that `viewer` may see. With `own_only`, the viewer must be their listener."""

    def __init__(self, store: Store, viewer: Person, own_only: bool) -> None:
        self._store, self._viewer = store, viewer
        self._visible = "listened_to != :me" + (" AND listening = :me" if own_only else "")

    def _where(self, condition: str, **values: object) -> list[Request]:
        with self._store.transaction() as db:
            rows = db.execute(f"SELECT * FROM requests WHERE {self._visible} AND {condition}",
                              dict(values, me=self._viewer.mcptt_id))
            return [replace(Request(*row), urgent=bool(row["urgent"])) for row in rows]

    def lapse_old_ones(self) -> None:
        old = "state = ? AND requested < ?", [WAITING, time.time() - LAPSE_SECONDS]
        with self._store.transaction() as db:
            if db.execute(f"SELECT 1 FROM requests WHERE {old[0]}", old[1]).fetchone():
                db.execute(f"UPDATE requests SET state = '{LAPSED}' WHERE {old[0]}", old[1])

    def find(self, request_id: str) -> Request | None:
        return next(iter(self._where("id = :id", id=request_id)), None)

    def unreviewed_permits(self) -> set[str]:
        with self._store.transaction() as db:
            return {row["permit"] for row in
                    db.execute("SELECT permit FROM requests WHERE state = ?", [UNREVIEWED])}

    def newest(self, states: tuple[str, ...], limit: int, offset: int = 0) -> list[Request]:
        names = ", ".join(f"'{state}'" for state in states)
        return self._where(f"state IN ({names}) ORDER BY requested DESC LIMIT :limit OFFSET :skip",
                           limit=limit, skip=offset)

    def count(self, state: str) -> int:
        with self._store.transaction() as db:
            return int(db.execute(
                f"SELECT count(*) FROM requests WHERE {self._visible} AND state = :state",
                {"me": self._viewer.mcptt_id, "state": state}).fetchone()[0])

    def add(self, request: Request) -> None:
        with self._store.transaction() as db:
            db.execute(f"INSERT INTO requests VALUES ({', '.join('?' for _ in fields(request))})",
                       astuple(request))

    def remove(self, request: Request) -> None:
        with self._store.transaction() as db:
            db.execute("DELETE FROM requests WHERE id = ?", [request.id])

    def update(self, request: Request) -> None:
        with self._store.transaction() as db:
            db.execute("UPDATE requests SET state = :state, decided_by = :decided_by, "
                       "decided = :decided, note = :note, permit = :permit WHERE id = :id",
                       vars(request))
