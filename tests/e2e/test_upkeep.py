"""Looking after a database: check, remove and merge lose nothing that they need not, and say what they do lose."""

import random
import resource
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing

from harness import BINARY
from serving import ServerTest
from sound import tones, wav
from test_losses import RELEASED, SCALE, wait_until
from test_store import ODE, STARTER, Store

STARTER_PIECES = 48


class Upkeep(Store):
    def listing(self, name="a.db", *words):
        return self.json("info", "--db", name, "--list", *words)

    def exported(self, name="a.db"):
        return self.call("patterns", "export", "--db", name).stdout

    def flip_a_bit(self, table, column, where):
        """In that column of one row. Returns False if the value is empty, or the new one would clash with another."""
        chance = random.Random(f"{table}.{column}")
        ((value,),) = self.sql(f"SELECT {column} FROM {table} WHERE {where}")
        if isinstance(value, int):
            value ^= 1 << chance.randrange(8)
        elif value:
            content = bytearray(value.encode() if isinstance(value, str) else value)
            content[chance.randrange(len(content))] ^= 1
            value = content.decode() if isinstance(value, str) else bytes(content)
        else:
            return False
        with closing(sqlite3.connect(self.folder / "a.db", isolation_level=None)) as connection:
            try:
                connection.execute(f"UPDATE {table} SET {column} = ? WHERE {where}", (value,))
            except sqlite3.IntegrityError:
                return False
        return True


class DamagedPieces(Upkeep):
    def setUp(self):
        super().setUp()
        self.book = self.write("book.abc", STARTER.read_text())
        self.call("index", "--db", "a.db", self.book)
        self.sound = self.listing()
        shutil.copy(self.folder / "a.db", self.folder / "backup.db")

    def test_repair_keeps_the_other_pieces_of_the_file_and_names_the_one_it_drops(self):
        self.book.unlink()
        self.flip_a_bit("pieces", "content", "number = 3")
        report = self.call("check", "a.db", "--repair").stdout
        self.assertEqual(self.listing(), self.sound[:2] + self.sound[3:])
        self.assertIn(f"piece 3 ('{self.sound[2]['title']}') of {self.book} is damaged; the file is gone", report)
        self.assertIn("dropped 1 piece", report)

    def test_index_or_a_backup_brings_a_dropped_piece_back(self):
        self.flip_a_bit("pieces", "content", "number = 3")
        report = self.json("check", "a.db", "--repair")[0]
        lost = {"source": str(self.book), "number": 3, "title": self.sound[2]["title"]}
        self.assertEqual((report["sound"], report["dropped_pieces"]), (True, [lost]))
        self.assertEqual(self.json("merge", "--db", "backup.db", "a.db")[0], {"copied": 0, "pieces": STARTER_PIECES})
        shutil.copy(self.folder / "a.db", self.folder / "b.db")
        self.call("index", "--db", "a.db", self.book)
        self.call("merge", "--db", "b.db", "backup.db")
        self.assertEqual((len(self.listing()), len(self.listing("b.db"))), (STARTER_PIECES, STARTER_PIECES))

    def test_a_piece_whose_row_has_vanished_is_named(self):
        self.sql("DELETE FROM pieces WHERE number = 3")
        self.assertIn("damaged", self.refusal("info", "--list"))
        self.assertIn(self.sound[2]["title"], self.call("check", "a.db", "--repair").stdout)
        self.assertEqual(self.json("index", "--db", "a.db", self.book)[0]["pieces"], STARTER_PIECES)

    def test_a_repair_on_a_full_disk_changes_nothing(self):
        def small_disk():
            resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))

        self.flip_a_bit("pieces", "content", "number = 3")
        self.assertIn("disk is full", self.refusal("check", "--repair", preexec_fn=small_disk))

    def test_a_damaged_title_or_number_is_restored(self):
        for column in ("title", "number", "file", "metre", "notes", "checksum", "first_address", "end_address"):
            with self.subTest(column):
                self.flip_a_bit("pieces", column, "id = 3")
                self.assertIn("nothing was lost", self.call("check", "a.db", "--repair").stdout)
                self.assertEqual(self.listing(), self.sound)

    def test_merge_keeps_the_numbers_and_ids_of_pieces(self):
        self.flip_a_bit("pieces", "content", "number = 3")
        self.call("merge", "--db", "b.db", "a.db", status=1)
        self.assertEqual(self.listing("b.db"), self.sound[:2] + self.sound[3:])

    def test_an_older_format_is_repaired_alike(self):
        for name in ("format-1.db", "format-2.db"):
            shutil.copy(RELEASED / name, self.folder / "a.db")
            pieces, library = self.listing(), self.exported()
            self.flip_a_bit("pieces", "content", "id = 2")
            self.call("check", "a.db", "--repair")
            kept = {piece["id"]: piece["title"] for piece in self.listing()}
            self.assertEqual(kept, {piece["id"]: piece["title"] for piece in pieces if piece["id"] != 2})
            self.assertEqual(self.exported(), library)


