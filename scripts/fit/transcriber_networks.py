#!/usr/bin/python3
"""Fits the transcriber's networks on $MUSICBLAST_DATA/piano/train. Usage: transcriber_networks.py chords|notes

The weights derive from (n)ASAP (Foscarin et al. 2020; Peter et al. 2023), whose terms are CC BY-NC-SA 4.0. Some of the
examples are synthetic performances of the scores of barred_music.py.
Needs python3-torch and python3-mido.
"""

import argparse
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import torch
from barred_music import Barred, all_music
from network import EXAMPLES, ROOT, Kind, Layer, Network, lstm, seeded
from piano_data import Performance, beat_grid, held_out, load, time_map, training_folders
from synthetic_playing import as_performance
from torch import nn

UNKNOWN = -100
Example = tuple[np.ndarray, np.ndarray]

# Which level of a metre is written as the beat is largely the composer's choice, and a network that must name note
# values learns those choices by heart. So the first four heads do not depend on it: a step's ratio to the one before,
# and the period in seconds and the kind of the highest level that starts at a chord.
# indexer/transcribe/rhythm/evidence.hpp has the same classes.
RATIOS = np.log([1, 1 / 2, 2, 1 / 3, 3, 2 / 3, 3 / 2, 1 / 4, 4, 3 / 4, 4 / 3, 1 / 6, 6, 1 / 8, 8])
DIVISIONS = (1, 2, 3, 4, 6, 8, 9, 12, 16, 18, 24)
DOWNBEAT, HALF, OTHER_KIND = 0, 1, 4  # 2 and 3 are the second and last of three
CHORD_HEADS = {
    "joined": 2,
    "ratio": len(RATIOS) + 2,
    "period": 23,
    "kind": 5,
    "accent": 3,
    "tempo": 19,
    "metre": 6,
    "unit": 3,
}
NOTE_HEADS = {"staff": 2, "ornamental": 2, "span": 8, "length": 24}


@dataclass
class Inputs:
    """What the product makes of a performance."""

    starts: np.ndarray  # the first note of each chord
    order: np.ndarray  # the notes chord by chord, each from the bass up
    chords: np.ndarray
    notes: np.ndarray  # in that order


