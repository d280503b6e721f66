"""`repeats` on one piece: against real time, against the full table, and on pieces that do nothing but repeat."""

import random
from pathlib import Path

from benchmarks.search import timed
from synthetic import Note, note_events, random_piece, write_midi


def run(binary: Path, data: Path | None, scratch: Path) -> None:
    file = write_midi(scratch / "piece.mid", note_events(random_piece(random.Random(1), 600)))
    ways: dict[str, list[str]] = {"seeded": [], "full table": ["--exhaustive"], "motifs": ["--find", "motifs"]}
    for name, options in ways.items():
        seconds = timed(binary, "repeats", file, *options).seconds
        print(f"20 synthetic minutes, {name}: {1200 / seconds:,.0f} times real time")
    if data:
        answer = timed(binary, "repeats", *sorted(data.glob("piano/test/*/*.mid")))
        music_s = sum(line["sections"][-1]["end_s"] for line in answer.lines)
        print(f"{len(answer.lines)} piano performances: {music_s / answer.seconds:,.0f} times real time")
    for name, bar in (("note", [60]), ("bar", [60, 64, 67, 72, 71, 67])):
        notes = [Note(i / 4, 0.2, pitch) for i, pitch in enumerate(bar * 10_000)]
        answer = timed(binary, "repeats", write_midi(scratch / "loop.mid", note_events(notes)))
        patterns = len(answer.lines[0]["patterns"])
        print(f"one {name} 10,000 times: {answer.seconds:.2f} s, {answer.mebibytes:.0f} MiB, {patterns} patterns")
