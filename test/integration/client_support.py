# SPDX-License-Identifier: GPL-2.0-or-later
"""Lab clients as users of a test's network. The fixture `clients` makes them."""

from dataclasses import dataclass, replace

import pytest

import token_issuer
from client import Account, Client, issue_keys
from harness import sip
from harness.bodies import LOCAL_INIT, REMOTE_INIT
from harness.middlebox import Middlebox
from harness.profiles import profile
from harness.sockets import unused_loopback_address
from harness.wait import until

COMMAND = {REMOTE_INIT: "listen", LOCAL_INIT: "talk"}
# The caller's way: on demand, or by REFER. For a callee, a session means Replaces.
each_way = pytest.mark.parametrize("session", [False, True], ids=["on-demand", "session"])


@dataclass
class LabUser:
    name: str
    account: Account

    @property
    def impu(self):
        return self.account.impu

    @property
    def mcptt_id(self):
        return self.account.mcptt_id

    def but(self, **changes):
        return LabUser(self.name, replace(self.account, **changes))


class Pair:
    """A call between two lab clients."""

    def __init__(self, call_type, caller, callee):
        self.type, self.caller, self.callee = call_type, caller, callee
        self.listener, self.talker = (
            (caller, callee) if call_type == REMOTE_INIT else (callee, caller))
        self.key = (self.listener.account.mcptt_id, self.talker.account.mcptt_id, call_type)

    def wait_until_ended(self):
        for client in (self.talker, self.listener):
            client.wait_for_event("cache cleared")


class Clients:
    def __init__(self, network, folder):
        self.network, self.folder = network, folder
        self.host = unused_loopback_address()
        self.started = []

    def user(self, keys=False, **rights):
        """A new user, whom only its token will bind. rights are those of profiles.profile."""
        name = f"impu-{sip.token()}"
        mcptt_id = f"sip:id-{sip.token()}@{self.network.id_domain}"
        account = Account(
            "%s:%d" % self.network.entry(), f"sip:{name}@{self.network.domain}", mcptt_id,
            sip.token(), token_issuer.issue(self.network.lab.state_dir, mcptt_id),
            self.network.write_profile(f"{name}.xml", profile(mcptt_id, **rights)),
            issue_keys(self.folder / "kms", mcptt_id, self.folder / f"{name}.keys")
            if keys else None)
        self.network.reload_profiles()
        self.network.rpc("htable.sets", "passwords", name, account.password)
        return LabUser(name, account)

    def launch(self, user, *command, **options):
        """A client that may never get ready."""
        options.setdefault("local", self.host)
        self.started.append(Client(user.account, self.folder, *command, **options))
        return self.started[-1]

    def start(self, user, *command, **options):
        return self.launch(user, *command, **options).ready()

    def connect(self, call_type, caller=None, callee=None, keys=False):
        """Two new users in their shells, once speech flows. caller and callee are options."""
        both = [self.launch(self.user(keys), "shell", **(options or {}))
                for options in (caller, callee)]
        pair = Pair(call_type, *(client.ready() for client in both))
        pair.caller.type(f"{COMMAND[call_type]} {pair.callee.account.mcptt_id}")
        pair.listener.wait_for_event("speech heard")
        return pair

    def middlebox(self, **rewrites):
        """Its address can be a client's `server`."""
        return self.network.own(Middlebox(self.network.entry(), self.host, **rewrites))

    def call_harness_user(self, call_type, answer=None, **options):
        """A client in its shell, and the leg of the harness's user who has answered it."""
        client, callee = self.start(self.user(), "shell", **options), self.network.user()
        client.type(f"{COMMAND[call_type]} {callee.mcptt_id}")
        leg = callee.expect_call().answer(**(answer or {}))
        client.wait_for_event("cache role")
        return client, leg

    def close(self):
        for client in self.started:
            client.process.terminate()
        for client in self.started:
            client.close()


def messages(client, direction):
    """What the trace shows, read by the harness's parser, without retransmissions."""
    parsed = (sip.Message.parse(event.message) for event in client.trace(f"sip {direction}"))
    return list({message.identity: message for message in parsed}.values())


def sent(client, method, status=None):
    """The requests of this method, or the responses to it with this status."""
    return [m for m in messages(client, "sent") if (m.method, m.status) == (method, status)]


def received(client, method, status=None):
    return [m for m in messages(client, "received") if (m.method, m.status) == (method, status)]


def wait_for_sent(client, method, status=None):
    """The latest such message."""
    return until(lambda: sent(client, method, status), f"the client's {status or ''} {method}")[-1]


def cache(client):
    return [event.details for event in client.trace("cache")]


def assert_shows_nothing(client):
    """From its start to its exit, which must be a plain one."""
    assert (client.stop(), client.display(), client.errors()) == (0, [], "")
