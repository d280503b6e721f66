#include "app/text/search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <utility>

#include "app/text/query_map.hpp"
#include "blast/significance/statistics.hpp"
#include "corpora/layout/strands.hpp"
#include "corpora/printable.hpp"

namespace musicblast::app {
namespace {

using query::Place;

/// The first of a field's values, cut to fit a column.
std::string cell_of(std::string_view values, std::size_t columns) {
  return corpora::shortened(corpora::printable(values.substr(0, values.find('\n'))), columns);
}

/// Leaves out the columns in which no row has anything.
void print_filled(const std::vector<std::string>& heads, const std::vector<std::vector<std::string>>& rows) {
  const auto filled = [&](const std::vector<std::string>& cells) {
    std::vector<std::string> kept;
    for (std::size_t column = 0; column < cells.size(); ++column) {
      if (std::ranges::any_of(rows, [&](const auto& row) { return !row[column].empty(); }))
        kept.push_back(cells[column]);
    }
    return kept;
  };
  Table table(filled(heads));
  for (const std::vector<std::string>& row : rows) table.add(filled(row));
  table.print(OutputFormat::text);
}

std::string optional_text(fmt::format_string<const double&> format, const std::optional<double>& value) {
  return value ? fmt::format(format, *value) : "";
}

std::vector<std::string> row_of(std::string rank, std::string title, const Place& place,
                                const store::PieceSummary& piece = {}) {
  const bool whole = place.transposition && std::abs(*place.transposition - std::round(*place.transposition)) < 1e-3;
  return {std::move(rank),
          std::move(title),
          cell_of(piece.card.type, 12),
          cell_of(piece.card.book, 24),
          cell_of(place.part, 16),
          place.bars ? place.bars->numbers() : "",
          clock_time(place.start_s) + "-" + clock_time(place.end_s),
          whole ? optional_text("{:+.0f}", place.transposition) : optional_text("{:+.1f}", place.transposition),
          optional_text("{:.2f}x", place.tempo_ratio),
          fmt::format("{:.1f}", place.score),
          evalue_text(place.evalue),
          std::filesystem::path(piece.source).filename()};
}

/// Hits with the same setting of a tune, under the first of them. The settings of one tune follow one another.
std::vector<std::vector<const query::Hit*>> folded(const std::vector<query::Hit>& hits) {
  std::vector<std::vector<const query::Hit*>> groups;
  for (const query::Hit& hit : hits) {
    const auto group =
        std::find_if(groups.begin(), groups.end(), [&](const auto& some) { return some[0]->setting == hit.setting; });
    (group == groups.end() ? groups.emplace_back() : *group).push_back(&hit);
  }
  std::ranges::stable_sort(groups, {}, [](const auto& group) { return group[0]->tune; });
  return groups;
}

/// The query's note, moved to the piece's key, or for a rhythm its onset.
std::string event_text(const blast::Query& query, const Place& place, const query::Pair& pair) {
  const int index = pair.event;
  const blast::Event& event = query.events[index];
  if (!query.pitched()) return fmt::format("{:.2f}", event.onset_s);
  if (event.any_pitch) return "?";
  if (query.any_octave && pair.note >= 0) {
    const double apart = event.pitch - place.transposition.value_or(0) - pair.pitch;
    return corpora::pitch_name(pair.pitch + static_cast<int>(std::lround(std::remainder(apart, 12))));
  }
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
      const std::string event = pair.event < 0 ? "-" : event_text(query, place, pair);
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

void print_reading(const query::Question& question) {
  constexpr std::size_t most_names = 24;
  if (question.read_as.empty()) return;
  const std::vector<corpora::Note>& notes = question.understood.notes;
  std::string names;
  for (const corpora::Note& note : std::span(notes).first(std::min(notes.size(), most_names))) {
    const bool wild =
        question.query.events.size() == notes.size() && question.query.events[&note - notes.data()].any_pitch;
    const corpora::Spelling spelling = corpora::spelling_of(note, 0);
    names += " " + (wild ? "?" : corpora::spelling_name(spelling));
    if (!wild && !question.query.any_octave) names += std::to_string(corpora::octave_of(note.pitch, spelling.alter));
  }
  fmt::print("Read as {}{}{}{}{}\n", question.read_as, names.empty() ? "" : ":", names,
             notes.size() > most_names ? " …" : "", question.query.any_octave ? " (a leap may go either way)" : "");
}

}  // namespace

std::string evalue_text(double evalue) {
  return evalue < 1e-3 ? fmt::format("{:.0e}", evalue)
         : evalue < 10 ? fmt::format("{:.2g}", evalue)
                       : fmt::format("{:.0f}", evalue);
}

AnswerPrinter::AnswerPrinter(OutputFormat format, std::size_t alignments, double evalue)
    : format_(format), alignments_(alignments), evalue_(evalue), tsv_({"query",
                                                                       "rank",
                                                                       "source",
                                                                       "number",
                                                                       "title",
                                                                       "part",
                                                                       "first_bar",
                                                                       "last_bar",
                                                                       "start_s",
                                                                       "end_s",
                                                                       "transposition",
                                                                       "tempo_ratio",
                                                                       "score",
                                                                       "evalue",
                                                                       "bars",
                                                                       "type",
                                                                       "key",
                                                                       "book",
                                                                       "tune",
                                                                       "query_first_note",
                                                                       "query_last_note",
                                                                       "query_bars",
                                                                       "taught"}) {}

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
      tsv_.add({name,
                std::to_string(rank),
                hit.piece.source,
                std::to_string(hit.piece.number),
                hit.piece.title,
                place.part,
                place.bars ? std::to_string(place.bars->first) : "",
                place.bars ? std::to_string(place.bars->last) : "",
                fmt::format("{:.3f}", place.start_s),
                fmt::format("{:.3f}", place.end_s),
                optional_text("{:.2f}", place.transposition),
                optional_text("{:.3f}", place.tempo_ratio),
                fmt::format("{:.3f}", place.score),
                fmt::format("{:.4g}", place.evalue),
                place.bars ? place.bars->numbers() : "",
                hit.piece.card.type,
                hit.piece.card.key,
                hit.piece.card.book,
                std::to_string(hit.tune + 1),
                std::to_string(place.in_query.first_event),
                std::to_string(place.in_query.last_event),
                place.in_query.bars ? place.in_query.bars->numbers() : "",
                hit.taught ? "1" : "0"});
    }
  }
  tsv_.print(format_);
}

