# SPDX-License-Identifier: GPL-2.0-or-later
"""A spoken sentence, and the measure of whether it was heard.

A speech codec keeps the spectrum and not the waveform. So each sound becomes a
spectrogram: its level in dB in 16 bands from 200 to 3800 Hz, every 10 ms. The
mean of each band and of each moment is taken out, which leaves how the shape of
the spectrum moves. The likeness is the correlation of the two spectrograms over
the whole of what was sent, at the best offset in time. A copy scores 1, silence
0, and MATCH or more counts as heard.
"""

import ctypes
import subprocess
import wave
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lab_errors import LabError
from lab_process import find_program

SENTENCE = "Officer one is at the north gate, and all is quiet."
MATCH = 0.8

BAND_EDGES_HZ = np.geomspace(200, 3800, 17)
STEP_SECONDS = 0.01
WINDOW_SECONDS = 0.032
# Below the loudest band. Anything weaker is the codec's noise, and counts as silence.
RANGE_DB = 40
# What was heard is brought to the level of what was sent, by at most this much.
MAX_GAIN_DB = 20

RATE = 16000
FRAME_SAMPLES = 320
RTP_HEADER_BYTES = 12
TOP_MODE = 8

Levels = NDArray[np.float64]


def say(path: Path, text: str = SENTENCE) -> Path:
    """Writes a WAV file at espeak-ng's own rate, 22,050 Hz."""
    done = subprocess.run([find_program("espeak-ng"), "-z", "-w", str(path), "--stdin"],
                          input=text, capture_output=True, text=True)
    if done.returncode or not path.exists():
        raise LabError(f"espeak-ng could not write {path}: {done.stderr.strip()}")
    return path


def _read(path: Path) -> tuple[Levels, int]:
    try:
        with wave.open(str(path)) as file:
            if file.getsampwidth() != 2:
                raise wave.Error("the samples are not of 16 bits")
            samples = np.frombuffer(file.readframes(file.getnframes()), "<i2")
            return samples.reshape(-1, file.getnchannels()).mean(axis=1), file.getframerate()
    except (wave.Error, EOFError, ValueError) as error:
        raise LabError(f"{path} is not a 16-bit WAV file: {error}") from None


def seconds(path: Path) -> float:
    samples, rate = _read(path)
    return len(samples) / rate


def _band_powers(path: Path) -> Levels:
    samples, rate = _read(path)
    size = round(WINDOW_SECONDS * rate)
    starts = np.arange(0, len(samples) + 1, STEP_SECONDS * rate).astype(int)
    frames = np.pad(samples, (0, size + 1))[starts[:, None] + np.arange(size)]
    power = np.abs(np.fft.rfft(frames * np.hanning(size)) / size) ** 2
    band_of_bin = np.digitize(np.fft.rfftfreq(size, 1 / rate), BAND_EDGES_HZ)
    powers: Levels = power @ (band_of_bin[:, None] == np.arange(1, len(BAND_EDGES_HZ)))
    return powers


def _movement(powers: Levels, peak: float) -> Levels:
    """Of length 1, or 0 if nothing moves."""
    levels = 10 * np.log10(powers / peak + 10 ** (-RANGE_DB / 10))
    levels -= levels.mean(axis=0)
    levels -= levels.mean(axis=1, keepdims=True)
    movement: Levels = levels / max(float(np.linalg.norm(levels)), 1)
    return movement


def likeness(sent: Path, heard: Path) -> float:
    spoken, received = _band_powers(sent), _band_powers(heard)
    if not spoken.any():
        raise LabError(f"{sent} is silent, so nothing can be compared with it")
    peak = max(received.max(), spoken.max() * 10 ** (-MAX_GAIN_DB / 10))
    wanted, length = _movement(spoken, spoken.max()), len(spoken)
    # What is missing at either end counts as silence.
    received = np.pad(received, ((length, length), (0, 0)))
    return max(float((wanted * _movement(received[start:start + length], peak)).sum())
               for start in range(len(received) - length))


def matches(sent: Path, heard: Path) -> bool:
    return likeness(sent, heard) >= MATCH


def decode_packets(packets: Iterable[bytes], path: Path, octet_aligned: bool) -> Path:
    """Decodes captured RTP of one frame a packet, as someone without the key would.

    It does its best with SRTP: whatever the table of contents and the length say, the bits
    go to the decoder as a good frame, of the mode that the lab client sends if they name none.
    """
    codec = ctypes.CDLL("libopencore-amrwb.so.0")
    codec.D_IF_init.restype = ctypes.c_void_p
    decoder = ctypes.c_void_p(codec.D_IF_init())
    samples = (ctypes.c_int16 * FRAME_SAMPLES)()
    # RFC 4867 4.4 and 4.3
    type_at, speech_at = (9, 16) if octet_aligned else (5, 10)
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        for packet in packets:
            bits = "".join(f"{octet:08b}" for octet in packet[RTP_HEADER_BYTES:]).ljust(512, "0")
            mode = min(int(bits[type_at:type_at + 4], 2), TOP_MODE)
            speech = int(bits[speech_at:speech_at + 480], 2).to_bytes(60, "big")
            codec.D_IF_decode(decoder, bytes([mode << 3 | 4]) + speech, samples, 0)
            file.writeframes(bytes(samples))
    codec.D_IF_exit(decoder)
    return path
