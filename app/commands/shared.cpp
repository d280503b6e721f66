// `repeats --db`.
#include "query/repeats/shared.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "app/commands/search.hpp"
#include "app/console.hpp"
#include "app/json/repeats.hpp"
#include "app/progress.hpp"
#include "app/repeat_options.hpp"
#include "app/text/search.hpp"
#include "corpora/printable.hpp"

namespace musicblast::app {
namespace {

using query::Shared;
using query::SharedPassage;
using Groups = std::vector<std::vector<std::size_t>>;

Json piece_json(const store::PieceSummary& piece) {
  return {{"source", piece.source}, {"number", piece.number}, {"title", piece.title}};
}

void print_shared_json(const Shared& shared, std::size_t most) {
  for (const auto& [kind, groups] : {std::pair("duplicates", &shared.duplicates), {"family", &shared.families}}) {
    for (const auto& group : std::span(*groups).first(std::min(most, groups->size()))) {
      Json line = {{"kind", kind}};
      for (const std::size_t piece : group) line["pieces"].push_back(piece_json(shared.pieces[piece]));
      print_line(line);
    }
  }
  for (const SharedPassage& pair : std::span(shared.pairs).first(std::min(most, shared.pairs.size()))) {
    Json line = {{"kind", "pair"},
                 {"relation", name_of(pair.relation)},
                 {"score", rounded(pair.score, 3)},
                 {"evalue", pair.evalue},
                 {"similarity", rounded(pair.similarity, 3)}};
    for (const SharedPassage::Side& side : pair.sides) {
      Json& place = line["pieces"].emplace_back(piece_json(shared.pieces[side.piece]));
      place.update({{"part", side.part},
                    {"start_s", rounded(side.start_s)},
                    {"end_s", rounded(side.end_s)},
                    {"note_count", side.notes}});
      add_bars(place, side.bars);
    }
    print_line(line);
  }
}

void print_shared_tsv(const Shared& shared, std::size_t most) {
  Table table({"relation", "evalue", "source", "number", "title", "start_s", "end_s", "other_source", "other_number",
               "other_title", "other_start_s", "other_end_s", "bars", "other_bars", "similarity", "group"});
  std::vector<std::string> families(shared.pieces.size());
  for (std::size_t family = 0; family < shared.families.size(); ++family) {
    for (const std::size_t piece : shared.families[family]) families[piece] = std::to_string(family + 1);
  }
  for (const SharedPassage& pair : std::span(shared.pairs).first(std::min(most, shared.pairs.size()))) {
    std::vector<std::string> row = {std::string(name_of(pair.relation)), fmt::format("{:.3g}", pair.evalue)};
    for (const SharedPassage::Side& side : pair.sides) {
      const store::PieceSummary& piece = shared.pieces[side.piece];
      row.insert(row.end(), {piece.source, std::to_string(piece.number), piece.title,
                             fmt::format("{:.3f}", side.start_s), fmt::format("{:.3f}", side.end_s)});
    }
    for (const SharedPassage::Side& side : pair.sides) row.push_back(side.bars ? side.bars->numbers() : "");
    const std::string& family = families[pair.sides[0].piece];
    row.insert(row.end(),
               {fmt::format("{:.3f}", pair.similarity), family == families[pair.sides[1].piece] ? family : ""});
    table.add(std::move(row));
  }
  table.print(OutputFormat::tsv);
}

/// From words such as "book=O'Neill", each with the name of a filter's option.
store::Filter filter_of_words(std::span<const std::string> words) {
  const std::vector<Option> fields = with_filter_options({});
  Call call;
  for (const std::string& word : words) {
    if (word == "all") continue;
    const std::size_t equals = word.find('=');
    const std::string field = word.substr(0, equals);
    if (equals == std::string::npos || std::ranges::find(fields, field, &Option::name) == fields.end())
      throw UsageError(
          fmt::format("--against takes 'all', or a filter and its value, as in book=Aird; not '{}'", word));
    call.values[field] = {word.substr(equals + 1)};
  }
  return filter_of(call);
}

std::string label(const store::PieceSummary& piece) {
  return corpora::printable(fmt::format("{} ({})", corpora::shortened(piece.title, 32),
                                        std::filesystem::path(piece.source).filename().string()));
}

void print_groups(const Shared& shared, std::string_view heading, const Groups& groups, std::size_t most) {
  constexpr std::size_t most_members = 4;
  fmt::print("\n{}: {}\n", heading, counted(groups.size(), "group"));
  for (std::size_t k = 0; k < std::min(most, groups.size()); ++k) {
    fmt::print("{:>3}. {}\n", k + 1, counted(groups[k].size(), "piece"));
    for (std::size_t member = 0; member < std::min(groups[k].size(), most_members); ++member)
      fmt::print("       {}\n", label(shared.pieces[groups[k][member]]));
    if (groups[k].size() > most_members) fmt::print("       …\n");
  }
}

void print_shared_text(const Shared& shared, std::size_t most) {
  fmt::print("Of {}, {} share something with another.\n", counted(shared.searched, "piece"), shared.pieces.size());
  if (shared.pieces.empty()) return;
  print_groups(shared, "Near-duplicates", shared.duplicates, most);
  print_groups(shared, "Tune families", shared.families, most);
  const auto where = [](const SharedPassage::Side& side) {
    return side.bars ? side.bars->text() : clock_time(side.start_s) + "-" + clock_time(side.end_s);
  };
  Table table({"Piece", "At", "Other piece", "At", ">Notes", ">E-value"});
  std::size_t count = 0;
  for (const auto& [relation, sides, score, evalue, similarity] : shared.pairs) {
    if (relation != query::Relation::passage || ++count > most) continue;
    table.add({label(shared.pieces[sides[0].piece]), where(sides[0]), label(shared.pieces[sides[1].piece]),
               where(sides[1]), std::to_string(sides[0].notes), evalue_text(evalue)});
  }
  fmt::print("\nPassages shared by otherwise different pieces: {}\n", counted(count, "pair"));
  if (count > 0) table.print(OutputFormat::text);
  fmt::print("\n--top N shows more, and --format json or tsv all.\n");
}

}  // namespace

int run_on_collection(const Call& call) {
  for (const char* option : {"find", "similarity", "output", "alignments", "exhaustive"}) {
    if (call.has(option)) throw UsageError(fmt::format("--{} is for one piece, and does not go with --db", option));
  }
  if (!call.operands.empty()) throw UsageError("give files or --db, not both");
  const bool text = call.format() == OutputFormat::text;
  const std::size_t most = call.has("top") ? call.integer("top", 1, 1'000'000'000) : text ? 10 : SIZE_MAX;
  query::SharedOptions options{filter_of(call)};
  if (call.has("against")) options.against = filter_of_words(call.texts("against"));
  const Shared shared = [&] {
    ProgressBar bar("melodies");
    return query::find_shared(call.text("db"), options,
                              [&](std::size_t done, std::size_t total) { bar.show(done, total); });
  }();
  (text ? print_shared_text : call.format() == OutputFormat::json ? print_shared_json : print_shared_tsv)(shared, most);
  return 0;
}

}  // namespace musicblast::app
