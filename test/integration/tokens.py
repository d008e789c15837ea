# SPDX-License-Identifier: GPL-2.0-or-later
"""An identity server that signs with PyJWT, and the requests that carry its tokens."""

import json
import time
from functools import cache

import jwt
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa

from harness import bodies, sip
from harness.bodies import Body
from token_issuer import AUDIENCE, ISSUER, PUBLIC_KEYS, SCOPE, coordinate, publish_keys

BAD_TOKEN = (403, "101 service authorisation failed")
SETTINGS = Body("application/poc-settings+xml",
                b'<poc-settings xmlns="urn:oma:params:xml:ns:poc:poc-settings"/>')


class Signer:
    def __init__(self, algorithm, kid):
        self.algorithm, self.kid = algorithm, kid
        self.key = (rsa.generate_private_key(65537, 2048) if algorithm == "RS256"
                    else ec.generate_private_key(ec.SECP256R1()))
        self.pem = self.key.public_key().public_bytes(
            serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo)

    def jwk(self):
        public = self.key.public_key()
        if self.algorithm == "RS256":
            return {**json.loads(jwt.algorithms.RSAAlgorithm.to_jwk(public)), "kid": self.kid}
        point = public.public_numbers()
        return {"kty": "EC", "crv": "P-256", "kid": self.kid,
                "x": coordinate(point.x), "y": coordinate(point.y)}

    def token(self, user, header=None, **changes):
        header = {"kid": self.kid} if header is None else header
        return jwt.encode(claims(user, **changes), self.key, self.algorithm, header)


_known_signer = cache(Signer)


def signer(algorithm="ES256", name="main"):
    return _known_signer(algorithm, f"{name}-{algorithm}")


def claims(user, **changes):
    """None leaves a claim out. A whole exp or nbf counts from now."""
    values = {"iss": ISSUER, "aud": AUDIENCE, "scope": f"openid {SCOPE}", "exp": 3600,
              "mcptt_id": user.mcptt_id, **changes}
    return {name: value + int(time.time()) if isinstance(value, int) else value
            for name, value in values.items() if value is not None}


def jwks(*signers):
    return json.dumps({"keys": [each.jwk() for each in signers]}).encode()


def load_keys(network, content):
    """Replaces the lab's token keys until the test ends."""
    def restore():
        publish_keys(network.lab.state_dir)
        network.rpc("mcptt_al.reload_token_keys")

    network.before_reuse(restore)
    (network.lab.state_dir / PUBLIC_KEYS).write_bytes(content)
    return network.rpc("mcptt_al.reload_token_keys")


def info(token):
    return Body(bodies.INFO, (
        f'<mcpttinfo xmlns="{bodies.INFO_NS}"><mcptt-Params>'
        f'<mcptt-access-token type="Normal"><mcpttString>{token}</mcpttString>'
        '</mcptt-access-token><mcptt-client-id type="Normal">'
        f"<mcpttString>urn:uuid:{sip.token()}</mcpttString></mcptt-client-id>"
        "</mcptt-Params></mcpttinfo>").encode())


def register_request(user, body=None, expires=600, headers=None):
    return user.request("REGISTER", f"sip:{user.network.domain}", user.impu,
                        {"Expires": expires, **(headers or {})}, body)


def register(user, body=None, expires=600, headers=None):
    return user.agent.expect_response(user.send(register_request(user, body, expires, headers)))


def enclosed(message):
    return Body("message/sip", bytes(message))


def core_register(user, body=None, expires=600, host="127.0.0.1"):
    """The S-CSCF's third-party REGISTER, with this body."""
    core = user.network.agent(host)
    return core.transact(core.request(
        "REGISTER", user.network.originating_psi, core.uri("scscf"), user.impu,
        {"Expires": expires, "Contact": f"<{core.uri('scscf')}>"}, body))


def third_party(user, body=None, expires=600):
    return core_register(user, enclosed(register_request(user, body, expires)), expires)


def publish(user, body=None, expires=600, headers=None):
    request = user.request(
        "PUBLISH", user.network.originating_psi, user.impu,
        {"Event": "poc-settings", "Expires": expires, **(headers or {})},
        body and bodies.multipart(body, SETTINGS))
    return user.agent.expect_response(user.send(request))


def binding(user):
    """(MCPTT ID, seconds left), or None."""
    return next(((row["mcptt_id"], row["expires"])
                 for row in user.network.rpc("mcptt_al.bindings") or []
                 if row["impu"] == user.impu), None)


def assert_bound(user, seconds=600):
    mcptt_id, left = binding(user)
    assert mcptt_id == user.mcptt_id
    assert seconds - 10 <= left <= seconds + 1
