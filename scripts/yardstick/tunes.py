"""Writing down a hummed or played tune, with and without a pattern library."""

import json
import sys
from collections import defaultdict
from pathlib import Path
from statistics import fmean

import numpy as np
from harness import Figures, Json, Run, f_measure, read_tsv

SCALES = (1, 2, 1 / 2)  # a tune in 2/4 may as well be written in 4/4
SAME_METRE = {"2/2": "4/4", "2/4": "4/4", "12/8": "6/8", "3/8": "3/4"}


def _table(same: np.ndarray) -> np.ndarray:
    """Edit distances of the transcription's first i notes to the best stretch of the tune that ends at j."""
    table, steps = np.zeros((same.shape[0] + 1, same.shape[1] + 1), int), np.arange(same.shape[1] + 1)
    for i, row in enumerate(same, 1):
        best = np.concatenate(([i], np.minimum(table[i - 1, :-1] + ~row, table[i - 1, 1:] + 1)))
        table[i] = np.minimum.accumulate(best - steps) + steps
    return table


def _matched(same: np.ndarray) -> list[tuple[int, int]]:
    table, pairs = _table(same), []
    i, j = same.shape[0], int(table[-1].argmin())
    while i and j:
        if table[i, j] == table[i - 1, j - 1] + (not same[i - 1, j - 1]):
            i, j = i - 1, j - 1
            pairs += [(i, j)] * bool(same[i, j])
        elif table[i, j] == table[i - 1, j] + 1:
            i -= 1
        else:
            j -= 1
    return pairs


def _score(answer: Json, tune: list[dict[str, str]], least_notes: int, metre: str) -> Figures:
    """One minus the edits a note that turn the transcription into a stretch of the tune, in its best key.

    `pitches` compares pitches alone. `written` wants the pitch and the time to the next note, under the best of SCALES.
    Grace notes are left out, and of notes struck together the highest of voice 1 counts.
    """
    line: dict[float, int] = defaultdict(int)
    for note in answer.get("notes", []):
        if not note.get("grace") and note["voice"] == 1 and note["staff"] == 1:
            line[note["position"]] = max(line[note["position"]], round(note["pitch"]))
    figures = {"pitches": 0.0, "written": 0.0} | ({"downbeat_f": 0.0, "metre": 0.0} if metre else {})
    if len(line) < 3:
        return figures
    places = sorted(line)
    pitches, gaps = np.array([line[p] for p in places[:-1]]), np.diff(places)
    true_pitches = np.tile([int(row["pitch"]) for row in tune[:-1]], 2)  # players go round again
    true_gaps = np.tile(np.diff([float(row["position"]) for row in tune]), 2)

    def accuracy(same: np.ndarray) -> float:
        edits = _table(same)[-1].min() + max(0, least_notes - len(pitches))
        return 1 - edits / max(least_notes, len(pitches))

    middle = round(np.median(pitches) - np.median(true_pitches))
    keys = [pitches[:, None] - shift == true_pitches for shift in range(middle - 8, middle + 9)]
    keys = sorted(keys, key=accuracy, reverse=True)[:2]
    written = max(
        (key & (abs(gaps[:, None] * scale - true_gaps) < 0.01) for key in keys for scale in SCALES), key=accuracy
    )
    figures |= {"pitches": accuracy(keys[0]), "written": accuracy(written)}
    if metre:
        bars, pairs = {round(bar["position"], 3) for bar in answer["bars"]}, _matched(keys[0])
        found = {j for i, j in pairs if round(places[i], 3) in bars}
        true = {j for _, j in pairs if tune[j % (len(tune) - 1)]["downbeat"] == "1"}
        figures["downbeat_f"] = f_measure(len(true & found), len(found), len(true)) if pairs else 0.0
        figures["metre"] = SAME_METRE.get(answer["time_signature"], answer["time_signature"]) == SAME_METRE.get(
            metre, metre
        )
    return figures


def tunes(run: Run, name: str) -> Figures:
    """SET:LIBRARY. `others` is learnt from other tunes of the kind, and `own` from those and the tunes themselves."""
    name, _, library = name.partition(":")
    folder, database = run.data / "tunes" / name, run.scratch / "library.db"
    flags: dict[str, list[object]] = {
        "none": ["--no-patterns"],
        "built-in": [],
        "others": ["--db", database],
        "own": ["--db", database],
    }
    if (library := library or "built-in") not in flags or not folder.is_dir():
        sys.exit(f"give SET:LIBRARY, with a folder of tunes/ and one of {', '.join(flags)}")
    settings = json.loads((folder / "set.json").read_text())
    if library in ("others", "own"):
        books = run.scratch / "books"
        books.mkdir()
        for file in (f for c in settings[library] for f in (run.data / "collections" / c).iterdir()):
            if library == "own" or file.stem not in settings["known"]:
                (books / file.name).write_bytes(file.read_bytes())
        run.must("index", "--db", database, books)
        run.must("patterns", "learn", "--db", database)

    rows = []
    for case in run.sample(read_tsv(folder / "truth.tsv")):
        answer = run.first("transcribe", run.data / case["recording"], *flags[library])
        rows.append(
            _score(answer, read_tsv(folder / f"{case['tune']}.tsv"), settings["least_notes"], case["time_signature"])
        )
        if run.each:
            print(
                Path(case["recording"]).name, case["tune"], *(f"{key}={value:.2f}" for key, value in rows[-1].items())
            )
    return {key: fmean(row[key] for row in rows) for key in rows[0]} | {"cases": len(rows)}


def lead_sheets(run: Run, name: str) -> Figures:
    """Whole recordings, written to ABC and read back with their repeats, against the tune once through.

    `written` is as above. `length` is the sheet's notes over the tune's, and `whole` is `written` times the lesser
    of that ratio and its inverse.
    """
    folder = run.data / "tunes" / name

    def score(file: Path) -> Figures:
        sheet, tune = run.scratch / f"{file.stem}.abc", read_tsv(folder / f"{file.stem.split('-')[0]}.tsv")
        run.call("transcribe", file, "-o", sheet, *run.extra)
        lines = run.call("notes", sheet, "--format", "json").stdout.splitlines()
        notes = [note for line in lines for note in json.loads(line)["notes"]]
        written = _score({"notes": [note | {"staff": 1} for note in notes]}, tune, 25, "")["written"]
        excess = len({note["position"] for note in notes}) / len(tune)
        return {"written": written, "length": excess, "whole": written * min(excess, 1 / max(excess, 1e-9))}

    return run.average(folder.glob("*.opus"), score)
