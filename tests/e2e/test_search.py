"""index and search, as a user meets them."""

import os
import sys

from harness import ROOT, CommandTest

sys.path.append(str(ROOT / "scripts"))
from humming import sung, tones_of, write_hum, write_taps, write_track  # noqa: E402
from synthetic import Note, note_events, write_midi  # noqa: E402

STARTER = ROOT / "corpora/resources/starter.abc"
ODE = "E E F G G F E D C C D E E D D"


def abc(title, notes="CDEF GABc|cBAG FEDC|"):
    return f"X:1\nT:{title}\nM:4/4\nL:1/8\nK:C\n{notes}\n"


class Index(CommandTest):
    def index(self, *words):
        return self.json("index", "--db", "a.db", *words)[0]

    def test_unchanged_files_are_skipped_and_changed_ones_replaced(self):
        self.write("tunes/a.abc", abc("Old"))
        self.write("tunes/b.abc", abc("Other"))
        self.assertEqual(self.index("tunes")["added"], 2)
        self.write("tunes/a.abc", abc("New"))
        self.write("tunes/copy.abc", abc("Other"))
        second = self.index("tunes", "./tunes/a.abc")
        self.assertEqual([second[key] for key in ("added", "replaced", "unchanged", "duplicates")], [1, 1, 1, 1])
        self.assertEqual([p["title"] for p in self.json("info", "a.db", "--list")], ["New", "Other", "Other"])

    def test_a_folder_may_hold_anything(self):
        self.write("tunes/caf\udce9 \u00fc/A TUNE.ABC", abc("Here"))
        self.write("tunes/cover.jpg", b"\xff\xd8\xff\xe0" + bytes(100))
        self.write("tunes/._A TUNE.abc", bytes(100))
        self.write("tunes/broken.mid", b"MThd\0")
        (self.folder / "tunes/gone.mid").symlink_to("nowhere")
        (self.folder / "tunes/loop").symlink_to(".")
        os.mkfifo(self.folder / "tunes/pipe.mid")
        self.assertIn("broken.mid", self.call("index", "--db", "a.db", "tunes").stderr)
        self.assertEqual([p["title"] for p in self.json("info", "a.db", "--list")], ["Here"])
        self.assertEqual(self.index("tunes")["unchanged"], 1)
        self.call("index", "--db", "a.db", "--strict", "tunes", status=1)
        self.call("index", "--db", "b.db", "tunes/broken.mid", status=1)

    def test_titles_stay_text(self):
        self.write("a.abc", abc("=1+1\x1b[2J\t'); DROP TABLE pieces; --"))
        self.index("a.abc")
        words = ["search", "--db", "a.db", "--notes", "C D E F G A B C", "--title", 'drop" ( *']
        self.assertNotIn("\x1b", self.call(*words).stdout)
        header, row = (line.split("\t") for line in self.call(*words, "--format", "tsv").stdout.splitlines())
        self.assertEqual(len(header), len(row))
        self.assertTrue(row[header.index("title")].startswith("'=1+1"))

    def test_hits_are_shown_after_the_files_have_gone(self):
        self.write("a.abc", STARTER.read_text())
        self.index("a.abc")
        (self.folder / "a.abc").unlink()
        self.assertRegex(self.call("search", "--db", "a.db", "--notes", ODE).stdout, r"Ode to Joy[^~]*Piece +F#4 +F#4")
        self.assertEqual(self.json("remove", "--db", "a.db", "--missing")[0]["pieces"], 0)
        self.assertIn("No hit", self.call("search", "--db", "a.db", "--notes", ODE).stdout)


