"""The yardstick's figures on those recordings alone that the networks for sound were not fitted on.

Usage: PYTHONPATH=scripts hearing.py [CHECK...]
"""

import subprocess
import sys
from functools import partial
from pathlib import Path

from measuring import BINARY, measure
from recording_parts import HELD_OUT_SONGS, recordings

YARDSTICK = Path(__file__).resolve().parents[1] / "yardstick/yardstick"


def link(data: Path, files: list[Path], part: Path) -> None:
    for file in files:
        target = part / file.relative_to(data)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.symlink_to(file)


def run(task: str, name: str, part: Path) -> None:
    subprocess.run([YARDSTICK, task, name, "--data", part, "--binary", BINARY], check=True)


def heard(task: str, name: str, data: Path, part: Path) -> None:
    for recording in recordings(data, name, held_out=True):
        link(data, list(recording.parent.glob(f"{recording.stem}.*")), part)
    run(task, name, part)


def sung_in_mix(data: Path, part: Path) -> None:
    """The held-out singers' queries, against all songs."""
    folder = data / "search/sung-in-mix"
    link(data, [data / "collections", folder / "set.json", *folder.glob("q*")], part)
    header, *rows = (folder / "truth.tsv").read_text().splitlines(keepends=True)
    rows = [row for row in rows if row.split("\t")[1] in HELD_OUT_SONGS]
    (part / "search/sung-in-mix/truth.tsv").write_text("".join([header, *rows]))
    run("search", "sung-in-mix", part)


if __name__ == "__main__":
    tasks = {"songs": "melody", "song-voices": "melody", "singing": "hear", "piano": "hear"}
    checks = {name: partial(heard, task, name) for name, task in tasks.items()}
    measure({**checks, "sung-in-mix": sung_in_mix}, sys.argv[1:])