void AnswerPrinter::print_text(const std::string& name, const query::Question& asked,
                               const query::Answer& answer) const {
  const query::Question& question = asked.reading(answer.reading);
  const blast::Query& query = question.query;
  fmt::print("Query: {}\n", corpora::shortened(corpora::printable(name), 200));
  print_reading(question);
  fmt::print("{}{}, taken as {}{}; searched {}", counted(query.events.size(), query.pitched() ? "note" : "onset"),
             question.heard_in.empty() ? "" : fmt::format(" of {}", question.heard_in), query::name_of(question.as),
             question.guessed ? " (a guess; --as sets it)" : "", counted(answer.pieces, "piece"));
  if (asked.readings() > 1) fmt::print(" with {} readings, of which this did best", asked.readings());
  if (answer.rounds > 1) fmt::print(" in {} rounds{}", answer.rounds, answer.converged ? ", which converged" : "");
  fmt::print("\n\n");
  if (answer.hits.empty()) {
    fmt::print("No hit with an E-value up to {}.{}\n", evalue_,
               answer.pieces > 0 ? " Try a longer query, or --evalue inf to see the nearest pieces." : "");
    return;
  }

  const auto groups = folded(answer.hits);
  std::vector<std::vector<std::string>> rows;
  for (std::size_t rank = 0; rank < groups.size(); ++rank) {
    const query::Hit& hit = *groups[rank][0];
    std::string title = corpora::shortened(corpora::printable(hit.piece.title), 40);
    if (groups[rank].size() > 1) title += fmt::format(" (+{} identical)", groups[rank].size() - 1);
    const bool further_setting = rank > 0 && groups[rank - 1][0]->tune == hit.tune;
    rows.push_back(row_of((hit.taught ? "*" : "") + std::to_string(rank + 1), further_setting ? "  " + title : title,
                          hit.best, hit.piece));
    for (const Place& place : hit.places) {
      if (place.start_s != hit.best.start_s || place.line != hit.best.line)
        rows.push_back(row_of("", "  also at", place));
    }
  }
  print_filled(
      {">#", "Title", "Type", "Book", "Part", "Bars", "Time", ">Transp.", ">Tempo", ">Score", ">E-value", "File"},
      rows);
  if (answer.hits[0].best.evalue > blast::significant_evalue) {
    constexpr std::size_t short_query_events = 30;
    fmt::print("\nNothing is significant (E <= {}): these may be chance.{}\n", blast::significant_evalue,
               query.events.size() < short_query_events ? " A longer query would tell more." : "");
  }
  if (std::ranges::any_of(answer.hits, &query::Hit::taught))
    fmt::print("\n* The search learnt from this hit, and scored it by what it learnt from the others.\n");
  if (is_worth_a_map(question, answer)) {
    std::vector<const query::Hit*> rows_hits(groups.size());
    std::ranges::transform(groups, rows_hits.begin(), [](const auto& group) { return group[0]; });
    print_query_map(question, rows_hits);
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

void TimelinePrinter::print(const std::string& name, const query::Timeline& timeline) {
  Table text({">From", ">To", "Title", ">E-value", "File"});
  for (const auto& [start_s, end_s, piece, evalue] : timeline.segments) {
    tsv_.add({name, fmt::format("{:.3f}", start_s), fmt::format("{:.3f}", end_s), piece.source,
              std::to_string(piece.number), piece.title, fmt::format("{:.4g}", evalue)});
    text.add({clock_time(start_s), clock_time(end_s), corpora::shortened(corpora::printable(piece.title), 40),
              evalue_text(evalue), std::filesystem::path(piece.source).filename()});
  }
  if (format_ == OutputFormat::tsv) return tsv_.print(format_);
  fmt::print("{}: {} named in {}\n", corpora::printable(name), counted(timeline.segments.size(), "tune"),
             clock_time(timeline.duration_s));
  if (!timeline.segments.empty()) text.print(format_);
}

void print_stages(const std::string& name, const blast::StageLog& log) {
  std::fflush(stdout);
  fmt::print(stderr, "Stages of {}\n", corpora::printable(name));
  for (const auto& stage : log.stages())
    fmt::print(stderr, "  {:<24}{:>10} {:<10}{:>9.2f} ms\n", stage.name, stage.kept, stage.unit, stage.ms);
}

}  // namespace musicblast::app
