# SPDX-License-Identifier: GPL-2.0-or-later
"""Works out what a change does to each profile, and who gains and loses what by it."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..errors import AdminError, NoSuchUser, TableError
from .model import ANYONE, Profile, User, Wanted, checked_name, user_of
from .reader import Identities

NAMED_IN_A_NOTE = 5


class Change(NamedTuple):
    mcptt_id: str
    before: User | None
    after: User | None

    @property
    def action(self) -> str:
        return "add" if not self.before else "change" if self.after else "remove"

    @property
    def gains(self) -> list[str]:
        """Names remote-init, local-init, and each target, or "anyone"."""
        return lacking(self.after, self.before)

    @property
    def loses(self) -> list[str]:
        return lacking(self.before, self.after)

    def row(self) -> dict[str, object]:
        user = self.after or self.before
        return {"mcptt_id": self.mcptt_id, "action": self.action, "name": user.name if user else "",
                "gains": self.gains, "loses": self.loses}


@dataclass
class Plan:
    changes: list[Change] = field(default_factory=list)
    unchanged: int = 0
    notes: list[str] = field(default_factory=list)  # what the administrator should know
    in_force: bool = False  # Kamailio has loaded the changes

    @property
    def summary(self) -> str:
        actions = [change.action for change in self.changes]
        return (f"{actions.count('add')} added, {actions.count('change')} changed, "
                f"{actions.count('remove')} removed, {self.unchanged} unchanged")

    @property
    def digest(self) -> str:
        """Is the same for two plans only if they make the same changes."""
        return hashlib.sha256(ascii([(before and before[:-1], after and after[:-1])
                                     for _, before, after in self.changes]).encode()).hexdigest()


def grants(user: User | None) -> list[str]:
    if not user:
        return []
    return (["remote-init"] * user.remote_init + ["local-init"] * user.local_init
            + (["anyone"] if user.targets == ANYONE else list(user.targets)))


def lacking(user: User | None, other: User | None) -> list[str]:
    others = set(grants(other))
    return [grant for grant in grants(user) if grant not in others]


def some_of(names: Iterable[str]) -> str:
    listed = sorted(names)
    more = len(listed) - NAMED_IN_A_NOTE
    return ", ".join(listed[:NAMED_IN_A_NOTE]) + (f" and {more} more" if more > 0 else "")


def canonical(wanted: Wanted, identities: Identities) -> Wanted:
    mcptt_id = identities[wanted.mcptt_id]

    def targets_of(texts: Sequence[str]) -> tuple[str, ...]:
        if "*" not in texts:
            return tuple(sorted({identities[text] for text in texts} - {mcptt_id}))
        if len(set(texts)) > 1:
            raise AdminError("the targets are * and some IDs; give one or the other")
        return ANYONE

    return wanted._replace(
        mcptt_id=mcptt_id, targets=None if wanted.targets is None else targets_of(wanted.targets),
        add_targets=targets_of(wanted.add_targets),
        remove_targets=targets_of(wanted.remove_targets))


def wanted_targets(wanted: Wanted, current: tuple[str, ...]) -> tuple[str, ...]:
    targets = current if wanted.targets is None else tuple(wanted.targets)
    if wanted.remove_targets == ANYONE:
        targets = ()
    elif wanted.remove_targets:
        if targets == ANYONE:
            raise AdminError(f"{wanted.mcptt_id} may reach anyone, so one target cannot be taken "
                             "away; name the targets that remain")
        if absent := set(wanted.remove_targets) - set(targets):
            raise AdminError(f"not a target of {wanted.mcptt_id}: {some_of(absent)}")
        targets = tuple(sorted(set(targets) - set(wanted.remove_targets)))
    if ANYONE in (targets, wanted.add_targets):
        return ANYONE
    return tuple(sorted({*targets, *wanted.add_targets})) if wanted.add_targets else targets


def with_targets(profile: Profile, before: User, after: User, strict: bool) -> Profile:
    if after.targets == ANYONE:
        return profile._replace(any_user=True)
    call_list = after.targets
    if ANYONE not in (before.targets, profile.targets(strict)):
        call_list = tuple(sorted((set(profile.call_list) & set(after.targets))
                                 | (set(after.targets) - set(before.targets))))
    return profile._replace(any_user=False, call_list=call_list, has_call_list=bool(call_list))


def changed(profile: Profile, before: User, after: User, strict: bool) -> Profile:
    """Makes the same change in each of a user's profiles, and keeps how they differ."""
    new = profile if after.name == before.name else profile._replace(name=after.name)
    if not profile.enabled or after[2:-1] == before[2:-1]:
        return new
    if after.remote_init != before.remote_init:
        new = new._replace(remote_init=after.remote_init)
    if after.local_init != before.local_init:
        new = new._replace(local_init=after.local_init)
    if after.targets != before.targets:
        new = with_targets(new, before, after, strict)
    elif profile.targets(strict) == ANYONE:
        return new
    # An empty list would mean anyone to a server without strict_rights.
    if not new.any_user and not new.call_list:
        new = new._replace(remote_init=False, local_init=False)
    is_granted = new.remote_init > profile.remote_init or new.local_init > profile.local_init
    return new._replace(may_call=True) if is_granted else new


