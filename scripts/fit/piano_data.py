#!/usr/bin/python3
"""Piano performances with their beats and their notes' places in the score, as arrays.

The data is (n)ASAP (Foscarin et al. 2020; Peter et al. 2023; CC BY-NC-SA 4.0), under $MUSICBLAST_DATA/piano/train.
As a program, this prints the fold and the first performance of each piece.
"""

import csv
import os
import re
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import mido
import numpy as np

BEAT_LENGTHS = np.array([0.25, 0.375, 0.5, 0.75, 1, 1.5, 2, 3])
NOTE_FIELDS = ("onset", "duration", "pitch", "velocity", "position", "length", "staff")


@dataclass
class Performance:
    """Notes are in onset order. `position` is NaN for a grace note and for one that the score lacks."""

    onset: np.ndarray
    duration: np.ndarray
    pitch: np.ndarray
    velocity: np.ndarray
    position: np.ndarray
    length: np.ndarray
    staff: np.ndarray
    pedals: np.ndarray  # rows of (down, up)
    beats: np.ndarray
    downbeat: np.ndarray

    def select(self, notes: np.ndarray) -> "Performance":
        return replace(self, **{name: getattr(self, name)[notes] for name in NOTE_FIELDS})

    def in_order(self) -> "Performance":
        return self.select(np.lexsort((self.pitch, self.onset)))


def training_folders() -> list[Path]:
    return sorted((Path(os.environ["MUSICBLAST_DATA"]) / "piano/train").iterdir())


def piece_hash(name: str) -> int:
    """The same for all versions of a piece."""
    return zlib.crc32(re.split("_no_|_extra_|_repeat", name)[0].encode())


def held_out(folder: Path) -> bool:
    """One piece in eight is kept from the fit, for setting the decoder's weights."""
    return piece_hash(folder.name) % 8 == 0


def fold_of(name: str) -> int:
    """Which of the three networks of metre_network.py does not see the piece."""
    return piece_hash(name) // 8 % 3


def read_tsv(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def read_midi(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Rows of (onset, end, pitch, velocity), and of the pedal's (down, up)."""
    notes: list[list[float]] = []
    pedals: list[list[float]] = []
    sounding: dict[int, list[int]] = {}
    midi = mido.MidiFile(path)
    events: list[tuple[int, mido.Message]] = []
    for track in midi.tracks:
        events += zip(np.cumsum([message.time for message in track]).tolist(), track)
    now, last_tick, tick_s, pedal_down = 0.0, 0, 0.5 / midi.ticks_per_beat, False
    for tick, message in sorted(events, key=lambda event: event[0]):
        now, last_tick = now + (tick - last_tick) * tick_s, tick
        if message.type == "set_tempo":
            tick_s = message.tempo / 1e6 / midi.ticks_per_beat
        elif message.type == "note_on" and message.velocity > 0:
            sounding.setdefault(message.note, []).append(len(notes))
            notes.append([now, now + 0.1, message.note, message.velocity])
        elif message.type in ("note_on", "note_off") and sounding.get(message.note):
            notes[sounding[message.note].pop(0)][1] = now
        elif message.type == "control_change" and message.control == 64 and (message.value >= 64) != pedal_down:
            pedal_down = not pedal_down
            if pedal_down:
                pedals.append([now, now])
            pedals[-1][1] = now
    return np.array(notes), np.array(pedals).reshape(-1, 2)


def load(path: Path) -> Performance:
    notes, pedals = read_midi(path)
    truth = np.full((len(notes), 3), np.nan)
    of_pitch = {pitch: np.flatnonzero(notes[:, 2] == pitch) for pitch in range(128)}
    for row in read_tsv(path.with_suffix(".notes.tsv")):
        same = of_pitch[int(row["pitch"])]
        if len(same):
            note = same[np.argmin(abs(notes[same, 0] - float(row["onset_s"])))]
            position = float(row["position"]) if row["grace"] == "0" else np.nan
            truth[note] = position, float(row["duration"]), int(row["staff"])
    beats = read_tsv(path.with_suffix(".beats.tsv"))
    return Performance(
        onset=notes[:, 0],
        duration=notes[:, 1] - notes[:, 0],
        pitch=notes[:, 2].astype(int),
        velocity=notes[:, 3],
        position=truth[:, 0],
        length=truth[:, 1],
        staff=truth[:, 2],
        pedals=pedals,
        beats=np.array([float(beat["time_s"]) for beat in beats]),
        downbeat=np.array([beat["downbeat"] == "1" for beat in beats]),
    ).in_order()


def time_map(performance: Performance) -> tuple[np.ndarray, np.ndarray]:
    """Score positions and the times at which they were played, both rising."""
    known = ~np.isnan(performance.position)
    positions, which = np.unique(performance.position[known].round(3), return_inverse=True)
    times = np.bincount(which, performance.onset[known]) / np.bincount(which)
    return positions, np.maximum.accumulate(times) + 1e-6 * np.arange(len(times))


def beat_grid(performance: Performance) -> tuple[np.ndarray, np.ndarray]:
    """Each beat's score position, and its length in quarter notes."""
    positions, times = time_map(performance)
    rough = np.interp(performance.beats, times, positions)
    steps = np.pad(np.maximum(np.diff(rough), 0.01), (4, 5), mode="edge")
    typical = np.median(np.lib.stride_tricks.sliding_window_view(steps, 9), axis=1)
    lengths = BEAT_LENGTHS[np.argmin(abs(np.log(typical[:, None] / BEAT_LENGTHS)), axis=1)]
    # A beat with a note on it takes that note's position. The others are counted on from the beat before.
    nearest = np.round(np.interp(performance.beats, times, np.arange(len(times)))).astype(int)
    grid = positions[nearest]
    for beat in range(1, len(grid)):
        counted = grid[beat - 1] + lengths[beat - 1]
        struck = abs(times[nearest[beat]] - performance.beats[beat]) < 0.05
        if abs(counted - rough[beat]) < (0.3 if struck else 0.6) * lengths[beat] and (
            not struck or abs(grid[beat] * 4 - round(grid[beat] * 4)) > 0.01 or abs(counted - grid[beat]) < 0.01
        ):
            grid[beat] = counted
    return np.maximum.accumulate(grid), lengths


if __name__ == "__main__":
    for piece in {piece_hash(folder.name): folder for folder in training_folders()}.values():
        print(fold_of(piece.name), min(piece.glob("*.mid")))
