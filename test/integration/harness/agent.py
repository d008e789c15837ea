# SPDX-License-Identifier: GPL-2.0-or-later
"""A SIP endpoint that sends only what the test tells it to.

There is no thread: messages wait in the sockets until the test asks for one.
"""

import re
import select
import socket
import time

from . import sip, streams
from .sockets import bound_socket, sip_sockets
from .wait import TIMEOUT, countdown


class Flow:
    """The way to one peer: a connection, or a UDP socket and address."""

    def __init__(self, transport, sock, peer):
        self.transport = transport
        self.sock = sock
        self.peer = peer
        self.pending = b""

    def send(self, data):
        if self.transport == "udp":
            self.sock.sendto(data, self.peer)
        elif self.transport in streams.WEBSOCKET:
            self.sock.sendall(streams.to_frame(data))
        else:
            self.sock.sendall(data)

    def frame(self, data):
        """Yields the messages that these stream bytes complete."""
        self.pending += data
        if self.transport in streams.WEBSOCKET:
            messages, self.pending = streams.from_frames(self.pending)
            yield from messages
            return
        while b"\r\n\r\n" in (rest := self.pending.lstrip(b"\r\n")):
            head = rest[:rest.index(b"\r\n\r\n") + 4]
            length = re.search(rb"(?im)^(?:content-length|l) *: *(\d+)", head)
            end = len(head) + int(length[1])
            if len(rest) < end:
                return
            self.pending = rest[end:]
            yield rest[:end]


