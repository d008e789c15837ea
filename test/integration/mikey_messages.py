# SPDX-License-Identifier: GPL-2.0-or-later
"""MIKEY-SAKKE messages in each form that clients send. It shares no code with the module.

    kms = Kms(tmp_path)
    server, user = kms.issue("server", server=True), kms.issue("sip:a@mcptt.test")
    sent = upload(user, server.identity, hidden=True)  # sent.message, sent.key, sent.key_id
"""

import base64
import hashlib
import json
import os
import secrets
import subprocess
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric import ec

from key_issuer import KMS

MIKEY_TYPE = "application/mikey"
SECONDS_FROM_1900_TO_1970 = 2208988800
SESSION_MAPS = "empty", "generic", "generic-empty", "srtp-id"
GCM_POLICY = {0: 6, 1: 16, 4: 12, 5: 0, 6: 0, 20: 16}
WIDER_POLICY = {**GCM_POLICY, 2: 4, 18: 4, 19: 0, 200: 1}
T, RAND, IDR, SP, SAKKE, EXTENSION, SIGN = 5, 11, 14, 10, 26, 21, 4

# Parameter set 1 of RFC 6509.
PRIME = int(
    "997ABB1F0A563FDA65C61198DAD0657A416C0CE19CB48261BE9AE358B3E01A2E"
    "F40AAB27E2FC0F1B228730D531A59CB0E791B39FF7C88A19356D27F4A666A6D0"
    "E26C6487326B4CD4512AC5CD65681CE1B6AFF4A831852A82A7CF3C521C3C09AA"
    "9F94D6AF56971F1FFCE3E82389857DB080C5DF10AC7ACE87666D807AFEA85FEB", 16)
BASE_X = int(
    "53FC09EE332C29AD0A7990053ED9B52A2B1A2FD60AEC69C698B2F204B6FF7CBF"
    "B5EDB6C0F6CE2308AB10DB9030B09E1043D5F22CDB9DFA55718BD9E7406CE890"
    "9760AF765DD5BCCB337C86548B72F2E1A702C3397A60DE74A7C1514DBA66910D"
    "D5CFB4CC80728D87EE9163A5B63F73EC80EC46C4967E0979880DC8ABEAE63895", 16)
BASE_Y = int(
    "0A8249063F6009F1F9F1F0533634A135D3E82016029906963D778D821E141178"
    "F5EA69F4654EC2B9E7F7F5E5F0DE55F66B598CCF9A140B2E416CFF0CA9E032B9"
    "70DAE117AD547C6CCAD696B5B7652FE0AC6F1E80164AA989492D979FC5A4D5F2"
    "13515AD7E9CB99A980BDAD5AD5BB4636ADB9B5706A67DCDE75573FD71BEF16D7", 16)
PAIRING_BASE = int(
    "66FC2A432B6EA392148F15867D623068C6A87BD1FB94C41E27FABE658E015A87"
    "371E94744C96FEDA449AE9563F8BC446CBFDA85D5D00EF577072DA8F541721BE"
    "EE0FAED1828EAB90B99DFB0138C7843355DF0460B4A9FD74B4F1A32BCAFA1FFA"
    "D682C033A7942BCCE3720F20B9B7B0403C8CAE87B7A0042ACDE0FAB36461EA46", 16)
ORDER = (PRIME + 1) // 4
P256_ORDER = 0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551


def sha256(*parts):
    return hashlib.sha256(b"".join(parts)).digest()


def counted(data, width):
    return len(data).to_bytes(width) + data


def add(a, b):
    """Of two points on y^2 = x^3 - 3x. None is the point at infinity."""
    if a is None:
        return b
    rise, run = (3 * (a[0] ** 2 - 1), 2 * a[1]) if a == b else (b[1] - a[1], b[0] - a[0])
    slope = rise * pow(run, -1, PRIME) % PRIME
    x = (slope * slope - a[0] - b[0]) % PRIME
    return x, (slope * (a[0] - x) - a[1]) % PRIME


@cache
def doublings(point, count):
    found = [point]
    while len(found) < count:
        found.append(add(found[-1], found[-1]))
    return found


