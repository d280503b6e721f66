"""What the transcriber's two networks see. indexer/transcribe/rhythm/evidence.cpp and indexer/transcribe/notation/hints.cpp compute the same,
column by column."""

import numpy as np
from piano_data import Performance

CHORD_GAP_S, CHORD_SPAN_S = 0.035, 0.1
LAGS = (1, 2, 3, 4, 6, 8, 9, 12, 16)
HARMONY_SPANS = (1, 2, 4, 8, 16)


def chord_starts(onset: np.ndarray) -> np.ndarray:
    """The first note of each group that is struck together."""
    starts, times = [0], onset.tolist()
    for note in range(1, len(times)):
        if times[note] - times[note - 1] > CHORD_GAP_S or times[note] - times[starts[-1]] > CHORD_SPAN_S:
            starts.append(note)
    return np.array(starts)


def bumps(values: np.ndarray, low: float, high: float, count: int) -> np.ndarray:
    """A number spread over `count` overlapping triangles."""
    place = (np.clip(values, low, high) - low) / (high - low) * (count - 1)
    return np.maximum(0, 1 - abs(place[:, None] - np.arange(count)))


def shifted(values: np.ndarray, by: int) -> np.ndarray:
    return values[np.clip(np.arange(len(values)) + by, 0, len(values) - 1)]


def window_mean(values: np.ndarray, before: int, after: int) -> np.ndarray:
    index = np.arange(len(values))
    low, high = np.maximum(index - before, 0), np.minimum(index + after + 1, len(values))
    sums = np.concatenate([np.zeros_like(values[:1]), np.cumsum(values, axis=0)])
    return ((sums[high] - sums[low]).T / np.maximum(high - low, 1)).T


def log_s(seconds: np.ndarray) -> np.ndarray:
    return np.log(np.clip(seconds, 0.02, 8) / 0.2)


def pedal_columns(pedals: np.ndarray, time: np.ndarray) -> list[np.ndarray]:
    def within(edges: np.ndarray, low: float, high: float) -> np.ndarray:
        return np.searchsorted(edges, time + high) > np.searchsorted(edges, time + low)

    down, up = np.sort(pedals[:, 0]), np.sort(pedals[:, 1])
    held = np.searchsorted(down, time) > np.searchsorted(up, time)
    return [held, within(up, -0.05, 0.12), within(down, 0, 0.3)]


