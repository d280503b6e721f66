"""A batch of hums through the Python module and through the command, each on one core, and then on two threads.

The module is built by `cmake --preset release -DMUSICBLAST_PYTHON_MODULE=ON`.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

from synthetic import answers

# One thread of the engine each, so that only Python's threads work side by side.
BATCH = """
import os, sys, time
from concurrent.futures import ThreadPoolExecutor
cores = sorted(os.sched_getaffinity(0))
os.sched_setaffinity(0, cores[:1])
import musicblast
collection = musicblast.Collection(sys.argv[2])
collection.search(sys.argv[3])
threads = int(sys.argv[1])
with ThreadPoolExecutor(threads, initializer=lambda: os.sched_setaffinity(0, cores[:threads])) as pool:
    list(pool.map(collection.search, sys.argv[3:]))
"""


def seconds(*words: object) -> float:
    start = time.perf_counter()
    subprocess.run([str(word) for word in words], check=True, capture_output=True)
    return time.perf_counter() - start


def run(binary: Path, data: Path | None, scratch: Path) -> None:
    if not data or not any((binary.parent / "python/musicblast").glob("_core*.so")):
        print("Skipped: it needs MUSICBLAST_DATA and the module.")
        return
    os.environ["PYTHONPATH"] = str(binary.parent / "python")
    database, hums = scratch / "tunes.db", sorted((data / "search/hum-tracks").glob("*.pv"))[::9]
    answers(binary, "index", "--db", database, data / "collections/dutch-folk")
    command = seconds(binary, "search", "--db", database, "--threads", 1, "--format", "json", hums[0], *hums)
    one, two = (seconds(sys.executable, "-c", BATCH, threads, database, *hums) for threads in (1, 2))
    print(f"{len(hums)} hums: Python takes {one / command:.2f} times the command's {command:.1f} s")
    print(f"two Python threads are {one / two:.2f} times as fast as one")
