"""Ways in which music, or a user's file, could be lost without a word."""

import json
import os
import resource
import shutil
import signal
import sqlite3
import subprocess
import time
import unittest
from contextlib import closing

from harness import BINARY, ROOT
from serving import ServerTest
from sound import TUNE, chunk, tones, wav
from test_store import ODE, STARTER, Store

RELEASED = ROOT / "tests/e2e/released"
SCALE = "X:1\nT:Scale\nM:4/4\nL:1/8\nK:C\nCDEF GABc|CDEF GABc|\n"
PAGE_BYTES = 4096


def wait_until(condition) -> bool:
    """Polls for a minute at most."""
    for _ in range(1200):
        if condition():
            return True
        time.sleep(0.05)
    return False


@unittest.skipUnless(shutil.which("ffmpeg"), "needs ffmpeg")
class Recordings(Store):
    def encoded(self, extension: str, *options: str, samples: list[float] | None = None) -> bytes:
        file = self.folder / f"encoded.{extension}"
        source = self.write("source.wav", wav(samples or tones()))
        subprocess.run(["ffmpeg", "-v", "error", "-y", "-i", source, *options, file], check=True)
        return file.read_bytes()

    def heard(self, content: bytes) -> tuple[list[int], str]:
        """The pitches and the warnings, with no ffmpeg to help."""
        done = self.call("notes", self.write("take", content), "--format", "json", env={"PATH": ""})
        return [note["pitch"] for note in json.loads(done.stdout)["notes"]], done.stderr

    def test_joined_recordings_are_heard_to_the_end(self):
        for extension in ("mp3", "ogg", "opus", "wav", "aiff", "flac"):
            with self.subTest(extension):
                first, second = self.encoded(extension), self.encoded(extension, "-ar", "48000", "-ac", "2")
                self.assertEqual(self.heard(first + second + first), (3 * TUNE, ""))

    def test_a_variable_rate_without_a_length_header(self):
        noise_first = [(-1) ** (i * i // 7) * 0.3 for i in range(300)] + 4 * tones()
        content = self.encoded("mp3", "-q:a", "5", "-write_xing", "0", "-ar", "44100", samples=noise_first)
        self.assertEqual(self.heard(content), (4 * TUNE, ""))

    def test_a_stale_header(self):
        self.assertEqual(self.heard(wav(tones(), size=16000)), (TUNE, ""))
        aiff = bytearray(self.encoded("aiff"))
        aiff[aiff.index(b"SSND") + 4 : aiff.index(b"SSND") + 8] = (16008).to_bytes(4, "big")
        self.assertEqual(self.heard(aiff), (TUNE, ""))

    def test_chunks_after_the_sound_are_not_heard(self):
        other_tune = wav(tones((70, 72, 74, 75)))[44:]
        self.assertEqual(self.heard(wav(tones()) + chunk(b"LIST", other_tune)), (TUNE, ""))

    def test_a_title_in_an_old_tag(self):
        tag = b"TAG" + "Für Elise".encode("latin-1").ljust(125, b"\0")
        file = self.write("take.mp3", self.encoded("mp3", "-id3v2_version", "0") + tag)
        self.assertEqual(self.json("notes", file)[0]["title"], "Für Elise")

    def test_a_cut_off_recording_gets_a_warning(self):
        for extension in ("m4a", "webm", "ogg", "opus", "mp3", "flac", "wav"):
            with self.subTest(extension):
                content = self.encoded(extension, "-movflags", "faststart", samples=4 * tones())
                self.assertEqual(self.call("notes", self.write("take", content)).stderr, "")
                cut = self.write("take", content[: 2 * len(content) // 3])
                self.assertIn("cut off", self.call("notes", cut).stderr)

    def with_ffmpeg(self, script: str) -> dict[str, str]:
        """An environment in which ffmpeg is this shell script. It is given a WAV stream, as `sound`."""
        self.write("sound", wav(tones(), size=2**32 - 1))
        self.write("take.m4a", b"\0\0\0\x18ftypM4A " + bytes(100))
        self.write("bin/ffmpeg", f"#!/bin/sh\n{script}\n").chmod(0o755)
        return os.environ | {"PATH": f"{self.folder / 'bin'}:{os.environ['PATH']}"}

    def test_an_interrupted_decoder_fails_its_file(self):
        for ending in ("exit 255", "kill -KILL $$"):
            environment = self.with_ffmpeg(f"head -c 25000 sound; {ending}")
            done = self.call("index", "--db", "a.db", "take.m4a", status=1, env=environment)
            self.assertIn("interrupted", done.stderr)
            self.assertEqual(self.json("info", "a.db")[0]["pieces"], 0)

    def start_index(self, *words: str) -> subprocess.Popen:
        """Returns once the decoder is halfway through take.m4a, where it stays until there is a file named `go`."""
        halting = "head -c 25000 sound; touch halfway; while [ -e sound -a ! -e go ]; do sleep 0.05; done"
        process = subprocess.Popen(
            [BINARY, "index", "--db", "a.db", *words],
            cwd=self.folder,
            env=self.with_ffmpeg(f"{halting}; tail -c +25001 sound"),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        self.assertTrue(wait_until((self.folder / "halfway").exists))
        return process

    def test_ctrl_c_does_not_store_a_stump(self):
        process = self.start_index("take.m4a")
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        self.write("go", "")
        process.wait()
        self.assertEqual(self.json("info", "a.db")[0]["notes"], len(TUNE))

    def test_finished_files_are_saved_while_a_slow_one_is_read(self):
        self.write_tunes("before", 3, 1)
        self.write_tunes("after", 3, 2)
        self.start_index("before", "take.m4a", "after")
        finished = 6 if len(os.sched_getaffinity(0)) > 1 else 3
        self.assertTrue(wait_until(lambda: self.json("info", "a.db")[0]["files"] == finished))


class Outputs(Store):
    def test_no_output_replaces_an_input_or_a_database(self):
        self.write("a.abc", SCALE)
        self.write("score.svg", SCALE)
        self.write("c.txt", "0\n0.5\n1\n1.5\n2\n")
        self.write("tuning.pml", "! fifth\nfifth\n2\n3/2\n2/1\n")
        (self.folder / "link.svg").symlink_to("a.abc")
        self.call("index", "--db", "a.db", STARTER)
        self.call("patterns", "learn", "--db", "a.db")
        shutil.copy(self.folder / "a.db", self.folder / "b.db")
        shutil.copy(self.folder / "a.db", self.folder / "b.mid")
        before = {file: file.read_bytes() for file in self.folder.iterdir()}
        for words in (
            "repeats a.abc -o a.abc",
            "repeats a.abc -o link.svg",
            "repeats a.abc -o b.db",
            "transcribe a.abc -o ./a.abc",
            "transcribe a.abc --click c.txt -o c.txt",
            "transcribe a.abc -o b.mid",
            "align score.svg a.abc -o score.svg",
            "align a.abc a.abc --tuning tuning.pml -o tuning.pml",
            "patterns export --db a.db b.db",
            "patterns export --db a.db -o a.db",
            "patterns export --db a.db b.db-wal",
        ):
            with self.subTest(words):
                self.assertIn("choose another name", self.call(*words.split(), status=2).stderr)
        self.assertEqual([file for file in self.folder.iterdir() if file.read_bytes() != before.get(file)], [])


class Rescue(Store):
    FILES, PIECES = 120, 120 * 12

    def setUp(self):
        super().setUp()
        self.write_tunes("tunes", self.FILES, 1)
        self.call("index", "--db", "a.db", "tunes")

    def merge_with_lost_page(self, name: str, status: int) -> None:
        """Zeroes one leaf of that table or index, in a copy of the database."""
        page = self.sql(f"SELECT pageno FROM dbstat WHERE name = '{name}' AND pagetype = 'leaf'")[0][0]
        content = bytearray((self.folder / "a.db").read_bytes())
        content[(page - 1) * PAGE_BYTES : page * PAGE_BYTES] = bytes(PAGE_BYTES)
        self.write(f"{name}.db", content)
        self.call("merge", "--db", f"{name}-new.db", f"{name}.db", status=status)
        self.call("check", f"{name}-new.db")

    def test_a_lost_page_of_names_loses_nothing(self):
        listing = "SELECT path, number, checksum FROM pieces JOIN files ON file = files.id ORDER BY 1, 2"
        for name in ("files", "sqlite_autoindex_files_1", "pieces_by_file"):
            with self.subTest(name):
                self.merge_with_lost_page(name, status=0)
                self.assertEqual(self.sql(listing, f"{name}-new.db"), self.sql(listing))

    def test_a_lost_page_of_pieces_loses_only_those_and_index_brings_them_back(self):
        on_page = self.sql("SELECT ncell FROM dbstat WHERE name = 'pieces' AND pagetype = 'leaf'")[0][0]
        self.merge_with_lost_page("pieces", status=1)
        self.assertEqual(self.json("info", "pieces-new.db")[0]["pieces"], self.PIECES - on_page)
        self.call("index", "--db", "pieces-new.db", "tunes")
        self.assertEqual(self.json("info", "pieces-new.db")[0]["pieces"], self.PIECES)

    def test_a_cut_off_file(self):
        os.truncate(self.folder / "a.db", (self.folder / "a.db").stat().st_size - PAGE_BYTES)
        self.assertIn("musicblast merge", self.refusal("check"))
        self.assertEqual(self.json("merge", "--db", "b.db", "a.db")[0]["copied"], self.PIECES)


class Reading(Store):
    def setUp(self):
        super().setUp()
        self.call("index", "--db", "a.db", self.write("scale.abc", SCALE))

    def leave_more_in_the_log(self) -> None:
        """While another connection is open, a writer's log stays beside the database."""
        other = self.enterContext(closing(sqlite3.connect(self.folder / "a.db")))
        other.execute("SELECT * FROM state").fetchall()
        self.call("index", "--db", "a.db", STARTER)

    def test_a_link_does_not_hide_the_log_from_a_read_only_user(self):
        self.leave_more_in_the_log()
        (self.folder / "links").mkdir(0o755)
        (self.folder / "links/a.db").symlink_to(self.folder / "a.db")
        (self.folder / "a.db").chmod(0o444)
        self.folder.chmod(0o755)
        options = {"executable": shutil.copy(BINARY, self.folder)} | ({"user": 65534} if os.geteuid() == 0 else {})
        self.assertIn("49 pieces", self.call("info", "links/a.db", **options).stdout)

    def test_a_full_disk_does_not_stop_reading(self):
        def full_disk():
            resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

        self.assertIn("1 piece ", self.call("info", "a.db", preexec_fn=full_disk).stdout)
        self.leave_more_in_the_log()
        for suffix in ("", "-wal"):
            shutil.copy(self.folder / f"a.db{suffix}", self.folder / f"b.db{suffix}")
        self.assertIn("Ode to Joy", self.call("search", "--db", "b.db", *ODE, preexec_fn=full_disk).stdout)
        self.call("check", "b.db", preexec_fn=full_disk)
        self.assertIn("49 pieces", self.call("info", "b.db").stdout)

    def test_an_empty_file_stays_empty(self):
        self.write("a.db", "")
        for words in (["info"], ["search", *ODE], ["check"], ["remove", "--missing"]):
            self.assertIn("empty", self.refusal(*words))

    def test_a_file_that_has_become_unreadable_is_named_with_what_is_kept(self):
        self.write("folder/b.txt", SCALE)
        self.call("index", "--db", "a.db", "folder")
        self.write("folder/b.txt", "a letter\n")
        self.assertIn("keeps the pieces", self.call("index", "--db", "a.db", "folder", "scale.abc").stderr)

    def test_the_kinds_that_were_passed_over_are_named(self):
        for name in ("a.jpg", "b.JPG", "c.docx"):
            self.write(f"folder/{name}", b"\x01\x02")
        self.assertIn("3 files (2 .jpg, 1 .docx)", self.call("index", "--db", "a.db", "folder", "scale.abc").stdout)


class OlderVersions(Store):
    def test_index_corrects_what_the_first_release_misread(self):
        # The first release made this database from the same WAV, in another folder.
        shutil.copy(RELEASED / "misread/stale-header.db", self.folder / "a.db")
        file = self.write("take.wav", wav(tones(), size=16000))
        self.sql(f"UPDATE files SET path = x'{bytes(file).hex()}'")
        before = (self.folder / "a.db").read_bytes()
        info = self.json("info", "a.db")[0]
        self.assertEqual([info[key] for key in ("format", "notes", "outdated_files", "outdated_pieces")], [1, 3, 1, 1])
        self.assertIn("Out of date: 1 piece from 1 file", self.call("info", "a.db").stdout)
        self.call("merge", "--db", "b.db", "a.db")
        self.assertEqual((self.folder / "a.db").read_bytes(), before)

        self.assertEqual(self.json("index", "--db", "a.db", file)[0]["refreshed"], 1)
        info = self.json("info", "a.db")[0]
        self.assertEqual([info[key] for key in ("format", "notes", "outdated_files")], [3, len(TUNE), 0])
        self.assertEqual(self.json("index", "--db", "a.db", file)[0]["unchanged"], 1)
        self.call("check", "a.db")

        self.assertEqual(self.json("merge", "--db", "a.db", "b.db")[0]["copied"], 0)
        self.assertEqual(self.json("merge", "--db", "b.db", "a.db")[0]["copied"], 1)

    def test_an_upgrade_keeps_every_piece_and_pattern(self):
        questions = (["info", "--list"], ["search", *ODE], ["search", "--seeded", *ODE], ["patterns", "export"])
        for saved in sorted(RELEASED.glob("format-*.db")):
            shutil.copy(saved, self.folder / "a.db")
            before = [self.call(*words, "--db", "a.db").stdout for words in questions]
            self.call("remove", "--db", "a.db", "nothing")
            self.assertEqual(self.sql("PRAGMA user_version"), [(3,)])
            self.assertEqual([self.call(*words, "--db", "a.db").stdout for words in questions], before)
            self.call("check", "a.db")

    def test_an_upgrade_gives_out_no_id_twice(self):
        shutil.copy(RELEASED / "format-2.db", self.folder / "a.db")
        self.sql("UPDATE sqlite_sequence SET seq = 100")  # as if 96 more pieces had come and gone
        self.call("index", "--db", "a.db", self.write("scale.abc", SCALE))
        self.assertEqual(self.json("info", "a.db", "--title", "=scale")[0]["id"], 101)

    def test_newer_hearing_reads_only_recordings_again(self):
        files = [self.write("take.wav", wav(tones())), self.write("scale.abc", SCALE)]
        self.call("index", "--db", "a.db", *files)
        self.sql("UPDATE files SET hearing = min(hearing, 1)")
        again = self.json("index", "--db", "a.db", *files)[0]
        self.assertEqual((again["refreshed"], again["unchanged"]), (1, 1))


class Servers(ServerTest):
    def setUp(self):
        super().setUp()
        self.call("index", "--db", "a.db", self.write("scale.abc", SCALE))
        self.serve("--db", "a.db")

    def test_a_database_can_be_replaced_after_the_server_has_written(self):
        self.api("/search", notes=ODE[1])
        self.api("/pieces", SCALE.replace("Scale", "Added").encode(), name="added.abc")
        self.api("/search", notes=ODE[1])
        self.call("index", "--db", "new.db", "scale.abc")
        self.call("index", "--db", "new.db", STARTER)
        (self.folder / "new.db").rename(self.folder / "a.db")
        self.assertEqual(self.api("/search", notes=ODE[1])["hits"][0]["title"], "Ode to Joy")
        self.assertEqual(self.json("info", "a.db")[0]["pieces"], 49)
        self.call("check", "a.db")

    def test_a_refused_upload_is_not_kept(self):
        with closing(sqlite3.connect(self.folder / "a.db", isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            self.api("/pieces", SCALE.encode(), status=503, name="added.abc")
        self.assertFalse((self.folder / "a.db.uploads").exists())
