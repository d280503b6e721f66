"""Recordings as users bring them: the Audio rows and limits of docs/inputs.md."""

import math
import random
import shutil
import subprocess
import unittest

from harness import CommandTest
from sound import TUNE, chunk, tones, wav


class RecordingsTest(CommandTest):
    def heard(self, file, *options):
        return [note["pitch"] for note in self.json("notes", file, *options)[0]["notes"]]

    def test_every_kind_of_wav_gives_the_same_notes(self):
        clean = tones()
        mains = [0.2 * math.sin(i * math.pi / 80) + 0.05 * math.sin(3 * i * math.pi / 80) for i in range(len(clean))]
        files = {
            "8-bit": wav(clean, bits=8),
            "24-bit": wav(clean, bits=24),
            "float": wav(clean, bits=32, floats=True),
            "float with damage": wav([math.nan, math.inf, *clean], bits=32, floats=True),
            "extensible": wav(clean, bits=24, extensible=True),
            "192 kHz": wav([sample for sample in clean for _ in range(24)], rate=192000, bits=32, floats=True),
            "size 0": wav(clean, size=0),
            "size -1": wav(clean, size=2**32 - 1),
            "large chunk first": wav(clean, before=chunk(b"JUNK", bytes(300001))),
            "silent left": wav([side for sample in clean for side in (0, sample)], channels=2),
            "opposite polarity": wav([0.2 + side for sample in clean for side in (sample, -sample)], channels=2),
            "quiet": wav([sample / 500 for sample in clean]),
            "clipped": wav([max(-1, min(1, 20 * sample)) for sample in clean]),
            "offset": wav([sample + 0.4 for sample in clean]),
            "mains hum": wav([sample + hum for sample, hum in zip(clean, mains)]),
            "long silence first": wav([0] * 160000 + clean),
        }
        for name, content in files.items():
            with self.subTest(name):
                self.assertEqual(self.heard(self.write("take.wav", content)), TUNE)

    @unittest.skipUnless(shutil.which("ffmpeg"), "needs ffmpeg")
    def test_compressed_formats_keep_their_notes_and_tags_whatever_their_name(self):
        source = self.write("source.wav", wav(tones()))
        for extension in ("mp3", "ogg", "opus", "flac", "m4a", "webm"):
            with self.subTest(extension):
                file = self.folder / f"take.{extension}"
                subprocess.run(["ffmpeg", "-v", "error", "-i", source, "-metadata", "title=Été", file], check=True)
                answer = self.json("notes", file.rename(self.folder / f"-{extension} take.WAV"))[0]
                self.assertEqual([note["pitch"] for note in answer["notes"]], TUNE)
                self.assertEqual(answer["title"], "Été")

    @unittest.skipUnless(shutil.which("ffmpeg"), "needs ffmpeg")
    def test_a_video_is_heard_whatever_its_name(self):
        source = self.write("source.wav", wav(tones()))
        picture = ["-f", "lavfi", "-i", "color=size=64x48:rate=25"]
        for extension in ("avi", "mpg", "ts", "m2ts", "flv", "wmv", "nut", "mov"):
            with self.subTest(extension):
                file = self.folder / f"clip.{extension}"
                options = ["-ar", "44100", "-shortest"]
                subprocess.run(["ffmpeg", "-v", "error", *picture, "-i", source, *options, file], check=True)
                answer = self.json("notes", file.rename(self.folder / "clip"))[0]
                self.assertEqual([note["pitch"] for note in answer["notes"]], TUNE)

    def test_a_missing_ffmpeg_is_named(self):
        file = self.write("take.m4a", b"\0\0\0\x18ftypM4A " + bytes(100))
        self.assertIn("needs ffmpeg", self.call("notes", file, status=1, env={"PATH": str(self.folder)}).stderr)

    def test_a_playlist_does_not_open_another_file(self):
        self.write("other.wav", wav(tones()))
        self.assertEqual(
            self.call("notes", self.write("list.wav", "ffconcat version 1.0\nfile other.wav\n"), status=1).stdout, ""
        )

    def test_silence_and_noise_hold_no_melody(self):
        chance = random.Random(1)
        for samples in ([], [0] * 24000, [chance.uniform(-0.3, 0.3) for _ in range(24000)]):
            self.assertIn("no melody heard", self.call("notes", self.write("take.wav", wav(samples)), status=1).stderr)

    def test_lengths_past_the_limits_are_refused_from_the_header(self):
        self.call("index", "--db", "tunes.db", self.write("tune.wav", wav(tones())))
        for seconds, words, limit in (
            (700, ["search", "--db", "tunes.db"], "10 minutes"),
            (15000, ["notes"], "240 minutes"),
        ):
            with self.write("long.wav", wav([], bits=8, size=0)).open("r+b") as file:
                file.truncate(8000 * seconds)
            self.assertIn(limit, self.call(*words, "long.wav", status=1).stderr)

    def test_taps_are_told_from_a_tune(self):
        times = [0.2, 0.6, 0.8, 1.0, 1.6, 2.0, 2.2]
        chance, samples = random.Random(1), [0.0] * 24000
        for time_s in times:
            samples[int(8000 * time_s) : int(8000 * time_s) + 200] = [
                chance.uniform(-1, 1) * 0.98**i for i in range(200)
            ]
        answer = self.json("notes", self.write("taps.wav", wav(samples)))[0]
        self.assertTrue(answer["parts"][0]["percussion"])
        self.assertEqual([round(note["onset_s"], 1) for note in answer["notes"]], times)

    def test_a_duet_is_heard_as_two_voices_on_any_number_of_threads(self):
        bass = [45, 47, 48, 52, 52, 50, 48, 47]
        duet = [(high + low) / 2 for high, low in zip(tones(tuple(TUNE), each_s=0.6), tones(tuple(bass), each_s=0.6))]
        file = self.write("duet.wav", wav(duet))
        notes = self.json("notes", file, "--voices", "melodic", "--threads", 1)[0]["notes"]
        self.assertEqual(
            [[note["pitch"] for note in notes if note["voice"] == voice] for voice in (1, 2)], [TUNE, bass]
        )
        self.assertEqual(self.json("notes", file, "--voices", "melodic", "--threads", 4)[0]["notes"], notes)
