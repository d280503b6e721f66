"""The store, broken in every way that life breaks it. KILLS=100 runs the full number of kills."""

import os
import random
import resource
import shutil
import signal
import sqlite3
import subprocess
import time
from contextlib import closing

from harness import BINARY, ROOT, CommandTest

ODE = ["--notes", "E E F G G F E D C C D E E D D"]
STARTER = ROOT / "corpora/resources/starter.abc"


class Store(CommandTest):
    def sql(self, statement, name="a.db"):
        with closing(sqlite3.connect(self.folder / name, isolation_level=None)) as connection:
            return connection.execute(statement).fetchall()

    def refusal(self, *words, **options):
        """The message, once it is seen that the database is as it was."""
        before = (self.folder / "a.db").read_bytes()
        message = self.call(*words, "--db", "a.db", status=1, **options).stderr
        self.assertEqual((self.folder / "a.db").read_bytes(), before)
        return message

    def write_tunes(self, folder, files, seed):
        chance = random.Random(seed)
        for file in range(files):
            bars = ("|".join("".join(chance.choices("CDEFGABcd", k=8)) for _ in range(8)) for _ in range(12))
            self.write(
                f"{folder}/{file}.abc",
                "".join(f"X:{k}\nT:{file} {k}\nM:4/4\nL:1/8\nK:C\n{b}|\n\n" for k, b in enumerate(bars, 1)),
            )


