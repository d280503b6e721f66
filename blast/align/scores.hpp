// The scoring model. Each term is declared here once, with its meaning and its fitted value for each kind of query.
// Costs and bonuses are log-odds in nats. scripts/fit/scores fits the values, and rewrites them in this file.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "blast/query.hpp"

namespace musicblast::blast {

/// The cost of a deviation: a normal core with an exponential tail, so that one slip does not undo a match.
struct Penalty {
  float core = 0;
  float floor = 0;
  float tail = 0;

  [[nodiscard]] float operator()(float deviation) const {
    return std::min(core * deviation * deviation, floor + tail * std::abs(deviation));
  }
};

/// How an alignment's running key or tempo follows what it sees.
struct Drift {
  float gain = 0;        ///< the share of each deviation that it takes up
  float start_gain = 0;  ///< a further share at the start, which halves with each note
  float reach = 0;       ///< larger deviations count as this
};

/// Holds nothing but `kind` and the terms, as floats: the fitting tools go through them by position.
struct Scores {
  QueryKind kind;

  /// Picks from a term's values for a hum, taps, a fragment, a whole tune and playing. A value of 0 is left out of the
  /// fit.
  [[nodiscard]] float fitted(const std::array<double, 5>& values) const {
    return static_cast<float>(values.at(static_cast<std::size_t>(kind)));
  }

  /// Of a deviation in semitones, and of one in log2 lengths.
  Penalty pitch = {.core = fitted({0.87, 0, 3.81, 2.24, 3}),
                   .floor = fitted({3.42, 0, 2.68, 1.01, 4.01}),
                   .tail = fitted({0.835, 0, 0.4, 0.0899, 0.194})};
  Penalty rhythm = {.core = fitted({3.87, 3.32, 6.82, 1.7, 3.88}),
                    .floor = fitted({1.18, 2.67, 6.03, 2.97, 2.24}),
                    .tail = fitted({1.27, 1.5, 1.93, 0.448, 1.19})};
  Drift key = {.gain = fitted({0.664, 0, 0.001, 0.001, 0.001}),
               .start_gain = fitted({0.3, 0, 0.001, 0.001, 0.001}),
               .reach = fitted({1.71, 0, 1, 1, 1})};
  Drift tempo = {.gain = fitted({0.576, 0.263, 0.111, 0.315, 0.149}),
                 .start_gain = fitted({0.574, 0.99, 0.445, 0.413, 0.746}),
                 .reach = fitted({2.28, 0.508, 0.597, 1.11, 0.393})};
  float octave = fitted({0, 0, 0, 0, 0.67});       ///< a note in another octave; where this is 0, that is a wrong note
  float written_key = fitted({0, 0, 0, 0, 4.24});  ///< a bonus, since players mostly keep to the key of the book
  float length_power = fitted({0.93, 0.865, 0.908, 0.891, 0.942});  ///< under 1 where performers even out note lengths

  // How far an event is trusted. The first two are powers of its length against the query's median.
  float pitch_trust = fitted({0.689, 0, 0.332, 0.616, 0.808});
  float rhythm_trust = fitted({0.1, 0.332, 0.332, 0.216, 0.346});
  float leap_doubt = fitted({0.04, 0, 0, 0, 0.00866});  ///< lowers a pitch's weight for each semitone of the leap to it
  float start_doubt =
      fitted({1.33, 0.3, 0.1, 0.3, 0.201});                 ///< lowers that of early lengths, while the tempo is unsure
  float last_trust = fitted({0.03, 0, 0.1, 0.3, 0.0746});   ///< in the last length, where a recording may just end
  float rest_doubt = fitted({0.295, 0, 0.1, 0.15, 0.448});  ///< lowers the weight of a length that is mostly silence

  // What a matched event earns: a fixed part, and a share of its surprise under the background model.
  float pitch_bonus = fitted({0.67, 0, 0.948, 0.464, 0.693});
  float pitch_surprise = fitted({0.4, 0, 0.924, 0.201, 0.35});
  float rhythm_bonus = fitted({0.7, 0.895, 0.3, 0.254, 0.25});
  float rhythm_surprise = fitted({0.4, 0.6, 0.7, 0.0522, 0.22});
  float phrase_bonus = fitted({0, 0, 0, 0.5, 0});  ///< where both sides start a phrase

