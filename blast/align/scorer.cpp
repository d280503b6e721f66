#include "blast/align/scorer.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "blast/align/curve.hpp"
#include "blast/align/key_finder.hpp"

namespace musicblast::blast {
namespace {

/// A table with two long sides is filled whole only up to so many cells.
constexpr std::size_t most_whole_cells = std::size_t{1} << 17;

/// Up to this, a variant costs so much that it adds nothing to a copy that is worth showing.
constexpr float negligible_wholeness = 0.15F;

/// Further passages are looked for only where the best has so much more than their toll, which chance seldom gives.
constexpr float promising_nats = 6;

/// The windows of one round, each with the match that it is for.
struct Tasks {
  std::vector<Window> windows;
  std::vector<std::size_t> owners;

  void add(const Window& window, std::size_t owner) {
    windows.push_back(window);
    owners.push_back(owner);
  }
};

std::uint32_t shared_notes(const Alignment& a, const Alignment& b) {
  const std::uint32_t end = std::min(a.last_note, b.last_note) + 1;
  return end - std::min(end, std::max(a.first_note, b.first_note));
}

/// A sum statistic, as BLAST's: each further passage pays a toll for all the places where it might have been.
float further_score(std::span<const Alignment> passages, float toll) {
  float sum = 0;
  for (std::size_t k = 1; k < passages.size(); ++k) {
    const auto uses_its_notes = [&](const Alignment& better) {
      return 2 * shared_notes(better, passages[k]) > passages[k].notes();
    };
    if (std::ranges::none_of(passages.first(k), uses_its_notes)) sum += passages[k].score - toll;
  }
  return sum;
}

/// Finds the passages of several matches at once. It takes the best alignment of each window, and then aligns again
/// what the passages so far have left of the query.
class PassageFinder {
 public:
  PassageFinder(const Profile& profile, std::size_t count)
      : profile_(profile), toll_(profile.scores.toll), matches_(count) {}

  std::vector<Match> run(Tasks tasks) && {
    while (!tasks.windows.empty()) tasks = take_round(tasks);
    for (Match& match : matches_) {
      std::ranges::stable_sort(match.passages, std::greater(), &Alignment::score);
      match.further = further_score(match.passages, toll_);
      if (!match.exists()) continue;
      match.closest = match.passages.front();
      match.score = match.closest.score + match.further;
    }
    return std::move(matches_);
  }

 private:
  Tasks take_round(const Tasks& tasks) {
    const std::vector<Alignment> found = align(profile_, tasks.windows);
    std::vector<std::size_t> order(found.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater(), [&](std::size_t k) { return found[k].score; });
    Tasks next;
    for (const std::size_t k : order) {
      std::vector<Alignment>& passages = matches_[tasks.owners[k]].passages;
      if (!found[k].exists() || (!passages.empty() && found[k].score <= toll_)) continue;
      const auto overlaps = [&](const Alignment& other) {
        return other.first_event <= found[k].last_event && found[k].first_event <= other.last_event;
      };
      if (std::ranges::none_of(passages, overlaps)) passages.push_back(found[k]);
      if (passages.front().score >= toll_ + promising_nats) add_what_is_left(tasks.windows[k], tasks.owners[k], next);
    }
    return next;
  }

  void add_what_is_left(const Window& window, std::size_t owner, Tasks& tasks) const {
    std::vector<Alignment> taken = matches_[owner].passages;
    std::ranges::sort(taken, {}, &Alignment::first_event);
    Window part = window;
    const auto add_up_to = [&](std::size_t end_event) {
      part.end_event = std::min(end_event, window.end_event);
      if (profile_.perfect_score(part.first_event, part.end_event) > toll_ + promising_nats) tasks.add(part, owner);
    };
    for (const Alignment& passage : taken) {
      add_up_to(passage.first_event);
      part.first_event = std::max<std::size_t>(passage.last_event + 1, window.first_event);
    }
    add_up_to(window.end_event);
  }

