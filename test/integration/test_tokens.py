# SPDX-License-Identifier: GPL-2.0-or-later
"""Which access tokens and key files are accepted, and what the log may hold."""

import hmac
import json
import os
import subprocess
import sys

import jwt
import pytest
from jwt.utils import base64url_encode

from harness import bodies
from harness.bodies import Body
from lab import ROOT, Lab, LabError, RpcError
from token_issuer import AUDIENCE, PRIVATE_KEY, PUBLIC_KEYS, SCOPE
from tokens import (BAD_TOKEN, assert_bound, binding, claims, info, jwks, load_keys, publish,
                    register, signer, third_party)

ALGORITHMS = pytest.mark.parametrize("algorithm", ["RS256", "ES256"])


@pytest.fixture
def user(network):
    load_keys(network, jwks(signer("RS256"), signer("ES256"), signer("ES256", "second")))
    return network.user(bound=False, registered=False, has_profile=False)


def assert_accepted(user, token):
    assert register(user, info(token)).status == 200
    assert_bound(user)
    register(user, expires=0)


def assert_refused(user, token, cause):
    response = register(user, info(token))
    assert (response.status, response.warning) == BAD_TOKEN
    assert binding(user) is None
    lines = [line for line in user.network.new_log().splitlines() if "access token of" in line]
    assert cause in lines[-1]


def segment(value):
    return base64url_encode(json.dumps(value).encode()).decode()


@ALGORITHMS
@pytest.mark.parametrize("changes", [
    {}, {"header": {}}, {"scope": ["openid", SCOPE]}, {"aud": ["other", AUDIENCE]},
    {"exp": -20}, {"nbf": 20}, {"exp": 1e30}, {"header": {"typ": None}}], ids=str)
def test_a_good_token(user, algorithm, changes):
    assert_accepted(user, signer(algorithm).token(user, **changes))


@pytest.mark.parametrize("changes, cause", [
    ({"exp": -40}, "expired"), ({"exp": None}, "exp is missing"), ({"exp": "9" * 11}, "number"),
    ({"nbf": 45}, "not valid yet"), ({"scope": None}, "scope"), ({"scope": SCOPE + "x"}, "scope"),
    ({"scope": ["openid"]}, "scope"), ({"iss": "other"}, "issuer"), ({"iss": None}, "issuer"),
    ({"aud": ["other"]}, "audience"), ({"aud": None}, "audience"),
    ({"mcptt_id": None}, "mcptt_id"), ({"mcptt_id": "sip:a@b\r\nX: y"}, "mcptt_id"),
    ({"header": {"crit": ["x"]}}, "critical"), ({"header": {"kid": "other"}}, "no key"),
    ({"header": {"kid": "second-ES256"}}, "does not verify"),
    ({"header": {"kid": "main-RS256"}}, "no key")], ids=str)
def test_a_bad_claim_or_header(user, changes, cause):
    assert_refused(user, signer().token(user, **changes), cause)


@ALGORITHMS
def test_the_types_of_an_access_token(user, algorithm):
    for name in ("at+jwt", "application/AT+JWT", "jwt", "JOSE"):
        assert_accepted(user, signer(algorithm).token(user, header={"typ": name}))
    for name in ("logout+jwt", "text/at+jwt"):
        assert_refused(user, signer(algorithm).token(user, header={"typ": name}), "its typ")


@ALGORITHMS
def test_forgeries(user, algorithm):
    real = signer(algorithm)
    head, body, signature = real.token(user).split(".")
    for name in ("none", "None", "HS256"):
        signed = f"{segment({'alg': name, 'kid': real.kid})}.{body}"
        mac = base64url_encode(hmac.digest(real.pem, signed.encode(), "sha256")).decode()
        for ending in ("", mac, signature):
            assert_refused(user, f"{signed}.{ending}", "neither RS256 nor ES256")
    swapped = segment({"alg": {"RS256": "ES256", "ES256": "RS256"}[algorithm]})
    assert_refused(user, f"{swapped}.{body}.{signature}", "its signature")
    assert_refused(user, f"{head}.{body}.", "its signature")
    assert_refused(user, f"{head}.{segment(claims(user, exp=9999))}.{signature}", "not verify")
    assert_refused(user, signer(algorithm, "stranger").token(user, {}), "not verify")
    assert_refused(user, f"{head}.{body}.{signature}.x", "not a signed JWT")
    assert_refused(user, "opaque", "not a signed JWT")


