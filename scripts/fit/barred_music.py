"""Music whose notes have known places in known bars: piano performances, scores, and pop arrangements.

The data is (n)ASAP (CC BY-NC-SA 4.0), OpenScore Lieder (CC0), Craig Sapp's edition of Bach's chorales (CC BY-NC-SA) and
POP909 (MIT), under $MUSICBLAST_DATA.
"""

import json
import os
import pickle
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mido
import numpy as np
from piano_data import beat_grid, load, training_folders

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("MUSICBLAST_DATA", "."))
POP_SONGS = 420
POP_SECTION_BEATS = 96


@dataclass
class Barred:
    """Notes are in the order of `beat`, which counts beats from the first one."""

    onset: np.ndarray
    duration: np.ndarray
    pitch: np.ndarray
    velocity: np.ndarray
    beat: np.ndarray
    pedals: np.ndarray
    count: np.ndarray  # for each beat, its place in its bar from 0
    metre: list[str]  # for each beat; empty where the bars do not fit the time signature
    performed: bool
    staff: np.ndarray  # 1 or 2 in the piano's part of a score, and else 0

    def select(self, notes: np.ndarray) -> "Barred":
        names = ("onset", "duration", "pitch", "velocity", "beat", "staff")
        return replace(self, **{name: getattr(self, name)[notes] for name in names})


def is_compound(metre: str) -> bool:
    return int(metre.split("/")[0]) in (6, 9, 12, 24)


def beats_in(metre: str) -> int:
    return int(metre.split("/")[0]) // (3 if is_compound(metre) else 1)


def beat_quarters(metre: str) -> float:
    return (12 if is_compound(metre) else 4) / int(metre.split("/")[1])


def performance(path: Path) -> Barred | None:
    """Nothing if the marked beats disagree with the notes' places, as they do in a few performances."""
    played = load(path)
    grid, lengths = beat_grid(played)
    played = played.select(np.flatnonzero(~np.isnan(played.position)))
    played = played.select(np.lexsort((played.onset, played.position.round(3))))
    metre = json.loads((path.parent / "piece.json").read_text())["time"]
    at = np.clip(np.searchsorted(grid, played.position + 0.002) - 1, 0, len(grid) - 1)
    lead = beats_in(metre)  # a bar is put before the first beat, for an upbeat
    beat = np.maximum.accumulate(np.maximum(lead + at + (played.position - grid[at]) / lengths[at], 0))
    starts = np.flatnonzero(played.downbeat)
    if np.mean(abs(beat * 48 - np.round(beat * 48)) < 0.1) < 0.8 or len(starts) < 4:
        return None
    beats = np.arange(-lead, len(grid))
    bar = np.clip(np.searchsorted(starts, beats, side="right") - 1, 0, len(starts) - 2)
    sizes = np.diff(starts)[bar]
    metres = [metre if size == beats_in(metre) else "" for size in sizes]
    count = (beats - starts[bar]) % sizes
    notes = played.onset, played.duration, played.pitch, played.velocity, beat
    return Barred(*notes, played.pedals, count, metres, True, np.zeros(len(beat)))


def score(answer: dict[str, Any]) -> Barred:
    """From the JSON of `transcribe`. A short first bar is an upbeat, and a bar that a repeat sign cuts is joined."""
    notes = sorted((note for note in answer["notes"] if not note.get("grace")), key=lambda note: note["position"])
    starts = [bar["position"] for bar in answer["bars"]]
    places: list[float] = []
    count: list[int] = []
    metres: list[str] = []
    for bar, end in zip(answer["bars"], [*starts[1:], np.inf]):
        metre = bar["time_signature"]
        beat = beat_quarters(metre)
        length = min(end - bar["position"], beats_in(metre) * beat)
        ends_bar = not places or bar["position"] - places[-count[-1] - 1] < beats_in(metre) * beat - 0.01
        if length < beats_in(metre) * beat - 0.01 and places and ends_bar:
            continue
        origin = bar["position"] + length - beats_in(metre) * beat if not places else bar["position"]
        while places and places[-1] >= origin - 0.01:
            del places[-1], count[-1], metres[-1]
        places += [origin + k * beat for k in range(beats_in(metre))]
        count += range(beats_in(metre))
        metres += [metre] * beats_in(metre)
    columns = [np.array([note[key] for note in notes]) for key in ("onset_s", "duration_s", "pitch", "position")]
    onset, duration, pitch, position = columns
    beats = np.interp(position, [*places, places[-1] + beat], np.arange(len(places) + 1))
    piano = {note["part"] for note in notes if note["staff"] == 2}
    staff = np.array([min(note["staff"], 2) if note["part"] in piano else 0 for note in notes])
    velocity, pedals = np.full(len(notes), 64), np.zeros((0, 2))
    return Barred(onset, duration, pitch, velocity, beats, pedals, np.array(count), metres, False, staff)


