#include "app/text/align.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "corpora/printable.hpp"
#include "corpora/spelling.hpp"

namespace musicblast::app {
namespace {

using query::Alignment;
using query::Verdict;

constexpr std::size_t most_rows = 16;

std::string bars(const Alignment& alignment, indexer::TimedPlace start, indexer::TimedPlace end) {
  return fmt::format("{}-{}", query::bar_of(alignment.score, start.quarters).number,
                     query::bar_of(alignment.score, std::max(start.quarters, end.quarters - 1e-6)).number);
}

void print_route(const Alignment& alignment) {
  std::vector<std::string> stretches;
  for (const query::Pass& pass : alignment.passes) {
    if (!pass.places.empty()) stretches.push_back(bars(alignment, pass.places.front(), pass.places.back()));
  }
  if (stretches.size() > most_rows) {
    stretches.resize(most_rows);
    stretches.emplace_back("…");
  }
  fmt::print("Played        bars {}", fmt::join(stretches, ", then "));
  if (const int part = alignment.matching.part; part >= 0) {
    const std::string& name = alignment.score.parts[static_cast<std::size_t>(part)].name;
    fmt::print(", of part {}{}", part + 1, name.empty() ? "" : " (" + corpora::printable(name) + ")");
  }
  if (alignment.matching.transposition != 0)
    fmt::print(", transposed by {:+} semitones", alignment.matching.transposition);
  fmt::print("\n");
}

void print_tempo(const Alignment& alignment) {
  Table table({">Bars", ">From", ">Tempo", ""});
  std::size_t rows = 0;
  for (const query::Pass& pass : alignment.passes) {
    for (std::size_t i = 0; i < pass.curve.size() && rows++ < most_rows; ++i) {
      const indexer::TempoSegment& segment = pass.curve[i];
      const bool level = segment.start_qpm == segment.end_qpm;
      std::vector<std::string> remarks;
      if (segment.sudden)
        remarks.emplace_back(segment.start_qpm > pass.curve[i - 1].end_qpm ? "suddenly faster" : "suddenly slower");
      if (!level) remarks.emplace_back(segment.end_qpm > segment.start_qpm ? "speeding up" : "slowing down");
      table.add({bars(alignment, segment.start, segment.end), clock_time(segment.start.time_s),
                 level ? fmt::format("{:.0f}", segment.start_qpm)
                       : fmt::format("{:.0f} to {:.0f}", segment.start_qpm, segment.end_qpm),
                 fmt::format("{}", fmt::join(remarks, ", then "))});
    }
  }
  if (rows < 2) return;
  fmt::print("\n");
  table.print(OutputFormat::text);
  if (rows > most_rows) fmt::print("… and more; --format json has them all\n");
}

/// The bars with the most wrong and missed notes, which are the ones to practise.
void print_slips(const Alignment& alignment) {
  constexpr std::size_t most_bars = 8;
  constexpr std::size_t most_each = 4;
  std::map<int, std::vector<std::string>> slips;
  for (const query::Link& link : alignment.matching.links) {
    if (link.verdict != Verdict::wrong && link.verdict != Verdict::missed) continue;
    const corpora::Note& note = alignment.score.notes[link.written];
    const int shift = alignment.matching.transposition;
    const std::string written = note.step == 0 || shift != 0
                                    ? corpora::pitch_name(note.pitch + shift)
                                    : corpora::spelling_name({note.step, note.alter}) +
                                          std::to_string(corpora::octave_of(note.pitch, note.alter));
    slips[query::bar_of(alignment.score, note.position.value()).number].push_back(
        link.verdict == Verdict::missed
            ? "no " + written
            : corpora::pitch_name(alignment.performance.notes[link.played].pitch) + " for " + written);
  }
  std::vector<std::pair<int, std::vector<std::string>>> worst(slips.begin(), slips.end());
  std::ranges::stable_sort(worst, std::greater(), [](const auto& bar) { return bar.second.size(); });
  worst.resize(std::min(worst.size(), most_bars));
  std::ranges::sort(worst);
  if (worst.empty()) return;
  Table table({">Bar", ">Slips", ""});
  for (const auto& [bar, notes] : worst) {
    table.add({std::to_string(bar), std::to_string(notes.size()),
               fmt::format("{}{}", fmt::join(std::span(notes).first(std::min(notes.size(), most_each)), ", "),
                           notes.size() > most_each ? ", …" : "")});
  }
  fmt::print("\n");
  table.print(OutputFormat::text);
}

std::string decimal(std::optional<double> value, int decimals) {
  return value ? fmt::format("{:.{}f}", *value, decimals) : "";
}

}  // namespace

void print_alignment(const Alignment& alignment, std::string_view name) {
  const query::Summary summary = query::summarise(alignment);
  fmt::print("{}\n", corpora::printable(name));
  print_route(alignment);
  fmt::print("Notes         {} matched, {} wrong, {} missed, {} extra, {} in ornaments\n",
             alignment.count(Verdict::matched), alignment.count(Verdict::wrong), alignment.count(Verdict::missed),
             alignment.count(Verdict::extra), alignment.count(Verdict::ornament));
  fmt::print("Tempo         {:.0f} quarters a minute, varying by {:.0f}% from bar to bar\n", summary.qpm,
             100 * summary.tempo_deviation);
  fmt::print("Timing        typically {:.0f} ms off the tempo curve{}\n", 1000 * summary.timing_s,
             summary.spread_s > 0 ? fmt::format("; chords spread over {:.0f} ms", 1000 * summary.spread_s) : "");
  fmt::print("Articulation  notes held for {:.0f}% of their length\n", 100 * summary.articulation);
  fmt::print("Loudness      velocity {:.0f}, with a range of {:.0f}\n", summary.velocity, summary.velocity_range);
  if (alignment.has_intonation) {
    fmt::print(
        "Intonation    typically {:.0f} cents off in {}; the reference goes from {:+.0f} to {:+.0f} cents of A = {:g} "
        "Hz\n",
        summary.cents, corpora::printable(alignment.tuning.name()), summary.first_drift_cents, summary.last_drift_cents,
        alignment.a4_hz);
  }
  print_tempo(alignment);
  print_slips(alignment);
}

void print_comparison(std::span<const Alignment> alignments, std::span<const std::string> names) {
  Table table({"Performance", ">Matched", ">Wrong", ">Missed", ">Extra", ">Tempo", ">Varies", ">Timing", ">Spread",
               ">Held", ">Velocity", ">Cents"});
  for (std::size_t i = 0; i < alignments.size(); ++i) {
    const query::Summary summary = query::summarise(alignments[i]);
    const auto count = [&](Verdict verdict) { return std::to_string(alignments[i].count(verdict)); };
    table.add({names[i], count(Verdict::matched), count(Verdict::wrong), count(Verdict::missed), count(Verdict::extra),
               decimal(summary.qpm, 0), decimal(100 * summary.tempo_deviation, 0) + "%",
               decimal(1000 * summary.timing_s, 0) + " ms", decimal(1000 * summary.spread_s, 0) + " ms",
               decimal(100 * summary.articulation, 0) + "%", decimal(summary.velocity, 0),
               alignments[i].has_intonation ? decimal(summary.cents, 0) : ""});
  }
  table.print(OutputFormat::text);
}

void print_note_rows(std::span<const Alignment> alignments, std::span<const std::string> names) {
  constexpr std::size_t written_end = 7, played_end = 11, columns = 16;
  Table table({"source", "pass", "verdict", "score_id", "bar", "position", "score_pitch", "onset_s", "duration_s",
               "pitch", "velocity", "timing_s", "articulation", "spread_s", "cents", "drift_cents"});
  for (std::size_t which = 0; which < alignments.size(); ++which) {
    const Alignment& alignment = alignments[which];
    for (std::size_t i = 0; i < alignment.matching.links.size(); ++i) {
      const query::Link& link = alignment.matching.links[i];
      std::vector<std::string> row = {names[which], std::to_string(link.pass + 1),
                                      std::string(query::name_of(link.verdict))};
      if (link.written != query::no_note) {
        const corpora::Note& note = alignment.score.notes[link.written];
        row.insert(row.end(), {note.id, std::to_string(query::bar_of(alignment.score, note.position.value()).number),
                               decimal(note.position.value(), 4), std::to_string(note.pitch)});
      }
      row.resize(written_end);
      if (link.played != query::no_note) {
        const corpora::Note& note = alignment.performance.notes[link.played];
        row.insert(row.end(), {decimal(note.onset_s, 4), decimal(note.duration_s, 4), std::to_string(note.pitch),
                               std::to_string(note.velocity)});
      }
      row.resize(played_end);
      if (const std::optional<query::Expression>& expression = alignment.expressions[i]) {
        row.insert(row.end(), {decimal(expression->timing_s, 4), decimal(expression->articulation, 3),
                               decimal(expression->spread_s, 4), decimal(expression->cents, 1),
                               decimal(expression->drift_cents, 1)});
      }
      row.resize(columns);
      table.add(std::move(row));
    }
  }
  table.print(OutputFormat::tsv);
}

}  // namespace musicblast::app
