# SPDX-License-Identifier: GPL-2.0-or-later
"""Replaces the files of a profile folder: whole, checked, and readable for Kamailio."""

import fcntl
import os
import re
import shutil
import stat
import subprocess
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import AdminError
from .document import changed_document, new_document
from .model import ANYONE, Profile
from .plan import Change
from .reader import read_folder

# The module passes over hidden names.
STAGING = ".mcptt-al-staging"
SYNCED_ONE_BY_ONE = 100

Progress = Callable[[str, int, int], None]


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Writers take turns, from their reading of the folder until Kamailio has loaded it."""
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def sync(path: str | Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def free_name(mcptt_id: str, taken: set[str]) -> str:
    stem = re.sub(r"[^\w.@+-]", "_", mcptt_id.partition(":")[2]).lstrip(".-")[:200] or "user"
    name, number = f"{stem}.xml", 1
    while name.lower() in taken:
        number += 1
        name = f"{stem}-{number}.xml"
    taken.add(name.lower())
    return name


def write_file(path: str, text: bytes, old: os.stat_result | None, folder: os.stat_result) -> None:
    """A file keeps its owner and mode. A new one is for those who may read the folder."""
    with open(path, "xb") as file:
        like = old or folder
        mode = stat.S_IMODE(old.st_mode) if old else folder.st_mode & 0o044 | 0o600
        try:
            os.fchown(file.fileno(), like.st_uid, like.st_gid)
        except PermissionError:
            mode |= folder.st_mode & 0o044
            with suppress(PermissionError):
                os.fchown(file.fileno(), -1, folder.st_gid)
        os.fchmod(file.fileno(), mode)
        file.write(text)


class Staging:
    """New files in a hidden folder. The caller holds the lock."""

    def __init__(self, folder: Path, progress: Progress) -> None:
        self.folder = folder
        self.path = folder / STAGING
        self.progress = progress
        self.profiles: dict[str, list[Profile]] = {}
        self.removed: list[str] = []

    def __enter__(self) -> "Staging":
        shutil.rmtree(self.path, ignore_errors=True)
        try:
            self.path.mkdir(0o700)
        except OSError as error:
            raise AdminError(f"cannot write to {self.folder}: {error.strerror}") from None
        return self

    def __exit__(self, *exception: object) -> None:
        shutil.rmtree(self.path, ignore_errors=True)

    def write(self, changes: Sequence[Change]) -> None:
        taken = {name.lower() for name in os.listdir(self.folder)}
        folder = self.folder.stat()
        for number, (mcptt_id, before, after) in enumerate(changes, 1):
            if before and after:
                for old, new in zip(before.profiles, after.profiles):
                    with open(f"{self.folder}/{old.file}", "rb") as file:
                        text, status = file.read(), os.fstat(file.fileno())
                    write_file(f"{self.path}/{old.file}",
                               text if new == old else changed_document(text, old, new),
                               status, folder)
            elif after:
                write_file(f"{self.path}/{free_name(mcptt_id, taken)}",
                           new_document(after.profiles[0]), None, folder)
            elif before:
                self.removed += [profile.file for profile in before.profiles]
            self.progress("Writing", number, len(changes))

    def check(self, changes: Sequence[Change]) -> None:
        """The module's own reader must find in each file just the rights that were planned."""
        def rights(profiles: Sequence[Profile]) -> list[tuple[object, ...]]:
            return [(profile.name, profile.remote_init, profile.local_init, profile.call_list,
                     profile.may_call, profile.targets(strict=False) == ANYONE)
                    for profile in profiles]

        self.profiles, refused = read_folder(self.path)
        if refused:
            raise AdminError(f"nothing was changed, because {refused[0].file} would be refused: "
                             f"{refused[0].cause}")
        for mcptt_id, _, after in changes:
            if after and rights(self.profiles.get(mcptt_id, [])) != rights(after.profiles):
                raise AdminError(f"nothing was changed, because the profile of {mcptt_id} has a "
                                 "form that must be edited by hand")

    def commit(self) -> None:
        names = [profile.file for profiles in self.profiles.values() for profile in profiles]
        if len(names) <= SYNCED_ONE_BY_ONE:
            for name in names:
                sync(self.path / name)
        elif subprocess.run(["sync", "--file-system", self.path]).returncode != 0:
            raise AdminError(f"nothing was changed, because {self.folder} cannot be synced")
        for name in self.removed:
            os.unlink(f"{self.folder}/{name}")
        for number, name in enumerate(names, 1):
            self.move(f"{self.path}/{name}", f"{self.folder}/{name}")
            self.progress("Saving", number, len(names))
        sync(self.folder)

    def move(self, staged: str, target: str) -> None:
        """A link stays, and the file behind it is replaced, which may be on another disk."""
        if os.path.islink(target):
            real = Path(target).resolve()
            beside = real.with_name(STAGING + ".new")
            beside.unlink(missing_ok=True)
            write_file(str(beside), Path(staged).read_bytes(), real.stat(), self.folder.stat())
            sync(beside)
            staged, target = str(beside), str(real)
        os.replace(staged, target)
