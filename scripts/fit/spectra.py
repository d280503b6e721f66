"""What the fits of the two networks for sound share: spectra of recordings and of scenes, and ways to vary them.

Spectra are (frames, semitones, 6) as indexer/hear/pitch_spectrogram.hpp has them, times 1000 to suit 16-bit floats.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.io.wavfile
from dances import Band
from network import ROOT, data_folder, examples
from scenes import SCENE_S, Composer, Player, in_a_room, synthesised
from synthetic import render, write_midi

HOP_S = 0.02
FRAMES = round(SCENE_S / HOP_S)
LOWEST_PITCH, PITCHES, SEMITONES = 21, 84, 99
SOUNDING, ONSET, LEAD, LEAD_KNOWN, SOUNDING_UNKNOWN = range(5)
BINARY = ROOT / "build/musicblast"

Scenes = tuple[np.ndarray, np.ndarray]  # spectra and labels, frame by frame


def kept(path: Path, make: Callable[[], np.ndarray]) -> np.ndarray:
    """Makes an array once, and maps it from the file afterwards."""
    if not path.exists():
        np.save(path, make())
    return np.asarray(np.load(path, mmap_mode="r"))


def spectra_of_file(file: Path) -> np.ndarray:
    return (1000 * examples("spectrogram", [file]).reshape(-1, SEMITONES, 6)).astype(np.float16)


def recorded(file: Path, work: Path) -> np.ndarray:
    return kept(work / f"{file.parent.name}-{file.stem}.npy", lambda: spectra_of_file(file))


def labels_of(players: list[Player], frames: int = FRAMES) -> np.ndarray:
    labels = np.zeros((frames, PITCHES, 5), bool)
    labels[:, :, LEAD_KNOWN] = players[0].leads is not None
    for player in players:
        for note in player.notes:
            begin, end, column = round(note.onset_s / HOP_S), round(note.end_s / HOP_S), note.pitch - LOWEST_PITCH
            if column < PITCHES:
                labels[begin : end + 1, column, SOUNDING] = True
                labels[begin : begin + 2, column, ONSET] = True
                labels[begin : end + 1, column, LEAD] |= bool(player.leads)
    return labels


def composer_of(random: np.random.Generator) -> Composer:
    data, composer = data_folder(), Composer(random)
    composer.learn("chorale", BINARY, sorted(data.glob("collections/chorales/*.krn")))
    composer.learn("song", BINARY, sorted(data.glob("collections/pop909/*.mid"))[300::2])
    composer.learn("keyboard", BINARY, sorted(data.glob("piano/train/*/*.mid"))[::4])
    composer.learn("tune", BINARY, sorted(data.glob("collections/others/*.krn"))[::20])
    return composer


def band_of(random: np.random.Generator) -> Band:
    band = Band(random)
    band.learn("dance", BINARY, sorted(data_folder().glob("collections/tunebooks/ryan*"))[::4])
    return band


def sounds_of(composer: Composer, font: str, count: int, work: Path) -> tuple[list[np.ndarray], int, np.ndarray]:
    """Some scenes' samples, their rate and their labels. The font "partials" is scenes.synthesised()."""
    scenes = [composer.scene() for _ in range(count)]
    labels = np.concatenate([labels_of(players) for players, _ in scenes])
    if font == "partials":
        return [synthesised(players, 16000, composer.random) for players, _ in scenes], 16000, labels
    events = [(i * SCENE_S + time_s, message) for i, (_, played) in enumerate(scenes) for time_s, message in played]
    midi = write_midi(work / "scenes.mid", events + [(count * SCENE_S + 10, b"\x80\0\0")])
    rate, stereo = scipy.io.wavfile.read(render(midi, work / "dry.wav", font, "-R0", "-C0", "-O", "float"), mmap=True)
    length = round(SCENE_S * rate)
    return [stereo[i * length :][:length].sum(1) for i in range(count)], rate, labels


def scenes_of(name: str, counts: dict[str, int], work: Path, random: np.random.Generator) -> Scenes:
    """So many scenes in each font, in random rooms. Those named "dances" are a Band's."""
    files = work / f"{name}-spectra.npy", work / f"{name}-labels.npy"
    if not files[1].exists():
        composer, spectra, labels = band_of(random) if name == "dances" else composer_of(random), [], []
        for font, count in counts.items():
            sounds, rate, truth = sounds_of(composer, font, count, work)
            rooms = [in_a_room(sound, rate, random).astype(np.float32) for sound in sounds]
            scipy.io.wavfile.write(work / "wet.wav", rate, np.concatenate([*rooms, np.zeros(10 * rate, np.float32)]))
            spectra.append(spectra_of_file(work / "wet.wav")[: len(truth)])
            labels.append(truth)
        np.save(files[0], np.concatenate(spectra))
        np.save(files[1], np.concatenate(labels))
    return np.asarray(np.load(files[0], mmap_mode="r")), np.asarray(np.load(files[1], mmap_mode="r"))


def dance_scenes(work: Path, random: np.random.Generator) -> Scenes:
    return scenes_of("dances", {"fluid": 230, "musescore": 230, "partials": 100}, work, random)


def mixed_scenes(work: Path, random: np.random.Generator) -> Scenes:
    return scenes_of("mixed", {"fluid": 220, "musescore": 220, "partials": 80}, work, random)


def random_filter(random: np.random.Generator, strength: float = 1) -> np.ndarray:
    """Gains to multiply spectra by. To a network they make instruments, rooms and microphones that it has not met."""
    thirds = np.arange(SEMITONES * 3)
    gain_db = np.zeros(len(thirds))
    for spacing, most_db in ((100, 9), (20, 5), (5, 4)):
        knots = np.arange(-random.integers(spacing), len(thirds) + spacing, spacing)
        gain_db += strength * np.interp(thirds, knots, random.normal(0, random.uniform(0, most_db), len(knots)))
    if random.random() < 0.15:  # a telephone's band
        gain_db -= 6 * np.maximum(0, thirds - random.integers(240, 290))
    return np.tile(10 ** (gain_db.reshape(SEMITONES, 3) / 20), 2).astype(np.float32)
