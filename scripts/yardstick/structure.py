"""Phrases, voices and repeated segments."""

import json
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

import mir_eval.pattern
from harness import SAME_ONSET_S, Figures, NoteFinder, NoteKey, Run, f_measure, key_of, read_tsv


def phrases(run: Run, _: str) -> Figures:
    """F of phrase starts, on the exact note; the start of the tune does not count."""

    def score(file: Path) -> Figures:
        true = [float(row["start_s"]) for row in read_tsv(file.with_suffix(".tsv"))]
        found = sorted({segment["start_s"] for segment in run.first("segment", file).get("segments", [])})[1:]
        right = sum(any(abs(t - f) <= SAME_ONSET_S for f in found) for t in true)
        return {"f": f_measure(right, len(found), len(true))}

    return run.average((run.data / "phrases").glob("*.mid"), score)


def _links(notes: Iterable[tuple[object, NoteKey]]) -> set[tuple[NoteKey, NoteKey]]:
    lines = defaultdict(list)
    for voice, key in notes:
        lines[voice].append(key)
    return {link for line in lines.values() for link in pairwise(sorted(line))}


def voices(run: Run, name: str) -> Figures:
    """F of the links between successive notes of a voice, as McLeod measures it."""

    def score(file: Path) -> Figures:
        truth = read_tsv(file.with_suffix(".tsv"))
        find = NoteFinder(map(key_of, truth))
        notes = run.first("notes", file, "--voices", "melodic").get("notes", [])
        true = _links((row["voice"], key_of(row)) for row in truth)
        found = _links((note["voice"], find(note)) for note in notes)
        return {"f": f_measure(len(true & found), len(found), len(true))}

    return run.average((run.data / "voices" / name).glob("*.mid"), score)


def repeats(run: Run, name: str) -> Figures:
    """The MIREX measures for the discovery of repeated themes and sections."""

    def score(file: Path) -> Figures:
        truth = json.loads(file.with_suffix(".json").read_text())
        find = NoteFinder(map(tuple, truth["notes"]))
        true = [
            [[find({"onset_s": t, "pitch": p}) for t, p in place] for place in pattern] for pattern in truth["patterns"]
        ]
        found = [
            [sorted({find(note) for note in place["notes"]}) for place in pattern["occurrences"]]
            for pattern in run.first("repeats", file).get("patterns", [])
        ]
        if not found:
            return {"establishment": 0.0, "occurrence": 0.0, "three_layer": 0.0}
        return {
            "establishment": mir_eval.pattern.establishment_FPR(true, found)[0],
            "occurrence": mir_eval.pattern.occurrence_FPR(true, found, thres=0.75)[0],
            "three_layer": mir_eval.pattern.three_layer_FPR(true, found)[0],
        }

    return run.average((run.data / "repeats" / name).glob("*.mid"), score)