def multiply(number, point, bits):
    total = None
    for bit, doubled in enumerate(doublings(point, bits)):
        if number >> bit & 1:
            total = add(total, doubled)
    return total


def pairing_power(exponent):
    """RFC 6508 2.1: the number g stands for 1 + gi."""
    real, imaginary = 1, 0
    for bit in bin(exponent)[2:]:
        real, imaginary = ((real + imaginary) * (real - imaginary) % PRIME,
                           2 * real * imaginary % PRIME)
        if bit == "1":
            real, imaginary = ((real - imaginary * PAIRING_BASE) % PRIME,
                               (imaginary + real * PAIRING_BASE) % PRIME)
    return imaginary * pow(real, -1, PRIME) % PRIME


def hash_to_range(data, limit):
    """RFC 6508 5.1."""
    chain, output = bytes(32), b""
    while 8 * len(output) < (limit - 1).bit_length():
        chain = sha256(chain)
        output += sha256(chain, sha256(data))
    return int.from_bytes(output) % limit


@cache
def identity_point(z, uid):
    return add(multiply(int.from_bytes(uid), (BASE_X, BASE_Y), 256),
               (int.from_bytes(z[1:129]), int.from_bytes(z[129:])))


@cache
def encapsulate(z, uid, key):
    """RFC 6508 6.2.1. It takes about 0.1 s, unless the same key went to that UID before."""
    r = hash_to_range(key + uid, ORDER)
    x, y = multiply(r, identity_point(z, uid), 1024)
    hint = int.from_bytes(key) ^ hash_to_range(pairing_power(r).to_bytes(128), 1 << 128)
    return b"\4" + x.to_bytes(128) + y.to_bytes(128) + hint.to_bytes(16)


def p256_point(number):
    point = ec.derive_private_key(number, ec.SECP256R1()).public_key().public_numbers()
    return b"\4" + point.x.to_bytes(32) + point.y.to_bytes(32)


