# SPDX-License-Identifier: GPL-2.0-or-later
"""The users of one server: read from its profile folder, or from its XCAP cache."""

import os
import signal
import threading
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TextIO

from ..errors import AdminError, NotRunning, ReadOnly, Unreachable
from ..output import write_csv
from ..rpc import Page
from ..server import Server, Status
from .folder import Progress, Staging, locked
from .model import ANYONE, COLUMNS, DEFAULT_FOLDER, Profile, User, Wanted, user_of
from .plan import Plan, Planner, some_of
from .reader import Identities, Refused, canonical_id, read_folder
from .table import read_table

XCAP = "the users come from an XCAP server, so they are read-only here"
REFUSALS_NOTED = 10


class Listener(NamedTuple):
    user: User
    remote_init: bool  # may start to listen
    local_init: bool  # may be asked to listen by the talker


@dataclass
class Snapshot:
    """All users at one moment. It never changes, so threads may share it."""

    by_id: dict[str, User]
    refused: list[Refused]
    strict: bool

    @cached_property
    def users(self) -> list[User]:
        return [self.by_id[mcptt_id] for mcptt_id in sorted(self.by_id)]

    @cached_property
    def texts(self) -> list[str]:
        return [f"{user.mcptt_id}\n{user.name}".casefold() for user in self.users]

    def find(self, search: str | None = None, after: str | None = None) -> list[User]:
        users, part = self.users, (search or "").casefold()
        if part:
            users = [user for user, text in zip(users, self.texts) if part in text]
        return users[start_after(users, after):] if after else users

    @property
    def notes(self) -> list[str]:
        more = len(self.refused) - REFUSALS_NOTED
        return [f"{file} is refused, and grants nothing: {cause}"
                for file, _, cause in self.refused[:REFUSALS_NOTED]
                ] + [f"{more} more files are refused"] * (more > 0)


def start_after(users: list[User], mcptt_id: str) -> int:
    return bisect_right(users, mcptt_id, key=lambda user: user.mcptt_id)


def domain(mcptt_id: str) -> str:
    if mcptt_id.startswith("tel:"):
        context = mcptt_id.partition(";phone-context=")[2].partition(";")[0]
        return "" if context.startswith("+") else context
    host = mcptt_id.partition(":")[2].rpartition("@")[2].partition(";")[0]
    return host[:host.index("]") + 1] if host.startswith("[") else host.partition(":")[0]


def reaches(profile: Profile, target: str, strict: bool) -> bool:
    return target in profile.call_list or (
        profile.targets(strict) == ANYONE
        and (not strict or domain(profile.mcptt_id) == domain(target) != ""))


