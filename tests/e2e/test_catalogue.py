"""Fields and filters, typed tunes, browsing, tune families, live looks, the queue and TLS."""

import csv
import hashlib
import http.client
import json
import random
import shutil
import sqlite3
import ssl
import subprocess
import unittest
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from harness import BINARY, ROOT
from serving import ServerTest

STARTER = ROOT / "corpora/resources/starter.abc"
TOKEN = "0123456789abcdef"
REEL = "|:E2BE dEBE|E2BE AFDF|E2BE dEBE|BABc dAFD:|d2fd c2ec|defg afge|d2fd c2ec|BABc dAFA|]"
BOOK = f"""X:1
T:The Drowsy Maggie
T:Sleepy M\\"uller
R:Reel
O:Clare
B:First Book
F:https://example.org/maggie
M:4/4
K:Edor
{REEL}

X:2
T:Drowsy Maggie, The
R:reel
B:Second Book
M:4/4
K:Edor
{REEL.replace("AFDF", "AGFD").replace("afge", "a2gf")}

X:3
T:An Evening Song
C:Zoë
R:slip jig
M:9/8
K:D
"D"DFA dAF "G"G2B|ABc dcB A3|
w:Gold-en light up-on the har-bour

X:4
T:Copy
R:jig
M:4/4
K:Edor
{REEL}
"""


