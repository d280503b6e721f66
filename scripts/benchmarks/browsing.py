"""Pages of the collection and of its patterns beside a typed search, through the server, on 50,000 pieces.

With the data sets, 11,224 of the pieces are real dance tunes with their fields. The rest are synthetic.
"""

import http.client
import json
import statistics
import subprocess
import time
from pathlib import Path

from benchmarks.search import ROOT
from synthetic import answers

PIECES = 50_000
ROUNDS = 21
PAGE = "/pieces?limit=25&facets=60&sort=title"
REQUESTS = {
    "typed search": "/search?notes=E+E+F+G+G+F+E+D+C+C+D+E&top=8&alignments=1",
    "collection, first page": PAGE,
    "collection, last page": f"{PAGE}&offset={PIECES - 25}",
    "collection, by type and key": f"{PAGE}&type==reel&key==D+major",
    "collection, by a word": f"{PAGE}&text=reel",
    "patterns, first page": "/patterns?kind=rhythm&no-followers=true",
    "patterns, melodic figures": "/patterns?kind=melody&no-followers=true",
}


def answer_ms(port: int, path: str) -> float:
    start = time.perf_counter()
    connection = http.client.HTTPConnection("127.0.0.1", port)
    connection.request("GET", f"/api/v1{path}")
    response = connection.getresponse()
    if response.read() and response.status != 200:
        raise SystemExit(f"{path} answered {response.status}")
    return 1000 * (time.perf_counter() - start)


def time_requests(binary: Path, database: Path) -> None:
    command = [str(binary), "serve", "--db", str(database), "--port", "0", "--threads", "1", "--format", "json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            port = json.loads(server.stdout.readline())["port"]
            rounds = [[answer_ms(port, path) for path in REQUESTS.values()] for _ in range(ROUNDS)]
        finally:
            server.terminate()
    for name, times in zip(REQUESTS, zip(*rounds)):
        print(f"{name}: {statistics.median(times):.1f} ms; the first time, {times[0]:.0f} ms")


def run(binary: Path, data: Path | None, scratch: Path) -> None:
    database, folder = scratch / "tunes.db", scratch / "synthetic"
    tunes = data / "collections/tunebooks" if data else ROOT / "corpora/resources/starter.abc"
    answers(binary, "index", "--db", database, tunes)
    missing = PIECES - answers(binary, "info", "--db", database)[0]["pieces"]
    folder.mkdir()
    command = [str(binary.parent / "scripts/synthesise"), str(database), str(folder), str(missing)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    answers(binary, "index", "--db", database, folder)
    answers(binary, "patterns", "learn", "--db", database)
    time_requests(binary, database)
