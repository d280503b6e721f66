"""Are E-values honest in collections of every size, and is a true hit significant? An honest median for decoys is 0.69,
with 1% at or under 0.01. Use: PYTHONPATH=scripts python3 -m measure.evalues [PART...]

MUSICBLAST_WORK may name the folder of `scripts/fit/tail --work`, to use its databases again."""

import os
import random
import statistics
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from measuring import BINARY, measure
from synthetic import answers

REAL = ("dutch-folk", "tunebooks", "chants", "chorales", "hymns", "manuscripts", "lieder", "pop909", "arrangements")
DECOYS = {"hums": "hum", "typed": "melody", "taps": "tap", "played": "", "long": "", "songs": ""}
DECOYS_EACH = 60
Notes = list[dict[str, Any]]


def database_of(name: str, data: Path, scratch: Path) -> Path:
    database, folder = Path(os.environ.get("MUSICBLAST_WORK", scratch)) / f"{name}.db", data / "collections" / name
    if not database.exists():
        if name == "synthetic":
            (folder := scratch / name).mkdir()
            model = database_of("dutch-folk", data, scratch)
            subprocess.run([BINARY.parent / "scripts/synthesise", model, folder, "1000000"], check=True)
        answers(BINARY, "index", "--db", database, folder)
    return database


def report(name: str, databases: Sequence[Path], *words: object) -> None:
    options = [word for database in databases for word in ("--db", database)]
    lines = answers(BINARY, "search", *options, "--top", 1, "--evalue", "inf", *words)
    best = [line["hits"][0]["evalue"] for line in lines]
    alarms = statistics.fmean(evalue <= 0.01 for evalue in best)
    median = statistics.median(best)
    print(f"{name}: median_evalue={median:.2f} false_alarms={alarms:.3f} cases={len(best)}", flush=True)


def typed(option: str, texts: Iterable[str]) -> list[str]:
    return [word for text in texts for word in (option, text)]


def as_text(pitches: Iterable[int], notes: Notes) -> str:
    spans = [b["onset_s"] - a["onset_s"] for a, b in zip(notes, notes[1:])] + [notes[-1]["duration_s"]]
    return " ".join(f"{pitch}:{max(round(48 * span), 1)}/24" for pitch, span in zip(pitches, spans))


def tunes_of(files: Iterable[Path]) -> list[Notes]:
    return [piece["notes"] for piece in answers(BINARY, "notes", *files)]


def sizes(data: Path, scratch: Path) -> None:
    """The yardstick's decoys in other collections. The two large ones would take hours with --exhaustive."""
    answers(BINARY, "index", "--db", scratch / "100.db", *sorted((data / "collections/others").iterdir())[7::20])
    collections: dict[str, tuple[list[Path], list[str]]] = {
        "100": ([scratch / "100.db"], ["--exhaustive"]),
        "2,000": ([database_of("others", data, scratch)], ["--exhaustive"]),
        "all real": ([database_of(name, data, scratch) for name in REAL], []),
        "a million": ([database_of("synthetic", data, scratch)], []),
    }
    for size, (databases, plan) in collections.items():
        for kind, hearing in DECOYS.items():
            files = sorted((data / f"search/decoy-{kind}").glob("q*"))
            sample = files[:: len(files) // DECOYS_EACH][:DECOYS_EACH]
            report(f"{kind} among {size}", databases, *plan, *(["--as", hearing] if hearing else []), *sample)


def options(data: Path, scratch: Path) -> None:
    """Dance tunes upside down among folk songs, typed in the ways that the yardstick's decoys leave out."""
    others = [database_of("others", data, scratch)]
    tunes = [notes[:48] for notes in tunes_of(sorted((data / "collections/tunebooks").iterdir())[::100])]
    pitches = [[136 - note["pitch"] for note in notes] for notes in tunes]
    report("48 notes, iterated", others, "--iterations", 3, *typed("--notes", map(as_text, pitches, tunes)))
    report("12 notes without durations", others, *typed("--notes", (" ".join(map(str, p[:12])) for p in pitches)))
    contours = ["*" + "".join("RUD"[(b > a) - (b < a)] for a, b in zip(p[:18], p[1:])) for p in pitches]
    report("Parsons code", others, *typed("--parsons", contours))


def wrong_notes(data: Path, scratch: Path) -> None:
    """The share of fragments with one wrong note that find their own tune with E <= 0.01, among 2,000."""
    files = sorted((data / "collections/others").iterdir())[::16]
    tunes = [(file, notes) for file, notes in zip(files, tunes_of(files)) if len(notes) >= 30]
    database, chance = database_of("others", data, scratch), random.Random(1)
    for length in (14, 30):
        for wrong in (0, 1, length // 2, length - 1):
            texts = []
            for _, notes in tunes:
                first = chance.randrange(len(notes) - length + 1)
                pitches = [note["pitch"] for note in notes[first:][:length]]
                pitches[wrong] += chance.choice((-3, -2, -1, 1, 2, 3))
                texts.append(as_text(pitches, notes[first:][:length]))
            lines = answers(BINARY, "search", "--db", database, "--evalue", 0.01, "--top", 30, *typed("--notes", texts))
            found = [any(hit["source"] == str(file) for hit in line["hits"]) for (file, _), line in zip(tunes, lines)]
            print(f"note {wrong + 1} of {length} wrong: significant={statistics.fmean(found):.3f} cases={len(found)}")


if __name__ == "__main__":
    measure({"sizes": sizes, "options": options, "wrong-notes": wrong_notes}, sys.argv[1:])