class Agent:
    """Sends requests to `server` over `transport`; listens on UDP and TCP.

    With "tls" it takes TLS in place of TCP. With "ws" and "wss" it names
    itself by a host that does not exist (RFC 7118 5.2).
    inbox holds the new messages that no expect has taken, repeats the
    retransmissions, and history all that arrived.
    """

    def __init__(self, server, host="127.0.0.1", transport="udp",
                 accept_tcp=True):
        self.server = server
        self.host = host
        self.transport = transport
        self.udp, self.tcp = sip_sockets(host)
        self.port = self.udp.getsockname()[1]
        self.address = sip.hostport(host, self.port)
        if transport in streams.WEBSOCKET:
            self.address = f"{sip.token()}.invalid"
        self.inbox, self.repeats, self.history = [], [], []
        self._seen = set()
        self._connections = {}
        self._outgoing = None
        self._listening = [self.udp]
        if accept_tcp:
            self.tcp.listen()
            self._listening.append(self.tcp)

    def close(self):
        self.close_connections()
        self.udp.close()
        self.tcp.close()

    def close_connections(self):
        for sock in self._connections:
            sock.close()
        self._connections.clear()

    def uri(self, user):
        name = "ws" if self.transport in streams.WEBSOCKET else self.transport
        suffix = "" if name == "udp" else f";transport={name}"
        return f"sip:{user}@{self.address}{suffix}"

    def via(self):
        return (f"SIP/2.0/{self.transport.upper()} {self.address}"
                f";branch=z9hG4bK{sip.token()};rport")

    def request(self, method, uri, sender, to=None, headers=None, body=None):
        """Builds a request outside a dialog, and does not send it."""
        return sip.Message(f"{method} {uri} SIP/2.0").update({
            "Via": self.via(),
            "Max-Forwards": 70,
            "From": f"<{sender}>;tag={sip.token()}",
            "To": f"<{to or uri}>",
            "Call-ID": sip.token() + sip.token(),
            "CSeq": f"1 {method}",
        }).set_body(body).update(headers)

    def send(self, message):
        """Sends a request, or any bytes, to the server; returns it."""
        self._flow_to_server().send(bytes(message))
        return message

    def respond(self, request, status, headers=None, body=None, to_tag=None):
        """Returns the response, which request.flow.send() can repeat."""
        if status > 100:
            to_tag = to_tag or f"t{self.port}"
        response = sip.response_to(request, status, to_tag)
        response.set_body(body).update(headers)
        request.flow.send(bytes(response))
        return response

    def cancel(self, invite):
        return self.send(sip.hop_request("CANCEL", invite))

    def transact(self, request, status=None):
        return self.expect_response(self.send(request), status)

    def with_credentials(self, request, challenge, username, password):
        return request.copy().update({
            "Via": self.via(),
            "CSeq": f"{request.cseq + 1} {request.method}",
            **sip.credentials(request, challenge, username, password),
        })

    def expect(self, method, call_id=None, timeout=TIMEOUT):
        """Takes the next request of this method."""
        return self.take(
            lambda m: m.status is None and m.method == method
            and call_id in (None, m.call_id), method, timeout)

    def expect_response(self, request, status=None, timeout=TIMEOUT,
                        ack=True):
        """Takes the final response, or the provisional one named by status.

        A failure response to an INVITE is acknowledged, unless ack is false.
        """
        response = self.take(
            lambda m: m.answers(request)
            and (m.status >= 200 or m.status == status),
            f"a response to {request!r}", timeout)
        if ack and request.method == "INVITE" and response.status >= 300:
            self.send(sip.hop_request("ACK", request, response.header("To")))
        assert status in (None, response.status), \
            f"expected {status}, got:\n{response}"
        return response

    def expect_repeat(self, message, timeout=TIMEOUT):
        return self.take(lambda m: m.identity == message.identity,
                         f"a repeat of {message!r}", timeout, self.repeats)

    def take(self, wanted, what, timeout=TIMEOUT, queue=None):
        queue = self.inbox if queue is None else queue
        for left in countdown(timeout):
            if not any(map(wanted, queue)):
                self._read(left)
            for message in filter(wanted, queue):
                queue.remove(message)
                return message
        raise AssertionError(
            f"{self.address} did not get {what}; it holds:\n"
            + "\n".join(map(str, self.inbox)))

    def unread(self, wait=0):
        """The inbox after `wait` seconds, apart from 100 (Trying)."""
        for left in countdown(wait):
            while self._read(left):
                left = 0
        return [message for message in self.inbox if message.status != 100]

    def _flow_to_server(self):
        if self.transport == "udp":
            return Flow("udp", self.udp, self.server)
        if self._outgoing not in self._connections:
            sock = bound_socket(self.host, socket.SOCK_STREAM)
            sock.connect(self.server)
            if self.transport in streams.SECURE:
                sock = streams.start_tls(sock, server_side=False)
            if self.transport in streams.WEBSOCKET:
                streams.start_websocket(sock)
            self._add_connection(sock, self.server, self.transport)
            self._outgoing = sock
        return self._connections[self._outgoing]

    def _accept(self):
        sock, peer = self.tcp.accept()
        if self.transport == "tls":
            self._add_connection(streams.start_tls(sock, server_side=True), peer, "tls")
        else:
            self._add_connection(sock, peer, "tcp")

    def _add_connection(self, sock, peer, transport):
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._connections[sock] = Flow(transport, sock, peer)

    def _read(self, timeout):
        sockets = self._listening + list(self._connections)
        ready = select.select(sockets, [], [], timeout)[0]
        for sock in ready:
            if sock is self.udp:
                data, peer = sock.recvfrom(65535)
                self._file(data, Flow("udp", sock, peer))
            elif sock is self.tcp:
                self._accept()
            else:
                self._read_stream(self._connections[sock])
        return bool(ready)

    def _read_stream(self, flow):
        data = streams.receive(flow.sock)
        if data is None:
            return
        if not data:
            self._connections.pop(flow.sock).sock.close()
        for whole in flow.frame(data):
            self._file(whole, flow)

    def _file(self, data, flow):
        message = sip.Message.parse(data)
        message.flow, message.time = flow, time.monotonic()
        repeated = message.identity in self._seen
        self._seen.add(message.identity)
        (self.repeats if repeated else self.inbox).append(message)
        self.history.append(message)
