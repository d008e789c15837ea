# SPDX-License-Identifier: GPL-2.0-or-later
"""A profile as the module reads it, and a user as the administrator sees one."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import AdminError

DEFAULT_FOLDER = Path("/etc/kamailio/mcptt_al/profiles")
ANYONE = ("*",)
COLUMNS = ("mcptt_id", "name", "remote_init", "local_init", "targets")
NAME_MAX = 255
NOT_IN_A_NAME = re.compile("[\0-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u061c\u200b\u200e\u200f"
                           "\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]")


class Profile(NamedTuple):
    """One file."""

    file: str
    mcptt_id: str
    name: str = ""
    remote_init: bool = False
    local_init: bool = False
    any_user: bool = False
    has_call_list: bool = False
    call_list: tuple[str, ...] = ()  # sorted, and without the user's own ID
    may_be_called: bool = True
    may_call: bool = True  # allow-private-call, without which the user starts no call
    enabled: bool = True

    def targets(self, strict: bool) -> tuple[str, ...]:
        """Without strict_rights, a right with no call list reaches anyone."""
        unrestricted = (self.remote_init or self.local_init) and not self.has_call_list
        return ANYONE if self.any_user or (unrestricted and not strict) else self.call_list


class User(NamedTuple):
    """What any of a user's profiles grants, since the user's client may select each."""

    mcptt_id: str
    name: str
    remote_init: bool  # may listen to the targets
    local_init: bool  # may have the targets listen
    targets: tuple[str, ...]  # sorted, or ANYONE
    profiles: tuple[Profile, ...] = ()  # the default one first

    def row(self) -> dict[str, object]:
        return dict(zip(COLUMNS, self))


class Wanted(NamedTuple):
    """What the administrator asks for. A field that is None stays as it is."""

    mcptt_id: str
    name: str | None = None
    remote_init: bool | None = None
    local_init: bool | None = None
    targets: Sequence[str] | None = None
    add_targets: Sequence[str] = ()
    remove_targets: Sequence[str] = ()
    line: int = 0  # in the table that it comes from


def user_of(profiles: Sequence[Profile], strict: bool) -> User:
    first = profiles[0]
    if len(profiles) == 1:
        return User(first.mcptt_id, first.name, first.remote_init, first.local_init,
                    first.targets(strict), (first,))
    targets = {target for profile in profiles for target in profile.targets(strict)}
    return User(first.mcptt_id, first.name, any(profile.remote_init for profile in profiles),
                any(profile.local_init for profile in profiles),
                ANYONE if "*" in targets else tuple(sorted(targets)), tuple(profiles))


def tidy_name(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(NOT_IN_A_NAME.sub("", text).split()))


def checked_name(text: str, current: str) -> str:
    if found := re.search("[\0-\x08\x0e-\x1b\x7f\ud800-\udfff]", text):
        raise AdminError(f"the name holds the character {ascii(found[0])}")
    name = tidy_name(text)
    if len(name) > NAME_MAX and name != current:
        raise AdminError(f"the name is longer than {NAME_MAX} characters")
    return name


def split_targets(text: str) -> list[str]:
    """A comma or semicolon may be part of an ID, so it separates only before the next one."""
    return [target for target in re.split(r"(?i)[,;|]*(?:\s+|$)|[,;|](?=sips?:|tel:)",
                                          NOT_IN_A_NAME.sub(" ", text)) if target]
