// Fits indexer::TuneWeights, starting from the present ones, and prints them.
//
//   ninja -C build fit_tunes
//   musicblast index --db heard.db $MUSICBLAST_DATA/search/played     (or search/hum-audio)
//   build/scripts/fit_tunes SWEEPS CASES heard.db $MUSICBLAST_DATA/tunes/played [LIBRARY.db]
//
// Every other tune, in the order of their names, is held out and reported beside the fitted ones. The measures are
// those of `yardstick tunes`, taken on the decoder's own notes.
#include <fmt/format.h>

#include <cmath>
#include <map>
#include <numeric>

#include "corpora/spelling.hpp"
#include "indexer/hear/recording.hpp"
#include "indexer/patterns/stored.hpp"
#include "indexer/transcribe/tune/read_tune.hpp"
#include "scripts/fit/truth.hpp"

namespace {

using namespace musicblast;
using indexer::TuneWeights;

#define WEIGHT(name) std::pair(#name, &TuneWeights::name)
constexpr std::array weights_by_name{
    WEIGHT(held),       WEIGHT(lead_in),       WEIGHT(stray),          WEIGHT(onset_noise),    WEIGHT(relative_noise),
    WEIGHT(bar_s),      WEIGHT(rhythm),        WEIGHT(melody),         WEIGHT(timing),         WEIGHT(pitch_noise),
    WEIGHT(chromatic),  WEIGHT(held_length),   WEIGHT(held_gap),       WEIGHT(lead_in_length), WEIGHT(stray_length),
    WEIGHT(phase_gain), WEIGHT(tempo_gain),    WEIGHT(rhythm_caution), WEIGHT(melody_caution), WEIGHT(bar_pull),
    WEIGHT(swing_gain), WEIGHT(pitch_carry),   WEIGHT(lingering),      WEIGHT(octave_slip),    WEIGHT(known),
    WEIGHT(place),      WEIGHT(place_caution), WEIGHT(echo),           WEIGHT(metre),          WEIGHT(compound),
    WEIGHT(triple),     WEIGHT(known_cost)};

struct Written {
  int pitch = 0;
  double gap = 0;  ///< to the next note
  bool downbeat = false;
};

struct Case {
  std::string name;
  corpora::Piece piece;
  std::vector<Written> tune;  ///< twice over, since players go round again
  std::optional<corpora::Metre> metre;
  bool held_out = false;
};

/// The edits that turn `notes` into the best stretch of `tune`, and the pairs that need none.
std::pair<int, std::vector<std::pair<std::size_t, std::size_t>>> edits(std::size_t notes, std::size_t tune,
                                                                       const auto& same) {
  std::vector table(notes + 1, std::vector<int>(tune + 1));
  for (std::size_t i = 1; i <= notes; ++i) {
    table[i][0] = static_cast<int>(i);
    for (std::size_t j = 1; j <= tune; ++j)
      table[i][j] = std::min({table[i - 1][j - 1] + !same(i - 1, j - 1), table[i - 1][j] + 1, table[i][j - 1] + 1});
  }
  std::size_t j = std::ranges::min_element(table[notes]) - table[notes].begin();
  const int count = table[notes][j];
  std::vector<std::pair<std::size_t, std::size_t>> pairs;
  for (std::size_t i = notes; i > 0 && j > 0;) {
    if (table[i][j] == table[i - 1][j - 1] + !same(i - 1, j - 1)) {
      if (same(--i, --j)) pairs.emplace_back(i, j);
    } else {
      --(table[i][j] == table[i - 1][j] + 1 ? i : j);
    }
  }
  return {count, pairs};
}

/// Pitches, pitches with their gaps, downbeats and the metre.
std::array<double, 4> scores_of(const Case& truth, const indexer::ReadTune& read) {
  std::vector<Written> notes;
  for (std::size_t i = 0; i + 1 < read.reading.notes.size(); ++i) {
    const indexer::TuneNote& note = read.reading.notes[i];
    notes.push_back({note.pitch, read.grid.pulse.value() * read.reading.notes[i + 1].ioi, note.context.pulse == 0});
  }
  if (notes.empty()) return {};
  const auto least = static_cast<double>(truth.metre ? 25 : 10);
  const auto size = static_cast<double>(notes.size());
  const auto compare = [&](int shift, double scale) {
    return edits(notes.size(), truth.tune.size(), [&](std::size_t i, std::size_t j) {
      return notes[i].pitch - shift == truth.tune[j].pitch &&
             (scale == 0 || std::abs(notes[i].gap * scale - truth.tune[j].gap) < 0.01);
    });
  };
  const auto accuracy = [&](int count) { return 1 - (count + std::max(least - size, 0.0)) / std::max(least, size); };
  const auto middle = [](const std::vector<Written>& some) {
    return std::accumulate(some.begin(), some.end(), 0.0,
                           [](double sum, const Written& note) { return sum + note.pitch; }) /
           static_cast<double>(some.size());
  };
  std::vector<int> shifts(13);
  std::iota(shifts.begin(), shifts.end(), static_cast<int>(std::lround(middle(notes) - middle(truth.tune))) - 6);
  std::vector<int> counts(shifts.size());
  std::ranges::transform(shifts, counts.begin(), [&](int shift) { return compare(shift, 0).first; });
  const int shift = shifts[std::ranges::min_element(counts) - counts.begin()];
  const auto [count, pairs] = compare(shift, 0);
  std::array<double, 4> scores{
      accuracy(count),
      accuracy(std::min({compare(shift, 1).first, compare(shift, 2).first, compare(shift, 0.5).first}))};
  if (!truth.metre) return scores;
  double both = 0;
  double either = 1e-9;
  for (const auto& [i, j] : pairs) {
    both += notes[i].downbeat && truth.tune[j].downbeat;
    either += notes[i].downbeat + truth.tune[j].downbeat;
  }
  return {scores[0], scores[1], 2 * both / either,
          indexer::TuneGrid::of(*truth.metre)->metre == read.grid.metre ? 1.0 : 0.0};
}

std::vector<Case> read_cases(store::Database& heard, const std::filesystem::path& folder, std::size_t most) {
  std::map<std::string, store::PieceId> ids;
  for (const store::PieceId id : heard.find()) ids[std::filesystem::path(heard.summary(id)->source).filename()] = id;
  const std::string text = corpora::read_file(folder / "truth.tsv");
  std::vector<std::vector<std::string_view>> rows;
  std::map<std::string_view, std::size_t> ranks;
  for (const std::string_view line : corpora::split(std::string_view(text).substr(text.find('\n')), "\r\n")) {
    const std::vector<std::string_view> row = corpora::split(line, "\t");
    if (ids.contains(std::filesystem::path(row[0]).filename())) ranks[rows.emplace_back(row)[1]] = 0;
  }
  for (std::size_t rank = 0; auto& entry : ranks) entry.second = rank++;
  std::vector<Case> cases;
  for (std::size_t k = 0, count = std::min(most, rows.size()); k < count; ++k) {
    const std::vector<std::string_view>& row = rows[k * rows.size() / count];
    const std::string name = std::filesystem::path(row[0]).filename();
    Case one{name + " " + std::string(row[1]),
             heard.record(ids[name]).piece,
             {},
             row.size() > 2 ? corpora::parse_metre(row[2]) : std::nullopt,
             ranks[row[1]] % 2 == 1};
    std::erase_if(one.piece.notes, [](const corpora::Note& note) { return note.voice != 1; });
    const std::vector<std::vector<double>> notes = fit::read_rows(folder / row[1], ".tsv");
    for (std::size_t i = 0; i < 2 * (notes.size() - 1); ++i) {
      const std::size_t at = i % (notes.size() - 1);
      one.tune.push_back({static_cast<int>(notes[at][1]), notes[at + 1][0] - notes[at][0], notes[at][2] == 1});
    }
    cases.push_back(std::move(one));
  }
  return cases;
}

/// Pitches and gaps count most. The weights replace those for a voice if the cases are hums, and else the others.
double evaluate(const std::vector<Case>& cases, bool held_out, const TuneWeights& weights,
                const indexer::Repertoire& repertoire, int detail) {
  std::array<double, 4> sums{};
  double count = 0;
  for (const Case& truth : cases) {
    if (truth.held_out != held_out) continue;
    indexer::Take take = indexer::take_of(truth.piece, truth.piece.notes);
    if (indexer::is_sung_line(truth.piece) == !truth.metre) take.weights = weights;
    const indexer::ReadTune read = read_tune(take, {}, repertoire);
    const std::array scores = scores_of(truth, read);
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += scores[k];
    ++count;
    if (detail > 1) {
      fmt::print("{} {:.2f} {:4} {} of {} notes, {:.2f} s, spread {:.2f}{}{}\n", truth.name, fmt::join(scores, " "),
                 read.metre.text(), read.reading.notes.size(), take.notes.size(), take.typical_s, take.spread,
                 indexer::is_sung_line(truth.piece) ? ", sung" : "", read.known ? ", known" : "");
    }
  }
  for (double& sum : sums) sum /= count;
  if (detail > 0)
    fmt::print("{} {}: pitches, written, downbeats, metre {:.3f}\n", count, held_out ? "held out" : "fitted",
               fmt::join(sums, " "));
  std::fflush(stdout);
  return sums[0] + 2 * sums[1] + sums[2] / 2 + sums[3] / 4;
}

}  // namespace

