#include "blast/align/bands.hpp"

#include <algorithm>

#include "blast/align/step_policy.hpp"

namespace musicblast::blast {
namespace {

constexpr int pitched_word_steps = 6;
constexpr int coarse_word_steps = 10;        ///< of a contour or a rhythm
constexpr std::size_t most_places_each = 8;  ///< of a word that the query has more often, those nearest in proportion
constexpr int widest_run_gap = 16;           ///< events between two words of one run
constexpr float band_x_drop_nats = 20;
constexpr int band_leeway = 6;  ///< diagonals either side of an extension,
constexpr int end_leeway = 12;  ///< and events before and after it

// The best few runs are extended in any case. Others need to promise a passage, up to one for so many events.
constexpr std::size_t always_extended = 2;
constexpr float least_run_nats = 25;
constexpr std::size_t events_each_extension = 32;

Alphabet alphabet_for(const Query& query) {
  if (!query.pitched()) return Alphabet::rhythm;
  return query.contour ? Alphabet::contour : Alphabet::scale_steps;
}

/// The path's columns count from the window's first note.
Window window_around(Window window, std::span<const Edit> path) {
  const auto origin = static_cast<int>(window.first);
  const auto diagonal = [&](const Edit& edit) { return origin + edit.end.column - edit.end.row; };
  const auto [lowest, highest] = std::ranges::minmax(path, {}, diagonal);
  window.band = {diagonal(lowest) - band_leeway, diagonal(highest) + band_leeway};
  window.first_event = std::max(path.front().end.row - end_leeway, 0);
  window.end_event = std::min<std::size_t>(path.back().end.row + end_leeway, window.end_event);
  window.end = std::min<std::size_t>(origin + path.back().end.column + end_leeway, window.end);
  window.first = std::min<std::size_t>(origin + std::max(path.front().end.column - end_leeway, 0), window.end);
  return window;
}

}  // namespace

BandFinder::BandFinder(const Profile& profile)
    : alphabet_(alphabet_for(profile.query)),
      word_steps_(alphabet_ == Alphabet::scale_steps ? pitched_word_steps : coarse_word_steps),
      steps_(profile),
      words_(words_of(slices_of(profile.query), alphabet_, word_steps_)),
      gains_before_(1) {
  for (const Profile::Row& row : profile.rows) gains_before_.push_back(gains_before_.back() + row.blocks[0].gain);
}

std::vector<BandFinder::Run> BandFinder::runs_in(MelodyView melody) const {
  const std::vector<Word> words = words_of(slices_of(melody), alphabet_, word_steps_);
  std::vector<std::pair<int, int>> hits;  // diagonal and event
  for (std::size_t note = 0; note < words.size(); ++note) {
    const auto in_proportion = static_cast<std::uint32_t>(note * steps_.rows.size() / words.size());
    for (const Posting posting : nearest(words_.find(words[note]), in_proportion, most_places_each))
      hits.emplace_back(static_cast<int>(note) - static_cast<int>(posting.place), posting.place);
  }
  std::ranges::sort(hits);
  std::vector<Run> runs;
  for (const auto& [diagonal, event] : hits) {
    if (runs.empty() || runs.back().diagonal != diagonal || event > runs.back().last_event + widest_run_gap)
      runs.push_back({diagonal, event, event - word_steps_});
    Run& run = runs.back();
    const int counted = std::max(event, run.last_event + word_steps_);
    run.worth += gains_before_[event + word_steps_ + 1] - gains_before_[counted + 1];
    run.last_event = event;
  }
  return runs;
}

float BandFinder::best_run(MelodyView melody) const {
  const std::vector<Run> runs = runs_in(melody);
  return runs.empty() ? 0 : std::ranges::max(runs, {}, &Run::worth).worth;
}

std::vector<Window> BandFinder::windows_in(const Window& whole) const {
  const std::size_t end = std::min(whole.end, whole.melody.size());
  const MelodyView melody = whole.melody.first(end).subspan(std::min(whole.first, end));
  std::vector<Run> runs = runs_in(melody);
  std::ranges::stable_sort(runs, std::greater(), &Run::worth);
  std::vector<Step> steps;
  steps_of(melody, steps);
  XDrop<StepPolicy> extender;
  std::vector<bool> covered(whole.end_event);
  std::vector<Window> windows;
  for (const Run& run : runs) {
    if (windows.size() >= always_extended &&
        (run.worth < least_run_nats || windows.size() > whole.end_event / events_each_extension))
      break;
    if (covered[run.first_event] && covered[run.last_event + word_steps_]) continue;
    const int row = run.first_event + word_steps_ / 2;
    std::vector<Edit> path;
    extender.extend({steps_, steps}, {row, row + run.diagonal},
                    static_cast<int>(band_x_drop_nats * steps_.units_per_nat), &path);
    if (path.empty()) continue;
    windows.push_back(window_around(whole, path));
    std::fill(covered.begin() + std::max(path.front().end.row - 1, 0), covered.begin() + path.back().end.row + 1, true);
  }
  return windows;
}

}  // namespace musicblast::blast
