# SPDX-License-Identifier: GPL-2.0-or-later
"""A client that draws its own key, and uploads it with its token (TS 33.180 5.4).

    @pytest.mark.config(keyed=True)
    def test_something(network):
        user = keyed_user(network)  # user.csk is its Upload, and user.key its XML keys
"""

import tempfile
from functools import cache

import token_issuer
import tokens
from harness import bodies
from harness.bodies import Body
from harness.srtcp import Srtcp
from mikey_messages import MIKEY_TYPE, Kms, upload
from xml_protection import Key

SERVER = "sip:mcptt-orig@mcptt.test"
_folder = cache(lambda: tempfile.TemporaryDirectory(prefix="mcptt-al-kms-"))


@cache
def keys_of(identity):
    """All tests of a process share one KMS."""
    return Kms(_folder().name).issue(identity, server=identity == SERVER)


def with_server_keys(options):
    """Turns a network's option `keyed` into the parameter kms_keys."""
    options = dict(options)
    if options.pop("keyed", False):
        options["mcptt_al"] = {"kms_keys": str(keys_of(SERVER).path), **options.get("mcptt_al", {})}
    return options


def draw_key(user, to=SERVER, signer=None, **form):
    """Gives the user a new key, which the server does not have yet. form is for upload()."""
    signer = signer or keys_of(user.mcptt_id)
    user.csk = upload(signer, to, **form)
    user.key = Key(signer.identity, user.csk.key, user.csk.key_id.to_bytes(4))
    user.srtcp = Srtcp(user.csk.key, user.csk.key_id, user.csk.rand)


def sealed_token(user, mcptt_id=None):
    return user.key.seal(tokens.info(
        token_issuer.issue(user.network.lab.state_dir, mcptt_id or user.mcptt_id)))


def upload_body(user, *more, message=None, signed=True, mcptt_id=None):
    """The encrypted token, and the user's last upload or else `message`."""
    parts = (sealed_token(user, mcptt_id),
             Body(MIKEY_TYPE, user.csk.message if message is None else message), *more)
    return user.key.signed(*parts) if signed else bodies.multipart(*parts)


def sign_in(user, signed=True, **form):
    """Uploads a new key in a direct REGISTER."""
    draw_key(user, **form)
    response = tokens.register(user, upload_body(user, signed=signed))
    assert response.status == 200, str(response)
    return user


def keyed_user(network, *args, signed=True, **options):
    """A new user who has signed in so. The other arguments are those of Network.user."""
    return sign_in(network.user(*args, bound=False, registered=False, **options), signed)
