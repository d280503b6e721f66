"""Running musicblast and the programs that it is compared with."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("MUSICBLAST", ROOT / "build/musicblast"))
Json = dict[str, Any]


def data_folder() -> Path:
    return Path(os.environ["MUSICBLAST_DATA"])


def musicblast(*words: object) -> list[Json]:
    """The command's lines of JSON."""
    done = subprocess.run([BINARY, *map(str, words), "--format", "json"], capture_output=True, text=True)
    return [json.loads(line) for line in done.stdout.splitlines()]


def spread(files: list[Path], limit: int) -> list[Path]:
    """At most `limit` of the files, evenly spaced."""
    count = min(limit, len(files))
    return [files[i * len(files) // count] for i in range(count)]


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
