"""`repeats --db` and `patterns learn` on synthetic collections of two sizes."""

import subprocess
from pathlib import Path

from benchmarks.search import ROOT, timed
from synthetic import answers

SIZES = (2_000, 20_000)


def run(binary: Path, data: Path | None, scratch: Path) -> None:
    tunes = data / "collections/dutch-folk" if data else ROOT / "corpora/resources/starter.abc"
    answers(binary, "index", "--db", scratch / "model.db", tunes)
    for size in SIZES:
        folder = scratch / str(size)
        folder.mkdir()
        command = [str(binary.parent / "scripts/synthesise"), str(scratch / "model.db"), str(folder), str(size)]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        answers(binary, "index", "--db", scratch / f"{size}.db", folder)
    for words in (["repeats", "--top", "1"], ["patterns", "learn"]):
        small, large = (timed(binary, *words, "--db", scratch / f"{size}.db") for size in SIZES)
        print(
            f"{words[0]}: {small.seconds:.2f} s for {SIZES[0]:,} melodies, {large.seconds:.2f} s and "
            f"{large.mebibytes:.0f} MiB for {SIZES[1]:,}: {large.seconds / small.seconds:.1f} times as long"
        )
