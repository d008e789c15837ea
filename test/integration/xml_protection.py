# SPDX-License-Identifier: GPL-2.0-or-later
"""XML confidentiality as a client does it (TS 24.379 6.6.2, F.1.3).

    key = provision(network, user)
    user.call(target, info=key.seal(bodies.mcptt_info(...)))
"""

import hmac
import os
import re
from base64 import b64decode, b64encode
from xml.sax.saxutils import quoteattr, unescape

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

XENC = "http://www.w3.org/2001/04/xmlenc#"
DSIG = "http://www.w3.org/2000/09/xmldsig#"
GCM = "http://www.w3.org/2009/xmlenc11#aes128-gcm"
HOST = "mc1-encryption.3gppnetwork.org"
IV_LEN = 12


def b64(data):
    return b64encode(data).decode()


class Key:
    """What `sender`, an MCPTT ID or a PSI, encrypts with."""

    def __init__(self, sender, xpk=None, key_id=None):
        self.xpk = xpk or os.urandom(16)
        self.id = key_id or b"\x2a" + os.urandom(3)
        self.name = b64(self.id)
        # The last two words of a line of the key file.
        self.words = (self.id.hex(), self.xpk.hex())
        name = sender.encode()
        self.secret = hmac.digest(
            self.xpk, b"\x51" + name + len(name).to_bytes(2, "big") + self.id + b"\0\4",
            "sha256")[16:]

    def of(self, sender):
        """The same SPK, for what the other server sends."""
        return Key(sender, self.xpk, self.id)

    def encrypt(self, text):
        iv = os.urandom(IV_LEN)
        return iv + AESGCM(self.secret).encrypt(iv, text.encode(), None)

    def decrypt(self, data):
        return AESGCM(self.secret).decrypt(data[:IV_LEN], data[IV_LEN:], None).decode()

    def encrypted_data(self, plaintext, optional=True):
        """The content of an element with type="Encrypted"."""
        head = (f' Type="{XENC}Content"><EncryptionMethod Algorithm="{GCM}"/>'
                f'<KeyInfo xmlns="{DSIG}"><KeyName>{self.name}</KeyName></KeyInfo>')
        return (f'<EncryptedData xmlns="{XENC}"{head if optional else ">"}<CipherData>'
                f"<CipherValue>{b64(self.encrypt(plaintext))}</CipherValue>"
                "</CipherData></EncryptedData>")

    def uri(self, uri):
        data = self.encrypt(uri)
        return (f"sip:{b64(data[IV_LEN:])};iv={b64(data[:IV_LEN])};key-id={self.name}"
                f";alg=128-aes-gcm@{HOST}")

    def seal(self, body, optional=True):
        """A Body with each type="Normal" element and each entry's uri encrypted."""
        text = re.sub(
            r'type="Normal">(<(\w+)>.*?</\2>)',
            lambda m: 'type="Encrypted">' + self.encrypted_data(m[1], optional),
            body.data.decode())
        text = re.sub(r'<entry uri="(.*?)"',
                      lambda m: "<entry uri=" + quoteattr(self.uri(unescape(m[1]))), text)
        return body._replace(data=text.encode())

    def open(self, data):
        """The plaintext of each encrypted element, by name, and of "uri"."""
        text, found = data.decode(), {}
        for name, key_name, value in re.findall(
                r'<([\w-]+) type="Encrypted">.*?<KeyName>(.*?)<.*?<CipherValue>(.*?)<', text):
            assert key_name == self.name
            found[name] = re.fullmatch(r"<(mcptt\w+)>(.*)</\1>", self.decrypt(b64decode(value)))[2]
        for value, iv, key_name in re.findall(
                f'uri="sip:(.*?);iv=(.*?);key-id=(.*?);alg=128-aes-gcm@{HOST}"', text):
            assert key_name == self.name
            found["uri"] = self.decrypt(b64decode(iv) + b64decode(value))
        return found


def provision(network, user):
    """Gives a client a new CSK."""
    key = Key(user.mcptt_id)
    network.rpc("mcptt_al.set_key", "client", user.impu, user.mcptt_id, *key.words)
    return key
