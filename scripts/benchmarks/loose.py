"""Search and `repeats --db` against the first release, on one thread, on real and synthetic collections."""

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.release import processor_time, release_binary

QUERY_SETS = {"typed": "typed", "hums": "hum-tracks", "taps": "tap-onsets", "played": "played-groups"}
PLANTED = ("family-tunes", "hum-songs", "tap-songs")
Queries = dict[Path, set[str]]  # with the names of the right pieces
Answers = list[dict[str, Any]]


def queries_of(data: Path, name: str, count: int) -> Queries:
    rows = [line.split("\t") for line in (data / "search" / name / "truth.tsv").read_text().splitlines()[1:]]
    return {data / "search" / name / row[0]: set(row[1].split(",")) for row in rows[1 :: len(rows) // count][:count]}


def answered(binary: Path, *words: object) -> tuple[float, Answers]:
    seconds, output = processor_time(binary, *words, "--format", "json")
    return seconds, [json.loads(line) for line in output.splitlines()]


def right_top_tens(answers: Answers, truth: Queries) -> set[str]:
    return {a["query"] for a in answers if {Path(hit["source"]).stem for hit in a["hits"]} & truth[Path(a["query"])]}


def compare_batches(sides: list[tuple[Path, Path]], kind: str, queries: Queries) -> None:
    """The time of each query after the first two, which load the collection."""
    milliseconds, found = [], []
    for binary, database in sides:
        search = ["search", "--db", database, "--evalue", "inf"]
        few, _ = answered(binary, *search, *list(queries)[:2])
        many, answers = answered(binary, *search, *queries)
        milliseconds.append(1000 * (many - few) / (len(queries) - 2))
        found.append(right_top_tens(answers, queries))
    before, now = milliseconds
    print(
        f"  {kind}: {now:.1f} ms against {before:.1f}, {before / now:.1f} times;"
        f" {len(found[0] & found[1])} of its {len(found[0])} right top tens, and {len(found[1] - found[0])} more",
        flush=True,
    )


def compare_repeats(sides: list[tuple[Path, Path]]) -> None:
    def significant(answers: Answers) -> Iterator[frozenset[str]]:
        for pair in answers:
            if pair["kind"] == "pair" and pair["evalue"] <= 0.01:
                yield frozenset(f"{piece['source']} {piece['number']}" for piece in pair["pieces"])

    runs = [answered(binary, "repeats", "--db", database) for binary, database in sides]
    before, now = (set(significant(answers)) for _, answers in runs)
    print(
        f"  repeats --db: {runs[1][0]:.1f} s against {runs[0][0]:.1f}, {runs[0][0] / runs[1][0]:.1f} times;"
        f" {len(before & now)} of its {len(before)} pairs with E <= 0.01, and {len(now - before)} more",
        flush=True,
    )


def indexed(binaries: list[Path], scratch: Path, name: str, folders: list[Path]) -> list[tuple[Path, Path]]:
    sides = [(binary, scratch / f"{name}-{side}.db") for side, binary in enumerate(binaries)]
    seconds = [processor_time(binary, "index", "--db", database, *folders)[0] for binary, database in sides]
    info = answered(binaries[1], "info", "--db", sides[1][1])[1][0]
    print(
        f"{name}: index takes {seconds[1] / seconds[0]:.2f} times as long,"
        f" and {info['bytes'] / info['notes']:.1f} bytes a note"
    )
    return sides


def run(binary: Path, data: Path | None, scratch: Path, size: int = 1_000_000) -> None:
    if not data:
        print("Skipped: it needs MUSICBLAST_DATA.")
        return
    binaries, planted = [release_binary(), binary], [data / "collections" / name for name in PLANTED]
    for name in ("dutch-folk", "tunebooks"):
        sides = indexed(binaries, scratch, name, [data / "collections" / name, *planted])
        for kind, queries in QUERY_SETS.items():
            compare_batches(sides, kind, queries_of(data, queries, 20 if kind == "played" else 50))
        compare_repeats(sides)

    (scratch / "synthetic").mkdir()
    synthesise = [binary.parent / "scripts/synthesise", scratch / "dutch-folk-1.db", scratch / "synthetic", size]
    subprocess.run([str(word) for word in synthesise], check=True)
    sides = indexed(binaries, scratch, f"{size:,} synthetic", [scratch / "synthetic", *planted])
    for kind in ("typed", "hums", "taps"):
        compare_batches(sides, kind, queries_of(data, QUERY_SETS[kind], 50))
    hums = list(queries_of(data, "hum-tracks", 7))
    alone = [
        sum(answered(program, "search", "--db", database, hum)[0] for hum in hums) / len(hums)
        for program, database in sides
    ]
    before, now = (1000 * seconds for seconds in alone)
    print(f"  one hum as a process: {now:.0f} ms against {before:.0f}, {before / now:.1f} times")
