// The scoring model. Each term is declared here once, with its meaning and its fitted value for each model.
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

/// How a melody is thought to have become the query. A written query of any length is scored both as a copy and as a
/// variant.
enum class Model : std::uint8_t {
  hum,
  tap,
  copy,     ///< note for note, but for slips
  variant,  ///< changed as oral tradition changes a tune, but in one key throughout
  played,
};

/// Holds nothing but `model` and the terms, as floats: the fitting tools go through them by position.
struct Scores {
  Model model;

  /// Picks from a term's values, which stand in the order of the models. A value of 0 is left out of the fit.
  [[nodiscard]] float fitted(const std::array<double, 5>& values) const {
    return static_cast<float>(values.at(static_cast<std::size_t>(model)));
  }

  /// Of a deviation in semitones, and of one in log2 lengths.
  Penalty pitch = {.core = fitted({0.87, 0, 4, 4.48, 3}),
                   .floor = fitted({3.42, 0, 4, 1.2, 4.01}),
                   .tail = fitted({0.835, 0, 0.25, 0.12, 0.194})};
  Penalty rhythm = {.core = fitted({3.87, 3.32, 6.82, 2.5, 3.88}),
                    .floor = fitted({1.18, 2.67, 4, 6.47, 2.24}),
                    .tail = fitted({1.27, 1.5, 1, 0.9, 1.19})};
  Drift key = {.gain = fitted({0.664, 0, 0, 0, 0}),
               .start_gain = fitted({0.3, 0, 0, 0, 0}),
               .reach = fitted({1.71, 0, 0, 0, 0})};
  Drift tempo = {.gain = fitted({0.576, 0.263, 0.111, 0.134, 0.149}),
                 .start_gain = fitted({0.574, 0.99, 0.445, 0.55, 0.746}),
                 .reach = fitted({2.28, 0.508, 0.597, 0.7, 0.393})};
  float octave = fitted({0, 0, 0, 0, 0.67});       ///< a note in another octave; where this is 0, that is a wrong note
  float written_key = fitted({0, 0, 0, 0, 4.24});  ///< a bonus, since players mostly keep to the key of the book
  float length_power = fitted({0.93, 0.865, 0.96, 0.891, 0.942});  ///< under 1 where performers even out note lengths

  // How far an event is trusted. The first two are powers of its length against the query's usual one.
  float pitch_trust = fitted({0.689, 0, 0.3, 0.52, 0.808});
  float rhythm_trust = fitted({0.1, 0.332, 0.2, 0.572, 0.346});
  float leap_doubt = fitted({0.04, 0, 0, 0, 0.00866});  ///< lowers a pitch's weight for each semitone of the leap to it
  float start_doubt =
      fitted({1.33, 0.3, 0.1, 0.35, 0.201});                ///< lowers that of early lengths, while the tempo is unsure
  float last_trust = fitted({0.03, 0, 0.5, 0.2, 0.0746});   ///< in the last length, where a recording may just end
  float rest_doubt = fitted({0.295, 0, 0.1, 0.15, 0.448});  ///< lowers the weight of a length that is mostly silence

  // What a matched event earns: a fixed part, and a share of its surprise under the background model.
  float pitch_bonus = fitted({0.67, 0, 0.2, 0.14, 0.693});
  float pitch_surprise = fitted({0.4, 0, 0.9, 0.2, 0.35});
  float rhythm_bonus = fitted({0.7, 0.895, 0.1, 0.2, 0.25});
  float rhythm_surprise = fitted({0.4, 0.6, 0.7, 0.2, 0.22});
  float pitch_rarity = fitted({0, 0, 0, 0.4, 0});  ///< a share of minus the log of its pitch's share in the query
  float phrase_bonus = fitted({0, 0, 0, 0.7, 0});  ///< where both sides start a phrase
  float phrase_cost = fitted({0, 0, 0, 0.34, 0});  ///< wherever the query starts one

