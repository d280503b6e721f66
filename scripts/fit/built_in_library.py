#!/usr/bin/python3
"""Learns a built-in pattern library from $MUSICBLAST_DATA.

    built_in_library.py piano build/musicblast indexer/patterns/resources/piano.patterns
    built_in_library.py tunes build/musicblast indexer/patterns/resources/tunes.patterns

The piano's holds the rhythms of single bars. The one for tunes also holds figures of a bar or two that at least three
tunes share, and no whole tune. It leaves out the tunes on which the transcriber is measured, and their relatives.
"""

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

DATA = Path(os.environ.get("MUSICBLAST_DATA", "."))
HEADERS = {
    "piano": """musicblast patterns 1
# The built-in library, written by scripts/fit/built_in_library.py: rhythms counted in the scores of (n)ASAP
# (Foscarin et al. 2020; Peter et al. 2023; CC BY-NC-SA 4.0).
""",
    "tunes": """musicblast patterns 2
# The built-in library for tunes, written by scripts/fit/built_in_library.py: rhythms and short figures counted in
# MTC-FS-INST 2.0 (Meertens Institute; CC BY-NC-SA) and in books of dance tunes. docs/accuracy.md has their credits.
""",
}
MOST_RHYTHMS = 1500
MOST_FIGURES = 9000
EVERY_NTH_SONG = 3  # so that songs and dance tunes weigh about the same

Json = dict[str, Any]


def answers(binary: Path, *words: object) -> list[Json]:
    output = subprocess.check_output([binary, *map(str, words), "--format", "json"])
    return [json.loads(line) for line in output.splitlines()]


def learn_piano(binary: Path, database: Path, hold_out: bool) -> list[Json]:
    from piano_data import held_out, training_folders

    folders = [folder for folder in training_folders() if not (hold_out and held_out(folder))]
    answers(binary, "index", "--db", database, *(folder / "score.musicxml" for folder in folders))
    answers(binary, "patterns", "learn", "--db", database, "--kind", "rhythm", "--min-count", 2)
    return [pattern for pattern in answers(binary, "patterns", "list", "--db", database) if pattern["bars"] == 1]


def learn_tunes(binary: Path, database: Path) -> list[Json]:
    measured = set(json.loads((DATA / "tunes/played/set.json").read_text())["known"])
    dances = [file for file in sorted((DATA / "collections/tunebooks").iterdir()) if file.stem not in measured]
    songs = sorted((DATA / "collections/dutch-folk").iterdir())[::EVERY_NTH_SONG]
    for files in (dances, songs):
        answers(binary, "index", "--db", database, *files)
    hummed = sorted((DATA / "collections/hum-songs").iterdir())
    found = answers(binary, "search", "--db", database, "--top", 100, "--evalue", 0.01, *hummed)
    answers(binary, "remove", "--db", database, *{hit["source"] for line in found for hit in line["hits"]})

    answers(binary, "patterns", "learn", "--db", database)
    listed = answers(binary, "patterns", "list", "--db", database, "--kind", "rhythm")
    rhythms = [pattern for pattern in listed if pattern["bars"] == 1 and pattern["pieces"] >= 3]
    listed = answers(binary, "patterns", "list", "--db", database, "--kind", "melody")
    figures = sorted((pattern for pattern in listed if pattern["pieces"] >= 3), key=lambda pattern: -pattern["pieces"])
    return rhythms[:MOST_RHYTHMS] + figures[:MOST_FIGURES]


def text_of(patterns: list[Json], least_successions: int) -> str:
    labels = {pattern["id"]: f"w{number}" for number, pattern in enumerate(patterns, 1)}
    lines = []
    for pattern in patterns:
        label = f"{labels[pattern['id']]} " if pattern["kind"] == "rhythm" else ""
        fields = [f"{label}accepted {pattern['music']}", f"count {pattern['count']}", f"pieces {pattern['pieces']}"]
        if pattern["key_fifths"] is not None:
            fields.append(f"key {pattern['key_fifths']}")
        successors = [one for one in pattern["followers"] if one["id"] in labels and one["count"] >= least_successions]
        if successors:
            fields.append("next " + " ".join(f"{labels[one['id']]}*{one['count']}" for one in successors))
        lines.append("; ".join(fields) + "\n")
    return "".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("library", choices=HEADERS)
    parser.add_argument("binary", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--hold-out", action="store_true", help="leave out the pieces on which the decoder is tuned")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        database = Path(scratch) / "library.db"
        if arguments.library == "piano":
            text = text_of(learn_piano(arguments.binary, database, arguments.hold_out), 1)
        else:
            text = text_of(learn_tunes(arguments.binary, database), 6)
    arguments.output.write_text(HEADERS[arguments.library] + text)


if __name__ == "__main__":
    main()
