"""The figures of `yardstick search` on those songs alone that scripts/fit/scores holds out.

Use: PYTHONPATH=scripts python3 -m measure.held_out [SET...]
"""

import csv
import ctypes
import json
import sys
from functools import partial
from pathlib import Path
from statistics import fmean

from measuring import BINARY, measure
from synthetic import answers

SETS = (
    "hum-tracks",
    "hum-middle",
    "hum-audio",
    "hum-pop",
    "tap-onsets",
    "tap-audio",
    "typed",
    "played",
    "played-groups",
)
XXH3 = ctypes.CDLL("libxxhash.so.0").XXH3_64bits
XXH3.restype = ctypes.c_uint64


def is_held_out(case: dict[str, str]) -> bool:
    """As in scripts/fit/cases.hpp."""
    name = min([*case["relevant"].split(","), *filter(None, case["ignored"].split(","))]).encode()
    return XXH3(name, ctypes.c_size_t(len(name))) % 3 == 0


def search(name: str, data: Path, scratch: Path) -> None:
    folder, database = data / "search" / name, scratch / "collection.db"
    settings = json.loads((folder / "set.json").read_text())
    answers(BINARY, "index", "--db", database, *(data / "collections" / each for each in settings["collections"]))
    with (folder / "truth.tsv").open() as file:
        cases = [case for case in csv.DictReader(file, delimiter="\t") if is_held_out(case)]
    options = ["--top", 100, "--evalue", "inf", *(["--as", settings["as"]] if settings["as"] else [])]
    lines = answers(BINARY, "search", "--db", database, *options, *(folder / case["query"] for case in cases))
    hits = {Path(line["query"]).name: line["hits"] for line in lines}
    ranks = []
    for case in cases:
        stems = dict.fromkeys(Path(hit["source"]).stem for hit in hits.get(case["query"], []))
        pieces = [stem for stem in stems if stem not in case["ignored"].split(",")]
        ranks.append(next((k for k, stem in enumerate(pieces, 1) if stem in case["relevant"].split(",")), 1000))
    top10, mrr = fmean(rank <= 10 for rank in ranks), fmean(1 / rank if rank <= 20 else 0 for rank in ranks)
    print(f"{name}, held-out songs: top10={top10:.3f} mrr={mrr:.3f} cases={len(cases)}", flush=True)


if __name__ == "__main__":
    measure({name: partial(search, name) for name in SETS}, sys.argv[1:])
