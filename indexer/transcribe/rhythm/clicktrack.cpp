#include "indexer/transcribe/rhythm/clicktrack.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "blast/quantile.hpp"
#include "corpora/written.hpp"
#include "indexer/transcribe/rhythm/chords.hpp"
#include "indexer/transcribe/rhythm/first_tempo.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Note;
using corpora::Piece;
using corpora::Quarters;

constexpr double on_grid_quarters = 0.011;  // one tick of 96 to the quarter
constexpr std::size_t end_tempo_points = 6;

double interpolate(std::span<const double> xs, std::span<const double> ys, double x) {
  std::size_t high = std::clamp<std::size_t>(count_below(xs, x), 1, xs.size() - 1);
  std::size_t low = high - 1;
  if (x < xs.front()) high = std::min(end_tempo_points, xs.size() - 1);
  if (x > xs.back()) low = high - std::min(end_tempo_points, high);
  return ys[low] + (x - xs[low]) * (ys[high] - ys[low]) / (xs[high] - xs[low]);
}

/// Whether a file has only the tempo and the metre that every file starts with, while its music keeps another beat. At
/// 90 beats a minute, steady sixteenths would pass for triplets of that idle grid. True triplets and dotted notes have
/// their weight on the beat.
bool has_idle_grid(const Piece& piece) {
  constexpr double plain_log2_reach = 0.12;
  constexpr double least_weight_on_beat = 0.45;
  constexpr std::size_t fewest_notes = 64;
  const auto is_default = [](const corpora::Tempo& tempo) { return std::abs(tempo.quarters_per_minute - 120) < 0.01; };
  if (piece.notes.size() < fewest_notes || !std::ranges::all_of(piece.tempi, is_default)) return false;
  if (!piece.bars.empty() && piece.bars[0].metre != corpora::Metre()) return false;
  if (std::abs(std::remainder(std::log2(commonest_ioi_s(chords_of(piece.notes))), 1.0)) < plain_log2_reach)
    return false;
  std::complex<double> sum;
  double weights = 0;
  for (const Note& note : piece.notes) {
    const double weight = std::min(note.duration_s, 1.0);
    sum += std::polar(weight, 2 * std::numbers::pi * note.position.value());
    weights += weight;
  }
  return std::abs(sum) < least_weight_on_beat * weights;
}

}  // namespace

Clicktrack::Clicktrack(const Piece& piece) {
  std::vector<std::pair<double, double>> points;
  for (const Note& note : piece.notes) {
    if (!note.grace) points.emplace_back(note.position.value(), note.onset_s);
  }
  std::ranges::sort(points);
  for (auto first = points.begin(); first != points.end();) {
    // Later notes at one place are the rest of an arpeggio or a trill.
    constexpr double arpeggio_s = 0.1;
    const auto late = std::find_if(first, points.end(), [&](const auto& point) {
      return point.first != first->first || point.second > first->second + arpeggio_s;
    });
    const double time_s = ((first + (late - first) / 2)->second + (first + (late - first - 1) / 2)->second) / 2;
    if (times_s_.empty() || time_s > times_s_.back()) {
      positions_.push_back(first->first);
      times_s_.push_back(time_s);
    }
    first = std::find_if(late, points.end(), [&](const auto& point) { return point.first != first->first; });
  }
  while (positions_.size() < 2) {
    positions_.push_back(positions_.empty() ? 0 : positions_.back() + 1);
    times_s_.push_back(times_s_.empty() ? 0 : times_s_.back() + 0.5);
  }
}

Clicktrack::Clicktrack(std::span<const double> clicks_s) : times_s_(clicks_s.begin(), clicks_s.end()) {
  for (std::size_t i = 0; i < clicks_s.size(); ++i) positions_.push_back(static_cast<double>(i));
}

double Clicktrack::seconds_at(double position) const { return interpolate(positions_, times_s_, position); }
double Clicktrack::position_at(double time_s) const { return interpolate(times_s_, positions_, time_s); }

