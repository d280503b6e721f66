"""Small files as users bring them, each with its right reading in cases/expected.json."""

import json
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path
from typing import Any

from harness import BINARY, CommandTest

CASES = Path(__file__).with_name("cases")
TOLERANCE_S = 0.03


def reading_of(pieces: list[dict[str, Any]]) -> dict[str, Any]:
    notes = [n for piece in pieces for n in sorted(piece["notes"], key=lambda n: (round(n["onset_s"], 3), n["pitch"]))]
    return {
        "pitches": [note["pitch"] for note in notes],
        "onsets_s": [note["onset_s"] - notes[0]["onset_s"] for note in notes],
        "durations_s": [note["duration_s"] for note in notes],
        "pieces": len(pieces),
        "title": pieces[0]["title"],
        "parts": len(pieces[0]["parts"]),
        "percussion": [part["percussion"] for part in pieces[0]["parts"]],
    }


class Cases(CommandTest):
    def check(self, name: str, wanted: dict[str, Any]) -> None:
        if "text_finds" in wanted:
            self.call("index", "--db", f"{name}.db", CASES / "files" / name)
            self.assertTrue(self.json("info", "--db", f"{name}.db", "--list", "--text", wanted["text_finds"]))
        command = [str(BINARY), "notes", str(CASES / "files" / name), "--format", "json"]
        done = subprocess.run(command, capture_output=True, text=True)
        if "or_message" in wanted and ("pitches" not in wanted or done.returncode != 0):
            self.assertIn(wanted["or_message"], done.stderr)
            return
        self.assertEqual(done.returncode, 0, done.stderr)
        reading = reading_of([json.loads(line) for line in done.stdout.splitlines()])
        for key in reading.keys() & wanted.keys():
            if not key.endswith("_s"):
                self.assertEqual(reading[key], wanted[key], key)
                continue
            origin = wanted[key][0] if key == "onsets_s" else 0
            for got, right in zip(reading[key], wanted[key], strict=True):
                self.assertAlmostEqual(got, right - origin, delta=TOLERANCE_S, msg=key)

    def test_each_file_is_read_rightly(self) -> None:
        for name, wanted in json.loads((CASES / "expected.json").read_text()).items():
            with self.subTest(name=name, trait=wanted["trait"]):
                self.check(name, wanted)

    def test_a_guess_is_shown_and_options_overrule_it(self) -> None:
        self.write("low.txt", "65.41\n" * 20 + "98\n" * 20)
        self.assertIn("column 1 is pitch as MIDI numbers, rows are 32 ms apart", self.call("notes", "low.txt").stderr)
        [piece] = self.json("notes", "low.txt", "--columns", "hz", "--step", "50")
        self.assertEqual([(note["pitch"], note["onset_s"]) for note in piece["notes"]], [(36, 0), (43, 1)])
        self.write("hits.csv", "0.0,90\n0.5,64\n1.0,100\n")
        self.assertTrue(self.json("notes", "hits.csv", "--list", "taps")[0]["parts"][0]["percussion"])
        self.assertIn("does not know", self.call("notes", "hits.csv", "--columns", "time,what", status=2).stderr)

    def test_a_batch_says_once_how_its_lists_were_read(self) -> None:
        tracks = [self.write(f"{number}.pv", "60\n" * 20 + "64\n" * 20) for number in range(3)]
        warnings = self.call("notes", *tracks, self.write("a.onset", "0 500 750 1000")).stderr
        self.assertEqual([warnings.count(f"read as a {kind}") for kind in ("pitch track", "list of taps")], [1, 1])

    def test_volpiano_is_a_query_without_rhythm(self) -> None:
        self.call("index", "--db", "a.db", CASES / "files/chant-table-1.csv")
        melody = "1---g--hk---kj--g"
        for query in (["--notes", melody], [self.write("chant.txt", melody)]):
            [answer] = self.json("search", "--db", "a.db", "--evalue", "inf", *query)
            self.assertEqual(answer["hits"][0]["title"], "Ecce dies")
            self.assertIn("no rhythm", self.call("search", "--db", "a.db", "--as", "rhythm", *query, status=1).stderr)

    def test_what_the_last_release_read_is_read_again(self) -> None:
        file = CASES / "files/mei-copyof-1.mei"
        self.call("index", "--db", "a.db", file)
        with closing(sqlite3.connect(self.folder / "a.db")) as database, database:
            database.execute("UPDATE files SET reading = 2")
        self.assertEqual(self.json("index", "--db", "a.db", file)[0]["refreshed"], 1)

    def test_other_programs_formats_are_named(self) -> None:
        for name, content, advice in (("a.bin", "\x0fSIBELIUS", "Sibelius"), ("b.gp5", "x", "Guitar Pro")):
            self.assertRegex(self.call("notes", self.write(name, content), status=1).stderr, f"{advice}.*export")
