# SPDX-License-Identifier: GPL-2.0-or-later
"""A running mcptt_al: its RPC commands with their types. The reference explains each field."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import islice
from math import ceil
from typing import Any, Generic, NotRequired, TypedDict, cast

from .rpc import Item, Named, Page, Rpc

RELOAD_TIMEOUT = 300
LAST_SECOND = 2**32 - 1
AUDIT_COLUMNS = (
    "seq", "id", "node", "kind", "type", "listening", "listened_to", "origin", "began", "answered",
    "ended", "cause", "ended_by", "status", "warning", "listening_device", "listened_to_device",
    "audio_to", "permit", "reason", "authoriser", "reference")

Record = dict[str, Any]  # has AUDIT_COLUMNS


class Call(TypedDict):
    id: str
    listening: str
    listened_to: str
    type: str
    state: str
    duration: int
    left: int
    permit: NotRequired[str]
    reason: NotRequired[str]
    node: NotRequired[str]


class Binding(TypedDict):
    impu: str
    mcptt_id: str
    expires: int
    device: NotRequired[str]


class Session(TypedDict):
    id: str
    uri: str
    impu: str
    mcptt_id: str
    state: str
    call: str


class Permit(TypedDict):
    id: str
    listening: str
    listened_to: str
    granted: str
    ends: str
    seconds: int
    reason: str
    authoriser: str
    reference: str


class Explanation(TypedDict):
    verdict: str
    allowed: bool
    authorised: bool
    status: int
    warning: str
    cause: str
    permit: str
    checks: list[dict[str, str]]


class Relay(TypedDict):
    url: str
    state: str  # up, late, down or disabled


class Node(TypedDict):
    node: str
    state: str  # up or lost
    silent_ms: int
    heir: str


class Status(TypedDict):
    node: str
    cluster: int
    shortage: str  # why no call can be taken, or empty
    database: str  # up or down
    calls: int
    sessions: int
    profile_source: str  # folder, xcap or none
    profile_dir: str
    profiles_read: str  # changes with each reload
    strict_rights: int
    permit_required: int
    protected_users: list[str]
    relays: list[Relay]


@dataclass(frozen=True)
class Listing(Generic[Item]):
    """One of the server's lists. Each takes the filters user and search, and some of its fields."""

    rpc: Rpc
    command: str
    key: str

    def each(self, after: str | None = None, limit: int | None = None,
             **filters: Named) -> Iterator[Item]:
        return self.rpc.each(self.command, self.key, after, limit, **filters)

    def page(self, after: str | None = None, limit: int = 50, **filters: Named) -> Page[Item]:
        return self.rpc.page(self.command, self.key, after, limit, **filters)

    def count(self, **filters: Named) -> int:
        return self.rpc.count(self.command, **filters)

    def get(self, key: str) -> Item | None:
        return next(self.rpc.each(self.command, self.key, None, 1, **{self.key: key}), None)


class Server(Rpc):
    def on_behalf_of(self, name: str) -> "Server":
        return replace(self, by=name)

    @property
    def calls(self) -> Listing[Call]:
        """The filters are listening, listened_to, not_listened_to, type, state and node."""
        return Listing(self, "list", "id")

    @property
    def bindings(self) -> Listing[Binding]:
        return Listing(self, "bindings", "impu")

    @property
    def sessions(self) -> Listing[Session]:
        return Listing(self, "sessions", "id")

    @property
    def permits(self) -> Listing[Permit]:
        """The filters are listening, listened_to and not_listened_to."""
        return Listing(self, "permits", "id")

    def release(self, call_id: str) -> None:
        self.ask("release", id=call_id)

    def permit(self, listener: str, talker: str, seconds: int, reason: str, authoriser: str,
               reference: str = "") -> Permit:
        return cast(Permit, self.ask("permit", listener, talker, seconds, reason, authoriser,
                                     reference=reference or None))

    def revoke(self, permit_id: str) -> Permit:
        return cast(Permit, self.ask("revoke", permit_id))

    def explain(self, listener: str, talker: str, local_init: bool = False,
                rights_only: bool = False) -> Explanation:
        """With `rights_only`, it tells nothing of bindings, running calls or permits."""
        call = (talker, listener, "local-init") if local_init else (listener, talker, "remote-init")
        return cast(Explanation, self.ask("explain", *call, *["rights"] * rights_only))

    def audit(self, since: datetime | None = None, until: datetime | None = None,
              after: Named = None, limit: int | None = None, **filters: Named) -> Iterator[Record]:
        """The filters are user, role, kind, id and order. `after` is a record's seq."""
        # The module counts in whole seconds, and leaves empty fields out of a long page.
        is_fraction = any(bound.microsecond for bound in (since, until) if bound)
        records = self.each(
            "audit", "seq", after, None if is_fraction else limit,
            since=min(max(0, int(since.timestamp())), LAST_SECOND) if since else None,
            until=min(max(1, ceil(until.timestamp())), LAST_SECOND) if until else None,
            **filters)
        return islice((dict.fromkeys(AUDIT_COLUMNS, "") | record for record in records
                       if (not since or datetime.fromisoformat(record["began"]) >= since)
                       and (not until or datetime.fromisoformat(record["began"]) < until)), limit)

    def log(self, action: str, detail: str) -> None:
        """Adds an event under the name in `by`, and returns once it is committed."""
        self.ask("log", action, detail=detail)

    def status(self) -> Status:
        return cast(Status, self.ask("status"))

    def nodes(self) -> list[Node]:
        """Only a cluster has nodes."""
        return self.ask("nodes") or []

    def reload(self) -> dict[str, Any]:
        return dict(replace(self, timeout=RELOAD_TIMEOUT).ask("reload"))