class Catalogue(ServerTest):
    def setUp(self):
        super().setUp()
        self.call("index", "--db", "a.db", self.write("book.abc", BOOK))

    def numbers(self, *words):
        return [piece["number"] for piece in self.json("info", "--db", "a.db", *words)]

    def test_filters(self):
        for words, wanted in (
            (["--title", "sleepy muller"], [1]),
            (["--title", "the evening"], [3]),
            (["--title", "=drowsy maggie"], [1, 2]),
            (["--type", "jig"], [3, 4]),
            (["--type", "=jig"], [4]),
            (["--key", "Edor"], [1, 2, 4]),
            (["--key", "dorian"], [1, 2, 4]),
            (["--key", "d"], [3]),
            (["--key", "E minor"], []),
            (["--text", "harbour zoe"], [3]),
            (["--text", "example.org"], [1]),
            (["--text", '" NOT * --'], []),
            (["--book", "second", "--type", "reel"], [2]),
            (["--origin", "clare"], [1]),
        ):
            self.assertEqual(self.numbers(*words), wanted, words)
        self.assertIn("is no key", self.call("info", "--db", "a.db", "--key", "X", status=2).stderr)
        self.assertEqual(self.json("search", "--db", "a.db", "--notes", "DFAd", "--type", "reel")[0]["pieces"], 2)
        self.assertEqual(self.json("patterns", "learn", "--db", "a.db", "--key", "D")[0]["pieces"], 1)

    def test_hits_show_their_book_and_type_and_are_grouped(self):
        self.call("index", "--db", "a.db", STARTER)
        words = ["search", "--db", "a.db", "--notes", "[K:Edor] BABc dAFD|E2BE dEBE", "--evalue", "inf", "--top", 5]
        hits = self.json(*words)[0]["hits"]
        self.assertEqual([hit["tune"] for hit in hits], [1, 1, 1, 4, 5])
        first = next(hit for hit in hits if hit["number"] == 1)
        self.assertEqual(first["titles"], ["The Drowsy Maggie", "Sleepy Müller"])
        self.assertEqual((first["type"], first["book"], first["key"]), ("Reel", "First Book", "E dorian"))
        self.assertEqual(first["bars"], "bars 4 (1st time) to 1 (2nd time)")
        self.assertRegex(self.call(*words).stdout, r"Read as ABC: B4 A4 B4 C#5[\s\S]*reel +Second Book")

    def test_a_leap_without_octaves_goes_either_way(self):
        self.call("index", "--db", "a.db", STARTER)
        for text, form in (("C C G G A A G", "note names"), ("1 1 5 5 6 6 5", "scale degrees")):
            answer = self.json("search", "--db", "a.db", "--notes", text)[0]
            self.assertEqual(answer["read_as"], form)
            self.assertIn("Twinkle", answer["hits"][0]["title"])

    def test_looks_multiply_the_evalue(self):
        words = ["search", "--db", "a.db", "--notes", "[K:D] DFA dAF G2B|ABc dcB A3"]
        once, often = (self.json(*words, "--looks", looks)[0]["hits"][0]["evalue"] for looks in (1, 5))
        self.assertAlmostEqual(often / once, 5)
        self.assertTrue(self.json(*words)[0]["certain"])
        self.assertFalse(self.json("search", "--db", "a.db", "--notes", "C D E")[0]["certain"])

    def test_identical_passes_have_identical_phrases(self):
        phrases = self.json("segment", "book.abc")[0]["segments"]
        passes = [[p["start_s"] - start for p in phrases if start <= p["start_s"] < start + 8] for start in (0, 8)]
        self.assertEqual(passes[0], passes[1])

    def test_a_rondo_is_told_by_its_refrain(self):
        chance = random.Random(1)

        def bars(count):
            return "".join("".join(chance.choices("CDEFGABcdefg", k=8)) + "|" for _ in range(count)) + "\n"

        def episode():
            first, second = bars(3), bars(3)
            return first + first + second + second + bars(2)

        refrain = bars(8)
        self.write("rondo.abc", "X:1\nM:4/4\nK:C\n" + refrain.join(["", episode(), episode(), episode(), ""]))
        self.assertEqual(self.json("segment", "rondo.abc")[0]["form"], "A B A C A D A")

    def test_repeats_are_spelt_in_the_key(self):
        self.write("e.abc", "X:1\nM:4/4\nK:E\n|:GDEF GABc|dcBA GFED|EGBe dBGE|F2D2 E4:|\n")
        self.call("transcribe", "e.abc", "-o", "e.mid")
        for name in ("e.abc", "e.mid"):
            self.assertIn("G#4 D#4 E4", self.call("repeats", name).stdout)

    def test_the_pairs_of_a_collection_have_bars_similarity_and_a_group(self):
        self.call("index", "--db", "a.db", STARTER)
        lines = self.call("repeats", "--db", "a.db", "--format", "tsv").stdout.splitlines()
        rows = {(row["title"], row["other_title"]): row for row in csv.DictReader(lines, delimiter="\t")}
        copy, variant = rows["The Drowsy Maggie", "Copy"], rows["The Drowsy Maggie", "Drowsy Maggie, The"]
        self.assertEqual((copy["group"], variant["group"]), ("1", "1"))
        self.assertGreater(float(copy["similarity"]), 0.9)
        self.assertRegex(copy["bars"], r"^\d")

    def test_format_1_gains_the_fields_at_its_next_index(self):
        shutil.copy(Path(__file__).parent / "released/format-1.db", self.folder / "a.db")
        file = self.write("tunes.abc", BOOK)
        with closing(sqlite3.connect(self.folder / "a.db")) as database, database:
            database.execute("UPDATE files SET path = ? WHERE id = 1", (bytes(file),))
        self.assertEqual((self.numbers("--type", "reel"), self.numbers("--text", "ode")), ([], [1]))
        self.call("index", "--db", "a.db", file)
        self.assertEqual(self.numbers("--type", "reel"), [1, 2])
        self.call("check", "a.db")

    def test_sorting_and_counting(self):
        self.serve("--db", "a.db")

        def listed(**parameters):
            return [piece["number"] for piece in self.api("/pieces", **parameters)["pieces"]]

        self.assertEqual(listed(sort="title"), [3, 4, 1, 2])
        self.assertEqual(listed(sort="book", descending="true", limit=3), [2, 1, 3])
        self.assertEqual(listed(sort="notes", text="maggie", offset=1), [1])
        self.assertEqual(listed(key="=E dorian", type="=REEL", metre="4/4"), [1, 2])
        self.assertEqual(listed(type="=polka"), [])
        facets = self.api("/pieces", facets=2, key="E")["facets"]
        self.assertEqual([(f["value"], f["pieces"]) for f in facets if f["field"] == "type"], [("Reel", 2), ("jig", 1)])

    def test_a_removed_piece_stays_out(self):
        self.serve("--db", "a.db")
        self.assertEqual(self.api("/pieces")["total"], 4)
        self.assertEqual(self.api("/pieces/2/remove", b"")["pieces"], 3)
        self.api("/pieces/2/remove", b"", status=404)
        self.call("index", "--db", "a.db", "book.abc")
        self.assertEqual([piece["number"] for piece in self.api("/pieces", text="drowsy")["pieces"]], [1])
        upload = Path(self.api("/pieces", b"X:1\nK:C\nCDEF|\n", name="up.abc")["source"])
        for piece in (1, 3, 4, 5):
            self.api(f"/pieces/{piece}/remove", b"")
        self.assertEqual((upload.exists(), (self.folder / "book.abc").exists()), (False, True))
        self.call("check", "a.db")

    def test_the_score_outlives_its_file(self):
        (self.folder / "book.abc").unlink()
        self.serve("--db", "a.db", "--read-only")
        self.api("/pieces/1/remove", b"", status=403)
        self.assertIn(b'<repeat direction="backward"', self.fetch("/api/v1/pieces/1/score?written=true").content)
        self.assertNotIn(b"<repeat", self.fetch("/api/v1/pieces/1/score").content)
        self.assertRegex(
            self.fetch("/api/v1/pieces/3/file?as=abc").content.decode(), r'R:slip jig[\s\S]*"G"G2.*\nw:Gold-en'
        )
        notes = [note["pitch"] for note in self.api("/pieces/1")["notes"]]
        for kind in self.api("/info")["formats"]:
            file = self.write(
                f"saved.{kind['extension']}", self.fetch(f"/api/v1/pieces/1/file?as={kind['extension']}").content
            )
            self.assertEqual([note["pitch"] for note in self.json("notes", file)[0]["notes"]], notes, file.name)

    def test_families_and_their_alignment(self):
        self.call("index", "--db", "a.db", STARTER)
        self.serve("--db", "a.db")
        [family] = self.families(title="maggie")
        self.assertEqual([piece["id"] for piece in family["pieces"]], [1, 2, 4])
        aligned = self.api("/variants", pieces="1,4,2")
        self.assertEqual(aligned["agreement"][:2], [1, 1])
        self.assertTrue(0.8 < aligned["agreement"][2] < 1)
        self.assertTrue(3 <= len(aligned["differing"]) <= 6)
        self.api("/variants", status=400, pieces="1")
        self.api("/pieces/2/remove", b"")
        self.assertEqual([piece["id"] for piece in self.families(title="maggie")[0]["pieces"]], [1, 4])

    def test_a_class_that_searches_at_once_is_served(self):
        self.serve("--db", "a.db", "--threads", 1)
        with ThreadPoolExecutor(64) as pool:
            statuses = pool.map(lambda _: self.fetch("/api/v1/search?notes=E+B+E+D+E+B+E").status, range(256))
        self.assertEqual(set(statuses), {200})

    def test_no_file_makes_a_reader_open_another(self):
        secret = self.write("secret.txt", "hidden words")
        doctype = f'<!DOCTYPE x [<!ENTITY x SYSTEM "file://{secret}">]>\n'
        for name, title in (("marcxml/record.xml", "Arias"), ("mscx/air.mscx", "Air"), ("mei/duet.mei", "Duet")):
            seed = (ROOT / "tests/fuzz/seeds" / name).read_text()
            self.assertIn(f">{title}<", seed)
            body = seed[seed.index("?>") + 2 :] if seed.startswith("<?xml") else seed
            file = self.write(name, doctype + body.replace(f">{title}<", ">&x;<"))
            self.assertEqual(self.json("notes", file)[0]["title"], "&x;")
        with zipfile.ZipFile(self.folder / "a.mscz", "w") as archive:
            path = self.folder / "book.abc"
            archive.writestr(
                "META-INF/container.xml",
                f'<container><rootfiles><rootfile full-path="{path}"/></rootfiles></container>',
            )
        self.assertEqual(self.call("notes", "a.mscz", status=1).stdout, "")


