// The scoring model of each kind of query. Costs and bonuses are log-odds in nats.
// scripts/fit/scores fits the values, which stand in resources/scores.tsv.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <string_view>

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
  float start_gain = 0;  ///< more at first, halving with each note
  float reach = 0;       ///< larger deviations count as this
};

struct Scores {
  Penalty pitch;   ///< of semitones
  Penalty rhythm;  ///< of log2 lengths
  Drift key;
  Drift tempo;
  float length_power = 1;  ///< under 1 where performers even out long and short notes

  // How far an event is trusted, as powers of its length against the query's median.
  float pitch_trust = 0;
  float rhythm_trust = 0;
  float leap_doubt = 0;   ///< how much less a pitch counts for each semitone that it lies from the one before
  float start_doubt = 0;  ///< how much less the second length counts, since one length is a poor guide to the tempo
  float last_trust = 0;   ///< in the last length, where a recording or a thought may just end
  float rest_doubt = 0;   ///< how much less a length counts when most of it is silence

  // What a matched event earns: a fixed part, and a share of its surprise under the background model.
  float pitch_bonus = 0;
  float pitch_surprise = 0;
  float rhythm_bonus = 0;
  float rhythm_surprise = 0;
  float phrase_bonus = 0;  ///< where both sides start a phrase

  float split = 0;  ///< two events for one note
  float split_again = 0;
  float split_rest = 0;   ///< more with silence between them
  float split_pitch = 0;  ///< times the penalty of their difference in pitch
  float merge = 0;        ///< one event for two notes
  float merge_again = 0;
  float merge_pitch = 0;  ///< more if those differ in pitch
  float reshape = 0;      ///< two events for two notes, of which only the joint length agrees
  float insert = 0;       ///< an event with no note
  float omit = 0;         ///< a note with no event

  // A hum's pitch curve against the melody, in nats for each semitone and event, so that the tempo does not matter.
  float curve_weight = 0;
  float curve_slack = 0;  ///< semitones that cost nothing
  float curve_cap = 0;    ///< semitones past which the cost is flat
  float curve_warp = 0;   ///< in semitones, for each frame gained or lost
  float curve_glide = 0;  ///< how much less a frame counts for each semitone that the curve moves in it
  float curve_gain = 0;   ///< of the running key, each frame

  /// The usual nats of score for each nat by which chance hits get rarer. Set on decoys (scripts/measure/evalues.py).
  float tail_scale = 1;
  float tail_events = 1;  ///< chance scores spread more widely for queries longer than this

  [[nodiscard]] float tail_scale_for(std::size_t events) const {
    return tail_scale * std::sqrt(std::max(static_cast<float>(events) / tail_events, 1.0F));
  }
};

struct ScoreField {
  std::string_view name;
  float& value;
};

/// Every field by name, in the order of the file's rows.
[[nodiscard]] std::vector<ScoreField> fields_of(Scores& scores);

[[nodiscard]] const Scores& fitted_scores(QueryKind kind);

}  // namespace musicblast::blast
