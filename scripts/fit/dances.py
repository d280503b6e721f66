"""Synthetic scenes of dance music for multipitch.py: a tune with drones, double stops, chords and other players."""

from dataclasses import replace

import numpy as np
from scenes import DRUM_CHANNEL, MUSIC_S, Composer, Player
from synthetic import Event, Note, note_events

# General MIDI programs.
FIDDLES = (40, 40, 41, 110, 110)
MELODY_INSTRUMENTS = (73, 73, 74, 75, 72, 21, 22, 23, 68, 71, 105, 25, 111)
DRONES = (21, 20, 41, 42, 70, 69)
CHORDS = (25, 25, 24, 105, 0, 0, 46, 21)
TUNINGS = ((55, 62, 69, 76), (55, 62, 69, 76), (57, 64, 69, 76), (57, 62, 69, 76), (55, 62, 67, 74))
TRIADS = [(root, (root + third) % 12, (root + 7) % 12) for root in range(12) for third in (4, 3)]


def triad_of(notes: list[Note]) -> tuple[int, ...]:
    return max(TRIADS, key=lambda triad: sum(note.duration_s for note in notes if note.pitch % 12 in triad))


class Band(Composer):
    """Draws its tunes from the style "dance". The first player of a scene is the one that leads."""

    def chance(self, share: float) -> bool:
        return bool(self.random.random() < share)

    def tune(self) -> list[Note]:
        """A passage at a dancer's pace, more or less swung."""
        notes = self.pieces["dance"][self.random.integers(len(self.pieces["dance"]))]
        notes = notes[self.random.integers(max(1, len(notes) - 50)) :][:70]
        unit_s, swing = float(np.median([note.duration_s for note in notes])), self.random.uniform(0, 0.25)
        pace_s, shift = 0.11 * 2.5 ** self.random.random(), self.pick((0, 0, 0, 0, -2, 2, -5))
        units = (np.array([note.onset_s for note in notes]) - notes[0].onset_s) / unit_s
        times = 0.1 + pace_s * (units + swing * (np.round(units) % 2)) + self.random.normal(0, 0.008, len(units))
        return [
            Note(float(begin), float(end - begin), int(np.clip(note.pitch + shift, 50, 90)))
            for note, begin, end in zip(notes, times, times[1:])
            if end < MUSIC_S and end - begin > 0.04
        ]

    def graces(self, tune: list[Note]) -> list[Note]:
        """Cuts and taps, which are no notes of the tune."""
        share = self.pick((0, 1, 2)) / 10
        return [
            Note(note.onset_s - 0.02, 0.03, note.pitch + self.pick((2, 3, 4, 5, -2)), 90)
            for note in tune
            if self.chance(share)
        ]

    def second_string(self, tune: list[Note]) -> list[Note]:
        """What a fiddler's bow takes along: the open string below or above, or a stopped note of the chord."""
        strings, share = TUNINGS[self.random.integers(len(TUNINGS))], self.random.uniform(0.5, 1.2)
        upward, stopped, bowed = self.random.uniform(0, 0.7), self.random.uniform(0, 0.5), self.random.random()
        notes: list[Note] = []
        for first in range(0, len(tune), 4):
            group = tune[first : first + 4]
            above, fingered = self.chance(upward), self.chance(stopped)
            for note in group if self.chance(share) else []:
                string = max(0, sum(pitch <= note.pitch for pitch in strings) - 1)
                pitch = strings[string + 1 if string == 0 or (above and string < 3) else string - 1]
                while fingered and pitch % 12 not in triad_of(group):
                    pitch += 1
                if notes and notes[-1].pitch == pitch and notes[-1].end_s > note.onset_s - 0.03 and self.chance(bowed):
                    notes[-1].duration_s = note.end_s - 0.01 - notes[-1].onset_s
                elif pitch != note.pitch:
                    notes.append(Note(note.onset_s, note.duration_s - 0.01, pitch, 85))
        return notes

    def drone(self, tune: list[Note]) -> list[Note]:
        root = 38 + (triad_of(tune)[0] - 38) % 12
        return [Note(0.02, MUSIC_S - 0.1, root + up) for up in (0, 12, 19, 24) if self.chance(0.5)]

    def strums(self, tune: list[Note]) -> list[Note]:
        every, top, spread_s = self.pick((1, 2, 2, 3)), self.pick((64, 68, 72)), self.random.uniform(0, 0.01)
        notes, with_bass = [], self.chance(0.5)
        for first in range(0, len(tune), 6):
            group = tune[first : first + 6]
            chord = [pitch for pitch in range(top - 26, top) if pitch % 12 in triad_of(group)]
            for count, beat in enumerate(group[::every]):
                pitches = chord if not with_bass else chord[2:] if count % 2 else chord[:1]
                notes += [
                    Note(beat.onset_s + spread_s * string, 0.9 * every * min(beat.duration_s, 0.3), pitch)
                    for string, pitch in enumerate(pitches)
                ]
        return self.pedalled([note for note in notes if note.onset_s < MUSIC_S - 0.1])

    def in_unison(self, tune: list[Note]) -> Player:
        octave, late_s = self.pick((0, 0, 0, -12, 12)), self.random.normal(0, 0.012)
        notes = [
            replace(note, onset_s=note.onset_s + late_s + self.random.normal(0, 0.008), pitch=note.pitch + octave)
            for note in tune
            if self.chance(0.9)
        ]
        return Player(self.line(notes), self.pick(FIDDLES + MELODY_INSTRUMENTS), self.random.normal(-4, 2), octave == 0)

    def scene(self) -> tuple[list[Player], list[Event]]:
        while len(tune := self.tune()) < 8:
            pass
        fiddle = self.chance(0.6)
        program = self.pick(FIDDLES if fiddle else MELODY_INSTRUMENTS)
        if program in (72, 74) and self.chance(0.7):  # a tin whistle
            tune = [replace(note, pitch=note.pitch + 12) for note in tune]
        players = [Player(self.line([replace(note) for note in tune]), program, 0, True)]
        if self.chance(0.8 if fiddle else 0.2):
            players.append(Player(self.second_string(tune), self.pick(FIDDLES), self.random.normal(-2, 3)))
            players[-1].program = program if fiddle else players[-1].program
        if self.chance(0.3):
            players.append(Player(self.drone(tune), self.pick(DRONES), self.random.normal(-5, 4)))
        if self.chance(0.5):
            players.append(Player(self.strums(tune), self.pick(CHORDS), self.random.normal(-4, 4)))
        if self.chance(0.25) and tune[0].pitch < 84 and max(note.pitch for note in tune) <= 90:
            players += [self.in_unison(tune) for _ in range(self.pick((1, 2, 3)))]
        unlabelled = [Player(self.graces(tune), program)]
        events = [event for channel, one in enumerate(players + unlabelled) for event in self.playing(one, channel)]
        if self.chance(0.3):  # feet, or a frame drum
            drum, level = self.pick((35, 36, 37, 41, 45)), int(self.random.uniform(40, 100))
            events += note_events([Note(note.onset_s, 0.1, drum, level) for note in tune[::2]], DRUM_CHANNEL)
        return players, events
