"""`align` against real time, and how its time and memory grow."""

import random
from dataclasses import replace
from pathlib import Path

from benchmarks.search import timed
from synthetic import note_events, random_piece, write_midi


def run(binary: Path, data: Path | None, scratch: Path) -> None:
    for bars in (300, 3000):
        chance = random.Random(1)
        notes = random_piece(chance, bars)
        played = [
            replace(note, onset_s=note.onset_s + chance.uniform(0, 0.04)) for note in notes if chance.random() > 0.03
        ]
        files = [
            write_midi(scratch / name, note_events(content))
            for name, content in (("score.mid", notes), ("played.mid", played))
        ]
        answer = timed(binary, "align", *files)
        cost = f"{answer.seconds:.2f} s, {answer.mebibytes:.0f} MiB"
        print(f"{len(notes):,} synthetic notes: {cost}, {2 * bars / answer.seconds:,.0f} times real time")
    if data:
        runs = [
            timed(binary, "align", file.parent / "score.musicxml", file)
            for file in sorted(data.glob("piano/test/*/*.mid"))
        ]
        music_s = sum(one.lines[0]["passes"][-1]["end_s"] for one in runs)
        speed = music_s / sum(one.seconds for one in runs)
        print(f"{len(runs)} piano performances: {speed:,.0f} times real time")
