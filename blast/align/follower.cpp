#include "blast/align/follower.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace musicblast::blast {
namespace {

// In nats; round values, checked on (n)ASAP's training part.
constexpr float extra_cost = 4.0F;
constexpr float ornament_cost = 0.7F;
constexpr float astray_cost = 1.8F;  ///< of a note that belongs to a neighbouring chord: the hands are out of step
constexpr float missed_cost = 2.2F;
constexpr float jump_cost = 40.0F;
constexpr float timing_cost = 1.0F;  ///< for each factor of e between a gap and what the tempo predicts
constexpr float slack_s = 0.05F;     ///< added to both, as short gaps are mostly chance
constexpr float tempo_memory = 0.8F;
constexpr float beam_width = 60.0F;
constexpr std::size_t most_paths = 64;
constexpr std::uint32_t farthest_step = 6;  ///< chords

struct Path {
  float cost = 0;
  std::uint32_t chord = 0;
  std::uint32_t struck = 0;  ///< a bit for each note of the chord
  std::uint32_t trail = no_note;
  double arrived_s = 0;
  float played_s = 0;  ///< fading sums of played and of written time, whose ratio is the tempo
  float written_s = 0;
  std::uint32_t note = no_note;
  bool jumped = false;
};

class Follower {
 public:
  Follower(const ScoreChords& score, float tolerance)
      : score_(score), tolerance_(tolerance), slots_(score.chords.size(), no_note) {
    due_before_.push_back(0);
    for (std::size_t chord = 0; chord < score.chords.size(); ++chord) {
      std::uint32_t due = 0;
      for (std::uint32_t bit = 1; const WrittenNote& note : score.of(chord)) due |= note.grace ? 0 : bit, bit <<= 1;
      due_.push_back(due);
      due_before_.push_back(due_before_.back() + std::popcount(due));
    }
    paths_.push_back({});
  }

  void hear(const PlayedNote& note, std::span<const Anchor> anchors) {
    if (trail_.empty()) paths_[0].arrived_s = note.onset_s;
    for (const Path& path : paths_) {
      stay(path, note);
      for (std::uint32_t chord = path.chord + 1; chord <= path.chord + farthest_step && chord < due_.size(); ++chord)
        advance(path, chord, note);
    }
    for (const Anchor& anchor : anchors) {
      if (anchor.transposition == 0) jump(paths_[0], anchor.chord, note);
    }
    for (const Path& path : next_) slots_[path.chord] = no_note;
    std::ranges::sort(next_, {}, [](const Path& path) { return std::pair(path.cost, path.chord); });
    const float best = next_[0].cost;
    total_ += best;
    paths_.clear();
    for (Path& path : next_) {
      if ((path.cost -= best) > beam_width || paths_.size() == most_paths) break;
      trail_.push_back({{path.chord, path.note, path.jumped, total_ + path.cost}, path.trail});
      paths_.push_back(path);
      paths_.back().trail = static_cast<std::uint32_t>(trail_.size() - 1);
    }
    next_.clear();
  }

  /// Of two paths that are as good, the one that ends where the score does.
  [[nodiscard]] Route finish() const {
    const Path& best = *std::ranges::min_element(paths_, {}, [&](const Path& path) {
      return path.cost + std::min(jump_cost / 2,
                                  missed_cost * static_cast<float>(due_before_.back() - due_before_[path.chord + 1]));
    });
    Route route{.cost = total_ + best.cost};
    for (std::uint32_t at = best.trail; at != no_note; at = trail_[at].before) route.stops.push_back(trail_[at].stop);
    std::ranges::reverse(route.stops);
    return route;
  }

 private:
  struct Footprint {
    Route::Stop stop;
    std::uint32_t before = no_note;
  };

  /// The chord's first note of that pitch which is not yet `struck`.
  [[nodiscard]] std::uint32_t find(std::uint32_t chord, const PlayedNote& note, std::uint32_t struck = 0) const {
    const WrittenChord& written = score_.chords[chord];
    for (std::uint32_t i = written.begin; i < written.end; ++i, struck >>= 1) {
      if ((struck & 1) == 0 && std::abs(static_cast<float>(score_.notes[i].pitch) - note.exact) <= tolerance_) return i;
    }
    return no_note;
  }

