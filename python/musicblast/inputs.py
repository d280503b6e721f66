"""From what a user gives to what the engine takes. NumPy, music21, partitura and pretty_midi are never imported, unless
the user has given one of their objects."""

import io
import os
from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

from .errors import InputError

Packed = tuple[str, bytes, float]  # a kind, its bytes, and a rate or a step
Music = Any
"""A path; the bytes of a score or a MIDI file; rows of (onset_s, duration_s, pitch) with or without a velocity; Audio,
PitchTrack or Onsets; or a score or a performance of music21, partitura or pretty_midi."""


@dataclass(frozen=True)
class Audio:
    """Samples of one channel, or of several in either orientation, and how many there are to a second."""

    samples: Any
    rate: float


@dataclass(frozen=True)
class PitchTrack:
    """A fractional MIDI pitch for each frame of `step_s` seconds, with 0 for silence."""

    pitches: Any
    step_s: float


@dataclass(frozen=True)
class Onsets:
    """The times of taps, in seconds."""

    times_s: Any


def path_bytes(path: Any) -> bytes:
    encoded = os.fsencode(path)
    if b"\0" in encoded:
        raise InputError("a path cannot hold a null character")
    return encoded


def _numbers(values: Any, code: Literal["f", "d"], what: str) -> bytes:
    if hasattr(values, "__array__"):
        numbers = import_module("numpy").asarray(values)
        if numbers.dtype.kind not in "fiu":
            raise TypeError(f"{what} must be real numbers, not {numbers.dtype}")
        if numbers.ndim != 1:
            raise InputError(f"{what} must have one dimension, not the shape {numbers.shape}")
        return bytes(numbers.astype(code).tobytes())
    if isinstance(values, (str, bytes)) or not isinstance(values, Iterable):
        raise TypeError(f"{what} must be a sequence of numbers, not {type(values).__name__}")
    try:
        return array(code, list(values)).tobytes()
    except TypeError as error:
        raise TypeError(f"{what} must be a flat sequence of numbers: {error}") from None


def _number(value: Any, what: str) -> float:
    if isinstance(value, (str, bytes)) or not hasattr(value, "__float__"):
        raise TypeError(f"{what} must be a number, not {type(value).__name__}")
    return float(value)


def _one_channel(samples: Any) -> Any:
    most_channels = 8
    if getattr(samples, "ndim", 1) != 2:
        return samples
    sound = import_module("numpy").asarray(samples)
    if not 0 < min(sound.shape) <= most_channels:
        raise InputError(f"samples of the shape {sound.shape} are not one to {most_channels} channels")
    return sound.mean(axis=int(sound.shape[1] < sound.shape[0]))


def _row(note: Any) -> list[float]:
    if hasattr(note, "onset_s"):
        return [note.onset_s, note.duration_s, note.pitch, getattr(note, "velocity", 80)]
    if hasattr(note, "start"):  # pretty_midi
        return [note.start, note.end - note.start, note.pitch, note.velocity]
    if isinstance(note, (str, bytes)) or not hasattr(note, "__len__") or len(note) not in (3, 4):
        raise InputError(
            "a note is (onset_s, duration_s, pitch), or that and a velocity; samples go in Audio(samples, rate)"
        )
    return [*note, 80][:4]


def _rows(notes: Any) -> Packed:
    if hasattr(notes, "__array__"):
        notes = import_module("numpy").asarray(notes)
        if names := notes.dtype.names:  # a note array of partitura
            if not {"onset_sec", "duration_sec", "pitch"} <= set(names):
                raise InputError("a structured array needs the fields onset_sec, duration_sec and pitch")
            notes = notes[[name for name in ("onset_sec", "duration_sec", "pitch", "velocity") if name in names]]
        notes = notes.tolist()
    if not isinstance(notes, Iterable) or isinstance(notes, (dict, set)):
        raise TypeError(f"cannot take {type(notes).__name__} for music")
    return "rows", _numbers([value for note in notes for value in _row(note)], "d", "a note's values"), 0


def _foreign(music: Any) -> Packed | None:
    packages = {kind.__module__.partition(".")[0] for kind in type(music).__mro__}
    if "music21" in packages:
        return "content", import_module("music21.musicxml.m21ToXml").GeneralObjectExporter(music).parse(), 0
    if "partitura" in packages:
        if type(music).__name__ in ("Performance", "PerformedPart"):
            return _rows(music.note_array())
        return "content", import_module("partitura").save_musicxml(music), 0
    if "pretty_midi" not in packages:
        return None
    if not hasattr(music, "write"):
        return _rows(music.notes)
    file = io.BytesIO()
    music.write(file)
    return "content", file.getvalue(), 0


def packed(music: Music) -> Packed:
    if isinstance(music, (str, os.PathLike)):
        return "path", path_bytes(music), 0
    if isinstance(music, (bytes, bytearray)):
        return "content", bytes(music), 0
    if isinstance(music, Audio):
        return "samples", _numbers(_one_channel(music.samples), "f", "samples"), _number(music.rate, "the rate")
    if isinstance(music, PitchTrack):
        return "frames", _numbers(music.pitches, "f", "pitches"), _number(music.step_s, "the step")
    if isinstance(music, Onsets):
        return "onsets", _numbers(music.times_s, "d", "onsets"), 0
    return _foreign(music) or _rows(music)


def typed(kind: str, text: str) -> Packed:
    if not isinstance(text, str):
        raise TypeError(f"{kind} must be text, not {type(text).__name__}")
    return kind, text.encode(), 0
