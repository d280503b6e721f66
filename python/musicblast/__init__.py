"""BLAST for music: finds a hummed, tapped or typed fragment in a collection, finds what repeats, and transcribes.

    collection = musicblast.Collection("tunes.db")
    collection.index(["tunes/"])
    hit = collection.search("hum.wav")[0]

The engine runs without the interpreter's lock, so threads work side by side.
"""

from ._core import version as __version__
from .analysis import align, compare, notes, pairwise, repeats, transcribe
from .collection import Collection, Filter
from .errors import Cancelled, DatabaseError, Error, InputError, UsageError
from .inputs import Audio, Onsets, PitchTrack
from .results import (
    AlignedPair,
    Alignment,
    Comparison,
    Failure,
    Hit,
    Indexed,
    Match,
    Note,
    Occurrence,
    Pairwise,
    Pattern,
    Piece,
    Reading,
    RelatedPair,
    Relatives,
    Repeats,
    Score,
    ScoreNote,
    Segment,
    Table,
)

__all__ = [
    "AlignedPair",
    "Alignment",
    "Audio",
    "Cancelled",
    "Collection",
    "Comparison",
    "DatabaseError",
    "Error",
    "Failure",
    "Filter",
    "Hit",
    "Indexed",
    "InputError",
    "Match",
    "Note",
    "Occurrence",
    "Onsets",
    "Pairwise",
    "Pattern",
    "Piece",
    "PitchTrack",
    "Reading",
    "RelatedPair",
    "Relatives",
    "Repeats",
    "Score",
    "ScoreNote",
    "Segment",
    "Table",
    "UsageError",
    "align",
    "compare",
    "notes",
    "pairwise",
    "repeats",
    "transcribe",
    "__version__",
]
