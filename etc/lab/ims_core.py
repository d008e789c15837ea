# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab behind an IMS core: an HSS and three CSCFs, each a Kamailio with a file of ims/.

    client -> P-CSCF -> I-CSCF -> S-CSCF -> our server
                          +--- HSS ---+
"""

import json
import os
import sqlite3
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import lab_namespace
from lab import (DOMAIN, ROOT, RPC_TIMEOUT, SAMPLE_USERS, SHORT_STATE_DIR, START_TIMEOUT, Lab,
                 LabError, cfg_string)
from lab_control import json_rpc
from lab_process import find_program, wait_until

CONFIGS = ROOT / "etc/lab/ims"
SERVER_ADDRESS = "127.0.0.1"
# Trust goes by the source address, so each part has its own. They start in this order.
ADDRESSES = {"hss": "127.0.0.11", "pcscf": "127.0.0.12", "icscf": "127.0.0.13",
             "scscf": "127.0.0.14"}
DIAMETER_PORT = 3868
DIAMETER_PEERS = {"hss": ("icscf", "scscf"), "icscf": ("hss",), "scscf": ("hss",)}


@dataclass(frozen=True)
class Subscriber:
    """A SIM without an ISIM, which registers a barred identity (TS 23.003 13.4B)."""

    private: str
    barred: str
    public: tuple[str, ...]  # the first is the default
    password: str


def sim(number: int, name: str, password: str) -> Subscriber:
    imsi = f"00101{number:010}"
    return Subscriber(f"{imsi}@{DOMAIN}", f"sip:{imsi}@{DOMAIN}",
                      (f"sip:{name}@{DOMAIN}", f"sip:+1555{number:07}@{DOMAIN}",
                       f"tel:+1555{number:07}"), password)


SAMPLE_SIMS = {name: sim(number, name, name) for number, name in enumerate(SAMPLE_USERS, 1)}


@dataclass(eq=False)
class ImsLab(Lab):
    """Clients send to `entry`. log() and pids() also take the names in ADDRESSES."""

    sample_users: bool = False  # they bring their tokens through the core

    def claim(self) -> None:
        super().claim()
        self.outbound_proxy = self.uri("scscf")
        self.defines = {**self.defines, "IMS_CORE": cfg_string(ADDRESSES["scscf"])}
        self.subscribers: list[Subscriber] = []

    @property
    def entry(self) -> tuple[str, int]:
        return ADDRESSES["pcscf"], self.sip_port

    @property
    def diameter_port(self) -> int:
        return DIAMETER_PORT if lab_namespace.is_own() else self.ports.spare[-1]

    def uri(self, part: str) -> str:
        return f"sip:{ADDRESSES[part]}:{self.sip_port}"

    def start(self) -> None:
        """Returns once both CSCFs have their Diameter connection."""
        super().start()
        try:
            for part in ADDRESSES:
                self._start_part(part)
            self.provision(*SAMPLE_SIMS.values())
            for part in DIAMETER_PEERS["hss"]:
                if not wait_until(partial(self._reaches_hss, part), START_TIMEOUT, interval=0.1):
                    raise LabError(f"{part} did not reach the HSS. {self.log_excerpt(part)}")
        except BaseException:
            self.stop()
            raise

    def is_bound(self, mcptt_id: str) -> bool:
        """The third-party REGISTER comes after the client has its 200."""
        return any(each["mcptt_id"] == mcptt_id for each in self.rpc("mcptt_al.bindings") or [])

    def provision(self, *subscribers: Subscriber) -> None:
        """Adds them to the HSS."""
        self.subscribers += subscribers
        fresh = self.state_dir / "hss/subscribers.new"
        fresh.write_text(json.dumps([asdict(each) for each in self.subscribers], indent=1))
        fresh.replace(fresh.with_suffix(".json"))

    def deregister(self, identity: str) -> None:
        """The network ends the registration, and tells only subscribers to the reg event."""
        self.core_rpc("scscf", "regscscf.dereg_impu", identity)

    def core_rpc(self, part: str, method: str, *params: object,
                 timeout: float = RPC_TIMEOUT) -> Any:
        return json_rpc(self.state_dir / part / "rpc.sock", method, list(params), timeout)

    def _reaches_hss(self, part: str) -> bool:
        return "_Open" in str(self.core_rpc(part, "cdp.list_peers"))

    def _answers(self, part: str) -> bool:
        try:
            return "tcp main process" in self.core_rpc(part, "core.ps", timeout=0.5)
        except LabError:
            return False

    def _start_part(self, part: str) -> None:
        folder = self.state_dir / part
        folder.mkdir(exist_ok=True)
        (folder / "addresses.cfg").write_text(self._addresses_cfg(part))
        if part in DIAMETER_PEERS:
            (folder / "diameter.xml").write_text(self._diameter_xml(part))
        if part == "icscf":
            self._write_icscf_database()
        self._running.callback(self._stop_part, part)
        self._start_daemon(part, partial(self._answers, part), [
            find_program(os.environ.get("KAMAILIO") or "kamailio"),
            "-f", str(CONFIGS / f"{part}.cfg"), "-DD", "-E", "--atexit=no", "-a", "no", "-m", "64",
            "-w", str(folder), "-Y", SHORT_STATE_DIR,
            # It loads the module that flushes IPsec state, so it is written to no file.
            *(["-A", "OWN_NAMESPACE"] if lab_namespace.is_own() else [])], cwd=folder)

    def _stop_part(self, part: str) -> None:
        if part in self._daemons:
            # The cdp module keeps a pipe there for each peer, and has no setting for the folder.
            pipes = [pipe for pid in self._daemons[part].pids()
                     for pipe in Path("/tmp").glob(f"cdp_send_{pid}_*")]
            self._daemons[part].stop()
            for pipe in pipes:
                with suppress(OSError):
                    pipe.unlink()
        (self.state_dir / part / "rpc.sock").unlink(missing_ok=True)

    def _addresses_cfg(self, part: str) -> str:
        texts = {"DOMAIN": DOMAIN, "OWN_ADDRESS": ADDRESSES[part], "HSS_SCRIPT": CONFIGS / "hss.py",
                 "PCSCF_URI": self.uri("pcscf"), "ICSCF_URI": self.uri("icscf"),
                 "SCSCF_URI": self.uri("scscf"), "SCSCF_ADDRESS": ADDRESSES["scscf"],
                 "SCSCF_HOSTPORT": self.uri("scscf").removeprefix("sip:"),
                 "SERVER_ADDRESS": SERVER_ADDRESS,
                 "SERVER_URI": f"sip:{SERVER_ADDRESS}:{self.sip_port}"}
        lines = [f"OWN_PORT {self.sip_port}",
                 *(f"{name} {cfg_string(text)}" for name, text in texts.items())]
        return "".join(f"#!define {line}\n" for line in lines)

    def _diameter_xml(self, part: str) -> str:
        """Addresses serve as Diameter identities, so that no name is resolved."""
        peers = "".join(
            f'<Peer FQDN="{ADDRESSES[peer]}" Realm="{DOMAIN}" port="{self.diameter_port}" '
            f'src_addr="{ADDRESSES[part]}"/>' for peer in DIAMETER_PEERS[part])
        route = "" if part == "hss" else f'<DefaultRoute FQDN="{ADDRESSES["hss"]}" metric="1"/>'
        return (f'<DiameterPeer FQDN="{ADDRESSES[part]}" Realm="{DOMAIN}" Vendor_Id="10415" '
                f'Product_Name="{part}" AcceptUnknownPeers="0" DropUnknownOnDisconnect="1" Tc="10" '
                'Workers="1" QueueLength="32" TransactionTimeout="10" SessionsHashSize="16" '
                f'DefaultAuthSessionTimeout="60" MaxAuthSessionTimeout="60">{peers}'
                f'<Acceptor port="{self.diameter_port}" bind="{ADDRESSES[part]}"/>'
                f'<Auth id="16777216" vendor="10415"/><SupportedVendor vendor="10415"/>{route}'
                "</DiameterPeer>\n")

    def _write_icscf_database(self) -> None:
        path = self.state_dir / "icscf/icscf.db"
        path.unlink(missing_ok=True)
        with closing(sqlite3.connect(path)) as database:
            database.executescript(f"""
                PRAGMA synchronous = OFF;
                CREATE TABLE nds_trusted_domains (id INTEGER, trusted_domain VARCHAR(83));
                CREATE TABLE s_cscf (id INTEGER, name VARCHAR(83), s_cscf_uri VARCHAR(83));
                CREATE TABLE s_cscf_capabilities (
                    id INTEGER, id_s_cscf INTEGER, capability INTEGER);
                INSERT INTO nds_trusted_domains VALUES (1, '{DOMAIN}');
                INSERT INTO s_cscf VALUES (1, 'scscf', '{self.uri("scscf")}');
                INSERT INTO s_cscf_capabilities VALUES (1, 1, 0);""")
