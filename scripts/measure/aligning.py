"""The figures of docs/aligning.md that the yardstick does not give. Usage: PYTHONPATH=scripts aligning.py [CHECK...]"""

import csv
import random
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean, median

import numpy as np
from measuring import BINARY, measure
from synthetic import Note, answers, note_events, random_piece, read_notes, write_midi, write_sound


@dataclass
class Played(Note):
    ids: frozenset[str] = frozenset()  # of the written notes that it is


def read_tsv(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def labelled(file: Path) -> list[Played]:
    rows = read_tsv(file.with_suffix(".notes.tsv"))
    ids = {
        (round(100 * float(row["onset_s"])) + near, int(row["pitch"])): row["score_ids"]
        for row in rows
        for near in (-1, 0, 1)
    }
    return [
        Played(**vars(note), ids=frozenset(ids.get((round(100 * note.onset_s), note.pitch), "").split(",")) - {""})
        for note in read_notes(BINARY, file)
    ]


def dropped(notes: list[Played], chance: random.Random) -> list[Played]:
    return [note for note in notes if chance.random() > 0.05]


def slip(note: Played, chance: random.Random) -> Played:
    return replace(note, pitch=note.pitch + chance.choice((-2, -1, 1, 2)), ids=frozenset())


def added(notes: list[Played], chance: random.Random) -> list[Played]:
    spare = chance.sample(notes, len(notes) // 20)
    return notes + [
        replace(slip(note, chance), onset_s=note.onset_s + chance.uniform(0, 0.2), duration_s=0.05) for note in spare
    ]


def wrong(notes: list[Played], chance: random.Random) -> list[Played]:
    return [slip(note, chance) if chance.random() < 0.05 else note for note in notes]


def spliced(notes: list[Played], leave: int, resume: int) -> list[Played]:
    shift_s = notes[leave].onset_s - notes[resume].onset_s + 1.5
    return notes[:leave] + [replace(note, onset_s=note.onset_s + shift_s) for note in notes[resume:]]


def skipped(notes: list[Played], chance: random.Random) -> list[Played]:
    leave = chance.randrange(len(notes) // 10, len(notes) // 2)
    return spliced(notes, leave, leave + len(notes) // 6)


def restarted(notes: list[Played], chance: random.Random) -> list[Played]:
    leave = chance.randrange(len(notes) // 5, len(notes) // 2)
    return spliced(notes, leave, chance.choice((0, leave - 30, leave // 2)))


def excerpt(notes: list[Played], chance: random.Random) -> list[Played]:
    return notes[chance.randrange(len(notes) // 2) :][: len(notes) // 4]


def faults(data: Path, scratch: Path) -> None:
    """F on piano/test, with the performances spoilt."""
    spoilers: list[Callable[[list[Played], random.Random], list[Played]]] = [
        dropped,
        added,
        wrong,
        skipped,
        restarted,
        excerpt,
    ]
    scores: dict[str, list[float]] = {}
    for file in sorted(data.glob("piano/test/*/*.mid")):
        clean, chance = labelled(file), random.Random(1)
        takes = {"clean": clean} | {spoil.__name__: spoil(clean, chance) for spoil in spoilers}
        files = [write_midi(scratch / f"{name}.mid", note_events(notes)) for name, notes in takes.items()]
        results = {
            Path(answer["source"]).stem: answer["matches"]
            for answer in answers(BINARY, "align", file.parent / "score.musicxml", *files)
        }
        for name, notes in takes.items():
            true = {(round(1000 * note.onset_s), note.pitch): note.ids for note in notes if note.ids}
            found = results.get(name, [])
            right = sum(
                match["score_id"] in true.get((round(1000 * match["onset_s"]), match["pitch"]), ()) for match in found
            )
            scores.setdefault(name, []).append(2 * right / (len(found) + len(true)))
    print("faults:", *(f"{name}={fmean(values):.3f}" for name, values in scores.items()))


def strangers(data: Path, scratch: Path) -> None:
    """Each test performance against the score of another piece, and against a database of all the scores."""
    files = sorted(data.glob("piano/test/*/*.mid"))
    others = [files[(i + 3) % len(files)].parent / "score.musicxml" for i in range(len(files))]
    refused = fmean(not answers(BINARY, "align", other, file) for other, file in zip(others, files))
    database = scratch / "scores.db"
    subprocess.run(
        [BINARY, "index", "--db", database, *data.glob("piano/*/*/score.musicxml")], check=True, capture_output=True
    )
    found = fmean(
        any(
            Path(answer["score"]).parent.name.removesuffix("_no_repeat") == file.parent.name.removesuffix("_no_repeat")
            for answer in said
        )
        for file in files
        for said in [answers(BINARY, "align", "--db", database, file)]
    )
    print(f"strangers: refused={refused:.3f} found_in_database={found:.3f} cases={len(files)}")


def tempo(_: Path, scratch: Path) -> None:
    """64 bars with three changes of 15% to 30%, or none. Each beat's length varies by 4%, and each onset by 20 ms."""
    chance, placed, spurious, unsteady = random.Random(2), [], [], []
    for case in range(120):
        notes = random_piece(chance, 64)
        changes = [bar + chance.randrange(8) for bar in (8, 26, 44)] if case % 2 else []
        beat_s, beats_s = chance.uniform(0.4, 0.8), [1.0]
        for beat in range(4 * 64):
            if beat / 4 in changes:
                beat_s *= chance.uniform(1.15, 1.3) ** chance.choice((-1, 1))
            beats_s.append(beats_s[-1] + beat_s * chance.gauss(1, 0.04))
        onsets_s = np.interp([2 * note.onset_s for note in notes], range(len(beats_s)), beats_s)
        played = [
            replace(note, onset_s=time_s + chance.gauss(0, 0.02), duration_s=0.1)
            for note, time_s in zip(notes, onsets_s)
        ]
        files = [
            write_midi(scratch / name, note_events(content))
            for name, content in (("score.mid", notes), ("played.mid", played))
        ]
        found = [segment["start"] / 4 for segment in answers(BINARY, "align", *files)[0]["tempo"][1:]]
        placed += [any(abs(bar - change) <= 1 for bar in found) for change in changes]
        if changes:
            spurious.append(sum(all(abs(bar - change) > 1 for change in changes) for bar in found))
        else:
            unsteady.append(bool(found))
    print(
        f"tempo: placed={fmean(placed):.3f} spurious_each={fmean(spurious):.2f}",
        f"steady_with_a_change={fmean(unsteady):.3f}",
    )


def sing(pitches: list[float], edges_s: list[float], chance: random.Random) -> np.ndarray:
    """Legato, with glides of 80 ms and a vibrato of 20 to 50 cents either way."""
    times = np.arange(int(16000 * (edges_s[-1] + 0.3))) / 16000
    curve = np.interp(times, [edge + side for edge in edges_s for side in (-0.04, 0.04)][1:-1], np.repeat(pitches, 2))
    curve += chance.uniform(0.2, 0.5) * np.sin(2 * np.pi * chance.uniform(5, 6.5) * times)
    phase = 2 * np.pi * np.cumsum(440 * 2 ** ((curve - 69) / 12)) / 16000
    level = np.clip(np.minimum(times - edges_s[0], edges_s[-1] - times) / 0.03, 0, 1)
    noise = np.random.default_rng(1).normal(0, 0.003, len(times))
    return 0.3 * level * sum(np.sin(k * phase) / k**1.3 for k in range(1, 9)) + noise


def intonation(_: Path, scratch: Path) -> None:
    """Synthetic singing of a chromatic line, each note out of tune by a known amount, and drifting by 30 cents."""
    chance = random.Random(3)
    names = "=C ^C _D =D ^D _E =E =F ^F _G =G ^G _A =A ^A _B =B".split()
    steps = {
        12: [0, 1, 1, 2, 3, 3, 4, 5, 6, 6, 7, 8, 8, 9, 10, 10, 11],
        19: [0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17],
    }
    for divisions, step_of in steps.items():
        errors, boundaries, matched = [], [], 0
        for _case in range(10):
            line = [8]
            while len(line) < 32:
                line.append(
                    chance.choice([i for i in range(17) if abs(i - line[-1]) < 7 and step_of[i] != step_of[line[-1]]])
                )
            lengths = [chance.choice((1, 1, 2)) for _note in line]
            (scratch / "line.abc").write_text(
                "X:1\nL:1/4\nK:C\n" + " ".join(f"{names[i]}{n}" for i, n in zip(line, lengths)) + "\n"
            )
            cents = [chance.gauss(0, 8) - i for i in range(len(line))]
            edges_s = [0.3 + 0.5 * sum(lengths[:i]) for i in range(len(line) + 1)]
            pitches = [69 + 12 * (step_of[i] - step_of[13]) / divisions + off / 100 for i, off in zip(line, cents)]
            sound = write_sound(scratch / "sung.wav", sing(pitches, edges_s, chance))
            for answer in answers(BINARY, "align", scratch / "line.abc", sound, "--tuning", divisions):
                for match in answer["matches"]:
                    i = int(np.argmin([abs(sum(lengths[:i]) - match["position"]) for i in range(len(line))]))
                    errors.append(abs(match["cents"] - cents[i]))
                    boundaries += [
                        abs(match["onset_s"] - edges_s[i]),
                        abs(match["onset_s"] + match["duration_s"] - edges_s[i + 1]),
                    ]
                    matched += 1
        print(
            f"{divisions} tones: cents={median(errors):.1f}",
            f"boundary_ms={1000 * fmean(boundaries):.0f} matched={matched / 320:.3f}",
        )


def solo(data: Path, scratch: Path) -> None:
    """Real recordings against their marked notes, which serve as the score."""
    onsets, ends, count = [], [], 0
    for file in sorted(data.glob("audio/solo/*.flac")):
        notes = [
            Note(float(row["onset_s"]), float(row["duration_s"]), int(row["pitch"]))
            for row in read_tsv(file.with_suffix(".tsv"))
        ]
        count += len(notes)
        for match in answers(BINARY, "align", write_midi(scratch / "score.mid", note_events(notes)), file)[0][
            "matches"
        ]:
            note = min(notes, key=lambda note: abs(2 * note.onset_s - match["position"]))
            onsets.append(abs(match["onset_s"] - note.onset_s))
            ends.append(abs(match["onset_s"] + match["duration_s"] - note.end_s))
    print(
        f"solo: onset_ms={1000 * fmean(onsets):.0f} end_ms={1000 * fmean(ends):.0f}",
        f"matched={len(onsets) / count:.3f}",
    )


if __name__ == "__main__":
    measure({check.__name__: check for check in (faults, strangers, tempo, intonation, solo)}, sys.argv[1:])
