"""Short scenes of music from the collections, on random instruments in random rooms, for multipitch.py."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import scipy.signal
from synthetic import Event, Note, note_events, read_notes

SCENE_S = 6.4
MUSIC_S = 5.9
# General MIDI programs that sound at the written pitch.
PIANOS = (0, 0, 0, 1, 2, 3)
STRUCK = (*PIANOS, 4, 5, 6, 11, 24, 24, 25, 25, 26, 27, 46)
HIGH = (40, 40, 41, 48, 52, 53, 54, 56, 64, 65, 68, 69, 71, 71, 73, 74, 22, 80)
LOW = (41, 42, 42, 48, 52, 53, 57, 60, 65, 66, 66, 67, 70, 70, 71)
ENSEMBLES = (48, 49, 52, 52, 53, 54, 19, 20, 21, 61, 71, 73)
DRUM_CHANNEL = 9


@dataclass
class Player:
    notes: list[Note]
    program: int
    gain_db: float = 0
    leads: bool | None = False  # None where the collection does not say


@dataclass
class Composer:
    """Draws scenes from the pieces of each style."""

    random: np.random.Generator
    pieces: dict[str, list[list[Note]]] = field(default_factory=dict)

    def learn(self, style: str, binary: Path, files: Sequence[Path]) -> None:
        self.pieces[style] = [read_notes(binary, file) for file in files]

    def pick(self, choices: Sequence[int]) -> int:
        return choices[self.random.integers(len(choices))]

    def excerpt(self, style: str, slowest: float, fastest: float, spread_s: float) -> list[list[Note]]:
        """The parts of a random passage, transposed and at a new tempo."""
        notes = self.pieces[style][self.random.integers(len(self.pieces[style]))]
        start_s, stretch = notes[self.random.integers(len(notes) * 4 // 5 + 1)].onset_s, self.random.uniform(
            fastest, slowest
        )
        shift = int(self.random.integers(-5, 6))
        parts: list[list[Note]] = [[] for _ in range(max(note.part for note in notes) + 1)]
        for note in notes:
            onset_s = 0.1 + (note.onset_s - start_s) * stretch
            if 0.1 <= onset_s < MUSIC_S - 0.2 and 21 <= note.pitch + shift <= 104:
                onset_s += float(np.clip(self.random.normal(0, spread_s), -0.09, 0.09))
                duration_s = min(max(note.duration_s * stretch, 0.06), MUSIC_S - onset_s)
                parts[note.part].append(replace(note, onset_s=onset_s, duration_s=duration_s, pitch=note.pitch + shift))
        return [sorted(part, key=lambda note: note.onset_s) for part in parts]

    def line(self, notes: list[Note]) -> list[Note]:
        """As one player would: a note at a time, more or less joined, never twice alike."""
        legato, velocity = self.random.random() < 0.6, self.random.uniform(55, 110)
        for note, after in zip(notes, notes[1:]):
            joined = legato and after.pitch != note.pitch
            room_s = after.onset_s - note.onset_s - (0 if joined else self.random.uniform(0.02, 0.09))
            note.duration_s = max(0.04, room_s if room_s < note.duration_s + 0.15 else note.duration_s)
        return [replace(note, velocity=int(np.clip(self.random.normal(velocity, 7), 20, 127))) for note in notes]

    def pedalled(self, notes: list[Note]) -> list[Note]:
        """Half of the time, holds the notes to the next change of pedal. A key struck again ends its last note."""
        period_s = self.random.uniform(0.6, 2.2) if self.random.random() < 0.5 else 0.001
        struck: dict[int, float] = {}
        for note in reversed(notes):
            end_s = min(np.ceil(note.end_s / period_s) * period_s, struck.get(note.pitch, MUSIC_S) - 0.002)
            note.duration_s, struck[note.pitch] = end_s - note.onset_s, note.onset_s
        return [note for note in notes if note.duration_s > 0.02]

    def chorale(self) -> list[Player]:
        parts = self.excerpt("chorale", 1.7, 0.6, self.random.uniform(0.005, 0.035))
        together = self.pick(ENSEMBLES + STRUCK[4:]) if self.random.random() < 0.3 else None
        kept = [i for i in range(len(parts)) if i == 0 or self.random.random() < 0.9]
        programs = [together or self.pick(HIGH if i < 2 else LOW) for i in kept]
        return [
            Player(self.line(parts[i]), program, self.random.normal(0, 3), i == 0) for i, program in zip(kept, programs)
        ]

    def song(self) -> list[Player]:
        melody, *others = self.excerpt("song", 1.2, 0.85, 0.002)
        if self.random.random() < 0.55:
            program = self.pick(PIANOS)
            return [Player(melody, program, 0, True), *(Player(self.pedalled(part), program) for part in others)]
        lead = Player(self.line(melody), self.pick(HIGH + LOW + STRUCK[5:]), self.random.normal(1, 3), True)
        return [
            lead,
            *(Player(self.pedalled(part), self.pick(STRUCK + (48,)), self.random.normal(-1, 3)) for part in others),
        ]

    def keyboard(self) -> list[Player]:
        notes = sorted(
            (note for part in self.excerpt("keyboard", 1.6, 1.0, 0.002) for note in part), key=lambda n: n.onset_s
        )
        return [Player(self.pedalled(notes), self.pick(PIANOS + STRUCK), 3, None)]

    def solo(self) -> list[Player]:
        notes = self.line(self.excerpt("tune", 1.3, 0.6, 0.01)[0])
        shift = self.pick((-24, -12, -12, 0, 0, 12))
        program = self.pick(STRUCK[4:] + (LOW if shift < 0 else HIGH) * 2)
        return [
            Player([replace(note, pitch=min(104, max(28, note.pitch + shift))) for note in notes], program, 0, True)
        ]

    def scene(self) -> tuple[list[Player], list[Event]]:
        style = self.pick([0] * 7 + [1] * 7 + [2] * 4 + [3] * 2)
        players = (self.chorale, self.song, self.keyboard, self.solo)[style]()
        events = [event for channel, player in enumerate(players) for event in self.playing(player, channel)]
        if style == 1 and self.random.random() < 0.25:
            step_s, level = self.random.uniform(0.15, 0.35), self.random.uniform(40, 100)
            hits = [
                Note(t, 0.1, self.pick((36, 36, 38, 42, 42, 42, 46, 51)), int(level))
                for t in np.arange(0.1, 5.5, step_s)
            ]
            events += note_events(hits, DRUM_CHANNEL)
        return players, events

    def playing(self, player: Player, channel: int) -> list[Event]:
        """With vibrato, scoops, swells and an imperfect ear, unless the instrument is struck."""
        volume = int(np.clip(90 * 10 ** (player.gain_db / 40), 30, 127))
        events = [(0.0, bytes([0xC0 | channel, player.program])), (0.0, bytes([0xB0 | channel, 7, volume]))]
        events.append((SCENE_S - 0.02, bytes([0xB0 | channel, 120, 0])))
        free = player.program not in STRUCK
        times = np.arange(0, MUSIC_S, 0.02 if free else MUSIC_S)
        cents, swell = np.full(len(times), self.random.normal(0, 7)), np.zeros(len(times))
        depth, scoop = self.pick((0, 0, 10, 20, 35, 60)), self.pick((0, 0, 30, 100))
        for note in player.notes if free else []:
            held = (times >= note.onset_s - 0.02) & (times < note.end_s + 0.02)
            age = np.maximum(0, times[held] - note.onset_s)
            vibrato = depth * np.minimum(1, age * 4) * np.sin(2 * np.pi * self.random.uniform(4.5, 7) * age)
            cents[held] = (
                self.random.normal(0, 11) + vibrato + self.random.normal(-scoop / 2, scoop / 2) * np.exp(-age / 0.05)
            )
            swell[held] = self.random.uniform(-12, 22) * np.sin(np.pi * np.minimum(1, age / note.duration_s))
        for time_s, bend, level in zip(times, np.clip(8192 + cents * 40.96, 0, 16383).astype(int), 104 + swell):
            events += [
                (time_s, bytes([0xE0 | channel, bend & 127, bend >> 7])),
                (time_s, bytes([0xB0 | channel, 11, int(level)])),
            ]
        return events + note_events(player.notes, channel)


def synthesised(players: Sequence[Player], rate: int, random: np.random.Generator) -> np.ndarray:
    """From a table of random partials for each player: from a bare sine to a bright reed with a weak fundamental."""
    sound, cycle = np.zeros(round(SCENE_S * rate)), 2 * np.pi * np.arange(2048) / 2048
    for player in players:
        numbers = np.arange(1, random.choice((1, 2, 3, 3, 4, 5, 6, 8, 12, 20)) + 1)
        levels = numbers ** -random.uniform(0.3, 2) * 10 ** (random.normal(0, random.uniform(0, 6), len(numbers)) / 20)
        tables = np.cumsum(levels[:, None] * np.sin(numbers[:, None] * cycle), 0) / np.linalg.norm(levels)
        attack_s, decay, vibrato = (
            random.uniform(0.003, 0.06),
            random.choice((0, 0, 1, 3)),
            random.choice((0, 0, 0.01, 0.03)),
        )
        for note in player.notes:
            age, hertz = np.arange(int((note.duration_s + 0.02) * rate)) / rate, 440 * 2 ** (
                (note.pitch + random.normal(0, 0.05) - 69) / 12
            )
            cycles = hertz * (age + vibrato / 36 * np.sin(36 * age)) + random.random()
            tone = tables[min(len(numbers), int(rate / 2 / hertz)) - 1][(2048 * cycles).astype(int) % 2048]
            level = np.minimum(1, np.minimum(age / attack_s, age[::-1] / 0.02)) * np.exp(-decay * age)
            sound[int(note.onset_s * rate) :][: len(age)] += (
                0.03 * 10 ** (player.gain_db / 20) * (note.velocity / 90) ** 2 * level * tone
            )
    return sound


def in_a_room(sound: np.ndarray, rate: int, random: np.random.Generator) -> np.ndarray:
    """Adds reverberation and coloured noise."""
    if random.random() < 0.75:
        age = np.arange(rate) / rate
        echo = random.normal(size=rate) * 10 ** (-3 * age / random.uniform(0.15, 1.6))
        echo *= 10 ** (random.uniform(-18, 0) / 20) / np.linalg.norm(echo)
        echo[0] = 1
        sound = scipy.signal.fftconvolve(sound, echo)[: len(sound)]
    noise = scipy.signal.lfilter([1], [1, -random.uniform(0.3, 0.99)], random.normal(size=len(sound)))
    return sound + noise / noise.std() * (sound.std() + 1e-5) * 10 ** (-random.uniform(12, 70) / 20)
