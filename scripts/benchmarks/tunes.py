"""What a large pattern library costs: learning it against indexing, and using it against the built-in one."""

from pathlib import Path

from benchmarks.release import processor_time
from benchmarks.search import timed


def run(binary: Path, data: Path | None, scratch: Path) -> None:
    if not data:
        print("Skipped: it needs MUSICBLAST_DATA.")
        return
    database = scratch / "tunebooks.db"
    indexing = timed(binary, "index", "--db", database, data / "collections/tunebooks")
    learning = timed(binary, "patterns", "learn", "--db", database)
    print(
        f"patterns learn: {learning.seconds:.1f} s, {learning.seconds / indexing.seconds:.1f} times the time of index, "
        f"{learning.mebibytes:.0f} MiB"
    )
    recordings = sorted((data / "search/played").glob("*.opus"))[::15]
    costs: list[tuple[float, float]] = []
    libraries: list[list[str]] = [[], ["--db", str(database)]]
    for options in libraries:
        seconds = sum(processor_time(binary, "transcribe", file, *options)[0] for file in recordings) / len(recordings)
        costs.append((seconds, timed(binary, "transcribe", recordings[0], *options).mebibytes))
    (plain_s, plain_mib), (own_s, own_mib) = costs
    print(
        f"a recording of 12 s, one thread: {plain_s:.2f} s and {plain_mib:.0f} MiB with the built-in library; "
        f"{own_s / plain_s:.2f} times the time and {own_mib - plain_mib:.0f} MiB more with the tune books"
    )
