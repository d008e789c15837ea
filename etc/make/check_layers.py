# SPDX-License-Identifier: GPL-2.0-or-later
"""Usage: check_layers.py SOURCE_FOLDER OBJECT_FOLDER LAYER...

Fails if a file uses a symbol or a header of a higher layer. The layers are
folders, lowest first. The files that lie loose are above them all.
"""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

MOST_LOOSE_SOURCES = 3


def symbols(object_file: Path, which: str) -> list[str]:
    return subprocess.run(["nm", "--extern-only", which, "--just-symbols", object_file],
                          check=True, stdout=subprocess.PIPE, text=True).stdout.split()


def uses(root: Path, objects: Path, files: list[Path]) -> Iterator[tuple[Path, str, Path]]:
    """Yields each file, what it uses, and the file that has that."""
    object_of = {file: objects / file.with_suffix(".o") for file in files if file.suffix == ".c"}
    owners = {name: file for file, object_file in object_of.items()
              for name in symbols(object_file, "--defined-only")}
    for file, object_file in object_of.items():
        for name in symbols(object_file, "--undefined-only"):
            if name in owners:
                yield file, name, owners[name]
    for file in files:
        for name in re.findall(r'^#include "(.+)"', (root / file).read_text(), re.M):
            header = Path(os.path.normpath(file.parent / name))
            if header in files:
                yield file, "the header", header


def faults(root: Path, objects: Path, layers: list[str]) -> list[str]:
    files = sorted(file.relative_to(root) for file in root.rglob("*.[ch]"))
    rank = {Path(layer): index for index, layer in enumerate([*layers, "."])}
    if unlisted := sorted({file.parent for file in files} - set(rank)):
        return [f"{root / folder}/ is not in LAYERS" for folder in unlisted]
    found = [f"{root / file} uses {name} of a higher layer: {owner}"
             for file, name, owner in uses(root, objects, files)
             if rank[owner.parent] > rank[file.parent]]
    if len(list(root.glob("*.c"))) > MOST_LOOSE_SOURCES:
        found.append(f"more than {MOST_LOOSE_SOURCES} .c files lie loose in {root}/")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])) or 0)
