# SPDX-License-Identifier: GPL-2.0-or-later
"""The measure of "heard matches sent" passes the sentence and nothing else."""

import wave

import numpy as np
import pytest
from lab import LabError
from speech import MATCH, likeness, say

RATE = 22050


def write(path, samples):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes(samples.astype("<i2").tobytes())
    return path


def noise(count):
    return np.random.default_rng(1).uniform(-1, 1, count)


@pytest.fixture(scope="module")
def spoken(tmp_path_factory):
    return say(tmp_path_factory.mktemp("speech") / "spoken.wav")


@pytest.fixture
def score(spoken, tmp_path):
    with wave.open(str(spoken)) as file:
        samples = np.frombuffer(file.readframes(file.getnframes()), "<i2").astype(float)
    return lambda change: likeness(spoken, write(tmp_path / "heard.wav", change(samples)))


def test_the_sentence_matches_though_late_and_quiet(score):
    assert score(lambda said: said) > 0.999
    assert score(lambda said: np.pad(said / 4, 12345)) > 0.95


@pytest.mark.parametrize("change", [
    pytest.param(lambda said: said[:0], id="nothing"),
    pytest.param(lambda said: said * 0, id="silence"),
    pytest.param(lambda said: noise(len(said)) * 8000, id="noise"),
    pytest.param(lambda said: noise(len(said)) * abs(said), id="noise in its rhythm"),
    pytest.param(lambda said: said[::-1], id="backwards")])
def test_other_sounds_fail(score, change):
    assert score(change) < MATCH / 2


def test_half_of_the_sentence_or_a_trace_of_it_fails(score):
    assert score(lambda said: said / 1000) < MATCH
    assert score(lambda said: said[:len(said) // 2]) < MATCH


def test_another_sentence_fails(spoken, tmp_path):
    other = say(tmp_path / "other.wav", "The red car has left by the south road at speed.")
    assert likeness(spoken, other) < MATCH / 2


def test_silence_does_not_match_itself(tmp_path):
    silence = write(tmp_path / "silence.wav", np.zeros(RATE))
    with pytest.raises(LabError, match="is silent"):
        likeness(silence, silence)
