# SPDX-License-Identifier: GPL-2.0-or-later
"""From an access token to a call with XCAP profiles and encrypted XML, with no RPC."""

from harness import bodies, refusals
from harness.call import Call
from harness.profiles import profile
from harness.user import User
from harness.wait import until
from tokens import info, jwks, register, signer
from xcap_support import XcapServer
from xml_protection import Key

NAMES = ("dispatcher", "officer1")
IDS = [f"sip:id-{name}@users.mcptt.test" for name in NAMES]


def sealed_call(caller, callee, key, call_type):
    leg = caller.prepare_call(callee, call_type)
    return leg.start(body=bodies.multipart(
        leg.sdp(), key.seal(bodies.mcptt_info(call_type, calling_user_id=caller.mcptt_id)),
        key.seal(bodies.resource_list(callee.mcptt_id))))


def place_call(caller, callee, key, call_type):
    """The call, or None while a profile is on its way."""
    leg = sealed_call(caller, callee, key, call_type)
    until(lambda: callee.agent.unread() or caller.agent.unread(), "the call's outcome")
    if callee.agent.unread():
        return Call(leg, callee.expect_call())
    assert leg.expect_refused().status in (480, 500)
    return None


def test_from_a_token_to_a_call(start_network, tmp_path, monkeypatch, call_type):
    keys = [Key(mcptt_id) for mcptt_id in IDS]
    (tmp_path / "jwks.json").write_bytes(jwks(signer("RS256")))
    (tmp_path / "xml-keys").write_text("".join(
        f"client sip:{name}@mcptt.test {mcptt_id} {' '.join(key.words)}\n"
        for name, mcptt_id, key in zip(NAMES, IDS, keys)))
    (tmp_path / "xml-keys").chmod(0o600)
    with XcapServer(tmp_path / "xcap") as server, monkeypatch.context() as patch:
        for mcptt_id in IDS:
            server.put_profile(mcptt_id, profile(mcptt_id))
        network = start_network(mcptt_al={
            "token_keys": str(tmp_path / "jwks.json"), "xcap_root": server.root,
            "xml_keys": str(tmp_path / "xml-keys"), "xml_protection_required": 1})
        patch.setattr(network.lab, "rpc", None)
        caller, callee = (User(network, network.agent(), *names) for names in zip(NAMES, IDS))
        for user, key in zip((caller, callee), keys):
            assert register(user, key.seal(info(signer("RS256").token(user)))).status == 200

        call = until(lambda: place_call(caller, callee, keys[0], call_type), "the profiles")
        assert caller.mcptt_id not in str(call.callee.invite)
        opened = keys[1].open(bodies.parts(call.callee.invite)[bodies.INFO])
        assert opened["mcptt-calling-user-id"] == caller.mcptt_id
        call.callee.answer()
        call.caller.expect_established()
        network.barrier()
        call.assert_audio()
        call.hang_up()

        register(caller, expires=0)
        leg = sealed_call(caller, callee, keys[0], call_type)
        refusals.assert_refused(leg, refusals.UNKNOWN_USER)
