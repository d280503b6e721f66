"""McGilvray's vocal segmenter (2008, section 4.2.3) on the held-out singers of SSVD, beside `hearing.py singing`.

Usage: PYTHONPATH=scripts mcgilvray.py, after `ninja -C build examples`

It is given our pitch track. He states neither when trimming stops nor what becomes of silence: here trimming stops at a
gain of 2%, and each unbroken stretch of singing is cut on its own.
"""

import subprocess
from pathlib import Path

import mir_eval.transcription
import numpy as np
from measuring import BINARY, measure
from recording_parts import recordings

HOP_S, ROW = 0.01, 48  # a row of `examples syllables` has the pitch in its second place
WINDOW_S, STEEPEST_CENTS_PER_S, WIDEST_CENTS = 0.58, 77.5, 50.5
LEAST_GAIN, FEWEST_FRAMES = 0.02, 6

Span = tuple[int, int]


def line_of(cents: np.ndarray) -> tuple[float, float]:
    """The best line's slope in cents a frame, and its mean squared error."""
    times, centred = np.arange(len(cents)) - (len(cents) - 1) / 2, cents - cents.mean()
    slope = float(times @ centred / (times @ times))
    return slope, float(np.square(centred - slope * times).mean())


def runs(flags: np.ndarray) -> list[Span]:
    edges = np.flatnonzero(np.diff(np.r_[0, flags, 0]))
    return list(zip(edges[::2], edges[1::2]))


def trimmed(cents: np.ndarray, begin: int, end: int) -> Span:
    while end - begin > FEWEST_FRAMES:
        error, first, last = (line_of(cents[begin + a : end - b])[1] for a, b in ((0, 0), (1, 0), (0, 1)))
        if min(first, last) >= (1 - LEAST_GAIN) * error:
            break
        begin, end = (begin + 1, end) if first < last else (begin, end - 1)
    return begin, end


def notes_in(cents: np.ndarray, window_s: float) -> list[Span]:
    """Of one stretch of singing. A shorter window than his allows a slope that is steeper in proportion."""
    window, notes = min(round(window_s / HOP_S), len(cents)), []
    slopes = np.array([line_of(cents[at : at + window])[0] for at in range(len(cents) - window + 1)]) / HOP_S
    for first, last in runs(abs(slopes) < STEEPEST_CENTS_PER_S * WINDOW_S / window_s):
        begin, end = trimmed(cents, first, last - 1 + window)
        if abs(line_of(cents[begin:end])[0]) * (end - begin) > WIDEST_CENTS:
            cut = begin + 1 + int(abs(np.diff(cents[begin:end])).argmax())
            notes += [trimmed(cents, begin, cut), trimmed(cents, cut, end)]
        else:
            notes.append((begin, end))
    return [(begin, end) for begin, end in notes if end - begin >= FEWEST_FRAMES]


def figures_of(file: Path, window_s: float) -> list[float]:
    rows = subprocess.run([BINARY.parent / "scripts/examples", "syllables", file], check=True, capture_output=True)
    pitch = np.frombuffer(rows.stdout, np.float32)[1::ROW].astype(float)
    spans = [
        (first + begin, first + end)
        for first, last in runs(pitch > 0)
        if last - first >= FEWEST_FRAMES
        for begin, end in notes_in(100 * pitch[first:last], window_s)
    ]
    found = np.array(spans).reshape(-1, 2) * HOP_S, 2 ** (np.array([pitch[a:b].mean() for a, b in spans]) / 12)
    truth = np.loadtxt(file.with_suffix(".tsv"), skiprows=1)
    true = truth[:, :2].cumsum(1), 2 ** (truth[:, 2] / 12)
    matches = (
        mir_eval.transcription.match_notes(*true, *found, onset_tolerance=within_s, offset_ratio=None)
        for within_s in (0.05, 0.1)
    )
    return [2 * len(right) / (len(truth) + len(spans)) for right in matches]


def compare(data: Path, scratch: Path) -> None:
    for window_s in (WINDOW_S, 0.12):
        f50, f100 = np.mean([figures_of(file, window_s) for file in recordings(data, "singing", held_out=True)], 0)
        print(f"McGilvray's segmenter, window of {window_s} s: note_f50={f50:.3f} note_f100={f100:.3f}")


if __name__ == "__main__":
    measure({"compare": compare}, [])