class DamagedPatterns(Upkeep):
    def setUp(self):
        super().setUp()
        self.call("index", "--db", "a.db", STARTER)
        self.call("patterns", "learn", "--db", "a.db")
        self.ids = self.pattern_ids()
        self.first = f"id = 0x{self.ids[0]}"

    def pattern_ids(self, name="a.db", *words):
        return [pattern["id"] for pattern in self.json("patterns", "list", "--db", name, "--top", 100_000, *words)]

    def test_a_damaged_pattern_is_found_and_costs_only_itself(self):
        self.sql(f"UPDATE patterns SET music = 'x' || music WHERE {self.first}")
        self.sql("DELETE FROM digests")
        self.assertIn(self.ids[0], self.call("check", "a.db", status=1).stdout)
        self.assertIn("check --repair", self.refusal("patterns", "export"))
        self.call("merge", "--db", "b.db", "a.db", status=1)
        report = self.json("check", "a.db", "--repair")[0]
        self.assertEqual(report["dropped_patterns"], [{"library": "default", "id": self.ids[0]}])
        self.assertEqual((self.pattern_ids(), self.pattern_ids("b.db")), (self.ids[1:], self.ids[1:]))
        self.call("index", "--db", "a.db", self.write("take.wav", wav(tones())))
        self.call("patterns", "import", "--db", "c.db", self.write("a.patterns", self.exported()))

    def test_a_pattern_with_a_damaged_count_keeps_its_music(self):
        self.flip_a_bit("patterns", "count", self.first)
        self.assertIn("damaged", self.refusal("patterns", "accept", self.ids[0]))
        self.assertIn("as pending", self.call("check", "a.db", "--repair").stdout)
        self.assertIn(self.ids[0], self.pattern_ids("a.db", "--status", "pending"))
        self.assertCountEqual(self.pattern_ids(), self.ids)


