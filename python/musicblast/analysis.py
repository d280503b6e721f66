"""What needs no database."""

import os
from collections.abc import Iterable

from . import _core
from .collection import Collection, within
from .inputs import Music, packed, path_bytes, typed
from .results import (
    Alignment,
    Comparison,
    Match,
    Note,
    Occurrence,
    Pairwise,
    Reading,
    Repeats,
    Score,
    ScoreNote,
    Table,
    table_of,
)
from .running import Progress, interruptible


def notes(music: Music) -> Table[Note]:
    """The notes read or heard in any music, by onset."""
    return table_of(Note, _core.notes(packed(music)))


def repeats(music: Music, *, motifs: bool = False) -> Repeats:
    """The themes and sections that repeat within a piece, or its short motifs."""
    found = _core.repeats(packed(music), bool(motifs))
    occurrences = Table(
        Occurrence(number, pattern["log10_evalue"], **one | {"notes": table_of(Note, one["notes"])})
        for number, pattern in enumerate(found["patterns"], 1)
        for one in pattern["occurrences"]
    )
    return Repeats(found["form"], occurrences, found["svg"])


def transcribe(
    performance: Music,
    *,
    time_signature: str = "",
    key: str = "",
    tempo: float | None = None,
    upbeat: float | None = None,
    reading: int = 1,
    collection: Collection | None = None,
    library: str = "default",
    patterns: bool = True,
) -> Score:
    """Turns playing or a recording into a score. Whatever you leave out is inferred.

    `tempo` is in beats a minute, and `upbeat` in quarter notes. `reading` picks one of an earlier result's readings,
    from 1. A `collection` adds its pattern library to the built-in ones.
    """
    if collection is not None and not isinstance(collection, Collection):
        raise TypeError(f"collection must be a Collection, not {type(collection).__name__}")
    texts = {"time_signature": time_signature, "key": key, "library": library}
    settings = {
        **{name: typed(name, text)[1] for name, text in texts.items()},
        "tempo": None if tempo is None else float(tempo),
        "upbeat": None if upbeat is None else float(upbeat),
        "reading": within(reading, 1, 4, "reading"),
        "patterns": bool(patterns),
        "database": path_bytes(collection.path) if collection else b"",
    }
    found = _core.transcribe(packed(performance), settings)
    found["notes"], found["readings"] = table_of(ScoreNote, found["notes"]), table_of(Reading, found["readings"])
    return Score(**found)


def align(score: Music, performance: Music) -> Alignment:
    """Matches each played note with its written one."""
    found = _core.align(packed(score), packed(performance))
    return Alignment(found["transposition"], table_of(Match, found["matches"]), found["svg"])


def compare(truth: Music, transcription: Music) -> Comparison:
    """Scores a transcription against the true score, by MV2H."""
    return Comparison(**_core.compare(packed(truth), packed(transcription)))


def pairwise(inputs: Iterable[Music], *, progress: Progress | None = None) -> Pairwise:
    """Scores the leading lines of some pieces against each other. Every piece of a file counts."""
    given = [packed(music) for music in ([inputs] if isinstance(inputs, (str, os.PathLike)) else inputs)]
    found = interruptible(lambda go_on: _core.pairwise(given, go_on), progress)
    return Pairwise([piece["title"] for piece in found["pieces"]], found["scores"])
