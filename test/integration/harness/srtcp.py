# SPDX-License-Identifier: GPL-2.0-or-later
"""SRTCP with AES-GCM (RFC 3711, RFC 7714) under an uploaded key, without libsrtp2."""

import hmac
import itertools
import struct

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

ENCRYPTED = 1 << 31
CRYPTO_SESSION = b"\x06"


def xor(a, b):
    return bytes(x ^ y for x, y in zip(a, b, strict=True))


def nonce_of(datagram):
    """The SSRC and the index."""
    ssrc, word = struct.unpack("!II", datagram[4:8] + datagram[-8:-4])
    return ssrc, word & ~ENCRYPTED


class Srtcp:
    """A client's use of one key. nonces has those of all packets, in both directions."""

    def __init__(self, key, key_id, rand):
        self.mki = struct.pack("!I", key_id)
        self.nonces = []
        self._indexes = itertools.count()

        def master(constant):  # RFC 3830 4.1.3
            label = bytes.fromhex(constant) + CRYPTO_SESSION + self.mki + rand
            return hmac.digest(key, hmac.digest(key, label, "sha256") + label, "sha256")

        self.master_key, self.master_salt = master("2AD01C64")[:16], master("39A2C14B")[:12]
        self._cipher, self._salt = AESGCM(self._derive(3, 16)), self._derive(5, 12)

    def _derive(self, label, size):  # RFC 3711 4.3
        counter = xor(self.master_salt + bytes(4), bytes(7) + bytes([label]) + bytes(8))
        stream = Cipher(algorithms.AES(self.master_key), modes.CTR(counter)).encryptor()
        return stream.update(bytes(size))

    def _iv(self, ssrc, index):
        self.nonces.append((ssrc, index))
        return xor(self._salt, struct.pack("!xxIxxI", ssrc, index))

    def protect(self, packet, index=None):
        index = next(self._indexes) if index is None else index
        head, word = packet[:8], struct.pack("!I", ENCRYPTED | index)
        iv = self._iv(int.from_bytes(head[4:], "big"), index)
        return head + self._cipher.encrypt(iv, packet[8:], head + word) + word + self.mki

    def unprotect(self, datagram):
        head, word = datagram[:8], datagram[-8:-4]
        assert datagram[-4:] == self.mki and word[0] & 0x80, f"not under our key: {datagram.hex()}"
        return head + self._cipher.decrypt(self._iv(*nonce_of(datagram)), datagram[8:-8],
                                           head + word)

    def assert_no_nonce_repeats(self):
        assert len(set(self.nonces)) == len(self.nonces) > 0, self.nonces
