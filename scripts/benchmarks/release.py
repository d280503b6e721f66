"""The same work by this build and by the first release, in turns, on one thread and in processor time.

The release is built once, in build-release/. MUSICBLAST_RELEASE names a binary to use instead.
"""

import os
import resource
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RELEASE = "52783f9"
ROUNDS = 2


def release_binary() -> Path:
    if "MUSICBLAST_RELEASE" in os.environ:
        return Path(os.environ["MUSICBLAST_RELEASE"])
    folder = ROOT / "build-release"
    if not (folder / "build/musicblast").exists():
        folder.mkdir(exist_ok=True)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        for words in (["--preset", "release"], ["--build", "build", "--target", "musicblast"]):
            subprocess.run(["cmake", *words], cwd=folder, check=True, stdout=sys.stderr)
    return folder / "build/musicblast"


def processor_time(*words: object) -> tuple[float, bytes]:
    """The seconds of one call on one thread, and its output."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([*map(str, words), "--threads", "1"], capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode and not done.stdout:
        raise SystemExit(f"{words[1]} failed: {done.stderr.decode()}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stdout


def run(binary: Path, data: Path | None, scratch: Path) -> None:
    if not data:
        print("Skipped: it needs MUSICBLAST_DATA.")
        return

    def some(pattern: str, count: int) -> list[Path]:
        assert data
        files = sorted(data.glob(pattern))
        return files[:: len(files) // count][:count]

    piece = sorted((data / "piano/test").iterdir())[0]
    takes, database = some("piano/test/*/*.mid", 4), "DATABASE"
    work: dict[str, list[object]] = {
        "index": ["index", "--db", database, data / "collections/others"],
        "typed, by seeds": ["search", "--db", database, "--seeded", *some("search/typed/q*", 60)],
        "hums": ["search", "--db", database, *some("search/hum-tracks/*.pv", 15)],
        "taps": ["search", "--db", database, *some("search/tap-onsets/*.onset", 10)],
        "repeats --db": ["repeats", "--db", database],
        "repeats": ["repeats", *takes],
        "transcribe": ["transcribe", *takes[:2]],
        "align": ["align", piece / "score.musicxml", *piece.glob("*.mid")],
    }
    binaries = {"release": release_binary(), "now": binary}
    for name, words in work.items():
        seconds: dict[str, list[float]] = {side: [] for side in binaries}
        for side in [*binaries] * ROUNDS:
            own = scratch / f"{side}.db"
            if name == "index":
                own.unlink(missing_ok=True)
            seconds[side].append(processor_time(binaries[side], *(own if w == database else w for w in words))[0])
        release, now = (min(seconds[side]) for side in binaries)
        print(f"{name}: {now:.2f} s against {release:.2f} s, {release / now:.2f} times as fast", flush=True)
