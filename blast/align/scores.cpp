#include "blast/align/scores.hpp"

#include <array>
#include <charconv>
#include <stdexcept>
#include <string>

#include "resources/scores_tsv.hpp"

namespace musicblast::blast {
namespace {

/// A row of the file is a name and then a value for each kind of query.
Scores read_scores(QueryKind kind) {
  const std::string_view table = resources::scores_tsv();
  Scores scores;
  for (const auto& [name, value] : fields_of(scores)) {
    std::size_t at = table.find(std::string("\n").append(name).append("\t"));
    if (at == std::string_view::npos) throw std::logic_error("scores.tsv lacks " + std::string(name));
    for (int column = 0; column <= static_cast<int>(kind); ++column) at = table.find('\t', at) + 1;
    std::from_chars(table.data() + at, table.data() + table.size(), value);
  }
  return scores;
}

}  // namespace

std::vector<ScoreField> fields_of(Scores& s) {
  return {{"pitch_core", s.pitch.core},
          {"pitch_floor", s.pitch.floor},
          {"pitch_tail", s.pitch.tail},
          {"rhythm_core", s.rhythm.core},
          {"rhythm_floor", s.rhythm.floor},
          {"rhythm_tail", s.rhythm.tail},
          {"key_gain", s.key.gain},
          {"key_start_gain", s.key.start_gain},
          {"key_reach", s.key.reach},
          {"tempo_gain", s.tempo.gain},
          {"tempo_start_gain", s.tempo.start_gain},
          {"tempo_reach", s.tempo.reach},
          {"length_power", s.length_power},
          {"pitch_trust", s.pitch_trust},
          {"rhythm_trust", s.rhythm_trust},
          {"leap_doubt", s.leap_doubt},
          {"start_doubt", s.start_doubt},
          {"last_trust", s.last_trust},
          {"rest_doubt", s.rest_doubt},
          {"pitch_bonus", s.pitch_bonus},
          {"pitch_surprise", s.pitch_surprise},
          {"rhythm_bonus", s.rhythm_bonus},
          {"rhythm_surprise", s.rhythm_surprise},
          {"phrase_bonus", s.phrase_bonus},
          {"split", s.split},
          {"split_again", s.split_again},
          {"split_rest", s.split_rest},
          {"split_pitch", s.split_pitch},
          {"merge", s.merge},
          {"merge_again", s.merge_again},
          {"merge_pitch", s.merge_pitch},
          {"reshape", s.reshape},
          {"insert", s.insert},
          {"omit", s.omit},
          {"curve_weight", s.curve_weight},
          {"curve_slack", s.curve_slack},
          {"curve_cap", s.curve_cap},
          {"curve_warp", s.curve_warp},
          {"curve_glide", s.curve_glide},
          {"curve_gain", s.curve_gain},
          {"tail_scale", s.tail_scale},
          {"tail_events", s.tail_events}};
}

const Scores& fitted_scores(QueryKind kind) {
  static const std::array all = {read_scores(QueryKind::hum), read_scores(QueryKind::tap),
                                 read_scores(QueryKind::fragment), read_scores(QueryKind::tune)};
  return all[static_cast<std::size_t>(kind)];
}

}  // namespace musicblast::blast
