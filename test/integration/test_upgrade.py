# SPDX-License-Identifier: GPL-2.0-or-later
"""The first release's configuration, database and spool work on this build.

release_1/README says what the fixtures hold.
"""

import configparser
import json
import re
import tarfile
import time
from pathlib import Path

import pytest
from lab import LabError

from harness.audit import record_of, settle
from harness.database import RELEASED_COLUMNS, SMALL
from harness.dialog import Dialog
from harness.floor import Floor
from harness.log import assert_verifies, events
from harness.network import modparams
from harness.profiles import profile
from harness.wait import until

RELEASE = Path(__file__).with_name("release_1")
STORED_CLIENT = r"127\.0\.15\.1:\d+"
BLOCK = 4096
STANDING = "listening = 'sip:dispatcher@users.mcptt.test'"
STANDING_RECORD = b"'sip:dispatcher@mcptt.test from"


def without(rows, name):
    kept = [row for row in rows if not any(cell.startswith(f"sip:{name}@") for cell in row)]
    assert len(kept) == len(rows) - 1
    return kept


def tables(database, prefix="mcptt_al"):
    """A machine that has the package's storage secret also counts its starts, for SRTCP."""
    return {"audit": database.sql(f"SELECT {RELEASED_COLUMNS} FROM {prefix}_audit ORDER BY seq"),
            "state": database.sql(f"SELECT node, kind, id, data FROM {prefix}_state "
                                  "WHERE kind <> 'srtcp' ORDER BY node, kind, id")}