class Refusals(Store):
    def setUp(self):
        super().setUp()
        self.call("index", "--db", "a.db", STARTER)
        self.write_tunes("more", 40, 1)

    def test_somebody_elses_files(self):
        (self.folder / "a.db").unlink()
        self.sql("CREATE TABLE accounts (name)")
        self.assertIn("another program's", self.refusal("index", STARTER))
        self.write("a.db", "a letter, not a database\n" * 100)
        self.assertIn("not a musicblast database", self.refusal("index", STARTER))

    def test_a_newer_format(self):
        self.sql("PRAGMA user_version = 99")
        self.assertIn("newer musicblast", self.refusal("search", *ODE))

    def test_a_missing_database_is_not_made_by_reading(self):
        self.assertIn("no such database", self.call("search", "--db", "b.db", *ODE, status=1).stderr)
        self.assertFalse((self.folder / "b.db").exists())

    def test_a_cut_off_file(self):
        os.truncate(self.folder / "a.db", 30_000)
        self.assertIn("damaged or cut off", self.refusal("index", "more"))

    def test_a_second_writer(self):
        with closing(sqlite3.connect(self.folder / "a.db", isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            self.assertIn("another program is writing", self.call("index", "--db", "a.db", "more", status=1).stderr)
            self.assertIn("Ode to Joy", self.call("search", "--db", "a.db", *ODE).stdout)

    def test_a_full_disk(self):
        def small_disk():
            resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

        self.assertIn("disk is full", self.refusal("index", "more", preexec_fn=small_disk))
        self.call("check", "a.db")

    def test_read_only_is_searched_and_not_written(self):
        user = {"user": 65534} if os.geteuid() == 0 else {}
        self.addCleanup(self.folder.chmod, 0o700)
        shutil.copy(BINARY, self.folder / "musicblast")
        for file_mode, folder_mode in ((0o444, 0o777), (0o666, 0o555)):
            (self.folder / "a.db").chmod(file_mode)
            self.folder.chmod(folder_mode)
            options = {"executable": self.folder / "musicblast", **user}
            self.assertIn("read-only", self.refusal("index", "more", **options))
            self.assertIn("Ode to Joy", self.call("search", "--db", "a.db", *ODE, **options).stdout)
            self.call("check", "a.db", **options)


class Repairs(Store):
    def test_whatever_is_derived_is_checked_and_rebuilt(self):
        self.call("index", "--db", "sound.db", STARTER)
        answer = self.json("search", "--db", "sound.db", "--seeded", *ODE)
        for damage in (
            "DELETE FROM postings WHERE key = (SELECT max(key) FROM postings)",
            "UPDATE postings SET list = x'ff20' WHERE key % 7 = 0",
            "UPDATE lines SET melody = x'3c783e78' WHERE piece = 2",
            "UPDATE volumes SET end_address = -5",
            "DELETE FROM sample",
            "UPDATE state SET notes = 1",
            "DELETE FROM state",
            "INSERT INTO words (words) VALUES ('delete-all')",
            "UPDATE cards SET type = 'wrong'",
        ):
            shutil.copy(self.folder / "sound.db", self.folder / "a.db")
            self.sql(damage)
            self.assertIn("--repair", self.refusal("check"), damage)
            self.call("check", "a.db", "--repair")
            self.assertEqual(self.json("search", "--db", "a.db", "--seeded", *ODE), answer, damage)

    def test_a_damaged_piece_is_named_and_indexed_again(self):
        self.write_tunes("more", 3, 1)
        self.call("index", "--db", "a.db", "more")
        self.sql("UPDATE pieces SET content = x'00' WHERE title = '1 5'")
        self.assertIn("1.abc", self.call("check", "a.db", status=1).stdout)
        self.assertIn("1.abc", self.call("merge", "--db", "b.db", "a.db", status=1).stderr)
        self.call("check", "a.db", "--repair")
        again = self.json("index", "--db", "a.db", "more")[0]
        self.assertEqual((again["refreshed"], again["pieces"]), (1, 12))

    def test_merge_brings_pieces_and_libraries(self):
        self.write_tunes("more", 2, 1)
        self.call("index", "--db", "a.db", STARTER)
        self.call("patterns", "learn", "--db", "a.db")
        self.call("index", "--db", "b.db", "more")
        self.call("merge", "--db", "c.db", "a.db", "b.db")
        self.assertEqual(
            self.json("search", "--db", "c.db", *ODE), self.json("search", "--db", "a.db", "--db", "b.db", *ODE)
        )
        self.assertEqual(*(self.call("patterns", "export", "--db", name).stdout for name in ("a.db", "c.db")))


class Interruptions(Store):
    def contents(self):
        return (
            set(self.sql("SELECT path, number, checksum FROM pieces JOIN files ON file = files.id")),
            self.call("patterns", "export", "--db", "a.db").stdout,
        )

    def start(self, *words):
        return subprocess.Popen(
            [BINARY, *words, "--db", "a.db"],
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )

    def test_a_kill_at_any_moment_loses_nothing(self):
        for seed, name in enumerate(("old", "gone", "new")):
            self.write_tunes(name, 100 if name == "new" else 25, seed)
        self.call("index", "--db", "base.db", "old", "gone")
        self.call("patterns", "learn", "--db", "base.db", "--folder", "old")
        self.call("index", "--db", "other.db", "new")
        chance = random.Random(1)
        for words in (["index", "new"], ["merge", "other.db"], ["remove", "gone"], ["patterns", "learn"]):
            shutil.copy(self.folder / "base.db", self.folder / "a.db")
            before, start = self.contents(), time.monotonic()
            self.call(*words, "--db", "a.db")
            seconds, after = time.monotonic() - start, self.contents()
            self.assertNotEqual(before, after)
            for _ in range(int(os.environ.get("KILLS", 12)) // 4):
                shutil.copy(self.folder / "base.db", self.folder / "a.db")
                with self.start(*words) as process:
                    time.sleep(chance.uniform(0, seconds))
                    process.kill()
                self.call("check", "a.db")
                pieces, library = self.contents()
                self.assertTrue(before[0] & after[0] <= pieces <= before[0] | after[0])
                self.assertIn(library, (before[1], after[1]))
                self.call(*words, "--db", "a.db")
                self.assertEqual(self.contents(), after)

    def test_ctrl_c_stops_cleanly(self):
        self.write_tunes("new", 1500, 1)
        self.write("new/0.abc", "not a tune")
        with self.start("index", "new", "--threads", "1") as process:
            process.stderr.readline()  # about that first file, so the work has begun
            process.send_signal(signal.SIGINT)
            self.assertIn("the same command does the rest", process.stderr.read())
        self.call("check", "a.db")
        again = self.json("index", "--db", "a.db", "new")[0]
        self.assertEqual(again["added"] + again["unchanged"], 1499)
