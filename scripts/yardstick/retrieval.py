"""Ranking quality, and the honesty of E-values."""

import json
import math
import time
from collections import Counter
from pathlib import Path
from statistics import fmean, median

from harness import Figures, Json, Run, f_measure, read_tsv, share

SIGNIFICANT = 0.01
HITS_ASKED = 100
RECIPROCAL_RANK_DEPTH = 20  # as in MIREX


def _sources(run: Run, collections: list[str]) -> list[Path]:
    """Pitch tracks are indexed only when they are named one by one."""
    folders = [run.data / "collections" / name for name in collections]
    return [path for folder in folders for path in sorted(folder.glob("*.tsv")) or [folder]]


def search(run: Run, name: str) -> Figures:
    folder = run.data / "search" / name
    settings = json.loads((folder / "set.json").read_text())
    database = run.scratch / "collection.db"
    run.must("index", "--db", database, *_sources(run, settings["collections"]))

    cases = run.sample(read_tsv(folder / "truth.tsv"))
    start = time.monotonic()
    hearing = ["--as", settings["as"]] if settings["as"] else []
    answers = run.lines("search", "--db", database, *hearing, "--top", HITS_ASKED, "--evalue", "inf",
                        *(folder / case["query"] for case in cases))  # fmt: skip
    cost = {"cases": len(cases), "ms_each": 1000 * (time.monotonic() - start) / len(cases)}
    by_query = {Path(answer["query"]).name: answer["hits"] for answer in answers}
    hits = [by_query.get(case["query"], []) for case in cases]
    if not cases[0]["relevant"]:
        return _calibration(hits) | cost

    rows = [_ranking(case, found) for case, found in zip(cases, hits)]
    if run.each:
        for case, row in zip(cases, rows):
            print(case["query"], case["relevant"], f"rank={1 / row['mrr']:.0f}" if row["mrr"] else "missed")
    return {key: fmean(row[key] for row in rows) for key in rows[0]} | cost


def _ranking(case: dict[str, str], hits: list[Json]) -> Figures:
    relevant = set(case["relevant"].split(","))
    evalues: dict[str, float] = {}  # in rank order, one entry a piece
    for hit in hits:
        evalues.setdefault(Path(hit["source"]).stem, hit["evalue"])
    for piece in case["ignored"].split(","):
        evalues.pop(piece, None)
    ranks = [rank for rank, piece in enumerate(evalues, 1) if piece in relevant]
    first = ranks[0] if ranks else math.inf
    return {
        "top1": first == 1,
        "top10": first <= 10,
        "mrr": 1 / first if first <= RECIPROCAL_RANK_DEPTH else 0.0,
        "map": sum(found / rank for found, rank in enumerate(ranks, 1)) / len(relevant),
        "significant": any(evalues.get(piece, math.inf) <= SIGNIFICANT for piece in relevant),
        "wrong": first > 1 and next(iter(evalues.values()), math.inf) <= SIGNIFICANT,
    }


def _calibration(hits: list[list[Json]]) -> Figures:
    """A decoy's best E-value is exponentially distributed if E-values are honest: median 0.69, 1% under 0.01."""
    best = [min((hit["evalue"] for hit in found), default=math.inf) for found in hits]
    return {"median_evalue": median(best), "false_alarms": share([e <= SIGNIFICANT for e in best])}


def timeline(run: Run, name: str) -> Figures:
    """The share of a tune's playing time that is given to it, and the share of the named time that is wrong."""
    database, recording = run.scratch / "collection.db", run.data / "timeline" / f"{name}.opus"
    run.must("index", "--db", database, run.data / "collections/tunebooks")
    truth = read_tsv(recording.with_suffix(".tsv"))
    segments = run.first("search", "--db", database, "--timeline", recording).get("segments", [])
    playing, right, named = 0, 0, 0
    for second in range(math.ceil(float(truth[-1]["end_s"]))):
        row = next((r for r in truth if float(r["start_s"]) <= second + 0.5 < float(r["end_s"])), None)
        found = next((Path(s["source"]).stem for s in segments if s["start_s"] <= second + 0.5 < s["end_s"]), None)
        playing += row is not None
        named += found is not None
        right += row is not None and found in f"{row['relevant']},{row['ignored']}".split(",")
    return {
        "found": right / playing,
        "wrong": 1 - right / max(1, named),
        "segments": len(segments),
        "tunes": len(truth),
    }


def relatives(run: Run, name: str) -> Figures:
    """Of the pairs of labelled pieces that `repeats --db` puts into one group, and of those that belong in one."""
    folder, database = run.data / "relatives" / name, run.scratch / "collection.db"
    collections = json.loads((folder / "set.json").read_text())["collections"]
    run.must("index", "--db", database, folder / "pieces", *_sources(run, collections))
    true = {row["piece"]: row["family"] for row in read_tsv(folder / "truth.tsv")}
    start, found = time.monotonic(), {piece: {piece} for piece in true}
    for line in run.lines("repeats", "--db", database):
        if line["kind"] in ("family", "duplicates"):
            group = set().union(*(found.get(Path(piece["source"]).stem, set()) for piece in line["pieces"]))
            found |= dict.fromkeys(group, group)

    def pairs(labels: list[object]) -> int:
        return sum(count * (count - 1) // 2 for count in Counter(labels).values())

    right = pairs([(true[piece], min(found[piece])) for piece in true])
    grouped, related = pairs([min(found[piece]) for piece in true]), pairs(list(true.values()))
    figures = {"f": f_measure(right, grouped, related), "precision": right / max(1, grouped), "recall": right / related}
    return figures | {"cases": len(true), "seconds": time.monotonic() - start}
