# SPDX-License-Identifier: GPL-2.0-or-later
"""All users in memory, to be searched without reading them again."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from ..server import Status
from .model import ANYONE, Profile, User, user_of
from .plan import some_of
from .reader import Refused, read_folder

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
    protected: Sequence[str]
    doubts: tuple[str, ...] = ()  # where it may differ from what Kamailio does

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

    def listeners_of(self, talker: str) -> list[Listener]:
        own = self.by_id[talker].profiles if talker in self.by_id else ()
        # A user with no profile here may have one on another server.
        is_open = (not own or any(profile.may_be_called for profile in own)) and (
            bare(talker) not in map(bare, self.protected))
        asking = [profile for profile in own if profile.local_init]
        listeners = []
        for user in self.users:
            remote = is_open and user.remote_init and any(
                profile.remote_init and reaches(profile, talker, self.strict)
                for profile in user.profiles)
            local = bool(asking) and (user.remote_init or not self.strict) and any(
                reaches(profile, user.mcptt_id, self.strict) for profile in asking) and any(
                profile.may_be_called for profile in user.profiles)
            if (remote or local) and user.mcptt_id != talker:
                listeners.append(Listener(user, remote, local))
        return listeners

    @property
    def notes(self) -> list[str]:
        more = len(self.refused) - REFUSALS_NOTED
        return [*(f"{file} is refused, and grants nothing: {cause}"
                  for file, _, cause in self.refused[:REFUSALS_NOTED]),
                *[f"{more} more files are refused"] * (more > 0), *self.doubts]


def start_after(users: list[User], mcptt_id: str) -> int:
    return bisect_right(users, mcptt_id, key=lambda user: user.mcptt_id)


def domain(mcptt_id: str) -> str:
    if mcptt_id.startswith("tel:"):
        context = mcptt_id.partition(";phone-context=")[2].partition(";")[0]
        return "" if context.startswith("+") else context
    host = mcptt_id.partition(":")[2].rpartition("@")[2].partition(";")[0]
    return host[:host.index("]") + 1] if host.startswith("[") else host.partition(":")[0]


def reaches(profile: Profile, target: str, strict: bool) -> bool:
    return profile.may_call and (target in profile.call_list or (
        profile.targets(strict) == ANYONE
        and (not strict or domain(profile.mcptt_id) == domain(target) != "")))


def bare(mcptt_id: str) -> str:
    """Neither a SIP URI's parameters nor its case lead round protected_user."""
    return re.sub(r"^(sips?:(?:[^@]*@)?[^;]*).*", r"\1", mcptt_id).lower()


def from_folder(folder: Path, status: Status | None) -> Snapshot:
    strict = bool(status and status["strict_rights"])
    profiles, refused = read_folder(folder)
    unlisted = [] if status else [
        mcptt_id for mcptt_id, own in profiles.items()
        if any(profile.targets(False) != profile.targets(True) for profile in own)]
    doubt = ("with no call list, these are taken to reach anyone, as Kamailio cannot be asked "
             f"about strict_rights: {some_of(unlisted)}")
    return Snapshot({mcptt_id: user_of(own, strict) for mcptt_id, own in profiles.items()},
                    refused, strict, status["protected_users"] if status else (),
                    (doubt,) if unlisted else ())


def fetched(rows: Iterable[dict[str, Any]], status: Status) -> Snapshot:
    """Takes the rows of mcptt_al.users."""
    strict = bool(status["strict_rights"])
    profiles: dict[str, list[Profile]] = {}
    cut = []
    for row in rows:
        if row["call_list_size"] > len(row["call_list"].split()):
            cut.append(f"only some of the targets of {row['mcptt_id']} are listed")
        profiles.setdefault(row["mcptt_id"], []).append(Profile(
            "", row["mcptt_id"], "", bool(row["remote_init"]), bool(row["local_init"]),
            bool(row["any_user"]), bool(row["has_call_list"]), tuple(row["call_list"].split()),
            bool(row["may_be_called"]), bool(row["may_call"])))
    return Snapshot({mcptt_id: user_of(own, strict) for mcptt_id, own in profiles.items()},
                    [], strict, status["protected_users"], tuple(cut))
