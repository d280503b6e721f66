"""The figures of docs/recordings.md for played queries: with a backing, and as decoys.

Usage: PYTHONPATH=scripts playing.py [CHECK...]
"""

import csv
import subprocess
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import scipy.io.wavfile
from measuring import BINARY, measure
from synthetic import Event, Note, answers, note_events, render, write_midi

RATE = 22050
OPEN_STRINGS = (55, 62, 69, 76)
VIOLIN, STEEL_GUITAR = 40, 25
SIGNIFICANT = 0.01


def cases_of(data: Path, name: str) -> dict[Path, tuple[set[str], set[str]]]:
    """For each query, its right tunes and those that count neither way."""
    folder = data / "search" / name
    with (folder / "truth.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return {folder / row["query"]: (set(row["relevant"].split(",")), set(row["ignored"].split(","))) for row in rows}


def tune_books(data: Path, scratch: Path, without: Iterable[str] = ()) -> Path:
    books, database = data / "collections/tunebooks", scratch / "tunes.db"
    subprocess.run([BINARY, "index", "--db", database, books], check=True, capture_output=True)
    if unwanted := [file for name in without for file in books.glob(f"{name}.*")]:
        subprocess.run([BINARY, "remove", "--db", database, *unwanted], check=True, capture_output=True)
    return database


def search(database: Path, queries: Iterable[Path]) -> dict[Path, list[dict[str, Any]]]:
    found = answers(BINARY, "search", "--db", database, "--top", 30, "--evalue", "inf", *queries)
    return {Path(answer["query"]): answer["hits"] for answer in found}


def backing_of(tune: list[Note], cents: float) -> list[Event]:
    """A held drone, the open string below each note, and a guitar's strums, all in the player's tuning."""
    home = Counter(note.pitch for note in tune).most_common(1)[0][0]
    drone = [Note(0, tune[-1].end_s, 50 + (home - 50) % 12, 70)]
    stops = [
        Note(note.onset_s, note.duration_s - 0.005, strings[-2], 90)
        for note in tune
        if len(strings := [string for string in OPEN_STRINGS if string <= note.pitch]) > 1
    ]
    strums, triads = [], [{root, (root + third) % 12, (root + 7) % 12} for root in range(12) for third in (4, 3)]
    for first in range(0, len(tune), 4):
        notes = tune[first : first + 4]
        triad = max(triads, key=lambda triad: sum(note.pitch % 12 in triad for note in notes))
        chord = [pitch for pitch in range(45, 68) if pitch % 12 in triad]
        strums += [
            Note(note.onset_s + 0.006 * string, 0.25, pitch)
            for note in notes[::2]
            for string, pitch in enumerate(chord)
        ]
    bend, events = round(8192 + 40.96 * cents), []
    for channel, (program, notes) in enumerate(((VIOLIN, drone), (VIOLIN, stops), (STEEL_GUITAR, strums))):
        events += [(0.0, bytes([0xC0 | channel, program])), (0.0, bytes([0xE0 | channel, bend & 127, bend >> 7]))]
        events += note_events(notes, channel)
    return events


def with_backing(file: Path, scratch: Path) -> Path:
    """The backing is as loud as the recording, and in a sound font that no fit has heard."""
    heard = answers(BINARY, "notes", file, "--polyphony", 1)[0]["notes"]
    tune = [Note(note["onset_s"], note["duration_s"], note["pitch"]) for note in heard]
    midi = write_midi(scratch / "backing.mid", backing_of(tune, median(note.get("cents", 0) for note in heard)))
    decode = ["ffmpeg", "-v", "error", "-i", str(file), "-ac", "1", "-ar", str(RATE), "-f", "f32le", "-"]
    sound = np.frombuffer(subprocess.run(decode, check=True, stdout=subprocess.PIPE).stdout, np.float32)
    backing = np.resize(scipy.io.wavfile.read(render(midi, scratch / "backing.wav", "tim"))[1].mean(1), len(sound))
    mix = sound / sound.std() + backing / backing.std()
    scipy.io.wavfile.write(scratch / f"{file.stem}.wav", RATE, (0.05 * mix).astype(np.float32))
    return scratch / f"{file.stem}.wav"


def backed(data: Path, scratch: Path) -> None:
    cases = {with_backing(file, scratch): truth for file, truth in cases_of(data, "played").items()}
    right = 0
    for query, hits in search(tune_books(data, scratch), cases).items():
        relevant, ignored = cases[query]
        right += next((name for hit in hits if (name := Path(hit["source"]).stem) not in ignored), "") in relevant
    print(f"played, with a synthetic backing: top1={right / len(cases):.3f} cases={len(cases)}")


def decoys(data: Path, scratch: Path) -> None:
    """Played excerpts against the tune books without their tunes' families. Each false alarm is listed."""
    cases = cases_of(data, "played")
    families = {name for relevant, ignored in cases.values() for name in relevant | ignored if name}
    best = {query: hits[0] for query, hits in search(tune_books(data, scratch, families), cases).items()}
    alarms = {query: hit for query, hit in best.items() if hit["evalue"] <= SIGNIFICANT}
    for query, hit in alarms.items():
        print(query.name, *sorted(cases[query][0]), "matches", hit["title"], f"E={hit['evalue']:.1g}")
    middle = median(hit["evalue"] for hit in best.values())
    print(f"played decoys: median_evalue={middle:.2f} false_alarms={len(alarms) / len(cases):.3f} cases={len(cases)}")


def no_music(data: Path, scratch: Path) -> None:
    """Synthetic speech, and noise of several colours."""
    words = (Path(__file__).resolve().parents[2] / "LICENSE").read_text().split()
    files = [scratch / f"{number}.wav" for number in range(24)]
    for number, file in enumerate(files[:16]):
        voice = ["-v", f"en+{'mf'[number % 2]}{1 + number // 4}", "-s", str(130 + 5 * number)]
        subprocess.run(["espeak-ng", *voice, "-w", str(file), " ".join(words[8 * number :][:36])], check=True)
    for number, file in enumerate(files[16:]):
        spectrum = np.fft.rfft(np.random.default_rng(number).normal(size=12 * RATE))
        noise = np.fft.irfft(spectrum / (200 + np.arange(len(spectrum))) ** (number / 6))
        scipy.io.wavfile.write(file, RATE, (0.1 * noise / noise.std()).astype(np.float32))
    best = [hits[0]["evalue"] for hits in search(tune_books(data, scratch), files).values()]
    significant = sum(evalue <= SIGNIFICANT for evalue in best)
    print(f"speech and noise: significant={significant} searched={len(best)} cases={len(files)}")


if __name__ == "__main__":
    measure({check.__name__: check for check in (backed, decoys, no_music)}, sys.argv[1:])
