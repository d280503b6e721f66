"""A search through the server, beside the same search in a batch: the medians of five alternating rounds."""

import http.client
import json
import os
import statistics
import subprocess
import time
from pathlib import Path

from benchmarks.search import ROOT, batch_ms, real_queries, synthetic_queries
from synthetic import answers


def request_ms(port: int, files: list[Path]) -> float:
    start = time.perf_counter()
    for file in files:
        connection = http.client.HTTPConnection("127.0.0.1", port)
        connection.request("POST", f"/api/v1/search?name={file.name}", file.read_bytes())
        connection.getresponse().read()
    return 1000 * (time.perf_counter() - start) / len(files)


def run(binary: Path, data: Path | None, scratch: Path) -> None:
    tunes = data / "collections/others" if data else ROOT / "corpora/resources/starter.abc"
    queries = real_queries(data) if data else synthetic_queries(binary, tunes, scratch)
    database = scratch / "tunes.db"
    answers(binary, "index", "--db", database, tunes, *queries.planted)
    command = [str(binary), "serve", "--db", str(database), "--port", "0", "--threads", "1", "--format", "json"]
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})  # the same for both sides, since a virtual machine's cores differ in speed
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            port = json.loads(server.stdout.readline())["port"]
            for name, files in (("typed", queries.typed[:100]), ("recording", queries.recordings[:50])):
                rounds = [
                    (batch_ms(binary, database, files, "--threads", 1)[0], request_ms(port, files)) for _ in range(5)
                ]
                batched_ms, served_ms = map(statistics.median, zip(*rounds))
                print(f"{name}: {served_ms:.1f} ms through the server, {batched_ms:.1f} ms in a batch, on one core")
        finally:
            server.terminate()
            os.sched_setaffinity(0, cores)
