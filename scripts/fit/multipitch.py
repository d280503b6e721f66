"""Fits indexer/hear/resources/multipitch.net, which gives the odds that each pitch sounds, starts and leads.

Usage: PYTHONPATH=scripts multipitch.py WORK_FOLDER

Two stages hear only synthetic sound. Its notes come from Craig Sapp's edition of Bach's chorales, (n)ASAP's training
part and MTC-FS-INST (all CC BY-NC-SA), and from POP909 from song 301 on (MIT). FluidSynth plays them with FluidR3 and
MuseScore General (both MIT), and the second stage adds tones of random partials. The third stage adds the real piano
of MAPS (Emiya et al., CC BY-NC-SA), without the pieces that recording_parts.py holds out, and synthetic bands that play
the tunes of Ryan's Mammoth Collection (1883). Sounds and earlier stages stay in WORK_FOLDER for the next run.
"""

import sys
from pathlib import Path

import numpy as np
import torch
from network import ROOT, WIDTH, Kind, Layer, Network, along, convolutions, data_folder, logarithm, seeded
from recording_parts import recordings
from scenes import Player
from spectra import (
    FRAMES,
    HOP_S,
    LEAD,
    LEAD_KNOWN,
    ONSET,
    PITCHES,
    SOUNDING,
    SOUNDING_UNKNOWN,
    Scenes,
    dance_scenes,
    labels_of,
    mixed_scenes,
    random_filter,
    recorded,
    scenes_of,
)
from synthetic import Note

CROP, EDGE = 64, 4
RINGING_S = 1.0  # for so long after its key is let go, a piano's note may or may not be held by the pedal
SHORTEST_PIANO_S = 0.08

HARMONICS = (-24, -19, -12, -7, -2, -1, 0, 1, 2, 7, 12, 19, 24, 28, 31, 34, 36, 38, 40)
TAPS = [
    [(semitones, 0) for semitones in HARMONICS],
    along(1),
    [(semitones, 0) for semitones in (-28, -24, -19, -12, -1, 0, 1, 12, 19)],
    along(2),
    along(4),
    [(semitones, 0) for semitones in (-12, -7, -2, 0, 2, 3, 4, 5, 7, 12)],
    along(8),
    along(1),
]

Source = tuple[Scenes, float]  # and the strength of the random filter that it is heard through


def real_piano(work: Path) -> Scenes:
    spectra, labels = [], []
    for file in recordings(data_folder(), "piano", held_out=False):
        spectra.append(recorded(file, work))
        rows = np.loadtxt(file.with_suffix(".tsv"), skiprows=1)
        notes = [Note(onset_s, max(length_s, SHORTEST_PIANO_S), int(pitch)) for onset_s, length_s, pitch, _ in rows]
        truth = labels_of([Player(notes, 0, leads=None)], len(spectra[-1]))
        for frames in range(1, round(RINGING_S / HOP_S), 4):
            truth[frames:, :, SOUNDING_UNKNOWN] |= truth[:-frames, :, SOUNDING]
        truth[:, :, SOUNDING_UNKNOWN] &= ~truth[:, :, SOUNDING]
        labels.append(truth)
    return np.concatenate(spectra), np.concatenate(labels)


def crop(source: Source, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """A passage, transposed and filtered."""
    (spectra, labels), strength = source
    at = random.integers(len(spectra) // FRAMES) * FRAMES + random.integers(FRAMES - CROP)
    shift = random.integers(-2, 3)
    magnitudes = np.roll(spectra[at : at + CROP], shift, 1) * random_filter(random, strength)
    loudest = max(magnitudes.max(), spectra[at - at % FRAMES :][:FRAMES:32].max() / 4) * 2 ** random.uniform(0, 1.5)
    return magnitudes * np.float32(400 / (loudest + 1e-9)), np.roll(labels[at : at + CROP], shift, 1)


def loss(network: Network, sources: list[Source], random: np.random.Generator) -> torch.Tensor:
    """On one crop from each source."""
    crops = [crop(source, random) for source in sources]
    grid, truth = (torch.from_numpy(np.concatenate(part)).transpose(0, 1).float() for part in zip(*crops))
    inside = torch.tensor([EDGE <= step < CROP - EDGE for step in range(CROP)] * len(crops))
    weights = torch.ones(PITCHES, len(inside), 3) * inside[None, :, None]
    weights[:, :, SOUNDING] *= 1 - truth[:, :, SOUNDING_UNKNOWN]
    weights[:, :, ONSET] *= 1.5 + 1.5 * truth[:, :, ONSET]
    weights[:, :, LEAD] *= truth[:, :, LEAD_KNOWN]
    return 30 * torch.nn.functional.binary_cross_entropy_with_logits(network(grid, PITCHES), truth[:, :, :3], weights)


def synthetic_network(work: Path) -> Network:
    """The first two stages."""
    if not (work / "synthetic.net").exists():
        random = seeded()
        sampled = scenes_of("sampled", {"fluid": 900, "musescore": 900}, work, random), 1.0
        additive = scenes_of("additive", {"partials": 500}, work, random), 1.0
        network = Network([logarithm(), *convolutions(6, TAPS, 3)])
        network.layers[-1].bias.data[:] = -4
        network.fit(lambda: loss(network, [sampled] * 3, random), 16000, 5e-3)
        network.fit(lambda: loss(network, [sampled] * 3 + [additive], random), 6000, 1.5e-3)
        network.save(work / "synthetic.net")
    return Network.load(work / "synthetic.net")


def main() -> None:
    work = Path(sys.argv[1])
    piano, mixed, dances = real_piano(work), mixed_scenes(work, seeded()), dance_scenes(work, seeded())
    network, random = synthetic_network(work), seeded()
    for place in (8, 5):  # so that a pitch is judged against the best of all others
        network.layers.insert(place, Layer(Kind.POOLED, WIDTH, WIDTH, along(1), 0.02))
    network.fit(lambda: loss(network, [(piano, 0.4), (mixed, 1.0), (dances, 1.0)], random), 9000, 2.5e-3)
    network.save(ROOT / "indexer/hear/resources/multipitch.net")


if __name__ == "__main__":
    main()
