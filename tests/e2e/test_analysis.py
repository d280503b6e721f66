"""segment, repeats and align."""

import re
import xml.etree.ElementTree as ElementTree

from harness import CommandTest
from sound import tones, wav

HEADER = "X:1\nT:<b>Air</b> & co\nM:4/4\nL:1/8\nK:C\n"
A = "C2EG c3B|A2FD G4|EFGc B2d2|cGEG D4|F2Ac f3e|d2BG e4|AdcA G2B,2|C8|"
B = "e3e d2g2|^f4 DE^FD|g3g b2a2|g4 GBAG|_B3A F2d2|_e4 cG_E2|D3_A G2F2|G8|"


class RepeatsTest(CommandTest):
    def test_the_form_is_shown_with_bars(self):
        file = self.write("air.abc", HEADER + A + A + B + A)
        text = self.call("repeats", file, "-o", "air.svg").stdout
        self.assertIn("Form: A A B A", text)
        self.assertIn("bars 25-32", text)
        self.assertIn("<b>Air</b> & co", "".join(ElementTree.parse(self.folder / "air.svg").getroot().itertext()))
        answer = self.json("segment", file)[0]
        self.assertEqual([section["first_bar"] for section in answer["sections"]], [1, 9, 17, 25])
        self.assertLessEqual({1, 9, 17, 25}, {phrase["first_bar"] for phrase in answer["segments"]})

    def test_the_kind_of_likeness_decides_what_is_a_repeat(self):
        file = self.write("air.abc", HEADER + A + B + "\nK:C transpose=3\n" + A)
        places = self.json("repeats", file)[0]["patterns"][0]["occurrences"]
        self.assertEqual(abs(places[1]["transposition"] - places[0]["transposition"]), 3)
        self.assertEqual(self.json("repeats", file, "--similarity", "pitch")[0]["patterns"], [])

    def test_a_motif_is_found_on_other_steps_of_the_scale(self):
        file = self.write("fate.abc", HEADER + "zGGG E4|zFFF D4|C2D2 E2c2|zAAA F4|B3c d2G2|zeee c4|")
        patterns = self.json("repeats", file, "--find", "motifs")[0]["patterns"]
        self.assertIn([1, 2, 4, 6], [[place["first_bar"] for place in pattern["occurrences"]] for pattern in patterns])

    def test_endless_repetition_gets_a_short_answer(self):
        self.assertIn("Nothing repeats", self.call("repeats", self.write("note.abc", HEADER + "C8|" * 10000)).stdout)
        text = self.call("repeats", self.write("bar.abc", HEADER + "C2EG c3B|" * 10000)).stdout
        self.assertIn("A×10000", text)
        self.assertLess(len(text.splitlines()), 40)

    def test_one_note_is_a_piece(self):
        file = self.write("one.abc", HEADER + "C8|")
        self.assertEqual(len(self.json("segment", file)[0]["segments"]), 1)
        self.assertEqual(self.json("repeats", file, "--find", "motifs")[0]["patterns"], [])
        self.assertEqual(len(self.json("align", file, file, "-o", "one.svg", "-o", "one.match")[0]["matches"]), 1)


class AlignTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.score = self.write("score.abc", HEADER + "|:" + A + ":|" + B)
        self.take = self.write("take.abc", HEADER + A + A + B.replace("b2a2", "_b2a2").replace("GBAG", "GBzG"))

    def test_slips_are_named_by_bar(self):
        text = self.call("align", self.score, self.take).stdout
        self.assertIn("1 wrong, 1 missed, 0 extra", text)
        self.assertRegex(text, r"11 +1 +Bb5 for B5")
        rows = [
            line.split("\t")
            for line in self.call("align", self.score, self.take, "--format", "tsv").stdout.splitlines()
        ]
        self.assertEqual({len(row) for row in rows}, {16})

    def test_performances_are_set_side_by_side_and_a_bad_one_costs_only_itself(self):
        done = self.call(
            "align",
            self.score,
            self.take,
            "missing.mid",
            self.write("short.abc", HEADER + A + B),
            "-o",
            "takes.svg",
            status=1,
        )
        self.assertIn("missing.mid", done.stderr)
        self.assertRegex(done.stdout, r"Performance +Matched.*\n.*take.abc.*\n.*short.abc")
        ElementTree.parse(self.folder / "takes.svg")

    def test_the_score_is_found_in_a_database(self):
        self.call(
            "index", "--db", "scores.db", self.score, self.write("other.abc", HEADER + "CDEF GABc|cBAG FEDC|" * 4)
        )
        self.assertEqual(self.json("align", "--db", "scores.db", self.take)[0]["score"], str(self.score))

    def test_a_match_file_has_each_note_once(self):
        answer = self.json("align", self.score, self.take, "-o", "take.match")[0]
        lines = (self.folder / "take.match").read_text().splitlines()
        written = [line for line in lines if line.startswith("snote(")]
        self.assertRegex(
            written[0],
            r"^snote\([^,]+,\[C,n\],4,1:1,0,1/4,0.0000,1.0000,\[v1,staff1\]\)-note\(p0,60,0,\d+,\d+,0,0\)\.$",
        )
        self.assertEqual(len({line.split(",")[0] for line in written}), len(answer["matches"]) + 2)
        self.assertEqual(sum(line.startswith("insertion-note(") for line in lines), 1)

    def test_pml_is_read_back_with_its_corrections(self):
        first = self.json("align", self.score, self.take, self.take, "-o", "takes.pml")
        again = self.json("align", "takes.pml")
        self.assertEqual(len(again), 2)
        for key in ("matches", "wrong", "missed", "extra", "tempo", "summary"):
            self.assertEqual(again[1][key], first[1][key])
        text = (self.folder / "takes.pml").read_text()
        self.write(
            "edited.pml", re.sub(r"<pml:align [^>]*>(?=</pml:event>\n.*take1-5\b)", "", text).replace("pml:", "")
        )
        edited = self.json("align", "edited.pml")[0]
        self.assertEqual((len(edited["missed"]), len(edited["extra"])), (2, 1))
        self.write("bad.pml", text.replace('<pml:align note="', '<pml:align note="no', 1))
        self.assertRegex(self.call("align", "bad.pml", status=1).stderr, r"bad.pml: byte \d+: the score has no note")

    def test_intonation_follows_a_drifting_singer(self):
        pitches = [60, 62, 64, 60, 67, 65, 64, 62] * 3
        sung = tuple(pitch - 0.03 * i + (0.3 if i == 12 else 0) for i, pitch in enumerate(pitches))
        matches = self.json(
            "align", self.write("song.abc", HEADER + "CDEC GFED|" * 3), self.write("take.wav", wav(tones(sung)))
        )[0]["matches"]
        self.assertEqual(len(matches), 24)
        self.assertAlmostEqual(matches[23]["cents"], -69, delta=4)
        self.assertAlmostEqual(matches[12]["cents"] - matches[12]["drift_cents"], 30, delta=6)
