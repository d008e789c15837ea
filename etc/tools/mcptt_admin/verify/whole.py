# SPDX-License-Identifier: GPL-2.0-or-later
"""Verifies a whole database."""

from collections.abc import Iterable
from pathlib import Path

from .checkpoint import Keys
from .database import open_database
from .events import NodeLog
from .findings import Finding, Result
from .records import check_records
from .retention import Purges, read_purges


def verify(name: str, key_files: Iterable[Path], checkpoint_files: Iterable[Path],
           allow_unsigned: bool = False) -> Result:
    """Raises VerifyError only if the check cannot be made."""
    result = Result()
    keys = Keys(key_files)
    # The files are read first, so that a running server's database is never the older.
    given = keys.open_files(checkpoint_files)
    with open_database(name) as database:
        purges = read_purges(database)
        nodes = {checkpoint.node for checkpoint in given} | {node for (node,) in database.rows(
            "SELECT DISTINCT node FROM mcptt_al_log UNION SELECT node FROM mcptt_al_checkpoints")
            if isinstance(node, str) and node.isprintable()}
        logs = []
        for node in sorted(nodes):
            logs.append(NodeLog(database, keys, node, result))
            logs[-1].check([each for each in given if each.node == node],
                           Purges(purges.get(node, [])))
        result.nodes = [log.summary for log in logs]
        # A plain count would be taken from an index.
        ((result.events,),) = database.rows(
            f"SELECT count(coalesce(hash, '')) FROM mcptt_al_log {database.unindexed}")
        if strays := result.events - sum(node.events for node in result.nodes):
            result.add(Finding("added", f"{abs(strays)} events are in no node's log"))
        check_records(database, result)
        for log in logs:
            log.check_end(allow_unsigned)
    return result
