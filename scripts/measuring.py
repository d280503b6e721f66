"""What the scripts of scripts/measure/ share: the binary, the data folder and a scratch folder."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path

BINARY = Path(os.environ.get("MUSICBLAST", Path(__file__).resolve().parents[1] / "build/musicblast"))


def measure(checks: dict[str, Callable[[Path, Path], None]], names: list[str]) -> None:
    """Runs the named checks, or all. Each takes the data folder and an empty folder, and prints its figures."""
    if unknown := set(names) - set(checks):
        raise SystemExit(f"no check {', '.join(unknown)}; there are {', '.join(checks)}")
    for name in names or checks:
        with tempfile.TemporaryDirectory() as scratch:
            checks[name](Path(os.environ["MUSICBLAST_DATA"]), Path(scratch))
