"""The figures of docs/analysis.md that the yardstick does not give. Usage: PYTHONPATH=scripts analysis.py [CHECK...]"""

import random
import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import Any

from measuring import BINARY, measure
from synthetic import Note, answers, note_events, read_notes, write_midi


def merged(notes: list[Note], path: Path) -> Path:
    return write_midi(path, note_events(notes))


def fugues(data: Path, scratch: Path) -> None:
    """Keyboard scores name voices by staff, so only notes that touch within one written voice are a sure link."""
    shares = []
    for score in sorted(data.glob("piano/train/Bach-Fugue*/score.musicxml")):
        written = [note for note in answers(BINARY, "notes", score)[0]["notes"] if not note.get("grace")]
        file = merged(
            [Note(note["onset_s"], note["duration_s"], note["pitch"]) for note in written], scratch / "fugue.mid"
        )
        true, found = links(written), links(answers(BINARY, "notes", file, "--voices", "melodic")[0]["notes"])
        shares.append(len(true & found) / len(true))
    print(f"fugues: written links found={fmean(shares):.3f} cases={len(shares)}")


def links(notes: list[dict[str, Any]]) -> set[tuple[int, int, int]]:
    ordered = sorted(notes, key=lambda note: (note["voice"], note["onset_s"]))
    return {
        (round(1000 * b["onset_s"]), a["pitch"], b["pitch"])
        for a, b in pairwise(ordered)
        if a["voice"] == b["voice"] and abs(a["onset_s"] + a["duration_s"] - b["onset_s"]) < 0.01
    }


def hidden_lines(data: Path, scratch: Path) -> None:
    """16 notes of one part, against the pieces with their tracks merged, among collections/others."""
    chance = random.Random(1)
    for name, files, parts in (
        ("alto or tenor", sorted(data.glob("collections/chorales/*.krn")), (1, 2)),
        ("pop melody", sorted(data.glob("collections/pop909/*.mid"))[:300], (0,)),
    ):
        folder, queries = scratch / name, []
        folder.mkdir()
        for file in files:
            notes, part = read_notes(BINARY, file), chance.choice(parts)
            merged(notes, folder / f"{file.stem}.mid")
            line = [note for note in notes if note.part == part]
            queries.append(merged(line[chance.randrange(len(line) - 16) :][:16], scratch / f"{file.stem}.mid"))
        database = scratch / f"{name}.db"
        subprocess.run(
            [BINARY, "index", "--db", database, folder, data / "collections/others"], check=True, capture_output=True
        )
        results = answers(BINARY, "search", "--db", database, "--top", 1, *queries)
        first = sum(
            Path(hit["source"]).stem == Path(result["query"]).stem for result in results for hit in result["hits"]
        )
        print(f"{name} in one track: first={first / len(queries):.3f} cases={len(queries)}")


def seeds(data: Path, _: Path) -> None:
    """An alignment of the full table (E <= 0.01) is found if a seeded one runs with it for half its length."""
    cells, recalls = [], []
    for file in sorted(data.glob("repeats/themes/*.mid")):
        seeded, full = (
            answers(BINARY, "repeats", file, "--alignments", *flag.split())[0] for flag in ("", "--exhaustive")
        )
        cells.append(seeded["cells"] / seeded["table_cells"])
        wanted = [alignment for alignment in full["alignments"] if alignment["log10_evalue"] <= -2]
        recalls.append(fmean(any(follows(one, other) for other in seeded["alignments"]) for one in wanted))
    print(f"self-search: cells={fmean(cells):.3f} found={fmean(recalls):.3f} cases={len(cells)}")


def follows(one: dict[str, Any], other: dict[str, Any]) -> bool:
    (first, *_, last), (other_first, *_, other_last) = one["times_s"], other["times_s"]
    return one["whole_texture"] == other["whole_texture"] and all(
        min(last[side], other_last[side]) - max(first[side], other_first[side]) >= (last[side] - first[side]) / 2
        for side in (0, 1)
    )


if __name__ == "__main__":
    measure({"fugues": fugues, "hidden-lines": hidden_lines, "seeds": seeds}, sys.argv[1:])
