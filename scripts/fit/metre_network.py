#!/usr/bin/python3
"""Fits one of the networks of indexer/transcribe/metre/pulse_evidence.cpp. Usage: metre_network.py FOLD [CACHE]

It learns from the music of barred_music.py, and plays the scores with synthetic timing. FOLD is 0, 1 or 2, and that
third of piano/train is left out, as are the pieces for which piano_data.held_out() holds. CACHE keeps the music between
runs. Needs python3-torch and python3-mido, and `ninja -C build musicblast examples`.
"""

import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import torch
from barred_music import Barred, all_music, beats_in, is_compound
from network import EXAMPLES, ROOT, Kind, Layer, Network, Tap, seeded
from piano_data import fold_of, held_out
from synthetic_playing import performed

UNKNOWN = -100
BAR, HALF_BAR, BEAT, PART_OF_BEAT, WEAKER = range(5)
BEAT_PULSES = (1, 2, 3, 4, 6, 8, 12)
METRES = "4/4 2/4 3/4 2/2 3/8 6/8 9/8 12/8 3/2 4/2 6/4 6/16 9/16 12/16".split()
HEADS = {"strength": 5, "beat": len(BEAT_PULSES), "metre": len(METRES)}
HEAD_WEIGHTS = (1, 0.25, 0.2)
SHARES = {"piano": 0.27, "lieder": 0.53, "pop": 0.16, "chorales": 0.04}
PULSE_RANGE_S = (0.1, 0.46)
WIDTH, CROP, BATCH, UPDATES = 56, 224, 16, 6000
REACHES = ((1,), (2, 3), (4, 6), (8, 12), (9, 16), (1, 2), (12, 16), (4, 6))
Example = tuple[np.ndarray, np.ndarray]


