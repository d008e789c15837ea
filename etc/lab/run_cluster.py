# SPDX-License-Identifier: GPL-2.0-or-later
"""`make run-cluster`: runs the cluster in the foreground until it is signalled."""

import sys

from cluster import Cluster
from lab import LabError
from lab_process import interrupt_on_signals
from lab_settings import cluster_from_environment
from run import addresses, kamcmd, supervise, users


def announce(cluster: Cluster) -> None:
    nodes = "".join(
        f"  {cluster.name(node)}  {cluster.uri(node)}, process {node.kamailio.pid}\n"
        for node in cluster.nodes)
    print(f"ready: SIP on {addresses(cluster.front)}, UDP and TCP; "
          f"{len(cluster.nodes)} nodes, {len(cluster.relays)} relays\n{nodes}"
          f"  users  {users(cluster.has_sample_users)}\n"
          f"  logs   {cluster.state_dir}, and each node's folder in it\n"
          f"  calls  {kamcmd(cluster.nodes[0])} mcptt_al.list\n"
          f"  front  {kamcmd(cluster.front)} dispatcher.list\n"
          "  stop   Ctrl-C, which also deletes the database", flush=True)


def main() -> int:
    try:
        interrupt_on_signals()
        with cluster_from_environment() as cluster:
            announce(cluster)
            # The cluster is meant to outlive a node or a relay.
            supervise(cluster.front)
    except LabError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        pass
    return 0


if __name__ == "__main__":
    sys.exit(main())
