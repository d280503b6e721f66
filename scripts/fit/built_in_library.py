#!/usr/bin/python3
"""Learns the built-in pattern library from the scores of $MUSICBLAST_DATA/piano/train.

    built_in_library.py build/musicblast indexer/patterns/resources/built_in.patterns

It holds the rhythms of single bars with their counts, and no pitches. The scores are those of (n)ASAP (Foscarin et al.
2020; Peter et al. 2023; CC BY-NC-SA 4.0).
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

from piano_data import held_out, training_folders

HEADER = """musicblast patterns 1
# The built-in library, written by scripts/fit/built_in_library.py: rhythms counted in the scores of (n)ASAP
# (Foscarin et al. 2020; Peter et al. 2023; CC BY-NC-SA 4.0).
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--hold-out", action="store_true", help="leave out the pieces on which the decoder is tuned")
    arguments = parser.parse_args()
    scores = [
        folder / "score.musicxml" for folder in training_folders() if not (arguments.hold_out and held_out(folder))
    ]
    with tempfile.TemporaryDirectory() as scratch:
        database = ["--db", f"{scratch}/scores.db"]
        subprocess.run([arguments.binary, "index", *database, *scores], check=True)
        subprocess.run(
            [arguments.binary, "patterns", "learn", *database, "--kind", "rhythm", "--min-count", "2"], check=True
        )
        listed = subprocess.check_output([arguments.binary, "patterns", "list", *database, "--format", "json"])
    words = [pattern for pattern in map(json.loads, listed.splitlines()) if pattern["bars"] == 1]
    labels = {word["id"]: f"w{number}" for number, word in enumerate(words, 1)}
    lines = []
    for word in words:
        followers = " ".join(f"{labels[follower['id']]}*{follower['count']}" for follower in word["followers"])
        line = f"{labels[word['id']]} accepted {word['music']}; count {word['count']}; pieces {word['pieces']}"
        lines.append(f"{line}; next {followers}\n" if followers else f"{line}\n")
    arguments.output.write_text(HEADER + "".join(lines))


if __name__ == "__main__":
    main()