class DamagedRows(Upkeep):
    QUESTIONS = (
        ["info", "--list"],
        ["info", "--title", "ode", "--key", "D", "--metre", "4/4"],
        ["search", *ODE],
        ["search", *ODE, "--seeded"],
        ["search", *ODE, "--exhaustive"],
        ["search", *ODE, "--title", "ode"],
        ["patterns", "export"],
    )
    ODE_ID = "(SELECT id FROM pieces WHERE title = 'Ode to Joy')"
    # One row of each table. Where it can be, it is one on which the answers to those questions depend.
    ROWS = {
        "files": "id = 1",
        "pieces": f"id = {ODE_ID}",
        "cards": f"piece = {ODE_ID}",
        "lines": f"piece = {ODE_ID}",
        "postings": "key = (SELECT min(key) FROM postings)",
        "volumes": "first_address = 0",
        "holes": "1",
        "panels": "1",
        "sample": "1",
        "state": "1",
        "libraries": "1",
        "patterns": "rowid = 1",
        "followers": "(pattern, follower) = (SELECT pattern, follower FROM followers LIMIT 1)",
        "digests": "of_pieces = 0",
    }
    UNSEALED = {("files", "reading"), ("files", "hearing")}
    DERIVED = {"cards", "lines", "postings", "volumes", "holes", "panels", "sample", "state", "digests"}

    def setUp(self):
        super().setUp()
        self.call("index", "--db", "a.db", STARTER, self.write("scale.abc", SCALE))
        self.call("remove", "--db", "a.db", "scale.abc")
        self.call("patterns", "learn", "--db", "a.db")
        self.sound = (self.folder / "a.db").read_bytes()
        self.right = self.answers()
        self.assertNotIn(None, self.right)

    def answers(self):
        """None for each that is refused because of damage."""
        answers = []
        for words in self.QUESTIONS:
            done = subprocess.run([BINARY, *words, "--db", "a.db"], cwd=self.folder, capture_output=True, text=True)
            self.assertTrue(done.returncode == 0 or "damaged" in done.stderr, done.stderr)
            answers.append(done.stdout if done.returncode == 0 else None)
        return answers

    def expect_to_be_found_and_mended(self, table):
        for answer, right in zip(self.answers(), self.right):
            self.assertIn(answer, (right, None))
        self.call("check", "a.db", status=1)
        report = self.call("check", "a.db", "--repair").stdout
        if table in self.DERIVED:
            self.assertIn("nothing was lost", report)
        if "nothing was lost" in report:
            self.assertEqual(self.answers(), self.right)
        self.assertGreaterEqual(len(self.listing()), STARTER_PIECES - 1)

    def test_a_damaged_line_changes_no_answer_in_silence(self):
        self.sql(f"UPDATE lines SET melody = zeroblob(length(melody)) WHERE {self.ROWS['lines']}")
        self.expect_to_be_found_and_mended("lines")

    def test_damaged_postings_change_no_answer_in_silence(self):
        self.sql("UPDATE postings SET list = x'0101ff'")
        self.expect_to_be_found_and_mended("postings")

    def test_a_flipped_bit_in_any_column(self):
        tables = {name for (name,) in self.sql("SELECT name FROM sqlite_schema WHERE type = 'table'")}
        self.assertEqual({name for name in tables if not name.startswith(("words", "sqlite"))}, set(self.ROWS))
        for table, where in self.ROWS.items():
            for (column,) in self.sql(f"SELECT name FROM pragma_table_info('{table}')"):
                self.write("a.db", self.sound)
                if (table, column) not in self.UNSEALED and self.flip_a_bit(table, column, where):
                    with self.subTest(f"{table}.{column}"):
                        self.expect_to_be_found_and_mended(table)

    def test_a_lost_row_of_any_table(self):
        # Nothing depends on a digest, which is made again when it is wanted.
        for table in sorted(self.ROWS.keys() - {"digests"}):
            with self.subTest(table):
                self.write("a.db", self.sound)
                self.sql(f"DELETE FROM {table} WHERE {self.ROWS[table]}")
                self.expect_to_be_found_and_mended(table)

    def test_a_flipped_bit_in_one_of_the_two_copies_of_a_name(self):
        for table, name in (("files", b"starter.abc"), ("libraries", b"default")):
            for tree in (table, f"sqlite_autoindex_{table}_1"):
                with self.subTest(tree):
                    content = bytearray(self.write("a.db", self.sound).read_bytes())
                    ((start,),) = self.sql(f"SELECT pgoffset FROM dbstat WHERE name = '{tree}'")
                    content[content.index(name, start)] ^= 1
                    self.write("a.db", content)
                    self.assertIn("nothing was lost", self.call("check", "a.db", "--repair").stdout)
                    self.assertEqual(self.answers(), self.right)

    def test_an_index_of_words_that_cannot_be_opened(self):
        for damage in ("UPDATE words_config SET v = 99", "UPDATE words_data SET block = x'ff'"):
            self.write("a.db", self.sound)
            self.sql(damage)
            self.assertIn("nothing was lost", self.call("check", "a.db", "--repair").stdout)
            self.assertEqual(self.answers(), self.right)


