"""Synthetic hums and taps for the demo, the tests and the benchmark. Needs only the standard library."""

import math
import random
import struct
import wave
from collections.abc import Sequence
from pathlib import Path

RATE_HZ = 16000
TRACK_HOP_S = 0.032

Tone = tuple[float, float]  # MIDI pitch, and seconds to the next note


def sung(tones: Sequence[Tone], seed: int = 1) -> list[Tone]:
    """As an untrained singer might: low, between the keys, drifting, each note a little off, in an uneven tempo."""
    chance = random.Random(seed)
    key = 55.4 - sum(pitch for pitch, _ in tones) / len(tones)
    pace = chance.uniform(0.8, 1.1)
    result = []
    for pitch, length_s in tones:
        key += chance.gauss(-0.02, 0.05)
        pace *= math.exp(chance.gauss(0, 0.03))
        result.append((pitch + key + chance.gauss(0, 0.2), length_s * pace * math.exp(chance.gauss(0, 0.07))))
    return result


def _curve(tones: Sequence[Tone], hop_s: float) -> list[tuple[float, float]]:
    """Pitch and loudness for each frame, with a scoop into each note, vibrato, and a breath after it."""
    frames = []
    for pitch, length_s in tones:
        for frame in range(round(length_s / hop_s)):
            time_s = frame * hop_s
            bend = -0.8 * math.exp(-time_s / 0.03) + 0.15 * math.sin(2 * math.pi * 5.5 * time_s)
            frames.append((pitch + bend, max(0.0, min(1.0, time_s / 0.02, (length_s - 0.04 - time_s) / 0.03))))
    return frames


def _write_wave(path: Path, samples: Sequence[float]) -> Path:
    noise = random.Random(0)
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
        file.writeframes(b"".join(struct.pack("<h", int(9000 * s + noise.gauss(0, 40))) for s in samples))
    return path


def write_hum(path: Path, tones: Sequence[Tone]) -> Path:
    samples, phase = [0.0] * (RATE_HZ // 4), 0.0
    for pitch, loudness in _curve(tones, 1 / RATE_HZ):
        phase += 2 * math.pi * 440 * 2 ** ((pitch - 69) / 12) / RATE_HZ
        samples.append(loudness * (math.sin(phase) + 0.5 * math.sin(2 * phase) + 0.2 * math.sin(3 * phase)))
    return _write_wave(path, samples)


def write_track(path: Path, tones: Sequence[Tone]) -> Path:
    path.write_text("".join(f"{pitch:.2f}\n" if loud > 0 else "0\n" for pitch, loud in _curve(tones, TRACK_HOP_S)))
    return path


def write_taps(path: Path, tones: Sequence[Tone]) -> Path:
    chance = random.Random(0)
    samples = [0.0] * (RATE_HZ // 4)
    for _, length_s in tones:
        samples += [2 * chance.uniform(-1, 1) * math.exp(-k / 80) for k in range(round(length_s * RATE_HZ))]
    return _write_wave(path, samples)


def tones_of(notes: Sequence[dict[str, float]]) -> list[Tone]:
    """From the `notes` of `musicblast notes --format json`, for one line."""
    ends = [note["onset_s"] for note in notes[1:]] + [notes[-1]["onset_s"] + notes[-1]["duration_s"]]
    return [(note["pitch"], end - note["onset_s"]) for note, end in zip(notes, ends) if end > note["onset_s"]]
