"""Every command of docs/cookbook.md."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from harness import BINARY, ROOT, CommandTest

sys.path.append(str(ROOT / "scripts"))
from humming import sung, tones_of, write_hum, write_taps  # noqa: E402
from synthetic import Note, note_events, write_midi  # noqa: E402


def write_inputs(test):
    """The files that the cookbook speaks of, made from the starter tunes."""
    (test.folder / "tunes").mkdir()
    starter = shutil.copy(ROOT / "corpora/resources/starter.abc", test.folder / "tunes")
    tunes = {piece["title"]: tones_of(piece["notes"]) for piece in test.json("notes", starter)}
    write_hum(test.folder / "hum.wav", sung(tunes["Greensleeves"][:20]))
    write_taps(test.folder / "taps.wav", sung(tunes["Silent Night"][:24]))
    test.write("minuet.abc", next(tune for tune in Path(starter).read_text().split("\n\n") if "Minuet in G" in tune))
    test.call("transcribe", "minuet.abc", "-o", "minuet.musicxml")
    notes = [Note(0, 0, 0)]
    for (pitch, _), (_, length) in zip(tunes["Minuet in G"], sung(tunes["Minuet in G"])):
        notes.append(Note(notes[-1].end_s, length, pitch))
    write_midi(test.folder / "take.mid", note_events(notes[1:]))


class Cookbook(CommandTest):
    def test_every_command_runs(self):
        write_inputs(self)
        commands = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/cookbook.md").read_text(), re.S)).splitlines()
        self.assertGreater(len(commands), 15)
        environment = os.environ | {"PATH": f"{BINARY.parent}:{os.environ['PATH']}"}
        printed = ""
        for command in commands:
            done = subprocess.run(command, shell=True, cwd=self.folder, env=environment, capture_output=True, text=True)
            self.assertEqual(done.returncode, 0, f"{command}\n{done.stderr}")
            printed += done.stdout
        for title in ("Greensleeves", "Ode to Joy", "Silent Night", "Minuet in G"):
            self.assertIn(f"1. {title}", printed)
