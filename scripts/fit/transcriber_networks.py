#!/usr/bin/python3
"""Fits the transcriber's networks on $MUSICBLAST_DATA/piano/train.

    transcriber_networks.py chords indexer/transcribe/rhythm/resources/chord_network.bin
    transcriber_networks.py notes indexer/transcribe/notation/resources/note_network.bin

The weights derive from (n)ASAP (Foscarin et al. 2020; Peter et al. 2023), whose terms are CC BY-NC-SA 4.0.
Needs python3-torch and python3-mido; OpenBLAS makes it ten times as fast.
"""

import argparse
import struct
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from network_inputs import chord_inputs, chord_starts, log_s, note_inputs, note_order
from piano_data import Performance, beat_grid, held_out, load, time_map, training_folders
from torch import nn

UNKNOWN = -100
Example = tuple[np.ndarray, np.ndarray]

# Which level of a metre is written as the beat is largely the composer's choice, and a network that must name note
# values learns those choices by heart. So the first four heads do not depend on it: a step's ratio to the one before,
# and the period in seconds and the kind of the highest level that starts at a chord. indexer/transcribe/rhythm/evidence.hpp has
# the same classes.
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
    starts = chord_starts(played.onset)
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
    return chord_inputs(played, starts), labels


def consistent(played: Performance, grid: np.ndarray, lengths: np.ndarray) -> bool:
    """Whether the marked beats agree with the notes' places. In a few performances they do not."""
    labels = chord_example(played, grid, lengths)[1]
    return bool(np.mean(labels[:, 3] == OTHER_KIND) < 0.2 and np.sum(labels[:, 4] > 0) > 0.5 * len(grid))


def note_example(played: Performance, _grid: np.ndarray, _lengths: np.ndarray) -> Example:
    starts = chord_starts(played.onset)
    positions, times = time_map(played)
    position, end = np.nan_to_num(played.position), np.nan_to_num(played.position + played.length)
    span = np.searchsorted(positions, end - 0.002) - np.searchsorted(positions, position + 0.002)
    written_s = np.interp(end, positions, times) - np.interp(position, positions, times)
    labels = np.stack(
        [
            np.where(np.isnan(played.staff), UNKNOWN, played.staff > 1),
            np.isnan(played.position),
            np.clip(span, 0, 7),  # the onsets that pass while the note is written to sound
            np.clip(np.round((log_s(written_s) + 1.5) * 5), 0, 23),
        ],
        axis=1,
    ).astype(np.int64)
    labels[np.isnan(played.position), 2:] = UNKNOWN
    return note_inputs(played, starts), labels[note_order(played, starts)[0]]


def varied(played: Performance, random: np.random.Generator, may_thin: bool) -> Performance:
    """The same music from another player: at another speed and pitch, less exact, or with less to go by."""
    if may_thin and random.random() < 0.15:  # the melody alone, as if hummed
        upper = played.select(np.flatnonzero(played.staff == 1))
        if len(upper.onset) > 200:
            order, chord = note_order(upper, chord_starts(upper.onset))
            played = upper.select(order[np.diff(chord, append=-1) != 0]).in_order()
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


TASKS = {
    "chords": Task(chord_example, CHORD_HEADS, (1, 1.5, 1, 1, 0.5, 0.12, 0.15, 0.05), 80, 112, 0.15, 2000),
    "notes": Task(note_example, NOTE_HEADS, (2, 0.5, 0.7, 0.3), 56, 80, 0.05, 1500),
}
BATCH = 32