  float split = fitted({1.73, 5.25, 4.54, 1.55, 1.68});         ///< two events for one note
  float split_again = fitted({2.98, 5.17, 9.96, 1.47, 2.24});   ///< more for a third event
  float split_rest = fitted({8.67, 0, 0.5, 0.3, 1.49});         ///< more with silence between them
  float split_pitch = fitted({0.948, 0, 0.17, 0.118, 0.388});   ///< times the penalty of their difference in pitch
  float merge = fitted({0.632, 1.74, 2, 0.763, 0.402});         ///< one event for two notes
  float merge_again = fitted({1.68, 4.48, 4.85, 1.02, 0.464});  ///< more for a third note
  float merge_pitch = fitted({1.36, 0, 0.449, 0.0745, 0.536});  ///< more if those differ in pitch
  float reshape = fitted({2.98, 3.46, 3, 1.45, 2.24});  ///< two events for two notes that agree only in joint length
  float insert = fitted({7.42, 4.4, 5, 1.33, 4.48});    ///< an event with no note
  float omit = fitted({3.81, 6.36, 6, 2.07, 3});        ///< a note with no event

  // The query's pitch curve against the melody, in nats for each semitone and event, so that the tempo does not matter.
  float curve_weight = fitted({1.6, 0, 0, 0, 2.57});
  float curve_slack = fitted({0.134, 0, 0, 0, 0.2});  ///< semitones that cost nothing
  float curve_cap = fitted({2.75, 0, 0, 0, 2.76});    ///< semitones past which the cost is flat
  float curve_warp = fitted({0.938, 0, 0, 0, 1.01});  ///< in semitones, for each frame gained or lost
  float curve_glide =
      fitted({0.225, 0, 0, 0, 0.134});  ///< lowers a frame's weight for each semitone that the curve moves in it
  float curve_gain = fitted({0.057, 0, 0, 0, 0});  ///< of the running key, each frame

  // The scan's tables are derived from the terms above. A step carries the errors of two notes, and no running key or
  // tempo, so these factors on deviations, bonuses and penalties adapt them.
  float scan_pitch_spread = fitted({1.35, 1, 1, 1, 1});
  float scan_rhythm_spread = fitted({0.4, 0.7, 0.7, 0.7, 0.5});
  float scan_pitch_bonus = fitted({1.9, 1, 1, 1, 1.3});
  float scan_pitch_penalty = fitted({1.6, 1, 1, 1, 1});
  float scan_rhythm_bonus = fitted({0.7, 1, 1, 1, 1});
  float scan_rhythm_penalty = fitted({1, 1, 1, 1, 1});
  // These are added to each interval, to each ratio, and to each of the scan's other moves.
  float scan_pitch_lift = fitted({0.75, 0, 0, 0, 0.3});
  float scan_rhythm_lift = fitted({0.3, -0.6, 0, 0, 0});
  float scan_split = fitted({3, 0, 0, 0, 0});
  float scan_merge = fitted({0, -0.6, 0, 0, 0});
  float scan_slip = fitted({-1.8, -3.3, 0, 0, 0});
  float scan_gap = fitted({-3, 0, 0, 0, 0});

  /// The usual nats of score for each nat by which chance hits get rarer. Set on decoys (scripts/measure/evalues.py).
  float tail_scale = fitted({1.7, 1.3, 1.65, 1.4, 7});
  float tail_events = fitted({18, 45, 20, 60, 40});  ///< chance scores spread more widely for queries longer than this

  [[nodiscard]] float tail_scale_for(std::size_t events) const {
    return tail_scale * std::sqrt(std::max(static_cast<float>(events) / tail_events, 1.0F));
  }
};

[[nodiscard]] inline Scores fitted_scores(QueryKind kind) { return {kind}; }

}  // namespace musicblast::blast
