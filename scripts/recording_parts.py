"""Which real recordings the networks for sound are fitted on, and which are held out.

The sets of singing do not name their singers. Their recordings were put into six groups each by a program, with Ward's
clustering of the voice's mean spectrum, the room's noise and the register. Whole groups are held out, so a singer is
unlikely to be on both sides. Of the piano, every fourth piece is held out, with all its recordings.
"""

from pathlib import Path

HELD_OUT_SONGS = """
    song029248 song281906 song328556 song466613 song470864 song557263 song565023 song711881 song991652
    song022191 song088730 song368451 song447353 song463414 song487317 song533778 song586508
""".split()
HELD_OUT_SINGING = "1099 1150 1155 1156 1100 1213 1214 1217 1222 1130 1252 1311 1315 335 424 427".split()


def piece_of(recording: Path) -> str:
    """The name of a piano recording ends with the place of the microphone."""
    return recording.stem.rpartition("-")[0]


def recordings(data: Path, name: str, held_out: bool) -> list[Path]:
    """One part of the folder audio/NAME."""
    files = sorted((data / "audio" / name).glob("*.opus"))
    if name == "piano":
        pieces = sorted({piece_of(file) for file in files})[2::4]
        return [file for file in files if (piece_of(file) in pieces) == held_out]
    names = HELD_OUT_SINGING if name == "singing" else HELD_OUT_SONGS
    return [file for file in files if (file.stem in names) == held_out]
