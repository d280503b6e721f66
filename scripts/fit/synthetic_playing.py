"""Plays a score as a pianist might: with rubato, lingering at long notes, a leading melody, rolls and grace notes."""

from dataclasses import replace

import numpy as np
from barred_music import Barred, beat_quarters
from piano_data import Performance

RUBATO_MEMORY_S = 3
LINGERING_S = 1.2  # how long before the end of a phrase the slowing starts


def wandering(times_s: np.ndarray, memory_s: float, random: np.random.Generator) -> np.ndarray:
    """A smooth random curve with a deviation of about 1."""
    knots = np.arange(times_s[0], times_s[-1] + 2 * memory_s, memory_s)
    return np.interp(times_s, knots, random.normal(0, 1.2, len(knots)))


def chord_times(written_s: np.ndarray, on_downbeat: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """When each chord is struck, given when a metronome would have it."""
    gaps, freedom = np.diff(written_s), random.uniform(0.15, 1.1)
    usual = np.median(gaps)
    slowing = freedom * (0.09 * wandering(written_s[1:], RUBATO_MEMORY_S, random))
    slowing += freedom * 0.07 * wandering(written_s[1:], 8 * RUBATO_MEMORY_S, random)
    slowing += freedom * random.uniform(0, 0.12) * (on_downbeat[1:] + 0.6 * on_downbeat[:-1])
    ends = np.flatnonzero(
        random.random(len(gaps)) < 0.02 * (1 + 6 * on_downbeat[:-1]) * np.minimum(gaps / usual, 4) / 2
    )
    for end in ends:
        nearness = np.exp(-(written_s[end] - written_s[: end + 1]) / (LINGERING_S * random.uniform(0.3, 1.5)))
        slowing[: end + 1] += freedom * random.exponential(0.25) * nearness
    slowing += random.standard_t(5, len(gaps)) * (0.025 + 0.05 * freedom)
    # Some players sharpen the contrast of long and short notes, and others soften it.
    slowing += random.normal(0, 0.04) * np.log(gaps / usual)
    times_s = np.append(0, np.cumsum(gaps * np.exp(np.clip(slowing, -0.5, 1))))
    return np.maximum.accumulate(times_s + random.normal(0, random.uniform(0.004, 0.012), len(times_s)))


def performed(score: Barred, random: np.random.Generator) -> Barred:
    """The notes keep their order, so their onsets may not rise. Half of the time the singer is left out."""
    if random.random() < 0.5 and np.count_nonzero(score.staff) > 60:
        score = score.select(np.flatnonzero(score.staff))
    score = score.select(np.sort(np.unique(np.stack([score.beat.round(3), score.pitch]), axis=1, return_index=True)[1]))
    beats, first, chord = np.unique(score.beat.round(3), return_index=True, return_inverse=True)
    written_s = np.maximum.accumulate(score.onset[first]) + 1e-3 * np.arange(len(first))
    if len(beats) < 3:
        return replace(score, performed=True)
    on_downbeat = (beats % 1 == 0) & (score.count[np.minimum(beats.astype(int), len(score.count) - 1)] == 0)
    times_s, size = chord_times(written_s, on_downbeat, random), len(chord)

    low, top = np.minimum.reduceat(score.pitch, first)[chord], np.maximum.reduceat(score.pitch, first)[chord]
    on_top, height = score.pitch == top, (score.pitch - low) / np.maximum(top - low, 1)
    rolled = (random.random(len(beats)) < random.exponential(0.015))[chord]
    onset = times_s[chord] + random.normal(0, random.uniform(0.003, 0.012), size)
    onset += rolled * (height - 0.7) * random.uniform(0.06, 0.25) - on_top * random.uniform(0, 0.02)

    duration = np.interp(score.onset + score.duration, [*written_s, written_s[-1] + 9], [*times_s, times_s[-1] + 9])
    touch = random.uniform(-0.5, 0) + 0.25 * wandering(times_s, RUBATO_MEMORY_S, random)[chord]
    duration = (duration - times_s[chord]) * np.minimum(np.exp(touch + random.normal(0, 0.25, size)), 1.15)
    velocity = 60 + 9 * wandering(times_s, RUBATO_MEMORY_S, random)[chord] + random.normal(0, 5, size)
    velocity += random.uniform(3, 14) * on_top + 3 * np.log(np.maximum(score.duration, 0.05)) + 1.5 * on_downbeat[chord]
    return replace(score, onset=onset, duration=np.maximum(duration, 0.03), velocity=velocity, performed=True)


def with_grace_notes(played: Performance, random: np.random.Generator) -> Performance:
    """A neighbour comes just before some of the longer notes."""
    led = np.flatnonzero((random.random(len(played.onset)) < random.exponential(0.012)) & (played.duration > 0.15))
    both = played.select(np.append(np.arange(len(played.onset)), led))
    graces = slice(len(played.onset), None)
    both.duration[graces] = random.uniform(0.05, 0.13, len(led))
    both.onset[graces] -= both.duration[graces]
    both.pitch[graces] += random.choice([-2, -1, 1, 2], len(led))
    both.position[graces] = np.nan
    return both


def as_performance(piece: Barred, random: np.random.Generator) -> tuple[Performance, np.ndarray, np.ndarray]:
    """With each beat's position and length in quarter notes, like piano_data.beat_grid(). Lengths are not known."""
    played = piece if piece.performed else performed(piece, random)
    lengths = np.array([beat_quarters(metre) for metre in piece.metre])
    grid = np.append(0, np.cumsum(lengths))
    beats, first = np.unique(played.beat.round(3), return_index=True)
    performance = Performance(
        onset=played.onset,
        duration=played.duration,
        pitch=played.pitch.astype(int),
        velocity=played.velocity,
        position=np.interp(played.beat, np.arange(len(grid)), grid),
        length=np.full(len(played.beat), np.nan),
        staff=np.where(played.staff > 0, played.staff, np.nan),
        pedals=played.pedals,
        beats=np.interp(np.arange(len(lengths)), beats, np.maximum.accumulate(played.onset[first])),
        downbeat=piece.count == 0,
    )
    return with_grace_notes(performance, random).in_order(), grid[:-1], lengths