int main(int count, char** words) {
  if (count < 5) return std::puts("usage: fit_tunes SWEEPS CASES HEARD.db SET-FOLDER [LIBRARY.db]") >= 0 ? 2 : 1;
  store::Database heard(words[3]);
  const std::vector<Case> cases = read_cases(heard, words[4], std::stoul(words[2]));
  std::optional<store::Database> library;
  const indexer::Repertoire repertoire =
      count > 5 ? indexer::repertoire_of(library.emplace(words[5])) : indexer::Repertoire::built_in();
  TuneWeights best = cases.at(0).metre ? indexer::played_weights : indexer::sung_weights;
  // WEIGHTS="held=3 timing=1.2" starts elsewhere.
  for (const std::string_view setting :
       corpora::split(std::getenv("WEIGHTS") != nullptr ? std::getenv("WEIGHTS") : "")) {
    for (const auto& [name, weight] : weights_by_name) {
      if (setting.starts_with(std::string(name) + "="))
        best.*weight = static_cast<float>(corpora::parse_number(setting.substr(setting.find('=') + 1)).value());
    }
  }
  const int sweeps = std::stoi(words[1]);
  double best_score = evaluate(cases, false, best, repertoire, sweeps == 0 ? 2 : 1);
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    constexpr double least_gain = 0.004;  // less is noise
    for (const auto& [name, weight] : weights_by_name) {
      for (const float factor : {1.35F, 1 / 1.35F}) {
        const float before = best.*weight;
        for (TuneWeights trial = best;; best = trial) {
          trial.*weight *= factor;
          const double score = evaluate(cases, false, trial, repertoire, 0);
          if (score < best_score + least_gain) break;
          best_score = score;
          fmt::print("{}={:.3g} gives {:.3f}\n", name, trial.*weight, score);
        }
        if (best.*weight != before) break;
      }
    }
    for (const auto& [name, weight] : weights_by_name) fmt::print("{}={:.3g} ", name, best.*weight);
    fmt::print("\n");
    evaluate(cases, false, best, repertoire, 1);
  }
  evaluate(cases, true, best, repertoire, 1);
}
