"""What musicblast returns. Times are in seconds, pitches are MIDI numbers, and score times are in quarter notes."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, is_dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from . import drawing

Row = TypeVar("Row")


def _columns(row: Any, prefix: str = "") -> dict[str, Any]:
    """A nested result gives columns such as `first_title`. Lists are left out."""
    columns: dict[str, Any] = {}
    for name, value in ((one.name, getattr(row, one.name)) for one in fields(row)):
        if is_dataclass(value):
            columns |= _columns(value, f"{name}_")
        elif not isinstance(value, list):
            columns[prefix + name] = value
    return columns


class Table(list[Row]):
    """A list of results. A notebook shows it as a table."""

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each result. It needs pandas."""
        return import_module("pandas").DataFrame([_columns(row) for row in self])

    def _repr_html_(self) -> str:
        return drawing.table([_columns(row) for row in self])


def table_of(kind: Callable[..., Row], rows: Iterable[dict[str, Any]]) -> Table[Row]:
    return Table(kind(**row) for row in rows)


@dataclass(frozen=True)
class Note:
    """A note as it sounds."""

    onset_s: float
    duration_s: float
    pitch: int
    velocity: int
    voice: int
    part: int


@dataclass(frozen=True)
class Piece:
    """A piece of a collection. `number` counts the pieces of its file from 1."""

    source: str
    number: int
    title: str
    composer: str
    metre: str
    notes: int


@dataclass(frozen=True)
class Failure:
    """A file that could not be indexed."""

    path: str
    cause: str


@dataclass(frozen=True)
class Indexed:
    """How many pieces were added or replaced, and which files failed."""

    pieces: int
    failures: Table[Failure]


@dataclass(frozen=True)
class AlignedPair:
    """An event of the query beside the note that it matched. Either may be missing."""

    query_onset_s: float | None
    query_pitch: float | None
    onset_s: float | None
    pitch: int | None


@dataclass(frozen=True)
class Hit:
    """A piece that matches a query. `evalue` is the number of pieces that would score as well by chance."""

    title: str
    source: str
    number: int
    composer: str
    score: float
    evalue: float
    part: str
    start_s: float
    end_s: float
    bars: str
    transposition: float | None
    tempo_ratio: float | None
    _pairs: list[dict[str, Any]] = field(repr=False, hash=False)

    @property
    def alignment(self) -> Table[AlignedPair]:
        """The query and the piece, note against note."""
        return table_of(AlignedPair, self._pairs)

    def _repr_svg_(self) -> str:
        bars: list[drawing.Bar] = []
        for k, pair in enumerate(self.alignment):
            if pair.pitch is not None:
                bars.append((k, k + 0.9, pair.pitch, drawing.BLUE))
            if pair.query_pitch is not None:
                bars.append((k + 0.2, k + 0.7, pair.query_pitch - (self.transposition or 0), drawing.ORANGE))
        return drawing.roll(f"{self.title}, in blue, under the query. E = {self.evalue:.2g}", bars)


@dataclass(frozen=True)
class Segment:
    """A stretch of a long recording in which one piece is played."""

    start_s: float
    end_s: float
    piece: Piece
    evalue: float


@dataclass(frozen=True)
class RelatedPair:
    """Two pieces that share music. `relation` is "duplicate", "variant" or "passage"."""

    first: Piece
    second: Piece
    relation: str
    score: float
    evalue: float
    similarity: float


@dataclass(frozen=True)
class Relatives:
    """What a collection's pieces share: pairs, the most significant first, and tune families, the largest first."""

    pairs: Table[RelatedPair]
    families: list[Table[Piece]]


@dataclass(frozen=True)
class Pattern:
    """A rhythm, a melodic figure or a whole piece in a pattern library."""

    id: str
    kind: str
    status: str
    music: str
    count: int
    pieces: int
    origin: str


@dataclass(frozen=True)
class Occurrence:
    """One statement of a repeated pattern. Patterns count from 1."""

    pattern: int
    log10_evalue: float
    start_s: float
    end_s: float
    transposition: int
    identity: float
    notes: Table[Note] = field(repr=False)


@dataclass(frozen=True)
class Repeats:
    """What repeats within a piece, and its form in letters."""

    form: str
    occurrences: Table[Occurrence]
    svg: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True)
class ScoreNote:
    """A note as it was played and as it is written."""

    onset_s: float
    duration_s: float
    pitch: int
    position: float
    length: float
    part: int
    staff: int
    voice: int
    name: str


@dataclass(frozen=True)
class Reading:
    """One way to bar a performance. `relation` says how it differs from the first."""

    time_signature: str
    beats_per_minute: float
    relation: str
    probability: float


@dataclass(frozen=True)
class Score:
    """A transcription. `write(".abc")` gives the bytes of a file."""

    time_signature: str
    key: str
    metre_doubtful: bool
    readings: Table[Reading]
    notes: Table[ScoreNote] = field(repr=False)
    beats_s: list[float] = field(repr=False)
    downbeats_s: list[float] = field(repr=False)
    write: Callable[[str], bytes] = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a file in the format of the path's extension."""
        Path(path).write_bytes(self.write(Path(path).suffix))

    def _repr_svg_(self) -> str:
        colours = (drawing.BLUE, drawing.ORANGE)
        bars = [(n.onset_s, n.onset_s + n.duration_s, float(n.pitch), colours[n.staff > 1]) for n in self.notes]
        return drawing.roll(f"{self.time_signature}, {self.key}", bars, self.downbeats_s)


@dataclass(frozen=True)
class Match:
    """A written note, a played one, or both. `verdict` is "matched", "wrong", "ornament", "missed" or "extra"."""

    verdict: str
    score_id: str
    position: float | None
    score_pitch: int | None
    onset_s: float | None
    pitch: int | None
    velocity: int | None
    timing_s: float | None
    articulation: float | None


@dataclass(frozen=True)
class Alignment:
    """A performance against its score."""

    transposition: int
    matches: Table[Match] = field(repr=False)
    svg: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True)
class Comparison:
    """McLeod's MV2H and its five parts, each from 0 to 1. A part is None if either side does not state it."""

    multi_pitch: float
    voice: float | None
    metre: float | None
    value: float
    harmony: float | None
    mv2h: float
    aligned: bool


@dataclass(frozen=True)
class Pairwise:
    """Pieces against each other. Row i of `scores` has piece i as the query, in nats."""

    titles: list[str]
    scores: list[list[float]]

    @property
    def similarities(self) -> list[list[float]]:
        """Each score over the query's score with itself, from 0 to 1."""
        return [[min(score / row[i], 1) if row[i] > 0 else 0 for score in row] for i, row in enumerate(self.scores)]

    def to_pandas(self) -> Any:
        """The similarities as a DataFrame. It needs pandas."""
        return import_module("pandas").DataFrame(self.similarities, self.titles, self.titles)

    def _repr_html_(self) -> str:
        names = [f"{k} {title}" for k, title in enumerate(self.titles, 1)]
        return drawing.table([{"": name} | dict(zip(names, row)) for name, row in zip(names, self.similarities)])
