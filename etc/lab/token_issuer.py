# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab's identity server: a key pair in the state folder. `make token` prints a token."""

import base64
import json
import os
import re
import sys
import tempfile
import time
from pathlib import Path

import jwt
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec

from lab_errors import LabError

ISSUER = "https://idms.mcptt.test"
AUDIENCE = "mcptt.test"
SCOPE = "3gpp:mc:ptt_service"
KID = "lab"
PRIVATE_KEY = "token-private.pem"
PUBLIC_KEYS = "token-keys.json"


def private_key(state_dir: Path) -> ec.EllipticCurvePrivateKey:
    """Made on first use, for its owner's eyes only."""
    path = state_dir / PRIVATE_KEY
    if not path.exists():
        with tempfile.NamedTemporaryFile(dir=state_dir) as fresh:
            fresh.write(ec.generate_private_key(ec.SECP256R1()).private_bytes(
                serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8,
                serialization.NoEncryption()))
            fresh.flush()
            os.link(fresh.name, path)
    try:
        key = serialization.load_pem_private_key(path.read_bytes(), None)
    except (ValueError, TypeError):
        key = None
    if not isinstance(key, ec.EllipticCurvePrivateKey):
        raise LabError(f"STATE_DIR: {path} is not the lab's key; delete it to get a new one")
    return key


def coordinate(number: int) -> str:
    return base64.urlsafe_b64encode(number.to_bytes(32, "big")).rstrip(b"=").decode()


def publish_keys(state_dir: Path) -> None:
    point = private_key(state_dir).public_key().public_numbers()
    (state_dir / PUBLIC_KEYS).write_text(json.dumps({"keys": [{
        "kty": "EC", "crv": "P-256", "kid": KID,
        "x": coordinate(point.x), "y": coordinate(point.y)}]}))


def issue(state_dir: Path, mcptt_id: str, seconds: int = 3600) -> str:
    claims = {"iss": ISSUER, "aud": AUDIENCE, "scope": SCOPE, "client_id": "lab",
              "mcptt_id": mcptt_id, "exp": int(time.time()) + seconds}
    return jwt.encode(claims, private_key(state_dir), "ES256",  # type: ignore[arg-type]
                      {"kid": KID})


def issue_from_environment() -> str:
    state_dir = Path(os.environ.get("STATE_DIR") or Path(__file__).parents[2] / "build/run")
    mcptt_id = os.environ.get("MCPTT_ID", "")
    seconds = os.environ.get("TOKEN_SECONDS") or "3600"
    if not re.fullmatch(r"(sips?|tel):\S+", mcptt_id):
        raise LabError("MCPTT_ID must be a URI, such as sip:dispatcher@mcptt.test")
    if not re.fullmatch("[1-9][0-9]{0,9}", seconds):
        raise LabError(f"TOKEN_SECONDS must be a whole number from 1, not {seconds!r}")
    if not (state_dir / PRIVATE_KEY).exists():
        raise LabError(f"STATE_DIR: no lab has run in {state_dir}; start one with `make run`")
    return issue(state_dir, mcptt_id, int(seconds))


def main() -> int:
    try:
        print(issue_from_environment())
    except (LabError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
