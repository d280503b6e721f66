#include "query/align/align.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "blast/quantile.hpp"

namespace musicblast::query {
namespace {

using blast::quantile;
using corpora::Note;
using corpora::Piece;
using indexer::TimedPlace;

/// The median of the values within `reach` of each.
std::vector<double> running_median(const std::vector<double>& values, std::size_t reach) {
  std::vector<double> medians(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    medians[i] =
        quantile({values.data() + i - std::min(i, reach), values.data() + std::min(values.size(), i + reach + 1)});
  }
  return medians;
}

/// A recording may serve as the score: its seconds are then read as 4/4 at 120 quarters a minute.
void complete(Piece& score) {
  if (score.timing == corpora::Timing::performed || score.bars.empty()) {
    constexpr std::int64_t grid = 96;
    for (Note& note : score.notes) {
      note.position = {std::llround(2 * grid * note.onset_s), grid};
      note.length = {std::llround(2 * grid * note.duration_s), grid};
    }
    score.bars.clear();
    for (int bar = 0; bar == 0 || corpora::Quarters(4 * bar) <= score.notes.back().position; ++bar) {
      score.bars.push_back({.onset_s = 2.0 * bar, .position = 4 * bar, .length = 4, .number = bar + 1, .written = bar});
    }
  }
  for (std::size_t i = 0; i < score.notes.size(); ++i) {
    if (score.notes[i].id.empty()) score.notes[i].id = "note" + std::to_string(i + 1);
  }
}

bool is_paired(const Link& link) { return link.verdict == Verdict::matched || link.verdict == Verdict::wrong; }

/// The onsets of the notes that were played for each position, without grace notes.
using Chords = std::map<double, std::vector<double>>;

/// The seconds that the curve takes from its start to each place.
std::vector<double> curve_times(const Pass& pass) {
  std::vector<double> times_s = {0};
  auto segment = pass.curve.begin();
  for (std::size_t i = 1; i < pass.places.size(); ++i) {
    const double middle = (pass.places[i - 1].quarters + pass.places[i].quarters) / 2;
    while (segment + 1 != pass.curve.end() && segment->end.quarters < middle) ++segment;
    times_s.push_back(times_s.back() +
                      60 * (pass.places[i].quarters - pass.places[i - 1].quarters) / segment->qpm_at(middle));
  }
  return times_s;
}

/// When the curve has each place, once it is tied to the playing nearby: a pause must not make all later notes late.
std::vector<TimedPlace> expected_places(const Pass& pass) {
  constexpr std::size_t reach = 4;
  const std::vector<double> times_s = curve_times(pass);
  std::vector<TimedPlace> expected = pass.places;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    const std::size_t each_way = std::min({reach, i, expected.size() - 1 - i});
    double lag_s = 0;
    for (std::size_t near = i - each_way; near <= i + each_way; ++near)
      lag_s += pass.places[near].time_s - times_s[near];
    expected[i].time_s = times_s[i] + lag_s / static_cast<double>(2 * each_way + 1);
  }
  return expected;
}

void measure_timing(Alignment& alignment, Pass& pass) {
  const std::span links = std::span(alignment.matching.links).first(pass.end_link);
  Chords chords;
  for (const Link& link : links.subspan(pass.first_link)) {
    if (!is_paired(link) || alignment.score.notes[link.written].grace) continue;
    chords[alignment.score.notes[link.written].position.value()].push_back(
        alignment.performance.notes[link.played].onset_s);
  }
  for (const auto& [quarters, onsets_s] : chords) {
    const double time_s = quantile(onsets_s);
    if (pass.places.empty() || time_s > pass.places.back().time_s) pass.places.push_back({quarters, time_s});
  }
  pass.curve = indexer::tempo_curve(bar_lines(alignment.score, pass));
  const std::vector<TimedPlace> expected = pass.curve.empty() ? std::vector<TimedPlace>() : expected_places(pass);
  for (std::size_t i = pass.first_link; i < links.size(); ++i) {
    if (!is_paired(links[i])) continue;
    const Note& written = alignment.score.notes[links[i].written];
    const Note& played = alignment.performance.notes[links[i].played];
    const double quarters = written.position.value();
    Expression& expression = alignment.expressions[i].emplace();
    if (!written.grace) {
      const auto [first_s, last_s] = std::ranges::minmax(chords[quarters]);
      expression.spread_s = last_s - first_s;
    }
    if (expected.empty()) continue;
    expression.timing_s = played.onset_s - indexer::time_at(expected, quarters);
    const double due_s =
        indexer::time_at(pass.places, quarters + written.length.value()) - indexer::time_at(pass.places, quarters);
    if (due_s > 0) expression.articulation = played.duration_s / due_s;
  }
}

/// A wrong note has an error too, but says nothing of the singer's reference.
void measure_intonation(Alignment& alignment) {
  constexpr std::size_t drift_reach = 6;
  const double reference = 12 * std::log2(alignment.a4_hz / 440) + alignment.matching.transposition;
  std::vector<double> errors;
  for (std::size_t i = 0; i < alignment.expressions.size(); ++i) {
    if (!alignment.expressions[i]) continue;
    const Link& link = alignment.matching.links[i];
    const Note& sung = alignment.performance.notes[link.played];
    const double cents =
        100 * (sung.pitch - reference - alignment.tuning.target(alignment.score.notes[link.written])) + sung.cents;
    alignment.expressions[i]->cents = cents;
    if (link.verdict == Verdict::matched) errors.push_back(cents);
  }
  const std::vector<double> drift = running_median(errors, drift_reach);
  for (std::size_t i = 0, next = 0; i < alignment.expressions.size(); ++i) {
    if (alignment.matching.links[i].verdict == Verdict::matched) alignment.expressions[i]->drift_cents = drift[next++];
  }
}

}  // namespace

