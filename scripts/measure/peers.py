"""Runs the programs that musicblast is compared with."""

import json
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


def musescore_all(sources: list[Path], extension: str) -> list[Path]:
    """Converts many files in one run of MuseScore 3, each to a file beside it."""
    targets = [source.with_suffix(extension) for source in sources]
    job = sources[0].with_name("job.json")
    job.write_text(json.dumps([{"in": str(a), "out": str(b)} for a, b in zip(sources, targets) if not b.exists()]))
    subprocess.run(["musescore3", "-j", job], env=os.environ | {"QT_QPA_PLATFORM": "offscreen"}, capture_output=True)
    return targets


def verovio(scores: list[Path], out: Path, kind: str = "mid") -> list[Path]:
    """Where each score's "mid", "mei" or "pae" file is, if Verovio could open it. $VEROVIO is its npm package."""
    out.mkdir(exist_ok=True)
    script = Path(__file__).with_name("verovio_convert.mjs")
    subprocess.run(["node", script, os.environ["VEROVIO"], out, kind, *scores], check=True, capture_output=True)
    return [out / f"{index}.{kind}" for index in range(len(scores))]
