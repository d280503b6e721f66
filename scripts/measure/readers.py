"""Compares the pitches and onsets that musicblast reads with those of abc2midi (abc), Verovio (kern, mei, pae) or
MuseScore 3 (musicxml, mscz), on the collections under $MUSICBLAST_DATA. Run it with PYTHONPATH=scripts. The files of
MEI, Plaine & Easie and MuseScore are those that the peer itself converts from the collections.

Two more kinds use files as people saved them. "editions" compares the MEI samples with Verovio, without their repeats.
"exports" compares songs saved by MuseScore 4 with that program's own MusicXML of them, both as musicblast reads them.

The peers write MIDI, so they play what musicblast keeps as signs. Ornaments, grace notes, tremolos, arpeggios, chord
symbols and swing are therefore taken out of each file before either side reads it. A tune agrees if every note does.

MuseScore's MIDI leaves out a note whose key another voice of the instrument still holds, so such a note may be missing.
It also plays cue notes, which MusicXML defines as silent, so they are made ordinary ones.

ABC lets a repeat with no opening sign go back either to the start or to the last double bar. musicblast takes the
double bar and abc2midi now one, now the other, so tunes that leave this open are counted apart.
"""

import argparse
import os
import re
import subprocess
import tempfile
import xml.etree.ElementTree as ET
import zipfile
from bisect import bisect_left
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mido
from measuring import BINARY
from peers import musescore_all, spread, verovio
from synthetic import answers

Notes = list[tuple[int, float]]  # pitch and onset in quarter notes, sorted
Case = tuple[str, Path, Path]  # a name, the plain score and the peer's file
TOLERANCE = 0.07
MEI = "{http://www.music-encoding.org/ns/mei}"
DATA = Path(os.environ["MUSICBLAST_DATA"])


def midi_notes(path: Path) -> Notes:
    if not path.exists():
        return []
    notes, midi = [], mido.MidiFile(path, clip=True)
    for track in midi.tracks:
        tick = 0
        for message in track:
            tick += message.time
            if message.type == "note_on" and message.velocity > 0:
                notes.append((message.note, tick / midi.ticks_per_beat))
    return notes


def notes_of(pieces: list[dict[str, Any]]) -> Notes:
    return [(note["pitch"], note["position"]) for piece in pieces for note in piece["notes"]]


def restruck(notes: list[dict[str, Any]]) -> set[tuple[float, int]]:
    """Onset, from the first, and pitch of the notes whose key is still down in their part."""
    found = set()
    held_until: dict[tuple[int, int], float] = {}
    start = min((note["position"] for note in notes), default=0)
    for note in notes:
        key, end = (note["part"], note["pitch"]), note["position"] + note["duration"]
        if note["position"] < held_until.get(key, 0) - 0.01:
            found.add((round(note["position"] - start, 2), note["pitch"]))
        held_until[key] = max(held_until.get(key, 0), end)
    return found


def from_first_note(notes: Notes) -> Notes:
    start = min((onset for _, onset in notes), default=0)
    return sorted((pitch, onset - start) for pitch, onset in notes)


def lacking(notes: Notes, others: Notes) -> list[tuple[float, int]]:
    """Onset and pitch of the notes that `others` has not. Unisons count once."""
    found = ((pitch, onset, bisect_left(others, (pitch, onset - TOLERANCE))) for pitch, onset in notes)
    return sorted(
        (round(onset, 2), pitch)
        for pitch, onset, at in found
        if at == len(others) or others[at] > (pitch, onset + TOLERANCE)
    )


def abc_cases(scratch: Path, limit: int) -> Iterator[Case]:
    for folder in ("collections/nottingham", "formats/abc"):
        for book in sorted((DATA / folder).glob("*.abc")):
            for index, tune in enumerate(re.split(r"^(?=X:)", book.read_text("latin-1"), flags=re.M)[1:limit], 1):
                plain = scratch / f"{book.parent.name}-{book.stem}-{index}.abc"
                tune = re.sub(r'"[^"\n]*"|\{[^}\n]*\}|~|^R:.*\n', "", tune, flags=re.M)
                plain.write_text(tune.replace("\nK:", "\n%%MIDI ratio 3 1\n%%MIDI chordattack 0\nK:", 1))
                subprocess.run(["abc2midi", plain, "-NFER", "-o", plain.with_suffix(".mid")], capture_output=True)
                yield plain.stem, plain, plain.with_suffix(".mid")


