# SPDX-License-Identifier: GPL-2.0-or-later
"""Writes a large signed log in the server's format, far sooner than real calls would."""

import json
import random
import sqlite3
import sys
import time
from base64 import b64encode
from collections.abc import Iterator
from contextlib import closing
from hashlib import sha256
from pathlib import Path
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from lab import ROOT

sys.path.append(str(ROOT / "etc/tools"))
from mcptt_admin.verify.merkle import Tree, content_digest, leaf_hash  # noqa: E402
from mcptt_admin.verify.records import BLANK  # noqa: E402

NODE = "main"
ORIGIN = f"mcptt_al/{NODE}"
LOG_COLUMNS = "node, idx, at, kind, record, content, digest, hash"
EVENTS_PER_CALL = 3
EVENTS_PER_CHECKPOINT = 256
CALLS_PER_WRITE = 10_000
MS_BETWEEN_CALLS = 30_000


class Signer:
    def __init__(self) -> None:
        self._key = Ed25519PrivateKey.generate()
        public = b"\1" + self._key.public_key().public_bytes(Encoding.Raw, PublicFormat.Raw)
        self._id = sha256(ORIGIN.encode() + b"\n" + public).digest()[:4]
        self.public = f"{ORIGIN}+{self._id.hex()}+{b64encode(public).decode()}\n"

    def row(self, tree: Tree) -> tuple[str, int, str, str]:
        text = f"{ORIGIN}\n{tree.size}\n{b64encode(tree.root()).decode()}\n"
        signature = b64encode(self._id + self._key.sign(text.encode())).decode()
        return NODE, tree.size, f"{text}\n— {ORIGIN} {signature}\n", b"".join(tree.subtrees).hex()


def call_events(number: int, began: int) -> Iterator[tuple[str, int, dict[str, Any]]]:
    listener, talker = (f"sip:user{n}@mcptt.test" for n in (number % 100, 100 + number % 99_900))
    yield "begin", began, {
        "node": NODE, "kind": "call", "type": "remote-init", "listening": listener,
        "listened_to": talker, "origin": f"{listener} 127.0.0.1:5060", "began": began,
        "listening_device": listener, "listened_to_device": talker}
    yield "answer", began + 20, {"answered": began + 20, "status": 200,
                                 "audio_to": "127.0.0.1:40000"}
    yield "end", began + 9000, {"ended": began + 9000, "cause": "listener", "ended_by": listener}


def insert(database: sqlite3.Connection, table: str, columns: str, rows: list[Any]) -> None:
    marks = ", ".join("?" * len(columns.split(",")))
    database.executemany(f"INSERT INTO mcptt_al_{table} ({columns}) VALUES ({marks})", rows)
    rows.clear()


def fill(path: Path, folder: Path, calls: int) -> None:
    """Makes the database, and audit.pub and audit.checkpoint in the folder."""
    signer, tree, draw = Signer(), Tree(), random.Random(1)
    first = int(time.time() * 1000) - calls * MS_BETWEEN_CALLS
    events: list[Any] = []
    records: list[Any] = []
    checkpoints: list[Any] = []
    leaf = b""
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript("PRAGMA synchronous = OFF; PRAGMA cache_size = -500000;"
                               + (ROOT / "etc/schema/sqlite.sql").read_text())
        for number in range(calls):
            record = {**BLANK, "id": f"{draw.getrandbits(64):016x}"}
            for kind, at, values in call_events(number, first + number * MS_BETWEEN_CALLS):
                content = json.dumps({
                    "salt": draw.randbytes(16).hex(), "record": record["id"], "set": values,
                    "prev": leaf[:8].hex(), "mac": draw.randbytes(16).hex()}, separators=(",", ":"))
                digest = content_digest(content)
                leaf = leaf_hash(tree.size, at, kind, digest)
                events.append(
                    (NODE, tree.size, at, kind, record["id"], content, digest, leaf.hex()))
                tree.append(leaf)
                record.update(values)
                if tree.size % EVENTS_PER_CHECKPOINT == 0 or tree.size == calls * EVENTS_PER_CALL:
                    checkpoints.append(signer.row(tree))
            records.append(tuple(record.values()))
            if len(records) == CALLS_PER_WRITE or number == calls - 1:
                insert(database, "log", LOG_COLUMNS, events)
                insert(database, "audit", ", ".join(BLANK), records)
                insert(database, "checkpoints", "node, size, note, subtrees", checkpoints)
    (folder / "audit.pub").write_text(signer.public)
    (folder / "audit.checkpoint").write_text(signer.row(tree)[2])
