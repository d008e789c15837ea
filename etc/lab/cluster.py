# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab as a cluster: a front, its nodes, two relays and PostgreSQL, from etc/cluster/."""

import signal
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from key_issuer import SERVER_KEYS, issue_server_keys
from lab import (RPC_TIMEOUT, ROOT, SAMPLE_PROFILES, SAMPLE_USERS, START_TIMEOUT, STORAGE_SECRET,
                 Lab, LabError, RpcError, bind_sample_users, cfg_string)
from lab_process import Daemon, wait_until
from postgres import Postgres
from token_issuer import PUBLIC_KEYS

CONFIGURATION = ROOT / "etc/cluster"
# The nodes trust an address, and the front knows them by theirs.
INSIDE_ADDRESS = "127.0.8.1"
NODE_ADDRESSES = [f"127.0.8.{number}" for number in range(11, 43)]
READY_NODES, ALL_NODES = 1, 2
PROBED = 8
FRONT_COMMANDS = ("htable.", "dispatcher.", "ul.")


def together(*steps: Callable[[], object]) -> None:
    """Waits for all, and then raises the first one's error."""
    with ThreadPoolExecutor(len(steps)) as pool:
        results = [pool.submit(step) for step in steps]
    for result in results:
        result.result()


def has_joined(node: Lab) -> bool:
    try:
        node.rpc("mcptt_al.nodes")
    except RpcError:
        return False
    return True


class Relay(Lab):
    """rtpengine alone."""

    def start_kamailio(self) -> None:
        pass


class Link:
    """One node's way to the database."""

    def __init__(self, folder: Path, name: str, port: int, database_port: int) -> None:
        self.port = port
        self.is_up = False
        self._launch = partial(
            Daemon, [sys.executable, "-IS", str(Path(__file__).with_name("forwarder.py")),
                     str(port), str(database_port)], folder, f"{name}-link.log")
        self._daemon: Daemon | None = None

    def open(self) -> None:
        if self._daemon:
            self._daemon.process.send_signal(signal.SIGCONT)
        else:
            daemon = self._daemon = self._launch()
            if not wait_until(daemon.log, START_TIMEOUT) or "listening" not in daemon.log():
                raise LabError(f"the link to the database did not start:\n{daemon.log()}")
        self.is_up = True

    def silence(self) -> None:
        self.is_up = False
        if self._daemon:
            self._daemon.process.send_signal(signal.SIGSTOP)

    def close(self) -> None:
        self.is_up = False
        if self._daemon:
            self._daemon.stop()
        self._daemon = None


