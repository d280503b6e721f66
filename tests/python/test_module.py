"""The Python module, against the command and against bad input. PROMISE=1 adds today's names to the promised ones."""

import inspect
import math
import os
import re
import signal
import subprocess
import sys
import unittest
import wave
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import musicblast
import numpy as np
from harness import ROOT, CommandTest
from test_cookbook import write_inputs

ODE = [(k / 2, 0.45, pitch) for k, pitch in enumerate([64, 64, 65, 67, 67, 65, 64, 62, 60, 60, 62, 64, 64, 62, 62])]


class Module(CommandTest):
    def setUp(self):
        super().setUp()
        write_inputs(self)
        self.collection = musicblast.Collection(self.folder / "tunes.db")
        self.assertGreater(self.collection.index(self.folder / "tunes").pieces, 10)

    def assert_same_hits(self, hits, *words):
        expected = self.json("search", "--db", "tunes.db", *words)[0]["hits"]
        self.assertTrue(expected)
        self.assertEqual(
            [(hit.source, hit.number, round(hit.score, 3), hit.evalue) for hit in hits],
            [(hit["source"], hit["number"], hit["score"], hit["evalue"]) for hit in expected],
        )

    def test_hits_are_those_of_the_command(self):
        search = self.collection.search
        self.assert_same_hits(search(self.folder / "hum.wav"), "hum.wav")
        self.assert_same_hits(search(notes="E E F G G F E D", top=3), "--notes", "E E F G G F E D", "--top", 3)
        self.assert_same_hits(
            search((self.folder / "take.mid").read_bytes(), from_start=True), "take.mid", "--from-start"
        )
        self.assert_same_hits(
            search(parsons="*RUURDDDDRUU", where=musicblast.Filter(metre="4/4")),
            "--parsons",
            "*RUURDDDDRUU",
            "--metre",
            "4/4",
        )
        with wave.open(str(self.folder / "hum.wav")) as file:
            samples, rate = np.frombuffer(file.readframes(file.getnframes()), np.int16), file.getframerate()
        self.assert_same_hits(search(audio=samples / 32768, rate=rate), "hum.wav")
        self.assertEqual(
            search(audio=np.repeat(np.stack([samples, samples]), 3, axis=1), rate=3 * rate)[0].title, "Greensleeves"
        )

    def test_queries_from_memory_and_from_threads(self):
        track = np.concatenate([[pitch + 0.2] * 13 + [0] * 3 for _, _, pitch in ODE])
        queries = [ODE, np.array(ODE), musicblast.PitchTrack(track, 0.032)] * 4
        with ThreadPoolExecutor(4) as pool:
            self.assertEqual({hits[0].title for hits in pool.map(self.collection.search, queries)}, {"Ode to Joy"})
        silent_night = next(piece for piece in self.collection.pieces() if piece.title == "Silent Night")
        onsets = [note.onset_s for note in self.collection.notes(silent_night)][:24]
        self.assertEqual(self.collection.search(onsets=onsets)[0].title, "Silent Night")

    def test_analyses_are_those_of_the_commands(self):
        take, score = self.folder / "take.mid", self.folder / "minuet.musicxml"
        written = musicblast.transcribe(take, time_signature="3/4")
        expected = self.json("transcribe", take, "--time", "3/4")[0]
        self.assertEqual(
            [round(n.position, 4) for n in written.notes], [round(n["position"], 4) for n in expected["notes"]]
        )
        written.save(self.folder / "take.abc")
        self.assertAlmostEqual(
            musicblast.compare(score, self.folder / "take.abc").mv2h,
            self.json("compare", score, "take.abc")[0]["mv2h"],
            3,
        )
        alignment = musicblast.align(score, take)
        matched = [match.score_id for match in alignment.matches if match.verdict == "matched"]
        self.assertEqual(matched, [match["score_id"] for match in self.json("align", score, take)[0]["matches"]])
        repeats = musicblast.repeats(score)
        self.assertEqual(repeats.occurrences[-1].pattern, len(self.json("repeats", score)[0]["patterns"]))
        rows = self.json("search", "--pairwise", score, take)
        np.testing.assert_allclose(
            musicblast.pairwise([score, take]).scores,
            [[hit["score"] for hit in row["hits"]] for row in rows],
            atol=1e-3,
        )
        for drawn in (written, alignment, repeats, self.collection.search(ODE)[0]):
            self.assertGreater(len(list(ElementTree.fromstring(drawn._repr_svg_()).iter())), 10)

    def test_patterns(self):
        self.collection.learn_patterns()
        first = self.collection.patterns()[0]
        self.collection.decide_patterns([first.id], accepted=False)
        self.collection.import_patterns(self.collection.export_patterns(), "copy")
        self.assertEqual(self.collection.patterns("copy")[0].status, "rejected")
        self.assertEqual(
            musicblast.transcribe(self.folder / "take.mid", collection=self.collection).time_signature, "3/4"
        )

    def test_a_title_stays_text(self):
        self.collection.index(self.write("odd.abc", 'X:1\nT:a < b & "c"\nK:C\nC^FB_E A^CG_B D^GcF|\n'))
        hits = self.collection.search(self.folder / "odd.abc", top=1)
        self.assertIn(hits[0].title, "".join(ElementTree.fromstring(hits._repr_html_()).itertext()))
        self.assertIn(hits[0].title, "".join(ElementTree.fromstring(hits[0]._repr_svg_()).itertext()))

    def test_bad_input_raises(self):
        bad = musicblast.InputError
        for error, words, arguments in [
            (TypeError, "one query", {}),
            (TypeError, "one query", {"notes": "C D E", "abc": "CDE"}),
            (TypeError, "rate", {"audio": np.zeros(9)}),
            (TypeError, "real numbers", {"audio": np.zeros(9, complex), "rate": 8000}),
            (TypeError, "sequence", {"onsets": ["a"]}),
            (TypeError, "cannot take", {"query": 5}),
            (TypeError, "Filter", {"notes": "C D E", "where": "reel"}),
            (bad, "no samples", {"audio": [], "rate": 8000}),
            (bad, "nan", {"audio": [0, math.nan], "rate": 8000}),
            (bad, "rate", {"audio": [0.0], "rate": math.inf}),
            (bad, "shape", {"audio": np.zeros((20, 20)), "rate": 8000}),
            (bad, "shape", {"pitches": np.zeros((2, 2, 2))}),
            (bad, "no melody", {"audio": [0.0], "rate": 8000}),
            (bad, "step", {"pitches": [60], "step_s": 0}),
            (bad, "rise", {"onsets": [0, 2, 1]}),
            (bad, "no notes", {"query": np.zeros((0, 3))}),
            (bad, "Audio", {"query": np.zeros(100)}),
            (bad, "pitch", {"query": [(0, 1, math.nan)] * 5}),
            (bad, "onset", {"query": [(math.inf, 1, 60)] * 5}),
            (bad, "missing.wav", {"query": "missing.wav"}),
            (bad, "", {"query": b"\xff\x00"}),
            (musicblast.UsageError, "top", {"notes": "C D E", "top": -1}),
            (musicblast.UsageError, "heard as", {"notes": "C D E", "hear_as": "song"}),
        ]:
            with self.subTest(arguments), self.assertRaisesRegex(error, words):
                self.collection.search(**arguments)
        self.assertRaises(musicblast.DatabaseError, musicblast.Collection, self.folder / "minuet.abc")
        self.assertRaises(musicblast.UsageError, musicblast.transcribe, ODE, tempo=math.nan)
        self.assertRaises(musicblast.UsageError, musicblast.transcribe(ODE).write, ".pdf")

    def test_odd_notes_never_crash(self):
        random = np.random.default_rng(1)
        for size in [1, 2, 3, 5, 40] * 4:
            rows = np.column_stack([random.choice([0, 0.01, 1, 50, 9e5], (size, 2)), random.choice([0, 60, 127], size)])
            for call in (
                self.collection.search,
                musicblast.transcribe,
                musicblast.repeats,
                lambda music: musicblast.pairwise([music]),
            ):
                try:
                    self.assertIsNotNone(call(rows))
                except musicblast.Error as error:
                    self.assertTrue(str(error))

    def test_ctrl_c_stops_indexing_and_keeps_what_is_done(self):
        files = [self.write(f"many/{k}.abc", f"X:1\nT:{k}\nK:C\nCDEF GABc|\n") for k in range(2000)]
        other = musicblast.Collection(self.folder / "other.db")
        with self.assertRaises(KeyboardInterrupt):
            other.index(files, progress=lambda done, _: done == 3 and os.kill(os.getpid(), signal.SIGINT))
        self.assertTrue(3 <= len(other.pieces()) < len(files))

    def test_the_manual(self):
        ode = next(
            tune for tune in (self.folder / "tunes/starter.abc").read_text().split("\n\n") if "Ode to Joy" in tune
        )
        self.write("tunes/variant.abc", ode.replace("Ode to Joy", "A variant"))
        code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S))
        script = self.write("example.py", code)
        self.assertIn("Greensleeves", subprocess.check_output([sys.executable, script], cwd=self.folder, text=True))
        self.assertGreater((self.folder / "family.png").stat().st_size, 5000)
        if find_spec("mypy"):
            checked = [sys.executable, "-m", "mypy", "--config-file", ROOT / "mypy.ini", script]
            subprocess.run(checked, cwd=self.folder, env=os.environ | {"MYPYPATH": str(ROOT / "python")}, check=True)

    def test_promised_names(self):
        def names(owner, prefix):
            for name in getattr(owner, "__all__", None) or [*vars(owner), *getattr(owner, "__annotations__", [])]:
                value = getattr(owner, name, None)
                if not name.startswith("_"):
                    yield prefix + name
                    if inspect.isclass(value):
                        yield from names(value, f"{name}.")
                    elif inspect.isfunction(value):
                        yield from (f"{prefix}{name}({argument})" for argument in inspect.signature(value).parameters)

        file, present = ROOT / "tests/e2e/promised/python.txt", set(names(musicblast, ""))
        self.assertEqual(set(file.read_text().split()) - present, set())
        if os.environ.get("PROMISE"):
            file.write_text("".join(f"{name}\n" for name in sorted(present)))

    @unittest.skipUnless(find_spec("music21"), "needs music21")
    def test_music21(self):
        import music21

        self.assertEqual(
            self.collection.search(music21.converter.parse(Path(self.folder / "minuet.musicxml")))[0].title,
            "Minuet in G",
        )

    @unittest.skipUnless(find_spec("pretty_midi"), "needs pretty_midi")
    def test_pretty_midi(self):
        import pretty_midi

        midi = pretty_midi.PrettyMIDI(str(self.folder / "take.mid"))
        for music in (midi, midi.instruments[0]):
            self.assertEqual(self.collection.search(music)[0].title, "Minuet in G")

    @unittest.skipUnless(find_spec("partitura"), "needs partitura")
    def test_partitura(self):
        import partitura

        performance = partitura.load_performance_midi(self.folder / "take.mid")
        for music in (partitura.load_musicxml(self.folder / "minuet.musicxml"), performance, performance.note_array()):
            self.assertEqual(self.collection.search(music)[0].title, "Minuet in G")