def scores(collection: str) -> Iterator[Barred]:
    files = sorted((DATA / "collections" / collection).iterdir())
    command = [ROOT / "build/musicblast", "transcribe", "--format", "json", "--threads", "1", *files]
    with subprocess.Popen(
        [str(word) for word in command], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        assert process.stdout
        for line in process.stdout:
            answer = json.loads(line)
            if len(answer["bars"]) >= 8:
                yield score(answer)


def read_pop(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Rows of (onset, duration, pitch, velocity, quarter notes), and of the pedal's (down, up)."""
    midi = mido.MidiFile(path)
    events = [
        (int(tick), message)
        for track in midi.tracks
        for tick, message in zip(np.cumsum([message.time for message in track]), track)
    ]
    notes: list[list[float]] = []
    pedals: list[list[float]] = []
    sounding: dict[tuple[int, int], list[float]] = {}
    now, last_tick, tick_s, pedal_down = 0.0, 0, 0.5 / midi.ticks_per_beat, False
    for tick, message in sorted(events, key=lambda event: event[0]):
        now, last_tick = now + (tick - last_tick) * tick_s, tick
        if message.type == "set_tempo":
            tick_s = message.tempo / 1e6 / midi.ticks_per_beat
        elif message.type == "note_on" and message.velocity > 0:
            notes.append([now, 0.1, message.note, message.velocity, tick / midi.ticks_per_beat])
            sounding[message.channel, message.note] = notes[-1]
        elif message.type in ("note_on", "note_off") and (note := sounding.pop((message.channel, message.note), None)):
            note[1] = now - note[0]
        elif message.type == "control_change" and message.control == 64 and (message.value >= 64) != pedal_down:
            pedal_down = not pedal_down
            pedals += [[now, now]] if pedal_down else []
            pedals[-1][1] = now
    return np.array(notes), np.array(pedals).reshape(-1, 2)


def pop_bar_phase(sixteenths: np.ndarray, pitch: np.ndarray, duration: np.ndarray) -> int | None:
    """The sixteenth of 16 on which new, low and long bass notes fall, if one stands out."""
    weights = np.zeros(16)
    before = -1
    for at in np.unique(sixteenths):
        here = np.flatnonzero(sixteenths == at)
        bass = here[pitch[here].argmin()]
        if pitch[bass] <= pitch[(sixteenths >= at - 2) & (sixteenths < at + 6)].min() and pitch[bass] < 60:
            weights[at % 16] += (1 if pitch[bass] % 12 != before else 0.3) * np.sqrt(min(duration[bass], 2))
            before = pitch[bass] % 12
    second, first = np.argsort(weights)[-2:]
    on_halves = weights[first] + weights[(first + 8) % 16] > 0.55 * weights.sum()
    return int(first) if on_halves and weights[first] > 1.12 * weights[second] else None


def pop_sections(path: Path) -> Iterator[Barred]:
    """POP909's files follow the beat but have no true bar lines. These are labelled by a rule, where it is sure."""
    notes, pedals = read_pop(path)
    turn = np.exp(2j * np.pi * 4 * notes[:, 4]).mean()
    if abs(turn) < 0.6:  # not on a grid of sixteenths
        return
    sixteenths = np.round(4 * notes[:, 4] - np.angle(turn) / (2 * np.pi)).astype(int)
    for start in range(sixteenths[0], sixteenths[-1] - 2 * POP_SECTION_BEATS, 4 * POP_SECTION_BEATS):
        chosen = (sixteenths >= start) & (sixteenths < start + 4 * POP_SECTION_BEATS)
        onset, duration, pitch, velocity, _ = notes[chosen].T
        phase = pop_bar_phase(sixteenths[chosen], pitch, duration) if chosen.sum() > 100 else None
        if phase is not None:
            beat = (sixteenths[chosen] - phase - (start - phase) // 16 * 16) / 4
            count = np.arange(int(beat[-1]) + 1) % 4
            yield Barred(onset, duration, pitch, velocity, beat, pedals, count, ["4/4"] * len(count), True, 0 * beat)


def pop() -> Iterator[Barred]:
    """Leaves out the songs on which the transcriber is measured."""
    measured = {folder.name for folder in (DATA / "piano/pop").iterdir()}
    files = [file for file in sorted((DATA / "collections/pop909").iterdir()) if file.stem not in measured]
    for file in files[::2][:POP_SONGS]:
        yield from pop_sections(file)


def all_music(cache: Path | None) -> dict[str, dict[str, list[Barred]]]:
    """By source, and then by piece, since a piece may have several performances. `cache` keeps it between runs."""
    if cache and cache.exists():
        return dict(pickle.loads(cache.read_bytes()))
    piano = {
        folder.name: [one for path in sorted(folder.glob("*.mid")) if (one := performance(path))]
        for folder in training_folders()
    }
    music = {"piano": {name: versions for name, versions in piano.items() if versions}}
    for source, pieces in ("lieder", scores("lieder")), ("chorales", scores("chorales")), ("pop", pop()):
        music[source] = {str(number): [piece] for number, piece in enumerate(pieces)}
    if cache:
        cache.write_bytes(pickle.dumps(music))
    return music
