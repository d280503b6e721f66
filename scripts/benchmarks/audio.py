"""Hearing against real time, on synthetic sound: one voice, and an hour of several. With the data, also an hour of real
playing for `search --timeline`."""

import os
import random
import subprocess
import wave
from pathlib import Path

import numpy as np
from benchmarks.search import timed
from synthetic import Note, random_piece

RATE = 44100


def record(path: Path, notes: list[Note], minutes: int) -> Path:
    """The notes' first minute on a plain synthesiser, over and over."""
    sound = np.zeros(61 * RATE)
    for note in notes:
        age = np.arange(int(note.duration_s * RATE)) / RATE
        tone = sum(np.sin(2 * np.pi * k * 440 * 2 ** ((note.pitch - 69) / 12) * age) / k for k in range(1, 6))
        sound[int(note.onset_s * RATE) :][: len(age)] += tone * np.minimum(1, 100 * np.minimum(age, age[::-1]))
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        for _ in range(minutes):
            file.writeframes((4000 * sound[: 60 * RATE]).astype("<i2").tobytes())
    return path


def timeline(binary: Path, data: Path, scratch: Path) -> None:
    """The medley, repeated to fill an hour, against the tune books."""
    database, hour = scratch / "tunes.db", scratch / "hour.flac"
    timed(binary, "index", "--db", database, data / "collections/tunebooks")
    looped = ["-stream_loop", "-1", "-i", str(data / "timeline/medley.opus"), "-t", "3600", str(hour)]
    subprocess.run(["ffmpeg", "-nostdin", "-v", "error", *looped], check=True)
    for threads in (1, os.cpu_count()):
        answer = timed(binary, "search", "--db", database, "--timeline", hour, "--threads", threads)
        speed = 3600 / answer.seconds
        print(f"60 min of timeline, {threads} threads: {speed:,.0f} times real time, {answer.mebibytes:.0f} MiB")


def run(binary: Path, data: Path | None, scratch: Path) -> None:
    notes = random_piece(random.Random(1), 28)
    for name, minutes, played in (
        ("one voice", 10, [note for note in notes if note.pitch >= 60]),
        ("three voices", 60, notes),
    ):
        file = record(scratch / "sound.wav", played, minutes)
        for threads in (1, os.cpu_count()):
            answer = timed(binary, "notes", file, "--threads", threads)
            speed = 60 * minutes / answer.seconds
            print(
                f"{minutes} min of {name}, {threads} threads: {speed:,.0f} times real time, {answer.mebibytes:.0f} MiB"
            )
    if data:
        answer = timed(binary, "notes", *sorted(data.glob("audio/quartet/*.flac")))
        music_s = sum(line["notes"][-1]["onset_s"] for line in answer.lines)
        print(f"{len(answer.lines)} real quartets: {music_s / answer.seconds:,.0f} times real time")
        timeline(binary, data, scratch)
