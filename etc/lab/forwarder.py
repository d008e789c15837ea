# SPDX-License-Identifier: GPL-2.0-or-later
"""Forwards TCP between two ports of 127.0.0.1: forwarder.py FROM TO

It is a process of its own, so that a signal can break the link: SIGSTOP makes it
silent, and SIGKILL closes it.
"""

import socket
import sys
import threading
from contextlib import suppress


def copy(source: socket.socket, sink: socket.socket) -> None:
    with suppress(OSError):
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while data := source.recv(65536):
            sink.sendall(data)
    with suppress(OSError):
        sink.shutdown(socket.SHUT_RDWR)


def serve(client: socket.socket, port: int) -> None:
    with client, suppress(OSError), socket.create_connection(("127.0.0.1", port)) as server:
        back = threading.Thread(target=copy, args=[server, client], daemon=True)
        back.start()
        copy(client, server)
        back.join()


def main(own_port: int, port: int) -> None:
    with socket.create_server(("127.0.0.1", own_port)) as listener:
        print("listening", flush=True)
        while True:
            threading.Thread(target=serve, args=[listener.accept()[0], port], daemon=True).start()


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
