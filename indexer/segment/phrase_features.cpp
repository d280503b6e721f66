#include "indexer/segment/phrase_features.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "blast/quantile.hpp"

namespace musicblast::indexer {
namespace {

constexpr std::size_t longest_lag = 128;  ///< notes between a passage and its repeat

/// For each note, the lengths of repeated passages in one kind of symbol.
struct Repetition {
  std::vector<std::uint8_t> starting;  ///< the longest that starts here and no earlier
  std::vector<std::uint8_t> ending;    ///< the longest that ends just before
  std::vector<std::uint8_t> opening;   ///< how far the notes from here follow the line's first

  explicit Repetition(std::span<const int> symbols)
      : starting(symbols.size() + 1), ending(symbols.size() + 1), opening(symbols.size() + 1) {
    constexpr std::size_t shortest = 3;
    const auto raise = [](std::uint8_t& value, std::size_t length) {
      value = std::max(value, static_cast<std::uint8_t>(std::min<std::size_t>(length, UINT8_MAX)));
    };
    for (std::size_t lag = shortest; lag < std::min(symbols.size(), longest_lag); ++lag) {
      for (std::size_t end = 0, length = 0; end + lag <= symbols.size(); ++end) {
        const bool same = end + lag < symbols.size() && symbols[end] == symbols[end + lag];
        if (length >= shortest && !same) {
          raise(starting[end - length], length), raise(starting[end - length + lag], length);
          raise(ending[end], length), raise(ending[end + lag], length);
          if (end == length) raise(opening[lag], length);
        }
        length = (length + 1) * static_cast<std::size_t>(same);
      }
    }
  }
};

float length_feature(std::uint8_t notes) { return static_cast<float>(notes) / static_cast<float>(notes + 6); }

/// Where each note lies in bars from the piece's start. Empty unless the notes follow the bars.
std::vector<double> bar_places(const corpora::Piece& piece, std::span<const std::uint32_t> line) {
  if (piece.bars.empty() || piece.timing == corpora::Timing::performed) return {};
  std::vector<double> places;
  std::size_t bar = 0;
  std::size_t on_grid = 0;
  double whole_bars = 0;  // a bar that a repeat sign splits in two counts once
  double before = piece.bars[0].metre.bar_length().value() - piece.bars[0].length.value();
  for (const std::uint32_t index : line) {
    const double position = piece.notes[index].position.value();
    for (; bar + 1 < piece.bars.size() && piece.bars[bar + 1].position.value() <= position; ++bar) {
      before += piece.bars[bar].length.value();
      if (before < piece.bars[bar].metre.bar_length().value() - 1e-6) continue;
      before = 0;
      ++whole_bars;
    }
    const double within = before + position - piece.bars[bar].position.value();
    places.push_back(whole_bars + within / piece.bars[bar].metre.bar_length().value());
    on_grid += std::abs(within * 12 - std::floor(within * 12 + 0.5)) < 0.1 ? 1 : 0;
  }
  return 4 * on_grid > 3 * line.size() ? places : std::vector<double>();
}

}  // namespace

std::vector<float> phrase_features(const corpora::Piece& piece, std::span<const std::uint32_t> line) {
  const std::size_t count = line.size();
  if (count == 0) return {};
  const auto note = [&](std::size_t i) -> const corpora::Note& { return piece.notes[line[i]]; };
  std::vector<float> steps(count);
  double mean_pitch = 0;
  for (std::size_t i = 0; i < count; ++i) {
    steps[i] =
        static_cast<float>(std::max(1e-3, i + 1 < count ? note(i + 1).onset_s - note(i).onset_s : note(i).duration_s));
    mean_pitch += note(i).pitch / static_cast<double>(count);
  }
  const float typical_s = blast::median(steps);
  std::vector<int> rhythm(count);
  std::vector<int> tune(count);
  std::vector<int> contour(count);
  std::vector<float> lengths(count);
  for (std::size_t i = 0; i < count; ++i) {
    lengths[i] = std::clamp(std::log2(steps[i] / typical_s), -3.0F, 4.0F);
    rhythm[i] = static_cast<int>(2 * lengths[i] + 8.5F);
    tune[i] = 32 * note(i).pitch + rhythm[i];
    const int interval = i + 1 < count ? note(i + 1).pitch - note(i).pitch : 0;
    contour[i] = 3 * rhythm[i] + std::clamp(interval, -1, 1);
  }
  const Repetition in_rhythm(rhythm), in_tune(tune), in_contour(contour);
  const std::vector<double> places = bar_places(piece, line);

  std::vector<float> features;
  features.reserve(count * phrase_feature_count);
  for (std::size_t i = 0; i < count; ++i) {
    const auto interval = static_cast<float>(i == 0 ? 0 : std::clamp(note(i).pitch - note(i - 1).pitch, -15, 15));
    const auto rest = static_cast<float>(std::clamp(1 - note(i).duration_s / steps[i], 0.0, 1.0));
    const int degree = ((note(i).pitch - note(count - 1).pitch) % 12 + 12) % 12;
    const auto nearness = [](std::size_t notes) { return 8 / static_cast<float>(notes + 8); };
    const auto flag = [](bool value) { return value ? 1.0F : 0.0F; };
    const auto in_phase = [&](double bars) {
      const double cycles = places.empty() ? 0.5 : (places[i] - places[0]) / bars;
      return flag(std::abs(cycles - std::floor(cycles + 0.5)) < 0.01);
    };
    const auto in_bar = static_cast<float>(places.empty() ? 0 : places[i] - std::floor(places[i] + 1e-6));
    const std::array<float, phrase_feature_count> values = {
        lengths[i], rest < 0.2F ? 0 : 2 * rest, interval / 6, std::abs(interval) / 4, flag(interval == 0),
        static_cast<float>(note(i).pitch - mean_pitch) / 6, flag(degree == 0), flag(degree == 7), nearness(i),
        nearness(count - 1 - i), length_feature(in_rhythm.starting[i]), length_feature(in_rhythm.opening[i]),
        length_feature(in_tune.starting[i]), length_feature(in_tune.ending[i]), length_feature(in_tune.opening[i]),
        length_feature(in_contour.starting[i]), length_feature(in_contour.ending[i]),
        // Metre comes last, where the fit can blank it to learn to do without.
        flag(!places.empty()), flag(!places.empty() && in_bar < 0.01F), in_bar, in_phase(0.5), in_phase(1), in_phase(2),
        in_phase(4)};
    features.insert(features.end(), values.begin(), values.end());
  }
  return features;
}

}  // namespace musicblast::indexer
