# SPDX-License-Identifier: GPL-2.0-or-later
"""The roles on several Kamailio nodes, behind one more that acts as the IMS core."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from lab import ROOT, Lab

from . import relay
from .network import ONE_BYE, Network, modparams

ROLES = ORIGINATING, CONTROLLING, TERMINATING = "originating", "controlling", "terminating"
SMALL = {"shm_mb": 32, "sample_users": False}


def role_cfg(roles):
    """The shipped file of each role."""
    text = "".join((ROOT / f"etc/split/{role}.cfg").read_text() for role in roles)
    return text + (modparams("mcptt_al", {"roles": ",".join(roles)}) if roles[1:] else "")


class Split(Network):
    """Each node has the shipped configuration and a relay of its own.

    nodes lists each node's roles. by_role holds parameters for one role's node,
    and aliases more PSIs that the core routes to a role. The rest is as in Combined.
    """

    def __init__(self, folder, nodes=tuple((role,) for role in ROLES), by_role=None,
                 aliases=None, mcptt_al=None, tm=None, local_cfg="", **options):
        super().__init__(folder)
        # One worker keeps the messages of a dialog in order.
        self.core = Lab(Path(folder, "core"), cfg=Path(__file__).with_name("core.cfg"),
                        media="direct", workers=1, **SMALL)
        self.node = {}
        for roles in nodes:
            own = "".join(modparams("mcptt_al", (by_role or {}).get(role)) for role in roles)
            lab = Lab(Path(folder, roles[0]), profile_dir=self.profile_dir, workers=2,
                      local_cfg=role_cfg(roles) + ONE_BYE + modparams("mcptt_al", mcptt_al) + own
                      + modparams("tm", tm) + local_cfg, **SMALL, **options)
            self.node.update(dict.fromkeys(roles, lab))
        self.nodes = self._nodes_of(*ROLES)
        self.labs = [self.core, *self.nodes]
        self._names = {
            self.originating_psi: ORIGINATING, self.controlling_psi: CONTROLLING,
            self.terminating_psi: TERMINATING, self.session_psi: ORIGINATING,
            **{role: role for role in ROLES}, **(aliases or {})}

    def _nodes_of(self, *roles):
        return list(dict.fromkeys(self.node[role] for role in roles))

    def uri_of(self, role):
        return f"sip:127.0.0.1:{self.node[role].sip_port}"

    def start(self):
        try:
            self.core.start()
            for lab in self.nodes:
                lab.outbound_proxy = f"sip:127.0.0.1:{self.core.sip_port}"
                lab.start()
            ports = {str(lab.sip_port): role for role, lab in self.node.items()}
            for name, role in {**self._names, **ports}.items():
                self.core.rpc("htable.sets", "nodes", name, self.uri_of(role))
        except BaseException:
            self.stop()
            raise

    def stop(self):
        with ThreadPoolExecutor() as pool:
            list(pool.map(Lab.stop, self.labs))

    def entry(self, host=Network.trusted_host):
        return ("127.0.0.1", self.core.sip_port)

    def rpc(self, method, *params):
        """Goes where an operator would send it."""
        if method.startswith("htable."):
            return self.core.rpc(method, *params)
        if method in ("mcptt_al.release", "mcptt_al.release_all"):
            return self.node[CONTROLLING].rpc(method, *params)
        results = [lab.rpc(method, *params) for lab in self._nodes_of(ORIGINATING, TERMINATING)]
        if method == "mcptt_al.sessions":
            return [session for result in results for session in result or []]
        return results[0]

    def calls(self):
        """Each call once: as its controlling function lists it, or a node that is releasing it."""
        listed = {}
        for lab in self._nodes_of(CONTROLLING, ORIGINATING, TERMINATING):
            for call in lab.rpc("mcptt_al.list") or []:
                key = call["listening"], call["listened_to"], call["type"]
                if key not in listed or call["state"] == "releasing":
                    listed[key] = call
        return list(listed.values())

    def read_stats(self):
        """Sums, except that a call which several nodes hold is one call."""
        each = [self.stats_of(lab) for lab in self._nodes_of(CONTROLLING, *ROLES)]

        def total(name, values):
            if name == "calls_established" or name.startswith("released_"):
                return values[0]
            return max(values) if name == "calls_current" else sum(values)

        return {name: total(name, [stats[name] for stats in each]) for name in each[0]}

    def keep_sessions_at_callee_side(self, user):
        self.core.rpc("htable.sets", "session_nodes", user.name, self.uri_of(TERMINATING))

    def pass_through_servers(self):
        """Along the path of a call, and back."""
        for role in (*ROLES, CONTROLLING, ORIGINATING):
            self.round_trip(self.uri_of(role), hops=1)

    def relay_sessions(self):
        return [session for lab in self.nodes if lab.media != "direct"
                for session in relay.sessions(lab.rtpengine_port)]

    def answers_between_nodes(self):
        """This test's final responses to a node's INVITE: (PSI, status, warning text)."""
        found = re.findall(r'between nodes: (\S+) (\d+) (?:399 \S+ "(.*)")?', self.new_log())
        return [(psi, int(status), text or None) for psi, status, text in found]