class Tls(ServerTest):
    def start(self, *words):
        command = [BINARY, "serve", "--port", "0", "--tls", "--token", TOKEN, *words]
        server = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, text=True)
        self.addCleanup(server.communicate)
        self.addCleanup(server.terminate)
        return server.stdout

    def get(self, port, path, headers=None):
        context = ssl.create_default_context(cafile=self.folder / "a.db.tls.pem")
        with closing(http.client.HTTPSConnection("127.0.0.1", port, context=context)) as connection:
            connection.request("GET", path, headers=headers or {})
            return connection.getresponse()

    def test_a_certificate_is_made_kept_and_taken(self):
        self.call("index", "--db", "a.db", self.write("book.abc", BOOK))
        runs = [
            json.loads(self.start("--db", "a.db", "--format", "json", *words).readline())
            for words in ([], [], ["--cert", "a.db.tls.pem"])
        ]
        pem = self.folder / "a.db.tls.pem"
        self.assertEqual(pem.stat().st_mode & 0o777, 0o600)
        certificate = ssl.PEM_cert_to_DER_cert(pem.read_text().split("-----BEGIN PRIVATE")[0])
        self.assertEqual({run["fingerprint"] for run in runs}, {hashlib.sha256(certificate).digest().hex(":").upper()})
        port = runs[0]["port"]
        self.assertEqual(runs[0]["url"], f"https://127.0.0.1:{port}/?token={TOKEN}")
        self.assertEqual(self.get(port, "/api/v1/info").status, 401)
        self.assertEqual(self.get(port, f"/api/v1/info?token={TOKEN}").status, 200)
        self.assertEqual(self.get(port, f"/api/v1/info?token={TOKEN}", {"Host": "other.example"}).status, 403)
        self.assertIn("Secure", self.get(port, f"/?token={TOKEN}").getheader("Set-Cookie"))

        self.write("public.pem", ssl.DER_cert_to_PEM_cert(certificate))
        self.assertIn("private key", self.call("serve", "--tls", "--cert", "public.pem", status=1).stderr)
        self.assertIn("no certificate", self.call("serve", "--tls", "--cert", "book.abc", status=1).stderr)
        self.assertIn("--token", self.call("serve", "--tls", "--host", "0.0.0.0", status=2).stderr)

    @unittest.skipUnless(shutil.which("zbarimg"), "needs zbar-tools")
    def test_the_qr_code_holds_the_address(self):
        printed = self.start()
        url = printed.readline().split()[-1]
        printed.readline()
        lines = list(iter(printed.readline, "\n"))
        rows = [[mark in light for mark in line[:-1]] for line in lines for light in ("█▀", "█▄")]
        pixels = bytes(255 * lit for row in rows for _ in range(4) for lit in row for _ in range(4))
        image = self.write("code.pgm", b"P5 %d %d 255\n" % (4 * len(rows[0]), 4 * len(rows)) + pixels)
        decoded = subprocess.run(["zbarimg", "--nodbus", "-q", "--raw", image], capture_output=True, text=True)
        self.assertEqual(decoded.stdout.strip(), url)
