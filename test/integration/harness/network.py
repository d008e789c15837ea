# SPDX-License-Identifier: GPL-2.0-or-later
"""The system under test, as its users and its operator see it."""

import re
from contextlib import suppress
from pathlib import Path

from lab import Lab, RpcError

from . import relay, sip
from .agent import Agent
from .bodies import REMOTE_INIT
from .call import Call
from .processes import let_servers_finish
from .profiles import profile
from .session import SessionUser
from .user import User
from .wait import until

# Kamailio's own TCP timer sometimes complains that its tick has not moved.
ALARMS = re.compile(
    r"\bBUG\b|CRITICAL(?!.*backwards or still time)|ALERT|core was|exited by a signal|Sanitizer")


def modparams(module, values):
    """Configuration lines; a list sets a repeatable parameter."""
    lines = ""
    for name, value in (values or {}).items():
        for item in value if isinstance(value, list) else [value]:
            text = f'"{item}"' if isinstance(item, str) else item
            lines += f'modparam("{module}", "{name}", {text})\n'
    return lines


# Else a call whose talker is silent would outlast its test by two minutes.
ONE_BYE = modparams("mcptt_al", {"bye_retry_time": 0})


class Network:
    """What all layouts share.

    A layout adds start, stop, entry, rpc and relay_sessions, and the lists
    labs (every Kamailio) and nodes (those with the module).
    """

    domain = "mcptt.test"
    id_domain = "users.mcptt.test"
    trusted_host = "127.0.0.1"
    originating_psi = "sip:mcptt-orig@mcptt.test"
    controlling_psi = "sip:mcptt-al@mcptt.test"
    terminating_psi = "sip:mcptt-term@mcptt.test"
    session_psi = "sip:mcptt-pes@mcptt.test"

    def __init__(self, folder):
        self.profile_dir = Path(folder, "profiles")
        self.profile_dir.mkdir()
        self.opened_sessions = []
        self._owned = []
        self._undo_steps = []
        self._log_starts = {}
        self._prober = None

    def own(self, resource):
        """Closes the resource when the test ends."""
        self._owned.append(resource)
        return resource

    def before_reuse(self, step):
        """Undoes a change to the server's state, if another test is to get this network."""
        self._undo_steps.append(step)

    def agent(self, host=trusted_host, transport="udp", **options):
        return self.own(Agent(self.entry(host), host, transport, **options))

    def user(self, host=trusted_host, transport="udp", accept_tcp=True,
             bound=True, registered=True, has_profile=True, id_domain=None,
             client=User, **rights):
        """A new user, with every right unless profiles.profile is told less.

        Neither the IMPU nor the MCPTT ID can be derived from the other.
        """
        user = client(
            self, self.agent(host, transport, accept_tcp=accept_tcp),
            f"impu-{sip.token()}",
            f"sip:id-{sip.token()}@{id_domain or self.id_domain}")
        if has_profile:
            self.set_profile(user, **rights)
        if bound:
            self.bind(user)
        if not user.trusted:
            self.rpc("htable.sets", "passwords", user.name, user.password)
        if registered:
            user.register()
        return user

    def session_user(self, *args, session=None, called=False, **options):
        """A new user with a pre-established session.

        session holds arguments of Session.start. called says that the user
        will be the callee, which decides the session's node.
        """
        user = self.user(*args, client=SessionUser, **options)
        if called:
            self.keep_sessions_at_callee_side(user)
        user.open_session(**(session or {}))
        return user

    def keep_sessions_at_callee_side(self, user):
        """One node has both sides."""

    def write_profile(self, file_name, content):
        """Puts a file in the profile folder until the test ends."""
        path = self.own(_TemporaryFile(self.profile_dir / file_name)).path
        path.write_bytes(
            content.encode() if isinstance(content, str) else content)
        return path

    def set_profile(self, user, **rights):
        self.write_profile(f"{user.name}.xml",
                           profile(user.mcptt_id, **rights))
        self.reload_profiles()

    def reload_profiles(self):
        self.rpc("mcptt_al.reload")

    def bind(self, user, seconds=600):
        self.rpc("mcptt_al.bind", user.impu, user.mcptt_id, seconds)

    def unbind(self, user):
        self.rpc("mcptt_al.unbind", user.impu)

    def invite(self, call_type=REMOTE_INIT, caller=None, callee=None,
               **changes):
        """A call whose callee has the INVITE and has not responded."""
        caller, callee = caller or self.user(), callee or self.user()
        return Call(caller.call(callee, call_type, **changes),
                    callee.expect_call())

    def establish(self, call_type=REMOTE_INIT, caller=None, callee=None,
                  answer=None, **changes):
        """An active call, between new users unless they are given.

        answer holds arguments of CalleeLeg.answer, and changes those of
        CallerLeg.build_invite.
        """
        call = self.invite(call_type, caller, callee, **changes)
        call.callee.answer(**(answer or {}))
        call.caller.expect_established()
        self.barrier()
        return call

    def sessions(self):
        return self.rpc("mcptt_al.sessions") or []

    def calls(self):
        return self.rpc("mcptt_al.list") or []

    def release(self, call):
        self.rpc("mcptt_al.release", *call.key)

    def stats(self):
        """A server counts an event after it has sent the message that tells of it."""
        let_servers_finish()
        return self.read_stats()

    def read_stats(self):
        """For a caller that polls."""
        each = [self.stats_of(node) for node in self.live_nodes()]
        return {name: sum(stats[name] for stats in each) for name in each[0]}

    def live_nodes(self):
        return self.nodes

    @staticmethod
    def stats_of(node):
        lines = node.rpc("stats.get_statistics", "mcptt_al:")
        pairs = (line.removeprefix("mcptt_al:").split(" = ") for line in lines)
        return {name: int(value) for name, value in pairs}

    def barrier(self):
        """The servers have read all that came before by UDP, and have acted on it."""
        self.pass_through_servers()
        let_servers_finish()

    def pass_through_servers(self):
        self.round_trip(f"sip:{self.domain}", hops=0)

    def round_trip(self, uri, hops):
        self._prober = self._prober or self.agent()
        self._prober.transact(self._prober.request(
            "OPTIONS", uri, f"sip:barrier@{self.domain}",
            headers={"Max-Forwards": hops}))

    def log(self):
        let_servers_finish()
        return "".join(lab.log() for lab in self.labs)

    def new_log(self):
        """What was logged during this test, but for checkpoints, which come at any time."""
        let_servers_finish()
        return "".join(line for lab in self.labs
                       for line in lab.log()[self._log_starts.get(lab, 0):].splitlines(True)
                       if " checkpoint: " not in line)

    def wait_until_no_calls(self):
        until(lambda: not self.calls(), "the list of calls to empty")
        until(lambda: self.read_stats()["calls_current"] == 0,
              "the call records to be freed")

    def wait_until_idle(self):
        self.wait_until_no_calls()
        until(lambda: self.read_stats()["sessions_current"] == 0,
              "the session records to be freed")
        until(lambda: not self.relay_sessions(), "the relay to close")

    def assert_clean(self):
        """A test may leave idle sessions, which their clients now end."""
        self.wait_until_no_calls()
        listed = {session["uri"]: session["state"] for session in self.sessions()}
        for session in self.opened_sessions:
            if session.uri in listed:
                assert listed[session.uri] == "idle"
                session.end()
        self.wait_until_idle()
        assert not [line for line in self.new_log().splitlines()
                    if ALARMS.search(line)]

    def prepare_for_reuse(self):
        while self._undo_steps:
            self._undo_steps.pop()()
        # Else the bindings of all tests pile up, until their list outgrows an RPC reply.
        for node in self.live_nodes():
            for binding in node.rpc("mcptt_al.bindings") or []:
                with suppress(RpcError):  # it has expired, or another node has removed it
                    node.rpc("mcptt_al.unbind", binding["impu"])

    def end_test(self):
        self._log_starts = {lab: len(lab.log()) for lab in self.labs}
        self._prober = None
        self.opened_sessions = []
        while self._owned:
            self._owned.pop().close()


