// Fits indexer::DecoderWeights, starting from the present ones, and prints them.
//
//   ninja -C build fit_decoder
//   build/fit_decoder ROUNDS LIBRARY PERFORMANCE.mid...
//
// The performances are those of piano/train for which piano_data.held_out() holds, and the library is made by
// `built_in_library.py piano --hold-out`, so that neither it nor the network has seen them. Each round moves several
// weights at once, in a random direction and then the opposite, and keeps what scores better.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <random>

#include "corpora/patterns/text.hpp"
#include "corpora/read.hpp"
#include "corpora/text.hpp"
#include "indexer/transcribe/rhythm/clicktrack.hpp"
#include "indexer/transcribe/rhythm/quantise.hpp"
#include "scripts/fit/truth.hpp"

namespace {

using namespace musicblast;
using fit::beat_window_s;
using fit::read_rows;
using indexer::DecoderWeights;

constexpr std::size_t most_notes = 1400;
constexpr double stride = 0.35;  // of the logarithm of a weight
constexpr int weights_per_round = 3;

#define WEIGHT(name) std::pair(#name, &DecoderWeights::name)
constexpr std::array weights_by_name{
    WEIGHT(timing),       WEIGHT(relative_noise), WEIGHT(onset_noise_s), WEIGHT(lingering),   WEIGHT(drift),
    WEIGHT(jump),         WEIGHT(anchor),         WEIGHT(prior),         WEIGHT(caution),     WEIGHT(recency),
    WEIGHT(ratio),        WEIGHT(period),         WEIGHT(kind),          WEIGHT(accent),      WEIGHT(tempo),
    WEIGHT(metre),        WEIGHT(joined),         WEIGHT(joined_bias),   WEIGHT(recurrence),  WEIGHT(periodicity),
    WEIGHT(metre_change), WEIGHT(usual_beat),     WEIGHT(usual_beat_s),  WEIGHT(triple_cost), WEIGHT(duple_cost),
    WEIGHT(compound_cost)};

struct Case {
  std::string name;
  std::string facts;  ///< JSON that names its time signature
  corpora::Piece piece;
  indexer::AccentedChords accented;
  std::vector<std::pair<std::size_t, double>> positions;  ///< of some notes, in the score
  std::array<std::vector<double>, 2> beats_s;             ///< all, and the downbeats
};

Case excerpt(const std::filesystem::path& path, corpora::Piece piece, std::size_t first) {
  piece.notes.erase(piece.notes.begin(), piece.notes.begin() + static_cast<std::ptrdiff_t>(first));
  piece.notes.resize(std::min(piece.notes.size(), most_notes));
  Case loaded{path.parent_path().filename().string(), corpora::read_file(path.parent_path() / "piece.json"), piece,
              indexer::AccentedChords(piece)};
  for (const std::vector<double>& row : read_rows(path, ".notes.tsv")) {
    const auto note = std::ranges::find_if(
        piece.notes, [&](const corpora::Note& n) { return n.pitch == row[1] && std::abs(n.onset_s - row[0]) < 0.005; });
    if (note != piece.notes.end() && row[4] == 0) loaded.positions.emplace_back(note - piece.notes.begin(), row[2]);
  }
  for (const std::vector<double>& row : read_rows(path, ".beats.tsv")) {
    if (row[0] < piece.notes.front().onset_s - beat_window_s || row[0] > piece.notes.back().onset_s + beat_window_s)
      continue;
    for (int level = 0; level <= row[1]; ++level) loaded.beats_s[level].push_back(row[0]);
  }
  return loaded;
}

/// The share of steps between notes that have the score's length, under the best single scale.
double rhythm_score(const Case& truth, const corpora::Piece& piece) {
  double best = 0;
  for (const double scale : {1.0, 2.0, 0.5, 4.0, 0.25, 1.5, 2 / 3.0, 3.0, 1 / 3.0, 0.75, 4 / 3.0}) {
    double right = 0;
    double moves = 0;
    for (std::size_t i = 1; i < truth.positions.size(); ++i) {
      const double want = truth.positions[i].second - truth.positions[i - 1].second;
      const double got = piece.notes[truth.positions[i].first].position.value() -
                         piece.notes[truth.positions[i - 1].first].position.value();
      if (std::abs(want) < 1e-3 && got == 0) continue;
      ++moves;
      right += std::abs(got * scale - want) < 2e-3;
    }
    best = std::max(best, right / moves);
  }
  return best;
}

double beat_score(const std::vector<double>& wanted_s, const std::vector<indexer::Beat>& found) {
  std::vector<double> found_s(found.size());
  std::ranges::transform(found, found_s.begin(), &indexer::Beat::time_s);
  return fit::events_f(wanted_s, found_s);
}

/// Rhythm counts twice, beats and downbeats once each, and the time signature half.
double evaluate(const std::vector<Case>& cases, const DecoderWeights& weights, const indexer::Repertoire& repertoire,
                bool each) {
  std::array<double, 4> means{};
  for (const Case& truth : cases) {
    corpora::Piece piece = truth.piece;
    quantise(piece, truth.accented, {.weights = weights}, repertoire);
    std::vector<indexer::Beat> beats = indexer::beats_of(piece);
    std::array<double, 4> scores{rhythm_score(truth, piece), beat_score(truth.beats_s[0], beats)};
    const double beat_ratio = static_cast<double>(beats.size()) / static_cast<double>(truth.beats_s[0].size());
    std::erase_if(beats, [](const indexer::Beat& beat) { return beat.count != 1; });
    scores[2] = beat_score(truth.beats_s[1], beats);
    scores[3] = corpora::contains(truth.facts, '"' + piece.bars[0].metre.text() + '"');
    for (std::size_t i = 0; i < scores.size(); ++i) means[i] += scores[i] / static_cast<double>(cases.size());
    if (each) {
      fmt::print("{:32.32} {:.2f} {:.2f} {:.2f}  {:5} {:.2f} times the beats, {:.2f} times the bars\n", truth.name,
                 scores[0], scores[1], scores[2], piece.bars[0].metre.text(), beat_ratio,
                 static_cast<double>(beats.size()) / static_cast<double>(truth.beats_s[1].size()));
    }
  }
  fmt::print("rhythm {:.3f}, beats {:.3f}, downbeats {:.3f}, time signature {:.3f}\n", means[0], means[1], means[2],
             means[3]);
  std::fflush(stdout);
  return 2 * means[0] + means[1] + means[2] + means[3] / 2;
}

}  // namespace

