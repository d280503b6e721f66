"""The figures of docs/recordings.md that the yardstick does not give.

Usage: PYTHONPATH=scripts recordings.py [CHECK...]
"""

import csv
import random
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import mir_eval.transcription
import numpy as np
import scipy.io.wavfile
from measuring import BINARY, measure
from synthetic import Note, answers, note_events, read_notes, render, write_midi, write_sound


def indexed(scratch: Path, *paths: Path) -> Path:
    subprocess.run([BINARY, "index", "--db", scratch / "index.db", *paths], check=True, capture_output=True)
    return scratch / "index.db"


def share_found(database: Path, wanted: dict[Path, set[str]], top: int, *options: str) -> float:
    """Of the queries that have one of their wanted pieces, by file name, among the best hits."""
    results = answers(BINARY, "search", "--db", database, "--top", top, "--evalue", "inf", *options, *wanted)
    return sum(
        any(Path(hit["source"]).stem in wanted[Path(one["query"])] for hit in one["hits"]) for one in results
    ) / len(wanted)


def convert(*words: object) -> None:
    subprocess.run(["ffmpeg", "-nostdin", "-loglevel", "error", "-y", *map(str, words)], check=True)


def truth_of(folder: Path) -> dict[Path, set[str]]:
    with (folder / "truth.tsv").open() as file:
        return {folder / row["query"]: set(row["relevant"].split(",")) for row in csv.DictReader(file, delimiter="\t")}


def with_pink_noise(file: Path, copy: Path) -> Path:
    rate, stored = scipy.io.wavfile.read(file)
    sound, hertz = stored - stored.mean(), np.fft.rfftfreq(len(stored), 1 / rate)
    noise = np.fft.irfft(
        np.fft.rfft(np.random.default_rng(1).normal(size=len(sound))) * (hertz > 20) / np.sqrt(hertz + 1), len(sound)
    )
    sound += noise / noise.std() * sound.std() * 10 ** (-15 / 20)
    return write_sound(copy, sound / abs(sound).max(), rate)


def rooms(data: Path, scratch: Path) -> None:
    """hum-audio as it is, with pink noise at 15 dB, and through 32 kbit/s MP3."""
    database, clean = indexed(scratch, data / "collections/hum-songs", data / "collections/others"), truth_of(
        data / "search/hum-audio"
    )
    noisy = {with_pink_noise(file, scratch / file.name): songs for file, songs in clean.items()}
    compressed = {scratch / f"{file.stem}.mp3": songs for file, songs in clean.items()}
    pairs = list(zip(clean, compressed))
    for batch in (pairs[i : i + 50] for i in range(0, len(pairs), 50)):
        outputs = [word for i, (_, copy) in enumerate(batch) for word in ("-map", i, "-b:a", "32k", copy)]
        convert(*(word for file, _ in batch for word in ("-i", file)), *outputs)
    versions = {"clean": clean, "noise": noisy, "mp3": compressed}
    print(
        "hum-audio top10:",
        *(f"{name}={share_found(database, queries, 10, '--as', 'hum'):.3f}" for name, queries in versions.items()),
    )


def guess(data: Path, scratch: Path) -> None:
    database = indexed(scratch, data / "collections/hum-songs")
    for kind in ("hum", "tap"):
        queries = truth_of(data / f"search/{kind}-audio")
        right = sum(
            answer["as"] == kind for answer in answers(BINARY, "search", "--db", database, "--top", 1, *queries)
        )
        print(f"{kind}-audio: guessed={right / len(queries):.3f} cases={len(queries)}")


def quartets(data: Path, scratch: Path) -> None:
    """Ten seconds of a solo part, against the quartet recordings among collections/others."""
    wanted = {}
    for file in sorted(data.glob("audio/solo/*.flac")):
        for start_s in (0, 5, 10, 14):
            query = scratch / f"{file.stem}-{start_s}.wav"
            convert("-ss", start_s, "-t", 10, "-i", file, query)
            wanted[query] = {file.stem.rsplit("-", 1)[0]}
    database = indexed(scratch, *data.glob("audio/quartet/*.flac"), data / "collections/others")
    print(f"solo part in its quartet: first={share_found(database, wanted, 1):.3f} cases={len(wanted)}")


def pop(data: Path, scratch: Path) -> None:
    """16 melody notes, against 100 songs that no fit has seen, in a sound font that none has heard."""
    chance, wanted, songs = random.Random(1), {}, scratch / "songs"
    songs.mkdir()
    for file in sorted(data.glob("collections/pop909/*.mid"))[:100]:
        render(file, songs / f"{file.stem}.wav", "tim")
        melody = [note for note in read_notes(BINARY, file) if note.part == 0]
        for i in range(3):
            query = note_events(melody[chance.randrange(len(melody) - 16) :][:16])
            wanted[write_midi(scratch / f"{file.stem}-{i}.mid", query)] = {file.stem}
    database = indexed(scratch, songs, data / "collections/others")
    print(f"pop melody in rendered songs: top10={share_found(database, wanted, 10):.3f} cases={len(wanted)}")


def scores_of(true: list[Note], found: list[Note]) -> tuple[float, float]:
    """F of frames of 10 ms, and of onsets within 100 ms."""
    want, got = (
        {(frame, n.pitch) for n in notes for frame in range(round(100 * n.onset_s), round(100 * n.end_s))}
        for notes in (true, found)
    )
    spans = [
        (np.array([(n.onset_s, n.end_s) for n in notes]), np.array([2 ** (n.pitch / 12) for n in notes]))
        for notes in (true, found)
    ]
    matches = mir_eval.transcription.match_notes(*spans[0], *spans[1], onset_tolerance=0.1, offset_ratio=None)
    return 2 * len(want & got) / (len(want) + len(got)), 2 * len(matches) / (len(true) + len(found))


def instruments(data: Path, scratch: Path) -> None:
    """Half a minute each of six pieces, in a sound font that the fit has not heard, with the polyphony not given."""
    chorales, pianos = (
        sorted(data.glob("collections/chorales/*.krn"))[::62],
        sorted(data.glob("piano/test/*/*.mid"))[::5],
    )
    for name, program, files in (
        ("piano", 0, pianos),
        ("guitar", 24, chorales),
        ("choir", 52, chorales),
        ("strings", 48, chorales),
    ):
        figures = []
        for file in files:
            distinct = {(note.onset_s, note.pitch): note for note in read_notes(BINARY, file) if note.onset_s < 30}
            notes = [replace(note, duration_s=max(0.05, note.duration_s - 0.02)) for note in distinct.values()]
            midi = write_midi(scratch / "piece.mid", [(0, bytes([0xC0, program])), *note_events(notes)])
            figures.append(scores_of(notes, read_notes(BINARY, render(midi, scratch / "piece.wav", "tim"))))
        frame_f, note_f = np.mean(figures, 0)
        print(f"{name}: frame_f={frame_f:.3f} note_f={note_f:.3f}")


if __name__ == "__main__":
    measure({check.__name__: check for check in (rooms, guess, quartets, pop, instruments)}, sys.argv[1:])