def repeat_left_open(tune: str) -> bool:
    signs = re.findall(r"::|:\|+:?|\|+:|\|\||\|\]", tune)
    opened = after_double_bar = False
    for sign in signs:
        if sign.startswith(":") and after_double_bar and not opened:
            return True
        opened = sign.endswith(":") or (opened and not sign.startswith(":"))
        after_double_bar = ":" not in sign
    return False


def plain_kern(scratch: Path, limit: int, folders: tuple[str, ...] = ("chorales", "dutch-folk")) -> list[Path]:
    """Verovio plays kern straight through, so repeat signs and expansion lists go too. It sounds only the sharps and
    flats that it prints, so each is marked to be printed."""
    plains = []
    for folder in folders:
        for file in spread(sorted((DATA / "collections" / folder).glob("*.krn")), limit):
            lines = []
            for line in file.read_text().splitlines():
                if line.startswith("*>"):
                    continue
                if line.startswith("="):
                    line = line.replace(":", "")
                elif not line.startswith(("!", "*")):
                    line = "" if re.match(r"[^\t]*[qQ]", line) else re.sub(r"[TtMmWwS$:]", "", line)
                    line = re.sub(r"([a-gA-G][#-]+)[Xy]*", r"\1X", line)
                lines += [line] if line and not line.endswith("\t") else [line + "."] * bool(line)
            plains.append(scratch / file.name)
            plains[-1].write_text("\n".join(lines) + "\n")
    return plains


def named(scores: list[Path], midis: list[Path]) -> Iterator[Case]:
    return zip((score.stem for score in scores), scores, midis)


def kern_cases(scratch: Path, limit: int) -> Iterator[Case]:
    plains = plain_kern(scratch, limit)
    return named(plains, verovio(plains, scratch / "verovio"))


