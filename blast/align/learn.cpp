#include "blast/align/learn.hpp"

#include <algorithm>
#include <cmath>

#include "blast/quantile.hpp"

namespace musicblast::blast {
namespace {

// Chosen on tune families (MTC-ANN), on which the result is flat around these values.
constexpr float pseudocount = 10;        ///< the query counts as so many examples
constexpr float chance_spread = 3;       ///< semitones, on average, between two unrelated melodies
constexpr float gap_odds = 0.08F;        ///< how often a variant has a gap at a given place
constexpr float usual_variance = 0.15F;  ///< of a variant's log2 lengths
constexpr float steadiness_power = 0.3F;

/// What the examples hold at one event.
struct Column {
  Profile::Table deviations{};
  float pitches = 0;
  float spans = 0;
  float span_sum = 0;
  float span_squares = 0;
  float inserted = 0;
  float omitted = 0;
};

void count(const Profile& own, const Example& example, std::vector<Column>& columns) {
  const auto tone = [&](std::size_t note) { return example.melody[note % example.melody.size()]; };
  const auto off_key = [&](std::size_t event, std::size_t note) {
    return own.rows[event].blocks[0].pitch - static_cast<float>(tone(note).pitch());
  };
  const auto off_tempo = [&](const Link& link) {
    return own.rows[link.event].blocks[0].span - own.scores.length_power * tone(link.note).log2_length();
  };
  std::vector<float> keys;
  std::vector<float> tempi;
  for (const Link& link : example.links) {
    if (link.events != 1 || link.notes != 1) continue;
    keys.push_back(off_key(link.event, link.note));
    tempi.push_back(off_tempo(link));
  }
  if (keys.empty()) return;
  const float key = own.query.exact_pitch ? 0 : median(keys);
  const float tempo = median(tempi);

  for (const Link& link : example.links) {
    if (link.notes == 0) columns[link.event].inserted += example.weight;
    if (link.events == 0) columns[link.event - 1].omitted += example.weight;
    if (link.notes == 0 || link.events == 0) continue;
    std::size_t longest = link.note;
    for (std::size_t note = link.note; note < link.note + link.notes; ++note)
      longest = tone(note).span > tone(longest).span ? note : longest;
    const std::size_t event = own.rows[link.event + link.events - 1].blocks[link.events - 1].main;
    Column& column = columns[event];
    column.deviations[std::clamp<long>(std::lround(off_key(event, longest) - key), -Profile::table_reach,
                                       Profile::table_reach) +
                      Profile::table_reach] += example.weight;
    column.pitches += example.weight;
    if (link.events == 1 && link.notes == 1) {
      const float off = std::clamp(off_tempo(link) - tempo, -1.0F, 1.0F);
      column.spans += example.weight;
      column.span_sum += example.weight * off;
      column.span_squares += example.weight * off * off;
    }
  }
}

/// The query's own penalties, less the log of how much likelier the examples make each deviation.
Profile::Table penalties(const Profile& own, const Column& column, float weight) {
  Profile::Table table;
  Profile::Table prior;
  float sum = 0;
  for (std::size_t k = 0; k < table.size(); ++k) {
    const float deviation = static_cast<float>(k) - Profile::table_reach;
    table[k] = own.pitch_penalty(0, deviation);
    sum += prior[k] = std::exp(-weight * table[k] - std::abs(deviation) / chance_spread);
  }
  for (std::size_t k = 0; k < table.size() && weight > 0 && !own.query.contour; ++k) {
    const float odds = (column.deviations[k] * sum / prior[k] + pseudocount) / (column.pitches + pseudocount);
    table[k] -= std::log(odds) / weight;
  }
  return table;
}

/// Relatives agree with the query more than its own scores suppose. Rewarding that everywhere would make chance
/// alignments run on, so a match earns on average what it did.
void keep_match_level(const Profile& own, std::span<Profile::Table> tables) {
  float costs = 0;
  float weights = 0;
  for (std::size_t i = 0; i < tables.size(); ++i) {
    costs += own.rows[i].blocks[0].pitch_weight * tables[i][Profile::table_reach];
    weights += own.rows[i].blocks[0].pitch_weight;
  }
  for (Profile::Table& table : tables) {
    for (float& cost : table) cost -= weights > 0 ? costs / weights : 0;
  }
}

}  // namespace

Profile learn(const Profile& own, std::span<const Example* const> examples) {
  std::vector<Column> columns(own.rows.size());
  float total = 0;
  for (const Example* example : examples) {
    count(own, *example, columns);
    total += example->weight;
  }

  Profile learnt = own;
  const auto eased = [&](float cost, float seen) {
    return std::max(cost - std::log((seen / gap_odds + pseudocount) / (total + pseudocount)), 0.2F);
  };
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const Column& column = columns[i];
    Profile::Row& row = learnt.rows[i];
    Profile::Block& block = row.blocks[0];
    learnt.tables.push_back(penalties(own, column, block.pitch_weight));
    const float shift = column.span_sum / (column.spans + pseudocount);
    const float variance =
        (column.span_squares - shift * column.span_sum + pseudocount * usual_variance) / (column.spans + pseudocount);
    block.span -= shift;
    block.span_weight *= std::pow(usual_variance / variance, steadiness_power);
    row.insert = eased(row.insert, column.inserted);
    row.omit = eased(row.omit, column.omitted);
  }
  keep_match_level(own, learnt.tables);
  learnt.join_blocks();
  return learnt;
}

}  // namespace musicblast::blast
