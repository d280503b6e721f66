"""The figures of docs/transcribing.md that the yardstick does not give.

Usage: PYTHONPATH=scripts transcribing.py [CHECK...]. $LIMIT bounds the number of pieces; $VEROVIO is as in peers.py.
"""

import csv
import math
import os
import random
import re
import subprocess
import sys
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import fmean, median
from xml.etree import ElementTree

import numpy as np
from measuring import BINARY, measure
from peers import musescore, spread, verovio
from readers import midi_notes
from synthetic import Note, answers, note_events, write_midi

LIMIT = int(os.environ.get("LIMIT", 10**6))
NOTE_SCALES = (1, 2, 1 / 2, 4, 1 / 4, 3 / 2, 2 / 3, 3, 1 / 3, 3 / 4, 4 / 3)
MV2H_PARTS = ("multi_pitch", "voice", "metre", "value", "harmony", "mv2h")
Written = list[tuple[float, float, int]]  # position, length, pitch


@dataclass
class Player:
    jitter_s: float  # of each onset
    drift: float  # of the log tempo in a second


def column(path: Path, name: str) -> np.ndarray:
    with path.open() as file:
        return np.array([float(row[name]) for row in csv.DictReader(file, delimiter="\t")])


def usual_player(data: Path) -> Player:
    """The medians over piano/train, from how onsets miss their neighbours' tempo and how that moves in eight beats."""
    jitters, drifts = [], []
    for notes in spread(sorted((data / "piano/train").glob("*/*.notes.tsv")), 60):
        positions, first = np.unique(column(notes, "position"), return_index=True)
        times = column(notes, "onset_s")[first]
        even = np.isclose(np.diff(positions)[:-1], np.diff(positions)[1:])
        jitters.append(1.48 * np.median(abs(np.diff(times, 2)[even])) / math.sqrt(6))
        spans = np.diff(column(notes.with_name(notes.name.replace("notes", "beats")), "time_s")[::8])
        drifts.append(1.48 * np.median(abs(np.diff(np.log(spans)))) / math.sqrt(np.median(spans)))
    return Player(float(median(jitters)), float(median(drifts)))


def perform(written: Written, quarter_s: float, player: Player, chance: random.Random) -> list[Note]:
    """A synthetic performance at even loudness, whose tempo wanders but is drawn back."""
    notes, now, last, slower = [], 1.0, written[0][0], 0.0
    for position, length, pitch in written:
        step_s = (position - last) * quarter_s * math.exp(slower)
        slower += -slower * min(step_s / 20, 1) + chance.gauss(0, player.drift * math.sqrt(step_s))
        now, last = now + step_s, position
        held_s = length * quarter_s * math.exp(slower) * chance.uniform(0.75, 1)
        notes.append(Note(now + chance.gauss(0, player.jitter_s), held_s, pitch))
    return notes


def rhythm(written: Written, file: Path, *options: object) -> float:
    """The share of steps with the right length, under the best single scale. `written` is one line."""
    found = [note["position"] for note in answers(BINARY, "transcribe", file, *options)[0]["notes"]]
    steps = [(b[0] - a[0], later - earlier) for (a, b), (earlier, later) in zip(pairwise(written), pairwise(found))]
    return max(fmean(abs(got * scale - want) < 2e-3 for want, got in steps) for scale in NOTE_SCALES)


def folk(data: Path, scratch: Path) -> None:
    """Learns from every other tune of the Nottingham collection, and transcribes the rest."""
    books = sorted((data / "collections/nottingham").glob("*.abc"))
    tunes = [tune for book in books for tune in re.split(r"^(?=X:)", book.read_text(), flags=re.M)[1:]]
    (scratch / "known.abc").write_text("\n".join(tunes[0::2]))
    (scratch / "unknown.abc").write_text("\n".join(tunes[1::2]))
    answers(BINARY, "index", "--db", scratch / "folk.db", scratch / "known.abc")
    answers(BINARY, "patterns", "learn", "--db", scratch / "folk.db")
    answers(BINARY, "patterns", "learn", "--db", scratch / "folk.db", "--library", "rhythms", "--kind", "rhythm")
    libraries: dict[str, list[object]] = {
        "none": ["--no-patterns"],
        "built-in": [],
        "learnt rhythms": ["--db", scratch / "folk.db", "--library", "rhythms"],
        "learnt": ["--db", scratch / "folk.db"],
    }
    player, chance = usual_player(data), random.Random(1)
    scores: dict[str, list[float]] = {name: [] for name in libraries}
    for tune in spread(answers(BINARY, "notes", scratch / "unknown.abc"), LIMIT):
        tops = {n["position"]: (n["position"], n["duration"], n["pitch"]) for n in tune["notes"] if not n.get("grace")}
        written = sorted(tops.values())
        usual_step = median(b[0] - a[0] for a, b in pairwise(written))
        played = perform(written, chance.uniform(0.16, 0.35) / usual_step, player, chance)
        file = write_midi(scratch / "tune.mid", note_events(played))
        for name, options in libraries.items():
            scores[name].append(rhythm(written, file, "--free", *options))
    print(f"folk, {len(scores['none'])} synthetic performances")
    print(f"  {1000 * player.jitter_s:.0f} ms of jitter, drift {player.drift:.3f}")
    print("  rhythm: " + ", ".join(f"{name} {fmean(shares):.3f}" for name, shares in scores.items()))