class Keys:
    """A file that mcptt-al-kms has issued."""

    def __init__(self, path):
        self.path = Path(path)
        self.document = json.loads(self.path.read_text())
        self.identity, self.kms = self.document["mcptt_id"], self.document["kms"]

    def period(self, at):
        return ((int(at) + SECONDS_FROM_1900_TO_1970 - self.kms["period_offset"])
                // self.kms["period_seconds"])

    def period_start(self, period):
        return (period * self.kms["period_seconds"] + self.kms["period_offset"]
                - SECONDS_FROM_1900_TO_1970)

    def uid(self, identity, period):
        """TS 33.180 F.2.1."""
        numbers = self.kms["period_seconds"], self.kms["period_offset"], period
        fields = [b"MIKEY-SAKKE-UID", identity.encode(), self.kms["uri"].encode(),
                  *(each.to_bytes((each.bit_length() + 7) // 8 or 1) for each in numbers)]
        return sha256(b"\0", *(each + len(each).to_bytes(2) for each in fields))

    def sign(self, message, period):
        """RFC 6507 5.2.1. For a period that it lacks, the signature is wrong."""
        sets = self.document["periods"]
        keys = sets[(period - self.document["first_period"]) % len(sets)]
        pvt, j = bytes.fromhex(keys["pvt"]), 1 + secrets.randbelow(P256_ORDER - 1)
        r = p256_point(j)[1:33]
        signer = sha256(p256_point(1), bytes.fromhex(self.kms["kpak"]),
                        self.uid(self.identity, period), pvt)
        divisor = (int.from_bytes(sha256(signer, r, message))
                   + int.from_bytes(r) * int(keys["ssk"], 16))
        return r + (j * pow(divisor, -1, P256_ORDER) % P256_ORDER).to_bytes(32) + pvt

    def responses(self):
        """The same keys as a KMS's XML (TS 33.180 annex D): its certificate, then each period."""
        def element(name, **children):
            return f"<{name}>\n" + "".join(
                f"  <{key}>{value}</{key}>\n" for key, value in children.items()) + f"</{name}>"

        def response(**message):
            return ('<?xml version="1.0" encoding="UTF-8"?>\n'
                    '<KmsResponse xmlns="urn:3gpp:ns:mcsecKMSInterface:1.0">\n'
                    f"<UserUri>{self.identity}</UserUri>\n<KmsUri>{kms['uri']}</KmsUri>\n"
                    f"{element('KmsMessage', **message)}\n</KmsResponse>\n")

        kms = self.kms
        return [response(KmsInit=element(
            "KmsCertificate", KmsUri=kms["uri"], UserIdFormat=2,
            UserKeyPeriod=kms["period_seconds"], UserKeyOffset=kms["period_offset"],
            PubEncKey=kms["z"].upper(), PubAuthKey=kms["kpak"].upper())),
            *(response(KmsKeyProv=element(
                "KmsKeySet", KmsUri=kms["uri"], UserUri=self.identity,
                UserID=self.uid(self.identity, period).hex(), KeyPeriodNo=period,
                UserDecryptKey=keys["rsk"].upper(), UserSigningKeySSK=keys["ssk"].upper(),
                UserPubTokenPVT=keys["pvt"].upper()))
              for period, keys in enumerate(self.document["periods"],
                                            self.document["first_period"]))]


class Kms:
    """mcptt-al-kms with its secrets in a folder. The keywords replace uri, period_seconds or
    period_offset."""

    def __init__(self, folder, **public):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        if public:
            self.issue("sip:first@mcptt.test")
            path = self.folder / "kms-secrets.json"
            document = json.loads(path.read_text())
            document["kms"].update(public)
            path.write_text(json.dumps(document))

    def issue(self, identity, server=False):
        """Keys for this key period and the next."""
        path = self.folder / f"{sha256(identity.encode()).hex()[:16]}.keys"
        subprocess.run([KMS, "--dir", self.folder, *["--server"] * server, "issue", identity,
                        "--out", path], check=True)
        return Keys(path)


@dataclass(frozen=True)
class Upload:
    message: bytes
    key: bytes
    key_id: int
    rand: bytes

    @property
    def base64(self):
        return base64.b64encode(self.message).decode()


def upload(keys, to, *, hidden=False, session_map="empty", policy=GCM_POLICY, extension=None,
           short_span=False, at=None, kms_uri=None, key=None, key_id=None, rand=None, purpose=2):
    """A key from the owner of `keys` to the identity `to`, by default a fresh CSK.

    policy may be None. extension is "before" or "after" the SAKKE payload. short_span leaves
    the two bytes before the signature unsigned. at is the message's Unix time.
    """
    at = time.time() if at is None else at
    key, rand, period = key or os.urandom(16), rand or os.urandom(16), keys.period(at)
    key_id = purpose << 28 | secrets.randbits(28) if key_id is None else key_id
    uids = keys.uid(keys.identity, period), keys.uid(to, period)
    roles = dict(zip((8, 9), uids)) if hidden else {1: keys.identity.encode(), 2: to.encode()}
    roles[6] = roles[7] = (kms_uri or keys.kms["uri"]).encode()
    parameters = b"".join(bytes([name, 1, value]) for name, value in (policy or {}).items())
    extra = [(EXTENSION, b"\7" + counted(os.urandom(20), 2))]
    payloads = [
        (T, b"\0" + ((int(at) + SECONDS_FROM_1900_TO_1970) % 2**32).to_bytes(4) + bytes(4)),
        (RAND, counted(rand, 1)),
        *((IDR, bytes([role, 1]) + counted(value, 2)) for role, value in roles.items()),
        *[(SP, b"\0\0" + counted(parameters, 2))] * bool(policy),
        *extra * (extension == "before"),
        (SAKKE, b"\1\2" + counted(encapsulate(bytes.fromhex(keys.kms["z"]), uids[1], key), 2)),
        *extra * (extension == "after")]
    message = bytes([1, 26, T, 1]) + key_id.to_bytes(4) + {
        "empty": b"\0\1", "generic-empty": b"\0\2", "srtp-id": b"\1\0" + bytes(9),
        "generic": b"\1\2\6\0\1\0\0\0\4" + key_id.to_bytes(4)}[session_map]
    for (_, body), (following, _) in zip(payloads, [*payloads[1:], (SIGN, None)]):
        message += bytes([following]) + body
    message += b"\x20\x81"
    return Upload(message + keys.sign(message[:-2] if short_span else message, period),
                  key, key_id, rand)