@cache
def examples_tool() -> "subprocess.Popen[bytes]":
    return subprocess.Popen([EXAMPLES, "performances"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def inputs_of(played: Performance) -> Inputs:
    tool = examples_tool()
    assert tool.stdin and tool.stdout
    for rows in (np.column_stack([played.onset, played.duration, played.pitch, played.velocity]), played.pedals):
        tool.stdin.write(np.append(len(rows), rows).astype(np.float64).tobytes())
    tool.stdin.flush()
    lists = []
    for _ in range(4):
        length = int(np.frombuffer(tool.stdout.read(4), np.float32)[0])
        lists.append(np.frombuffer(tool.stdout.read(4 * length), np.float32).copy())
    starts, order, chords, notes = lists
    return Inputs(starts.astype(int), order.astype(int), chords.reshape(len(starts), -1), notes.reshape(len(order), -1))


def classify(values: np.ndarray, classes: np.ndarray, other: np.ndarray | int) -> np.ndarray:
    distance = abs(values[:, None] - classes)
    return np.where(distance.min(1) < 0.003, distance.argmin(1), other)


def denominator(fractions: np.ndarray) -> np.ndarray:
    """The coarsest of DIVISIONS on which each lies, or 0."""
    fits = abs(fractions[:, None] - np.round(fractions[:, None] * DIVISIONS) / DIVISIONS) < 0.002
    return np.where(fits.any(1), np.array(DIVISIONS)[fits.argmax(1)], 0)


def level_within_beat(phase: np.ndarray, step: np.ndarray, compound: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The period in beats and the kind of the highest level at each phase. Sextuplets count as two threes."""
    own, by_step = denominator(phase), denominator(step)
    threes = (own % 3 == 0) & (by_step % 3 == 0) & (by_step > 0)
    division = np.where(compound, np.lcm(own, 3), np.where(threes, np.lcm(own, by_step), own))
    ternary = np.where(compound, np.isin(division, (3, 9, 18)), division % 3 == 0)
    kind = np.where(ternary, 1 + np.round(phase * division) % 3, HALF)
    return np.where(own > 0, 1 / np.maximum(division, 1), step), np.where(own > 0, kind, OTHER_KIND)


def log_bin(seconds: np.ndarray, lowest_s: float, per_octave: int, count: int) -> np.ndarray:
    return np.clip(np.round(np.log2(np.maximum(seconds, 1e-3) / lowest_s) * per_octave), 0, count - 1)


def chord_example(played: Performance, grid: np.ndarray, lengths: np.ndarray) -> Example:
    inputs = inputs_of(played)
    starts = inputs.starts
    position = np.fmin.reduceat(played.position, starts)
    known = ~np.isnan(position)  # a chord of ornamental notes alone has no place of its own
    position = np.nan_to_num(position)
    beat = np.clip(np.searchsorted(grid, position + 0.002) - 1, 0, len(grid) - 2)
    phase = ((position - grid[beat]) / lengths[beat] + 0.001) % 1 - 0.001
    step, ratio = np.zeros(len(starts)), np.full(len(starts), UNKNOWN)
    step[known] = np.diff(position[known], prepend=0)
    moves = np.flatnonzero(step > 0.002)
    change = np.diff(np.log(step[moves]))
    ratio[moves[1:]] = classify(change, RATIOS, len(RATIOS) + (change > 0))

    bar_starts = np.flatnonzero(played.downbeat)
    bar = np.clip(np.searchsorted(bar_starts, beat, side="right") - 1, 0, len(bar_starts) - 2)
    beats_in_bar = np.diff(bar_starts)[bar]
    beats_in_bar[beats_in_bar == 8] = 4
    count = (beat - bar_starts[bar] - (position < grid[0] - 0.002)) % beats_in_bar
    compound = np.isin(lengths[beat], (0.375, 0.75, 1.5, 3))
    on_beat = abs(phase) < 0.003
    period, kind = level_within_beat(phase, step / lengths[beat], compound)
    period[on_beat] = np.where(count == 0, beats_in_bar, 1 + ((beats_in_bar == 4) & (count == 2)))[on_beat]
    kind[on_beat] = np.where(count == 0, DOWNBEAT, np.where(beats_in_bar == 3, 1 + count, HALF))[on_beat]
    beat_s = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(np.diff(played.beats), 2, "edge"), 5), axis=1)[
        beat
    ]
    labels = np.stack(
        [
            ~known | (step <= 0.002),
            ratio,
            log_bin(period * beat_s, 0.04, 3, CHORD_HEADS["period"]),
            kind,
            on_beat * (1 + (count == 0)),
            log_bin(beat_s, 0.15, 4, CHORD_HEADS["tempo"]),
            np.where((beats_in_bar >= 2) & (beats_in_bar <= 4), 3 * compound + beats_in_bar - 2, UNKNOWN),
            np.digitize(lengths[beat], (0.9, 1.9)),
        ],
        axis=1,
    ).astype(np.int64)
    labels[~known, 1:] = UNKNOWN
    return inputs.chords, labels


def consistent(played: Performance, grid: np.ndarray, lengths: np.ndarray) -> bool:
    """Whether the marked beats agree with the notes' places. In a few performances they do not."""
    labels = chord_example(played, grid, lengths)[1]
    return bool(np.mean(labels[:, 3] == OTHER_KIND) < 0.2 and np.sum(labels[:, 4] > 0) > 0.5 * len(grid))


def note_example(played: Performance, _grid: np.ndarray, _lengths: np.ndarray) -> Example:
    inputs = inputs_of(played)
    positions, times = time_map(played)
    position, end = np.nan_to_num(played.position), np.nan_to_num(played.position + played.length)
    span = np.searchsorted(positions, end - 0.002) - np.searchsorted(positions, position + 0.002)
    written_s = np.interp(end, positions, times) - np.interp(position, positions, times)
    labels = np.stack(
        [
            np.where(np.isnan(played.staff), UNKNOWN, played.staff > 1),
            np.isnan(played.position),
            np.clip(span, 0, 7),  # the onsets that pass while the note is written to sound
            np.clip(np.round((np.log(np.maximum(written_s, 0.02) / 0.2) + 1.5) * 5), 0, 23),
        ],
        axis=1,
    ).astype(np.int64)
    labels[np.isnan(played.position) | np.isnan(played.length), 2:] = UNKNOWN
    return inputs.notes, labels[inputs.order]


def varied(played: Performance, random: np.random.Generator, may_thin: bool) -> Performance:
    """The same music from another player: at another speed and pitch, less exact, or with less to go by."""
    if may_thin and random.random() < 0.15:  # the melody alone, as if hummed
        upper = played.select(np.flatnonzero(played.staff == 1))
        if len(upper.onset) > 200:
            inputs = inputs_of(upper)
            played = upper.select(inputs.order[np.append(inputs.starts[1:], len(inputs.order)) - 1]).in_order()
            gaps = np.diff(played.onset, append=played.onset[-1] + 1)
            played = replace(played, pedals=played.pedals[:0], duration=np.minimum(gaps * 0.95, played.duration * 3))
    elif random.random() < 0.3:
        played = played.select(np.flatnonzero(random.random(len(played.onset)) > 0.04))
    size, stretch = len(played.onset), np.exp(random.normal(0, 0.17))
    touch = random.uniform(0.6, 1.3) if random.random() > 0.15 else 0
    return replace(
        played,
        onset=(played.onset + random.normal(0, random.uniform(0, 0.008), size)) * stretch,
        duration=played.duration * stretch * np.exp(random.normal(random.normal(0, 0.1), 0.1, size)),
        pitch=played.pitch + random.integers(-5, 6),
        velocity=(played.velocity + random.normal(0, 2, size)) * touch,
        pedals=played.pedals * stretch if random.random() > 0.25 else played.pedals[:0],
        beats=played.beats * stretch,
    ).in_order()


@dataclass
class Task:
    example: Callable[[Performance, np.ndarray, np.ndarray], Example]
    heads: dict[str, int]
    weights: tuple[float, ...]
    width: int
    crop: int
    dropout: float
    updates: int
    synthetic_share: float
    output: str  # below indexer/transcribe/


TASKS = {
    "chords": Task(
        chord_example,
        CHORD_HEADS,
        (1, 1.5, 1, 1, 0.5, 0.12, 0.15, 0.05),
        80,
        112,
        0.1,
        6000,
        0.5,
        "rhythm/resources/chords.net",
    ),
    "notes": Task(
        note_example, NOTE_HEADS, (2, 0.5, 0.7, 0.3), 56, 80, 0.03, 4000, 0.35, "notation/resources/notes.net"
    ),
}
BATCH = 32


def network_for(inputs: int, task: Task) -> Network:
    layers = [Layer(Kind.RECTIFIED, inputs, task.width, scale=0.6), *lstm(task.width, task.width)]
    layers += [
        *lstm(2 * task.width, task.width),
        Layer(Kind.LINEAR, 2 * task.width, sum(task.heads.values()), scale=0.6),
    ]
    return Network(layers, task.dropout)


def report(network: Network, task: Task, examples: list[Example]) -> str:
    """Each head's share of right answers, averaged over the pieces."""
    shares = []
    with torch.no_grad():
        for inputs, labels in examples:
            heads = network(torch.from_numpy(inputs)[None])[0].split(list(task.heads.values()), dim=1)
            shares.append(
                [
                    np.mean((head.argmax(1).numpy() == true)[true >= 0]) if (true >= 0).any() else np.nan
                    for head, true in zip(heads, labels.T)
                ]
            )
    return " ".join(f"{name} {share:.3f}" for name, share in zip(task.heads, np.nanmean(shares, axis=0)))


def fit(task: Task, pieces: dict[Path, list[Performance]], scores: list[Barred]) -> None:
    random = seeded()
    gridded = {folder: [(played, *beat_grid(played)) for played in all_played] for folder, all_played in pieces.items()}
    checks = [task.example(*versions[0]) for folder, versions in gridded.items() if held_out(folder)]
    training = [
        [version for version in gridded[folder] if consistent(*version)] for folder in pieces if not held_out(folder)
    ]
    training = [versions for versions in training if versions]

    def fresh_example() -> Example:
        versions = training[random.integers(len(training))]
        played, grid, lengths = versions[random.integers(len(versions))]
        if random.random() < task.synthetic_share:
            played, grid, lengths = as_performance(scores[random.integers(len(scores))], random)
        start = random.integers(max(1, len(played.onset) - 700))
        example = task.example(
            varied(played.select(np.arange(len(played.onset))[start : start + 1000]), random, "tempo" in task.heads),
            grid,
            lengths,
        )
        return example if len(example[0]) >= task.crop else fresh_example()

    pool = [fresh_example() for _ in range(400)]
    network = network_for(pool[0][0].shape[1], task)

    def loss() -> torch.Tensor:
        for index in random.integers(len(pool), size=3):
            pool[index] = fresh_example()
        crops = []
        for index in random.integers(len(pool), size=BATCH):
            start = np.clip(
                random.integers(-20, len(pool[index][0]) - task.crop + 21), 0, len(pool[index][0]) - task.crop
            )
            crops.append([array[start : start + task.crop] for array in pool[index]])
        inputs, labels = (torch.from_numpy(np.stack(arrays)) for arrays in zip(*crops))
        heads = network(inputs, BATCH).flatten(0, 1).split(list(task.heads.values()), dim=1)
        losses = [nn.functional.cross_entropy(head, true) for head, true in zip(heads, labels.flatten(0, 1).T)]
        return torch.dot(torch.stack(losses), torch.tensor(task.weights))

    network.fit(loss, task.updates, 6e-3, decay=0.08)
    print(f"held out: {report(network, task, checks)}")
    print(f"fitted: {report(network, task, pool[:20])}")
    network.save(ROOT / "indexer/transcribe" / task.output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("--cache", type=Path, help="a file that keeps the scores between runs")
    arguments = parser.parse_args()
    pieces = {folder: [load(path) for path in sorted(folder.glob("*.mid"))] for folder in training_folders()}
    scores = [piece for versions in all_music(arguments.cache)["lieder"].values() for piece in versions]
    fit(TASKS[arguments.task], pieces, scores)


if __name__ == "__main__":
    main()
