# SPDX-License-Identifier: GPL-2.0-or-later
"""The users of one server: read from its profile folder, or from its XCAP cache."""

import errno
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TextIO

from ..errors import AdminError, NoSuchUser, NotRunning, ReadOnly, Unreachable
from ..output import write_csv
from ..rpc import Page
from ..server import Server, Status
from .folder import Progress, Staging, locked
from .model import COLUMNS, DEFAULT_FOLDER, Profile, User, Wanted, user_of
from .plan import Plan, Planner, some_of
from .reader import Identities, canonical_id
from .snapshot import Listener, Snapshot, fetched, from_folder, start_after
from .table import read_table

XCAP = "the users come from an XCAP server, so they are read-only here"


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
            return fetched(self.server.each("users", "mcptt_id"), status)
        folder = self._folder(status)
        with self._lock:
            version = self._version(folder, status)
            if not self._cached or self._cached[0] != version:
                self._cached = (version, from_folder(folder, status))
            return self._cached[1]

    def page(self, search: str | None = None, after: str | None = None,
             limit: int = 50) -> Page[User]:
        """Lists by ID those whose ID or name holds `search`, in any case."""
        if self.read_only():
            rows = self.server.page("users", "mcptt_id", after, limit, search=search, default=1)
            return Page(fetched(rows.items, self.server.status()).users, rows.total, rows.next)
        found = self.snapshot().find(search)
        start = start_after(found, after or "")
        items = found[start:start + limit]
        return Page(items, len(found), items[-1].mcptt_id if start + limit < len(found) else None)

    def get(self, mcptt_id: str) -> User | None:
        mcptt_id = canonical_id(mcptt_id)
        snapshot = self.snapshot() if not self.read_only() else fetched(
            self.server.each("users", "mcptt_id", user=mcptt_id), self.server.status())
        return snapshot.by_id.get(mcptt_id)

    def listeners_of(self, mcptt_id: str) -> list[Listener]:
        """Returns who may hear that user by their rights, whoever is signed in or has a permit."""
        return self.snapshot().listeners_of(canonical_id(mcptt_id))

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
                raise NoSuchUser(f"there is no user {mcptt_id}")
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
            before = from_folder(folder, status)
            planner = Planner(before.by_id, before.strict)
            try:
                make_plan(planner)
            except NoSuchUser as error:
                raise NoSuchUser("; ".join([str(error), *before.notes])) from None
            if add_missing:
                planner.want_all([Wanted(target) for target in sorted(planner.unknown_targets())])
            plan = planner.finish()
            for file, mcptt_id, cause in before.refused:
                # A file that only Kamailio can read may be this user's, and keep granting.
                if cause == os.strerror(errno.EACCES):
                    raise AdminError(f"{folder / file}: {cause}; run as root")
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
        self._cached = (self._version(folder, status), replace(before, by_id=users))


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
