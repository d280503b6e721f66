#include "indexer/patterns/repertoire.hpp"

#include <algorithm>
#include <mutex>

#include "corpora/patterns/text.hpp"
#include "indexer/patterns/digest.hpp"
#include "resources/piano_patterns.hpp"
#include "resources/tunes_patterns.hpp"

namespace musicblast::indexer {
namespace {

constexpr float own_library_weight = 8;  // against the built-in one for piano
constexpr float large_library_weight = 200'000;
constexpr float most_own_weight = 30;

std::optional<corpora::Pattern> pattern_in(const corpora::Library& library, corpora::PatternId id) {
  const auto found = std::ranges::find(library, id, &corpora::Pattern::id);
  return found == library.end() ? std::nullopt : std::optional(*found);
}

Repertoire::Own in_memory(corpora::Library patterns) {
  const auto library = std::make_shared<const corpora::Library>(std::move(patterns));
  return {[=] { return *library; }, [=] { return FigureIndex::of(*library); }, [=] { return top_lines_of(*library); },
          [=](corpora::PatternId id) { return pattern_in(*library, id); }};
}

}  // namespace

const corpora::Library& built_in_piano() {
  static const corpora::Library library = corpora::read_library(resources::piano_patterns());
  return library;
}

const corpora::Library& built_in_tunes() {
  static const corpora::Library library = corpora::read_library(resources::tunes_patterns());
  return library;
}

struct Repertoire::State {
  Own own;
  bool with_built_in = false;
  std::recursive_mutex mutex;
  corpora::Library short_patterns;
  std::optional<Vocabulary> vocabulary;
  std::optional<KnownPieces> known_pieces;
  std::optional<blast::PreparedSet> top_lines;
  std::optional<FigureIndex> figures;
  std::vector<FigurePoll::Voter> voters;

  [[nodiscard]] float own_weight() const { return with_built_in ? own_library_weight : 1; }
};

Repertoire::Repertoire(corpora::Library own, bool with_built_in)
    : Repertoire(in_memory(std::move(own)), with_built_in) {}

Repertoire::Repertoire(Own own, bool with_built_in) : state_(std::make_shared<State>()) {
  state_->own = std::move(own);
  state_->with_built_in = with_built_in;
}

const Repertoire& Repertoire::built_in() {
  static const Repertoire repertoire(corpora::Library(), true);
  return repertoire;
}

bool Repertoire::has_built_in() const { return state_->with_built_in; }

const Vocabulary& Repertoire::vocabulary() const {
  const std::lock_guard lock(state_->mutex);
  if (state_->vocabulary) return *state_->vocabulary;
  state_->short_patterns = state_->own.short_patterns();
  Vocabulary& vocabulary = state_->vocabulary.emplace();
  vocabulary.add(state_->short_patterns, state_->own_weight());
  if (state_->with_built_in) vocabulary.add(built_in_piano(), 1);
  return vocabulary;
}

const KnownPieces& Repertoire::known_pieces() const {
  const std::lock_guard lock(state_->mutex);
  const auto load = [state = state_.get()](corpora::PatternId id) {
    const std::lock_guard loading(state->mutex);
    return state->own.pattern(id);
  };
  return state_->known_pieces ? *state_->known_pieces : state_->known_pieces.emplace(top_lines().melody_set(), load);
}

const blast::PreparedSet& Repertoire::top_lines() const {
  const std::lock_guard lock(state_->mutex);
  return state_->top_lines ? *state_->top_lines : state_->top_lines.emplace(state_->own.top_lines());
}

std::span<const FigurePoll::Voter> Repertoire::voters() const {
  const std::lock_guard lock(state_->mutex);
  if (state_->figures) return state_->voters;
  const FigureIndex& own = state_->figures.emplace(state_->own.figures());
  // A small library is raised, so that it is heard. A large one would only grow too sure of itself.
  if (!own.patterns.empty())
    state_->voters.push_back({&own, std::clamp(large_library_weight / own.weight(), 1.0F, most_own_weight)});
  if (state_->with_built_in) {
    static const FigureIndex tunes = FigureIndex::of(built_in_tunes());
    state_->voters.push_back({&tunes, 1});
  }
  return state_->voters;
}

std::optional<corpora::Pattern> Repertoire::pattern(corpora::PatternId id) const {
  const std::lock_guard lock(state_->mutex);
  std::optional<corpora::Pattern> found = state_->own.pattern(id);
  return found || !state_->with_built_in ? found : pattern_in(built_in_tunes(), id);
}

}  // namespace musicblast::indexer