class Search(CommandTest):
    def setUp(self):
        super().setUp()
        self.call("index", "--db", "a.db", STARTER)
        self.tunes = {piece["title"]: tones_of(piece["notes"]) for piece in self.json("notes", STARTER)}

    def search(self, *words):
        return self.json("search", "--db", "a.db", *words)[0]

    def best(self, *words):
        return self.search(*words)["hits"][0]

    def test_the_kind_of_a_query_is_guessed(self):
        tones = sung(self.tunes["Silent Night"][:24])
        for write, name, kind in (
            (write_hum, "q.wav", "hum"),
            (write_track, "q.pv", "hum"),
            (write_taps, "t.wav", "tap"),
        ):
            answer = self.search(write(self.folder / name, tones))
            self.assertEqual(
                (answer["as"], answer["guessed"], answer["hits"][0]["title"]), (kind, True, "Silent Night")
            )

    def test_a_hit_says_where_and_how(self):
        notes, onset = [], 0
        for pitch, length in self.tunes["Ode to Joy"][30:47]:
            notes.append(Note(onset, length / 2, pitch + 5))
            onset += length / 2
        hit = self.best(write_midi(self.folder / "q.mid", note_events(notes)))
        self.assertEqual(
            [hit[key] for key in ("title", "first_bar", "last_bar", "transposition")], ["Ode to Joy", 9, 12, 5]
        )
        self.assertAlmostEqual(hit["tempo_ratio"], 2, places=2)
        self.assertLess(hit["evalue"], 1e-4)

    def test_each_way_to_type_a_tune(self):
        for words in (
            ["--notes", ODE],
            ["--notes", "E E ? G G F E ? C C D E E D D"],
            ["--notes", "E F G F E D C D E D E F G F E D C", "--ignore-repeats"],
            ["--notes", "D D E A A G D C A A C E E C C D D E G", "--contour"],
            ["--abc", "[K:G] BBcd|dcBA|GGAB|B>A A2"],
            ["--parsons", "*RUURDDDDRUURDRURUU"],
        ):
            self.assertEqual(self.best(*words)["title"], "Ode to Joy", words)
        self.assertEqual(self.best("--taps", "3 1 2 6 3 1 2 6 4 2 6 4 2 6 4 2 3 1 2")["title"], "Silent Night")

    def test_exact_pitch_and_from_start_narrow_a_search(self):
        self.assertEqual(self.best("--notes", "66 66 67 69 69 67 66 64 62", "--exact-pitch")["transposition"], 0)
        self.assertLess(
            self.best("--notes", "71 71 72 74 74 72 71 69 67", "--exact-pitch", "--evalue", "inf")["score"],
            self.best("--notes", "71 71 72 74 74 72 71 69 67")["score"] - 3,
        )
        hits = self.search("--notes", "D D E C D E F E C D E F E D C D G", "--from-start", "--evalue", "inf")["hits"]
        self.assertTrue(all(hit["first_bar"] <= 2 for hit in hits))

    def test_all_places(self):
        places = self.best("--notes", "E E F G G F E D C C D E", "--all-places")["places"]
        self.assertEqual([place["first_bar"] for place in places], [1, 5, 13])

    def test_filters(self):
        def found(*words):
            return [hit["title"] for hit in self.search("--notes", ODE, "--evalue", "inf", *words)["hits"]]

        self.assertEqual(found("--title", "FRERE jac"), ["Frère Jacques"])
        self.assertEqual(found("--composer", "beethoven", "--metre", "4/4"), ["Ode to Joy"])
        self.assertEqual(found("--folder", self.folder), [])
        self.assertEqual(found("--folder", STARTER.parent)[0], "Ode to Joy")

    def test_identical_settings_share_a_row_of_the_text_only(self):
        self.write(
            "b.abc",
            abc("One", "CEGc BGED|^FAd^f ecAG|") + "\n" + abc("Two", "D2^F2A2d2|^c2A2^F2E2|^G2B2e2^g2|^f2d2B2A2|"),
        )
        self.call("index", "--db", "a.db", "b.abc")
        words = ["--notes", "60 64 67 72 71 67 64 62 66 69 74"]
        self.assertIn("(+1 identical)", self.call("search", "--db", "a.db", *words).stdout)
        self.assertEqual({hit["title"] for hit in self.search(*words)["hits"][:2]}, {"One", "Two"})

    def test_drums_are_found_by_rhythm_only(self):
        onsets = [0, 3, 6, 10, 12, 16, 17, 21, 24, 31, 32, 33, 38, 40, 47, 49]
        write_midi(self.folder / "drums.mid", note_events([Note(t / 8, 0.05, 38) for t in onsets], 9))
        self.call("index", "--db", "a.db", "drums.mid")
        self.assertEqual(self.best("--taps", " ".join(str(90 * t) for t in onsets))["title"], "drums")
        hits = self.search("--notes", "C C C C C C C C", "--evalue", "inf", "--top", 100)["hits"]
        self.assertNotIn("drums", [hit["title"] for hit in hits])

    def test_db_size_scales_the_evalue(self):
        self.assertAlmostEqual(
            self.best("--notes", ODE, "--db-size", 4800)["evalue"] / self.best("--notes", ODE)["evalue"], 100, 3
        )

    def test_chance_is_called_chance(self):
        self.assertIn(
            "Nothing is significant",
            self.call("search", "--db", "a.db", "--notes", "C D E D", "--evalue", "inf").stdout,
        )

    def test_a_bad_query_costs_only_itself(self):
        done = self.call("search", "--db", "a.db", "missing.wav", "--notes", ODE, status=1)
        self.assertIn("missing.wav", done.stderr)
        self.assertIn("Ode to Joy", done.stdout)
        self.assertIn("20,000", self.call("search", "--db", "a.db", "--notes", "C D " * 10001, status=1).stderr)

    def test_wrong_calls_get_a_suggestion(self):
        self.assertIn("'search'", self.call("serach", status=2).stderr)
        self.assertIn("'--exhaustive'", self.call("search", "--exaustive", status=2).stderr)
        self.assertIn("hum|tap", self.call("search", "--as", "song", status=2).stderr)

    def test_a_collection_shares_duplicates_and_variants(self):
        tune = "CEGc BGED|^FAd^f ecAG|E^GBe dB^GE|Ac=fa gecA|"
        self.write("more/a.abc", abc("A", tune))
        self.write("more/b.abc", abc("B", tune))
        self.write("more/c.abc", abc("C", tune.replace("ecAG", "e2AG").replace("BGED", "BAFE").replace("gecA", "gfcA")))
        self.call("index", "--db", "a.db", "more")
        groups = {line["kind"]: [p["title"] for p in line["pieces"]] for line in self.json("repeats", "--db", "a.db")}
        self.assertEqual((groups["duplicates"], groups["family"]), (["A", "B"], ["A", "B", "C"]))