  // What the query has done before is no surprise, so a melody that repeats itself does not match twice by chance.
  float habit = fitted({0, 0, 0.2, 0.2, 0});     ///< what one of its own trigrams counts against the background's 1
  float repeat_doubt = fitted({0, 0, 2, 1, 0});  ///< lowers the weight of events in a passage that came before

  // The ends of an alignment.
  float clip = fitted({0, 0, 3, 4.02, 0});       ///< for leaving out the query's start, and again for its end,
  float clip_each = fitted({0, 0, 1, 1.49, 0});  ///< or this for each event left out, if that is less

  // A variant is a whole tune. So a short query starts with a cost as one, and the three bonuses grow with its length.
  float variant_cost = fitted({0, 0, 0, 12, 0});
  float whole_bonus = fitted({0, 0, 0, 17, 0});
  float opening_bonus = fitted({0, 0, 0, 4, 0});     ///< where both sides start with their first notes
  float closing_bonus = fitted({0, 0, 0, 8.08, 0});  ///< where both end with their last
  float blend =
      fitted({0, 0, 0, 4, 0});  ///< within so many nats of each other, a copy's and a variant's scores both count

  float split = fitted({1.73, 5.25, 3.6, 2.6, 1.68});          ///< two events for one note
  float split_again = fitted({2.98, 5.17, 9.96, 3.4, 2.24});   ///< more for a third event
  float split_rest = fitted({8.67, 0, 0.5, 0.6, 1.49});        ///< more with silence between them
  float split_pitch = fitted({0.948, 0, 0.17, 0.17, 0.388});   ///< times the penalty of their difference in pitch
  float merge = fitted({0.632, 1.74, 3, 1.53, 0.402});         ///< one event for two notes
  float merge_again = fitted({1.68, 4.48, 4.85, 3, 0.464});    ///< more for a third note
  float merge_pitch = fitted({1.36, 0, 0.449, 0.149, 0.536});  ///< more if those differ in pitch
  float reshape = fitted({2.98, 3.46, 4, 1.89, 2.24});  ///< two events for two notes that agree only in joint length
  float insert = fitted({7.42, 4.4, 5, 3, 4.48});       ///< an event with no note
  float omit = fitted({3.81, 6.36, 6, 4.4, 3});         ///< a note with no event

  // The query's pitch curve against the melody, in nats for each semitone and event, so that the tempo does not matter.
  float curve_weight = fitted({1.6, 0, 0, 0, 2.57});
  float curve_slack = fitted({0.134, 0, 0, 0, 0.2});  ///< semitones that cost nothing
  float curve_cap = fitted({2.75, 0, 0, 0, 2.76});    ///< semitones past which the cost is flat
  float curve_warp = fitted({0.938, 0, 0, 0, 1.01});  ///< in semitones, for each frame gained or lost
  float curve_glide =
      fitted({0.225, 0, 0, 0, 0.134});  ///< lowers a frame's weight for each semitone that the curve moves in it
  float curve_gain = fitted({0.057, 0, 0, 0, 0});  ///< of the running key, each frame

  /// What each further passage of a pair pays. It is set, not fitted: about what the best of a hundred melodies scores.
  float toll = fitted({14, 14, 12, 20, 25});
  /// Set too. Two notes in a row that miss the tempo by more than this, in log2, set it anew. With 0 it only drifts.
  float tempo_leap = fitted({0, 0, 0.45, 0, 0});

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
};

/// From 0 for a query that can only be a fragment, to 1 for one that may well be a whole tune.
[[nodiscard]] inline float wholeness_of(const Query& query) {
  constexpr float fragment_events = 12;
  constexpr float tune_events = 36;
  return std::clamp((static_cast<float>(query.events.size()) - fragment_events) / (tune_events - fragment_events), 0.0F,
                    1.0F);
}

[[nodiscard]] inline Scores fitted_scores(QueryKind kind) {
  constexpr std::array models = {Model::hum, Model::tap, Model::copy, Model::played};
  return {models.at(static_cast<std::size_t>(kind))};
}

}  // namespace musicblast::blast