@dataclass(eq=False)
class Cluster:
    """Use it in a `with` statement, or call start() and stop(). The database ends with it.

    state_dir is the front's and the token issuer's. The others have folders in it.
    """

    state_dir: Path
    sip_port: int = 0  # the front's; 0 picks a free one
    profile_dir: Path | None = None
    outbound_proxy: str | None = None
    max_duration: int = 300
    cluster_timeout: int = 6000
    local_cfg: str = ""  # for each node, after node.cfg
    front_cfg: str = ""
    node_count: int = 3
    workers: int = 2  # of each node
    shm_mb: int = 64
    rtp_ports: int = 256  # of each relay
    relay_options: Sequence[str] = ()
    sample_users: bool = True
    kms: bool = False  # give the nodes keys from the KMS in the state folder

    def __post_init__(self) -> None:
        self.state_dir = folder = Path(self.state_dir).resolve()
        # One worker keeps the messages of a dialog in order.
        self.front = Lab(
            folder, self.sip_port, outbound_proxy=self.outbound_proxy, media="direct",
            local_cfg=self.front_cfg, cfg=CONFIGURATION / "front.cfg", workers=1,
            shm_mb=max(self.shm_mb, 128), sample_users=False,
            defines={"INSIDE_ADDRESS": cfg_string(INSIDE_ADDRESS),
                     "NODE_LIST": cfg_string(folder / "nodes.list")})
        # The relays are not the node's own: it gets them by a define.
        self.nodes = [
            Lab(folder / f"node{number + 1}", profile_dir=self.profile_dir, media="direct",
                max_duration=self.max_duration, workers=self.workers, shm_mb=self.shm_mb,
                local_cfg=(CONFIGURATION / "node.cfg").read_text() + self.local_cfg,
                sample_users=False)
            for number in range(self.node_count)]
        self.relays = [Relay(folder / f"relay{number}", rtp_ports=self.rtp_ports,
                             relay_options=self.relay_options, sample_users=False)
                       for number in (1, 2)]
        self.database = Postgres(folder)
        self._links: dict[Lab, Link] = {}
        self._running = ExitStack()

    def __enter__(self) -> "Cluster":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def relay_ports(self) -> list[int]:
        return [relay.rtpengine_port for relay in self.relays]

    @property
    def has_sample_users(self) -> bool:
        return self.sample_users and (
            Path(self.profile_dir or SAMPLE_PROFILES).resolve() == SAMPLE_PROFILES.resolve())

    def name(self, node: Lab) -> str:
        return node.state_dir.name

    def address(self, node: Lab) -> str:
        return NODE_ADDRESSES[self.nodes.index(node)]

    def uri(self, node: Lab) -> str:
        return f"sip:{self.address(node)}:{node.sip_port}"

    def start(self) -> None:
        """Returns once the front sends to every node, and the sample users are bound."""
        try:
            self._running.callback(self.front.stop)
            self.front.claim()
            self.sip_port = self.front.sip_port
            if self.kms:
                issue_server_keys(self.state_dir)
            self._running.callback(self.database.close)
            for relay in self.relays:
                self._running.callback(relay.stop)
            together(self.database.start, *(relay.start for relay in self.relays))
            for node, link_port in zip(self.nodes, self.front.ports.spare):
                self._prepare(node, link_port)
            self._running.callback(together, *(node.stop for node in self.nodes))
            together(*(partial(self._start_node, node) for node in self.nodes))
            (self.state_dir / "nodes.list").write_text("".join(
                f"{READY_NODES} {self.uri(node)} {PROBED}\n{ALL_NODES} {self.uri(node)} 0\n"
                for node in self.nodes))
            self.front.start_kamailio()
            if self.has_sample_users:
                self._bind_sample_users()
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        """The nodes go first: they may still need all the others."""
        self._running.close()

    def rpc(self, method: str, *params: object, timeout: float = RPC_TIMEOUT) -> Any:
        """Goes where an operator would send it: to the front, or to a live node."""
        labs = [self.front] if method.startswith(FRONT_COMMANDS) else self.live_nodes()
        if not labs:
            raise LabError(f"{method}: no node is running and linked to the database")
        return labs[0].rpc(method, *params, timeout=timeout)

    def live_nodes(self) -> list[Lab]:
        return [node for node in self.nodes
                if node.kamailio.poll() is None and self._links[node].is_up]

    def kill(self, node: Lab) -> None:
        node.stop_kamailio(kill=True)

    def stop_node(self, node: Lab) -> None:
        node.stop_kamailio()

    def restart(self, node: Lab) -> None:
        """With the same name and ports. A node that still runs is killed first."""
        self.kill(node)
        node.start_kamailio()

    def cut_off(self, node: Lab, reset: bool = False) -> None:
        """From the database: by silence, or with `reset` by closing and refusing connections."""
        if reset:
            self._links[node].close()
        else:
            self._links[node].silence()

    def reconnect(self, node: Lab) -> None:
        self._links[node].open()

    def active_nodes(self) -> list[Lab]:
        """Those to which the front sends new requests."""
        active = [target["DEST"]["URI"] for record in self.rpc("dispatcher.list")["RECORDS"]
                  if record["SET"]["ID"] == READY_NODES for target in record["SET"]["TARGETS"]
                  if target["DEST"]["FLAGS"].startswith("A")]
        return [node for node in self.nodes if self.uri(node) in active]

    def wait_until_active(self, *nodes: Lab, timeout: float = START_TIMEOUT) -> None:
        wanted = set(nodes or self.live_nodes())
        if not wait_until(lambda: wanted <= set(self.active_nodes()), timeout, interval=0.05):
            raise LabError(f"the front did not find its nodes ready in {timeout} s")

    def only_through(self, *nodes: Lab) -> None:
        """The front sends new requests to these alone; without any, to all again."""
        for node in self.nodes:
            self.rpc("dispatcher.set_state", "ap" if node in nodes or not nodes else "dp",
                     READY_NODES, self.uri(node))

    def _prepare(self, node: Lab, link_port: int) -> None:
        link = self._links[node] = Link(self.state_dir, self.name(node), link_port,
                                        self.database.port)
        self._running.callback(link.close)
        sockets = [f"udp:127.0.0.1:{port}" for port in self.relay_ports]
        texts = {"NODE": self.name(node), "SIP_ADDRESS": self.address(node),
                 "IMS_CORE": INSIDE_ADDRESS, "RTPENGINE": " ".join(sockets),
                 "TOKEN_KEYS": self.state_dir / PUBLIC_KEYS,
                 "MCPTT_AL_STORAGE_SECRET": self.state_dir / STORAGE_SECRET}
        if self.kms:
            texts["KMS_KEYS"] = self.state_dir / SERVER_KEYS
        node.defines = {"CLUSTER_TIMEOUT": str(self.cluster_timeout),
                        **{name: cfg_string(text) for name, text in texts.items()}}
        node.outbound_proxy = f"sip:{INSIDE_ADDRESS}:{self.sip_port};transport=udp"
        node.db_url = self.database.url_through(link_port)

    def _bind_sample_users(self) -> None:
        bind_sample_users(self.rpc)
        wait_until(lambda: all(len(node.rpc("mcptt_al.bindings") or []) == len(SAMPLE_USERS)
                               for node in self.nodes), START_TIMEOUT)

    def _start_node(self, node: Lab) -> None:
        self._links[node].open()
        node.start()
        if not wait_until(partial(has_joined, node), START_TIMEOUT):
            raise LabError(f"{self.name(node)} did not join. {node.log_excerpt('kamailio')}")
