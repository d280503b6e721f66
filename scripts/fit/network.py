"""Fits the networks that indexer/network/ runs, and reads and writes their files.

Tensors are (columns, steps, channels). indexer/network/network.hpp says what each kind of layer does. The inputs always
come from the product's own code, through scripts/fit/examples.cpp. Build that first: `ninja -C build examples`.
"""

import os
import struct
import subprocess
from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import torch

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "build/scripts/examples"
WIDTH = 32
GAP = 16  # empty steps between two pieces in a batch: the reach of the widest tap

Tap = tuple[int, int]  # offsets in columns and steps
HERE: Sequence[Tap] = ((0, 0),)


class Kind(IntEnum):
    RECTIFIED = 0
    RESIDUAL = 1
    LINEAR = 2
    POOLED = 3
    LOGARITHM = 4
    RECURRENT = 5


def data_folder() -> Path:
    return Path(os.environ["MUSICBLAST_DATA"])


def examples(kind: str, files: Sequence[Path]) -> np.ndarray:
    """The floats that the examples tool writes."""
    batches = (files[i : i + 1000] for i in range(0, len(files), 1000))
    outputs = [subprocess.run([EXAMPLES, kind, *batch], check=True, stdout=subprocess.PIPE).stdout for batch in batches]
    return np.frombuffer(b"".join(outputs), np.float32)


def note_examples(kind: str, files: Sequence[Path], features: int) -> list[np.ndarray]:
    """For each file, a row for each note: its label, then its features."""
    rows = examples(kind, files).reshape(-1, features + 2)
    return np.split(rows[:, 1:], np.flatnonzero(np.diff(rows[:, 0])) + 1)


def _overlaps(offsets: Sequence[int], inputs: int, outputs: int) -> Iterator[tuple[int, slice, slice]]:
    for tap, offset in enumerate(offsets):
        begin, end = max(0, -offset), min(outputs, inputs - offset)
        yield tap, slice(begin + offset, end + offset), slice(begin, end)


class _ShiftedProducts(torch.autograd.Function):
    """A bias plus the sum over taps of shifted rows times a matrix, without copying the rows."""

    @staticmethod
    def forward(ctx: Any, *arguments: Any, **_: Any) -> torch.Tensor:
        rows, weights, bias, offsets, count = arguments
        ctx.kept = rows, weights, offsets
        out = bias.repeat(count, 1)
        for tap, source, target in _overlaps(offsets, len(rows), count):
            out[target].addmm_(rows[source], weights[tap])
        return out

    @staticmethod
    def backward(ctx: Any, *gradients: torch.Tensor) -> Any:
        rows, weights, offsets = ctx.kept
        gradient = gradients[0].contiguous()
        to_rows = torch.zeros_like(rows) if ctx.needs_input_grad[0] else None
        to_weights = torch.empty(weights.shape)
        for tap, source, target in _overlaps(offsets, len(rows), len(gradient)):
            to_weights[tap] = rows[source].T @ gradient[target]
            if to_rows is not None:
                to_rows[source].addmm_(gradient[target], weights[tap].T)
        return to_rows, to_weights, gradient.sum(0), None, None


class Layer(torch.nn.Module):
    """Its weights are by tap, input and output. Those of a recurrent layer are by direction, state and gate."""

    def __init__(self, kind: Kind, inputs: int, outputs: int, taps: Sequence[Tap] = HERE, scale: float = 1) -> None:
        super().__init__()
        self.kind, self.taps = kind, list(taps)
        self.weights = torch.nn.Parameter(
            torch.randn(len(taps), inputs, outputs) * scale / max(1, len(taps) * inputs) ** 0.5
        )
        self.bias = torch.nn.Parameter(torch.zeros(outputs))

    def forward(self, grid: torch.Tensor, columns: int) -> torch.Tensor:
        """Time taps run on from one column into the next, so leave a crop's edges out of the loss."""
        if self.kind == Kind.LOGARITHM:
            return torch.log1p(grid)
        if self.kind == Kind.RECURRENT:
            return self._both_ways(grid)
        source, count = (grid.max(0, keepdim=True).values, 1) if self.kind == Kind.POOLED else (grid, columns)
        steps = grid.shape[1]
        offsets = [column * steps + step for column, step in self.taps]
        sums = _ShiftedProducts.apply(source.flatten(0, 1), self.weights, self.bias, offsets, count * steps)
        if self.kind != Kind.LINEAR:
            sums = sums.relu_()
        sums = sums.view(count, steps, -1)
        return grid + sums if self.kind in (Kind.RESIDUAL, Kind.POOLED) else sums

    def _both_ways(self, grid: torch.Tensor) -> torch.Tensor:
        forward, backward = grid.transpose(0, 1).chunk(2, dim=2)
        state = cell = torch.zeros(2, len(grid), self.weights.shape[1])
        states = []
        for gates in torch.stack([forward, backward.flip(0)], dim=1):
            enter, keep, value, leave = (torch.baddbmm(gates, state, self.weights) + self.bias).chunk(4, dim=2)
            cell = keep.sigmoid() * cell + enter.sigmoid() * value.tanh()
            state = leave.sigmoid() * cell.tanh()
            states.append(state)
        both = torch.stack(states, dim=2)
        return torch.cat([both[0], both[1].flip(1)], dim=2)

    def write(self, file: BinaryIO) -> None:
        file.write(struct.pack("<4I", self.kind, *self.weights.shape) + np.array(self.taps, "<i4").tobytes())
        for values in (self.bias, self.weights):
            file.write(values.detach().numpy().astype("<f4").tobytes())

    @staticmethod
    def read(file: BinaryIO) -> "Layer":
        kind, taps, inputs, outputs = struct.unpack("<4I", file.read(16))
        offsets = [(column, step) for column, step in struct.iter_unpack("<2i", file.read(8 * taps))]
        layer = Layer(Kind(kind), inputs, outputs, offsets)
        for values in (layer.bias, layer.weights):
            values.data = torch.tensor(np.frombuffer(file.read(4 * values.numel()), "<f4")).view(values.shape)
        return layer


