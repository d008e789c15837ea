# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab client's command line, registration, messages and exit codes."""

import re
import signal
import subprocess
import wave

import pytest

import token_issuer
from client import (CLIENT, DONE, FAILED, NOT_REGISTERED, TIMEOUT, UNREACHABLE, USAGE, Account,
                    Client)
from client_support import sent
from harness import bodies
from harness.bodies import REMOTE_INIT
from harness.sockets import bound_socket
from lab import ROOT

USER = "sip:dispatcher@mcptt.test"
TARGET = "sip:officer1@mcptt.test"


def run(*words):
    return subprocess.run([CLIENT, *words], capture_output=True, text=True, timeout=TIMEOUT,
                          stdin=subprocess.DEVNULL)


@pytest.fixture
def silent_server():
    with bound_socket("127.0.0.1") as sock:
        sock.setblocking(False)
        yield sock


def address_of(sock):
    return "%s:%d" % sock.getsockname()


def assert_usage_error(server, words, cause):
    result = run("--user", USER, "--server", address_of(server), *words)
    assert (result.returncode, result.stdout) == (USAGE, "")
    assert cause in result.stderr
    with pytest.raises(BlockingIOError):
        server.recv(1)
    return result.stderr


def test_help_and_the_manual_have_the_same_options():
    def options(text):
        return set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", text))

    result = run("--help")
    assert (result.returncode, result.stderr) == (DONE, "")
    rows = re.findall(r"^\| `--[^|]+\|", (ROOT / "doc/client.md").read_text(), re.M)
    assert options(result.stdout) == options("".join(rows))
    for command in ("listen", "talk", "answer", "shell"):
        assert re.search(rf"^ +{command}\b", result.stdout, re.M)


@pytest.mark.parametrize("words, cause", [
    ([], "command"), (["dance"], "dance"), (["listen"], "listen"),
    (["listen", "officer1"], "target"), (["listen", "sip:a@b\r\nX: y"], "target"),
    (["answer", "more"], "answer"), (["--loud", "answer"], "--loud"),
    (["--user", "dispatcher", "answer"], "--user"),
    (["--server", "127.0.0.1:99999", "answer"], "--server"),
    (["--server", "127.0.0.256", "answer"], "neither"), (["--server", "a b", "answer"], "neither"),
    (["--ca-file", "ca.pem", "answer"], "--transport tls"),
    (["--transport", "tls", "--ca-file", __file__, "answer"], "no certificate"),
    (["--digest-name", 'a"b', "answer"], "--digest-name"),
    (["--speak", "-", "shell"], "standard input"),
    (["--local", "nowhere", "answer"], "--local"),
    (["--transport", "sctp", "answer"], "--transport"),
    (["--packing", "tight", "answer"], "--packing"),
    (["--duration", "soon", "answer"], "--duration"),
    (["--timeout", "-1", "answer"], "--timeout"), (["--calls", "1x", "answer"], "--calls"),
    (["--pck-id-prefix", "0120", "answer"], "--pck-id-prefix")])
def test_a_wrong_command_line(silent_server, words, cause):
    assert_usage_error(silent_server, words, cause)


@pytest.mark.parametrize("option", [
    "--password-file", "--token-file", "--profile", "--keys", "--speak", "--record", "--trace"])
def test_a_file_that_cannot_be_opened(silent_server, tmp_path, option):
    path = str(tmp_path / "missing" / "file")
    assert "No such file" in assert_usage_error(silent_server, [option, path, "answer"], path)


@pytest.mark.parametrize("option", ["--profile", "--keys", "--speak"])
def test_a_file_of_the_wrong_kind(silent_server, tmp_path, option):
    path = tmp_path / "notes.txt"
    path.write_text("These are only a few words, in no format at all.\n")
    message = assert_usage_error(silent_server, [option, path, "answer"], str(path))
    assert message.partition(str(path))[2].strip(": \n"), "no cause is given"


def test_a_wav_without_sound(silent_server, tmp_path):
    path = tmp_path / "empty.wav"
    with wave.open(str(path), "wb") as sound:
        sound.setparams((1, 2, 16000, 0, "NONE", ""))
    assert_usage_error(silent_server, ["--speak", path, "answer"], str(path))


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_an_unreachable_server(network, tmp_path, transport):
    """Its UDP port is silent, and its TCP port refuses."""
    server = network.agent(accept_tcp=False).address
    with Client(Account(server, USER, USER), tmp_path, "listen", TARGET,
                transport=transport, timeout=0.3) as client:
        assert (client.wait(), client.display()) == (UNREACHABLE, [])
        assert server in client.errors()


def test_a_local_port_in_use(network, clients):
    taken = network.agent("127.0.0.2").address
    client = clients.launch(clients.user(), "answer", local=taken)
    assert (client.wait(), client.display()) == (FAILED, [])
    assert taken in client.errors() and "in use" in client.errors()


def test_its_token_binds_it_until_it_quits(network, clients):
    def bindings():
        return [each["mcptt_id"] for each in network.rpc("mcptt_al.bindings") or []
                if each["impu"] == user.impu]

    user = clients.user()
    client = clients.start(user, "shell")
    assert bindings() == [user.mcptt_id]
    register = sent(client, "REGISTER")[-1]
    assert bodies.info_of(register)["mcptt-access-token"] == user.account.token
    assert register.header("Authorization") and not register.header("P-Asserted-Identity")
    client.type("quit")
    assert (client.wait(), client.display(), client.errors()) == (DONE, [], "")
    assert bindings() == []


def test_a_bad_token(network, clients):
    user = clients.user()
    expired = token_issuer.issue(network.lab.state_dir, user.mcptt_id, -3600)
    client = clients.launch(user.but(token=expired), "answer")
    assert client.wait() == NOT_REGISTERED
    assert "403" in client.errors() and "101 service authorisation failed" in client.errors()


@pytest.mark.parametrize("password", ["wrong", None])
def test_a_wrong_password(clients, password):
    client = clients.launch(clients.user().but(password=password), "answer")
    assert client.wait() == NOT_REGISTERED
    assert "password" in client.errors()
    assert len(sent(client, "REGISTER")) <= 3


def test_a_callee_who_never_answers(network, clients):
    callee = network.user()
    client = clients.launch(clients.user(), "listen", callee.mcptt_id, timeout=1)
    leg = callee.expect_call()
    leg.respond(100)
    leg.expect_cancelled()
    assert client.wait() == UNREACHABLE
    assert client.errors()


def test_the_shell_survives_a_wrong_line(network, clients):
    client, callee = clients.start(clients.user(), "shell"), network.user()
    for line in ("", "dance", "listen", "listen nobody", "release", "x" * 5000,
                 f"listen {callee.mcptt_id}"):
        client.type(line)
    leg = callee.expect_call().answer()
    assert client.wait_for_display() == [f"listening to {callee.mcptt_id} ({REMOTE_INIT})"]
    assert "dance" in client.errors()
    client.type("quit")
    leg.expect_released()
    assert client.wait() == DONE


def test_a_line_that_comes_together_with_speech(clients):
    """Both are ready in one turn of the event loop, which must not then wait for more input."""
    pair = clients.connect(REMOTE_INIT)
    pair.listener.process.send_signal(signal.SIGSTOP)
    pair.listener.type("")
    pair.talker.wait_for_event("speech sent", len(pair.talker.trace("speech sent")) + 3)
    heard = len(pair.listener.trace("speech heard"))
    pair.listener.process.send_signal(signal.SIGCONT)
    pair.listener.wait_for_event("speech heard", heard + 3)