def mei_cases(scratch: Path, limit: int) -> Iterator[Case]:
    """Chorales and folk songs from kern, and a third as many songs with piano from MusicXML."""
    sources = plain_kern(scratch, limit) + plain_musicxml(scratch, limit // 3)
    scores = [score for score in verovio(sources, scratch / "mei", "mei") if score.exists()]
    return named(scores, verovio(scores, scratch / "verovio"))


def plain_edition(source: Path, target: Path) -> bool:
    """Writes it without what only one side plays. Returns whether it has a body with notes."""
    ET.register_namespace("", MEI.strip("{}"))
    root = ET.parse(source).getroot()
    signs = {"meiHead", "trill", "mordent", "turn", "arpeg", "gliss", "fermata", "dir", "expansion", "graceGrp"}
    for parent in list(root.iter()):
        for child in list(parent):
            grace = "grace" in child.attrib or any("grace" in note.attrib for note in child.findall(MEI + "note"))
            name = child.tag.removeprefix(MEI)
            if name in signs or (grace and name in ("note", "chord")):
                parent.remove(child)
        for name in ("left", "right", "stem.mod"):
            parent.attrib.pop(name, None)
        if parent.tag == MEI + "ending":
            parent.tag = MEI + "section"
        if parent.tag == MEI + "parts" and len(parent) == 1:  # Verovio opens only scores
            parent.tag = MEI + "score"
            parent[:] = list(parent[0])
    body = root.find(f"{MEI}music/{MEI}body")
    if body is None or body.find(f".//{MEI}note") is None:
        return False
    for later in body.findall(MEI + "mdiv")[1:]:  # Verovio plays only the first movement
        body.remove(later)
    ET.ElementTree(root).write(target, encoding="utf-8", xml_declaration=True)
    return True


def edition_cases(scratch: Path, limit: int) -> Iterator[Case]:
    sources = spread(sorted((DATA / "formats/mei").glob("*.mei")), limit)
    plains = [scratch / source.name for source in sources if plain_edition(source, scratch / source.name)]
    return named(plains, verovio(plains, scratch / "verovio"))


def export_cases(scratch: Path, limit: int) -> Iterator[Case]:
    songs = spread(sorted((DATA / "formats/musescore").glob("*.mscz")), limit)
    return named(songs, [DATA / "collections/lieder" / f"{song.stem}.mxl" for song in songs])


def pae_cases(scratch: Path, limit: int) -> Iterator[Case]:
    incipits = verovio(plain_kern(scratch, limit, ("dutch-folk",)), scratch / "pae", "pae")
    incipits = [incipit for incipit in incipits if incipit.exists()]
    joined = [incipit.with_suffix(".txt") for incipit in incipits]
    for incipit, copy in zip(incipits, joined):  # Verovio cannot read the line break that it writes after "@data:"
        copy.write_text(incipit.read_text().replace("@data:\n", "@data:"))
    return named(incipits, verovio(joined, scratch / "verovio"))


def mscz_cases(scratch: Path, limit: int) -> Iterator[Case]:
    """Dance tunes and chorales, by way of musicblast's MusicXML, and a third as many songs with piano."""
    sources = plain_musicxml(scratch, limit // 3)
    for folder in ("tunebooks", "chorales"):
        for file in spread(sorted((DATA / "collections" / folder).iterdir()), limit):
            sources.append(scratch / f"{file.stem}.musicxml")
            subprocess.run([BINARY, "transcribe", file, "-o", sources[-1]], capture_output=True, check=True)
            sources[-1].write_text(without_ornaments(sources[-1].read_text()))
    scores = musescore_all(sources, ".mscz")
    return named(scores, musescore_all(scores, ".mid"))


def without_ornaments(musicxml: str) -> str:
    played = r"<(ornaments|harmony)\b.*?</\1>|<(arpeggiate|glissando|slide|fermata)\b[^>]*?(/>|>[^<]*</\2>)"
    text = re.sub(r"<note\b.*?</note>", lambda note: "" if "<grace" in note[0] else note[0], musicxml, flags=re.S)
    return re.sub(played, "", text.replace("<cue/>", ""), flags=re.S)


def plain_musicxml(scratch: Path, limit: int) -> list[Path]:
    plains = []
    for file in spread(sorted((DATA / "collections/lieder").glob("*.mxl")), limit):
        with zipfile.ZipFile(file) as archive:
            text = archive.read(max(archive.infolist(), key=lambda entry: entry.file_size)).decode()
        plains.append(scratch / f"{file.stem}.musicxml")
        plains[-1].write_text(without_ornaments(text))
    return plains


def musicxml_cases(scratch: Path, limit: int) -> Iterator[Case]:
    plains = plain_musicxml(scratch, limit)
    return named(plains, musescore_all(plains, ".mid"))


def main() -> None:
    kinds = {"abc": abc_cases, "kern": kern_cases, "musicxml": musicxml_cases}
    kinds |= {"mei": mei_cases, "pae": pae_cases, "mscz": mscz_cases}
    kinds |= {"editions": edition_cases, "exports": export_cases}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kind", choices=kinds)
    parser.add_argument("--limit", type=int, default=10**6, help="at most so many from each collection or ABC file")
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the files")
    arguments = parser.parse_args()
    results: dict[str, list[bool]] = {"all": [], "without those that leave a repeat open": []}
    refused = 0
    with tempfile.TemporaryDirectory() as scratch:
        for name, plain, peer in kinds[arguments.kind](arguments.keep or Path(scratch), arguments.limit):
            played = midi_notes(peer) if peer.suffix == ".mid" else notes_of(answers(BINARY, "notes", peer))
            theirs = from_first_note(played)
            if not theirs:
                refused += 1
                continue
            pieces = answers(BINARY, "notes", plain)
            ours = from_first_note(notes_of(pieces))
            extra, missing = lacking(ours, theirs), lacking(theirs, ours)
            if arguments.kind in ("musicxml", "mscz"):
                extra = sorted(set(extra) - restruck([note for piece in pieces for note in piece["notes"]]))
            left_open = plain.suffix == ".abc" and repeat_left_open(plain.read_text())
            for group in list(results.values())[: 1 if left_open or plain.suffix != ".abc" else 2]:
                group.append(not extra and not missing)
            if extra or missing:
                print(
                    f"{name}: {len(ours)} notes against {len(theirs)}; only ours: {len(extra)} {extra[:2]}; "
                    f"only theirs: {len(missing)} {missing[:2]}"
                )
    for label, agreed in results.items():
        if agreed:
            print(f"{arguments.kind}, {label}: {sum(agreed)} of {len(agreed)} agree ({sum(agreed) / len(agreed):.1%})")
    print(f"the peer gave no notes for {refused}")


if __name__ == "__main__":
    main()
