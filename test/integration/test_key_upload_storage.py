# SPDX-License-Identifier: GPL-2.0-or-later
"""An uploaded key through a restart and in a cluster, and that it shows nowhere."""

import base64
import time

import pytest

import tokens
from harness.database import SMALL
from harness.network import modparams
from harness.wait import until
from key_upload import keyed_user, sealed_token, sign_in, upload_body
from lab import STORAGE_SECRET, LabError
from test_key_upload import (BAD_UPLOAD, assert_key_in_force, is_bad_signature, outcome,
                             stranger_with)


def spellings(user):
    for secret in user.csk.key, user.key.secret, user.key.integrity:
        yield from (secret, secret.hex().encode(), secret.hex().upper().encode(),
                    base64.b64encode(secret)[:20])


def test_a_restart_keeps_the_key_and_nothing_shows_it(start_network, database):
    network = start_network(keyed=True, db_url=database.url, local_cfg="debug=3\n", **SMALL)
    user = sign_in(network.user(), at=time.time() - 200)
    gone = keyed_user(network)
    gone.register(expires=0)
    assert_key_in_force(network, user)
    until(lambda: network.read_stats()["audit_backlog"] == 0, "all to be stored")
    rows = database.sql("SELECT * FROM mcptt_al_state")
    shown = network.log() + str([rows, *(network.rpc(f"mcptt_al.{name}")
                                         for name in ("bindings", "keys", "audit"))])
    assert "DEBUG" in shown and "csk=sealed:" in shown
    for secret in spellings(user):
        assert secret not in shown.encode() + (network.lab.state_dir / "kamailio.log").read_bytes()

    network.lab.stop_kamailio(kill=True)
    path = network.lab.state_dir / STORAGE_SECRET
    secret = path.read_text()
    for change, cause in ((lambda: path.write_text("x" * 32), "it is not the secret"),
                          (lambda: path.write_text("short"), "it must hold 32"),
                          (path.unlink, "No such file")):
        change()
        with pytest.raises(LabError, match=f"parameter storage_secret: .*{cause}"):
            network.lab.start_kamailio()
        assert "delete that row" not in network.lab.log()
    assert database.sql("SELECT * FROM mcptt_al_state") == rows

    path.write_text(secret)
    database.sql("INSERT INTO mcptt_al_state (node, kind, id, data) "
                 "VALUES ('main', 'upload', '0000000000000001', 'mark=1&until=1')")
    # A refresh may repeat its binding's upload, though that is too old by now.
    (network.lab.state_dir / "kamailio-local.cfg").write_text(
        network.lab.local_cfg + modparams("mcptt_al", {"key_upload_max_age": 100}))
    network.lab.start_kamailio()
    assert is_bad_signature(tokens.register(user, sealed_token(user)))
    assert tokens.register(user, upload_body(user)).status == 200
    assert_key_in_force(network, user)
    assert outcome(tokens.register(gone, upload_body(gone))) == BAD_UPLOAD
    assert "it is a replay" in network.log()
    until(lambda: database.sql("SELECT count(*) FROM mcptt_al_state WHERE kind = 'upload'")
          == [["2"]], "the old upload's row to go")


@pytest.mark.only_on("cluster")
def test_every_node_has_the_key(start_network):
    network = start_network(keyed=True, node_count=2)
    first, second = network.nodes
    network.through(first)
    user = keyed_user(network)
    stranger = stranger_with(network, user)

    network.through(second)
    assert tokens.register(user, upload_body(user)).status == 200
    assert_key_in_force(network, user)
    user.register(expires=0)
    assert outcome(tokens.register(stranger, upload_body(stranger))) == BAD_UPLOAD
    assert "it is a replay" in second.log()

    # No binding is left that could show the secret to be wrong.
    network.cluster.kill(first)
    (network.lab.state_dir / STORAGE_SECRET).write_text("x" * 32)
    with pytest.raises(LabError, match="parameter storage_secret: .*it is not the secret"):
        first.start_kamailio()