def logarithm() -> Layer:
    return Layer(Kind.LOGARITHM, 0, 0, [])


def convolutions(inputs: int, taps: Sequence[Sequence[Tap]], outputs: int) -> list[Layer]:
    """A rectified layer and residual layers, each with its own taps, and a linear one on top."""
    residual = [Layer(Kind.RESIDUAL, WIDTH, WIDTH, layer, 0.5) for layer in taps[1:]]
    return [Layer(Kind.RECTIFIED, inputs, WIDTH, taps[0]), *residual, Layer(Kind.LINEAR, WIDTH, outputs, scale=0.1)]


def lstm(inputs: int, width: int) -> list[Layer]:
    """A bidirectional LSTM, with 2 * `width` outputs."""
    recurrent = Layer(Kind.RECURRENT, width, 4 * width, [(0, -1), (0, 1)], 0.8)
    recurrent.bias.data[width : 2 * width] = 1  # the forget gates start open
    return [Layer(Kind.LINEAR, inputs, 8 * width, scale=0.6), recurrent]


def along(reach: int) -> list[Tap]:
    return [(0, -reach), (0, 0), (0, reach)]


class Network(torch.nn.Module):
    def __init__(self, layers: Sequence[Layer], dropout: float = 0) -> None:
        """While it is fitted, `dropout` of the inputs of each linear layer are left out."""
        super().__init__()
        self.layers, self.dropout = torch.nn.ModuleList(layers), dropout

    def forward(self, grid: torch.Tensor, columns: int = 1, mask: torch.Tensor | None = None) -> torch.Tensor:
        """The steps that `mask` rules out stay empty, like those beyond the ends."""
        for layer in self.layers:
            if layer.kind == Kind.LINEAR and self.dropout:
                grid = torch.nn.functional.dropout(grid, self.dropout, self.training)
            grid = layer(grid, columns)
            if mask is not None:
                grid = grid * mask[:, None]
        return grid

    def fit(self, loss_of_batch: Callable[[], torch.Tensor], batches: int, rate: float, decay: float = 0.02) -> None:
        optimiser = torch.optim.AdamW(self.parameters(), rate, betas=(0.9, 0.99), weight_decay=decay)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, batches, pct_start=0.05, cycle_momentum=False)
        losses = []
        self.train()
        for batch in range(1, batches + 1):
            loss = loss_of_batch()
            optimiser.zero_grad()
            loss.backward()
            torch.nn.utils.clip_grad_norm_(self.parameters(), 1.0)
            optimiser.step()
            schedule.step()
            losses.append(loss.item())
            if batch % (batches // 20) == 0:
                print(f"batch {batch}: loss {np.mean(losses):.4f}", flush=True)
                losses = []
        self.eval()

    def save(self, path: Path) -> None:
        with path.open("wb") as file:
            for layer in self.layers:
                layer.write(file)

    @staticmethod
    def load(path: Path) -> "Network":
        layers = []
        with path.open("rb") as file:
            while file.peek():
                layers.append(Layer.read(file))
        return Network(layers)


def note_odds(network: Network, pieces: Sequence[np.ndarray]) -> tuple[torch.Tensor, torch.Tensor]:
    """The log-odds and the labels of all notes of some note_examples()."""
    gap = np.zeros((GAP, pieces[0].shape[1]), np.float32)
    grid = torch.from_numpy(np.concatenate([part for piece in pieces for part in (piece, gap)]))
    mask = torch.from_numpy(np.concatenate([np.arange(len(piece) + GAP) < len(piece) for piece in pieces]))
    return network(grid[None, :, 1:], mask=mask)[0, mask, 0], grid[mask, 0]


def note_loss(network: Network, pieces: Sequence[np.ndarray]) -> torch.Tensor:
    return torch.nn.functional.binary_cross_entropy_with_logits(*note_odds(network, pieces))


def note_f(network: Network, pieces: Sequence[np.ndarray]) -> float:
    with torch.no_grad():
        odds, labels = note_odds(network, pieces)
    return float(2 * ((odds > 0) * labels).sum() / ((odds > 0).sum() + labels.sum()))


def seeded(seed: int = 1) -> np.random.Generator:
    """Makes the fit repeatable, on one thread."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    return np.random.default_rng(seed)