@cache
def pulses_tool() -> "subprocess.Popen[bytes]":
    return subprocess.Popen([EXAMPLES, "pulses"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def inputs_of(notes: np.ndarray, pedals: np.ndarray, places: np.ndarray) -> np.ndarray:
    tool = pulses_tool()
    assert tool.stdin and tool.stdout
    for rows in (notes, pedals, places):
        tool.stdin.write(np.append(len(rows), rows).astype(np.float64).tobytes())
    tool.stdin.flush()
    length = int(np.frombuffer(tool.stdout.read(4), np.float32)[0])
    return np.frombuffer(tool.stdout.read(4 * length), np.float32).reshape(int(places[-1] + 0.02) + 1, -1)


def pulses_for(piece: Barred, beat_s: float, metre: str, random: np.random.Generator) -> int:
    """Pulses to a beat, as a first reading might have them."""
    within = piece.beat % 1
    thirds = np.mean(abs(within * 3 - np.round(within * 3)) < 0.01) > np.mean(
        abs(within * 4 - np.round(within * 4)) < 0.01
    )
    choices = (1, 3, 6, 12) if thirds or (metre and is_compound(metre)) else (1, 2, 4, 8)
    fitting = [pulses for pulses in choices if PULSE_RANGE_S[0] <= beat_s / pulses <= PULSE_RANGE_S[1]]
    return (
        int(random.choice(fitting)) if fitting else min(choices, key=lambda pulses: abs(np.log(beat_s / pulses / 0.22)))
    )


def labels_of(piece: Barred, pulses: int, first: int, count: int) -> np.ndarray:
    pulse = first + np.arange(count)
    beat, within = np.minimum(pulse // pulses, len(piece.count) - 1), pulse % pulses
    names = piece.metre[beat[0] : beat[-1] + 1]
    metre = np.array([METRES.index(name) if name in METRES else UNKNOWN for name in names])[beat - beat[0]]
    four = np.array([bool(name) and beats_in(name) == 4 for name in names])[beat - beat[0]]
    on_beat = np.where(piece.count[beat] == 0, BAR, np.where(four & (piece.count[beat] == 2), HALF_BAR, BEAT))
    part = max(pulses // (3 if pulses % 3 == 0 else 2), 1)
    strength = np.where(within == 0, on_beat, np.where(within % part == 0, PART_OF_BEAT, WEAKER))
    return np.stack([strength, np.full(count, BEAT_PULSES.index(pulses)), metre], axis=1)


def played(piece: Barred, chosen: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Rows of (onset, duration, pitch, velocity), as another player might have them."""
    onset, duration, velocity, size = piece.onset[chosen], piece.duration[chosen], piece.velocity[chosen], len(chosen)
    touch = random.uniform(0.6, 1.3) if random.random() > 0.15 else 0
    duration = duration * np.exp(random.normal(random.normal(0, 0.1), 0.12, size))
    pitch = np.clip(piece.pitch[chosen] + random.integers(-5, 6), 0, 127)
    return np.column_stack(
        [np.maximum.accumulate(onset), duration, pitch, (velocity + random.normal(0, 2, size)) * touch]
    )


def example(piece: Barred, random: np.random.Generator) -> Example | None:
    """A stretch of about CROP pulses, with the slips of a first reading."""
    start = np.clip(random.uniform(-0.15, 0.95) * piece.beat[-1], 0, None)
    near = np.flatnonzero((piece.beat >= start) & (piece.beat < start + 24))
    if len(near) < 8 or np.ptp(piece.beat[near]) < 4:
        return None
    stretch = np.exp(random.normal(0, 0.12))
    beat_s = stretch * np.ptp(piece.onset[near]) / np.ptp(piece.beat[near])
    pulses = pulses_for(piece, beat_s, piece.metre[min(int(start), len(piece.metre) - 1)], random)
    start = min(start, piece.beat[-1] - CROP / pulses)
    piece = piece.select(np.flatnonzero((piece.beat >= start) & (piece.beat < max(start, 0) + CROP / pulses)))
    if len(piece.beat) < 16:
        return None
    piece = piece if piece.performed else performed(piece, random)
    chosen = np.flatnonzero(random.random(len(piece.beat)) > min(random.exponential(0.05), 0.25))
    if random.random() < 0.08:  # the top line alone
        order = chosen[np.lexsort((piece.pitch[chosen], piece.beat[chosen]))]
        chosen = order[np.diff(piece.beat[order], append=np.inf) > 0]
        chosen = chosen[piece.pitch[chosen] >= np.median(piece.pitch[chosen]) - 7]
    if len(chosen) < 16:
        return None
    places = (piece.beat[chosen] * pulses).round(3)
    first = int(places[0])
    places -= first
    labels = labels_of(piece, pulses, first, int(places[-1] + 0.02) + 1)
    for _ in range(random.poisson(0.5)):
        at, extra = int(random.choice(places)), int(random.choice([1, pulses]))
        places[places > at + 0.97] += extra
        labels = np.insert(labels, [at + 1] * extra, UNKNOWN, axis=0)
    notes = played(piece, chosen, random) * (stretch, stretch, 1, 1)
    inputs = inputs_of(notes, piece.pedals * stretch if random.random() > 0.25 else piece.pedals[:0], places)
    return inputs[:CROP], labels[: len(inputs)][:CROP]


def batch_of(examples: Sequence[Example]) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
    """One column, with gaps between the examples; its labels; and which steps hold music."""
    size = CROP + 16
    inputs = np.zeros((len(examples), size, examples[0][0].shape[1]), np.float32)
    labels, mask = np.full((len(examples), size, len(HEADS)), UNKNOWN), np.zeros((len(examples), size), bool)
    for k, (rows, answers) in enumerate(examples):
        inputs[k, : len(rows)], labels[k, : len(answers)], mask[k, : len(rows)] = rows, answers, True
    return (
        torch.from_numpy(inputs).flatten(0, 1)[None],
        torch.from_numpy(labels).flatten(0, 1),
        torch.from_numpy(mask).flatten(),
    )


def taps_of(reaches: Sequence[int]) -> list[Tap]:
    return [(0, 0), *((0, sign * reach) for reach in reaches for sign in (-1, 1))]


def report(network: Network, examples: Sequence[Example]) -> str:
    inputs, labels, mask = batch_of(examples)
    with torch.no_grad():
        answers = [head.argmax(1) for head in network(inputs, mask=mask)[0].split(list(HEADS.values()), dim=1)]
    right = [
        f"{name} {(got == true)[true >= 0].float().mean():.3f}" for name, got, true in zip(HEADS, answers, labels.T)
    ]
    found, true = (answers[0] == BAR) & (labels[:, 0] >= 0), labels[:, 0] == BAR
    return f"{' '.join(right)} downbeat F {2 * (found & true).sum() / (found.sum() + true.sum()):.3f}"


def main() -> None:
    fold, sources = int(sys.argv[1]), all_music(Path(sys.argv[2]) if len(sys.argv) > 2 else None)
    unseen = [name for name in sources["piano"] if held_out(Path(name)) or fold_of(name) == fold]
    sources["unseen piano"] = {name: sources["piano"].pop(name) for name in unseen}
    music = {source: list(pieces.values()) for source, pieces in sources.items()}
    random = seeded(1 + fold)

    def fresh(source: str = "") -> Example:
        pieces = music[source or random.choice(list(SHARES), p=list(SHARES.values()))]
        versions = pieces[random.integers(len(pieces))]
        return example(versions[random.integers(len(versions))], random) or fresh(source)

    pool = [fresh() for _ in range(1500)]
    layers = [Layer(Kind.RECTIFIED, pool[0][0].shape[1], WIDTH, taps_of([1]))]
    layers += [Layer(Kind.RESIDUAL, WIDTH, WIDTH, taps_of(reaches), 0.4) for reaches in REACHES]
    network = Network([*layers, Layer(Kind.LINEAR, WIDTH, sum(HEADS.values()), scale=0.1)], 0.1)

    def loss() -> torch.Tensor:
        for index in random.integers(len(pool), size=BATCH // 3):
            pool[index] = fresh()
        inputs, labels, mask = batch_of([pool[index] for index in random.integers(len(pool), size=BATCH)])
        heads = network(inputs, mask=mask)[0].split(list(HEADS.values()), dim=1)
        losses = [torch.nn.functional.cross_entropy(head, true) for head, true in zip(heads, labels.T)]
        return torch.dot(torch.stack(losses), torch.tensor(HEAD_WEIGHTS))

    network.fit(loss, UPDATES, 4e-3, decay=0.1)
    for source in music:
        print(f"{source}: {report(network, [fresh(source) for _ in range(200)])}")
    network.save(ROOT / f"indexer/transcribe/metre/resources/metre_{fold}.net")


if __name__ == "__main__":
    main()
