# SPDX-License-Identifier: GPL-2.0-or-later
"""XML confidentiality and integrity as a client does them (TS 24.379 6.6, F.1.3, F.6).

    key = provision(network, user)
    user.call(target, info=key.seal(bodies.mcptt_info(...)))
"""

import email
import hashlib
import hmac
import os
import re
from base64 import b64decode, b64encode
from xml.sax.saxutils import quoteattr, unescape

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from harness.bodies import Body

XENC = "http://www.w3.org/2001/04/xmlenc#"
DSIG = "http://www.w3.org/2000/09/xmldsig#"
GCM = "http://www.w3.org/2009/xmlenc11#aes128-gcm"
HOST = "mc1-encryption.3gppnetwork.org"
IV_LEN = 12
SIGNED = "application/vnd.3gpp.mcptt-signed+xml"
INCLUSIVE = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#"
HMAC_SHA256 = "http://www.w3.org/2001/04/xmldsig-more#hmac-sha256"


def b64(data):
    return b64encode(data).decode()


def signed_info(content_id, data):
    """It is written in its canonical form, so it is signed as it stands."""
    return (f'<SignedInfo xmlns="{DSIG}"><CanonicalizationMethod Algorithm="{INCLUSIVE}">'
            f'</CanonicalizationMethod><SignatureMethod Algorithm="{HMAC_SHA256}">'
            f'</SignatureMethod><Reference URI="cid:{content_id}">'
            f'<DigestMethod Algorithm="{XENC}sha256"></DigestMethod>'
            f"<DigestValue>{b64(hashlib.sha256(data).digest())}</DigestValue>"
            "</Reference></SignedInfo>")


def signatures(text):
    return Body(SIGNED, f'<signatures xmlns="urn:3gpp:ns:mcpttSignedDoc:1.0">{text}</signatures>'
                .encode())


def with_ids(named, boundary="signed-boundary"):
    """A multipart Body, from each part by its Content-ID."""
    return Body(f"multipart/mixed;boundary={boundary}", b"".join(
        f"--{boundary}\r\nContent-Type: {part.type}\r\nContent-ID: <{name}>\r\n\r\n".encode()
        + part.data + b"\r\n" for name, part in named.items()) + f"--{boundary}--\r\n".encode())


def signed_parts(message):
    """A message's signatures, and the text of each other XML part by its Content-ID."""
    head = f"Content-Type: {message.header('Content-Type')}\r\n\r\n"
    parts = {part.get("Content-ID", "").strip("<>"): part
             for part in email.message_from_bytes(head.encode() + message.body).walk()
             if part.get_content_type().endswith("xml")}
    (document,) = [name for name, part in parts.items() if part.get_content_type() == SIGNED]
    texts = {name: part.get_payload(decode=True) for name, part in parts.items()}
    return texts.pop(document), texts


class Key:
    """What `sender`, an MCPTT ID or a PSI, encrypts and signs with."""

    def __init__(self, sender, xpk=None, key_id=None):
        self.xpk = xpk or os.urandom(16)
        self.id = key_id or b"\x2a" + os.urandom(3)
        self.name = b64(self.id)
        # The last two words of a line of the key file.
        self.words = (self.id.hex(), self.xpk.hex())
        name = sender.encode()
        self.secret, self.integrity = (hmac.digest(
            self.xpk, fc + name + len(name).to_bytes(2, "big") + self.id + b"\0\4",
            "sha256")[16:] for fc in (b"\x51", b"\x52"))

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

    def signature_value(self, content_id, data):
        return b64(hmac.digest(self.integrity, signed_info(content_id, data).encode(), "sha256"))

    def signed(self, *contents):
        """A multipart Body with a signature for each XML part. The first is part0@client.test."""
        named = {f"part{number}@client.test": part for number, part in enumerate(contents) if part}
        return with_ids({**named, "signatures@client.test": signatures("".join(
            f'<Signature xmlns="{DSIG}">{signed_info(name, part.data)}<SignatureValue>'
            f"{self.signature_value(name, part.data)}</SignatureValue>"
            f"<KeyInfo><KeyName>{self.name}</KeyName></KeyInfo></Signature>"
            for name, part in named.items() if part.type.endswith("xml")))})

    def verify(self, message):
        """Asserts that the message has XML, and that each such part is signed with this key."""
        document, texts = signed_parts(message)
        assert texts and re.findall("<SignatureValue>(.*?)<.*?<KeyName>(.*?)<", document.decode()) \
            == [(self.signature_value(*part), self.name) for part in texts.items()], str(message)


def provision(network, user):
    """Gives a client a new CSK."""
    key = Key(user.mcptt_id)
    network.rpc("mcptt_al.set_key", "client", user.impu, user.mcptt_id, *key.words)
    return key
