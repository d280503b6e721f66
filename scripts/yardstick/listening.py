"""From files, recordings and performances to notes and scores."""

import json
import sys
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

import mir_eval.transcription
import mir_eval.util
import numpy as np
from harness import Figures, Json, NoteFinder, Run, f_measure, key_of, read_tsv, share

BEAT_WINDOW_S = 0.07
FRAME_S = 0.01
NOTE_SCALES = (1, 2, 1 / 2, 4, 1 / 4, 3 / 2, 2 / 3, 3, 1 / 3, 3 / 4, 4 / 3)
C_MAJOR_SCALE = [60, 62, 64, 65, 67, 69, 71, 72]


def _events_f(true: list[float], found: list[float]) -> float:
    matches = mir_eval.util.match_events(np.array(true), np.array(sorted(found)), BEAT_WINDOW_S)
    return f_measure(len(matches), len(found), len(true))


def _rhythm(pairs: list[tuple[dict[str, str], Json | None]]) -> float:
    """Share of steps between successive notes with the score's length, under one note scale for the piece.

    Steps within a chord count only where the transcription breaks the chord.
    """
    true, found = [], []
    for (row_a, note_a), (row_b, note_b) in pairwise(pairs):
        true.append(float(row_b["position"]) - float(row_a["position"]))
        found.append(note_b["position"] - note_a["position"] if note_a and note_b else np.inf)
    want, got = np.array(true), np.array(found)
    moves = (abs(want) > 1e-3) | (abs(got) > 1e-3)
    return max(float(np.mean(abs(got[moves] * scale - want[moves]) < 2e-3)) for scale in NOTE_SCALES)


def transcribe(run: Run, library: str) -> Figures:
    """`none`: no patterns; `built-in`: as shipped; `own`: a library learnt from the pieces' own scores."""
    pieces, database = run.data / "piano/test", run.scratch / "library.db"
    flags: dict[str, list[object]] = {"none": ["--no-patterns"], "built-in": [], "own": ["--db", database]}
    if library not in flags:
        sys.exit(f"the library is one of {', '.join(flags)}")
    if library == "own":
        run.must("index", "--db", database, *sorted(pieces.glob("*/score.musicxml")))
        run.must("patterns", "learn", "--db", database)

    def score(file: Path) -> Figures:
        truth, beats = read_tsv(file.with_suffix(".notes.tsv")), read_tsv(file.with_suffix(".beats.tsv"))
        piece = json.loads((file.parent / "piece.json").read_text())
        answer = run.first("transcribe", file, *flags[library])
        find = NoteFinder(map(key_of, truth))
        notes = {find(note): note for note in answer.get("notes", [])}
        pairs = [(row, notes.get(key_of(row))) for row in truth if row["grace"] == "0"]
        return {
            "rhythm": _rhythm(pairs),
            "beat_f": _events_f([float(b["time_s"]) for b in beats], answer.get("beats_s", [])),
            "downbeat_f": _events_f(
                [float(b["time_s"]) for b in beats if b["downbeat"] == "1"], answer.get("downbeats_s", [])
            ),
            "staff": share([bool(note and note["staff"] == int(row["staff"])) for row, note in pairs]),
            "spelling": share(
                [
                    bool(note and (note["step"], note["alter"]) == (row["step"], int(row["alter"])))
                    for row, note in pairs
                ]
            ),
            "key": answer.get("key_fifths") == piece.get("fifths", 0),
            "time_signature": answer.get("time_signature") == piece["time"],
        }

    return run.average(pieces.glob("*/*.mid"), score)


def align(run: Run, name: str) -> Figures:
    """F of (score note, played note) pairs. Score notes in unison stand for each other."""

    def score(file: Path) -> Figures:
        true = {key_of(row): row["score_ids"].split(",") for row in read_tsv(file.with_suffix(".notes.tsv"))}
        find = NoteFinder(true)
        matches = run.first("align", file.parent / "score.musicxml", file).get("matches", [])
        found = {find(match): match["score_id"] for match in matches}
        right = sum(score_id in true.get(key, []) for key, score_id in found.items())
        return {"f": f_measure(right, len(found), len(true))}

    return run.average((run.data / "piano" / name).glob("*/*.mid"), score)


def _frames(notes: Iterable[Json], with_voice: bool) -> set[tuple[int, int, int]]:
    return {
        (frame, round(note["pitch"]), int(note["voice"]) if with_voice else 0)
        for note in notes
        for frame in range(round(note["onset_s"] / FRAME_S), round((note["onset_s"] + note["duration_s"]) / FRAME_S))
    }


def _onsets_and_hertz(notes: list[Json]) -> tuple[np.ndarray, np.ndarray]:
    spans = [(note["onset_s"], note["onset_s"] + max(note["duration_s"], FRAME_S)) for note in notes]
    return np.array(spans).reshape(-1, 2), np.array([440 * 2 ** ((note["pitch"] - 69) / 12) for note in notes])


def audio(run: Run, name: str) -> Figures:
    """F of sounding pitches per 10 ms frame, the same with voices (1 is highest), and of notes within 100 ms."""

    def score(file: Path) -> Figures:
        true: list[Json] = [{k: float(v) for k, v in row.items()} for row in read_tsv(file.with_suffix(".tsv"))]
        polyphony = len({note["voice"] for note in true})
        if polyphony == 1:
            true = [note | {"voice": 1} for note in true]
        found = run.first("notes", file, "--polyphony", polyphony, "--voices", "melodic").get("notes", [])
        figures = {}
        for label, with_voice in (("frame_f", False), ("voice_f", True)):
            want, got = _frames(true, with_voice), _frames(found, with_voice)
            figures[label] = f_measure(len(want & got), len(got), len(want))
        matches = mir_eval.transcription.match_notes(
            *_onsets_and_hertz(true), *_onsets_and_hertz(found), onset_tolerance=0.1, offset_ratio=None
        )
        return figures | {"note_f": f_measure(len(matches), len(found), len(true))}

    return run.average((run.data / "audio" / name).glob("*.flac"), score)


def formats(run: Run, name: str) -> Figures:
    """Share of files read with notes; that end in a crash or a silent refusal; that say they hold a scale, misread."""

    def score(file: Path) -> Figures:
        done = run.call("notes", file, "--format", "json")
        pitches = [round(note["pitch"]) for line in done.stdout.splitlines() for note in json.loads(line)["notes"]]
        one_key = "tuning" in file.name or "velocity" in file.name  # these promise a scale but strike one key
        says_scale = not one_key and b"must hear a c-major scale" in file.read_bytes().lower()
        return {
            "read": bool(pitches),
            "crashed": done.returncode < 0 or (done.returncode != 0 and not done.stderr.strip()),
            "misread": says_scale and pitches != C_MAJOR_SCALE,
        }

    return run.average(filter(Path.is_file, (run.data / "formats" / name).rglob("*")), score)
