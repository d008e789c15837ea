# SPDX-License-Identifier: GPL-2.0-or-later
"""Sign-ins with a key upload against bare wolfCrypt, and one call during a storm of them."""

import os
import subprocess
from contextlib import closing
from statistics import median
from types import SimpleNamespace

from harness.agent import Agent
from harness.sip import Message
from harness.user import User
from key_upload import SERVER, draw_key, keys_of, upload_body
from lab import DOMAIN, ROOT, LabError
from token_issuer import PUBLIC_KEYS
from tokens import SETTINGS

from ..client import STEP_TIMEOUT, Clients
from ..report import Report, Target
from ..rounds import ratios
from ..servers import Server, module_server
from ..settings import Settings
from ..users import Users, identity

RATE_TARGET = Target(must=1.0, aim=3, is_lower_limit=True)
STORM_TARGET = Target(must=2, aim=1.0)
RADIOS = 20
MOST_WORKERS = 4
# The server and wolfCrypt take turns this often in a round, so that both meet the same machine.
TURNS, SIGN_INS_PER_TURN = 4, 8
CALLS_PER_ROUND = 30
REST_SECONDS = 0.01
# More than may wait for one key process, and more than it opens during a call.
FIRST_UPLOADS, UPLOADS_PER_CALL = 70, 2
# The server's work is the same for any key, but making a new one takes long in Python.
SECRET = os.urandom(16)


class Radios:
    """They sign in by PUBLISH, with hidden identities, encrypted tokens and signed XML."""

    def __init__(self, server: Server, agent: Agent, names: list[str]) -> None:
        self.agent = agent
        network = SimpleNamespace(domain=DOMAIN, trusted_host=agent.host, lab=server.lab)
        self.users = [User(network, agent, f"radio-{name}", identity(name)) for name in names]

    def requests(self, count: int) -> list[Message]:
        return [self._request(self.users[number % len(self.users)]) for number in range(count)]

    def _request(self, user: User) -> Message:
        draw_key(user, key=SECRET, hidden=True)
        return user.request("PUBLISH", SERVER, user.impu, {"Event": "poc-settings"},
                            upload_body(user, SETTINGS))

    def is_accepted(self, request: Message) -> bool:
        response = self.agent.expect_response(request, timeout=STEP_TIMEOUT)
        if response.status != 200 and not response.header("Retry-After"):
            raise LabError(f"a sign-in got {response.start_line} {response.header('Warning')}")
        return bool(response.status == 200)


def sign_in_seconds(server: Server, radios: Radios) -> float:
    """The CPU time of one sign-in, in all Kamailio's processes."""
    requests = radios.requests(SIGN_INS_PER_TURN)
    before = sum(server.clock.by_kind().values())
    if not all(radios.is_accepted(radios.agent.send(request)) for request in requests):
        raise LabError("a single sign-in found no room")
    return (sum(server.clock.by_kind().values()) - before) / len(requests)


def bare_seconds(radios: Radios) -> float:
    bare = subprocess.run([ROOT / "build/bench-sakke", keys_of(SERVER).path,
                           radios.users[0].csk.base64, str(SIGN_INS_PER_TURN)],
                          capture_output=True, text=True)
    if bare.returncode:
        raise LabError(bare.stderr)
    return float(bare.stdout)


def call_ms(clients: Clients, users: Users, radios: Radios, uploads: list[Message]) -> float:
    """The median time to Floor Granted. A share of the uploads goes just before each INVITE."""
    times = []
    for number in range(CALLS_PER_ROUND):
        invites = clients.invites(users.pairs[:1])
        clients.rest(REST_SECONDS)
        for request in uploads[number::CALLS_PER_ROUND]:
            radios.agent.send(request)
        times.append(clients.call(invites) * 1000)
        clients.hang_up(invites)
        clients.wait_for_calls_to_end()
        radios.agent.unread()
    return median(times)


def storm_call_ms(server: Server, clients: Clients, users: Users, radios: Radios,
                  workers: int) -> float:
    first = radios.requests(FIRST_UPLOADS * workers)
    more = radios.requests(UPLOADS_PER_CALL * CALLS_PER_ROUND)
    for request in first:
        radios.agent.send(request)
    result = call_ms(clients, users, radios, more)
    if not server.statistic("key_uploads_waiting"):
        raise LabError("the storm ended before the calls did")
    if all([radios.is_accepted(request) for request in first + more]):
        raise LabError("the storm never filled the queue")
    return result


def measure(settings: Settings, report: Report) -> None:
    rounds = max(settings.rounds // 2, 1)
    # One core is left for calls, as the reference advises.
    workers = min(max(len(os.sched_getaffinity(0)) - 1, 1), MOST_WORKERS)
    report.heading(f"sign_in: {rounds} rounds, with key_workers {workers}; one rtpengine")
    users = Users(RADIOS + 1)
    ours, bare, quiet, storm = [], [], [], []
    with (module_server(settings, users, kms_keys=str(keys_of(SERVER).path), key_workers=workers,
                        token_keys=str(settings.folder / "mcptt_al" / PUBLIC_KEYS)) as server,
          Clients(server) as clients,
          closing(Agent(("127.0.0.1", server.lab.sip_port))) as agent):
        radios = Radios(server, agent, [talker for _, talker in users.pairs[1:]])
        # This warms every key process up.
        for request in list(map(agent.send, radios.requests(4 * workers))):
            radios.is_accepted(request)
        for _ in range(rounds):
            for _ in range(TURNS):
                ours.append(1 / sign_in_seconds(server, radios))
                bare.append(1 / bare_seconds(radios))
            quiet.append(call_ms(clients, users, radios, []))
            storm.append(storm_call_ms(server, clients, users, radios, workers))
    report.ratio("sign_in", "Sign-ins a second for each core, against bare wolfCrypt",
                 ratios(ours, bare), RATE_TARGET, f"{median(ours):.1f} against {median(bare):.1f}")
    report.ratio("sign_in", "One call in a storm of sign-ins, against none", ratios(storm, quiet),
                 STORM_TARGET, f"{median(storm):.1f} against {median(quiet):.1f} ms")
