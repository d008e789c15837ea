# SPDX-License-Identifier: GPL-2.0-or-later
"""TLS in front of waitress, which has none: each connection is passed on to it over loopback."""

import asyncio
import socket
import ssl
import threading
from contextlib import closing, suppress
from pathlib import Path

from ..errors import AdminError

HANDSHAKE_SECONDS = 10
CHUNK = 64 * 1024


def load_certificate(certificate: Path, key: Path | None) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    files = f"{certificate} and {key}" if key else str(certificate)
    try:
        context.load_cert_chain(certificate, key, password="")
    except ssl.SSLError:
        raise AdminError(f"expected a PEM certificate and its unencrypted key in {files}") from None
    except OSError as error:
        raise AdminError(f"cannot read {files}: {error.strerror}") from None
    return context


async def copy(source: asyncio.StreamReader, sink: asyncio.StreamWriter) -> None:
    with closing(sink), suppress(OSError):
        while data := await source.read(CHUNK):
            sink.write(data)
            await sink.drain()


class TlsFront:
    """Serves on a thread of its own until the process ends."""

    def __init__(self, listener: socket.socket, context: ssl.SSLContext, inner_port: int) -> None:
        # Each client's address, by the port from which its connection reaches waitress.
        self.clients: dict[int, str] = {}
        self._inner_port = inner_port
        threading.Thread(target=asyncio.run, args=[self._serve(listener, context)],
                         daemon=True).start()

    async def _serve(self, listener: socket.socket, context: ssl.SSLContext) -> None:
        server = await asyncio.start_server(self._pass_on, sock=listener, ssl=context,
                                            ssl_handshake_timeout=HANDSHAKE_SECONDS)
        await server.serve_forever()

    async def _pass_on(self, from_client: asyncio.StreamReader,
                       to_client: asyncio.StreamWriter) -> None:
        with closing(to_client), suppress(OSError):
            from_server, to_server = await asyncio.open_connection("127.0.0.1", self._inner_port)
            port = to_server.get_extra_info("sockname")[1]
            self.clients[port] = to_client.get_extra_info("peername")[0]
            try:
                await asyncio.gather(copy(from_client, to_server), copy(from_server, to_client))
            finally:
                self.clients.pop(port, None)
