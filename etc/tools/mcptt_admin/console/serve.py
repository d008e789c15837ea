# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the application under waitress: on loopback, with TLS, or behind a proxy."""

import logging
import os
import signal
import socket
import ssl
import sys
from collections.abc import Callable, Iterable
from typing import Any

import waitress

from ..errors import AdminError
from .tls import TlsFront

Application = Callable[[dict[str, Any], Any], Iterable[bytes]]
LARGEST_REQUEST = 64 * 1024 * 1024
THREADS = 8
CONNECTIONS = 400


def listen(address: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        return socket.create_server((address, port), family=family)
    except OSError as error:
        raise AdminError(f"cannot listen on {address}, port {port}: "
                         f"{os.strerror(error.errno or 0)}") from None


def seen_through(front: TlsFront, app: Application) -> Application:
    """Tells the application each client's address, which waitress takes for loopback."""
    def call(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        if (client := front.clients.get(int(environ["REMOTE_PORT"]))) is None:
            start_response("403 Forbidden", [("Content-Type", "text/plain")])
            return [b"Use the console's https address.\n"]
        return app({**environ, "REMOTE_ADDR": client}, start_response)

    return call


def serve(app: Application, address: str, port: int, tls: ssl.SSLContext | None,
          proxy: str | None) -> None:
    """Returns on SIGINT or SIGTERM."""
    listener = listen(address, port)
    host = f"[{address}]" if ":" in address else address
    url = f"{'https' if tls else 'http'}://{host}:{listener.getsockname()[1]}/"
    options: dict[str, Any] = {"url_scheme": "https" if tls or proxy else "http"}
    if proxy:
        options.update(trusted_proxy=proxy, trusted_proxy_headers={"x-forwarded-for"})
    if tls:
        outer, listener = listener, listen("127.0.0.1", 0)
        app = seen_through(TlsFront(outer, tls, listener.getsockname()[1]), app)
    # It would warn whenever a request has to wait for a thread.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = waitress.create_server(
        app, sockets=[listener], threads=THREADS, connection_limit=CONNECTIONS,
        asyncore_use_poll=True, max_request_body_size=LARGEST_REQUEST, ident="mcptt-al",
        clear_untrusted_proxy_headers=True, **options)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    print(f"The console is at {url}", flush=True)
    server.run()