std::string_view name_of(Verdict verdict) {
  constexpr std::array names = {"matched", "wrong", "ornament", "missed", "extra"};
  return names[static_cast<std::size_t>(verdict)];
}

std::size_t Alignment::count(Verdict verdict) const {
  return static_cast<std::size_t>(std::ranges::count(matching.links, verdict, &Link::verdict));
}

const corpora::Bar& bar_of(const Piece& score, double quarters) {
  const auto position = [](const corpora::Bar& bar) { return bar.position.value(); };
  return *std::prev(std::ranges::upper_bound(score.bars.begin() + 1, score.bars.end(), quarters, {}, position));
}

std::vector<TimedPlace> bar_lines(const Piece& score, const Pass& pass) {
  constexpr double shortest_quarters = 1;  // a scrap of a bar has no tempo of its own
  if (pass.places.size() < 2) return {};
  std::vector<TimedPlace> lines = {pass.places.front()};
  for (const corpora::Bar& bar :
       std::span(&bar_of(score, lines[0].quarters), &bar_of(score, pass.places.back().quarters) + 1)) {
    const double quarters = bar.position.value();
    if (quarters - lines.back().quarters > shortest_quarters &&
        pass.places.back().quarters - quarters > shortest_quarters) {
      lines.push_back({quarters, indexer::time_at(pass.places, quarters)});
    }
  }
  lines.push_back(pass.places.back());
  return lines;
}

Alignment analyse(Piece score, Piece performance, Matching matching, const AlignOptions& options) {
  complete(score);
  Alignment alignment{.score = std::move(score),
                      .performance = std::move(performance),
                      .matching = std::move(matching),
                      .tuning = options.tuning,
                      .a4_hz = options.a4_hz};
  const std::vector<Link>& links = alignment.matching.links;
  alignment.expressions.resize(links.size());
  for (std::size_t begin = 0, end = 0; begin < links.size(); begin = end) {
    while (end < links.size() && links[end].pass == links[begin].pass) ++end;
    measure_timing(alignment, alignment.passes.emplace_back(Pass{.first_link = begin, .end_link = end}));
  }
  alignment.has_intonation = is_heard_line(alignment.performance);
  if (alignment.has_intonation) measure_intonation(alignment);
  return alignment;
}

Alignment align(Piece score, Piece performance, const AlignOptions& options) {
  Matching matching = match_notes(score, performance, options.matching);
  return analyse(std::move(score), std::move(performance), std::move(matching), options);
}

Summary summarise(const Alignment& alignment) {
  std::vector<double> timings, articulations, spreads, velocities, errors, drifts;
  for (std::size_t i = 0; i < alignment.expressions.size(); ++i) {
    const std::optional<Expression>& expression = alignment.expressions[i];
    if (!expression) continue;
    timings.push_back(std::abs(expression->timing_s));
    velocities.push_back(alignment.performance.notes[alignment.matching.links[i].played].velocity);
    if (expression->articulation > 0) articulations.push_back(expression->articulation);
    if (expression->spread_s > 0) spreads.push_back(expression->spread_s);
    if (!expression->drift_cents) continue;
    errors.push_back(std::abs(*expression->cents - *expression->drift_cents));
    drifts.push_back(*expression->drift_cents);
  }
  double quarters = 0, length_s = 0, bars = 0, sum = 0, squares = 0;
  for (const Pass& pass : alignment.passes) {
    const std::vector<TimedPlace> lines = bar_lines(alignment.score, pass);
    for (std::size_t i = 1; i < lines.size(); ++i, ++bars) {
      const double bar_quarters = lines[i].quarters - lines[i - 1].quarters,
                   bar_s = lines[i].time_s - lines[i - 1].time_s;
      const double log_tempo = std::log(bar_quarters / bar_s);
      quarters += bar_quarters, length_s += bar_s, sum += log_tempo, squares += log_tempo * log_tempo;
    }
  }
  return {.qpm = bars > 0 ? 60 * quarters / length_s : 0,
          .tempo_deviation = bars > 0 ? std::sqrt(std::max(0.0, squares / bars - sum * sum / bars / bars)) : 0,
          .timing_s = quantile(timings),
          .articulation = quantile(articulations),
          .spread_s = quantile(spreads),
          .velocity = quantile(velocities),
          .velocity_range = quantile(velocities, 0.9) - quantile(velocities, 0.1),
          .cents = quantile(errors),
          .first_drift_cents = drifts.empty() ? 0 : drifts.front(),
          .last_drift_cents = drifts.empty() ? 0 : drifts.back()};
}

}  // namespace musicblast::query
