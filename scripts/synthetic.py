"""Makes synthetic music for fits, measures and benchmarks: notes to MIDI files, and MIDI files to sound."""

import array
import json
import random
import struct
import subprocess
import wave
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

FONTS = {
    "fluid": Path("/usr/share/sounds/sf2/FluidR3_GM.sf2"),
    "musescore": Path("/usr/share/sounds/sf3/MuseScore_General_Lite.sf3"),
    "tim": Path("/usr/share/sounds/sf2/TimGM6mb.sf2"),  # no fit hears this one
}

Event = tuple[float, bytes]  # seconds, and a MIDI message


@dataclass
class Note:
    onset_s: float
    duration_s: float
    pitch: int
    velocity: int = 80
    part: int = 0

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


def answers(binary: Path, *words: object) -> list[dict[str, Any]]:
    """The JSON lines of one call."""
    done = subprocess.run(
        [str(binary), *map(str, words), "--format", "json"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )
    return [json.loads(line) for line in done.stdout.splitlines()]


def read_notes(binary: Path, file: Path) -> list[Note]:
    notes = answers(binary, "notes", file)[0]["notes"]
    return [
        Note(n["onset_s"], n["duration_s"], n["pitch"], n["velocity"], n["part"] - 1)
        for n in notes
        if not n.get("grace")
    ]


def note_events(notes: Iterable[Note], channel: int = 0) -> list[Event]:
    return [
        event
        for note in notes
        for event in (
            (note.onset_s, bytes([0x90 | channel, note.pitch, note.velocity])),
            (note.onset_s + max(note.duration_s, 0.002), bytes([0x80 | channel, note.pitch, 0])),
        )
    ]


def write_midi(path: Path, events: Iterable[Event]) -> Path:
    """One track, with a tick to a millisecond. At the same tick, notes start last."""
    track, now = bytearray(), 0
    for tick, _, message in sorted(
        (max(0, round(1000 * time_s)), message[0] >> 4 == 9, message) for time_s, message in events
    ):
        delay, now = tick - now, tick
        track += (
            bytes(0x80 | delay >> shift & 0x7F for shift in (21, 14, 7) if delay >> shift)
            + bytes([delay & 0x7F])
            + message
        )
    track += b"\0\xff\x2f\0"
    path.write_bytes(b"MThd" + struct.pack(">IHHH", 6, 0, 1, 500) + b"MTrk" + struct.pack(">I", len(track)) + track)
    return path


def render(midi: Path, sound: Path, font: str, *options: str) -> Path:
    subprocess.run(
        ["fluidsynth", "-niq", "-r", "22050", *options, "-F", sound, FONTS[font], midi], check=True, capture_output=True
    )
    return sound


def write_sound(path: Path, samples: Iterable[float], rate: int = 16000) -> Path:
    """16 bits, from samples between -1 and 1."""
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes(array.array("h", (round(32767 * sample) for sample in samples)).tobytes())
    return path


def random_piece(chance: random.Random, bars: int) -> list[Note]:
    """A melody in eighths over chords in halves, two seconds to a bar. Four-bar phrases tend to come back."""
    scale, notes = (0, 2, 4, 5, 7, 9, 11), []
    phrases: list[list[int]] = []
    for start in range(0, bars, 4):
        if len(phrases) < 2 or chance.random() < 0.6:
            phrases.append([chance.randrange(14) for _ in range(32)])
            phrase = phrases[-1]
        else:
            phrase = chance.choice(phrases[-8:])
        for i, degree in enumerate(phrase):
            notes.append(Note(2 * start + i / 4, 0.24, 60 + 12 * (degree // 7) + scale[degree % 7]))
            if i % 4 == 0:
                notes += [
                    Note(2 * start + i / 4, 0.95, low + scale[(degree + up) % 7], 60) for low, up in ((36, 0), (48, 2))
                ]
    return notes