class Removing(Upkeep):
    def setUp(self):
        super().setUp()
        self.write_tunes("home", 3, 1)
        self.write_tunes("drive/tunes", 2, 2)
        self.call("index", "--db", "a.db", "home", "drive/tunes")

    def test_an_unplugged_drive_is_not_taken_for_deleted_files(self):
        (self.folder / "home/0.abc").unlink()
        for vanishing in ("drive/tunes/0.abc drive/tunes/1.abc", "drive/tunes", "drive"):
            subprocess.run(["rm", "-r", *vanishing.split()], cwd=self.folder, check=True)
            for named in ([], ["."]):
                message = self.refusal("remove", "--missing", *named)
                self.assertIn(f"{self.folder}/drive/tunes: this whole folder is absent, with 24 pieces", message)
        self.assertEqual(self.json("remove", "--db", "a.db", "--missing", "home")[0]["removed"], 12)
        self.assertEqual(self.json("remove", "--db", "a.db", "--missing", ".", "drive/tunes/")[0]["removed"], 24)

    def test_what_goes_is_listed_and_a_dry_run_changes_nothing(self):
        (self.folder / "home/1.abc").unlink()
        before = (self.folder / "a.db").read_bytes()
        plan = self.json("remove", "--db", "a.db", "--missing", "--dry-run")[0]
        self.assertEqual(plan["files"], [{"source": f"{self.folder}/home/1.abc", "pieces": 12}])
        self.assertIn("Would remove 36 pieces", self.call("remove", "--db", "a.db", "home", "--dry-run").stdout)
        self.assertEqual((self.folder / "a.db").read_bytes(), before)
        self.assertEqual(
            self.call("remove", "--db", "a.db", "--missing").stdout,
            f"{self.folder}/home/1.abc (12 pieces)\nRemoved 12 pieces. The database holds 48 pieces.\n",
        )

    def test_the_file_shrinks_to_what_a_new_one_would_take(self):
        self.write_tunes("many", 150, 3)
        shutil.copy(self.folder / "a.db", self.folder / "new.db")
        self.call("index", "--db", "a.db", "many")
        for file in range(0, 150, 5):
            (self.folder / f"many/{file}.abc").unlink()
        self.call("remove", "--db", "a.db", "--missing")
        self.call("index", "--db", "new.db", "many")
        self.assertLess((self.folder / "a.db").stat().st_size, 1.05 * (self.folder / "new.db").stat().st_size)
        self.call("check", "a.db")


class Renaming(Upkeep):
    def index_while(self, interference):
        """Does that after a commit, while ffmpeg holds up the last file. Returns the exit status and the message."""
        self.write_tunes("tunes", 20, 1)
        self.write("sound", wav(tones(), size=2**32 - 1))
        self.write("take.m4a", b"\0\0\0\x18ftypM4A " + bytes(100))
        waiting = "#!/bin/sh\ntouch waiting; while [ -e sound -a ! -e go ]; do sleep 0.05; done; cat sound\n"
        self.write("bin/ffmpeg", waiting).chmod(0o755)
        self.call("index", "--db", "a.db", self.write("scale.abc", SCALE))
        words = [BINARY, "index", "--db", "a.db", "tunes", "take.m4a"]
        environment = {"PATH": f"{self.folder / 'bin'}:/usr/bin:/bin"}
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(words, cwd=self.folder, env=environment, **options) as process:
            self.assertTrue(wait_until((self.folder / "waiting").exists))
            self.assertTrue(wait_until(lambda: self.json("info", "a.db")[0]["files"] == 21))
            interference()
            self.write("go", "")
            message = process.communicate()[1]
        return process.returncode, message

    def test_a_database_that_is_renamed_while_it_is_written_keeps_every_commit(self):
        status, message = self.index_while(lambda: (self.folder / "a.db").rename(self.folder / "b.db"))
        self.assertIn(self.json("info", "b.db")[0]["files"], (21, 22))
        self.call("check", "b.db")
        self.assertEqual((status, list(self.folder.glob("a.db*"))), (1, []))
        self.assertIn("renamed", message)

    def test_a_database_that_takes_the_name_meanwhile_is_not_harmed(self):
        self.call("index", "--db", "new.db", STARTER)
        status, _ = self.index_while(lambda: (self.folder / "new.db").rename(self.folder / "a.db"))
        self.assertEqual((status, len(self.listing())), (1, STARTER_PIECES))
        self.call("check", "a.db")


