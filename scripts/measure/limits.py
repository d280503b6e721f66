"""Input past each limit, and each command at ten times the size. Usage: PYTHONPATH=scripts limits.py [CHECK...]"""

import random
import struct
import subprocess
import sys
import time
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.search import timed
from measuring import BINARY, measure
from synthetic import answers, note_events, random_piece, write_midi

MIB = 1 << 20
SCORE = '<?xml version="1.0"?><score-partwise><part id="P"><measure>{}</measure></part></score-partwise>'
NOTE = "<note><pitch><step>C</step><octave>4</octave></pitch><duration>1</duration></note>"
COPY = '<beam copyof="#b{}"/>'


def midi_of(track: bytes) -> bytes:
    return b"MThd" + struct.pack(">IHHH", 6, 0, 1, 96) + b"MTrk" + struct.pack(">I", len(track)) + track


def silence(path: Path, seconds: int) -> Path:
    size = 8000 * seconds
    form = struct.pack("<IHHIIHH", 16, 1, 1, 8000, 8000, 1, 8)
    with path.open("wb") as file:
        file.write(b"RIFF" + struct.pack("<I", size + 36) + b"WAVEfmt " + form + b"data" + struct.pack("<I", size))
        file.truncate(44 + size)
    return path


def too_much_for_archives(scratch: Path) -> Iterator[tuple[str, Path]]:
    mei = '<mei xmlns="http://www.music-encoding.org/ns/mei"><music><body><mdiv><score><section><measure><staff n="1">'
    mei += "<layer>{}</layer></staff></measure></section></score></mdiv></body></music></mei>"
    mscx = '<museScore version="3.01"><Score><Part><Staff id="1"/></Part><Staff id="1"><Measure><voice>{}</voice>'
    mscx += "</Measure></Staff></Score></museScore>"
    marc = '<record xmlns="http://www.loc.gov/MARC21/slim"><datafield tag="031"><subfield code="p">{}</subfield>'
    marc += "</datafield></record>"
    nest = "<a>" * 10**6 + "</a>" * 10**6
    for name, content in {
        "many.mei": mei.format('<note pname="c" oct="4" dur="4"/>' * 2_000_001),
        "deep.mei": mei.format("<beam>" * 10**6 + "</beam>" * 10**6),
        "many.mscx": mscx.format("<Chord><Note><pitch>60</pitch></Note></Chord>" * 2_000_001),
        "deep.mscx": mscx.format(nest),
        "many.pae": "%G-2@4/4 '4" + "CDEF/" * 10**7,
        "repeated.pae": "%G-2@4/4 '4!" + "CDEF" * 1000 + "!" + "f" * 10**5,
        "many.marcxml": marc.format("'4" + "CDEF/" * 10**6),
        "deep.json": '{"abc": "CDEF", "a": ' + "[" * 10**6 + "]" * 10**6 + "}",
        "commas.csv": "title,abc\nWide,CDEF" + "," * 60_000_000,
        "rows.csv": "title,abc\n" + ("Row," + "CDEF GABc|" * 1000 + "\n") * 6500,
        "rests.pae": "%G-2@4/4 '4CDEF/=999999/GFED/\n" * 30,
        "copies.mei": mei.format("".join(f'<beam xml:id="b{n + 1}">{COPY.format(n) * 2}</beam>' for n in range(40))),
        "many.volpiano": "1---" + "d--f--" * 10**7,
        "many.gabc": "%%\n(c4) " + "a(df) " * 10**7,
        "many.txt": "#BPM:300\n" + ": 0 1 0 a\n" * 10**7,
        "many.csv": "title,abc\nLong," + "CDEF GABc|" * 10**6,
    }.items():
        (scratch / name).write_text(content)
        yield "notes", scratch / name
    with zipfile.ZipFile(scratch / "repeats.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(40):
            archive.writestr(f"{number}.pae", "%G-2@4/4 '4!" + "CDEG" * 400 + "!" + "f" * 1200)
    yield "notes", scratch / "repeats.zip"
    for name in ("bomb.zip", "bomb.mscz"):
        with zipfile.ZipFile(scratch / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("score.mscx", mscx.format(" " * 257 * MIB))
        yield "notes", scratch / name


def too_much(scratch: Path) -> Iterator[tuple[str, Path]]:
    """A command, and a file that it must refuse."""

    def file(name: str, content: str | bytes) -> Path:
        (scratch / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return scratch / name

    yield "notes", file("large.abc", "X:1\nK:C\n" + "%" * 257 * MIB)
    with zipfile.ZipFile(scratch / "bomb.mxl", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("score.xml", SCORE.format(" " * 257 * MIB))
    yield "notes", scratch / "bomb.mxl"
    for count in (2_000_001, 40_000_000):
        yield "notes", file(f"{count}.mid", midi_of(b"\0\x90\x3c\x40" + b"\1\x3c\0\0\x3c\x40" * count))
        yield "notes", file(f"{count}.abc", "X:1\nK:C\n" + "CDEF GABc|\n" * (count // 8 + 1))
        yield "notes", file(f"{count}.krn", "**kern\n" + "4c\n4d\n4e\n4f\n=\n" * (count // 4 + 1))
        yield "notes", file(f"{count}.gmn", "[" + "c d " * (count // 2 + 1) + "]")
    yield "notes", file("many.musicxml", SCORE.format(NOTE * 2_000_001))
    yield "notes", file("most.musicxml", SCORE.format(NOTE * 3_000_000))
    yield "notes", file("parts.abc", "X:1\nP:((((A99)99)99)99)\nK:C\nP:A\nCDEF|\n")
    yield "notes", file("deep.musicxml", SCORE.format(NOTE + "<a>" * 10**6 + "</a>" * 10**6))
    yield "notes", file("deep.gmn", "[" + "\\slur(" * 10**6 + "c" + ")" * 10**6 + "]")
    yield "notes", file("deep.abc", "X:1\nP:" + "(" * 10**6 + "A" + ")" * 10**6 + "\nK:C\nP:A\nCDEF|\n")
    yield "notes", silence(scratch / "hours.wav", 4 * 3600 + 1)
    yield "search", silence(scratch / "minutes.wav", 601)
    yield "search", file("query.abc", "X:1\nL:1/512\nK:C\n" + "CDEG" * 5001)
    yield "search", file("query.pv", "60\n62\n" * 40_000_000)
    yield "search", file("query.onset", "\n".join(map(str, range(0, 2 * 10**9, 100))))


def refusals(data: Path, scratch: Path) -> None:
    """Each under a cap of 1 GiB on the address space."""
    answers(BINARY, "index", "--db", scratch / "tunes.db", data / "collections/hum-songs")
    refuse(too_much(scratch), scratch)


def refuse(cases: Iterator[tuple[str, Path]], scratch: Path) -> None:
    for command, file in cases:
        words = [BINARY, command, *(["--db", scratch / "tunes.db"] if command == "search" else []), file]
        start = time.perf_counter()
        done = subprocess.run(["prlimit", f"--as={1024 * MIB}", *map(str, words)], capture_output=True, text=True)
        cause = done.stderr.strip().split(f"{file.name}: ")[-1][:100]
        print(f"{file.name}: exit {done.returncode} after {time.perf_counter() - start:.1f} s: {cause}", flush=True)
        file.unlink()


def archives(data: Path, scratch: Path) -> None:
    """The same for the formats of libraries and archives."""
    refuse(too_much_for_archives(scratch), scratch)


def growth(data: Path, scratch: Path) -> None:
    """A synthetic piece of 5 and of 50 minutes; a collection of real tunes, and a tenth of it."""
    tunes = sorted((data / "collections/dutch-folk").iterdir())
    costs: dict[str, list[tuple[float, float]]] = {}
    for times in (1, 10):
        chance, folder = random.Random(1), scratch / str(times)
        (folder / "tunes").mkdir(parents=True)
        for tune in tunes[:: 10 // times]:
            (folder / "tunes" / tune.name).symlink_to(tune)
        notes = random_piece(chance, 150 * times)
        played = [replace(note, onset_s=0.93 * note.onset_s + chance.uniform(0, 0.03)) for note in notes]
        score, take = (write_midi(folder / f"{i}.mid", note_events(some)) for i, some in enumerate((notes, played)))
        query = write_midi(folder / "query.mid", note_events([n for n in notes if n.pitch >= 60][: 100 * times]))
        written, database = folder / "take.musicxml", ["--db", folder / "tunes.db"]
        calls: dict[str, list[object]] = {
            "notes": ["notes", take, "--voices", "melodic"],
            "segment": ["segment", take],
            "repeats": ["repeats", take],
            "repeats --find motifs": ["repeats", take, "--find", "motifs"],
            "transcribe": ["transcribe", take, "-o", written],
            "align": ["align", score, take],
            "compare": ["compare", score, written],
            "index": ["index", *database, folder / "tunes"],
            "search, by the collection": ["search", *database, tunes[0]],
            "search, by the query": ["search", "--db", scratch / "1/tunes.db", query],
            "info": ["info", *database, "--list"],
            "check": ["check", *database],
            "repeats --db": ["repeats", *database, "--top", 1],
            "patterns learn": ["patterns", "learn", *database],
            "merge": ["merge", "--db", folder / "merged.db", folder / "tunes.db"],
            "remove": ["remove", *database, folder / "tunes"],
        }
        for name, words in calls.items():
            run = timed(BINARY, *words)
            costs.setdefault(name, []).append((run.seconds, run.mebibytes))
    for name, ((small_s, small_mib), (large_s, large_mib)) in costs.items():
        print(f"{name}: time x{large_s / small_s:.1f} to {large_s:.2f} s,", end=" ")
        print(f"memory x{large_mib / small_mib:.1f} to {large_mib:.0f} MiB")


if __name__ == "__main__":
    measure({"refusals": refusals, "archives": archives, "growth": growth}, sys.argv[1:])
