#include "query/align/find_score.hpp"

#include <algorithm>
#include <map>

#include "indexer/voices/lines.hpp"
#include "query/search/searcher.hpp"

namespace musicblast::query {
namespace {

constexpr std::size_t stretch_notes = 24;
constexpr std::size_t stretches_each = 5;
constexpr std::size_t most_candidates = 8;

/// The pieces that the stretches find, those with the most and best hits first.
std::vector<store::PieceSummary> candidates(const std::filesystem::path& database, const corpora::Piece& performance) {
  Searcher searcher({database});
  std::map<std::pair<std::string, int>, std::pair<double, store::PieceSummary>> votes;
  for (const indexer::NoteIndices& line : indexer::outer_lines(performance)) {
    const std::size_t length = std::min(stretch_notes, line.size());
    const std::size_t count = std::min(stretches_each, line.size() / length);
    for (std::size_t i = 0; i < count; ++i) {
      const std::span stretch = std::span(line).subspan(i * (line.size() / count), length);
      Answer answer;
      try {
        answer = searcher.search(question_from_line(performance, {.notes = {stretch.begin(), stretch.end()}}));
      } catch (const InputError&) {
        continue;  // too plain to search with; the other stretches may do
      }
      for (std::size_t rank = 0; rank < answer.hits.size(); ++rank) {
        const store::PieceSummary& piece = answer.hits[rank].piece;
        auto& [weight, summary] = votes[{piece.source, piece.number}];
        weight += 1 / (static_cast<double>(rank + 1) * (1 + answer.hits[rank].best.evalue));
        summary = piece;
      }
    }
  }
  std::vector<std::pair<double, store::PieceSummary>> ranked;
  ranked.reserve(votes.size());
  for (const auto& [name, vote] : votes) ranked.push_back(vote);
  std::ranges::stable_sort(ranked, std::greater(), [](const auto& vote) { return vote.first; });
  std::vector<store::PieceSummary> best;
  for (const auto& [weight, piece] : std::span(ranked).first(std::min(most_candidates, ranked.size())))
    best.push_back(piece);
  return best;
}

}  // namespace

FoundScore find_score(const std::filesystem::path& database, const corpora::Piece& performance,
                      const MatchOptions& options) {
  constexpr double unwritten_worth = 0.6;
  store::Database pieces(database);
  FoundScore found;
  double best = 0;
  for (const store::PieceSummary& candidate : candidates(database, performance)) {
    corpora::Piece score = pieces.record(candidate.id).piece;
    double worth = 0;
    try {
      for (const Link& link : match_notes(score, performance, options).links) {
        worth += link.verdict == Verdict::matched ? 1 : link.verdict == Verdict::missed ? -0.5 : 0;
      }
    } catch (const InputError&) {
      continue;  // it shares a passage, but is another piece
    }
    if (!is_written(score)) worth *= unwritten_worth;
    if (worth > best) best = worth, found = {candidate.source, std::move(score)};
  }
  if (best == 0) throw InputError("no piece in the database fits this performance");
  return found;
}

}  // namespace musicblast::query
