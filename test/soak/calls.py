# SPDX-License-Identifier: GPL-2.0-or-later
"""The callee, and the two kinds of caller."""

from collections.abc import Callable
from functools import partial

from . import messages
from .audio import Stream
from .clients import Clients, Dialog, Plan
from .transactions import Message, tag_of

# A killed server never answers the INVITE that it has said 100 to.
PATIENCE = 4.0


def direction(talks: bool) -> str:
    return "sendonly" if talks else "recvonly"


def take_part(clients: Clients, plan: Plan, talks: bool, stream: Stream, call: str,
              how: str) -> Callable[[str], None]:
    """The user is in the call from now on. The result takes it out, and is given the cause."""
    microphone = clients.open_microphone(plan.pair, call, how) if talks else None
    stream.start(call)

    def leave(cause: str) -> None:
        stream.end()
        if microphone:
            microphone.close(cause)

    return leave


def answer(clients: Clients, invite: Message, plan: Plan) -> None:
    agent, talks, tag = clients.agent, not plan.caller_talks, clients.agent.token()
    stream = clients.stream(plan, talks, lambda: invite.audio_port)

    def refuse(status: str) -> None:
        agent.respond(invite, status, tag)
        stream.end()

    def pick_up() -> None:
        if not clients.ringing.pop(invite.branch, None):
            return
        if plan.refuse:
            refuse("486 Busy Here")
            return
        dialog = Dialog(clients, plan.callee, clients.sdp(plan.callee, direction(talks)), invite,
                        tag)
        dialog.on_end = take_part(clients, plan, talks, stream, dialog.target, "answered")
        if (hold := plan.hang_up(talks)) is not None:
            dialog.on_ack = lambda: clients.loop.after(hold or 0, dialog.hang_up)
        dialog.accept(invite, tag)

    clients.ringing[invite.branch] = partial(refuse, "487 Request Terminated")
    if plan.sends_early:
        stream.start(invite.contact, answered=False)
    if plan.ring:
        agent.respond(invite, "180 Ringing", tag)
        clients.loop.after(plan.ring, pick_up)
    else:
        pick_up()


class Caller:
    """An on-demand call. `done` is called once, when it is over for the caller."""

    def __init__(self, clients: Clients, plan: Plan, done: Callable[[], None]) -> None:
        self._clients, self._plan = clients, plan
        self._done: Callable[[], None] | None = done
        self._dialogs: dict[str, Dialog] = {}
        self._proceeding = self._final = self._cancelled = False
        self._sdp = clients.sdp(plan.caller, direction(plan.caller_talks))
        self._invite = clients.new_request("INVITE", plan.caller, messages.CALL_PSI)
        clients.agent.request(
            self._invite, self._receive, clients.own_headers(plan.caller) + messages.INVITE_HEADERS,
            messages.invite_body(self._sdp, plan.callee, plan.caller_talks))

    def _finish(self) -> None:
        done, self._done = self._done, None
        if done:
            done()

    def _cancel(self) -> None:
        if not self._final:
            self._cancelled = True
            self._clients.seen["CANCEL"] += 1
            self._clients.agent.request(self._invite._replace(method="CANCEL"),
                                        lambda _: self._finish())

    def _receive(self, response: Message | None) -> None:
        status = response.status if response else 408
        if status < 200:
            if not self._proceeding:
                self._proceeding = True
                wait = self._plan.cancel
                self._clients.loop.after(PATIENCE if wait is None else wait, self._cancel)
            return
        if not self._final:
            self._final = True
            self._clients.seen[f"INVITE {status}"] += 1
            # Not only by 487: a proxy tries no other node for a caller who has given up.
            as_planned = self._cancelled and self._plan.cancel is not None
            self._plan.outcome = ("established" if status < 300
                                  else "cancelled" if as_planned else f"INVITE {status}")
        if response and status < 300:
            self._accepted(response)
        elif not self._dialogs:
            self._finish()

    def _accepted(self, response: Message) -> None:
        plan, clients, tag = self._plan, self._clients, tag_of(response.to)
        if tag in self._dialogs:
            self._dialogs[tag].acknowledge()
            return
        dialog = self._dialogs[tag] = Dialog(clients, plan.caller, self._sdp, response)
        stream = clients.stream(plan, plan.caller_talks, lambda: dialog.audio_port)
        leave = take_part(clients, plan, plan.caller_talks, stream, dialog.target, "was answered")

        def end(cause: str) -> None:
            leave(cause)
            self._finish()

        dialog.on_end = end
        dialog.acknowledge()
        if self._cancelled:
            clients.seen["200 after CANCEL"] += 1
            dialog.hang_up()
        elif (hold := plan.hang_up(plan.caller_talks)) is not None:
            clients.loop.after(hold, dialog.hang_up)


