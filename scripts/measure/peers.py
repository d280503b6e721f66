"""Runs the programs that musicblast is compared with."""

import os
import subprocess
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")


def spread(items: list[Item], limit: int) -> list[Item]:
    """At most `limit` of them, evenly spaced."""
    count = min(limit, len(items))
    return [items[i * len(items) // count] for i in range(count)]


def musescore(source: Path, target: Path) -> bool:
    """Converts by extension with MuseScore 3. Returns whether it could."""
    quiet = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run(["musescore3", "-o", target, source], env=quiet, capture_output=True, timeout=600)
    return done.returncode == 0 and target.exists()


def verovio(scores: list[Path], out: Path) -> list[Path]:
    """Where each score's MIDI file is, if Verovio could open it. $VEROVIO is the folder of its npm package."""
    out.mkdir(exist_ok=True)
    script = Path(__file__).with_name("verovio_midi.mjs")
    subprocess.run(["node", script, os.environ["VEROVIO"], out, *scores], check=True, capture_output=True)
    return [out / f"{index}.mid" for index in range(len(scores))]
