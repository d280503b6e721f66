#include "app/json/repeats.hpp"

#include <fmt/format.h>

#include <map>

#include "app/commands/search.hpp"
#include "app/console.hpp"
#include "app/input_options.hpp"
#include "app/repeat_options.hpp"
#include "corpora/layout/strands.hpp"
#include "corpora/write_file.hpp"
#include "indexer/prepare.hpp"
#include "query/drawing/repeats_svg.hpp"

namespace musicblast::app {
namespace {

constexpr std::size_t most_rows = 12;  ///< of one table in the text; TSV and JSON have them all

std::string opening(const corpora::Piece& piece, const query::Occurrence& occurrence) {
  constexpr std::size_t most_names = 8;
  std::vector<std::string> names;
  for (std::size_t i = 0; i < occurrence.notes.size() && names.size() <= most_names; ++i) {
    const corpora::Note& note = piece.notes[occurrence.notes[i]];
    if (i + 1 < occurrence.notes.size() && piece.notes[occurrence.notes[i + 1]].onset_s == note.onset_s) continue;
    const corpora::Spelling spelling = corpora::spelling_of(note, corpora::key_at(piece, note.position).fifths);
    const std::string name =
        corpora::spelling_name(spelling) + std::to_string(corpora::octave_of(note.pitch, spelling.alter));
    names.push_back(names.size() < most_names ? name : "…");
  }
  return fmt::format("{}", fmt::join(names, " "));
}

/// The signature whose scale holds the most notes.
corpora::Key key_of_notes(const corpora::Piece& piece) {
  const auto notes_in_scale = [&](int fifths) {
    return std::ranges::count_if(piece.notes, [&](const corpora::Note& note) {
      const int above_tonic = corpora::Spelling::in_key(note.pitch, fifths).fifths() - fifths;
      return above_tonic >= -1 && above_tonic <= 5;
    });
  };
  constexpr std::array signatures{0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6};
  return {.fifths = *std::ranges::max_element(signatures, {}, notes_in_scale)};
}

void print_rest(Table& table, std::size_t rows) {
  table.print(OutputFormat::text);
  if (rows > most_rows) fmt::print("… and {} more\n", rows - most_rows);
}

void print_pattern(const corpora::Piece& piece, const query::Pattern& pattern, std::size_t number) {
  const query::Occurrence& prototype = pattern.occurrences[pattern.prototype];
  const double log10_evalue = pattern.log10_evalue;
  fmt::print(
      "\nPattern {}: {}, {} times, E = {}\n{}\n", number, counted(prototype.notes.size(), "note"),
      pattern.occurrences.size(),
      log10_evalue < -3 ? fmt::format("1e{:.0f}", log10_evalue) : fmt::format("{:.2g}", std::pow(10, log10_evalue)),
      opening(piece, prototype));
  const corpora::BarNames bars(piece);
  Table table({">From", ">To", ">Shift", ">Alike", ""});
  for (const query::Occurrence& place :
       std::span(pattern.occurrences).first(std::min(most_rows, pattern.occurrences.size()))) {
    table.add({clock_time(place.start_s), clock_time(place.end_s), fmt::format("{:+}", place.transposition),
               &place == &prototype ? "prototype" : fmt::format("{:.0f}%", 100 * place.identity),
               bars.text(place.start_s, place.last_s)});
  }
  print_rest(table, pattern.occurrences.size());
}

void print_text(corpora::Piece piece, const query::Repeats& repeats, const std::vector<query::Passage>& sections) {
  if (repeats.patterns.empty()) return fmt::print("Nothing repeats more than chance would have it.\n");
  // The notes are spelt in the key, and a sequencer writes C major where nobody chose one.
  const bool keyless = piece.keys.empty() || (piece.timing != corpora::Timing::notated && piece.keys[0].fifths == 0);
  if (keyless) piece.keys = {key_of_notes(piece)};
  if (sections.size() > 1) {
    fmt::print("Form: {}\n\n", query::form_text(sections));
    const corpora::BarNames bars(piece);
    Table table({"Section", ">From", ">To", ""});
    for (const query::Passage& section : std::span(sections).first(std::min(most_rows, sections.size()))) {
      table.add({section.label, clock_time(section.start_s), clock_time(section.end_s),
                 bars.text(section.start_s, section.last_s)});
    }
    print_rest(table, sections.size());
  }
  for (std::size_t i = 0; i < repeats.patterns.size(); ++i) print_pattern(piece, repeats.patterns[i], i + 1);
}

int run_on_files(const Call& call) {
  if (call.has("against") || !filter_of(call).empty()) throw UsageError("filters and --against go with --db");
  const query::RepeatOptions options = repeat_options(call);
  if (call.has("output") && call.operands.size() > 1) throw UsageError("-o draws one piece; name one file");
  bool drawn = false;
  Table rows({"source", "title", "pattern", "log10_evalue", "start_s", "end_s", "notes", "transposition", "identity"});
  return for_each_piece(call, [&](const std::string& path, corpora::Piece& piece) {
    indexer::give_bars(piece);
    const query::Repeats repeats = query::find_repeats(piece, options);
    const auto sections =
        options.find == query::RepeatKind::themes ? query::sections_of(piece, repeats) : std::vector<query::Passage>();
    if (call.has("output") && !drawn)
      corpora::write_file(call.text("output"), query::repeats_svg(piece, repeats, sections, heading(path, piece)));
    drawn = true;
    if (call.format() == OutputFormat::json)
      return print_line(repeats_json(piece, path, repeats, sections, call.has("alignments")));
    if (call.format() == OutputFormat::text) {
      fmt::print("{}\n", heading(path, piece));
      return print_text(piece, repeats, sections);
    }
    for (std::size_t i = 0; i < repeats.patterns.size(); ++i) {
      for (const query::Occurrence& place : repeats.patterns[i].occurrences) {
        rows.add({path, piece.title, std::to_string(i + 1), fmt::format("{:.1f}", repeats.patterns[i].log10_evalue),
                  fmt::format("{:.3f}", place.start_s), fmt::format("{:.3f}", place.end_s),
                  std::to_string(place.notes.size()), std::to_string(place.transposition),
                  fmt::format("{:.3f}", place.identity)});
      }
    }
    rows.print(OutputFormat::tsv);
  });
}

}  // namespace

query::RepeatOptions repeat_options(const Call& call) {
  using enum blast::repeats::Likeness;
  static const std::map<std::string, blast::repeats::Likeness> likenesses = {
      {"melody", melody},   {"pitch", pitch},   {"interval", interval},
      {"contour", contour}, {"rhythm", rhythm}, {"chords", chords}};
  return {.find = call.text("find") == "motifs" ? query::RepeatKind::motifs : query::RepeatKind::themes,
          .likeness = likenesses.at(call.text("similarity")),
          .most_patterns = call.has("top") ? static_cast<std::size_t>(call.integer("top", 1, 1'000'000)) : 0,
          .exhaustive = call.has("exhaustive")};
}

Command repeats_command() {
  return {.name = "repeats",
          .summary = "Find the sections, themes and motifs that repeat",
          .operands = "FILE... | --db DB",
          .details =
              "Searches a piece against itself, in its whole texture and voice by voice. A repeat may be varied, "
              "transposed or at another tempo. E is how often a shuffled piece would hold so good a match. With --db "
              "it finds the near-duplicates, tune families and shared passages of a collection.",
          .options = with_list_options(with_filter_options(
              {{"db", "DB", "look across this collection instead, or across the pieces that pass the filters"},
               {"against", "FILTER=VALUE",
                "with --db, compare those pieces only with the ones that pass this filter, such as book=Aird, or with "
                "'all'",
                "", true},
               {"find", "themes|motifs", "themes and sections, or short motifs", "themes"},
               {"similarity", "melody|pitch|interval|contour|rhythm|chords",
                "what must be alike; melody is intervals, rhythm and chords together", "melody"},
               {"top", "N", "at most N patterns"},
               {"output,o", "FILE.svg", "draw the piano roll and the dot plot (of a file's first piece)"},
               {"alignments", "", "add the alignments of the dot plot to the JSON"},
               {"exhaustive", "", "fill the whole table; no seeds"},
               polyphony_option()})),
          .examples = {"musicblast repeats sonata.mid -o sonata.svg",
                       "musicblast repeats fugue.krn --find motifs --similarity contour",
                       "musicblast repeats --db tunes.db",
                       "musicblast repeats --db tunes.db --book Ryan --against book=Aird"},
          .run = [](const Call& call) { return call.has("db") ? run_on_collection(call) : run_on_files(call); }};
}

}  // namespace musicblast::app