class SessionCaller:
    """Calls by REFER in a pre-established session, which it opens when it has none.

    If the session turns out to be over, the call is tried once more in a new one.
    """

    def __init__(self, clients: Clients, user: str) -> None:
        self._clients = clients
        self._sdp = clients.sdp(user, "sendrecv", clients.open_floor(self._control))
        self._session: Dialog | None = None
        self._plan: Plan | None = None
        self._done: Callable[[], None] | None = None
        self._connected: dict[str, Callable[[str], None]] = {}  # how to leave each call
        self._to_miss: dict[str, float] = {}  # the number of Disconnects, by call
        self._early: Stream | None = None  # from the REFER until the Connect
        self._released: set[str] = set()
        self._tried_again: Plan | None = None
        self._unanswered = False  # the REFER of a call is

    @property
    def misses_disconnects(self) -> bool:
        """Such a user believes that it is still in its call, and would make no other."""
        return any(self._to_miss.get(call) for call in self._connected)

    def call(self, plan: Plan, done: Callable[[], None]) -> None:
        self._plan, self._done = plan, done
        if self._session:
            self._refer(self._session, plan)
        else:
            self._open(plan)

    def close(self) -> None:
        if self._session:
            self._session.hang_up()

    def _stream(self, session: Dialog, plan: Plan) -> Stream:
        return self._clients.stream(plan, plan.caller_talks, lambda: session.audio_port)

    def _finish(self) -> None:
        self._end_early_stream()
        done, self._done = self._done, None
        if done:
            done()

    def _end_early_stream(self) -> None:
        early, self._early = self._early, None
        if early:
            early.end()

    def _open(self, plan: Plan) -> None:
        clients = self._clients
        dialogs: dict[str, Dialog] = {}

        def receive(response: Message | None) -> None:
            if response and 200 <= response.status < 300:
                is_new = response.to not in dialogs
                if is_new:
                    dialogs[response.to] = Dialog(clients, plan.caller, self._sdp, response)
                dialog = dialogs[response.to]
                dialog.acknowledge()
                if is_new and (self._session or self._plan is not plan or not self._done):
                    dialog.hang_up()
                elif is_new:
                    self._session, dialog.on_end = dialog, self._session_ended
                    self._refer(dialog, plan)
            elif not response or response.status >= 300:
                plan.outcome = plan.outcome or f"session {response.status if response else 408}"

        clients.agent.request(
            clients.new_request("INVITE", plan.caller, messages.SESSION_PSI), receive,
            clients.own_headers(plan.caller) + messages.INVITE_HEADERS, self._sdp)
        self._limit_wait(plan)

    def _limit_wait(self, plan: Plan) -> None:
        def give_up() -> None:
            if self._plan is plan and not self._connected:
                self._finish()

        self._clients.loop.after(PATIENCE, give_up)

    def _refer(self, session: Dialog, plan: Plan) -> None:
        def receive(response: Message | None) -> None:
            status = response.status if response else 408
            self._clients.seen[f"REFER {status}"] += 1
            # With a call open, hanging up would hide a Disconnect that never comes.
            if status in (404, 481) and not self._connected:
                session.hang_up()
            if self._plan is not plan:
                return
            self._unanswered = False
            if status < 300:
                return
            if not self._session and self._done and self._tried_again is not plan:
                self._tried_again = plan
                self._open(plan)
            else:
                plan.outcome = f"REFER {status}"
                self._finish()

        self._end_early_stream()
        if plan.sends_early:
            self._early = self._stream(session, plan)
            self._early.start("", answered=False)
        self._unanswered = True
        session.request("REFER", receive, messages.REFER_HEADERS + messages.CALL_REFER_HEADERS,
                        messages.refer_body(plan.callee, plan.caller_talks))
        self._limit_wait(plan)

    def _control(self, packet: bytes) -> bool:
        kind, call = packet[0] & 0x0f, messages.session_identity(packet)
        plan, session = self._plan, self._session
        if not plan or not session:
            return True
        if kind == messages.DISCONNECT and self._to_miss.get(call):
            self._to_miss[call] -= 1
            self._clients.seen["Disconnect lost"] += 1
            return False
        if kind == messages.DISCONNECT:
            self._call_ended(call, "Disconnect")
        elif kind == messages.CONNECT and call not in self._connected.keys() | self._released:
            self._clients.seen["Connect"] += 1
            plan.outcome = "established"
            stream, self._early = self._early or self._stream(session, plan), None
            self._connected[call] = take_part(self._clients, plan, plan.caller_talks, stream, call,
                                              "was connected")
            self._to_miss[call] = plan.lost_disconnects if plan.caller_talks else 0
            if (hold := plan.hang_up(plan.caller_talks)) is not None:
                self._clients.loop.after(hold, partial(self._release, session, call))
        return True

    def _release(self, session: Dialog, call: str) -> None:
        def receive(_response: Message | None) -> None:
            self._call_ended(call, "own release")

        if call in self._connected:
            self._released = {call}  # its Connect may still be repeated
            session.request("REFER", receive,
                            f"{messages.REFER_HEADERS}Refer-To: <{call};method=BYE>\r\n")

    def _call_ended(self, call: str, cause: str) -> None:
        if call in self._connected:
            self._connected.pop(call)(cause)
            self._finish()
        elif self._plan and self._session and call == self._session.target:
            self._plan.outcome = self._plan.outcome or cause
            self._finish()  # the call was refused

    def _session_ended(self, cause: str) -> None:
        self._session = None
        for call in list(self._connected):
            self._call_ended(call, cause)
        if not self._unanswered:
            self._finish()