def chord_inputs(played: Performance, starts: np.ndarray) -> np.ndarray:
    count = np.diff(starts, append=len(played.onset))
    chord = np.repeat(np.arange(len(starts)), count)
    time = np.add.reduceat(played.onset, starts) / count
    by_pitch = np.lexsort((played.pitch, chord))
    low_note, top_note = by_pitch[starts], by_pitch[starts + count - 1]
    low, top = played.pitch[low_note] * 1.0, played.pitch[top_note] * 1.0
    gap_before, gap_after = np.diff(time, prepend=time[0] - 2), np.diff(time, append=time[-1] + 2)
    before, after = log_s(gap_before), log_s(gap_after)
    loud = np.maximum.reduceat(played.velocity, starts)
    longest = log_s(np.maximum.reduceat(played.duration, starts))
    held = np.searchsorted(played.onset, time + 0.05) - np.searchsorted(
        np.sort(played.onset + played.duration), time + 0.05
    )
    columns = [
        *bumps(before, -1.8, 2.6, 16).T,
        *bumps(after - before, -1.65, 1.65, 13).T,
        *bumps(after - np.median(after), -1.65, 2.2, 12).T,
        before,
        after,
        after - window_mean(after, 8, 8),
        np.full(len(time), np.median(after)),
        np.log(count),
        np.log(count) - window_mean(np.log(count), 4, 4),
        (played.onset[starts + count - 1] - played.onset[starts]) / 0.03,
        np.log1p(np.maximum(held - count, 0)),
        (top - 72) / 12,
        (low - 55) / 12,
        (top - window_mean(top, 4, 4)) / 8,
        (low - window_mean(low, 4, 4)) / 8,
        np.tanh((top - shifted(top, -1)) / 4),
        np.tanh((low - shifted(low, -1)) / 4),
        (loud - loud.mean()) / 16,
        (loud - window_mean(loud, 4, 4)) / 8,
        (played.velocity[low_note] - window_mean(played.velocity[low_note], 4, 4)) / 8,
        longest,
        longest - after,
        longest - window_mean(longest, 4, 4),
        log_s(played.duration[low_note]) - after,
        log_s(played.duration[top_note]) - after,
        *pedal_columns(played.pedals, time),
    ]
    chroma = np.zeros((len(time), 12))
    np.add.at(chroma, (chord, played.pitch % 12), np.sqrt(np.clip(played.duration, 0.05, 2)))
    for span in HARMONY_SPANS:
        past, coming = window_mean(chroma, span, -1), window_mean(chroma, 0, span - 1)
        norm = np.sqrt((past**2).sum(1) * (coming**2).sum(1)) + 1e-6
        columns.append(2 * (past * coming).sum(1) / norm - 1)
    leap = top - shifted(top, -1)
    for lag in LAGS:  # how well the figure repeats at this distance
        columns += [
            np.exp(-abs(leap - shifted(leap, -lag)) / 2),
            (top == shifted(top, -lag)) * 0.5 + (low == shifted(low, -lag)) * 0.5,
            np.exp(-abs(after - shifted(after, -lag)) * 3) * (count == shifted(count, -lag)),
        ]
    for span in (2, 6, 16):  # whether the bass is the lowest for a while
        columns += [
            low < np.min([shifted(low, -k) + 99 * (np.arange(len(low)) < k) for k in range(1, span + 1)], axis=0)
        ]
        columns += [low <= np.min([shifted(low, k) for k in range(1, span + 1)], axis=0)]
    return np.stack(columns, axis=1).astype(np.float32)


def note_order(played: Performance, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The notes chord by chord, each from the bass up, and the chord of each."""
    chord = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(played.onset)))
    return np.lexsort((played.pitch, chord)), chord


def note_inputs(played: Performance, starts: np.ndarray) -> np.ndarray:
    order, chord = note_order(played, starts)
    count = np.diff(starts, append=len(played.onset))
    time = np.add.reduceat(played.onset, starts) / count
    after = log_s(np.diff(time, append=time[-1] + 2))[chord]
    onset, duration, pitch = played.onset[order], played.duration[order], played.pitch[order] * 1.0
    velocity, rank = played.velocity[order], np.arange(len(order)) - starts[chord]
    columns = [
        *bumps(pitch, 30, 96, 12).T,
        (pitch - 64) / 12,
        (pitch - pitch.mean()) / 12,
        (pitch - window_mean(pitch, 4, 4)) / 8,
        (pitch - window_mean(pitch, 16, 16)) / 8,
        rank == 0,
        rank == count[chord] - 1,
        np.log(count[chord]),
        (pitch - pitch[starts][chord]) / 12,
        (pitch[starts + count - 1][chord] - pitch) / 12,
        (onset - time[chord]) / 0.02,
        log_s(np.diff(time, prepend=time[0] - 2))[chord],
        after,
        log_s(duration),
        log_s(duration) - after,
        np.log1p(
            np.searchsorted(time, onset + duration) - np.minimum(np.searchsorted(time, onset + duration), chord + 1)
        ),
        (velocity - window_mean(velocity, 8, 8)) / 10,
        *pedal_columns(played.pedals, onset + duration),
    ]
    for by in (-2, -1, 1, 2):
        leap = shifted(pitch, by) - pitch
        columns += [np.tanh(leap / 12), np.exp(-abs(leap) / 3), abs(leap) == 12]
        columns += [np.tanh(log_s(shifted(duration, by)) - log_s(duration))]
    return np.stack(columns, axis=1).astype(np.float32)
