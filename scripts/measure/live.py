"""Live search, and the server under load. Run it with PYTHONPATH=scripts.

stopping: Each hum of search/hum-audio is searched as the page does it, after 3 s and then each second, until a hit is
    certain. $LIMIT takes an even sample of so many.
decoys: The same in a collection that lacks their songs, and with the hums played backwards.
burst: 64 clients send a hum each at the same moment.
load: 32 clients search and browse for $MINUTES (10) while `index` writes. Every answer must be the one that the command
    line gave beforehand. The tunes that are being added do not count, since some are those songs under other names.
"""

import csv
import http.client
import io
import itertools
import json
import os
import random
import shutil
import subprocess
import sys
import threading
import time
import wave
from array import array
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from measuring import BINARY, measure
from peers import spread
from synthetic import answers

LOOKS_S = range(3, 9)
LIMIT = int(os.environ.get("LIMIT", 10**6))


def hums(data: Path) -> list[dict[str, str]]:
    with (data / "search/hum-audio/truth.tsv").open() as file:
        return spread(list(csv.DictReader(file, delimiter="\t")), LIMIT)


def opening(path: Path, seconds: int, backwards: bool = False) -> bytes:
    out = io.BytesIO()
    with wave.open(str(path)) as source, wave.open(out, "wb") as cut:
        samples = array("B" if source.getsampwidth() == 1 else "h", source.readframes(source.getnframes()))
        cut.setparams(source.getparams())
        cut.writeframes(samples[:: -1 if backwards else 1][: seconds * source.getframerate()].tobytes())
    return out.getvalue()


