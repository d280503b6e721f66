"""Are E-values honest for the kinds of query that the public decoy sets lack? An honest median is 0.69, with 1% of
decoys at or under 0.01. Use: PYTHONPATH=scripts python3 -m measure.evalues"""

import statistics
import sys
from collections.abc import Sequence
from pathlib import Path

from measuring import BINARY, measure
from synthetic import answers


def report(name: str, database: Path, *words: object) -> None:
    lines = answers(BINARY, "search", "--db", database, "--top", 1, "--evalue", "inf", *words)
    best = [line["hits"][0]["evalue"] for line in lines]
    alarms = statistics.fmean(evalue <= 0.01 for evalue in best)
    print(f"{name}: median_evalue={statistics.median(best):.2f} false_alarms={alarms:.3f} cases={len(best)}")


def typed(option: str, texts: Sequence[str]) -> list[str]:
    return [word for text in texts for word in (option, text)]


def decoys(data: Path, scratch: Path) -> None:
    """Taps of other songs, and tunes with their pitches in reverse, against the distractors alone."""
    database = scratch / "others.db"
    answers(BINARY, "index", "--db", database, data / "collections/others")
    report("taps", database, *sorted((data / "search/tap-onsets").glob("*.onset"))[::2])

    report("long hums", database, *sorted((data / "search/hum-pop").glob("*.pv"))[::3])
    small = scratch / "small.db"
    answers(BINARY, "index", "--db", small, *sorted((data / "collections/others").iterdir())[::20])
    report("taps, 100 tunes", small, *sorted((data / "search/tap-onsets").glob("*.onset"))[::2])
    report("hums, 100 tunes", small, *sorted((data / "search/decoy-hums").glob("*.pv"))[::2])

    tunes = [piece["notes"] for piece in answers(BINARY, "notes", *sorted((data / "search/families").glob("*.mid")))]
    pitches = [[note["pitch"] for note in reversed(notes)] for notes in tunes]
    whole = [
        " ".join(f"{p}:{max(round(48 * n['duration_s']), 1)}/24" for p, n in zip(*tune)) for tune in zip(pitches, tunes)
    ]
    report("whole tunes", database, *typed("--notes", whole))
    report("whole tunes, iterated", database, "--iterations", 3, *typed("--notes", whole))
    report("12 notes without durations", database, *typed("--notes", [" ".join(map(str, p[:12])) for p in pitches]))
    contours = ["*" + "".join("RUD"[(b > a) - (b < a)] for a, b in zip(p[:18], p[1:])) for p in pitches]
    report("Parsons code", database, *typed("--parsons", contours))


def unseen(data: Path, scratch: Path) -> None:
    """Queries and a collection that had no part in setting the tail: dance tunes, against which nothing was fitted."""
    database = scratch / "dances.db"
    answers(BINARY, "index", "--db", database, *sorted((data / "collections/tunebooks").iterdir())[::5])
    report("hums of pop songs", database, *sorted((data / "search/hum-pop").glob("*.pv"))[1::6])
    report("tappings", database, *sorted((data / "search/tap-onsets").glob("*.onset"))[1::4])
    tunes = answers(BINARY, "notes", *sorted((data / "collections/dutch-folk").iterdir())[::90])
    inverted = [
        " ".join(f"{132 - note['pitch']}:{max(round(48 * note['duration_s']), 1)}/24" for note in tune["notes"][4:16])
        for tune in tunes
        if len(tune["notes"]) >= 16
    ]
    report("12 notes of folk songs, upside down", database, *typed("--notes", inverted))


if __name__ == "__main__":
    measure({"decoys": decoys, "unseen": unseen}, sys.argv[1:])
