# SPDX-License-Identifier: GPL-2.0-or-later
"""Several nodes behind the shipped front, which share a database and two relays."""

from pathlib import Path

from cluster import Cluster

from . import relay
from .agent import Agent
from .network import ONE_BYE, Network, modparams


class Clustered(Network):
    """mcptt_al, tm and local_cfg are for each node. The other options are those of Cluster."""

    def __init__(self, folder, mcptt_al=None, tm=None, local_cfg="", cluster_timeout=3000,
                 **options):
        super().__init__(folder)
        self.cluster = Cluster(
            Path(folder, "state"), profile_dir=self.profile_dir, cluster_timeout=cluster_timeout,
            local_cfg=ONE_BYE + modparams("mcptt_al", mcptt_al) + modparams("tm", tm) + local_cfg,
            **options)
        # What clients take for the server.
        self.lab = self.cluster.front
        self.nodes = self.cluster.nodes
        self.labs = [self.lab, *self.nodes]
        self.start, self.stop, self.rpc = self.cluster.start, self.cluster.stop, self.cluster.rpc
        self._steered = False

    def entry(self, host=Network.trusted_host):
        return ("::1" if ":" in host else "127.0.0.1", self.cluster.sip_port)

    def through(self, *nodes):
        """New requests go to these nodes alone, until the test ends."""
        self._steered = True
        self.cluster.only_through(*nodes)

    def direct_agent(self, node, host=Network.trusted_host):
        """One that goes round the front."""
        return self.own(Agent((self.cluster.address(node), node.sip_port), host))

    def node_of(self, call):
        (node,) = [node for node in self.cluster.live_nodes()
                   for listed in node.rpc("mcptt_al.list", "local") or []
                   if (listed["listening"], listed["listened_to"], listed["type"]) == call.key]
        return node

    def reload_profiles(self):
        """Tells each node, as the others would follow only a moment later."""
        for node in self.cluster.live_nodes():
            node.rpc("mcptt_al.reload")

    def sessions(self):
        return [session for node in self.cluster.live_nodes()
                for session in node.rpc("mcptt_al.sessions") or []]

    def live_nodes(self):
        return self.cluster.live_nodes()

    def pass_through_servers(self):
        """Through the front to each node, and back."""
        self._prober = self._prober or self.agent()
        for node in self.cluster.live_nodes():
            uri = self.cluster.uri(node)
            self._prober.transact(self._prober.request(
                "OPTIONS", uri, f"sip:barrier@{self.domain}", headers={"To": f"<{uri}>;tag=none"}))

    def relay_sessions(self):
        return [session for port in self.cluster.relay_ports for session in relay.sessions(port)]

    def end_test(self):
        super().end_test()
        if self._steered and self.lab.kamailio.poll() is None:
            self.cluster.only_through()
        self._steered = False