  void strike(Path& path, std::uint32_t note) const {
    path.note = note;
    if (note != no_note) path.struck |= 1U << (note - score_.chords[path.chord].begin);
  }

  void offer(const Path& path) {
    std::uint32_t& slot = slots_[path.chord];
    if (slot == no_note) {
      slot = static_cast<std::uint32_t>(next_.size());
      next_.push_back(path);
    } else if (outlook(path) < outlook(next_[slot])) {
      next_[slot] = path;
    }
  }

  [[nodiscard]] float unplayed(const Path& path) const {
    return static_cast<float>(std::popcount(due_[path.chord] & ~path.struck));
  }
  [[nodiscard]] float outlook(const Path& path) const { return path.cost + missed_cost / 2 * unplayed(path); }

  void stay(Path path, const PlayedNote& note) {
    path.jumped = false;
    strike(path, find(path.chord, note, path.struck));
    if (path.note != no_note) {
      path.cost += timing_cost * std::log1p(static_cast<float>(note.onset_s - path.arrived_s) / (2 * slack_s));
    } else if (std::abs(note.pitch - score_.chords[path.chord].ornamented) <= 2) {
      path.cost += ornament_cost;
    } else {
      const bool astray = (path.chord > 0 && find(path.chord - 1, note) != no_note) ||
                          (path.chord + 1 < due_.size() && find(path.chord + 1, note) != no_note);
      path.cost += astray ? astray_cost : extra_cost;
    }
    offer(path);
  }

  void advance(Path path, std::uint32_t chord, const PlayedNote& note) {
    const std::uint32_t written = find(chord, note);
    if (written == no_note && chord > path.chord + 1) return;
    const auto played_s = static_cast<float>(note.onset_s - path.arrived_s);
    const auto written_s = static_cast<float>(score_.chords[chord].time_s - score_.chords[path.chord].time_s);
    path.cost += missed_cost * (unplayed(path) + static_cast<float>(due_before_[chord] - due_before_[path.chord + 1]));
    if (written == no_note) path.cost += extra_cost - missed_cost / 2;  // a wrong note in place of the right one
    if (path.written_s > 0) {
      path.cost += timing_cost *
                   std::abs(std::log((played_s + slack_s) / (written_s * path.played_s / path.written_s + slack_s)));
    }
    path.played_s = tempo_memory * path.played_s + played_s;
    path.written_s = tempo_memory * path.written_s + written_s;
    arrive(path, chord, note, false);
  }

  void jump(Path path, std::uint32_t chord, const PlayedNote& note) {
    const auto distance =
        static_cast<float>(std::abs(std::int64_t{chord} - path.chord)) / static_cast<float>(due_.size());
    path.cost += (trail_.size() < most_paths ? jump_cost / 2 : jump_cost) + distance;
    arrive(path, chord, note, true);
  }

  void arrive(Path& path, std::uint32_t chord, const PlayedNote& note, bool jumped) {
    path.chord = chord;
    path.struck = 0;
    path.arrived_s = note.onset_s;
    path.jumped = jumped;
    strike(path, find(chord, note));
    offer(path);
  }

  const ScoreChords& score_;
  float tolerance_;
  std::vector<std::uint32_t> due_;  ///< for each chord, the bits of the notes that must be played
  std::vector<int> due_before_;
  std::vector<Path> paths_;  ///< the best first
  std::vector<Path> next_;
  std::vector<std::uint32_t> slots_;  ///< for each chord, its path in `next_`
  std::vector<Footprint> trail_;
  double total_ = 0;
};

}  // namespace

Route follow(const ScoreChords& score, std::span<const PlayedNote> played, std::span<const Anchor> anchors,
             float tolerance) {
  Follower follower(score, tolerance);
  auto first = anchors.begin();
  for (std::uint32_t i = 0; i < played.size(); ++i) {
    const auto end = std::ranges::upper_bound(anchors, i, {}, &Anchor::played);
    follower.hear(played[i], {first, end});
    first = end;
  }
  return follower.finish();
}

}  // namespace musicblast::blast
