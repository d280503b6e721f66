// What the tune decoder expects of a performer. Costs are in nats, and times in typical notes of the take unless their
// names say seconds. scripts/fit/fit_tunes.cpp sets them.
#pragma once

namespace musicblast::indexer {

struct TuneWeights {
  float onset_noise = 0.15F;
  float relative_noise = 0.02F;  ///< of an IOI's length
  float lingering = 1.1F;        ///< how much further an IOI may be too long than too short
  float timing = 1.2F;
  float phase_gain = 0.35F;  ///< the share of a note's lateness by which the beat itself is late
  float tempo_gain = 0.04F;
  float swing_gain = 0.12F;
  float bar_s = 1.25F;    ///< the usual length of a bar of 4/4, where a typical note takes 0.15 s,
  float bar_pull = 3.0F;  ///< and the cost of a bar that is e times as long or short

  float pitch_noise = 1.3F;   ///< times the spread of the intonation
  float pitch_carry = 0.15F;  ///< the share of one note's error that the next one has too
  float chromatic = 3.0F;     ///< a note outside the scale
  float octave_slip = 4.0F;   ///< of the pitch tracker, in a short note

  // Leaving a heard note out: a cost, and more for each doubling of its length.
  float ornament_s = 0.14F;  ///< the length at which the costs hold, and past which only `held` is possible
  float lead_in = 8.0F;      ///< a scoop, slide or cut before the next note
  float lead_in_length = 2.5F;
  float stray = 9.0F;  ///< the same within or after the last note
  float stray_length = 2.5F;
  float held = 8.0F;  ///< the last note's pitch again: a roll, or a wobble that cut the note in two
  float held_length = 1.0F;
  float held_gap = 1.0F;  ///< more for each 50 ms of silence before it

  float rhythm = 0.9F;  ///< the weight of the library's votes for IOIs,
  float melody = 0.8F;  ///< and for intervals
  float place = 1.0F;   ///< of their votes for a place in the bar
  float place_caution = 10.0F;
  float echo = 0.35F;  ///< the odds that a take goes on as it did whole bars ago, for each note that it has done so
  float rhythm_caution = 200.0F;
  float melody_caution = 20.0F;
  float metre = 1.5F;    ///< the weight of each metre's share of the library
  float compound = 0;    ///< the cost of compound time, beyond that,
  float triple = 0;      ///< and of three simple beats
  float known_cost = 8;  ///< of taking it for a known tune, beyond the logarithm of their number
  float known = 6.0F;    ///< the odds that a known tune goes on as written
};

/// For a recording of a dance tune; for slower playing, and any MIDI; and for a voice.
inline constexpr TuneWeights played_weights{};
inline constexpr TuneWeights free_weights{.onset_noise = 0.07F,
                                          .relative_noise = 0.05F,
                                          .lingering = 1.3F,
                                          .phase_gain = 0.8F,
                                          .tempo_gain = 0.18F,
                                          .swing_gain = 0.06F};
inline constexpr TuneWeights sung_weights{.onset_noise = 0.175F,
                                          .relative_noise = 0.12F,
                                          .lingering = 1.4F,
                                          .timing = 2.95F,
                                          .phase_gain = 0.8F,
                                          .tempo_gain = 0.08F,
                                          .bar_s = 0.51F,
                                          .pitch_carry = 0.35F,
                                          .ornament_s = 0.2F,
                                          .lead_in = 7.4F,
                                          .lead_in_length = 1.85F,
                                          .stray = 8.8F,
                                          .held = 6.0F,
                                          .held_length = 1.8F,
                                          .held_gap = 2.0F,
                                          .place = 0.5F,
                                          .compound = 2,
                                          .triple = 3};

}  // namespace musicblast::indexer
