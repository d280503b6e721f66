import math
import struct
import xml.etree.ElementTree as ElementTree

from harness import CommandTest

TUNE = "X:1\nT:Slip\nM:9/8\nL:1/8\nQ:3/8=100\nK:D\n" + "D2E F2G A2B|c2d B2G F3|E2F G2A B2c|d3 A2F D3|" * 2


def midi(notes):
    """From (onset, duration, pitch), in seconds, at a tempo that has nothing to do with them."""
    events = sorted([(t, 0x90, p) for t, _, p in notes] + [(t + d, 0x80, p) for t, d, p in notes])
    track, now = b"", 0
    for time_s, status, pitch in events:
        delay, now = round(1000 * time_s) - now, round(1000 * time_s)
        track += bytes([0x80 | delay >> 7, delay & 0x7F, status, pitch, 70])
    return (
        b"MThd"
        + struct.pack(">IHHH", 6, 0, 1, 500)
        + b"MTrk"
        + struct.pack(">I", len(track) + 4)
        + track
        + b"\0\xff\x2f\0"
    )


class TranscribeTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.score = self.json("notes", self.write("slip.abc", TUNE))[0]["notes"]
        self.write(
            "take.mid",
            midi(
                [(1.13 * n["onset_s"] + 0.2 * math.sin(n["onset_s"]), n["duration_s"], n["pitch"]) for n in self.score]
            ),
        )

    def learn(self):
        self.call("index", "--db", "tunes.db", "slip.abc")
        return self.json("patterns", "learn", "--db", "tunes.db")[0]

    def patterns(self, *words):
        return self.json("patterns", "list", "--db", "tunes.db", *words)

    def test_every_format_holds_the_same_notes(self):
        outputs = ["out.musicxml", "out.MXL", "out.mid", "out.abc", "out.gmn"]
        result = self.json(
            "transcribe", "take.mid", "-o", "beats.txt", *(word for name in outputs for word in ("-o", name))
        )[0]
        for name in outputs:
            self.assertEqual(
                [n["pitch"] for n in self.json("notes", name)[0]["notes"]], [n["pitch"] for n in self.score]
            )
        self.assertEqual(ElementTree.parse(self.folder / "out.musicxml").findtext("work/work-title"), "take")
        labels = [line.split("\t") for line in (self.folder / "beats.txt").read_text().splitlines()]
        self.assertEqual([float(label[0]) for label in labels], result["beats_s"])
        self.assertEqual(result["key_fifths"], 2)

    def test_the_library_decides_and_says_so(self):
        self.assertEqual(self.learn()["passages"], 1)
        result = self.json("transcribe", "take.mid", "--db", "tunes.db", "-o", "out.musicxml")[0]
        self.assertEqual(result["time_signature"], "9/8")
        self.assertEqual([n["position"] for n in result["notes"]], [n["position"] for n in self.score])
        self.assertIn(
            "plays the passage Slip", self.call("transcribe", "take.mid", "--db", "tunes.db", "--explain").stdout
        )
        self.assertEqual(self.json("compare", "slip.abc", "out.musicxml")[0]["mv2h"], 1)
        self.call("patterns", "reject", "--db", "tunes.db", "--kind", "passage")
        self.assertNotIn("passage Slip", self.call("transcribe", "take.mid", "--db", "tunes.db", "--explain").stdout)

    def test_a_click_file(self):
        self.write(
            "click.txt",
            "beat\n"
            + "\n".join(f"{1.13 * 0.6 * i + 0.2 * math.sin(0.6 * i):.3f}".replace(".", ",") for i in range(24)),
        )
        result = self.json("transcribe", "take.mid", "--click", "click.txt", "--time", "9/8", "--upbeat", "0")[0]
        self.assertEqual([n["position"] for n in result["notes"]], [n["position"] for n in self.score])

    def test_index_gives_a_performance_bars_to_learn_from(self):
        self.learn()
        self.call("index", "--db", "tunes.db", "take.mid")
        self.call("patterns", "learn", "--db", "tunes.db")
        self.assertEqual(
            {(p["time_signature"], p["pieces"]) for p in self.patterns("--kind", "rhythm") if p["bars"] == 1},
            {("9/8", 2)},
        )

    def test_decisions_outlast_learning_and_travel(self):
        self.learn()
        first = self.patterns()[0]["id"]
        self.call("patterns", "reject", "--db", "tunes.db", first[:6])
        self.learn()
        self.assertEqual([p["id"] for p in self.patterns("--status", "rejected")], [first])
        for name in ("out.patterns", "out.gmn"):
            self.call("patterns", "export", "--db", "tunes.db", "-o", name)
            self.call("patterns", "import", "--db", "tunes.db", "--library", name, name)
            self.assertEqual(self.patterns("--library", name), self.patterns())
        self.assertEqual(len(self.json("patterns", "libraries", "--db", "tunes.db")), 3)

    def test_a_bad_import_changes_nothing(self):
        self.learn()
        before = self.patterns()
        self.write("bad.patterns", "[4/4] 2 2\n[4/4] 2 3\n")
        self.assertIn(
            "line 2", self.call("patterns", "import", "--db", "tunes.db", "--replace", "bad.patterns", status=1).stderr
        )
        self.assertEqual(self.patterns(), before)

    def test_wrong_calls(self):
        for words in (
            ["-o", "out.pdf"],
            ["-o", "take.mid"],
            ["--time", "3"],
            ["--key", "X"],
            ["--tuplets", "4"],
            ["--bar-at", "soon"],
        ):
            self.assertIn(
                words[-1] if words[-1] != "take.mid" else "would replace the input",
                self.call("transcribe", "take.mid", *words, status=2).stderr,
            )
        self.assertIn("learn", self.call("patterns", "lern", "--db", "tunes.db", status=2).stderr)