class Upgrade:
    """A stopped server with the release's configuration, and the files of an archive."""

    def __init__(self, network, database, name):
        self.network, self.database = network, database
        self.agents = {}
        folder = database.path.parent
        network.lab.stop_kamailio(kill=True)
        for path in folder.glob(f"{database.path.name}*"):
            path.unlink()
        with tarfile.open(RELEASE / f"{name}.tar.xz") as archive:
            for member in archive:
                (folder / member.name).write_bytes(archive.extractfile(member).read())
        (self.spool,) = folder.glob("*-spool-*")
        self.rows = json.loads((folder / "rows.json").read_text())
        self.snapshots = {kind: data for _, kind, _, data in self.rows["state"]
                          if kind in ("call", "session")}
        if self.snapshots:
            self._add_trigger()

    def _add_trigger(self):
        """The spool's row goes after its writes are in, and before any call is restored.

        The trigger copies the tables at that moment, for as_read(). Then it puts this test's
        ports and times into the snapshots, which the spool's checksums forbid doing earlier.
        """
        floor_ports = iter(self.network.lab.ports.floor)
        updates = "".join(f"UPDATE mcptt_al_state SET data = '{self._adapted(data, floor_ports)}' "
                          f"WHERE data = '{data}';" for data in self.snapshots.values())
        self.database.script(f"""
            CREATE TABLE read_audit AS SELECT * FROM mcptt_al_audit WHERE 0;
            CREATE TABLE read_state AS SELECT * FROM mcptt_al_state WHERE 0;
            CREATE TRIGGER spool_read AFTER DELETE ON mcptt_al_state
            WHEN old.kind = 'spool' AND NOT EXISTS (SELECT * FROM read_state) BEGIN
                INSERT INTO read_audit SELECT {RELEASED_COLUMNS} FROM mcptt_al_audit;
                INSERT INTO read_state SELECT * FROM mcptt_al_state;
                {updates}
            END""")

    def _adapted(self, data, floor_ports):
        def new_client(match):
            name = match[1]
            self.agents[name] = network.agent()
            network.write_profile(f"{name}.xml", profile(f"sip:{name}@{network.id_domain}"))
            return f"target={self.agents[name].uri(name)}"

        network, now = self.network, int(time.time() * 1000)
        media_port = network.own(Floor("127.0.0.1")).address[1]
        for pattern, replacement in {
                rf"target=sip:(\w+)@{STORED_CLIENT}": new_client,
                rf"(?<==){STORED_CLIENT}": f"127.0.0.1:{media_port}",
                r"(?<=socket=udp:127\.0\.0\.1:)\d+": str(network.lab.sip_port),
                r"(?<=floor_local=127\.0\.0\.1:)\d+": lambda _: str(next(floor_ports)),
                r"(?<=saved=)\d+": str(now),
                r"(?<=expires=)\d+": str(now + 300_000)}.items():
            data = re.sub(pattern, replacement, data)
        return data

    def start(self):
        self.network.lab.start_kamailio()
        assert not self.spool.exists()
        assert not self.database.sql("SELECT id FROM mcptt_al_state WHERE kind = 'spool'")

    def restart(self):
        settle(self.network)
        self.network.lab.stop_kamailio()
        self.start()

    def as_read(self):
        return tables(self.database, "read")

    def bound(self):
        return {row["impu"].split("@")[0][4:] for row in self.network.rpc("mcptt_al.bindings")}

    def erase(self, text):
        """Zeroes the first block that has this text, from there on. Returns the whole spool."""
        held = bytearray(self.spool.read_bytes())
        start = held.index(text)
        rest = -start % BLOCK
        held[start:start + rest] = bytes(rest)
        self.spool.write_bytes(held)
        return held

    def field(self, kind, name):
        return re.search(rf"&{re.escape(name)}=([^&]*)", self.snapshots[kind])[1]

    def dialog(self, user):
        """As the client knows it."""
        kind, leg = {"dispatcher": ("call", "caller"), "officer": ("call", "callee"),
                     "session": ("session", "client")}[user]
        call_id, server, server_tag, client, client_tag = (
            self.field(kind, f"{leg}.{name}")
            for name in ("call_id", "local_uri", "local_tag", "remote_uri", "remote_tag"))
        return Dialog(self.agents[user], call_id, f"<{client}>;tag={client_tag}",
                      f"<{server}>;tag={server_tag}", server, [], cseq=10)

    def answer(self, user, method, status=200):
        self.agents[user].respond(self.dialog(user).expect(method), status)

    def answer_probes(self):
        for user in ("dispatcher", "officer"):
            self.answer(user, "OPTIONS")

    def end_what_stands(self):
        """Returns the cause that the standing call's record must then have."""
        if self.network.has_relay:
            # This relay has never heard of the call or of the session.
            for user in ("officer", "dispatcher"):
                self.answer(user, "BYE")
            self.answer("session", "INVITE", 481)
            self.answer("session", "BYE")
        else:
            self.answer_probes()
            bye = self.dialog("dispatcher").send("BYE")
            self.answer("officer", "BYE")
            self.agents["dispatcher"].expect_response(bye, 200)
        self.network.wait_until_idle()
        settle(self.network)
        return "relay-lost" if self.network.has_relay else "listener"


@pytest.fixture
def upgrade_from(database, start_network):
    def prepare(name):
        options = {**SMALL, "media": "rtpengine" if name == "relayed" else "direct"}
        network = start_network(cfg=RELEASE / "kamailio.cfg", db_url=database.url, **options)
        return Upgrade(network, database, name)

    return prepare


BOTH_MEDIA = pytest.mark.parametrize("archive", ["relayed", "direct"])


@BOTH_MEDIA
def test_every_write_of_a_killed_server_is_read(upgrade_from, database, archive):
    upgrade = upgrade_from(archive)
    network = upgrade.network
    assert database.count() == database.count("ended = 0") == 1
    upgrade.start()
    assert upgrade.as_read() == upgrade.rows
    assert not re.search("damaged|missing", network.log())
    assert upgrade.bound() - {"session"} == {
        "first", "listener", "talker", "visitor", "middle", "dispatcher", "officer", "last"}
    assert len(network.sessions()) == (archive == "relayed")
    cause = upgrade.end_what_stands()
    assert database.sql("SELECT kind, type, cause, status FROM mcptt_al_audit ORDER BY seq") == [
        ["call", "remote-init", "listener", "200"], ["call", "local-init", "listener", "200"],
        ["refusal", "remote-init", "refused", "403"], ["call", "remote-init", cause, "200"]]

    before = tables(database)
    upgrade.restart()
    assert tables(database) == before
    assert not re.search("damaged|missing", network.log())

    call = network.establish()
    if network.has_relay:
        call.assert_audio()
    call.hang_up()
    assert record_of(network, call, ended=True)["cause"] == "listener"

    # The release's configuration logs without a key, and a key then signs all of that.
    assert "the log is not signed" in network.log()
    assert [event["record"] for event in events(database, "import", "import-refusal")] == [
        row[1] for row in upgrade.rows["audit"]]
    network.wait_until_idle()
    with (network.lab.state_dir / "kamailio-local.cfg").open("a") as file:
        file.write(modparams("mcptt_al", {"audit_dir": str(network.lab.state_dir)}))
    upgrade.restart()
    assert_verifies(network, database)


