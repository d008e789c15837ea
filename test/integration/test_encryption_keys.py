# SPDX-License-Identifier: GPL-2.0-or-later
"""Keys from the file and by RPC, and that none of them shows anywhere."""

import pytest

from harness import bodies
from harness.network import modparams
from lab import Lab, LabError, RpcError
from xml_protection import Key, provision

PSI = "sip:mcptt-al@partner.test"
SECRET = "5ec2e75ec2e75ec2e75ec2e75ec2e700"


def write(path, text, mode=0o600):
    path.write_text(text)
    path.chmod(mode)
    return str(path)


def fault(network, *command):
    with pytest.raises(RpcError) as raised:
        network.rpc(*command)
    return raised.value.code, raised.value.message


def assert_in_force(network, key, callee):
    call = network.establish(callee=callee)
    assert key.open(bodies.parts(call.callee.invite)[bodies.INFO])[
        "mcptt-request-uri"] == callee.mcptt_id
    call.hang_up()


def test_the_life_of_a_key(start_network, tmp_path):
    path = tmp_path / "keys"
    network = start_network(mcptt_al={"xml_keys": write(
        path, f"\ufeff# partners\r\n\r\n peer\t{PSI} 3000000A {SECRET} # an SPK\r\n")})
    assert network.rpc("mcptt_al.keys") == [
        {"kind": "peer", "name": PSI, "key_id": "3000000a", "source": "file"}]
    network.rpc("mcptt_al.remove_key", "peer", "sip:mcptt-al@PARTNER.test;transport=tcp")
    assert fault(network, "mcptt_al.remove_key", "peer", PSI)[0] == 404

    user = network.user()
    filed = Key(user.mcptt_id)
    line = f"client {user.impu} {user.mcptt_id} {' '.join(filed.words)}"
    for end in "\r", "\n":
        write(path, f"# one key{end}{line}")
        assert network.rpc("mcptt_al.reload_keys") == {"loaded": 1}
    write(path, f"{line}\r\n{line}\r")
    assert fault(network, "mcptt_al.reload_keys") == (
        500, f"the keys are unchanged: line 2: a second key for {user.impu}")
    assert_in_force(network, filed, user)

    provision(network, user)
    newest = provision(network, user)
    assert "other users" not in network.log()
    write(path, line, 0o644)
    network.rpc("mcptt_al.reload_keys")
    assert "other users can read" in network.log()
    assert network.rpc("mcptt_al.keys") == [
        {"kind": "client", "name": user.impu, "mcptt_id": user.mcptt_id,
         "key_id": newest.words[0], "source": "rpc"}]
    assert_in_force(network, newest, user)

    assert fault(network, "mcptt_al.set_key", "peer", SECRET, "30000001", PSI) == (
        400, "the PSI is not a SIP or tel URI")
    network.rpc("mcptt_al.remove_key", "client", user.impu)
    call = network.establish(callee=user)
    assert bodies.info_of(call.callee.invite)["mcptt-request-uri"] == user.mcptt_id
    call.hang_up()
    for secret in SECRET, filed.words[1], newest.words[1], newest.secret.hex():
        assert secret not in network.log()


@pytest.mark.parametrize("parameter, value, cause", [
    ("xml_keys", f"\npeer {PSI} {SECRET} 30000001\n", "line 2: the key ID must be 8"),
    ("xml_keys", SECRET * 100, "line 1: too long"),
    ("xml_keys", None, "No such file"),
    ("xml_protection_required", 2, "not between 0 and 1"),
], ids=["swapped", "long", "missing", "required"])
def test_a_wrong_setting_stops_start_up(tmp_path, parameter, value, cause):
    if parameter == "xml_keys":
        value = write(tmp_path / "keys", value) if value else str(tmp_path / "none")
    lab = Lab(tmp_path / "state", media="direct", workers=1,
              local_cfg=modparams("mcptt_al", {parameter: value}))
    with pytest.raises(LabError, match="did not start"), lab:
        pass
    assert any(f"parameter {parameter}" in line and cause in line
               for line in lab.log().splitlines())
    assert SECRET not in lab.log()
