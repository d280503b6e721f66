#include "blast/align/profile.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "blast/align/novelty.hpp"
#include "blast/quantile.hpp"

namespace musicblast::blast {
namespace {

constexpr float impossible = -1e6F;

// Bounds, set by hand. Lengths are in median notes.
constexpr float least_held = 0.05F;
constexpr float most_held = 3;
constexpr float least_span = 0.1F;
constexpr float most_span = 2;
constexpr float widest_doubted_leap = 12;
constexpr float least_insert_share = 0.2F;  ///< of the cost of an extra event, however short it is
constexpr float same_pitch_semitones = 0.9F;
constexpr float slip_semitones = 2;  ///< the usual size of a wrong note

// A perfect match should nearly fill a byte.
constexpr float perfect_units = 250;
constexpr float least_units_per_nat = 2;
constexpr float most_units_per_nat = 6;

/// The length against which each event counts as long or short. For a written query it goes by the events so far, so
/// that a further note changes the weight of none before it.
std::vector<float> usual_spans_s(const Query& query) {
  std::vector<float> spans(query.events.size());
  for (std::size_t i = 0; i < spans.size(); ++i) spans[i] = query.span_s(i);
  if (query.performed()) return std::vector(spans.size(), median(spans));
  float log_sum = 0;
  for (std::size_t i = 0; i < spans.size(); ++i) {
    log_sum += std::log(spans[i]);
    spans[i] = std::exp(log_sum / static_cast<float>(i + 1));
  }
  return spans;
}

/// Minus the log of the share that each event's pitch has in the query.
std::vector<float> pitch_rarities(const Query& query) {
  constexpr float unseen_events = 7;  // are spread over as many pitches, so that a short query has no rare ones
  std::map<long, float> counts;
  for (const Event& event : query.events) ++counts[std::lround(event.pitch)];
  std::vector<float> rarities;
  rarities.reserve(query.events.size());
  for (const Event& event : query.events)
    rarities.push_back(
        std::log((static_cast<float>(query.events.size()) + unseen_events) / (counts[std::lround(event.pitch)] + 1)));
  return rarities;
}

/// The share of the event's span that is silent.
float rest_share(const Query& query, std::size_t event) {
  return query.pitched() ? std::clamp(1 - query.events[event].duration_s / query.span_s(event), 0.0F, 1.0F) : 0;
}

int sign(float interval) { return interval > 0.5F ? 1 : interval < -0.5F ? -1 : 0; }

/// Small enough that two can be added.
std::int8_t to_byte(float value) { return static_cast<std::int8_t>(std::lrint(std::clamp(value, -63.0F, 63.0F))); }

}  // namespace

Profile::Profile(Query source, const Scores& model)
    : query(std::move(source)), scores(model), rows(query.events.size()) {
  if (query.exact_pitch) scores.key = {};
  if (query.contour) scores.key = {1, 0, 2};  // so each deviation is that of one step's direction
  for (float* bonus : {&scores.whole_bonus, &scores.opening_bonus, &scores.closing_bonus})
    *bonus *= wholeness_of(query);
  if (!query.timed) scores.whole_bonus = 0;  // with no rhythm to keep to, most melodies are rough variants
  const std::vector<Event>& events = query.events;
  const std::vector<float> usual_s = usual_spans_s(query);
  const std::vector<float> rarities = pitch_rarities(query);
  const std::vector<Novelty> novelties = novelties_of(query, scores.habit);
  const auto clipping = [&](std::size_t count) {
    return std::min(scores.clip, scores.clip_each * static_cast<float>(count));
  };
  for (std::size_t i = 0; i < rows.size(); ++i) {
    Row& row = rows[i];
    Block& own = row.blocks[0];
    const Novelty& novelty = novelties[i];
    const float interval = i == 0 ? 0 : events[i].pitch - events[i - 1].pitch;
    const float weight = novelty.repeats ? 1 / (1 + scores.repeat_doubt) : 1;
    own.main = static_cast<int>(i);
    own.pitch =
        query.contour && i > 0 ? rows[i - 1].blocks[0].pitch + static_cast<float>(sign(interval)) : events[i].pitch;
    own.span = std::log2(query.span_s(i));

    if (query.pitched() && !events[i].any_pitch) {
      const float held =
          query.timed ? std::clamp(std::min(events[i].duration_s, query.span_s(i)) / usual_s[i], least_held, most_held)
                      : 1;
      own.pitch_weight = weight * std::pow(held, scores.pitch_trust) /
                         (1 + scores.leap_doubt * std::min(std::abs(interval), widest_doubted_leap));
      row.pitch_bonus = own.pitch_weight * (scores.pitch_bonus + scores.pitch_surprise * novelty.pitch_surprise +
                                            scores.pitch_rarity * rarities[i]);
    }
    if (query.timed) {
      const float length = std::clamp(query.span_s(i) / usual_s[i], least_span, most_span);
      own.span_weight =
          weight * std::pow(length, scores.rhythm_trust) * std::exp(-scores.rest_doubt * rest_share(query, i));
      if (i + 1 == rows.size()) own.span_weight *= scores.last_trust;
      row.rhythm_bonus = own.span_weight * (scores.rhythm_bonus + scores.rhythm_surprise * novelty.rhythm_surprise);
    }
    own.gain = row.pitch_bonus + row.rhythm_bonus;
    if (events[i].starts_phrase) {
      own.phrase = weight * scores.phrase_bonus;
      own.gain -= weight * scores.phrase_cost;
    }
    row.start =
        query.pitched() && events[i].any_pitch ? impossible : scores.whole_bonus - scores.variant_cost - clipping(i);
    row.end = -clipping(rows.size() - 1 - i);
    row.insert = scores.insert * (query.pitched() ? std::max(own.pitch_weight, least_insert_share) : 1);
    row.omit = scores.omit;
  }
  join_blocks();
}

void Profile::join_blocks() {
  for (int last = 0; last < std::ssize(rows); ++last) {
    for (int size = 2; size <= longest_block; ++size) {
      Block& block = rows[last].blocks[size - 1];
      block = {.gain = impossible};
      if (size > last + 1) continue;
      const auto own = [&](int row) -> const Block& { return rows[row].blocks[0]; };
      const int first = last - size + 1;
      block.main = first;
      for (int k = first; k <= last; ++k)
        block.main = own(k).pitch_weight > own(block.main).pitch_weight ? k : block.main;

      // Events near the weightiest one are averaged with it; the others are ornaments, and pay for their distance.
      float pitch_sum = 0;
      float span_s = 0;
      block.gain = -scores.split - (size > 2 ? scores.split_again : 0);
      for (int k = first; k <= last; ++k) {
        const float apart = own(k).pitch - own(block.main).pitch;
        if (std::abs(apart) < same_pitch_semitones) {
          pitch_sum += own(k).pitch_weight * apart;
          block.pitch_weight += own(k).pitch_weight;
        }
        block.gain += own(k).gain - scores.split_pitch * own(k).pitch_weight * scores.pitch(apart);
        if (k < last) block.gain -= scores.split_rest * rest_share(query, k);
        span_s += std::exp2(own(k).span);
      }
      block.pitch = own(block.main).pitch + pitch_sum / std::max(block.pitch_weight, 1e-3F);
      block.span = std::log2(span_s);
      block.span_weight = own(last).span_weight;
      block.phrase = own(first).phrase;
    }
  }
}

float Profile::pitch_penalty(std::size_t row, float deviation) const {
  if (tables.empty() && scores.octave > 0)
    return std::min(scores.pitch(deviation), scores.octave + scores.pitch(std::abs(deviation) - 12));
  if (tables.empty()) return scores.pitch(deviation);
  return tables[row][std::clamp<long>(std::lround(deviation), -table_reach, table_reach) + table_reach];
}

float Profile::perfect_score(std::size_t first, std::size_t end) const {
  float perfect = 0;
  for (std::size_t i = first; i < end; ++i) perfect += rows[i].blocks[0].gain + rows[i].blocks[0].phrase;
  return perfect;
}

float Profile::units_per_nat() const {
  return std::clamp(perfect_units / std::max(perfect_score(), 1.0F), least_units_per_nat, most_units_per_nat);
}

StepProfile::StepProfile(const Profile& profile)
    : rows(profile.rows.size() - 1), units_per_nat(profile.units_per_nat()) {
  const Scores& scores = profile.scores;
  const auto own = [&](std::size_t row) -> const Profile::Block& { return profile.rows[row].blocks[0]; };

  if (profile.query.kind == QueryKind::hum) moves = Moves::without_slips;
  if (!profile.query.pitched()) moves = Moves::rhythmic;

  const auto intervals = [&](std::size_t from, std::size_t to, float extra) {
    const float interval = own(to).pitch - own(from).pitch;
    const float weight = std::min(own(from).pitch_weight, own(to).pitch_weight);
    Table table;
    for (int c = 0; c < step_classes; ++c) {
      const auto semitones = static_cast<float>(c - unison_class);
      float deviation = c == leap_class ? std::max(unison_class + 1 - std::abs(interval), 0.0F) : interval - semitones;
      if (profile.query.any_octave)  // the other way round, a third is a sixth, and a step is wider than any class
        deviation = c != leap_class ? std::remainder(deviation, 12.0F) : std::abs(interval) > 2 ? 0 : 1;
      if (profile.query.contour)
        deviation =
            static_cast<float>(c == leap_class ? 1 - std::abs(sign(interval)) : sign(interval) - sign(semitones));
      const float bonus = weight > 0 ? scores.scan_pitch_bonus * profile.rows[to].pitch_bonus : 0;
      const float penalty = scores.scan_pitch_penalty * profile.pitch_penalty(to, deviation * scores.scan_pitch_spread);
      table[c] = to_byte(units_per_nat * (extra + bonus + weight * (scores.scan_pitch_lift - penalty)));
    }
    return table;
  };

  for (std::size_t i = 0; i < rows.size(); ++i) {
    Row& row = rows[i];
    const Profile::Row& event = profile.rows[i];
    row.interval = intervals(i, i + 1, 0);
    row.merge = intervals(i, i + 1, scores.scan_merge - scores.merge - scores.merge_pitch / 2);
    row.gap.fill(to_byte(units_per_nat * (scores.scan_gap - std::min(event.insert, event.omit))));
    if (i == 0) {
      row.split.fill(to_byte(impossible));
      row.slip = row.split;
      continue;
    }
    row.split =
        intervals(i - 1, i + 1, scores.scan_split + event.blocks[1].gain - own(i - 1).gain - event.rhythm_bonus);
    row.slip = intervals(
        i - 1, i + 1, scores.scan_slip + own(i).gain - own(i).pitch_weight * profile.pitch_penalty(i, slip_semitones));
    const float ratio = std::clamp(own(i).span - own(i - 1).span, class_log2_ratios.front(), class_log2_ratios.back());
    for (int c = 0; c < no_ratio_class; ++c) {
      const float penalty =
          own(i).span_weight * scores.rhythm((ratio - class_log2_ratios[c]) * scores.scan_rhythm_spread);
      row.ratio[c] = to_byte(units_per_nat * (scores.scan_rhythm_lift + scores.scan_rhythm_bonus * event.rhythm_bonus -
                                              scores.scan_rhythm_penalty * penalty));
    }
  }
}

}  // namespace musicblast::blast
