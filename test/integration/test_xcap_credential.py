# SPDX-License-Identifier: GPL-2.0-or-later
"""The module's own credential for the XCAP server expires, and is renewed."""

from harness.profiles import profile
from harness.wait import until
from xcap_support import XcapServer


def only(token):
    return f'if ($http_authorization != "Bearer {token}") {{ return 401; }}'


def test_calls_outlast_an_expired_token_and_a_new_one_needs_no_restart(start_network, tmp_path):
    credential = tmp_path / "authorization"
    credential.write_text("Bearer s3cret-1\n")
    with XcapServer(tmp_path / "xcap") as server:
        server.start(only("s3cret-1"))
        network = start_network(media="direct", workers=1, mcptt_al={
            "xcap_root": server.root, "xcap_authorization_file": str(credential)})
        users = [network.user(has_profile=False, bound=False) for _ in range(2)]
        for user in users:
            server.put_profile(user.mcptt_id, profile(user.mcptt_id))
            network.bind(user)
        until(lambda: network.stats()["xcap_fetched"] == 2, "both profiles")
        call = network.establish(caller=users[0], callee=users[1])

        def fetch_all(counter):
            before = network.stats()[counter]
            network.rpc("mcptt_al.xcap_refresh")
            until(lambda: network.stats()[counter] >= before + 2, counter)

        server.start(only("s3cret-2"))
        fetch_all("xcap_failed")
        assert "the server answered 401" in network.log()
        credential.write_text("Bearer s3cret-2\r\nX-Second: line\n")
        fetch_all("xcap_failed")
        credential.unlink()
        fetch_all("xcap_failed")
        credential.write_text("Bearer s3cret-2\r\n")
        fetch_all("xcap_unchanged")
        call.hang_up()
        assert network.stats()["xcap_refused"] == 0
        assert "s3cret" not in network.log()
