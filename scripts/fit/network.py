"""Fits the networks that indexer/network/ runs, and writes them in its format.

Tensors are (columns, steps, channels). Products are taken in bfloat16, which is some thirty times as fast as Debian's
reference BLAS on a processor that has it; the weights themselves stay in single precision.
"""

import os
import struct
import subprocess
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch

ROOT = Path(__file__).resolve().parents[2]
WIDTH = 32
RECTIFIED, RESIDUAL, LINEAR = range(3)
GAP = 16  # empty steps between two pieces in a batch: the reach of the widest tap

Tap = tuple[int, int]  # offsets in columns and steps


def data_folder() -> Path:
    return Path(os.environ["MUSICBLAST_DATA"])


def examples(kind: str, files: Sequence[Path]) -> np.ndarray:
    """The floats that scripts/fit/examples.cpp writes. Build it first: `ninja -C build examples`."""
    tool = ROOT / "build/scripts/examples"
    batches = (files[i : i + 1000] for i in range(0, len(files), 1000))
    outputs = [subprocess.run([tool, kind, *batch], check=True, stdout=subprocess.PIPE).stdout for batch in batches]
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
    """A sum over taps of shifted rows times a matrix, without copying the rows."""

    @staticmethod
    def forward(ctx: Any, *arguments: Any, **_: Any) -> torch.Tensor:
        rows, weights, offsets, count = arguments
        weights = weights.bfloat16()
        ctx.kept = rows, weights, offsets
        out = torch.zeros(count, WIDTH, dtype=torch.bfloat16)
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
        return to_rows, to_weights, None, None


class Network(torch.nn.Module):
    """A rectified layer, residual layers, and a linear one on top, each with its own taps."""

    def __init__(self, inputs: int, taps: Sequence[Sequence[Tap]]) -> None:
        super().__init__()
        self.taps = [*taps, [(0, 0)]]
        self.kinds = [RECTIFIED] + [RESIDUAL] * (len(taps) - 1) + [LINEAR]
        shapes = [(len(layer), WIDTH if i else inputs, WIDTH) for i, layer in enumerate(self.taps)]
        scales = [1.0] + [0.5] * (len(taps) - 1) + [0.1]
        self.weights = torch.nn.ParameterList(
            torch.nn.Parameter(torch.randn(shape) * scale / (shape[0] * shape[1]) ** 0.5)
            for shape, scale in zip(shapes, scales)
        )
        self.biases = torch.nn.Parameter(torch.zeros(len(self.taps), WIDTH))

    def forward(
        self, grid: torch.Tensor, outputs: int, columns: int = 1, mask: torch.Tensor | None = None
    ) -> torch.Tensor:
        """Time taps run on from one column into the next, so leave a crop's edges out of the loss."""
        steps = grid.shape[1]
        rows = grid.bfloat16().reshape(-1, grid.shape[2])
        for taps, kind, weights, bias in zip(self.taps, self.kinds, self.weights, self.biases):
            sums = _ShiftedProducts.apply(rows, weights, [c * steps + s for c, s in taps], columns * steps)
            if kind == LINEAR:
                break
            sums = sums.add_(bias.bfloat16()).relu_()
            rows = rows + sums if kind == RESIDUAL else sums
            if mask is not None:
                rows = rows * mask.bfloat16()[:, None]
        return (sums[:, :outputs].float() + self.biases[-1, :outputs]).reshape(columns, steps, outputs)

    def fit(self, loss_of_batch: Callable[[], torch.Tensor], batches: int, rate: float) -> None:
        optimiser = torch.optim.AdamW(self.parameters(), rate, betas=(0.9, 0.99), weight_decay=0.02)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, batches, pct_start=0.05, cycle_momentum=False)
        losses = []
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

    def save(self, path: Path) -> None:
        with path.open("wb") as file:
            for taps, kind, weights, bias in zip(self.taps, self.kinds, self.weights, self.biases):
                file.write(struct.pack("<3I", kind, weights.shape[1], len(taps)) + np.array(taps, "<i4").tobytes())
                file.write(
                    bias.detach().numpy().astype("<f4").tobytes() + weights.detach().numpy().astype("<f4").tobytes()
                )

    def load(self, path: Path) -> None:
        values, at = torch.from_numpy(np.fromfile(path, "<f4")), 0
        for layer, weights in enumerate(self.weights):
            at += 3 + 2 * len(weights) + WIDTH
            self.biases.data[layer] = values[at - WIDTH : at]
            weights.data = values[at : at + weights.numel()].reshape(weights.shape).clone()
            at += weights.numel()


def along(reach: int) -> list[Tap]:
    return [(0, -reach), (0, 0), (0, reach)]


def note_odds(network: Network, pieces: Sequence[np.ndarray]) -> tuple[torch.Tensor, torch.Tensor]:
    """The log-odds and the labels of all notes of some note_examples()."""
    gap = np.zeros((GAP, pieces[0].shape[1]), np.float32)
    rows = np.concatenate([part for piece in pieces for part in (piece, gap)])
    real = np.concatenate([np.arange(len(piece) + GAP) < len(piece) for piece in pieces])
    padding = -len(rows) % 512  # each new shape costs the matrix library a new kernel
    grid, mask = torch.from_numpy(np.pad(rows, ((0, padding), (0, 0)))), torch.from_numpy(np.pad(real, (0, padding)))
    return network(grid[None, :, 1:], 1, mask=mask)[0, mask, 0], grid[mask, 0]


def note_loss(network: Network, pieces: Sequence[np.ndarray]) -> torch.Tensor:
    return torch.nn.functional.binary_cross_entropy_with_logits(*note_odds(network, pieces))


def note_f(network: Network, pieces: Sequence[np.ndarray]) -> float:
    with torch.no_grad():
        odds, labels = note_odds(network, pieces)
    return float(2 * ((odds > 0) * labels).sum() / ((odds > 0).sum() + labels.sum()))


def seeded() -> np.random.Generator:
    """Makes the fit repeatable, on one thread."""
    torch.set_num_threads(1)
    torch.manual_seed(1)
    return np.random.default_rng(1)
