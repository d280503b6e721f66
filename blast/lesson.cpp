#include "blast/lesson.hpp"

#include <algorithm>
#include <cmath>

#include "blast/parallel.hpp"

namespace musicblast::blast {
namespace {

constexpr double teacher_copy_share = 0.5;
constexpr std::size_t folds = 5;
constexpr std::size_t stranger_count = 32;
constexpr double stranger_chance = 0.002;  ///< a probe that chance would match as well less often may be a relative

/// The mean of the scores, and their standard deviation.
std::pair<float, float> level_of(std::span<const Match> matches) {
  float sum = 0;
  float squares = 0;
  float count = 0;
  for (const Match& match : matches) {
    if (!match.exists()) continue;
    sum += match.score;
    squares += match.score * match.score;
    ++count;
  }
  const float mean = sum / std::max(count, 1.0F);
  return {mean, std::sqrt(std::max(squares / std::max(count, 1.0F) - mean * mean, 1.0F))};
}

}  // namespace

Pupil::Pupil(Scorer own, const Significance& significance, const Reference& reference)
    : own_(std::move(own)), significant_score_(static_cast<float>(significance.score_for(significant_evalue))) {
  // The sample's end is synthetic in a small collection, which may hold nothing but relatives.
  const MelodySet& sample = reference.prepared().melody_set();
  std::vector<MelodyView> melodies(reference.probes().begin(), reference.probes().end());
  melodies.resize(std::min(melodies.size(), stranger_count));
  for (std::size_t k = sample.size(); melodies.size() < stranger_count;) melodies.push_back(sample[--k]);
  for (auto melody = melodies.begin(); Match & match : own_.match(melodies)) {
    if (Significance{significance.tail}.evalue(match.score) > stranger_chance) {
      strangers_.push_back(*melody);
      own_matches_.push_back(std::move(match));
    }
    ++melody;
  }
}

Scorer Pupil::taught_by(std::span<const Example* const> examples) const {
  if (examples.empty()) return own_;
  Scorer taught = own_.taught_by(examples);
  const auto [own_mean, own_spread] = level_of(own_matches_);
  const auto [mean, spread] = level_of(taught.match(strangers_));
  const float factor = std::min(own_spread / spread, 1.0F);
  taught.rescale({mean + (significant_score_ - own_mean) / factor, significant_score_, factor});
  return taught;
}

Lesson::Lesson(const Pupil& pupil, const Scorer& last, std::span<const Hit* const> teachers)
    : pupil_(pupil), copies_(teacher_copy_share), examples_(teachers.size()) {
  for (const Hit* hit : teachers) {
    teachers_.insert(hit->hash);
    clusters_.push_back(clusters_by_hash_[hit->hash] = copies_.add(hit->melody));
  }
  parallel_chunks(teachers.size(), 4, [&](std::size_t begin, std::size_t end) {
    for (std::size_t k = begin; k < end; ++k) {
      const Hit& hit = *teachers[k];
      Example& example = examples_[k];
      example.melody = hit.melody;
      example.links = trace(last.profile_of(hit.match), hit.melody, hit.match.passages.front());
      example.weight = 1 / std::sqrt(static_cast<float>(std::ranges::count(clusters_, clusters_[k])));
    }
  });
}

Scorer Lesson::scorer_without(std::size_t fold) const {
  std::vector<const Example*> others;
  for (std::size_t k = 0; k < examples_.size(); ++k) {
    if (clusters_[k] % folds != fold) others.push_back(&examples_[k]);
  }
  return pupil_.taught_by(others);
}

void Lesson::score_fairly(Outcome& outcome) const {
  std::vector<std::vector<Hit*>> members(folds);
  for (Hit& hit : outcome.hits) {
    hit.taught = teachers_.contains(hit.hash);
    const std::optional<std::size_t> cluster = hit.taught ? clusters_by_hash_.at(hit.hash) : copies_.find(hit.melody);
    if (cluster) members[*cluster % folds].push_back(&hit);
  }
  parallel_chunks(folds, 1, [&](std::size_t fold, std::size_t) {
    const std::vector<Hit*>& hits = members[fold];
    if (hits.empty()) return;
    std::vector<MelodyView> melodies(hits.size());
    std::ranges::transform(hits, melodies.begin(), [](const Hit* hit) { return MelodyView(hit->melody); });
    for (auto hit = hits.begin(); Match & match : scorer_without(fold).score(melodies)) {
      (*hit)->evalue = outcome.significance.evalue(match.score);
      (*hit++)->match = std::move(match);
    }
  });
  std::erase_if(outcome.hits, [](const Hit& hit) { return !hit.match.exists(); });
  std::ranges::stable_sort(outcome.hits, {}, [](const Hit& hit) { return std::pair(-hit.match.score, hit.hash); });
  outcome.log.end("score the teachers", teachers_.size(), "melodies");
}

}  // namespace musicblast::blast
