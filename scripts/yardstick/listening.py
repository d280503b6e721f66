"""From files, recordings and performances to notes and scores."""

import json
import sys
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

import mir_eval.melody
import mir_eval.transcription
import mir_eval.util
import numpy as np
from harness import Figures, Json, NoteFinder, Run, f_measure, key_of, read_tsv, share

BEAT_WINDOW_S = 0.07
FRAME_S = 0.01
NOTE_SCALES = (1, 2, 1 / 2, 4, 1 / 4, 3 / 2, 2 / 3, 3, 1 / 3, 3 / 4, 4 / 3)
WRITTEN_SCALES = (1, 2, 1 / 2)
C_MAJOR_SCALE = [60, 62, 64, 65, 67, 69, 71, 72]


def _events_f(true: list[float], found: list[float]) -> float:
    matches = mir_eval.util.match_events(np.array(true), np.array(sorted(found)), BEAT_WINDOW_S)
    return f_measure(len(matches), len(found), len(true))


def _rhythm(pairs: list[tuple[dict[str, str], Json | None]], scales: Iterable[float] = NOTE_SCALES) -> float:
    """Share of gaps between successive onsets that have the score's length, under the best of `scales` for the piece.

    Gaps within a chord count only where the transcription breaks the chord.
    """
    true, found = [], []
    for (row_a, note_a), (row_b, note_b) in pairwise(pairs):
        true.append(float(row_b["position"]) - float(row_a["position"]))
        found.append(note_b["position"] - note_a["position"] if note_a and note_b else np.inf)
    want, got = np.array(true), np.array(found)
    moves = (abs(want) > 1e-3) | (abs(got) > 1e-3)
    return max(float(np.mean(abs(got[moves] * scale - want[moves]) < 2e-3)) for scale in scales)


def _fifths(note: Json) -> int:
    return "FCGDAEB".index(note["step"]) + 7 * int(note["alter"])


def _as_written(pairs: list[tuple[dict[str, str], Json | None]]) -> Figures:
    """`gaps` is `rhythm` with only the WRITTEN_SCALES.

    `values` is the share of notes with the score's length under that scale.
    """
    scale = max(WRITTEN_SCALES, key=lambda scale: _rhythm(pairs, [scale]))
    figures = {"gaps": _rhythm(pairs, [scale]), "same_scale": scale == 1}
    if pairs[0][0]["duration"]:
        figures["values"] = share(
            [bool(note and abs(note["duration"] * scale - float(row["duration"])) < 2e-3) for row, note in pairs]
        )
    return figures


def transcribe(run: Run, name: str) -> Figures:
    """LIBRARY[:PIECES]. `none`: no patterns; `built-in`: as shipped; `own`: learnt from the pieces' own scores."""
    library, _, folder = name.partition(":")
    pieces, database = run.data / "piano" / (folder or "test"), run.scratch / "library.db"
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
        figures = _as_written(pairs) | {
            "rhythm": _rhythm(pairs),
            "beat_f": _events_f([float(b["time_s"]) for b in beats], answer.get("beats_s", [])),
            "downbeat_f": _events_f(
                [float(b["time_s"]) for b in beats if b["downbeat"] == "1"], answer.get("downbeats_s", [])
            ),
            "time_signature": answer.get("time_signature") == piece["time"],
        }
        if not truth[0]["step"]:
            return figures
        # F sharp major written as G flat major is a fair choice, if it is kept to throughout.
        offsets = [_fifths(note) - _fifths(row) for row, note in pairs if note]
        return figures | {
            "staff": share([bool(note and note["staff"] == int(row["staff"])) for row, note in pairs]),
            "spelling": max(offsets.count(offset) for offset in (0, 12, -12)) / len(pairs),
            "key": (answer.get("key_fifths", 0.5) - piece.get("fifths", 0)) % 12 == 0,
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


def _heard(run: Run, file: Path) -> list[Json]:
    return [
        note | {"pitch": note["pitch"] + note.get("cents", 0) / 100}
        for note in run.first("notes", file).get("notes", [])
    ]


def hear(run: Run, name: str) -> Figures:
    """Notes within 50 cents and 50 or 100 ms, with no hint. Where the truth is in whole semitones, so are ours."""

    def score(file: Path) -> Figures:
        true: list[Json] = [{k: float(v) for k, v in row.items()} for row in read_tsv(file.with_suffix(".tsv"))]
        sung = any(note["pitch"] % 1 for note in true)
        found = _heard(run, file) if sung else run.first("notes", file).get("notes", [])
        figures = {}
        for label, window_s in (("note_f50", 0.05), ("note_f100", 0.1)):
            right = len(
                mir_eval.transcription.match_notes(
                    *_onsets_and_hertz(true), *_onsets_and_hertz(found), onset_tolerance=window_s, offset_ratio=None
                )
            )
            figures[label] = f_measure(right, len(found), len(true))
        return figures | {"precision": right / max(1, len(found)), "recall": right / len(true)}

    return run.average((f for f in (run.data / "audio" / name).glob("*") if f.suffix != ".tsv"), score)


def melody(run: Run, name: str) -> Figures:
    """MIREX's raw pitch, raw chroma and overall accuracy, of the notes of voice 1 against the singer's pitch."""

    def score(file: Path) -> Figures:
        times, true = np.loadtxt(file.with_suffix(".f0.tsv"), skiprows=1).T
        found = np.zeros(len(times))
        for note in _heard(run, file):
            if note["voice"] == 1:
                found[(times >= note["onset_s"]) & (times < note["onset_s"] + note["duration_s"])] = 440 * 2 ** (
                    (note["pitch"] - 69) / 12
                )
        voicing = mir_eval.melody.to_cent_voicing(times, true, times, found)
        return {
            "pitch": mir_eval.melody.raw_pitch_accuracy(*voicing),
            "chroma": mir_eval.melody.raw_chroma_accuracy(*voicing),
            "overall": mir_eval.melody.overall_accuracy(*voicing),
        }

    return run.average((run.data / "audio" / name).glob("*.opus"), score)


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