class _TemporaryFile:
    def __init__(self, path):
        self.path = path

    def close(self):
        self.path.unlink(missing_ok=True)


class Combined(Network):
    """All three roles in one Kamailio, with the shipped configuration.

    mcptt_al and tm are dicts of module parameters. tap puts a relay.Tap before
    the relay. The other options are those of Lab.
    """

    def __init__(self, folder, mcptt_al=None, tm=None, local_cfg="",
                 tap=False, **options):
        super().__init__(folder)
        self.tap = relay.Tap(lambda: self.lab.rtpengine_port) if tap else None
        if tap:
            options["defines"] = {
                **options.get("defines", {}),
                "RTPENGINE": f'"udp:127.0.0.1:{self.tap.port}"'}
        self.has_relay = options.get("media") != "direct"
        self.lab = Lab(
            Path(folder, "state"), profile_dir=self.profile_dir,
            local_cfg=ONE_BYE + modparams("mcptt_al", mcptt_al) + modparams("tm", tm)
            + local_cfg, **options)
        self.labs = self.nodes = [self.lab]

    def start(self):
        self.lab.start()

    def stop(self):
        self.lab.stop()
        if self.tap:
            self.tap.close()

    def entry(self, host=Network.trusted_host):
        """Where a client at this address sends its requests."""
        return ("::1" if ":" in host else "127.0.0.1", self.lab.sip_port)

    def rpc(self, method, *params):
        return self.lab.rpc(method, *params)

    def relay_sessions(self):
        """Of all relays. One that is dead has none."""
        return [session for number, port in enumerate(self.lab.relay_ports)
                if self.lab.relay(number).poll() is None for session in relay.sessions(port)]