def test_a_torn_last_block_is_left_out_and_is_no_damage(upgrade_from):
    upgrade = upgrade_from("direct")
    upgrade.erase(b"id=sip:last@")
    upgrade.start()
    assert upgrade.as_read() == {**upgrade.rows, "state": without(upgrade.rows["state"], "last")}
    assert "damaged" not in upgrade.network.log()
    assert not list(upgrade.spool.parent.glob("*.damaged"))
    upgrade.end_what_stands()


def test_a_wrapped_spool_is_read_without_the_lap_before(upgrade_from, database):
    """Nothing opens this database before the server does, so its write-ahead log is read too."""
    upgrade = upgrade_from("wrapped")
    held = upgrade.spool.read_bytes()
    assert held.index(b"'sip:returned@") < held.index(b"id=sip:withdrawn@") < (
        held.index(b"id=sip:before-wrap@"))
    upgrade.start()
    assert tables(database) == upgrade.rows
    assert upgrade.bound() == {"first", "renewed", "before-wrap", "returned"}
    assert "damaged" not in upgrade.network.log()


@BOTH_MEDIA
def test_damage_is_reported_and_a_standing_call_is_recorded_again(upgrade_from, database, archive):
    upgrade = upgrade_from(archive)
    upgrade.erase(b"id=sip:middle@")
    damaged = upgrade.erase(STANDING_RECORD)
    upgrade.start()
    kept = Path(f"{upgrade.spool}.damaged")
    assert f"{upgrade.spool} is damaged, and some writes are lost; it is kept as {kept}" in (
        upgrade.network.log())
    assert kept.read_bytes() == damaged
    assert upgrade.as_read() == {"audit": without(upgrade.rows["audit"], "dispatcher"),
                                 "state": without(upgrade.rows["state"], "middle")}

    if archive == "direct":
        # The call goes on, so its record must not wait for its end.
        until(lambda: database.count(f"{STANDING} AND answered > 0 AND ended = 0"), "the record")
        upgrade.answer_probes()
        before = tables(database)["audit"]
        upgrade.restart()
        settle(upgrade.network)
        assert tables(database)["audit"] == before
    cause = upgrade.end_what_stands()
    *earlier, record = tables(database)["audit"]
    *expected, lost = upgrade.rows["audit"]
    assert earlier == expected
    # Its id, node, kind, type, parties and origin are as they were.
    assert record[1:8] == lost[1:8]
    [[began]] = database.sql(f"SELECT began FROM mcptt_al_audit WHERE {STANDING} "
                             f"AND answered = began AND status = 200 AND cause = '{cause}'")
    assert int(began) == pytest.approx(int(upgrade.field("call", "started")), abs=1000)


def test_a_missing_spool_is_named_once(upgrade_from, database):
    upgrade = upgrade_from("wrapped")
    upgrade.spool.unlink()
    upgrade.start()
    assert f"{upgrade.spool} is missing: writes made just before the server stopped may be lost" \
        in upgrade.network.log()
    assert upgrade.bound() == {"first", "renewed", "withdrawn"}
    upgrade.restart()
    assert "missing" not in upgrade.network.log()


