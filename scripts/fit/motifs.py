"""Fits query/repeats/resources/motifs.net.

Given 0 or 1, on every other movement from that one, so that the rest can test it.

Data: 16 movements of BPS-Motif (Hsiao et al. 2023; for research). A candidate's target is how well it stands for one
of the marked motifs: mostly its best single overlap, and a little its F-measure over all occurrences.
"""

import json
import sys
from pathlib import Path

import numpy as np
import scipy.sparse
import torch
from network import HERE, ROOT, Network, convolutions, data_folder, examples, seeded

FEATURES = 48


def incidence(places: list[list[int]], notes: int) -> scipy.sparse.csr_matrix:
    ends = np.cumsum([0] + [len(place) for place in places])
    return scipy.sparse.csr_matrix((np.ones(ends[-1]), np.concatenate(places), ends), (len(places), notes))


def candidates_of(file: Path) -> np.ndarray:
    """A row for each candidate: its target, then its features."""
    values = examples("motifs", [file])
    notes = values[1 : 1 + 2 * int(values[0])].reshape(-1, 2)
    at, features, counts, places = 1 + notes.size, [], [], []
    while at < len(values):
        count, length = values[at + FEATURES :][:2].astype(int)
        features.append(values[at : at + FEATURES])
        counts.append(count)
        places += values[at + FEATURES + 2 :][: count * length].astype(int).reshape(count, length).tolist()
        at += FEATURES + 2 + count * length
    found, starts = incidence(places, len(notes)), np.cumsum([0] + counts[:-1])
    targets = np.zeros(len(counts))
    for motif in json.loads(file.with_suffix(".json").read_text())["patterns"]:
        true = incidence([[int(np.abs(notes - note).sum(1).argmin()) for note in place] for place in motif], len(notes))
        shared, sizes, true_sizes = (found @ true.T).toarray(), found.getnnz(1)[:, None], true.getnnz(1)
        best = np.maximum.reduceat((shared / np.maximum(sizes, true_sizes)).max(1), starts)
        each = 2 * shared / (sizes + true_sizes)
        precision, recall = np.add.reduceat(each.max(1), starts) / counts, np.maximum.reduceat(each, starts).mean(1)
        targets = np.maximum(targets, 0.8 * best**2 + 0.4 * precision * recall / (precision + recall + 1e-9))
    return np.column_stack([targets, features]).astype(np.float32)


def main() -> None:
    random = seeded()
    files = sorted((data_folder() / "repeats/motifs").glob("*.mid"))
    if len(sys.argv) > 1:
        files = files[int(sys.argv[1]) :: 2]
    movements = [candidates_of(file) for file in files]
    network = Network(convolutions(FEATURES, [HERE], 1))

    def loss() -> torch.Tensor:
        rows = torch.from_numpy(np.concatenate([rows[random.integers(len(rows), size=128)] for rows in movements]))
        blurred = rows[:, 1:] + 0.4 * torch.randn(len(rows), FEATURES)  # there are few motifs to learn from
        return torch.nn.functional.binary_cross_entropy_with_logits(network(blurred[None])[0, :, 0], rows[:, 0])

    network.fit(loss, 1200, 6e-3)
    network.save(ROOT / "query/repeats/resources/motifs.net")


if __name__ == "__main__":
    main()
