"""Fits indexer/segment/resources/phrases.net.

Data: the phrase marks of MTC-FS-INST 2.0 (Meertens Institute, CC BY-NC-SA), without the tunes that the `phrases`
measure uses. A twentieth is kept back as a check.
"""

import numpy as np
import torch
from network import ROOT, Network, along, convolutions, data_folder, note_examples, note_f, note_loss, seeded

FEATURES, METRE_FEATURES = 24, 7


def without_metre(tune: np.ndarray) -> np.ndarray:
    return tune * (np.arange(FEATURES + 1) <= FEATURES - METRE_FEATURES)


def main() -> None:
    random, data = seeded(), data_folder()
    measured = {file.stem for file in (data / "phrases").glob("*.mid")}
    files = [file for file in sorted((data / "collections/dutch-folk").glob("*.krn")) if file.stem not in measured]
    tunes = [tune for tune in note_examples("phrases", files, FEATURES) if tune[:, 0].sum() > 1]
    check, train = tunes[::20], [tune for i, tune in enumerate(tunes) if i % 20]
    network = Network(convolutions(FEATURES, [along(reach) for reach in (1, 1, 2, 4, 8)], 1))

    def loss() -> torch.Tensor:
        batch = [train[i] for i in random.integers(len(train), size=48)]
        return note_loss(network, [without_metre(tune) for tune in batch[:12]] + batch[12:])

    network.fit(loss, 5000, 6e-3)
    print(f"F on {len(check)} unseen tunes: {note_f(network, check):.3f}")
    print(f"without their metre: {note_f(network, [without_metre(tune) for tune in check]):.3f}")
    network.save(ROOT / "indexer/segment/resources/phrases.net")


if __name__ == "__main__":
    main()