def assert_does_not_start(upgrade):
    held, before = upgrade.spool.read_bytes(), tables(upgrade.database)
    with pytest.raises(LabError, match="did not start"):
        upgrade.network.lab.start_kamailio()
    assert re.search(f"{re.escape(str(upgrade.spool))} cannot be moved to the database: .*; "
                     "to do without its writes, rename it", upgrade.network.log())
    assert upgrade.spool.read_bytes() == held
    assert tables(upgrade.database) == before


def test_a_spool_that_cannot_be_moved_stops_the_start_and_is_kept(upgrade_from, database):
    upgrade = upgrade_from("direct")
    with database.locked():
        assert_does_not_start(upgrade)
    # This fails at the spool's last write, so all before it must be taken back.
    database.script("""
        CREATE TRIGGER refuse BEFORE INSERT ON mcptt_al_state WHEN new.id = 'sip:last@mcptt.test'
        BEGIN SELECT RAISE(ABORT, 'refused by the test'); END""")
    assert_does_not_start(upgrade)
    database.script("DROP TRIGGER refuse")
    upgrade.start()
    assert upgrade.as_read() == upgrade.rows
    upgrade.end_what_stands()


def cfg_with(folder, edit):
    """The release's configuration in one file, after an edit of its text."""
    text = (RELEASE / "kamailio.cfg").read_text().replace(
        'include_file "mcptt_al.cfg"', (RELEASE / "mcptt_al.cfg").read_text())
    path = folder / "kamailio.cfg"
    path.write_text(edit(text))
    return path


@pytest.mark.parametrize("left_out, notices", [
    ([], 1), (["gather"], 1), (["spool_time"], 1), (["gather", "spool_time"], 0)],
    ids=["both", "spool_time", "gather", "neither"])
def test_retired_parameters_get_one_notice(start_network, tmp_path, left_out, notices):
    def edit(text):
        for name in left_out:
            text, count = re.subn(rf'modparam\("mcptt_al", "{name}", \d+\)', "", text)
            assert count == 1
        return text

    log = start_network(cfg=cfg_with(tmp_path, edit), **SMALL).log()
    assert ["NOTICE" in line for line in log.splitlines() if "have no effect" in line] == (
        [True] * notices)


@pytest.fixture(scope="module")
def exported():
    parser = configparser.ConfigParser(allow_no_value=True)
    parser.read_string((RELEASE / "interface.ini").read_text())
    return {name: set(parser[name]) for name in parser.sections()}


def test_its_counters_commands_functions_and_variables_exist(start_network, tmp_path, exported):
    """Kamailio does not start with a route that uses an unknown function or variable."""
    route = "".join(f"$var(value) = {variable};\n" for variable in exported["variables"])
    for function in exported["functions"]:
        name, count = function.split("/")
        route += name + "(" + ", ".join(['"text"'] * int(count)) + ");\n"
    script = tmp_path / "nothing.js"
    script.write_text("// app_jsdt is loaded only to list the KEMI functions.\n")
    network = start_network(cfg=RELEASE / "kamailio.cfg", **SMALL, local_cfg=(
        'loadmodule "app_jsdt.so"\n' + modparams("app_jsdt", {"load": str(script)})
        + f"route[NEVER_RUN] {{\n{route}}}\n"))
    assert exported["counters"] <= set(network.stats())
    assert exported["rpc"] <= set(network.rpc("system.listMethods"))
    assert exported["kemi"] <= {method["func"]["name"] for method in network.rpc(
        "app_jsdt.api_list")["methods"] if method["func"]["module"] == "mcptt_al"}


def test_its_parameters_exist(start_network, tmp_path, exported):
    """No one server could start with all of them, so a last line that is wrong stops it."""
    values = {**dict.fromkeys(exported["number_parameters"], 1),
              **dict.fromkeys(exported["text_parameters"], "text"), "never_released": 1}
    with pytest.raises(LabError, match="did not start") as failure:
        start_network(cfg=RELEASE / "kamailio.cfg", mcptt_al=values, **SMALL)
    assert re.findall(r"parameter <(\w+)>", str(failure.value)) == ["never_released"]
