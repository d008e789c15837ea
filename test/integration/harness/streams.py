# SPDX-License-Identifier: GPL-2.0-or-later
"""TLS with a certificate made here, and the client's side of a WebSocket (RFC 6455)."""

import base64
import datetime
import os
import ssl
import struct
import tempfile
from functools import cache

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from .wait import TIMEOUT

SECURE = ("tls", "wss")
WEBSOCKET = ("ws", "wss")
FINAL, MASKED, TEXT, BINARY, CLOSE, PING = 0x80, 0x80, 1, 2, 8, 9


@cache
def key_and_certificate():
    """Self-signed, in PEM. The server and the clients share it."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "mcptt.test")])
    now, day = datetime.datetime.now(datetime.timezone.utc), datetime.timedelta(days=1)
    certificate = x509.CertificateBuilder(
        name, name, key.public_key(), 1, now.replace(tzinfo=None) - day,
        now.replace(tzinfo=None) + day).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    return key.private_bytes(pem, serialization.PrivateFormat.PKCS8,
                             serialization.NoEncryption()) + certificate.public_bytes(pem)


def start_tls(sock, server_side):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if server_side else ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    with tempfile.NamedTemporaryFile() as file:
        file.write(key_and_certificate())
        file.flush()
        context.load_cert_chain(file.name)
        context.load_verify_locations(file.name)
    sock.settimeout(TIMEOUT)
    return context.wrap_socket(sock, server_side)


def receive(sock):
    """What a readable socket has: b"" at its end, and None if TLS has no data yet."""
    sock.setblocking(False)
    try:
        return sock.recv(65535)
    except ssl.SSLWantReadError:
        return None
    except (ConnectionResetError, ssl.SSLEOFError):
        return b""
    finally:
        sock.setblocking(True)


def start_websocket(sock):
    """The handshake of RFC 7118 4.1."""
    sock.settimeout(TIMEOUT)
    sock.sendall(b"GET / HTTP/1.1\r\nHost: mcptt.test\r\nUpgrade: websocket\r\n"
                 b"Connection: Upgrade\r\nOrigin: http://mcptt.test\r\n"
                 b"Sec-WebSocket-Protocol: sip\r\nSec-WebSocket-Version: 13\r\n"
                 b"Sec-WebSocket-Key: " + base64.b64encode(os.urandom(16)) + b"\r\n\r\n")
    response = b""
    while not response.endswith(b"\r\n\r\n") and (byte := sock.recv(1)):
        response += byte
    assert response.startswith(b"HTTP/1.1 101 "), response


def to_frame(data):
    mask = os.urandom(4)
    length = (bytes([MASKED | len(data)]) if len(data) < 126
              else struct.pack("!BH", MASKED | 126, len(data)))
    return (bytes([FINAL | BINARY]) + length + mask
            + bytes(byte ^ mask[index % 4] for index, byte in enumerate(data)))


def from_frames(pending):
    """The messages of the whole frames, and the bytes that are left."""
    messages = []
    while len(pending) >= 2:
        opcode = pending[0] ^ FINAL
        assert opcode in (TEXT, BINARY, CLOSE, PING), f"not a WebSocket frame: {pending[:60]}"
        start, length = ((4, int.from_bytes(pending[2:4], "big")) if pending[1] == 126
                         else (2, pending[1]))
        if len(pending) < start + length:
            break
        if opcode in (TEXT, BINARY):
            messages.append(pending[start:start + length])
        pending = pending[start + length:]
    return messages, pending
