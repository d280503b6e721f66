"""Fits indexer/hear/resources/voice.net, which gives the odds of each sung pitch against nobody singing.

Usage: PYTHONPATH=scripts voice.py WORK_FOLDER, after multipitch.py with the same folder

The songs are those of MIR-1K (Hsu and Jang; for research, with citation), without the singers that recording_parts.py
holds out. Their voices are also remixed with other songs' backings, with the fitted part of the real piano, and with
synthetic scenes. Those instruments alone teach what is not a voice. The first layers start as multipitch.py's.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from multipitch import HARMONICS, synthetic_network
from network import ROOT, WIDTH, Kind, Layer, Network, along, data_folder, seeded
from recording_parts import recordings
from spectra import HOP_S, LOWEST_PITCH, SEMITONES, dance_scenes, mixed_scenes, random_filter, recorded

LOWEST_SUNG, SUNG_PITCHES = 38, 48  # as in indexer/hear/multipitch.cpp
CROP, EDGE, CROPS = 56, 4, 4
SPREAD_THIRDS = 0.6


@dataclass
class Song:
    mix: np.ndarray
    voice: np.ndarray
    pitch: np.ndarray  # 0 where nobody sings


def song_of(file: Path, work: Path) -> Song:
    mix, voice = recorded(file, work), recorded(file.parents[1] / "song-voices" / file.name, work)
    times, hertz = np.loadtxt(file.with_suffix(".f0.tsv"), skiprows=1).T
    pitch = np.zeros(len(mix) + len(times) + 1000)
    pitch[np.round(times[hertz > 0] / HOP_S).astype(int)] = 69 + 12 * np.log2(hertz[hertz > 0] / 440)
    frames = min(len(mix), len(voice))
    return Song(mix[:frames], voice[:frames], pitch[:frames])


def shifted(spectra: np.ndarray, thirds: int) -> np.ndarray:
    """Transposed by thirds of a semitone."""
    planes = spectra.reshape(-1, SEMITONES, 2, 3).transpose(0, 2, 1, 3).reshape(-1, 2, SEMITONES * 3)
    planes = np.roll(planes, thirds, 2)
    planes[:, :, slice(0, thirds) if thirds >= 0 else slice(thirds, None)] = 0
    return planes.reshape(-1, 2, SEMITONES, 3).transpose(0, 2, 1, 3).reshape(spectra.shape)


def level(spectra: np.ndarray) -> float:
    return float(np.sqrt(np.square(spectra[::4, :, :3]).mean())) + 1e-6


@dataclass
class Studio:
    """Draws passages of CROP frames, each with its sung pitches."""

    songs: list[Song]
    instruments: list[np.ndarray]
    random: np.random.Generator

    def passage(self) -> tuple[Song, np.ndarray]:
        song, pace = self.songs[self.random.integers(len(self.songs))], self.random.choice((1, 1, 1, 0.8, 1.25))
        return song, self.random.integers(len(song.pitch) - 2 * CROP) + (pace * np.arange(CROP)).astype(int)

    def instrumental(self) -> np.ndarray:
        spectra = self.instruments[self.random.integers(len(self.instruments))]
        return spectra[self.random.integers(len(spectra) - CROP) :][:CROP].astype(np.float32)

    def backing(self) -> np.ndarray:
        """Instruments, or a song with its voice taken out of the spectrum."""
        if self.random.random() < 0.5:
            return self.instrumental()
        song, frames = self.passage()
        mix, voice = song.mix[frames].astype(np.float32), song.voice[frames].astype(np.float32)
        voice *= (mix * voice).sum() / (np.square(voice).sum() + 1e-6)
        return shifted(np.maximum(mix - 1.3 * voice, 0), int(self.random.integers(-9, 10)))

    def unfiltered(self) -> tuple[np.ndarray, np.ndarray]:
        kind = self.random.choice(("mix", "remix", "voice", "none"), p=(0.52, 0.22, 0.08, 0.18))
        if kind == "none":
            return self.instrumental(), np.zeros(CROP)
        song, frames = self.passage()
        thirds = int(self.random.integers(-12, 16))
        source = song.mix if kind == "mix" else song.voice
        spectra = shifted(source[frames].astype(np.float32), thirds)
        if kind == "remix":
            backing, usual = self.backing(), level(source[::16].astype(np.float32))
            spectra = np.hypot(spectra, backing * (usual / level(backing) * 10 ** self.random.uniform(-0.4, 0.2)))
        return spectra, np.where(song.pitch[frames] > 0, song.pitch[frames] + thirds / 3, 0)

    def crop(self) -> tuple[np.ndarray, np.ndarray]:
        spectra, pitch = self.unfiltered()
        spectra = spectra * random_filter(self.random, 0.5)
        return spectra * np.float32(350 / (spectra.max() + 1e-6) / 2 ** self.random.uniform(0, 1.5)), pitch


def loss(network: Network, studio: Studio) -> torch.Tensor:
    """The cross-entropy over the thirds of a semitone and silence, whose log-odds are 0."""
    spectra, pitch = (torch.from_numpy(np.concatenate(part)) for part in zip(*(studio.crop() for _ in range(CROPS))))
    odds = network(spectra.transpose(0, 1), SUNG_PITCHES).transpose(0, 1).flatten(1)
    away = torch.arange(3 * SUNG_PITCHES) - (3 * (pitch.float() - LOWEST_SUNG) + 1)[:, None]
    truth = torch.softmax(-0.5 * (away / SPREAD_THIRDS) ** 2, 1) * (pitch > 0)[:, None]
    each = torch.logsumexp(torch.nn.functional.pad(odds, (0, 1)), 1) - (truth * odds).sum(1)
    return each.view(CROPS, CROP)[:, EDGE:-EDGE].mean()


def untrained(start: Network) -> Network:
    """The first layer's taps also move the grid, so that its first column is the lowest sung pitch."""
    shared = list(start.layers[:6])
    shared[1].taps = [(semitones + LOWEST_SUNG - LOWEST_PITCH, 0) for semitones in HARMONICS]
    top = [
        Layer(Kind.POOLED, WIDTH, WIDTH, [(0, step) for step in (-6, -3, 0, 3, 6)], 0.1),
        Layer(Kind.RESIDUAL, WIDTH, WIDTH, [(semitones, 0) for semitones in (-12, -1, 0, 1, 12)], 0.3),
        Layer(Kind.RESIDUAL, WIDTH, WIDTH, along(6), 0.3),
        Layer(Kind.LINEAR, WIDTH, 3, scale=0.1),
    ]
    top[-1].bias.data[:] = -4
    return Network(shared + top)


def main() -> None:
    work, data = Path(sys.argv[1]), data_folder()
    songs = [song_of(file, work) for file in recordings(data, "songs", held_out=False)]
    piano = np.concatenate([recorded(file, work)[:3000] for file in recordings(data, "piano", held_out=False)])
    instruments = [piano, *2 * [mixed_scenes(work, seeded())[0], dance_scenes(work, seeded())[0]]]
    network = untrained(synthetic_network(work))
    studio = Studio(songs, instruments, seeded())
    network.fit(lambda: loss(network, studio), 12000, 4e-3)
    network.save(ROOT / "indexer/hear/resources/voice.net")


if __name__ == "__main__":
    main()
