# SPDX-License-Identifier: GPL-2.0-or-later
"""One record with its events and their audit paths, which show nothing of any other call."""

import json
from base64 import b64decode, b64encode
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from .checkpoint import Checkpoint, Keys
from .database import Database, open_database
from .events import open_stored, read_subtrees
from .findings import VerifyError
from .merkle import Tree, audit_path, content_digest, is_included, leaf_hash, node_hash, split
from .records import BLANK, COLUMNS, Event, Record, compare, read_content

FORMAT = "mcptt_al proof 1"
# The server stores a checkpoint about this often.
LEAVES_READ_AT_ONCE = 256


def root_of(database: Database, node: str, start: int, end: int) -> bytes:
    """Takes a large subtree from a stored checkpoint. The finished proof is checked anyway."""
    size = end - start
    if size <= LEAVES_READ_AT_ONCE:
        tree = Tree()
        for (leaf,) in database.rows("SELECT hash FROM mcptt_al_log WHERE node = ? AND idx >= ? "
                                     "AND idx < ? ORDER BY idx", node, start, end):
            tree.append(bytes.fromhex(leaf))
        return tree.root()
    if size.bit_count() == 1 and start % (2 * size) == 0:
        for (subtrees,) in database.rows(
                "SELECT subtrees FROM mcptt_al_checkpoints WHERE node = ? AND size >= ? "
                "AND size < ? LIMIT 1", node, end, end + size):
            return read_subtrees(subtrees)[start.bit_count()]
    middle = start + split(size)
    return node_hash(root_of(database, node, start, middle), root_of(database, node, middle, end))


def covering(database: Database, keys: Keys, given: list[Checkpoint], node: str,
             index: int) -> Checkpoint:
    """Prefers the auditor's own checkpoint, which the third party may hold too."""
    for checkpoint in given:
        if checkpoint.node == node and checkpoint.size > index:
            return checkpoint
    for size, note, subtrees in database.rows(
            "SELECT size, note, subtrees FROM mcptt_al_checkpoints WHERE node = ? AND size > ? "
            "ORDER BY size DESC LIMIT 1", node, index):
        try:
            return open_stored(keys, node, size, note, subtrees).checkpoint
        except VerifyError as error:
            raise VerifyError(f"cannot use the stored checkpoint of node {node}: {error}") from None
    raise VerifyError(f"no checkpoint signs event {index} of node {node} yet")


def gather(database: Database, keys: Keys, given: list[Checkpoint],
           call_id: str) -> dict[str, Any]:
    records = list(database.rows(f"SELECT {COLUMNS} FROM mcptt_al_audit WHERE id = ?", call_id))
    rows = list(database.rows("SELECT node, idx, at, kind, content FROM mcptt_al_log "
                              "WHERE record = ? AND content <> '' ORDER BY node, idx", call_id))
    if not records:
        raise VerifyError(f"record {call_id} was removed" if rows
                          else f"there is no record {call_id}")
    last = {node: index for node, index, *_ in rows}
    signed = {node: covering(database, keys, given, node, index) for node, index in last.items()}
    return {"format": FORMAT, "record": dict(zip(BLANK, records[0])),
            "checkpoints": [checkpoint.note for checkpoint in signed.values()],
            "events": [{"node": node, "index": index, "at": at, "kind": kind, "content": content,
                        "path": [b64encode(root).decode() for root in audit_path(
                            index, signed[node].size, partial(root_of, database, node))]}
                       for node, index, at, kind, content in rows]}


def check(proof: dict[str, Any], keys: Keys) -> Record:
    record: Record = proof["record"]
    try:
        signed = {each.node: each for each in map(keys.open, proof["checkpoints"])}
    except VerifyError as error:
        raise VerifyError(f"cannot use the proof's checkpoint: {error}") from None
    events = []
    for event in sorted(proof["events"], key=lambda event: (event["node"], event["index"])):
        node, index, kind, content = (event[name] for name in ("node", "index", "kind", "content"))
        leaf = leaf_hash(index, int(event["at"]), kind, content_digest(content))
        if not is_included(leaf, index, signed[node].size, [*map(b64decode, event["path"])],
                           signed[node].root):
            raise VerifyError(f"event {index} of node {node} is not in the signed log")
        events.append(Event(node, kind, read_content(content)))
        if events[-1].content.get("record") != record["id"]:
            raise VerifyError(f"event {index} of node {node} belongs to another record")
    if finding := compare(record["id"], [record], events):
        raise VerifyError(finding.text)
    return record


def write_proof(name: str, key_files: Iterable[Path], checkpoint_files: Iterable[Path],
                call_id: str) -> str:
    """Returns the proof as JSON. Raises VerifyError if the record differs from the signed log."""
    keys = Keys(key_files)
    given = keys.open_files(checkpoint_files)
    try:
        with open_database(name) as database:
            proof = gather(database, keys, given, call_id)
        check(proof, keys)
    except (AttributeError, IndexError, TypeError, ValueError):
        raise VerifyError("the log is damaged; verify the whole database to see where") from None
    return json.dumps(proof, indent=1) + "\n"


def read_proof(text: str, key_files: Iterable[Path]) -> Record:
    """Returns the record that a proof proves, or raises VerifyError."""
    keys = Keys(key_files)
    try:
        proof = json.loads(text)
        if proof["format"] != FORMAT:
            raise ValueError
        return check(proof, keys)
    except (ArithmeticError, AttributeError, KeyError, RecursionError, TypeError, ValueError):
        raise VerifyError("this is not a proof as mcptt-al verify writes it") from None