int main(int count, char** words) {
  if (count < 4) return std::puts("usage: fit_decoder ROUNDS LIBRARY PERFORMANCE.mid...") >= 0 ? 2 : 1;
  const corpora::Library library = corpora::read_library(corpora::read_file(words[2]));
  const indexer::Repertoire repertoire(library, false);
  std::vector<Case> cases;
  for (int i = 3; i < count; ++i) {
    const corpora::Piece piece =
        corpora::read_pieces(corpora::read_file(words[i]), corpora::format_of_extension(".mid")).pieces.at(0);
    cases.push_back(excerpt(words[i], piece, 0));
    if (piece.notes.size() > 1.4 * most_notes)
      cases.push_back(excerpt(words[i], piece, std::min(2 * most_notes, piece.notes.size() - most_notes)));
  }
  DecoderWeights best;
  // WEIGHTS="prior=0.5 drift=0.1" starts elsewhere.
  for (const std::string_view setting :
       corpora::split(std::getenv("WEIGHTS") != nullptr ? std::getenv("WEIGHTS") : "")) {
    corpora::Cursor in(setting);
    const std::string_view wanted = in.take_until('=');
    for (const auto& [name, weight] : weights_by_name) {
      if (wanted == name) best.*weight = static_cast<float>(corpora::parse_number(in.rest()).value());
    }
  }
  double best_score = evaluate(cases, best, repertoire, true);
  std::mt19937 random(std::stoi(words[1]));
  for (int round = std::stoi(words[1]); round > 0; --round) {
    std::array<float, weights_by_name.size()> direction{};
    for (int i = 0; i < weights_per_round; ++i)
      direction[random() % direction.size()] = random() % 2 == 0 ? stride : -stride;
    for (const float sign : {1.0F, -1.0F}) {
      DecoderWeights trial = best;
      for (std::size_t i = 0; i < direction.size(); ++i)
        trial.*weights_by_name[i].second *= std::exp(sign * direction[i]);
      trial.recency = std::min(trial.recency, 0.9F);
      const double score = evaluate(cases, trial, repertoire, false);
      if (score <= best_score) continue;
      std::tie(best, best_score) = std::pair(trial, score);
      for (const auto& [name, weight] : weights_by_name) fmt::print("{}={:.3g} ", name, best.*weight);
      fmt::print("\n");
      break;
    }
  }
}
