"""Fits indexer/voices/resources/melody.net.

Data: POP909 from song 301 on (Wang et al. 2020, MIT) and OpenScore Lieder (CC0), with the parts of each merged. The
first 300 songs and a tenth of the Lieder are kept back as a check.
"""

import numpy as np
import torch
from network import ROOT, Network, along, convolutions, data_folder, note_examples, note_f, note_loss, seeded

FEATURES, LOUDNESS_FEATURES = 20, 2
CROP = 240


def without_loudness(song: np.ndarray) -> np.ndarray:
    return song * (np.arange(FEATURES + 1) <= FEATURES - LOUDNESS_FEATURES)


def main() -> None:
    random, collections = seeded(), data_folder() / "collections"
    pop = note_examples("melody", sorted(collections.glob("pop909/*.mid")), FEATURES)
    lieder = [
        without_loudness(song)
        for song in note_examples("melody", sorted(collections.glob("lieder/*.mxl"))[::2], FEATURES)
    ]
    seen_lieder = [song for i, song in enumerate(lieder) if i % 10]
    network = Network(convolutions(FEATURES, [along(reach) for reach in (1, 2, 3, 5, 8, 13, 1)], 1))

    def crops(songs: list[np.ndarray], count: int) -> list[np.ndarray]:
        chosen = [songs[i] for i in random.integers(len(songs), size=count)]
        return [song[random.integers(max(1, len(song) - CROP)) :][:CROP] for song in chosen]

    def loss() -> torch.Tensor:
        flat = [without_loudness(song) for song in crops(pop[300:], 5)]
        return note_loss(network, flat + crops(pop[300:], 6) + crops(seen_lieder, 5))

    network.fit(loss, 5000, 6e-3)
    print(f"F on unseen pop songs: {note_f(network, pop[:300]):.3f}")
    print(f"without their loudness: {note_f(network, [without_loudness(song) for song in pop[:300]]):.3f}")
    print(f"on unseen Lieder: {note_f(network, lieder[::10]):.3f}")
    network.save(ROOT / "indexer/voices/resources/melody.net")


if __name__ == "__main__":
    main()
