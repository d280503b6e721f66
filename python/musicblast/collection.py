"""A database of pieces."""

import operator
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from . import _core
from .errors import UsageError
from .inputs import Audio, Music, Onsets, Packed, PitchTrack, packed, path_bytes, typed
from .results import Failure, Hit, Indexed, Note, Pattern, Piece, RelatedPair, Relatives, Segment, Table, table_of
from .running import Progress, interruptible

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Filter:
    """Which pieces count. Each field is as the option of `musicblast search` with its name."""

    title: str = ""
    composer: str = ""
    type: str = ""
    key: str = ""
    metre: str = ""
    origin: str = ""
    book: str = ""
    text: str = ""
    folder: PathLike = ""


def _fields(where: Filter) -> dict[str, Any]:
    if not isinstance(where, Filter):
        raise TypeError(f"where must be a Filter, not {type(where).__name__}")
    return {
        name: path_bytes(value) if name == "folder" else typed(name, value)[1] for name, value in vars(where).items()
    }


def within(value: int, least: int, most: int, name: str) -> int:
    if not least <= operator.index(value) <= most:
        raise UsageError(f"{name} must be from {least} to {most:,}, not {value}")
    return operator.index(value)


def _one_query(*queries: Packed | None) -> Packed:
    given = [query for query in queries if query]
    if len(given) != 1:
        raise TypeError("give one query: music, or one of notes, abc, parsons, taps, audio, pitches and onsets")
    return given[0]


class Collection:
    """A database of pieces, which is made if it is missing. Several threads may search it at once."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).absolute()
        if not self.path.exists():
            self.index([])
        self._core = _core.Collection(path_bytes(self.path))

    def __repr__(self) -> str:
        return f"Collection({str(self.path)!r})"

    def index(
        self,
        paths: PathLike | Iterable[PathLike],
        *,
        force: bool = False,
        polyphony: int = 0,
        progress: Progress | None = None,
    ) -> Indexed:
        """Adds files, and all below folders. A bad file costs only itself, and an interrupt keeps the finished ones."""
        names = [path_bytes(path) for path in ([paths] if isinstance(paths, (str, os.PathLike)) else paths)]
        most = within(polyphony, 0, 16, "polyphony")
        done = interruptible(
            lambda go_on: _core.index(path_bytes(self.path), names, bool(force), most, go_on), progress
        )
        return Indexed(done["pieces"], table_of(Failure, done["failures"]))

    def pieces(self, where: Filter = Filter()) -> Table[Piece]:
        """The pieces, in the order of their files."""
        return table_of(Piece, self._core.pieces(_fields(where)))

    def notes(self, piece: Piece | Hit) -> Table[Note]:
        """A piece's notes, even if its file has gone."""
        if not isinstance(piece, (Piece, Hit)):
            raise TypeError(f"piece must be a Piece or a Hit, not {type(piece).__name__}")
        return table_of(Note, self._core.notes_of(path_bytes(piece.source), piece.number))

    def search(
        self,
        query: Music = None,
        *,
        notes: str | Music = None,
        abc: str | None = None,
        parsons: str | None = None,
        taps: str | None = None,
        audio: Any = None,
        rate: Any = None,
        pitches: Any = None,
        step_s: float = 0.032,
        onsets: Any = None,
        top: int = 10,
        evalue: float = 10,
        hear_as: Literal["", "hum", "tap", "melody", "rhythm", "played"] = "",
        from_start: bool = False,
        contour: bool = False,
        exact_pitch: bool = False,
        ignore_repeats: bool = False,
        exhaustive: bool = False,
        iterations: int = 1,
        polyphony: int = 0,
        where: Filter = Filter(),
    ) -> Table[Hit]:
        """The pieces that match a query, best first.

        The query is any music; or text in `notes`, `abc`, `parsons` or `taps`; or `audio` with its `rate`; or `pitches`
        with their `step_s`; or `onsets`. The other arguments are as the options of `musicblast search`.
        """
        asked = _one_query(
            None if query is None else packed(query),
            None if notes is None else typed("notes", notes) if isinstance(notes, str) else packed(notes),
            *(
                typed(kind, text)
                for kind, text in (("abc", abc), ("parsons", parsons), ("taps", taps))
                if text is not None
            ),
            None if audio is None else packed(Audio(audio, rate)),
            None if pitches is None else packed(PitchTrack(pitches, step_s)),
            None if onsets is None else packed(Onsets(onsets)),
        )
        if not evalue >= 0:
            raise UsageError(f"evalue must be 0 or more, not {evalue}")
        settings = {
            "top": within(top, 1, 1_000_000, "top"),
            "evalue": float(evalue),
            "iterations": within(iterations, 1, 20, "iterations"),
            "polyphony": within(polyphony, 0, 16, "polyphony"),
            "hear_as": typed("hear_as", hear_as)[1],
            "from_start": bool(from_start),
            "contour": bool(contour),
            "exact_pitch": bool(exact_pitch),
            "ignore_repeats": bool(ignore_repeats),
            "exhaustive": bool(exhaustive),
        }
        hits = self._core.search(asked, settings, _fields(where))
        return Table(Hit(_pairs=hit.pop("alignment"), **hit) for hit in hits)

    def timeline(
        self, recording: PathLike, *, where: Filter = Filter(), progress: Progress | None = None
    ) -> Table[Segment]:
        """What is played when in a long recording. Silence, talk and unknown tunes are left out."""
        found = interruptible(lambda go_on: self._core.timeline(path_bytes(recording), _fields(where), go_on), progress)
        return table_of(Segment, (one | {"piece": Piece(**one["piece"])} for one in found))

    def relatives(self, *, progress: Progress | None = None) -> Relatives:
        """Duplicates, tune families and shared passages."""
        found = interruptible(self._core.relatives, progress)
        pairs = (pair | {side: Piece(**pair[side]) for side in ("first", "second")} for pair in found["pairs"])
        return Relatives(table_of(RelatedPair, pairs), [table_of(Piece, family) for family in found["families"]])

    def learn_patterns(
        self, library: str = "default", *, where: Filter = Filter(), progress: Progress | None = None
    ) -> None:
        """Learns a pattern library anew. What you have accepted or rejected stays so."""
        interruptible(lambda go_on: self._core.learn_patterns(library, _fields(where), go_on), progress)

    def patterns(self, library: str = "default") -> Table[Pattern]:
        """A library's patterns, by kind and then the commonest first."""
        return table_of(Pattern, self._core.patterns(library))

    def decide_patterns(self, ids: Iterable[str], accepted: bool, library: str = "default") -> None:
        """Accepts or rejects some patterns."""
        self._core.decide_patterns([ids] if isinstance(ids, str) else list(ids), bool(accepted), library)

    def export_patterns(self, library: str = "default") -> str:
        """A library in its text form."""
        return self._core.export_patterns(library)

    def import_patterns(self, text: str, library: str = "default") -> None:
        """Adds the patterns of a text to a library."""
        self._core.import_patterns(text, library)
