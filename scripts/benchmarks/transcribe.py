"""The transcriber and the learning of patterns, at two sizes each."""

import random
import subprocess
import time
from dataclasses import replace
from pathlib import Path

from synthetic import Note, note_events, random_piece, read_notes, write_midi


def timed(binary: Path, *words: object) -> tuple[float, float]:
    """Seconds and peak MiB of one call."""
    start = time.monotonic()
    done = subprocess.run(["/usr/bin/time", "-f", "%M", binary, *map(str, words)], check=True, capture_output=True)
    return time.monotonic() - start, int(done.stderr.split()[-1]) / 1024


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
        seconds, mib = timed(binary, "transcribe", file, "--free", "--threads", 1, "-o", scratch / "take.musicxml")
        print(
            f"transcribe, {minutes} min of {'real' if data else 'synthetic'} playing, "
            f"{len(notes):,} notes, one thread: "
            f"{seconds:.2f} s, {60 * minutes / seconds:.0f} times real time, {mib:.0f} MiB"
        )
    chance = random.Random(1)
    for count in (1000, 10000):
        tunes = "".join(f"X:{number}\nM:2/4\nL:1/16\nK:G\n{random_tune(chance)}\n\n" for number in range(count))
        (scratch / "tunes.abc").write_text(tunes)
        timed(binary, "index", "--db", scratch / f"{count}.db", scratch / "tunes.abc")
        seconds, mib = timed(binary, "patterns", "learn", "--db", scratch / f"{count}.db")
        print(f"patterns learn, {count:,} synthetic tunes: {seconds:.2f} s, {mib:.0f} MiB")


def random_tune(chance: random.Random) -> str:
    beats = (["4"], ["2", "2"], ["3", ""], ["2", "", ""], ["", "", "", ""])
    return "|".join(
        "".join(chance.choice("DEFGABcd") + length for _ in range(2) for length in chance.choice(beats))
        for _ in range(16)
    )