def no_progress(task: str, done: int, total: int) -> None:
    pass


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Keeps Ctrl-C from leaving a change half made, or saved but not in force."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK,
                                    {signal.SIGINT, signal.SIGTERM, signal.SIGHUP})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Users:
    """Keep one for as long as the program runs: it reads the folder again only after a change.

    Each change returns its plan. With `dry_run` it does no more, and `by` names whom it is for.
    """

    def __init__(self, server: Server, folder: Path | None = None,
                 progress: Progress = no_progress) -> None:
        self.server = server
        self.given_folder = folder
        self.progress = progress
        self._lock = threading.Lock()
        self._cached: tuple[object, Snapshot] | None = None

    def read_only(self) -> str | None:
        """Returns why the users cannot be changed here, or None."""
        status = self._status(for_change=False)
        return XCAP if status and status["profile_source"] == "xcap" else None

    def snapshot(self) -> Snapshot:
        status = self._status(for_change=False)
        if status and status["profile_source"] == "xcap":
            return self._read_xcap(status)
        folder = self._folder(status)
        with self._lock:
            version = self._version(folder, status)
            if not self._cached or self._cached[0] != version:
                self._cached = (version, self._read(folder, status))
            return self._cached[1]

    def page(self, search: str | None = None, after: str | None = None,
             limit: int = 50) -> Page[User]:
        """Lists by ID those whose ID or name holds `search`, in any case."""
        found = self.snapshot().find(search)
        start = start_after(found, after or "")
        items = found[start:start + limit]
        return Page(items, len(found), items[-1].mcptt_id if start + limit < len(found) else None)

    def get(self, mcptt_id: str) -> User | None:
        return self.snapshot().by_id.get(canonical_id(mcptt_id))

    def listeners_of(self, mcptt_id: str) -> list[Listener]:
        """Returns who may hear that user by their rights, whoever is signed in or has a permit."""
        talker, snapshot = canonical_id(mcptt_id), self.snapshot()
        status, strict = self._status(for_change=False), snapshot.strict
        own = snapshot.by_id[talker].profiles if talker in snapshot.by_id else ()
        # A user with no profile here may have one on another server.
        is_open = (not own or any(profile.may_be_called for profile in own)) and not (
            status and talker in status["protected_users"])
        asking = [profile for profile in own if profile.local_init]
        listeners = []
        for user in snapshot.users:
            remote = is_open and user.remote_init and any(
                profile.remote_init and reaches(profile, talker, strict)
                for profile in user.profiles)
            local = bool(asking) and (user.remote_init or not strict) and any(
                reaches(profile, user.mcptt_id, strict) for profile in asking) and any(
                profile.may_be_called for profile in user.profiles)
            if (remote or local) and user.mcptt_id != talker:
                listeners.append(Listener(user, remote, local))
        return listeners

    def export(self, out: TextIO) -> None:
        write_csv((user.row() for user in self.snapshot().users), COLUMNS, out)

    def add(self, wanted: Wanted, *, add_missing: bool = False, dry_run: bool = False,
            by: str | None = None) -> Plan:
        """With `add_missing`, each target that is no user yet becomes one, with no right."""
        def plan(planner: Planner) -> None:
            if (mcptt_id := canonical_id(wanted.mcptt_id)) in planner.users:
                raise AdminError(f"there is already a user {mcptt_id}")
            planner.want_all([wanted])

        return self._change(plan, add_missing, dry_run, by)

    def set(self, wanted: Wanted, *, add_missing: bool = False, dry_run: bool = False,
            by: str | None = None) -> Plan:
        def plan(planner: Planner) -> None:
            if (mcptt_id := canonical_id(wanted.mcptt_id)) not in planner.users:
                raise AdminError(f"there is no user {mcptt_id}")
            planner.want_all([wanted])

        return self._change(plan, add_missing, dry_run, by)

    def remove(self, ids: Sequence[str], *, dry_run: bool = False, by: str | None = None) -> Plan:
        identities = Identities(ids)
        return self._change(lambda planner: planner.remove(sorted({identities[i] for i in ids})),
                            False, dry_run, by)

    def import_table(self, data: bytes, *, add_missing: bool = False, remove_others: bool = False,
                     dry_run: bool = False, digest: str | None = None,
                     by: str | None = None) -> Plan:
        """With the `digest` of a dry run's plan, it refuses to do anything but that."""
        def plan(planner: Planner) -> None:
            table = read_table(data)
            planner.plan.notes += table.notes
            planner.want_all(table.rows)
            if remove_others:
                if not table.rows:
                    raise AdminError("the table has no users, so it would remove them all")
                planner.remove(sorted(planner.users.keys() - planner.seen.keys()))

        return self._change(plan, add_missing, dry_run, by, digest)

    def _status(self, for_change: bool) -> Status | None:
        """A change needs to know that Kamailio is not running, or it would not be in force."""
        try:
            return self.server.status()
        except Unreachable as error:
            if for_change and not isinstance(error, NotRunning):
                raise
            return None

    def _folder(self, status: Status | None) -> Path:
        return self.given_folder or Path(status and status["profile_dir"] or DEFAULT_FOLDER)

    @staticmethod
    def _version(folder: Path, status: Status | None) -> object:
        """An edit inside a file leaves the folder's time alone, but counts only after a reload."""
        return (folder, folder.stat().st_mtime_ns, status and status["profiles_read"])

    @staticmethod
    def _read(folder: Path, status: Status | None) -> Snapshot:
        strict = bool(status and status["strict_rights"])
        profiles, refused = read_folder(folder)
        return Snapshot({mcptt_id: user_of(own, strict) for mcptt_id, own in profiles.items()},
                        refused, strict)

    def _read_xcap(self, status: Status) -> Snapshot:
        strict = bool(status["strict_rights"])
        profiles: dict[str, list[Profile]] = {}
        for row in self.server.each("users", "mcptt_id"):
            profiles.setdefault(row["mcptt_id"], []).append(Profile(
                "", row["mcptt_id"], "", bool(row["remote_init"]), bool(row["local_init"]),
                bool(row["any_user"]), bool(row["has_call_list"]), tuple(row["call_list"].split()),
                bool(row["may_be_called"])))
        return Snapshot({mcptt_id: user_of(own, strict) for mcptt_id, own in profiles.items()},
                        [], strict)

    def _writable_folder(self, status: Status | None) -> Path:
        folder = self._folder(status)
        if not status:
            return folder
        if status["profile_source"] != "folder":
            raise ReadOnly(XCAP if status["profile_source"] == "xcap"
                           else "this node of Kamailio reads no profile folder")
        # In a container, Kamailio may know the folder by a path that means nothing here.
        if os.path.exists(status["profile_dir"]) and not folder.samefile(status["profile_dir"]):
            raise AdminError(f"Kamailio reads {status['profile_dir']}, so a change in {folder} "
                             "would not be in force")
        return folder

    def _change(self, make_plan: Callable[[Planner], None], add_missing: bool, dry_run: bool,
                by: str | None, digest: str | None = None) -> Plan:
        status = self._status(for_change=not dry_run)
        folder = self._writable_folder(status)
        with locked(folder):
            before = self._read(folder, status)
            planner = Planner(before.by_id, before.strict)
            make_plan(planner)
            if add_missing:
                planner.want_all([Wanted(target) for target in sorted(planner.unknown_targets())])
            plan = planner.finish()
            for file, mcptt_id, cause in before.refused:
                if mcptt_id in planner.seen:
                    raise AdminError(f"{file} must first be mended or deleted: {cause}")
            plan.notes += before.notes
            if digest is not None and digest != plan.digest:
                raise AdminError("the users have changed since the preview; look at it again")
            if not dry_run:
                self._apply(plan, folder, before,
                            self.server.on_behalf_of(by) if by else self.server)
        return plan

    def _apply(self, plan: Plan, folder: Path, before: Snapshot, server: Server) -> None:
        written: dict[str, list[Profile]] = {}
        if plan.changes:
            with Staging(folder, self.progress) as staging:
                staging.write(plan.changes)
                staging.check(plan.changes)
                written = staging.profiles
                with uninterrupted():
                    try:
                        staging.commit()
                    finally:
                        status = load(plan, server, written)
        else:
            # The files may hold an earlier change that Kamailio has not loaded.
            status = load(plan, server, written)
        users = {**before.by_id, **{mcptt_id: user_of(own, before.strict)
                                    for mcptt_id, own in written.items()}}
        for change in plan.changes:
            if not change.after:
                del users[change.mcptt_id]
        self._cached = (self._version(folder, status),
                        Snapshot(users, before.refused, before.strict))


def load(plan: Plan, server: Server, written: dict[str, list[Profile]]) -> Status | None:
    """Puts the saved files in force, and logs who has changed them."""
    try:
        refused = server.reload()["refused"] or []
    except NotRunning as error:
        plan.notes.append(f"saved, but not in force until Kamailio starts ({error})")
        return None
    except AdminError as error:
        raise AdminError(f"the change is saved, but may not be in force: {error}") from None
    if plan.changes:
        try:
            server.log("users", f"{plan.summary}: "
                                + some_of(change.mcptt_id for change in plan.changes))
        except AdminError as error:
            plan.notes.append(f"the change is not yet in the log: {error}")
    files = {profile.file for own in written.values() for profile in own}
    for refusal in refused:
        if refusal["file"] in files:
            raise AdminError(f"the change is saved, but Kamailio refuses {refusal['file']}: "
                             f"{refusal['cause']}")
    plan.in_force = True
    status = server.status()
    if status["cluster"]:
        plan.notes.append("the other nodes now read their own profile folders again")
    return status
