"""Local matches, tune families and repeats in playing, as a user meets them."""

import random
import sys
from pathlib import Path

from harness import ROOT, CommandTest

sys.path.append(str(ROOT / "scripts"))
from synthetic import Note, note_events, random_piece, write_midi  # noqa: E402

STARTER = ROOT / "corpora/resources/starter.abc"
INPUTS = Path(__file__).parent / "inputs"
REEL = "DFAF dFAF|GBdB gBdB|ceae fdBd|cAGE FDD2|fgaf bgaf|gfed cdeg|fdec dBAF|GBAG FDD2|"
OWN = "A3B c2e2|=f3e c2B2|=G2A2 =c4|B2=F2 E4|"


def abc(title, *voices, book=""):
    lines = "".join(f"V:{number}\n{notes}\n" for number, notes in enumerate(voices, 1))
    return f"X:1\nT:{title}\nB:{book}\nM:4/4\nL:1/8\nK:D\n{lines}"


class Relatives(CommandTest):
    def groups(self, kind, *words):
        lines = self.json("repeats", "--db", "a.db", *words)
        return [sorted(piece["title"] for piece in line["pieces"]) for line in lines if line["kind"] == kind]

    def test_fifty_settings_alone_are_found_and_are_one_family(self):
        self.call("index", "--db", "a.db", INPUTS / "fifty-settings.abc")
        hits = self.json("search", "--db", "a.db", "--top", 99, "--evalue", 0.01, INPUTS / "reel.abc")[0]["hits"]
        self.assertEqual([hit["tune"] for hit in hits], [1] * 50)
        self.assertEqual([len(family) for family in self.groups("family")], [50])

    def test_the_map_names_the_bars_that_were_borrowed_each_time(self):
        self.call("index", "--db", "a.db", STARTER, self.write("reel.abc", abc("Reel", REEL)))
        borrowed = REEL[:30]
        mine = self.write("mine.abc", abc("Mine", OWN + borrowed + "E6=F2|=G,4 _B,2^D2|^G3=c _e4|" + borrowed))
        hit = self.json("search", "--db", "a.db", mine)[0]["hits"][0]
        self.assertEqual(hit["title"], "Reel")
        self.assertEqual([passage["in_query"]["bars"] for passage in hit["passages"]], ["bars 5-7", "bars 11-13"])
        self.assertRegex(self.call("search", "--db", "a.db", mine).stdout, r"\.+#+\.+#+ +Reel +bars 5-7; bars 11-13")

    def test_an_iterated_search_marks_its_teachers(self):
        self.call("index", "--db", "a.db", STARTER, INPUTS / "fifty-settings.abc")
        words = ("search", "--db", "a.db", "--iterations", 2, "--top", 52, "--evalue", "inf", INPUTS / "reel.abc")
        self.assertEqual([hit["taught"] for hit in self.json(*words)[0]["hits"]], [True] * 50 + [False] * 2)
        self.assertRegex(self.call(*words).stdout, r"\*1 +Near")

    def test_one_part_of_a_collection_is_compared_with_another(self):
        for title, book in (("A", "Old"), ("B", "Old"), ("C", "New"), ("D", "Other")):
            self.write(f"tunes/{title}.abc", abc(title, REEL, book=book))
        self.call("index", "--db", "a.db", "tunes")
        self.assertEqual(self.groups("pair", "--book", "Old"), [["A", "B"]])
        across = self.groups("pair", "--book", "Old", "--against", "book=New")
        self.assertEqual(sorted(across), [["A", "C"], ["B", "C"]])
        self.assertEqual(len(self.groups("pair", "--book", "New", "--against", "all")), 3)
        self.assertIn("book=Aird", self.call("repeats", "--db", "a.db", "--against", "New", status=2).stderr)

    def test_two_harmonisations_are_one_tune_but_no_duplicates(self):
        basses = (
            "D,2F,2 A,2D2|G,2B,2 E,2G,2|A,2C2 D2B,2|A,2A,,2 D,4|",
            "B,,2D,2 F,2B,2|E,2=C,2 G,2_B,2|E,3F, G,2^G,2|E,2C,2 B,,4|",
        )
        for title, bass in zip("AB", basses):
            self.write(f"tunes/{title}.abc", abc(title, REEL, 2 * bass))
        self.call("index", "--db", "a.db", "tunes")
        self.assertEqual((self.groups("family"), self.groups("duplicates")), ([["A", "B"]], []))

    def test_a_repeat_in_loose_playing_is_found_in_the_bars_that_a_search_names(self):
        chance = random.Random(4)
        theme, episode = random_piece(chance, 8), random_piece(chance, 8)
        notes = [
            Note(1.13 * (start + note.onset_s) + 0.3 + chance.uniform(0, 0.07), note.duration_s, note.pitch)
            for start, part in ((0, theme), (16, episode), (32, theme))
            for note in part
        ]
        take = write_midi(self.folder / "take.mid", note_events(notes))
        found = self.json("repeats", take)[0]
        self.assertEqual(found["form"].replace("'", ""), "A B A")
        self.call("index", "--db", "a.db", take)
        opening = " ".join(str(note.pitch) for note in episode if note.pitch >= 60 and note.duration_s < 0.5)[:59]
        hit = self.json("search", "--db", "a.db", "--notes", opening)[0]["hits"][0]
        self.assertAlmostEqual(hit["first_bar"], found["sections"][1]["first_bar"], delta=1)
