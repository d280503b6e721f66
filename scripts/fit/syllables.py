"""Fits indexer/hear/resources/syllables.net, which finds where sung notes start and end.

Usage: PYTHONPATH=scripts syllables.py WORK_FOLDER

The singing is that of SSVD 2.0 (Wang et al.; no terms stated), without the part that recording_parts.py holds out.
Each recording is also heard faster, slower, and in noisy rooms.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import scipy.io.wavfile
import torch
from network import ROOT, Network, along, convolutions, data_folder, note_examples, seeded
from recording_parts import recordings
from scenes import in_a_room
from spectra import kept

RATE, HOP_S = 16000, 0.01
FEATURES, BANDS = 46, 14
SPEEDS = (1.0, 0.8, 1.2, 1.5)
ONSET_SPREAD_FRAMES = 2.0
CROP, EDGE, CROPS = 256, 16, 8
TAPS = [along(reach) for reach in (1, 2, 4, 8, 16, 3, 1)]


def rows_of(file: Path, speed: float, work: Path, random: np.random.Generator) -> np.ndarray:
    """For each frame: how near an onset is, whether a note sounds, and the features."""
    decode = ["ffmpeg", "-v", "error", "-i", str(file), "-ar", str(round(RATE / speed)), "-f", "f32le", "-"]
    sound = np.frombuffer(subprocess.run(decode, check=True, stdout=subprocess.PIPE).stdout, np.float32)
    if speed != 1 and random.random() < 0.4:
        sound = in_a_room(sound, RATE, random).astype(np.float32)
    scipy.io.wavfile.write(work / "sung.wav", RATE, sound)
    features = note_examples("syllables", [work / "sung.wav"], FEATURES)[0][:, 1:]
    frames, labels = np.arange(len(features)), np.zeros((len(features), 2), np.float32)
    for begin, length in np.loadtxt(file.with_suffix(".tsv"), skiprows=1)[:, :2] / (HOP_S * speed):
        labels[:, 0] = np.maximum(labels[:, 0], np.exp(-0.5 * ((frames - begin) / ONSET_SPREAD_FRAMES) ** 2))
        labels[round(begin) : round(begin + length), 1] = 1
    return np.concatenate([labels, features], axis=1)


def loss(network: Network, rows: np.ndarray, random: np.random.Generator) -> torch.Tensor:
    crops = np.stack([rows[at : at + CROP] for at in random.integers(len(rows) - CROP, size=CROPS)])
    colour = random.normal(0, 0.12, (CROPS, 1, BANDS)).cumsum(2)  # of another voice or microphone
    crops[:, :, 2 : 2 + 2 * BANDS : 2] += colour - colour.mean(2, keepdims=True)
    batch = torch.from_numpy(crops)
    odds = network(batch[:, :, 2:].reshape(1, -1, FEATURES)).view(CROPS, CROP, 2)
    return torch.nn.functional.binary_cross_entropy_with_logits(
        odds[:, EDGE:-EDGE], batch[:, EDGE:-EDGE, :2], torch.tensor([4.0, 1.0])
    )


def main() -> None:
    work, random = Path(sys.argv[1]), seeded()
    files = recordings(data_folder(), "singing", held_out=False)
    rows = kept(
        work / "syllables.npy",
        lambda: np.concatenate([rows_of(file, speed, work, random) for file in files for speed in SPEEDS]),
    )
    network, random = Network(convolutions(FEATURES, TAPS, 2), dropout=0.1), seeded()
    network.fit(lambda: loss(network, rows, random), 6000, 5e-3, decay=0.1)
    network.save(ROOT / "indexer/hear/resources/syllables.net")


if __name__ == "__main__":
    main()