  const Profile& profile_;
  float toll_;
  std::vector<Match> matches_;
};

/// The windows again, in the key of the best copy and in the one in which both sides have the most pitches in common.
Tasks in_likely_keys(const Query& query, const Tasks& tasks, std::span<const Match> copies) {
  const KeyFinder key_finder(query);
  Tasks keyed;
  for (std::size_t k = 0; k < tasks.windows.size(); ++k) {
    const Match& copy = copies[tasks.owners[k]];
    if (!copy.exists()) continue;
    Window window = tasks.windows[k];
    window.key = query.exact_pitch ? 0 : copy.passages.front().key;
    keyed.add(window, tasks.owners[k]);
    if (query.exact_pitch || window.band) continue;
    const float key = key_finder.key_against(window.melody);
    if (std::abs(key - std::exchange(window.key, key)) > 0.5F) keyed.add(window, tasks.owners[k]);
  }
  return keyed;
}

/// The better of the two, with a soft maximum of their scores.
Match blended(Match copy, Match variant, float softness) {
  if (!variant.exists()) return copy;
  variant.as_variant = true;
  variant.closest = copy.closest;
  const float margin = std::abs(variant.score - copy.score);
  Match better = variant.score > copy.score ? std::move(variant) : std::move(copy);
  better.score += softness * std::log1p(std::exp(-margin / softness));
  return better;
}

}  // namespace

Scorer::Scorer(const Query& query) : Scorer(query, fitted_scores(query.kind), {Model::variant}) {}

Scorer::Scorer(const Query& query, const Scores& own, const Scores& variant) : own_(query, own) {
  // Without its intervals' sizes or their octaves, a query has no key to keep.
  const bool keyed = !query.performed() && !query.contour && !query.any_octave;
  if (keyed && wholeness_of(query) > 0) variant_.emplace(query, variant);
  if (query.events.size() > long_side) bands_.emplace(own_);
}

Scorer Scorer::taught_by(std::span<const Example* const> examples) const {
  Scorer taught = *this;
  taught.own_ = learn(own_, examples);
  if (variant_) taught.variant_ = learn(*variant_, examples);
  return taught;
}

Scorer Scorer::in_bands() && {
  if (!bands_) bands_.emplace(own_);
  only_bands_ = true;
  return std::move(*this);
}

std::vector<Match> Scorer::match(std::span<const MelodyView> melodies) const {
  return match(windows_of(query(), melodies));
}

std::vector<Match> Scorer::match(std::span<const Window> windows) const {
  Tasks tasks;
  for (std::size_t k = 0; k < windows.size(); ++k) {
    const Window& whole = windows[k];
    const bool large = bands_ && whole.size() > long_side && whole.size() * whole.end_event > most_whole_cells;
    if (large || only_bands_) {
      for (const Window& window : bands_->windows_in(whole)) tasks.add(window, k);
    } else {
      tasks.add(whole, k);
    }
  }
  std::vector<Match> matches = PassageFinder(own_, windows.size()).run(tasks);
  if (variant_ && wholeness_of(query()) > negligible_wholeness) {
    std::vector<Match> variants = PassageFinder(*variant_, windows.size()).run(in_likely_keys(query(), tasks, matches));
    for (std::size_t k = 0; k < matches.size(); ++k)
      matches[k] = blended(std::move(matches[k]), std::move(variants[k]), variant_->scores.blend);
  }
  for (Match& match : matches) match.score = scale_(match.score);
  return matches;
}

void Scorer::add_curves(std::span<const MelodyView> melodies, std::span<Match> matches) const {
  if (query().curve.empty()) return;
  std::vector<MelodyView> matched;
  std::vector<Alignment> alignments;
  for (std::size_t k = 0; k < matches.size(); ++k) {
    if (!matches[k].exists()) continue;
    matched.push_back(melodies[k]);
    alignments.push_back(matches[k].passages.front());
  }
  const std::vector<float> curves = curve_scores(own_, matched, alignments);
  for (auto curve = curves.begin(); Match & match : matches) {
    if (match.exists()) match.score += *curve++;
  }
}

std::vector<Match> Scorer::score(std::span<const MelodyView> melodies) const {
  std::vector<Match> matches = match(melodies);
  add_curves(melodies, matches);
  return matches;
}

}  // namespace musicblast::blast
