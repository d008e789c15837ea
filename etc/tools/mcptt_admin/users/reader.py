# SPDX-License-Identifier: GPL-2.0-or-later
"""Reads profiles and identities through mcptt-al-profile, which is the module's own reader."""

import os
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..errors import AdminError
from .model import Profile, tidy_name

PROGRAM = "mcptt-al-profile"
FIELDS = 6
DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>'


class Refused(NamedTuple):
    file: str
    mcptt_id: str  # empty unless the file could be read
    cause: str


def find_program() -> str:
    top = Path(__file__).resolve().parents[4]
    found = shutil.which(PROGRAM, path=f"{top}/build:{top}/bin") or shutil.which(PROGRAM)
    if not found:
        raise AdminError(f"{PROGRAM} is missing; `make` builds it")
    return found


def run_program(*arguments: str, given: bytes = b"") -> list[str]:
    done = subprocess.run([find_program(), *arguments], input=given, capture_output=True)
    if done.returncode != 0:
        raise AdminError(done.stderr.decode(errors="replace").strip() or f"{PROGRAM} has failed")
    return done.stdout.decode(errors="surrogateescape").split("\0")[:-1]


def read_folder(folder: Path) -> tuple[dict[str, list[Profile]], list[Refused]]:
    """Returns each user's profiles, the default one first, and the files that are refused."""
    fields = run_program("--list", os.path.abspath(folder))
    profiles: dict[str, list[Profile]] = {}
    refused = []
    for file, mcptt_id, name, flags, targets, cause in zip(*[iter(fields)] * FIELDS):
        if cause:
            refused.append(Refused(file, mcptt_id, cause))
            continue
        own = profiles.setdefault(mcptt_id, [])
        own.insert(0 if "d" in flags else len(own), Profile(
            file, mcptt_id, tidy_name(name), "r" in flags, "l" in flags, "a" in flags, "t" in flags,
            tuple(target for target in targets.split() if target != mcptt_id),
            "c" in flags, "p" in flags, "e" in flags))
    return profiles, refused


def in_utf8(document: bytes) -> bytes:
    """An editor may have changed the encoding, and left the declaration as it was."""
    if b"\0" not in document and (document.isascii() or document.startswith(DECLARATION)):
        return document
    return run_program("--utf8", given=document)[0].encode()


class Identities:
    """The canonical forms of many MCPTT IDs, fetched at once."""

    def __init__(self, texts: Iterable[str]) -> None:
        given = [text for text in set(texts) if "\0" not in text]
        answers = run_program("--ids", given=b"".join(
            text.encode(errors="surrogatepass") + b"\0"
            for text in given))
        self.answers = dict(zip(given, answers))

    def __getitem__(self, text: str) -> str:
        answer = self.answers.get(text, "!it holds a NUL character")
        if answer.startswith("!"):
            raise AdminError(f"{text[:300]!r} is not an MCPTT ID like sip:name@example.org: "
                             f"{answer[1:]}")
        return answer


def canonical_id(text: str) -> str:
    """Returns the spelling that the module uses, or raises AdminError."""
    return Identities([text])[text]
