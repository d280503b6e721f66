"""Search and index against their baselines, on synthetic collections with real tunes planted in them."""

import json
import math
import random
import shutil
import statistics
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from humming import sung, tones_of, write_hum, write_track
from synthetic import Note, answers, note_events, write_midi

ROOT = Path(__file__).resolve().parents[2]
Column = dict[str, float]


@dataclass
class Queries:
    planted: list[Path]
    typed: list[Path]
    hums: dict[Path, set[str]]  # with the names or titles of the right pieces
    typed_decoys: list[Path]
    hum_decoys: list[Path]
    recordings: list[Path]  # of about 8 seconds


@dataclass
class Timed:
    seconds: float
    mebibytes: float
    lines: list[dict[str, Any]]


def timed(binary: Path, *words: object) -> Timed:
    command = ["/usr/bin/time", "-f", "%M", str(binary), *map(str, words), "--format", "json"]
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if done.returncode and not done.stdout:
        raise SystemExit(f"{words[0]} failed: {done.stderr}")
    return Timed(seconds, int(done.stderr.split()[-1]) / 1024, [json.loads(line) for line in done.stdout.splitlines()])


def batch_ms(binary: Path, database: Path, files: list[Path], *options: object) -> tuple[float, list[dict[str, Any]]]:
    """The time of each further query once the collection is loaded, as the baselines have it, and the answers."""
    few = timed(binary, "search", "--db", database, *options, *files[:2])
    many = timed(binary, "search", "--db", database, *options, *files)
    return 1000 * (many.seconds - few.seconds) / (len(files) - 2), many.lines


