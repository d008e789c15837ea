# SPDX-License-Identifier: GPL-2.0-or-later
"""The Merkle tree of RFC 6962 2.1."""

from collections.abc import Callable, Iterable, Sequence
from hashlib import sha256


def leaf_hash(index: int, at: int, kind: str, digest: str) -> bytes:
    """The leaf holds only the digest of the salted content, so that the content can be erased."""
    return sha256(f"\0{index} {at} {kind} {digest}".encode(errors="replace")).digest()


def content_digest(content: str) -> str:
    return sha256(content.encode(errors="surrogateescape")).hexdigest()


def node_hash(left: bytes, right: bytes) -> bytes:
    return sha256(b"\1" + left + right).digest()


def split(size: int) -> int:
    """How many of a tree's leaves are on its left."""
    return 1 << (size - 1).bit_length() - 1


class Tree:
    """A growing tree that keeps only the roots of its complete subtrees, largest first."""

    def __init__(self, size: int = 0, subtrees: Iterable[bytes] = ()) -> None:
        self.size = size
        self.subtrees = list(subtrees)

    def append(self, leaf: bytes) -> None:
        carry = self.size
        while carry & 1:
            leaf = node_hash(self.subtrees.pop(), leaf)
            carry >>= 1
        self.subtrees.append(leaf)
        self.size += 1

    def root(self) -> bytes:
        root = self.subtrees[-1] if self.subtrees else sha256().digest()
        for left in self.subtrees[-2::-1]:
            root = node_hash(left, root)
        return root


def siblings(index: int, size: int) -> list[tuple[int, int]]:
    """The ranges of leaves whose roots are a leaf's audit path (2.1.1), lowest first."""
    ranges = []
    start, end = 0, size
    while end - start > 1:
        middle = start + split(end - start)
        if index < middle:
            ranges.append((middle, end))
            end = middle
        else:
            ranges.append((start, middle))
            start = middle
    return ranges[::-1]


def audit_path(index: int, size: int, root_of: Callable[[int, int], bytes]) -> list[bytes]:
    return [root_of(start, end) for start, end in siblings(index, size)]


def is_included(leaf: bytes, index: int, size: int, path: Sequence[bytes], root: bytes) -> bool:
    ranges = siblings(index, size)
    if not 0 <= index < size or len(path) != len(ranges):
        return False
    for (start, _), sibling in zip(ranges, path):
        leaf = node_hash(sibling, leaf) if start < index else node_hash(leaf, sibling)
    return leaf == root