class Uploads(Upkeep, ServerTest):
    def setUp(self):
        super().setUp()
        (self.folder / "old").mkdir()
        self.call("index", "--db", "old/a.db", STARTER)
        self.serve("--db", "old/a.db")
        self.take = wav(tones())
        self.source = self.api("/pieces", self.take, name="take.wav")["source"]
        self.server.terminate()
        self.server.wait()

    def test_they_move_with_the_database(self):
        (self.folder / "old").rename(self.folder / "new")
        moved = self.source.replace("/old/", "/new/")
        (piece,) = self.listing("new/a.db", "--folder", "new")
        self.assertEqual(piece["source"], moved)
        self.assertEqual(self.json("remove", "--db", "new/a.db", "--missing")[0]["removed"], 0)
        self.assertEqual(self.json("remove", "--db", "new/a.db", "old")[0]["removed"], 0)
        self.assertEqual(self.json("index", "--db", "new/a.db", "new/a.db.uploads")[0]["unchanged"], 1)
        self.serve("--db", "new/a.db")
        self.assertEqual(self.fetch(f"/api/v1/pieces/{piece['id']}/audio").content, self.take)
        self.assertTrue(self.api("/pieces", self.take, name="take.wav")["unchanged"])
        self.api(f"/pieces/{piece['id']}/remove", b"")
        self.assertEqual(list((self.folder / "new/a.db.uploads").iterdir()), [])

    def test_they_are_found_after_a_renaming_and_a_merge(self):
        (self.folder / "old/a.db").rename(self.folder / "old/b.db")
        (self.folder / "old").rename(self.folder / "new")
        self.call("merge", "--db", "c.db", "new/b.db")
        for name in ("new/b.db", "c.db"):
            self.assertEqual(self.listing(name, "--title", "take")[0]["source"], self.source.replace("/old/", "/new/"))

    def test_a_copy_of_the_folder_has_its_own(self):
        shutil.copytree(self.folder / "old", self.folder / "copy")
        self.serve("--db", "copy/a.db")
        self.api(f"/pieces/{STARTER_PIECES + 1}/remove", b"")
        self.assertEqual([str(file) for file in self.folder.rglob("take.wav")], [self.source])


class Stopping(Upkeep, ServerTest):
    def test_ctrl_c_stops_the_server_while_it_finds_families(self):
        # Hundreds of long settings of one tune, whose families take a long time to find.
        chance = random.Random(1)
        tune = chance.choices("CDEFGABcd", k=4000)
        for file in range(400):
            tune[chance.randrange(len(tune))] = "e"
            self.write(f"tunes/{file}.abc", f"X:1\nM:none\nL:1/8\nK:C\n{''.join(tune)}\n")
        self.call("index", "--db", "a.db", "tunes")
        self.serve("--db", "a.db", "--threads", 1)
        self.addCleanup(self.server.kill)
        self.assertFalse(self.api("/families")["current"])
        self.server.send_signal(signal.SIGINT)
        self.assertEqual(self.server.wait(timeout=15), 0)
