"""Played queries, and `search --timeline`, on synthetic sound."""

import random

from harness import CommandTest
from sound import tones, wav

EACH_S, RATE = 0.18, 8000
SCALE = dict(zip("DEFGABcdefga", (62, 64, 66, 67, 69, 71, 73, 74, 76, 78, 79, 81)))


def reel(seed):
    """64 quavers in D, of which no two in a row are alike."""
    chance, letters, place = random.Random(seed), list(SCALE), 5
    notes = []
    while len(notes) < 64:
        if 0 <= (moved := place + chance.choice((-3, -2, -1, -1, 1, 1, 2, 3))) < len(letters):
            place = moved
            notes.append(letters[place])
    return "".join(notes)


def played(seed):
    return tones(tuple(SCALE[letter] for letter in reel(seed)), each_s=EACH_S)


class Playing(CommandTest):
    def setUp(self):
        super().setUp()
        book = "".join(f"X:{seed + 1}\nT:Reel {seed}\nM:4/4\nL:1/8\nK:D\n{reel(seed)}|\n\n" for seed in range(60))
        self.call("index", "--db", "a.db", self.write("book.abc", book))

    def search(self, samples, *options):
        return self.json("search", "--db", "a.db", self.write("take.wav", wav(samples)), *options)[0]

    def test_fast_playing_is_guessed_and_found(self):
        answer = self.search(played(3))
        self.assertEqual([answer[key] for key in ("as", "guessed", "heard_in")], ["played", True, "one instrument"])
        self.assertEqual(answer["hits"][0]["title"], "Reel 3")
        self.assertLess(answer["hits"][0]["evalue"], 1e-6)

    def test_a_change_of_octave_does_not_end_the_match(self):
        pitches = [SCALE[letter] - (12 if 20 <= place < 44 else 0) for place, letter in enumerate(reel(3))]
        best = self.search(tones(tuple(pitches), each_s=EACH_S), "--as", "played")["hits"][0]
        self.assertEqual(best["title"], "Reel 3")
        self.assertGreater(best["score"], 0.6 * self.search(played(3))["hits"][0]["score"])

    def test_the_tune_is_followed_over_drones(self):
        drones = zip(tones((50,), each_s=14), tones((57,), each_s=14))
        mix = [(tune + 0.7 * sum(held)) / 2 for tune, held in zip(played(5), drones)]
        answer = self.search(mix)
        self.assertEqual([answer["heard_in"], answer["hits"][0]["title"]], ["the melody of a mix", "Reel 5"])
        self.assertEqual(self.search(mix, "--polyphony", 1)["heard_in"], "one instrument")

    def test_each_reading_counts_in_the_evalue(self):
        unhurried = tones(tuple(SCALE[letter] for letter in reel(3)[:24]), each_s=0.3)
        both = self.search(unhurried)
        one = self.search(unhurried, "--as", both["as"])
        self.assertEqual([both["readings"], one["readings"]], [2, 1])
        self.assertAlmostEqual(both["hits"][0]["evalue"] / one["hits"][0]["evalue"], 2, delta=0.05)

    def test_a_timeline_names_the_tunes_of_the_book_and_nothing_else(self):
        chance = random.Random(1)
        noise, turn_s = [chance.uniform(-0.1, 0.1) for _ in range(8 * RATE)], len(played(1)) / RATE
        evening = noise + 2 * played(1) + 2 * played(2) + [0] * (5 * RATE) + 2 * played(1000)
        segments = self.search(evening, "--timeline", "-o", "labels.txt")["segments"]
        self.assertEqual([segment["title"] for segment in segments], ["Reel 1", "Reel 2"])
        edges = [segment[key] for segment in segments for key in ("start_s", "end_s")]
        for edge_s, turns in zip(edges, (0, 2, 2, 4)):
            self.assertAlmostEqual(edge_s, 8 + turns * turn_s, delta=2)
        labels = [line.split("\t") for line in (self.folder / "labels.txt").read_text().splitlines()]
        self.assertEqual(
            [(float(start), float(end), title) for start, end, title in labels],
            [(segment["start_s"], segment["end_s"], segment["title"]) for segment in segments],
        )

    def test_a_timeline_counts_every_window(self):
        samples = (played(1) + [0] * RATE)[: 12 * RATE]
        short, long = (self.search(samples + [0] * (silent_s * RATE), "--timeline") for silent_s in (0, 36))
        ratio = long["segments"][0]["evalue"] / short["segments"][0]["evalue"]
        self.assertAlmostEqual(ratio, long["windows"] / short["windows"], delta=0.5)
        self.assertEqual(self.search([], "--timeline")["segments"], [])

    def test_a_timeline_needs_a_recording(self):
        self.call("search", "--db", "a.db", "--timeline", "--notes", "C D E F G", status=2)
        self.call("search", "--db", "a.db", "--notes", "C D E F G", "-o", "labels.txt", status=2)
        self.call("search", "--db", "a.db", "--timeline", "book.abc", status=1)
