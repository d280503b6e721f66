#include "query/repeats/repeats.hpp"

#include <tbb/parallel_for_each.h>

#include <algorithm>
#include <cmath>

#include "corpora/error.hpp"
#include "query/repeats/motifs.hpp"
#include "query/repeats/sequence.hpp"

namespace musicblast::query {
namespace {

using namespace blast::repeats;
using blast::Slice;

// Set on the five pieces of the JKU Patterns Development Database, the same for all.
constexpr double most_evalue = 1.0;   ///< of one alignment
constexpr double least_gain = 0.035;  ///< share of the piece's notes that a pattern must explain

constexpr double copied_share = 0.5;  ///< of an occurrence's notes, past which a longer pattern has explained it
constexpr double longer_share = 0.7;  ///< a rival at least this long is the same pattern, cut otherwise
constexpr std::size_t most_themes = 12;
constexpr std::size_t most_exhaustive_events = 50'000;

/// One way to read the piece, and what repeats in it.
struct View {
  Sequence sequence;
  SelfSearch search;
  std::vector<Cluster> clusters;
};

struct Candidate {
  const Sequence* sequence = nullptr;
  const Cluster* cluster = nullptr;
  double length = 0;  ///< in notes
};

/// Chooses patterns as a compressor would: the longest first, each for the notes that it newly explains as copies.
class Chooser {
 public:
  explicit Chooser(std::size_t notes) : copied_(notes) {}

  /// The notes of all occurrences but one that no chosen pattern has explained yet.
  [[nodiscard]] double gain(const Candidate& candidate) const {
    double sum = 0;
    double most = 0;
    for (const Member& member : candidate.cluster->members) {
      const std::span notes = candidate.sequence->notes(member.segment);
      const auto size = static_cast<double>(notes.size());
      const auto copies =
          static_cast<double>(std::ranges::count_if(notes, [&](std::uint32_t note) { return copied_[note]; }));
      if (copies > copied_share * size) continue;
      const double worth = (size - copies) * std::sqrt(member.identity);
      sum += worth;
      most = std::max(most, worth);
    }
    return (sum - most) / static_cast<double>(copied_.size());
  }

  void take(const Pattern& pattern) {
    for (const Occurrence& occurrence : std::span(pattern.occurrences).subspan(1)) {
      for (const std::uint32_t note : occurrence.notes) copied_[note] = true;
    }
  }

 private:
  std::vector<bool> copied_;
};

std::vector<Pattern> choose_themes(std::span<const View> views, std::size_t notes, std::size_t most) {
  std::vector<Candidate> candidates;
  for (const View& view : views) {
    for (const Cluster& cluster : view.clusters) {
      if (self_significance(view.sequence.events().size()).evalue(cluster.score) > most_evalue) continue;
      candidates.push_back(
          {&view.sequence, &cluster, static_cast<double>(view.sequence.notes(cluster.prototype).size())});
    }
  }
  std::ranges::stable_sort(candidates, std::greater(), &Candidate::length);
  Chooser chooser(notes);
  std::vector<std::pair<double, Pattern>> chosen;
  for (auto longest = candidates.begin(); longest != candidates.end();) {
    double best_gain = chooser.gain(*longest);
    if (best_gain < least_gain) {
      ++longest;
      continue;
    }
    auto best = longest;
    for (auto rival = longest + 1; rival != candidates.end() && rival->length >= longer_share * longest->length;
         ++rival) {
      if (const double gain = chooser.gain(*rival); gain > best_gain) best = rival, best_gain = gain;
    }
    chooser.take(chosen.emplace_back(best_gain, best->sequence->pattern(*best->cluster)).second);
  }
  std::ranges::stable_sort(chosen, std::greater(), [](const auto& entry) { return entry.first; });
  std::vector<Pattern> patterns;
  for (auto& [gain, pattern] : std::span(chosen).first(std::min(most, chosen.size())))
    patterns.push_back(std::move(pattern));
  return patterns;
}

void add_diagonals(const View& view, Repeats& repeats) {
  const std::span events = view.sequence.events();
  for (const SelfAlignment& pairs : view.search.alignments) {
    Diagonal diagonal{.score = pairs.back().score,
                      .log10_evalue = self_significance(events.size()).log10_evalue(pairs.back().score),
                      .whole_texture = view.sequence.whole_texture()};
    const std::size_t stride = pairs.size() / 32 + 1;
    for (std::size_t i = 0; i < pairs.size() + stride - 1; i += stride) {
      const Pair& pair = pairs[std::min(i, pairs.size() - 1)];
      diagonal.times_s.emplace_back(events[pair.earlier].onset, events[pair.later].onset);
    }
    repeats.diagonals.push_back(std::move(diagonal));
  }
  repeats.cells += view.search.cells;
  repeats.table_cells += view.search.table_cells;
}

}  // namespace

Repeats find_repeats(const corpora::Piece& piece, const RepeatOptions& options) {
  if (options.exhaustive && piece.notes.size() > most_exhaustive_events) {
    throw InputError("the piece is too long for the full table; leave out --exhaustive");
  }
  std::vector<View> views = {{Sequence::of_texture(piece)}};
  Sequence voices = Sequence::of_voices(piece);
  const bool one_line = std::ranges::count(voices.events(), true, &Slice::starts_line) <= 1;
  if (!one_line && options.likeness != Likeness::chords) views.push_back({std::move(voices)});
  const Fidelity& fidelity = was_played(piece) ? as_played : as_written;
  tbb::parallel_for_each(views, [&](View& view) {
    const Similarity similarity(view.sequence.events(), options.likeness, fidelity);
    view.search = self_search(similarity, most_evalue, options.exhaustive);
    if (options.find == RepeatKind::themes) view.clusters = clusters_of(similarity, view.search.alignments);
  });
  Repeats repeats;
  for (const View& view : views) add_diagonals(view, repeats);
  repeats.patterns =
      options.find == RepeatKind::motifs
          ? find_motifs(piece, options)
          : choose_themes(views, piece.notes.size(), options.most_patterns > 0 ? options.most_patterns : most_themes);
  std::ranges::stable_sort(repeats.patterns, {}, [](const Pattern& pattern) { return pattern.occurrences[0].start_s; });
  return repeats;
}

}  // namespace musicblast::query
