#include "app/text/query_map.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "app/console.hpp"
#include "app/text/search.hpp"
#include "corpora/printable.hpp"

namespace musicblast::app {
namespace {

constexpr std::size_t map_columns = 40;
constexpr double mapped_evalue = 0.1;
constexpr std::size_t most_named_passages = 4;

/// In the query's bars if it has any, else in its seconds if those are real, else in its notes.
std::string name_of(const query::Question& question, const query::QuerySpan& span) {
  if (span.bars) return span.bars->text();
  if (question.has_tempo) return clock_time(span.start_s) + "-" + clock_time(span.end_s);
  return fmt::format("notes {}-{}", span.first_event + 1, span.last_event + 1);
}

std::string strip_of(const query::Hit& hit, std::size_t events) {
  std::string strip(map_columns, '.');
  for (const query::Place& passage : hit.passages) {
    const std::size_t first = passage.in_query.first_event * map_columns / events;
    const std::size_t end = ((passage.in_query.last_event + 1) * map_columns + events - 1) / events;
    strip.replace(first, end - first, end - first, passage.evalue <= blast::significant_evalue ? '#' : '+');
  }
  return strip;
}

}  // namespace

bool is_worth_a_map(const query::Question& question, const query::Answer& answer) {
  constexpr std::size_t least_left_out = 10;  // events
  return std::ranges::any_of(answer.hits, [&](const query::Hit& hit) {
    const auto events = static_cast<std::size_t>(hit.best.in_query.last_event - hit.best.in_query.first_event + 1);
    return hit.best.evalue <= blast::significant_evalue && events + least_left_out <= question.query.events.size();
  });
}

void print_query_map(const query::Question& question, std::span<const query::Hit* const> hits) {
  Table table({">#", "Along the query", "Title", "In the query"});
  for (std::size_t rank = 0; rank < hits.size(); ++rank) {
    const query::Hit& hit = *hits[rank];
    if (hit.best.evalue > mapped_evalue) continue;
    std::vector<std::string> names;
    for (const query::Place& passage : hit.passages) names.push_back(name_of(question, passage.in_query));
    if (names.size() > most_named_passages) {
      names.resize(most_named_passages);
      names.back() = "…";
    }
    table.add({std::to_string(rank + 1), strip_of(hit, question.query.events.size()),
               corpora::shortened(corpora::printable(hit.piece.title), 32), fmt::format("{}", fmt::join(names, "; "))});
  }
  fmt::print("\n");
  table.print(OutputFormat::text);
  fmt::print("# marks a passage that is significant by itself, and + one that may be chance.\n");
}

}  // namespace musicblast::app
