# SPDX-License-Identifier: GPL-2.0-or-later
"""Checks one node's events against each other and against its checkpoints."""

import time
from collections.abc import Iterator
from typing import NamedTuple

from .checkpoint import Checkpoint, Keys
from .database import Database, Row
from .findings import Finding, NodeResult, Result, VerifyError
from .merkle import Tree, content_digest, leaf_hash
from .records import read_content
from .retention import Purges

# A running server signs within a second, and stores the checkpoint a moment later.
SIGNING_SECONDS = 3.0
POLL_SECONDS = 0.1


class Signed(NamedTuple):
    checkpoint: Checkpoint
    subtrees: list[bytes] | None  # None for one that the auditor gave


def read_subtrees(text: str) -> list[bytes]:
    data = bytes.fromhex(text)
    return [data[start:start + 32] for start in range(0, len(data), 32)]


def open_stored(keys: Keys, node: str, size: int, note: str, subtrees: str) -> Signed:
    """Opens a row of mcptt_al_checkpoints. Subtrees that give its root are as good as signed."""
    try:
        checkpoint = keys.open(note)
        roots = read_subtrees(subtrees)
    except (TypeError, ValueError):
        raise VerifyError("it is not a checkpoint") from None
    if (checkpoint.node, checkpoint.size, checkpoint.size.bit_count(), checkpoint.root) != (
            node, size, len(roots), Tree(size, roots).root()):
        raise VerifyError("its row was changed")
    return Signed(checkpoint, roots)


def span(first: int, last: int) -> str:
    return f"event {first}" if first == last else f"events {first} to {last}"