def real_queries(data: Path) -> Queries:
    def some(name: str, count: int) -> dict[Path, set[str]]:
        rows = [line.split("\t") for line in (data / "search" / name / "truth.tsv").read_text().splitlines()[1:]]
        return {data / "search" / name / row[0]: set(row[1].split(",")) for row in rows[:: max(1, len(rows) // count)]}

    planted = [data / "collections/family-tunes", data / "collections/hum-songs"]
    decoys = list(some("decoy-typed", 400)), list(some("decoy-hums", 140))
    return Queries(planted, list(some("typed", 400)), some("hum-tracks", 48), *decoys, list(some("hum-audio", 100)))


def synthetic_queries(binary: Path, tunes: Path, folder: Path) -> Queries:
    """Twelve notes with a wrong one, and hums; decoys are the same with their pitches in reverse."""
    files = [tunes] if tunes.is_file() else sorted(path for path in tunes.rglob("*") if path.is_file())[:100]
    pieces = [piece for piece in answers(binary, "notes", *files) if len(piece["notes"]) >= 20][:100]
    chance = random.Random(1)
    queries = Queries(files, [], {}, [], [], [])
    for number, piece in enumerate(pieces):
        tones = tones_of(piece["notes"])[:20]
        backwards = [(pitch, length) for (pitch, _), (_, length) in zip(reversed(tones), tones)]
        for name, some, typed in (("typed", tones, queries.typed), ("decoy", backwards, queries.typed_decoys)):
            notes = [Note(sum(t[1] for t in some[:k]), some[k][1], int(some[k][0])) for k in range(min(12, len(some)))]
            chance.choice(notes).pitch += 1
            typed.append(write_midi(folder / f"{name}{number}.mid", note_events(notes)))
        names = {piece["title"] or Path(piece["source"]).stem}
        queries.hums[write_track(folder / f"hum{number}.pv", sung(tones, number))] = names
        queries.hum_decoys.append(write_track(folder / f"decoy{number}.pv", sung(backwards, number)))
        queries.recordings.append(write_hum(folder / f"hum{number}.wav", sung(tones, number)))
    return queries


def significant(lines: list[dict[str, Any]]) -> set[tuple[str, str, int]]:
    return {(a["query"], hit["source"], hit["number"]) for a in lines for hit in a["hits"] if hit["evalue"] <= 0.01}


def right_in_top_ten(lines: list[dict[str, Any]], truth: dict[Path, set[str]]) -> set[str]:
    return {
        answer["query"]
        for answer in lines
        if any({Path(hit["source"]).stem, hit["title"]} & truth[Path(answer["query"])] for hit in answer["hits"][:10])
    }


def kept(found: set[Any], wanted: set[Any]) -> float:
    return 100 * len(found & wanted) / len(wanted) if wanted else math.nan


def measure_index(binary: Path, database: Path, sources: list[Path], extra: Path) -> Column:
    one = timed(binary, "index", "--db", database, "--threads", 1, *sources)
    database.unlink()
    both = timed(binary, "index", "--db", database, *sources)
    info = answers(binary, "info", "--db", database)[0]
    added = timed(binary, "index", "--db", database, extra)
    return {
        "index, s": both.seconds,
        "index, MiB": both.mebibytes,
        "index, all threads against one": one.seconds / both.seconds,
        "index one more file, ms": 1000 * added.seconds,
        "bytes a note": info["bytes"] / info["notes"],
    }


def measure_search(binary: Path, database: Path, queries: Queries) -> Column:
    hums = list(queries.hums)
    command = [binary.parent / "scripts/baselines", database, hums[0], *queries.typed[:4]]
    printed = dict(line.split() for line in subprocess.check_output(command, text=True).splitlines())
    print(f"{database.stem}: parasail's fastest is {printed.pop('parasail_function')}", flush=True)
    base = {name: float(value) for name, value in printed.items()}
    parasail_ms = base["parasail_ms"]

    typed_ms, _ = batch_ms(binary, database, queries.typed)
    single_ms, _ = batch_ms(binary, database, queries.typed, "--threads", 1)
    exhaustive_ms, _ = batch_ms(binary, database, queries.typed[:100], "--exhaustive")
    wide = ["search", "--db", database, "--top", 100, "--evalue", 0.01, *queries.typed]
    wanted = significant(timed(binary, *wide, "--exhaustive").lines)
    alone = [timed(binary, "search", "--db", database, file) for file in queries.typed[:41]]
    alone_ms = 1000 * statistics.median(run.seconds for run in alone)
    hum_ms, hummed = batch_ms(binary, database, hums, "--evalue", "inf")
    hum_exhaustive_ms, all_hummed = batch_ms(binary, database, hums, "--evalue", "inf", "--exhaustive")
    column = {
        "parasail, ms": parasail_ms,
        "typed, ms": typed_ms,
        "typed against parasail": parasail_ms / typed_ms,
        "typed, % of exhaustive hits kept": kept(significant(timed(binary, *wide).lines), wanted),
        "typed --seeded, % kept": kept(significant(timed(binary, *wide, "--seeded").lines), wanted),
        "typed, all threads against one": single_ms / typed_ms,
        "typed --exhaustive, ms": exhaustive_ms,
        "typed --exhaustive against parasail": parasail_ms / exhaustive_ms,
        "one typed search as a process, ms": alone_ms,
        "that process against parasail": parasail_ms / alone_ms,
        "that process, MiB": max(run.mebibytes for run in alone),
        "frame DTW, ms": base["dtw_ms"],
        "hum, ms": hum_ms,
        "hum against frame DTW": base["dtw_ms"] / hum_ms,
        "hum against --exhaustive": hum_exhaustive_ms / hum_ms,
        "hum, % of right top tens kept": kept(*(right_in_top_ten(a, queries.hums) for a in (hummed, all_hummed))),
    }
    for kernel in (f"{kind}_{stage}" for stage in ("scan", "narrow") for kind in ("typed", "hum", "tap")):
        label, cells_per_s = kernel.replace("_", " "), base[f"{kernel}_cells_per_s"]
        column[f"{label}, cells a cycle"] = cells_per_s / base["cycles_per_s"]
        column[f"{label} against its scalar twin"] = cells_per_s / base[f"{kernel}_scalar_cells_per_s"]
    for name, decoys in (("typed", queries.typed_decoys), ("hum", queries.hum_decoys)):
        lines = timed(binary, "search", "--db", database, "--top", 1, "--evalue", "inf", *decoys).lines
        best = [answer["hits"][0]["evalue"] for answer in lines if answer["hits"]]
        column[f"{name} decoys, median E"] = statistics.median(best)
        column[f"{name} decoys, % with E <= 0.01"] = 100 * statistics.fmean(e <= 0.01 for e in best)
    return column


def draw(columns: dict[int, Column], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.2), layout="tight")
    axes = figure.subplots()
    for row in ("frame DTW, ms", "parasail, ms", "hum, ms", "typed --exhaustive, ms", "typed, ms"):
        style = "o--" if row.startswith(("frame", "parasail")) else "o-"
        axes.loglog(list(columns), [column[row] for column in columns.values()], style, label=row[:-4])
    axes.set(xlabel="melodies (synthetic)", ylabel="milliseconds a query")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def run(
    binary: Path,
    data: Path | None,
    scratch: Path,
    tunes: Path | None = None,
    sizes: list[int] | None = None,
    plot: Path | None = None,
) -> None:
    if data and not tunes:
        tunes, queries = data / "collections/dutch-folk", real_queries(data)
        answers(binary, "index", "--db", scratch / "small.db", queries.planted[1], data / "collections/others")
    else:
        tunes = tunes or ROOT / "corpora/resources/starter.abc"
        queries = synthetic_queries(binary, tunes, scratch)
        answers(binary, "index", "--db", scratch / "small.db", tunes)
    seconds = statistics.median(
        timed(binary, "search", "--db", scratch / "small.db", file).seconds for file in queries.recordings[:41]
    )
    print(f"a recording of about 8 s, as a whole process on a small collection: {1000 * seconds:.0f} ms")

    extra = Path(shutil.copy(queries.typed_decoys.pop(), scratch / "extra.mid"))
    real = scratch / "real.db"
    columns = {"real": measure_index(binary, real, [tunes, *queries.planted], extra)}
    columns["real"] |= measure_search(binary, real, queries)
    answers(binary, "index", "--db", scratch / "model.db", tunes)
    for size in sizes or [10_000]:
        folder, database = scratch / "synthetic", scratch / f"{size}.db"
        folder.mkdir()
        subprocess.run([binary.parent / "scripts/synthesise", scratch / "model.db", folder, str(size)], check=True)
        columns[str(size)] = measure_index(binary, database, [folder, *queries.planted], extra)
        columns[str(size)] |= measure_search(binary, database, queries)
        shutil.rmtree(folder)
        database.unlink()

    print("\n| | " + " | ".join(name if name == "real" else f"{int(name):,} synthetic" for name in columns) + " |")
    print("|---|" + "--:|" * len(columns))
    for row in columns["real"]:
        values = (column[row] for column in columns.values())
        print(f"| {row} | " + " | ".join(f"{v:,.0f}" if v >= 100 else f"{v:.3g}" for v in values) + " |")
    if plot:
        draw({int(name): column for name, column in columns.items() if name != "real"}, plot)
