# SPDX-License-Identifier: GPL-2.0-or-later
"""Calls through a 1:1 NAT. test_nat.py runs this program, with a folder as its argument.

    server 10.0.1.2 (198.51.100.2) --+
                                     +-- router -- clients 203.0.113.2
    relay  10.0.2.2 (198.51.100.3) --+

The router translates only on the clients' link, so it does not hairpin.
"""

import itertools
import sys
from pathlib import Path

from harness import floor, relay, sip
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.call import SILENCE
from harness.hosts import CORE, Host
from harness.namespaces import Namespace
from harness.session import SessionUser
from harness.wait import until
from lab_control import rtpengine_answers
from lab_process import Daemon, find_program
from test_adoption import TRUST_CORE, adopted

SERVER, PUBLIC_SERVER = "10.0.1.2", "198.51.100.2"
RELAY, PUBLIC_RELAY = "10.0.2.2", "198.51.100.3"
CLIENTS = "203.0.113.2"
NG_PORT = 2223
NAT = f"""
table ip nat {{
    chain inbound {{
        type nat hook prerouting priority -100;
        iifname "clients" ip daddr {PUBLIC_SERVER} dnat to {SERVER}
        iifname "clients" ip daddr {PUBLIC_RELAY} dnat to {RELAY}
    }}
    chain outbound {{
        type nat hook postrouting priority 100;
        oifname "clients" ip saddr {SERVER} snat to {PUBLIC_SERVER}
        oifname "clients" ip saddr {RELAY} snat to {PUBLIC_RELAY}
    }}
}}
"""
# No listen line: the stock file takes every interface, and 127.0.0.1 first.
SETTINGS = f'auto_aliases=no\nalias="mcptt.test"\nadvertised_address="{PUBLIC_SERVER}"\n'
SESSIONS = f'modparam("mcptt_al", "session_psi", "{Host.session_psi}")\n'


def attach(router, name, address, reachable):
    host, gateway = Namespace(), address.rpartition(".")[0] + ".1"
    router.ip(f"link add name {name} type veth peer name eth0 netns {host.path}",
              f"address add {gateway}/24 dev {name}", f"link set dev {name} up")
    host.ip(f"address add {address}/24 dev eth0", "link set dev eth0 up",
            *(f"route add {network} via {gateway}" for network in reachable))
    return host


class BehindNat(Host):
    trusted_host = CLIENTS

    def __init__(self, folder):
        self.router = Namespace()
        with self.router.entered():
            Path("/proc/sys/net/ipv4/ip_forward").write_text("1")
        self.router.run("nft", "-f", script=NAT)
        inside = ["10.0.0.0/22", "198.51.100.0/24", "203.0.113.0/24"]
        self.server = attach(self.router, "server", SERVER, inside)
        self.relay = attach(self.router, "relay", RELAY, inside)
        attach(self.router, "clients", CLIENTS, ["198.51.100.0/24"]).move_in()
        cfg = adopted(TRUST_CORE.replace(CORE, CLIENTS), [])
        (folder / "kamailio.cfg").write_text(
            cfg.replace("\nrequest_route {", f"\n{SESSIONS}request_route {{"))
        super().__init__(folder, folder / "kamailio.cfg", SETTINGS,
                         {"RTPENGINE": f'"udp:{RELAY}:{NG_PORT}"'})
        self.lab.media = "direct"  # the lab's own relay would be on loopback

    def start(self):
        with self.relay.entered():
            self.rtpengine = Daemon([
                find_program("rtpengine"), "--config-file=none", "--foreground", "--log-stderr",
                "--table=-1", "--num-threads=2", f"--listen-ng=0.0.0.0:{NG_PORT}",
                f"--interface={RELAY}!{PUBLIC_RELAY}"], self.profile_dir.parent, "rtpengine.log")
            until(lambda: rtpengine_answers(NG_PORT), "the relay to start", timeout=60)
        with self.server.entered():
            super().start()

    def stop(self):
        super().stop()
        self.rtpengine.stop()

    def entry(self, host=None):
        return PUBLIC_SERVER, 5060

    def rpc(self, method, *params):
        with self.server.entered():
            return super().rpc(method, *params)

    def read_stats(self):
        with self.server.entered():
            return super().read_stats()

    def relay_sessions(self):
        with self.relay.entered():
            return relay.sessions(NG_PORT)

    def party(self, by_session):
        user = self.user(CLIENTS)
        if by_session:
            user = SessionUser(self, user.agent, user.name, user.mcptt_id)
            user.open_session()
        return user

    def agent(self, host=CLIENTS, **options):
        return super().agent(host, **options)


def check_call(network, call_type, by_session):
    call = network.establish(call_type, network.party(by_session), network.party(by_session))
    for leg, message in (call.caller, call.caller.ok), (call.callee, call.callee.invite):
        assert (leg.floor.peer[0], leg.rtp.peer[0]) == (PUBLIC_SERVER, PUBLIC_RELAY), str(message)
        assert f"@{PUBLIC_SERVER}:5060" in sip.uri_of(message.header("Contact")), str(message)
    call.talker.floor.expect(floor.GRANTED)
    call.listener.floor.expect(floor.TAKEN)
    call.listener.floor.send(floor.REQUEST)
    call.listener.floor.expect(floor.DENY)
    call.assert_audio()
    call.hang_up(call.caller if call_type == REMOTE_INIT else call.callee)
    call.assert_audio(SILENCE)
    print("heard:", call_type, "by session" if by_session else "on demand")


def check_own_sockets_are_refused(network):
    for address in (PUBLIC_SERVER, 5060), (PUBLIC_SERVER, network.lab.ports.floor[0]), (
            PUBLIC_RELAY, NG_PORT), (RELAY, NG_PORT):
        leg = network.party(False).call(network.party(False), sdp={"audio": address})
        assert "a socket of the server" in leg.expect_refused(488).header("Warning")


def main():
    with BehindNat(Path(sys.argv[1])).running() as network:
        for by_session, call_type in itertools.product((False, True), (REMOTE_INIT, LOCAL_INIT)):
            check_call(network, call_type, by_session)
        check_own_sockets_are_refused(network)
        network.assert_clean()
        assert f"floor control is on {SERVER}, and is announced as {PUBLIC_SERVER}" in network.log()


if __name__ == "__main__":
    main()
