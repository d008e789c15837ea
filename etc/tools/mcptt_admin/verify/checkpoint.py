# SPDX-License-Identifier: GPL-2.0-or-later
"""Public keys and checkpoints, in the C2SP formats signed-note and tlog-checkpoint."""

import re
from base64 import b64decode
from collections.abc import Iterable
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from urllib.parse import unquote

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from .findings import VerifyError

ED25519 = b"\1"
MAX_FILE_SIZE = 1 << 20
KEY = re.compile(r"[^+\s]+\+[0-9a-f]{8}\+([A-Za-z0-9+/]{44})")
NOTE = re.compile(r"(mcptt_al/(\S+)\n(0|[1-9][0-9]{0,18})\n([A-Za-z0-9+/]{43}=)\n)\n"
                  r"((?:— \S+ [A-Za-z0-9+/=]+\n)+)")
# This is how the server writes a whole note on one line of syslog.
LOGGED_NOTE = re.compile(r"checkpoint: (bWNwdHRfYWwv[A-Za-z0-9+/]+=*)")


@dataclass(frozen=True)
class Checkpoint:
    node: str
    size: int
    root: bytes
    note: str


def read_text(path: Path, what: str) -> str:
    """Reads a file that may have been through a mail program or a Windows editor."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_SIZE + 1)
    except OSError as error:
        raise VerifyError(f"cannot read the {what} {path}: {error.strerror}") from None
    if len(data) > MAX_FILE_SIZE:
        raise VerifyError(f"the {what} {path} is larger than {MAX_FILE_SIZE} bytes")
    is_wide = data[:2] in (b"\xff\xfe", b"\xfe\xff") or b"\0" in data[:2]
    wide = "utf-16-be" if data[:1] == b"\0" else "utf-16"
    try:
        text = data.decode(wide if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return "".join(line.strip() + "\n" for line in re.split(r"\r\n?|\n", text))


class Keys:
    """The keys that the auditor trusts. Nodes may share one, so each counts for every node."""

    def __init__(self, files: Iterable[Path]) -> None:
        self._keys: list[bytes] = []
        for path in files:
            found = [key for key in map(b64decode, KEY.findall(read_text(path, "key")))
                     if key[:1] == ED25519]
            if not found:
                raise VerifyError(f"{path} holds no public key; give the server's audit.pub")
            self._keys += found

    def _has_signed(self, name: str, text: str, signature: bytes) -> bool:
        for key in self._keys:
            if sha256(name.encode() + b"\n" + key).digest()[:4] == signature[:4]:
                try:
                    Ed25519PublicKey.from_public_bytes(key[1:]).verify(signature[4:], text.encode())
                    return True
                except InvalidSignature:
                    pass
        return False

    def open(self, note: str) -> Checkpoint:
        """Returns what a note says, if one of the keys has signed it."""
        match = NOTE.fullmatch(note)
        if not match:
            raise VerifyError("it is not a checkpoint")
        text, node, size, root, lines = match.groups()
        for line in lines.splitlines():
            _, name, signature = line.split(" ")
            try:
                if self._has_signed(name, text, b64decode(signature)):
                    return Checkpoint(unquote(node), int(size), b64decode(root), note)
            except ValueError:
                continue
        raise VerifyError("it was changed, or none of the given keys has signed it")

    def open_files(self, files: Iterable[Path]) -> list[Checkpoint]:
        """Opens each note in the files, which may also be lines of syslog."""
        checkpoints: list[Checkpoint] = []
        for path in files:
            text = read_text(path, "checkpoint")
            try:
                notes = [match[0] for match in NOTE.finditer(text)] + [
                    b64decode(line).decode() for line in LOGGED_NOTE.findall(text)]
                if not notes:
                    raise VerifyError("it holds none; give the server's audit.checkpoint")
                checkpoints += map(self.open, notes)
            except (VerifyError, ValueError) as error:
                raise VerifyError(f"cannot use the checkpoint {path}: {error}") from None
        return checkpoints
