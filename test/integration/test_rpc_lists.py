# SPDX-License-Identifier: GPL-2.0-or-later
"""Every RPC command refuses what it does not understand, and each list has filters and pages."""

import subprocess

import pytest

from harness.database import SMALL
from lab import RpcError
from lab_process import find_program

ID = "sip:nobody@mcptt.test"
KEY = "000102030405060708090a0b0c0d0e0f"
BY_ADMINISTRATOR = "administrator-action"


def listed(network, command, *arguments):
    return network.rpc(f"mcptt_al.{command}", *arguments) or []


def pages(network, command, key, limit, *filters):
    found = []
    while page := listed(network, command, f"limit={limit}", *filters,
                         *[f"after={before[-1][key]}" for before in found[-1:]]):
        found.append(page)
    return found


def kamcmd(network, *words):
    return subprocess.run([find_program("kamcmd"), "-s", "unix:ctl", *words], timeout=20,
                          cwd=network.lab.state_dir, capture_output=True, text=True).stdout


def test_each_command_refuses_an_argument_too_many(network):
    commands = [name for name in network.rpc("system.listMethods") if name.startswith("mcptt_al.")]
    for command in commands:
        for arguments in [ID] * 12, [f"colour{number}=red" for number in range(12)]:
            with pytest.raises(RpcError, match="is not understood; the command takes"):
                network.rpc(command, *arguments)


def test_release_all_with_an_argument_ends_nothing(network):
    call = network.establish()
    for argument in call.key[0], f"user={call.key[0]}", "", 7, True, None, ["local"]:
        with pytest.raises(RpcError) as refusal:
            network.rpc("mcptt_al.release_all", argument)
        assert refusal.value.code == 400
    for word in call.key[0], "7", "1.5":
        assert kamcmd(network, "mcptt_al.release_all", word).startswith("error: 400")
    call.assert_audio()
    assert "released: 1" in kamcmd(network, "mcptt_al.release_all", "local", "by=Alex")
    call.expect_server_release(BY_ADMINISTRATOR)


@pytest.mark.parametrize("arguments, message", [
    (["limit=0"], "the limit must be"), (["limit=1", "limit=2"], "limit is given twice"),
    (["listening=ann"], "listening: "), (["user="], "user: "), (["id="], "id is empty"),
    (["type=remote"], "neither remote-init"), (["count=1"], "count can only be yes"),
    (["by=a\nb"], "control character"), (["by=" + "x" * 256], "longer than 255")])
def test_a_wrong_filter_is_named(network, arguments, message):
    with pytest.raises(RpcError, match=message):
        listed(network, "list", *arguments)


def test_calls_by_filter_by_page_and_by_id(network):
    listener = network.user()
    calls = [network.establish(caller=listener), network.establish(caller=listener),
             network.establish("local-init")]
    by_talker = {each["listened_to"]: each for each in network.calls()}
    ids = [by_talker[call.key[1]]["id"] for call in calls]
    assert all(290 < each["left"] + each["duration"] <= 301 for each in by_talker.values())
    for word, expected in {
            f"listening={listener.mcptt_id.replace('sip:', 'SIP:')}": ids[:2],
            f"listened_to={calls[1].key[1]}": [ids[1]], f"user={calls[2].key[0]}": [ids[2]],
            f"not_listened_to={calls[1].key[1]}": ids[::2], "type=local-init": [ids[2]],
            f"search={calls[0].key[1][4:16].upper()}": [ids[0]], f"id={ids[1]}": [ids[1]]}.items():
        assert [each["id"] for each in listed(network, "list", word)] == sorted(expected), word
        assert listed(network, "list", word, "count=yes") == [{"count": len(expected)}]
    assert [[each["id"] for each in page] for page in pages(network, "list", "id", 2)] == [
        sorted(ids)[:2], sorted(ids)[2:]]

    assert kamcmd(network, "mcptt_al.release", f"id={ids[0]}") == ""
    calls[0].expect_server_release(BY_ADMINISTRATOR)
    with pytest.raises(RpcError, match="no running call has the id"):
        network.rpc("mcptt_al.release", ids[0])
    with pytest.raises(RpcError, match="not both"):
        network.rpc("mcptt_al.release", *calls[2].key, f"id={ids[1]}")
    network.rpc("mcptt_al.release", ids[1])
    calls[1].expect_server_release(BY_ADMINISTRATOR)
    calls[2].assert_audio()
    calls[2].hang_up()


def test_a_page_always_fits_the_reply(start_network):
    network = start_network(media="direct", workers=1)
    impus = sorted(f"sip:{number:x<230}{number}@mcptt.test" for number in range(500))
    for impu in impus:
        network.rpc("mcptt_al.bind", impu, impu, 600)
    for limit in 37, 100000:
        found = pages(network, "bindings", "impu", limit)
        assert [each["impu"] for page in found for each in page] == impus
        assert len(found) > 1 and all(len(page) <= limit for page in found)
    assert "impu: " in kamcmd(network, "mcptt_al.bindings", "limit=100000")
    assert len(listed(network, "bindings", f"user={impus[7]}")) == 1


def test_sessions_by_user_and_by_page(network):
    users = [network.session_user() for _ in range(3)]
    assert [len(page) for page in pages(network, "sessions", "id", 2)] == [2, 1]
    [found] = listed(network, "sessions", f"user={users[1].mcptt_id}", "state=idle")
    assert found["impu"] == users[1].impu


def test_no_page_ends_between_the_keys_of_one_name(start_network):
    network = start_network(**SMALL)
    owners = [("peer", ID), ("client", ID, ID), ("peer", "sip:other@mcptt.test")]
    for number, owner in enumerate(owners):
        network.rpc("mcptt_al.set_key", *owner, f"3000000{number}", KEY)
    assert [len(page) for page in pages(network, "keys", "name", 1)] == [2, 1]
    assert len(listed(network, "keys", "kind=peer")) == 2
    for owner in owners:
        network.rpc("mcptt_al.remove_key", *owner[:2])
