#include "app/text/search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <utility>

#include "blast/significance/statistics.hpp"
#include "corpora/printable.hpp"

namespace musicblast::app {
namespace {

using query::Place;

std::string bars_text(const Place& place) {
  if (!place.first_bar) return "";
  return place.first_bar == place.last_bar ? std::to_string(*place.first_bar)
                                           : fmt::format("{}-{}", *place.first_bar, *place.last_bar);
}

std::string optional_text(fmt::format_string<const double&> format, const std::optional<double>& value) {
  return value ? fmt::format(format, *value) : "";
}

std::vector<std::string> row_of(std::string rank, std::string title, const Place& place, std::string file) {
  const bool whole = place.transposition && std::abs(*place.transposition - std::round(*place.transposition)) < 1e-3;
  return {std::move(rank),
          std::move(title),
          corpora::shortened(corpora::printable(place.part), 16),
          bars_text(place),
          clock_time(place.start_s) + "-" + clock_time(place.end_s),
          whole ? optional_text("{:+.0f}", place.transposition) : optional_text("{:+.1f}", place.transposition),
          optional_text("{:.2f}x", place.tempo_ratio),
          fmt::format("{:.1f}", place.score),
          evalue_text(place.evalue),
          std::move(file)};
}

/// Hits with the same setting of a tune, under the first of them.
std::vector<std::vector<const query::Hit*>> folded(const std::vector<query::Hit>& hits) {
  std::vector<std::vector<const query::Hit*>> groups;
  for (const query::Hit& hit : hits) {
    const auto group =
        std::find_if(groups.begin(), groups.end(), [&](const auto& some) { return some[0]->setting == hit.setting; });
    (group == groups.end() ? groups.emplace_back() : *group).push_back(&hit);
  }
  return groups;
}

/// The query's note, moved to the piece's key, or for a rhythm its onset.
std::string event_text(const blast::Query& query, const Place& place, int index) {
  const blast::Event& event = query.events[index];
  if (!query.pitched()) return fmt::format("{:.2f}", event.onset_s);
  if (event.any_pitch) return "?";
  if (!query.contour)
    return corpora::pitch_name(static_cast<int>(std::lround(event.pitch - place.transposition.value_or(0))));
  const float step = index == 0 ? 0 : event.pitch - query.events[index - 1].pitch;
  return index == 0 ? "*" : step > 0.5F ? "up" : step < -0.5F ? "down" : "same";
}

void print_alignment(const blast::Query& query, const Place& place) {
  constexpr std::size_t columns = 16;
  for (std::size_t first = 0; first < place.pairs.size(); first += columns) {
    std::array<std::string, 3> lines = {"   Query ", "         ", "   Piece "};
    for (std::size_t k = first; k < std::min(first + columns, place.pairs.size()); ++k) {
      const query::Pair& pair = place.pairs[k];
      const std::string event = pair.event < 0 ? "-" : event_text(query, place, pair.event);
      const std::string note = pair.note < 0 ? "-" : corpora::pitch_name(pair.pitch);
      const bool paired = pair.event >= 0 && pair.note >= 0;
      const bool agrees = !place.transposition || event == note || event == "?";
      const bool near =
          paired && std::abs(query.events[pair.event].pitch - place.transposition.value_or(0) - pair.pitch) < 1.5;
      lines[0] +=
          fmt::format(" {:<5}", k > 0 && pair.event >= 0 && pair.event == place.pairs[k - 1].event ? "~" : event);
      lines[1] += fmt::format(" {:<5}", !paired ? "" : agrees ? "|" : near ? ":" : "x");
      lines[2] += fmt::format(" {:<5}", k > 0 && pair.note >= 0 && pair.note == place.pairs[k - 1].note ? "~" : note);
    }
    if (first > 0) fmt::print("\n");
    for (const std::string& line : lines) fmt::print("{}\n", line.substr(0, line.find_last_not_of(' ') + 1));
  }
}

}  // namespace

std::string evalue_text(double evalue) {
  return evalue < 1e-3 ? fmt::format("{:.0e}", evalue)
         : evalue < 10 ? fmt::format("{:.2g}", evalue)
                       : fmt::format("{:.0f}", evalue);
}

AnswerPrinter::AnswerPrinter(OutputFormat format, std::size_t alignments, double evalue)
    : format_(format),
      alignments_(alignments),
      evalue_(evalue),
      tsv_({"query", "rank", "source", "number", "title", "part", "first_bar", "last_bar", "start_s", "end_s",
            "transposition", "tempo_ratio", "score", "evalue"}) {}

void AnswerPrinter::print(const std::string& name, const query::Question& question, const query::Answer& answer) {
  if (format_ == OutputFormat::tsv) return print_tsv(name, answer);
  if (!std::exchange(first_, false)) fmt::print("\n");
  print_text(name, question, answer);
}

void AnswerPrinter::print_tsv(const std::string& name, const query::Answer& answer) {
  int rank = 0;
  for (const query::Hit& hit : answer.hits) {
    ++rank;
    for (const Place& place : hit.places.empty() ? std::span(&hit.best, 1) : std::span(hit.places)) {
      tsv_.add({name, std::to_string(rank), hit.piece.source, std::to_string(hit.piece.number), hit.piece.title,
                place.part, optional_text("{}", place.first_bar), optional_text("{}", place.last_bar),
                fmt::format("{:.3f}", place.start_s), fmt::format("{:.3f}", place.end_s),
                optional_text("{:.2f}", place.transposition), optional_text("{:.3f}", place.tempo_ratio),
                fmt::format("{:.3f}", place.score), fmt::format("{:.4g}", place.evalue)});
    }
  }
  tsv_.print(format_);
}

void AnswerPrinter::print_text(const std::string& name, const query::Question& question,
                               const query::Answer& answer) const {
  const blast::Query& query = question.query;
  fmt::print("Query: {}\n{}, taken as {}{}; searched {}", corpora::shortened(corpora::printable(name), 200),
             counted(query.events.size(), query.pitched() ? "note" : "onset"), query::name_of(question.as),
             question.guessed ? " (a guess; --as sets it)" : "", counted(answer.pieces, "piece"));
  if (answer.rounds > 1) fmt::print(" in {} rounds{}", answer.rounds, answer.converged ? ", which converged" : "");
  fmt::print("\n\n");
  if (answer.hits.empty()) {
    fmt::print("No hit with an E-value up to {}.{}\n", evalue_,
               answer.pieces > 0 ? " Try a longer query, or --evalue inf to see the nearest pieces." : "");
    return;
  }

  const auto groups = folded(answer.hits);
  Table table({">#", "Title", "Part", "Bars", "Time", ">Transp.", ">Tempo", ">Score", ">E-value", "File"});
  for (std::size_t rank = 0; rank < groups.size(); ++rank) {
    const query::Hit& hit = *groups[rank][0];
    std::string title = corpora::shortened(corpora::printable(hit.piece.title), 40);
    if (groups[rank].size() > 1) title += fmt::format(" (+{} identical)", groups[rank].size() - 1);
    table.add(row_of(std::to_string(rank + 1), title, hit.best, std::filesystem::path(hit.piece.source).filename()));
    for (const Place& place : hit.places) {
      if (place.start_s != hit.best.start_s || place.line != hit.best.line)
        table.add(row_of("", "  also at", place, ""));
    }
  }
  table.print(format_);
  if (answer.hits[0].best.evalue > blast::significant_evalue) {
    fmt::print("\nNothing is significant (E <= {}): these may be chance. A longer query would tell more.\n",
               blast::significant_evalue);
  }
  for (std::size_t rank = 0; rank < std::min(alignments_, groups.size()); ++rank) {
    const query::Hit& hit = *groups[rank][0];
    if (rank > 0 && hit.best.evalue > 1) break;
    fmt::print("\n{}. {}{}\n", rank + 1, corpora::printable(hit.piece.title),
               hit.piece.composer.empty() ? "" : " (" + corpora::printable(hit.piece.composer) + ")");
    for (const query::Hit* same : groups[rank]) {
      fmt::print("   {}{}\n", corpora::printable(same->piece.source),
                 same->piece.number > 1 ? fmt::format(", piece {}", same->piece.number) : "");
    }
    print_alignment(query, hit.best);
  }
}

void print_stages(const std::string& name, const blast::StageLog& log) {
  std::fflush(stdout);
  fmt::print(stderr, "Stages of {}\n", corpora::printable(name));
  for (const auto& stage : log.stages())
    fmt::print(stderr, "  {:<24}{:>10} {:<10}{:>9.2f} ms\n", stage.name, stage.kept, stage.unit, stage.ms);
}

}  // namespace musicblast::app