@contextmanager
def serving(database: Path) -> Iterator[tuple[int, int]]:
    """The server's port and process id."""
    command = [str(BINARY), "serve", "--db", str(database), "--port", "0", "--format", "json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            yield json.loads(server.stdout.readline())["port"], server.pid
        finally:
            server.terminate()


def ask(port: int, path: str, body: bytes | None = None) -> tuple[int, Any]:
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
        connection.request("GET" if body is None else "POST", f"/api/v1{path}", body)
        response = connection.getresponse()
        return response.status, json.loads(response.read())


def indexed(data: Path, database: Path, *collections: str) -> Path:
    answers(BINARY, "index", "--db", database, *(data / "collections" / name for name in collections))
    return database


def stop_of(port: int, hum: Path, backwards: bool) -> tuple[str, int] | None:
    """The piece on which the search stops, and when."""
    for look, seconds in enumerate(LOOKS_S, 1):
        status, answer = ask(port, f"/search?name=take.wav&looks={look}", opening(hum, seconds, backwards))
        if status == 200 and answer["certain"]:
            return Path(answer["hits"][0]["source"]).stem, seconds
    return None


def print_stops(name: str, data: Path, database: Path, backwards: bool = False, decoy: bool = False) -> None:
    cases = hums(data)
    with serving(database) as (port, _):
        stops = [(case, stop_of(port, data / "search/hum-audio" / case["query"], backwards)) for case in cases]
    ended = [(case, stop) for case, stop in stops if stop]
    right = [stop[1] for case, stop in ended if not decoy and stop[0] in case["relevant"].split(",")]
    neither = sum(not decoy and stop[0] in case["ignored"].split(",") for case, stop in ended)
    wrong = len(ended) - len(right) - neither
    print(
        f"{name}: of {len(cases)}, {len(right)} stop on the right tune ({len(right) / len(cases):.1%}, after a "
        f"median of {median(right or [0])} s), {wrong} on a wrong one ({wrong / len(cases):.1%}), "
        f"{neither} on its double",
        flush=True,
    )


def stopping(data: Path, scratch: Path) -> None:
    print_stops("hums", data, indexed(data, scratch / "whole.db", "hum-songs", "others"))


def decoys(data: Path, scratch: Path) -> None:
    print_stops("absent", data, indexed(data, scratch / "a.db", "others"), decoy=True)
    print_stops("backwards", data, indexed(data, scratch / "a.db", "hum-songs"), backwards=True, decoy=True)


def burst(data: Path, scratch: Path) -> None:
    takes = [(data / "search/hum-audio" / case["query"]).read_bytes() for case in spread(hums(data), 64)]
    with serving(indexed(data, scratch / "a.db", "hum-songs", "others")) as (port, _), ThreadPoolExecutor(64) as pool:
        start = time.monotonic()
        statuses = Counter(pool.map(lambda take: ask(port, "/search?name=take.wav", take)[0], takes))
        print(f"{len(takes)} hums at once: statuses {dict(statuses)} in {time.monotonic() - start:.1f} s")


def resident_mebibytes(process: int) -> int:
    return int(Path(f"/proc/{process}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") >> 20


def load(data: Path, scratch: Path) -> None:
    database = indexed(data, scratch / "a.db", "hum-songs", "others")
    files = [data / "search/hum-audio" / case["query"] for case in spread(hums(data), 40)]
    found = [answer for answer in answers(BINARY, "search", "--db", database, *files) if answer["hits"]]
    clear = {Path(a["query"]): a["hits"][0]["source"] for a in found if a["hits"][0]["evalue"] < 1e-5}
    page = [piece["source"] for piece in answers(BINARY, "info", "--db", database, "--title", "0000")]
    end = time.monotonic() + 60 * float(os.environ.get("MINUTES", 10))
    tally: Counter[str] = Counter()
    lock = threading.Lock()

    def count(kind: str, status: int, right: bool) -> None:
        with lock:
            tally[f"{kind} {status}" + ("" if right or status != 200 else " WRONG")] += 1

    def client(port: int, number: int) -> None:
        chance = random.Random(number)
        while time.monotonic() < end:
            hum, source = chance.choice(list(clear.items()))
            if number % 4 == 0:
                status, listed = ask(port, "/pieces?title=0000&facets=20")
                count("page", status, [piece["source"] for piece in listed.get("pieces", [])] == page)
            for look, seconds in enumerate(LOOKS_S if number % 4 == 1 else [LOOKS_S[-1]], 1):
                status, answer = ask(port, f"/search?name=take.wav&looks={look}", opening(hum, seconds))
                ended = answer.get("certain") or seconds == LOOKS_S[-1]
                sources = [hit["source"] for hit in answer.get("hits", [])]
                right = not ended or [name for name in sources if Path(name).parent.name != "new"][:1] == [source]
                count("live look" if number % 4 == 1 else "search", status, right)
                if ended:
                    break
            time.sleep(chance.uniform(0, 4))

    def write() -> None:
        """Keeps replacing a few hundred dance tunes, so that the collection stays of one size."""
        tunes = sorted((data / "collections/tunebooks").iterdir())
        (scratch / "new").mkdir()
        for turn in itertools.count():
            if time.monotonic() > end:
                return
            for slot in range(50):
                shutil.copy(tunes[(50 * turn + slot) % len(tunes)], scratch / "new" / f"{turn % 6}x{slot}.abc")
            done = subprocess.run([BINARY, "index", "--db", database, scratch / "new"], capture_output=True)
            count("index, exit", done.returncode, True)
            time.sleep(1)

    with serving(database) as (port, process), ThreadPoolExecutor(33) as pool:
        tasks = [pool.submit(write), *(pool.submit(client, port, number) for number in range(32))]
        memory = []
        while time.monotonic() < end:
            time.sleep(min(60, max(end - time.monotonic(), 0)))
            memory.append(resident_mebibytes(process))
        for task in tasks:
            task.result()
    print(f"{dict(sorted(tally.items()))}\nthe server's MiB after each minute: {memory}")


if __name__ == "__main__":
    measure({"stopping": stopping, "decoys": decoys, "burst": burst, "load": load}, sys.argv[1:])
