"""Fits indexer/hear/resources/multipitch.net on synthetic sound.

Usage: PYTHONPATH=scripts multipitch.py WORK_FOLDER

The notes come from Craig Sapp's edition of Bach's chorales, (n)ASAP's training part and MTC-FS-INST (all CC BY-NC-
SA), and from POP909 from song 301 on (MIT). FluidSynth plays them with FluidR3 and MuseScore General (both MIT). A
shorter second stage adds tones of random partials. No real recording is used. The first stage stays in WORK_FOLDER
for the next run.
"""

import sys
from pathlib import Path

import numpy as np
import scipy.io.wavfile
import torch
from network import ROOT, Network, along, convolutions, data_folder, examples, logarithm, seeded
from scenes import SCENE_S, Composer, Player, in_a_room, synthesised
from synthetic import render, write_midi

SCENES_PER_FONT, ADDITIVE_SCENES = 900, 500
HOP_S = 0.02
FRAMES = round(SCENE_S / HOP_S)
LOWEST_PITCH, PITCHES, SEMITONES = 21, 84, 99
SOUNDING, ONSET, LEAD, LEAD_KNOWN = range(4)
CROP, EDGE = 64, 4

Scenes = tuple[np.ndarray, np.ndarray]  # spectra and labels, frame by frame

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


def labels_of(players: list[Player]) -> np.ndarray:
    labels = np.zeros((FRAMES, PITCHES, 4), bool)
    labels[:, :, LEAD_KNOWN] = players[0].leads is not None
    for player in players:
        for note in player.notes:
            begin, end, column = round(note.onset_s / HOP_S), round(note.end_s / HOP_S), note.pitch - LOWEST_PITCH
            labels[begin : end + 1, column, SOUNDING] = True
            labels[begin : begin + 2, column, ONSET] = True
            labels[begin : end + 1, column, LEAD] |= bool(player.leads)
    return labels


def composer_of(random: np.random.Generator) -> Composer:
    data, binary, composer = data_folder(), ROOT / "build/musicblast", Composer(random)
    composer.learn("chorale", binary, sorted(data.glob("collections/chorales/*.krn")))
    composer.learn("song", binary, sorted(data.glob("collections/pop909/*.mid"))[300::2])
    composer.learn("keyboard", binary, sorted(data.glob("piano/train/*/*.mid"))[::4])
    composer.learn("tune", binary, sorted(data.glob("collections/others/*.krn"))[::20])
    return composer


def spectra_of(sounds: list[np.ndarray], rate: int, work: Path, random: np.random.Generator) -> np.ndarray:
    rooms = [in_a_room(sound, rate, random).astype(np.float32) for sound in sounds]
    scipy.io.wavfile.write(work / "wet.wav", rate, np.concatenate([*rooms, np.zeros(10 * rate, np.float32)]))
    return (
        1000 * examples("spectrogram", [work / "wet.wav"]).reshape(-1, SEMITONES, 6)[: len(sounds) * FRAMES]
    ).astype(np.float16)


def sampled_scenes(work: Path, random: np.random.Generator) -> Scenes:
    if not (work / "scenes.npz").exists():
        composer, spectra, labels = composer_of(random), [], []
        for font in ("fluid", "musescore"):
            scenes = [composer.scene() for _ in range(SCENES_PER_FONT)]
            events = [
                (i * SCENE_S + time_s, message) for i, (_, played) in enumerate(scenes) for time_s, message in played
            ]
            midi = write_midi(work / "scenes.mid", events + [(len(scenes) * SCENE_S + 10, b"\x80\0\0")])
            rate, stereo = scipy.io.wavfile.read(
                render(midi, work / "dry.wav", font, "-R0", "-C0", "-O", "float"), mmap=True
            )
            length = round(SCENE_S * rate)
            spectra.append(
                spectra_of([stereo[i * length :][:length].sum(1) for i in range(len(scenes))], rate, work, random)
            )
            labels += [labels_of(players) for players, _ in scenes]
        np.savez(work / "scenes.npz", spectra=np.concatenate(spectra), labels=np.concatenate(labels))
    stored = np.load(work / "scenes.npz")
    return stored["spectra"], stored["labels"]


def additive_scenes(work: Path, random: np.random.Generator) -> Scenes:
    composer = composer_of(random)
    scenes = [composer.scene()[0] for _ in range(ADDITIVE_SCENES)]
    sounds = [synthesised(players, 16000, random) for players in scenes]
    return spectra_of(sounds, 16000, work, random), np.concatenate([labels_of(players) for players in scenes])


def crop(spectra: np.ndarray, labels: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """A passage, transposed and through a random filter: to the network, instruments that no font has."""
    at, shift = random.integers(len(spectra) // FRAMES) * FRAMES + random.integers(FRAMES - CROP), random.integers(
        -2, 3
    )
    thirds = np.arange(SEMITONES * 3)
    gain_db = np.zeros(len(thirds))
    for spacing, most_db in ((100, 9), (20, 5), (5, 4)):
        knots = np.arange(-random.integers(spacing), len(thirds) + spacing, spacing)
        gain_db += np.interp(thirds, knots, random.normal(0, random.uniform(0, most_db), len(knots)))
    if random.random() < 0.15:  # a telephone's band
        gain_db -= 6 * np.maximum(0, thirds - random.integers(240, 290))
    gain = np.tile(10 ** (gain_db.reshape(SEMITONES, 3) / 20), 2).astype(np.float32)
    magnitudes = np.roll(spectra[at : at + CROP], shift, 1) * gain
    loudest = (
        max(magnitudes.max(), spectra[at - at % FRAMES :][:FRAMES:32].max() / 4) * 2 ** random.uniform(0, 1.5) + 1e-9
    )
    return magnitudes * np.float32(400 / loudest), np.roll(labels[at : at + CROP], shift, 1)


def loss(network: Network, sources: list[Scenes], random: np.random.Generator) -> torch.Tensor:
    """On one crop from each source."""
    crops = [crop(*scenes, random) for scenes in sources]
    grid, truth = (torch.from_numpy(np.concatenate(part)).transpose(0, 1).float() for part in zip(*crops))
    inside = torch.tensor([EDGE <= step < CROP - EDGE for step in range(CROP)] * len(crops))
    weights = torch.ones(PITCHES, len(inside), 3) * inside[None, :, None]
    weights[:, :, ONSET] *= 1.5 + 1.5 * truth[:, :, ONSET]
    weights[:, :, LEAD] *= truth[:, :, LEAD_KNOWN]
    return 30 * torch.nn.functional.binary_cross_entropy_with_logits(network(grid, PITCHES), truth[:, :, :3], weights)


def main() -> None:
    work, random = Path(sys.argv[1]), seeded()
    sampled, network = sampled_scenes(work, random), Network([logarithm(), *convolutions(6, TAPS, 3)])
    if not (work / "sampled.net").exists():
        network.layers[-1].bias.data[:] = -4
        network.fit(lambda: loss(network, [sampled] * 3, random), 16000, 5e-3)
        network.save(work / "sampled.net")
    network = Network.load(work / "sampled.net")
    random = seeded()
    additive = additive_scenes(work, random)
    network.fit(lambda: loss(network, [sampled, sampled, sampled, additive], random), 6000, 1.5e-3)
    network.save(ROOT / "indexer/hear/resources/multipitch.net")


if __name__ == "__main__":
    main()