class Planner:
    def __init__(self, users: Mapping[str, User], strict: bool) -> None:
        self.users = users
        self.strict = strict
        self.plan = Plan()
        self.seen: dict[str, Wanted] = {}
        self.without_target: list[str] = []

    def want_all(self, rows: Sequence[Wanted]) -> None:
        """Raises TableError with every problem, if the rows are from a table."""
        identities = Identities(
            text for row in rows for text in
            (row.mcptt_id, *(row.targets or ()), *row.add_targets, *row.remove_targets))
        problems = []
        for row in rows:
            try:
                self.want(canonical(row, identities))
            except AdminError as error:
                if not row.line:
                    raise
                problems.append(f"line {row.line}: {error}")
        if problems:
            raise TableError(*problems)

    def want(self, wanted: Wanted) -> None:
        earlier = self.seen.setdefault(wanted.mcptt_id, wanted)
        if earlier is not wanted:
            if earlier[:-1] != wanted[:-1]:
                raise AdminError(f"{wanted.mcptt_id} is also in line {earlier.line}, with other "
                                 "values")
            return
        known = self.users.get(wanted.mcptt_id)
        before = known or user_of([Profile("", wanted.mcptt_id)], self.strict)
        asked = User(
            wanted.mcptt_id,
            before.name if wanted.name is None else checked_name(wanted.name, before.name),
            before.remote_init if wanted.remote_init is None else wanted.remote_init,
            before.local_init if wanted.local_init is None else wanted.local_init,
            wanted_targets(wanted, before.targets))
        if not before.profiles[0].enabled and asked[2:-1] != before[2:-1]:
            raise AdminError(f"{wanted.mcptt_id} is disabled by <Status> in "
                             f"{before.profiles[0].file}")
        after = user_of([changed(profile, before, asked, self.strict)
                         for profile in before.profiles], self.strict)
        if (asked.remote_init or asked.local_init) and not (after.remote_init or after.local_init):
            self.without_target.append(wanted.mcptt_id)
        if after == known:
            self.plan.unchanged += 1
        else:
            self.plan.changes.append(Change(wanted.mcptt_id, known, after))

    def remove(self, ids: Iterable[str]) -> None:
        for mcptt_id in ids:
            if mcptt_id not in self.users:
                raise NoSuchUser(f"there is no user {mcptt_id}")
            self.plan.changes.append(Change(mcptt_id, self.users[mcptt_id], None))

    def unknown_targets(self) -> set[str]:
        return {target for wanted in self.seen.values()
                for target in (*(wanted.targets or ()), *wanted.add_targets)
                if target not in self.users and target not in self.seen} - {"*"}

    def finish(self) -> Plan:
        """Adds a note on each kind of result that may not have been meant."""
        after: dict[str, User | None] = dict(self.users)
        after.update((change.mcptt_id, change.after) for change in self.plan.changes)
        removed = {change.mcptt_id for change in self.plan.changes if not change.after}
        gaining = [(change.after, change.gains) for change in self.plan.changes if change.after]
        talkers = {target for user, gains in gaining if gains and user.remote_init
                   for target in user.targets}
        notes = {
            "no target, and so no right": self.without_target,
            "targets but no right, and so no ambient listening": [
                user.mcptt_id for user, gains in gaining
                if gains and not user.remote_init and not user.local_init],
            "no allow-private-call in the profile, and so no call": [
                user.mcptt_id for user, gains in gaining
                if gains and not user.profiles[0].may_call],
            "may now listen to anyone": [
                user.mcptt_id for user, gains in gaining
                if user.remote_init and user.targets == ANYONE
                and ("anyone" in gains or "remote-init" in gains)],
            "a target but no user here, so add it unless another server has it":
                self.unknown_targets(),
            "a target whose profile lets nobody call it": [
                target for target in talkers
                if (user := after.get(target)) and not user.profiles[0].may_be_called],
            "removed, but still among another user's targets": removed and {
                target for user in after.values() if user for target in user.targets
                if target in removed}}
        self.plan.notes += [f"{text}: {some_of(ids)}" for text, ids in notes.items() if ids]
        return self.plan