def clave(data: Path, scratch: Path) -> None:
    """Kilian's test, 20 times: 315 strokes of a son clave under a drifting tempo."""
    (scratch / "clave.patterns").write_text("[4/4] 3/2 3/2 1 | r1 1 2\n[4/4] 3/4 3/4 1 1/2 1\n")
    answers(BINARY, "patterns", "import", "--db", scratch / "clave.db", scratch / "clave.patterns")
    written = [(8 * cycle + offset, 0.25, 75) for cycle in range(63) for offset in (0, 1.5, 3, 5, 6)]
    player, chance = usual_player(data), random.Random(1)
    files = [
        write_midi(scratch / f"{take}.mid", note_events(perform(written, chance.uniform(0.25, 0.6), player, chance)))
        for take in range(20)
    ]
    for name, option in (("its patterns", f"--db={scratch}/clave.db"), ("no patterns", "--no-patterns")):
        print(f"clave, synthetic, with {name}: {fmean(rhythm(written, file, '--free', option) for file in files):.4f}")


def performances(data: Path) -> list[Path]:
    return spread(sorted((data / "piano/test").glob("*/*.mid")), LIMIT)


def mv2h(data: Path, scratch: Path) -> None:
    """Ours beside MuseScore 3's import, both written as MusicXML and judged by `compare`."""
    rows: dict[str, list[list[float]]] = {"musicblast": [], "MuseScore 3": []}
    for file in performances(data):
        ours, theirs = scratch / "ours.musicxml", scratch / "theirs.musicxml"
        answers(BINARY, "transcribe", file, "-o", ours)
        if not musescore(file, theirs):
            print(f"MuseScore could not import {file.parent.name}; left out")
            continue
        for results, score in zip(rows.values(), (ours, theirs)):
            result = answers(BINARY, "compare", file.parent / "score.musicxml", score)[0]
            results.append([result[part] or 0 for part in MV2H_PARTS])
    for name, results in rows.items():
        print(f"{name}: " + ", ".join(f"{part} {mean:.3f}" for part, mean in zip(MV2H_PARTS, np.mean(results, axis=0))))
    print(f"ours is better on {sum(a[-1] > b[-1] for a, b in zip(*rows.values()))} of {len(rows['musicblast'])}")


def has_full_bars(score: Path) -> bool:
    """Whether each voice of each bar, but for an upbeat, lasts as long as the time signature says."""
    divisions, wanted = 1, 0.0
    for bar in ElementTree.parse(score).iter("measure"):
        divisions = int(bar.findtext("attributes/divisions") or divisions)
        for time in bar.iter("time"):
            wanted = 4 * int(time.findtext("beats", "")) / int(time.findtext("beat-type", ""))
        voices: Counter[str] = Counter()
        for note in bar.iter("note"):
            voices[note.findtext("voice", "")] += int(note.findtext("duration", "0")) * (note.find("chord") is None)
        if bar.get("implicit") != "yes" and set(voices.values()) != {wanted * divisions}:
            return False
    return True


def reads_back(result: list[tuple[int, float]], file: Path) -> bool:
    """Whether the file has each pitch at its position. Grace notes, which MIDI cannot mark, may come on top."""
    if file.suffix == ".mid":
        found = sorted(midi_notes(file))
    else:
        found = sorted((note["pitch"], note["position"]) for note in answers(BINARY, "notes", file)[0]["notes"])
    places = (bisect_left(found, (pitch, position - 0.01)) for pitch, position in result)
    return all(
        at < len(found) and found[at] < (pitch, position + 0.01) for at, (pitch, position) in zip(places, result)
    )


def files(data: Path, scratch: Path) -> None:
    """Each file written: the schema, full bars, the peers' readers and our own."""
    schema = data / "formats/musicxml-schema"
    offline = os.environ | {"XML_CATALOG_FILES": str(schema / "catalog.xml")}
    passed: Counter[str] = Counter()
    scores = []
    for number, file in enumerate(performances(data)):
        outputs = [scratch / f"{number}.{extension}" for extension in ("musicxml", "mxl", "mid", "abc", "gmn")]
        notes = answers(BINARY, "transcribe", file, *(word for output in outputs for word in ("-o", output)))[0][
            "notes"
        ]
        written = [
            (note["pitch"], note["position"]) for note in notes if not note.get("grace") and not note.get("absorbed")
        ]
        lint = ["xmllint", "--nonet", "--noout", "--schema", str(schema / "musicxml.xsd"), str(outputs[0])]
        passed["schema"] += subprocess.run(lint, env=offline, capture_output=True).returncode == 0
        passed["full bars"] += has_full_bars(outputs[0])
        opened = scratch / "opened.musicxml"
        passed["MuseScore keeps every note"] += musescore(outputs[0], opened) and reads_back(written, opened)
        passed.update({f"{output.suffix} reads back": reads_back(written, output) for output in outputs})
        scores.append(outputs[0])
    passed["Verovio"] = sum(midi.exists() for midi in verovio(scores, scratch / "verovio"))
    print(f"of {len(scores)}: " + ", ".join(f"{name} {count:d}" for name, count in passed.items()))


if __name__ == "__main__":
    measure({"folk": folk, "clave": clave, "mv2h": mv2h, "files": files}, sys.argv[1:])
