# SPDX-License-Identifier: GPL-2.0-or-later
"""Makes this folder's archives, with a built checkout of c3436f7 and its harness.

Usage: generate.py CHECKOUT
"""

import io
import json
import sys
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path

sys.path[:0] = [str(Path(sys.argv[1], part).resolve()) for part in ("etc/lab", "test/integration")]

from harness.bodies import LOCAL_INIT  # noqa: E402
from harness.database import Sqlite  # noqa: E402
from harness.network import Combined  # noqa: E402
from harness.session import SessionUser  # noqa: E402
from harness.user import User  # noqa: E402
from harness.wait import until  # noqa: E402

CLIENTS = "127.0.15.1"  # Nothing in the test suite listens there.
CENTURY = 100 * 365 * 24 * 3600
LAP = 8 << 20
BLOCKS_IN_A_LAP = LAP // 4096


class Release(Combined):
    """It spools every write, and moves none to the tables for ten seconds."""

    def commit(self) -> None:
        """Waits, so that the next write gets a block of its own."""
        until(lambda: self.stats()["audit_backlog"] == 0, "the commit")

    def move_to_tables(self) -> None:
        self.rpc("mcptt_al.audit")

    def set_bound(self, name: str, bound: bool = True) -> None:
        if bound:
            self.rpc("mcptt_al.bind", f"sip:{name}@{self.domain}",
                     f"sip:{name}@{self.id_domain}", CENTURY)
        else:
            self.rpc("mcptt_al.unbind", f"sip:{name}@{self.domain}")
        self.commit()

    def named_user(self, name: str, **rights: bool) -> User:
        user = (SessionUser if name == "session" else User)(
            self, self.agent(CLIENTS), name, f"sip:{name}@{self.id_domain}")
        self.set_profile(user, **rights)
        self.set_bound(name)
        self.rpc("htable.sets", "passwords", name, user.password)
        user.register()
        return user


def calls(network: Release) -> None:
    listener, talker = network.named_user("listener"), network.named_user("talker")
    network.set_bound("withdrawn")
    first = network.establish(caller=listener, callee=talker)
    network.move_to_tables()

    first.hang_up()
    network.wait_until_no_calls()
    network.set_bound("withdrawn", False)
    network.establish(LOCAL_INIT, caller=talker, callee=listener).hang_up()
    network.wait_until_no_calls()
    network.named_user("visitor", remote_init=False).call(talker).expect_refused(403)
    network.commit()
    network.set_bound("middle")
    if network.has_relay:
        network.named_user("session").open_session()
        network.commit()
    network.establish(caller=network.named_user("dispatcher"), callee=network.named_user("officer"))
    network.commit()
    network.set_bound("last")


def more_than_a_lap(network: Release) -> None:
    steps = {
        100: lambda: network.set_bound("withdrawn"),
        101: lambda: network.set_bound("returned"),
        102: lambda: network.set_bound("returned", False),
        BLOCKS_IN_A_LAP - 100: network.move_to_tables,
        BLOCKS_IN_A_LAP - 90: lambda: network.set_bound("before-wrap"),
        BLOCKS_IN_A_LAP - 89: lambda: network.set_bound("undone"),
        BLOCKS_IN_A_LAP + 10: lambda: network.set_bound("withdrawn", False),
        BLOCKS_IN_A_LAP + 11: lambda: network.set_bound("returned"),
        BLOCKS_IN_A_LAP + 12: lambda: network.set_bound("undone", False)}
    for block in range(BLOCKS_IN_A_LAP + 20):
        steps.get(block, lambda: network.set_bound("renewed"))()


def rows_after_reading(network: Release, database: Sqlite) -> bytes:
    """The tables once the release has read its own spool, before it restores any call."""
    database.script("""
        CREATE TABLE audit AS SELECT * FROM mcptt_al_audit WHERE 0;
        CREATE TABLE state (node, kind, id, data);
        CREATE TRIGGER copy AFTER DELETE ON mcptt_al_state WHEN old.kind = 'spool' BEGIN
            INSERT INTO audit SELECT * FROM mcptt_al_audit;
            INSERT INTO state SELECT node, kind, id, data FROM mcptt_al_state;
        END""")
    network.lab.start_kamailio()
    return json.dumps({"audit": database.sql("SELECT * FROM audit ORDER BY 1"),
                       "state": database.sql("SELECT * FROM state ORDER BY 1, 2, 3")},
                      indent=1).encode()


def generate(name: str, story: Callable[[Release], None], media: str) -> None:
    def spool_is_in_use() -> bool:
        network.set_bound("first")
        return bool(network.stats()["audit_spooled"])

    with tempfile.TemporaryDirectory() as folder:
        database = Sqlite(Path(folder))
        network = Release(folder, db_url=database.url, media=media, mcptt_al={
            "busy_rate": 0, "commit_interval": 1, "spool_time": 10000})
        network.start()
        try:
            until(spool_is_in_use, "the spool to be made", 20)
            story(network)
            network.lab.stop_kamailio(kill=True)
            files = {path.name: path.read_bytes() for path in Path(folder).glob("audit.db*")}
            files["rows.json"] = rows_after_reading(network, database)
        finally:
            network.stop()
    with tarfile.open(Path(__file__).with_name(f"{name}.tar.xz"), "w:xz") as archive:
        for file_name, content in sorted(files.items()):
            member = tarfile.TarInfo(file_name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))


if __name__ == "__main__":
    generate("relayed", calls, "rtpengine")
    generate("direct", calls, "direct")
    generate("wrapped", more_than_a_lap, "direct")