@pytest.mark.parametrize("algorithm", ["RS512", "PS256"])
def test_another_algorithm_with_the_right_key(user, algorithm):
    assert_refused(user, jwt.encode(claims(user), signer("RS256").key, algorithm), "neither")


def test_a_reload_reaches_every_process(network, user):
    old, new = signer("ES256"), [signer("ES256", "new"), signer("RS256")]
    clients = [user, network.user(transport="tcp", bound=False, has_profile=False)]
    for client in clients * 4:
        assert_accepted(client, old.token(client))
    assert load_keys(network, new[0].pem + new[1].pem) == {"loaded": 2}
    for client in clients * 4:
        assert_refused(client, old.token(client), "does not verify")
        for each in new:
            assert_accepted(client, each.token(client))


def test_a_failed_reload_keeps_the_keys(network, user):
    with pytest.raises(RpcError, match="unchanged: key 1: a private key"):
        load_keys(network, (network.lab.state_dir / PRIVATE_KEY).read_bytes())
    assert_accepted(user, signer().token(user))


def test_without_keys_every_token_is_refused(start_network):
    network = start_network(mcptt_al={"token_keys": ""})
    user = network.user(bound=False)
    assert_refused(user, signer().token(user), "no keys are configured")
    with pytest.raises(RpcError, match="token_keys is not set"):
        network.rpc("mcptt_al.reload_token_keys")


@pytest.mark.parametrize("name, value", [
    ("token_keys", '"missing.json"'), ("token_keys", '"kamailio-local.cfg"'),
    ("token_scope", '" "'), ("token_bounds_binding", "2")])
def test_a_wrong_parameter_stops_the_start(tmp_path, name, value):
    with pytest.raises(LabError, match=name):
        with Lab(tmp_path, media="direct", local_cfg=f'modparam("mcptt_al", "{name}", {value})\n'):
            pass


def test_no_token_or_key_reaches_the_log(start_network):
    network = start_network(local_cfg="debug=3\n")
    load_keys(network, jwks(signer()))
    user = network.user(bound=False)
    token, expired = signer().token(user), signer().token(user, exp=-60)
    headless = Body("multipart/mixed;boundary=b", f"--b\r\n{token}\r\n\r\n--b--\r\n".encode())
    as_name = Body(bodies.INFO, f"<mcpttinfo><{token}></mcpttinfo>".encode())
    for send in (register, third_party, publish):
        statuses = [send(user, body).status
                    for body in (info(token), info(expired), headless, as_name)]
        assert statuses == [200, 403, 400, 400]
    ours = "\n".join(line for line in network.log().splitlines() if ": mcptt_al [" in line)
    assert "is refused: it has expired" in ours and "DEBUG" in network.log()
    for secret in (*token.split("."), *expired.split("."), signer().jwk()["x"]):
        assert secret[:24] not in ours


def run_issuer(state_dir, mcptt_id):
    return subprocess.run(
        [sys.executable, ROOT / "etc/lab/token_issuer.py"], capture_output=True, text=True,
        env={**os.environ, "STATE_DIR": str(state_dir), "MCPTT_ID": mcptt_id})


def test_the_lab_keeps_its_key_and_issues_tokens(start_network, tmp_path):
    network = start_network()
    state_dir = network.lab.state_dir
    user = network.user(bound=False)
    token = run_issuer(state_dir, user.mcptt_id).stdout.strip()
    network.lab.stop()
    network.lab.start()
    assert_accepted(user, token)
    assert (state_dir / PRIVATE_KEY).stat().st_mode & 0o777 == 0o600
    assert '"d"' not in (state_dir / PUBLIC_KEYS).read_text()
    assert "MCPTT_ID must be a URI" in run_issuer(state_dir, "dispatcher").stderr
    assert "no lab has run" in run_issuer(tmp_path, user.mcptt_id).stderr
