"""Writes the synthetic inputs of the page's tests. Use: inputs.py BINARY FOLDER TITLE"""

import json
import sys
from itertools import accumulate
from pathlib import Path

from humming import sung, tones_of, write_hum
from synthetic import Note, answers, note_events, write_midi

binary, folder = Path(sys.argv[1]), Path(sys.argv[2])
tunes = {
    piece["title"]: tones_of(piece["notes"]) for piece in answers(binary, "notes", "corpora/resources/starter.abc")
}

write_hum(folder / "hum.wav", sung(tunes["Greensleeves"][:22]))
write_hum(folder / "silence.wav", [(60, 0.03)] * 60)
taps = accumulate((1000 * length for _, length in sung(tunes["Silent Night"][:24])), initial=0)
(folder / "taps.json").write_text(json.dumps(list(taps)))
(folder / "markup.abc").write_text(f"X:1\nT:{sys.argv[3]}\nM:4/4\nL:1/8\nK:C\nC^Fc_B GE2D|CcB_A G4|\n")

minuet = tunes["Minuet in G"]
lengths = [length for _, length in sung(minuet)]
notes = [
    Note(onset, 0.9 * length, pitch)
    for (pitch, _), length, onset in zip(minuet, lengths, accumulate(lengths, initial=0))
]
notes[17].pitch += 1
del notes[26]
write_midi(folder / "performance.mid", note_events(notes))