class Network(nn.Module):
    def __init__(self, inputs: int, task: Task) -> None:
        super().__init__()
        self.entry = nn.Linear(inputs, task.width)
        self.layers = nn.LSTM(task.width, task.width, 2, bidirectional=True, dropout=task.dropout)
        self.exit = nn.Linear(2 * task.width, sum(task.heads.values()))
        self.dropout = nn.Dropout(task.dropout / 2)
        for name, bias in self.layers.named_parameters():
            if name.startswith("bias_ih"):
                bias.data[task.width : 2 * task.width] += 1  # the forget gates start open

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        return self.exit(self.dropout(self.layers(self.dropout(torch.relu(self.entry(inputs))))[0]))

    def save(self, path: Path) -> None:
        """Each matrix as rows and columns (32 bits), then its halves row by row, with the bias as the last column."""
        named = dict(self.layers.named_parameters())
        matrices = [(self.entry.weight, self.entry.bias)]
        for name in ("l0", "l0_reverse", "l1", "l1_reverse"):
            matrices += [(named[f"weight_{side}_{name}"], named[f"bias_{side}_{name}"]) for side in ("ih", "hh")]
        with path.open("wb") as file:
            for weight, bias in [*matrices, (self.exit.weight, self.exit.bias)]:
                matrix = torch.cat([weight, bias[:, None]], dim=1).detach().numpy()
                file.write(struct.pack("<II", *matrix.shape) + matrix.astype("<f2").tobytes())


def report(network: Network, task: Task, examples: list[Example]) -> str:
    """Each head's share of right answers, averaged over the pieces."""
    network.eval()
    shares = []
    with torch.no_grad():
        for inputs, labels in examples:
            heads = network(torch.from_numpy(inputs)[:, None])[:, 0].split(list(task.heads.values()), dim=1)
            shares.append(
                [
                    np.mean((head.argmax(1).numpy() == true)[true >= 0]) if (true >= 0).any() else np.nan
                    for head, true in zip(heads, labels.T)
                ]
            )
    network.train()
    return " ".join(f"{name} {share:.3f}" for name, share in zip(task.heads, np.nanmean(shares, axis=0)))


def fit(task: Task, output: Path, pieces: dict[Path, list[Performance]]) -> None:
    random = np.random.default_rng(1)
    gridded = {folder: [(played, *beat_grid(played)) for played in all_played] for folder, all_played in pieces.items()}
    checks = [task.example(*versions[0]) for folder, versions in gridded.items() if held_out(folder)]
    training = [
        [version for version in gridded[folder] if consistent(*version)] for folder in pieces if not held_out(folder)
    ]
    training = [versions for versions in training if versions]

    def fresh_example() -> Example:
        versions = training[random.integers(len(training))]
        played, grid, lengths = versions[random.integers(len(versions))]
        start = random.integers(max(1, len(played.onset) - 1500))
        example = task.example(
            varied(played.select(np.arange(len(played.onset))[start : start + 2000]), random, "tempo" in task.heads),
            grid,
            lengths,
        )
        return example if len(example[0]) >= task.crop else fresh_example()

    pool = [fresh_example() for _ in range(400)]
    network = Network(pool[0][0].shape[1], task)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.08)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=task.updates, pct_start=0.1)
    for update in range(1, task.updates + 1):
        for index in random.integers(len(pool), size=3):
            pool[index] = fresh_example()
        crops = []
        for index in random.integers(len(pool), size=BATCH):
            start = np.clip(
                random.integers(-20, len(pool[index][0]) - task.crop + 21), 0, len(pool[index][0]) - task.crop
            )
            crops.append([array[start : start + task.crop] for array in pool[index]])
        inputs, labels = (torch.from_numpy(np.stack(arrays, axis=1)) for arrays in zip(*crops))
        heads = network(inputs).flatten(0, 1).split(list(task.heads.values()), dim=1)
        losses = [nn.functional.cross_entropy(head, true) for head, true in zip(heads, labels.flatten(0, 1).T)]
        optimiser.zero_grad()
        torch.dot(torch.stack(losses), torch.tensor(task.weights)).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        if update % (task.updates // 5) == 0:
            print(f"{update}: held out: {report(network, task, checks)}", flush=True)
            print(f"{update}: fitted: {report(network, task, pool[:20])}", flush=True)
            network.save(output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("output", type=Path)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(1)
    pieces = {folder: [load(path) for path in sorted(folder.glob("*.mid"))] for folder in training_folders()}
    fit(TASKS[arguments.task], arguments.output, pieces)


if __name__ == "__main__":
    main()