class NodeLog:
    """Takes a node's events in order. After damage, it goes on from the next stored checkpoint."""

    def __init__(self, database: Database, keys: Keys, node: str, result: Result) -> None:
        self._database, self._keys, self._node, self._result = database, keys, node, result
        self.summary = NodeResult(node)
        self._ahead: list[Signed] = []
        self._next = 0
        self._last_hash: str | None = None
        self._tree: Tree | None = Tree()  # None once a finding has made it useless
        self._sound = 0  # the size of the last checkpoint that was passed
        self._last_purge = -1

    def _find(self, problem: str, index: int | None, text: str, record: object = None) -> None:
        self._result.add(Finding(problem, f"node {self._node}: {text}", self._node, index,
                                 str(record) if record else None))

    def _damage(self, problem: str, index: int, how: str, record: object = None) -> None:
        of_record = f", of record {record}," if record else ""
        self._find(problem, index, f"event {index}{of_record} {how}", record)
        self._tree = None

    def _stored(self, beyond: int = -1) -> Iterator[Signed]:
        unusable = []
        for size, note, subtrees in self._database.rows(
                "SELECT size, note, subtrees FROM mcptt_al_checkpoints "
                "WHERE node = ? AND size > ? ORDER BY size", self._node, beyond):
            try:
                yield open_stored(self._keys, self._node, size, note, subtrees)
            except VerifyError as error:
                unusable.append(f"that of {size} events: {error}")
        if unusable:
            self._find("bad checkpoint", None, f"{len(unusable)} of its stored checkpoints "
                       f"cannot be used. The first is {unusable[0]}")

    def check(self, given: list[Checkpoint], purges: Purges) -> None:
        # Of two with one size, the stored comes first, as it can mend the tree.
        self._ahead = sorted([*self._stored(), *(Signed(each, None) for each in given)],
                             key=lambda signed: signed.checkpoint.size)[::-1]
        self.summary.checkpoint_given = bool(given)
        self.summary.signed = self._ahead[0].checkpoint.size if self._ahead else 0
        for row in self._database.rows(
                "SELECT idx, at, kind, record, content, digest, hash FROM mcptt_al_log "
                "WHERE node = ? ORDER BY idx", self._node):
            self.summary.events += 1
            if self._reach(row[0]):
                self._take(row, purges)
        self._pass_checkpoints(self._next)
        if self._next < self.summary.signed:
            self._find("cut short", self._next, "the log was cut short, or this copy is older than "
                       f"the checkpoint: it lacks {span(self._next, self.summary.signed - 1)}")

    def _reach(self, index: object) -> bool:
        """Goes to the event's place, and tells whether it has one."""
        if not isinstance(index, int) or index < self._next:
            self._find("added", index if isinstance(index, int) else None,
                       f"an event was added with the number {index!r}")
            return False
        if self._ahead and self._ahead[-1].checkpoint.size <= index:
            self._pass_checkpoints(self._next)
        if index == self._next:
            return True
        if self._next >= self.summary.signed:
            self._find("added", index, f"event {index} was added beyond the end of the log")
            return False
        self._find("removed", self._next, span(self._next, min(index, self.summary.signed) - 1)
                   + (" was removed" if index == self._next + 1 else " were removed"))
        self._tree = self._last_hash = None
        self._next = index
        self._pass_checkpoints(index)
        return True

    def _take(self, row: Row, purges: Purges) -> None:
        index, at, kind, record, content, digest, stored_hash = row
        members = read_content(content) if content else {}
        leaf = leaf_hash(index, at, kind, digest)
        is_whole = (isinstance(at, int) and isinstance(content, str) and leaf.hex() == stored_hash
                    and record == members.get("record", "")
                    and (not content or content_digest(content) == digest))
        if not is_whole:
            self._damage("changed", index, "was changed", record or members.get("record"))
        elif not content:
            self._result.erased += 1
            if not purges.cover(index, at, kind):
                self._damage("removed", index, f"({kind}) was erased, but not by retention")
        elif self._last_hash and not self._last_hash.startswith(str(members.get("prev", ""))):
            self._damage("changed", index - 1, "was replaced: the next one names another")
        if is_whole and kind == "break":
            self._find("break", index, f"event {index} is the server's own report of damage: "
                       f"{members.get('problem')}")
        if kind == "purge":
            self._last_purge = index
        if self._tree:
            self._tree.append(leaf)
        self._last_hash = stored_hash if is_whole else None
        self._next = index + 1

    def _pass_checkpoints(self, size: int) -> None:
        while self._ahead and self._ahead[-1].checkpoint.size <= size:
            checkpoint, subtrees = self._ahead.pop()
            if checkpoint.size < size:
                continue
            differs = self._tree is not None and self._tree.root() != checkpoint.root
            if differs and (subtrees is None or self._sound == size):
                self._find("forked", None, f"the log was rewritten or has forked: its first {size} "
                           "events are not those that the checkpoint signs")
            elif differs:
                self._find("changed", self._sound, "the stored checkpoint shows a change in "
                           + span(self._sound, size - 1))
            if subtrees is not None:
                self._tree, self._sound = Tree(size, subtrees), size

    def check_end(self, allow_unsigned: bool) -> None:
        """Anyone can append an event. So wait until a running server has signed those seen."""
        deadline = time.monotonic() + SIGNING_SECONDS
        while self._tree and self.summary.signed < self._next and time.monotonic() < deadline:
            self._database.renew()
            later = next(self._stored(beyond=self._next - 1), None)
            if later:
                self._check_later(self._tree, later.checkpoint)
                return
            time.sleep(POLL_SECONDS)
        # A purge accounts for the loss of signed events, so it must be signed itself.
        if self.summary.signed < (self._last_purge + 1 if allow_unsigned else self._next):
            self._find("unsigned", self.summary.signed, "no checkpoint signs "
                       f"{span(self.summary.signed, self._next - 1)}: added by someone, or "
                       "written in the last second before a backup or a crash")

    def _check_later(self, tree: Tree, checkpoint: Checkpoint) -> None:
        for row in self._database.rows(
                "SELECT idx, at, kind, digest FROM mcptt_al_log WHERE node = ? AND idx >= ? "
                "AND idx < ? ORDER BY idx", self._node, self._next, checkpoint.size):
            tree.append(leaf_hash(*row))
        if tree.root() == checkpoint.root:
            self.summary.signed = self._next
        else:
            self._find("changed", self._sound, "the stored checkpoint shows a change in "
                       + span(self._sound, checkpoint.size - 1))
