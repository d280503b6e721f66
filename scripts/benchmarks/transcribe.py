"""The transcriber against real time, at two lengths."""

import random
from dataclasses import replace
from pathlib import Path

from benchmarks.search import timed
from synthetic import Note, note_events, random_piece, read_notes, write_midi


def playing(binary: Path, data: Path | None, seconds: float) -> list[Note]:
    """Real performances end to end or, without the data, synthetic pieces at odd tempi."""
    files = sorted((data / "piano/test").glob("*/*.mid"), reverse=True) if data else []
    notes: list[Note] = []
    chance = random.Random(1)
    while not notes or notes[-1].onset_s < seconds:
        start_s, stretch = notes[-1].end_s + 1 if notes else 0, 1 if files else chance.uniform(0.83, 0.97)
        piece = read_notes(binary, files.pop()) if files else random_piece(chance, 32)
        notes += [replace(note, onset_s=start_s + stretch * note.onset_s) for note in piece]
    return [note for note in notes if note.onset_s < seconds]


def run(binary: Path, data: Path | None, scratch: Path) -> None:
    for minutes in (6, 60):
        notes = playing(binary, data, 60 * minutes)
        file = write_midi(scratch / "take.mid", note_events(notes))
        cost = timed(binary, "transcribe", file, "--free", "--threads", 1, "-o", scratch / "take.musicxml")
        print(
            f"transcribe, {minutes} min of {'real' if data else 'synthetic'} playing, "
            f"{len(notes):,} notes, one thread: "
            f"{cost.seconds:.2f} s, {60 * minutes / cost.seconds:.0f} times real time, {cost.mebibytes:.0f} MiB"
        )
