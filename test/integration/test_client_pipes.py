# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab client between pipes, as with arecord and aplay."""

import fcntl
import os
import select
import struct
import subprocess
import termios
import time
from contextlib import suppress

import numpy as np
import pytest

import speech
from client import CLIENT, DONE, FAILED, TIMEOUT, USAGE
from harness.bodies import REMOTE_INIT
from harness.wait import until

RATE = 16000


def header(rate, length=0x80000000):
    """That length is arecord's for a stream."""
    return struct.pack("<4sI8sIHHIIHH4sI", b"RIFF", min(length + 36, 0xffffffff), b"WAVEfmt ", 16,
                       1, 1, rate, 2 * rate, 2, 16, b"data", length)


def tone(hertz, seconds, rate):
    return (8000 * np.sin(2 * np.pi * hertz * np.arange(seconds * rate) / rate)).astype("<i2")


def share_of(hertz, sound):
    """Of the power of a recording."""
    power = np.abs(np.fft.rfft(np.frombuffer(sound[44:], "<i2"))) ** 2
    near = abs(np.linspace(0, RATE / 2, len(power)) - hertz) < 50
    return power[near].sum() / max(power.sum(), 1)


def unread(pipe):
    return struct.unpack("i", fcntl.ioctl(pipe, termios.FIONREAD, bytes(4)))[0]


@pytest.fixture
def player(tmp_path):
    """A named pipe, and its reading end."""
    os.mkfifo(path := tmp_path / "player")
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as pipe:
        yield path, pipe


def test_a_microphone_is_heard_live_and_only_during_the_call(clients, tmp_path):
    talker = clients.start(clients.user(), "answer", speak="-")
    microphone = talker.process.stdin
    microphone.write(header(48000) + tone(500, 0.8, 48000).tobytes())
    until(lambda: not unread(microphone), "the microphone to be read")
    heard = tmp_path / "heard.wav"
    listener = clients.start(clients.user(), "listen", talker.account.mcptt_id, record=heard)
    listener.wait_for_event("speech heard")

    def speak_on():
        microphone.write(tone(1000, 0.02, 48000).tobytes())
        time.sleep(0.02)
        return np.count_nonzero(abs(np.frombuffer(heard.read_bytes()[44:], "<i2")) > 2000) > 5000

    until(speak_on, "half a second of the tone")
    assert (listener.stop(), talker.stop(), talker.errors()) == (DONE, DONE, "")
    assert share_of(1000, heard.read_bytes()) > 0.8
    assert share_of(500, heard.read_bytes()) < 0.1


def test_a_sound_that_is_piped_in_at_once_is_heard_whole_on_standard_output(clients, tmp_path):
    said = speech.say(tmp_path / "said.wav", "All is quiet at the north gate tonight.")
    talker = clients.start(clients.user(), "answer", speak="-")
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=talker.process.stdin) as cat:
        talker.process.stdin.close()
        cat.communicate(header(22050, 0xffffffff) + said.read_bytes()[44:], TIMEOUT)
    listener = clients.start(clients.user(), "listen", talker.account.mcptt_id, record="-")
    talker.wait_for_event("sound finished")
    listener.wait_for_event("speech heard", len(talker.trace("speech sent")))
    assert listener.stop() == DONE
    assert speech.matches(said, listener.folder / "stdout")
    assert listener.errors().startswith(f"listening to {talker.account.mcptt_id}")


def test_a_player_that_stalls_loses_speech_and_one_that_ends_ends_the_call(clients, player):
    path, pipe = player
    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 8192)
    pair = clients.connect(REMOTE_INIT, {"record": path})
    pair.listener.wait_for_event("speech heard", 30)
    played = pipe.read(65536)
    assert played.startswith(header(RATE)) and (len(played) - 44) % 640 == 0
    assert select.select([pipe], [], [], TIMEOUT)[0]
    pipe.close()
    assert pair.listener.wait() == FAILED
    assert "Broken pipe" in pair.listener.errors()
    pair.talker.wait_for_event("microphone closed")


def test_a_pipe_that_holds_no_wav(clients):
    client = clients.launch(clients.user(), "answer", speak="-")
    with suppress(BrokenPipeError):
        client.process.stdin.write(b"Only some words. " * 100)
    until(lambda: client.process.poll() or client.trace("sip"), "the client to end or start")
    assert client.stop() in (USAGE, FAILED)
    assert "--speak -: cannot read it as a WAV file" in client.errors()


@pytest.mark.parametrize("option", ["--speak", "--record"])
def test_a_terminal_is_no_pipe(network, option):
    ours, terminal = os.openpty()
    server = "%s:%d" % network.entry()
    result = subprocess.run(
        [CLIENT, "--user", "sip:a@mcptt.test", "--server", server, option, "-", "answer"],
        stdin=terminal, stdout=terminal, stderr=subprocess.PIPE, text=True, timeout=TIMEOUT)
    os.close(ours)
    os.close(terminal)
    assert result.returncode == USAGE and "terminal" in result.stderr