std::vector<double> cleaned_clicks(std::vector<double> clicks_s) {
  constexpr double bounce_s = 0.08;
  constexpr std::size_t reach = 5;
  constexpr long most_missed = 64;
  std::ranges::sort(clicks_s);
  clicks_s.erase(std::unique(clicks_s.begin(), clicks_s.end(), [](double a, double b) { return b - a < bounce_s; }),
                 clicks_s.end());
  std::vector<double> clean(clicks_s.begin(), clicks_s.begin() + !clicks_s.empty());
  for (std::size_t i = 1; i < clicks_s.size(); ++i) {
    const std::size_t first = i - std::min(i, reach);
    std::vector<double> gaps_s;
    for (std::size_t k = first; k < std::min(i + reach, clicks_s.size() - 1); ++k)
      gaps_s.push_back(clicks_s[k + 1] - clicks_s[k]);
    const double usual_s = blast::quantile(std::move(gaps_s));
    const double from_s = clean.back();
    const double gap = (clicks_s[i] - from_s) / usual_s;
    // Up to 1.75 times the usual gap is a broadened beat, not a missed one.
    const long beats = gap < 0.4 ? 0 : std::clamp(std::lround(gap - 0.25), 1L, most_missed);
    for (long beat = 1; beat <= beats; ++beat)
      clean.push_back(from_s + (clicks_s[i] - from_s) * static_cast<double>(beat) / static_cast<double>(beats));
  }
  return clean;
}

std::vector<Beat> beats_of(const Piece& piece) {
  std::vector<Beat> beats;
  if (piece.notes.empty()) return beats;
  const Clicktrack track(piece);
  const auto [first, last] = std::ranges::minmax_element(piece.notes, {}, &Note::position);
  for (const corpora::Bar& bar : piece.bars) {
    const Quarters beat = bar.metre.beat_length();
    const bool upbeat = &bar == piece.bars.data() && piece.bars.size() > 1 && bar.length < bar.metre.bar_length();
    Quarters position = upbeat ? bar.position + bar.length - bar.metre.bar_length() : bar.position;
    for (int count = 1; position < bar.position + bar.length && position <= last->position; ++count, position += beat) {
      if (position >= first->position) beats.push_back({track.seconds_at(position.value()), bar.number, count});
      corpora::check_size(beats.size());
    }
  }
  return beats;
}

std::optional<double> lag_behind_own_click(const Piece& piece) {
  // Rayleigh's test, of where the chords fall within some division of the quarter note.
  constexpr double least_concentration = 0.33;
  constexpr double least_evidence = 7;
  if (piece.timing != corpora::Timing::sequenced || has_idle_grid(piece)) return std::nullopt;
  const std::vector<Chord> chords = chords_of(piece.notes);
  const auto count = static_cast<double>(chords.size());
  double best = std::max(least_concentration, std::sqrt(least_evidence / count));
  std::optional<double> lag;
  for (const int division : {1, 2, 3, 4, 6}) {
    std::complex<double> sum;
    for (const Chord& chord : chords) {
      sum += std::polar(1.0,
                        2 * std::numbers::pi * division * piece.notes[chord.first + chord.size() / 2].position.value());
    }
    if (std::abs(sum) / count > best) {
      best = std::abs(sum) / count;
      lag = std::arg(sum) / (2 * std::numbers::pi * division);
    }
  }
  return lag;
}

bool is_quantised(const Piece& piece) {
  const auto on_grid = std::ranges::count_if(piece.notes, [](const Note& note) {
    return std::abs(std::remainder(note.position.value(), 1 / 8.0)) < on_grid_quarters ||
           std::abs(std::remainder(note.position.value(), 1 / 6.0)) < on_grid_quarters;
  });
  return piece.timing == corpora::Timing::sequenced &&
         static_cast<double>(on_grid) >= 0.9 * static_cast<double>(piece.notes.size()) && !has_idle_grid(piece);
}

Quarters simplest_near(double quarters, double tolerance) {
  Quarters nearest;
  for (const int division : {1, 2, 4, 3, 8, 6, 16, 12, 24}) {
    const Quarters candidate(std::llround(quarters * division), division);
    if (std::abs(candidate.value() - quarters) <= tolerance) return candidate;
    if (division == 1 || std::abs(candidate.value() - quarters) < std::abs(nearest.value() - quarters))
      nearest = candidate;
  }
  return nearest;
}

}  // namespace musicblast::indexer
