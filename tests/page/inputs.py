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
markup = f'T:{sys.argv[3]}\nF:javascript://\\%0Aalert(1)\nF:https://example.org/"><b>a</b>'
(folder / "markup.abc").write_text(f"X:1\n{markup}\nM:4/4\nL:1/8\nK:C\nC^Fc_B GE2D|CcB_A G4|\nw:<b>sung</b>\n")
reel = '|:"Em"E2BE dEBE|E2BE "D"AFDF|E2BE dEBE|BABc dAFD:|d2fd "F#m"c2ec|defg afge|d2fd c2ec|BABc dAFA|]'
settings = [
    ("Drowsy Maggie\nR:reel\nB:First Book\nF:https://example.org/maggie", reel),
    ("Drowsy Maggie\nR:reel\nB:Second Book", reel.replace("AFDF", "AGFD").replace("afge", "a2gf")),
    ("Drowsy Copy\nR:hornpipe", reel),
]
(folder / "book.abc").write_text("".join(f"X:1\nT:{head}\nM:4/4\nK:Edor\n{body}\n\n" for head, body in settings))

minuet = tunes["Minuet in G"]
lengths = [length for _, length in sung(minuet)]
notes = [
    Note(onset, 0.9 * length, pitch)
    for (pitch, _), length, onset in zip(minuet, lengths, accumulate(lengths, initial=0))
]
notes[17].pitch += 1
del notes[26]
write_midi(folder / "performance.mid", note_events(notes))
