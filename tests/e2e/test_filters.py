"""Filters find words in any script, however they are typed."""

import random
import shutil

from serving import ServerTest
from test_losses import RELEASED
from test_store import Store

TITLES = [
    "Søren’s Vals",
    "Polka z Łodzi, Łódź",
    "O'Keefe's Slide",
    "Калинка",
    "茉莉花",
    "Große Œuvre in E♭",
    "Ἡ ΘΆΛΑΣΣΑ",
    "아리랑",
    "ｻｸﾗ Ｓｏｎｇ",
    "Đêm Việt",
    "L'Amour de moy",
    "לְכָה דוֹדִי",
    "Cre\u0300me",
]


def book_of(titles):
    return "".join(f"X:{k}\nT:{title}\nK:C\nCDEF GABc|\n\n" for k, title in enumerate(titles, 1))


class Filters(Store, ServerTest):
    def titles(self, *words):
        return [piece["title"] for piece in self.json("info", "--db", "a.db", *words)]

    def test_plain_spellings(self):
        self.call("index", "--db", "a.db", self.write("book.abc", book_of(TITLES)))
        wishes = [
            ["soren", "SØREN", "sorens", "Søren's", "=sorens vals", "*oren"],
            ["lodz", "ŁÓDŹ", "*ódź"],
            ["okeefe", "o'keefe", "O’Keefe", "O´Keefe", "keefe", "o keefe", "okeefes", "=okeefes slide"],
            ["калинка", "КАЛИН", "=калинка", "kalinka", "=Kalinka", "*линка"],
            ["茉莉花", "莉花", "莉", "茉\u3000花", "=茉莉花"],
            ["grosse", "oeuvre", "eb"],
            ["θαλασσα", "=η θαλασσα"],
            ["리랑"],
            ["クラ", "song"],
            ["dem viet"],
            ["amour", "lamour"],
            ["דודי"],
            ["creme", "crème"],
        ]
        for title, spellings in zip(TITLES, wishes, strict=True):
            for wish in spellings:
                with self.subTest(wish):
                    self.assertEqual(self.titles("--title", wish), [title])
        for wish in ("oren", "花莉", "=莉花", "(", "\udcff"):
            self.assertEqual(self.titles("--title", wish), [], wish)

    def test_every_field_and_the_page_fold_alike(self):
        fields = "X:1\nT:Калинка\nC:Søren\nO:Łódź\nB:O'Keefe\nR:茉莉花\nK:C\nCDEF GABc|\n\n"
        self.call("index", "--db", "a.db", self.write("book.abc", fields + fields.replace("Søren", "SOREN")))
        for words in ("--composer soren", "--origin lodz", "--book okeefe", "--type 莉花", "--text lodz"):
            self.assertEqual(len(self.titles(*words.split())), 2, words)
        self.serve("--db", "a.db")
        page = self.api("/pieces", words="kalinka soren", facets=5)
        self.assertIn({"field": "composer", "value": "Søren", "pieces": 2}, page["facets"])

    def test_the_index_finds_what_a_scan_of_the_cards_finds(self):
        chance = random.Random(1)

        def text(length):
            return "".join(chance.choices("aAøo'’-#ж莉花 ", k=length))

        self.call("index", "--db", "a.db", self.write("book.abc", book_of(f"x {text(8)}" for _ in range(200))))
        found = 0
        for _ in range(40):
            wish = "x " + text(3)
            by_index = self.titles("--title", wish)
            self.assertEqual(by_index, self.titles("--title", "*" + wish), wish)
            found += 0 < len(by_index) < 200
        self.assertGreater(found, 20)

    def test_older_formats_before_and_after_their_upgrade(self):
        for name, table in (("format-1.db", "pieces"), ("format-2.db", "cards")):
            shutil.copy(RELEASED / name, self.folder / "a.db")
            self.sql(f"UPDATE {table} SET title = 'Søren 茉莉花' WHERE rowid = 1")
            for _ in ("as it is", "upgraded"):
                self.assertEqual(len(self.titles("--title", "soren 莉花")), 1)
                self.assertEqual(self.titles("--title", "FRERE jac"), ["Frère Jacques"])
                self.call("remove", "--db", "a.db", "nothing")
