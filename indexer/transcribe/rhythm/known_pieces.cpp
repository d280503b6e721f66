#include "indexer/transcribe/rhythm/known_pieces.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "indexer/transcribe/rhythm/clicktrack.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Note;
using corpora::Quarters;

constexpr std::size_t seed_chords = 6;
constexpr std::size_t most_seed_hits = 48;
constexpr std::size_t seed_look_back = 4;  // a match may start so many chords before its first seed
constexpr std::size_t most_skipped = 5;
constexpr std::size_t beam = 160;

// Scores in nats against chance, set by reading matches on piano/train.
constexpr float x_drop = 45;
constexpr float opening_cost = 14;  // and the logarithm of the library's size
constexpr float right_note = 1.2F;
constexpr float neighbouring_note = -0.2F;  // it belongs to the onset before or after
constexpr float wrong_note = -2.2F;
constexpr float ornament_note = -0.6F;
constexpr float skipped_onset = -1.2F;
constexpr float right_time = 0.5F;
constexpr float time_noise = 0.25F;
constexpr float worst_time = -3.5F;

template <class TopPitch>
std::uint32_t seed_key(std::size_t first, TopPitch top) {
  std::uint32_t key = 0;
  for (std::size_t i = first + 1; i < first + seed_chords; ++i)
    key = key * 79 + static_cast<std::uint32_t>(top(i) - top(i - 1) + 39);
  return key;
}

}  // namespace

class KnownPieces::Follower {
 public:
  Follower(const KnownPieces& passages, std::span<const Note> notes, std::span<const Chord> chords,
           std::span<const Evidence> evidence)
      : onsets_(passages.onsets_), seeds_(passages.seeds_), notes_(notes), chords_(chords), evidence_(evidence) {}

  std::vector<PieceMatch> run() {
    trails_.push_back({});
    for (chord_ = 0; chord_ < chords_.size(); ++chord_) {
      next_.clear();
      for (const Extension& extension : beam_) extend(extension);
      for (std::size_t ahead = 0; ahead <= seed_look_back; ++ahead) open_seeds(ahead);
      select();
    }
    std::vector<PieceMatch> matches;
    for (std::uint32_t at = best_trail_; at != 0;) {
      std::vector<std::uint32_t> path;
      const int shift = trails_[at].shift;
      for (bool more = true; more; at = trails_[at].before) {
        path.push_back(trails_[at].onset);
        chord_ = trails_[at].chord;
        more = !trails_[at].opens;
      }
      std::ranges::reverse(path);
      matches.push_back(match_of(chord_, path, shift));
    }
    std::ranges::reverse(matches);
    return matches;
  }

 private:
  struct Trail {
    std::uint32_t before = 0;
    std::uint32_t chord = 0;
    std::uint32_t onset = 0;
    std::int16_t shift = 0;  ///< semitones from the passage to the performance
    bool opens = false;
  };
  struct Extension {
    Trail trail;
    float score = 0;
    float log_quarter_s = NAN;
    double time_s = 0;  ///< when it came to its onset
    std::uint32_t trail_index = 0;
  };

  [[nodiscard]] bool holds(std::size_t onset, int pitch) const {
    return onset < onsets_.size() && pitch >= 0 && pitch < 128 &&
           onsets_[onset].pitches->find(static_cast<char>(pitch)) != std::string::npos;
  }

  [[nodiscard]] std::span<const Note> notes_of(std::size_t chord) const {
    return notes_.subspan(chords_[chord].first, chords_[chord].size());
  }

  [[nodiscard]] float pitch_score(std::size_t onset, int shift, bool again) const {
    float score = 0;
    for (const Note& note : notes_of(chord_)) {
      const int pitch = note.pitch - shift;
      const auto near = [&](int by) { return holds(onset, pitch + by) || holds(onset + 1, pitch + by); };
      if (holds(onset, pitch)) {
        // The late part of a chord is right, but a note struck twice is not.
        const bool twice = again && (evidence_[chord_].joined < -3 ||
                                     std::ranges::count(notes_of(chord_ - 1), note.pitch, &Note::pitch) > 0);
        score += twice ? ornament_note : again ? right_note / 2 : right_note;
      } else if (holds(onset + 1, pitch) || holds(onset - 1, pitch)) {
        score += again ? ornament_note : chords_[chord_].size() > 1 ? neighbouring_note : wrong_note / 2;
      } else {
        score += again && evidence_[chord_].joined > -3 && (near(1) || near(-1) || near(2) || near(-2)) ? ornament_note
                                                                                                        : wrong_note;
      }
    }
    return score;
  }

  void extend(const Extension& from) {
    Extension next = from;
    next.trail.before = from.trail_index;
    next.trail.opens = false;
    next.score += pitch_score(from.trail.onset, from.trail.shift, true);
    next_.push_back(next);
    const Onset& here = onsets_[from.trail.onset];
    const double gap_s = std::max(chords_[chord_].time_s - from.time_s, 0.02);
    next.time_s = chords_[chord_].time_s;
    for (std::size_t skipped = 0; skipped <= most_skipped; ++skipped) {
      if (++next.trail.onset == onsets_.size() || onsets_[next.trail.onset].pattern != here.pattern) return;
      const auto pace =
          static_cast<float>(std::log(gap_s / (onsets_[next.trail.onset].position.value() - here.position.value())));
      const float error = std::isnan(from.log_quarter_s) ? 0 : pace - from.log_quarter_s;
      const float noise = time_noise + static_cast<float>(0.02 / gap_s);
      next.log_quarter_s =
          std::isnan(from.log_quarter_s) ? pace : from.log_quarter_s + 0.3F * std::clamp(error, -0.7F, 0.7F);
      next.score = from.score + pitch_score(next.trail.onset, from.trail.shift, false) +
                   skipped_onset * static_cast<float>(skipped) +
                   std::max(right_time - error * error / (2 * noise * noise), worst_time);
      if (next.score > best_score_ - x_drop) next_.push_back(next);
    }
  }

  void open_seeds(std::size_t ahead) {
    if (chord_ + ahead + seed_chords > chords_.size()) return;
    const auto top = [&](std::size_t chord) { return chords_[chord].top_pitch; };
    const std::uint32_t key = seed_key(chord_ + ahead, top);
    const std::span hits(std::ranges::lower_bound(seeds_, key, {}, &Seed::key),
                         std::ranges::upper_bound(seeds_, key, {}, &Seed::key));
    const float base = best_score_ - opening_cost - std::log(static_cast<float>(onsets_.size()));
    for (std::size_t i = 0; i < hits.size(); i += 1 + hits.size() / most_seed_hits) {
      const std::uint32_t onset = hits[i].onset - ahead;
      if (hits[i].onset < ahead || onsets_[onset].pattern != onsets_[hits[i].onset].pattern) continue;
      const auto shift = static_cast<std::int16_t>(top(chord_ + ahead) - onsets_[hits[i].onset].pitches->back());
      next_.push_back(
          {{best_trail_, 0, onset, shift, true}, base + pitch_score(onset, shift, false), NAN, chords_[chord_].time_s});
    }
  }

  void select() {
    const auto place = [](const Extension& e) { return std::pair(e.trail.onset, e.trail.shift); };
    std::ranges::stable_sort(next_, {}, [&](const Extension& e) { return std::pair(place(e), -e.score); });
    next_.erase(std::unique(next_.begin(), next_.end(),
                            [&](const Extension& a, const Extension& b) { return place(a) == place(b); }),
                next_.end());
    std::ranges::stable_sort(next_, std::greater(), &Extension::score);
    beam_.clear();
    for (Extension& extension : next_) {
      if (beam_.size() == beam || extension.score < best_score_ - x_drop) break;
      extension.trail.chord = static_cast<std::uint32_t>(chord_);
      extension.trail_index = static_cast<std::uint32_t>(trails_.size());
      trails_.push_back(extension.trail);
      if (extension.score > best_score_)
        std::tie(best_score_, best_trail_) = std::pair(extension.score, extension.trail_index);
      beam_.push_back(extension);
    }
    // Scores stay small however long the performance is.
    for (Extension& extension : beam_) extension.score -= best_score_;
    best_score_ = 0;
  }

  /// A chord that the passage lacks, and that is no ornament, goes where its time puts it.
  [[nodiscard]] Quarters between(std::size_t chord, std::size_t before, std::size_t after, Quarters from,
                                 Quarters to) const {
    const double share =
        (chords_[chord].time_s - chords_[before].time_s) / (chords_[after].time_s - chords_[before].time_s);
    const double length = (to - from).value();
    return from + simplest_near(share * length, length / static_cast<double>(4 * (after - before)));
  }

  [[nodiscard]] PieceMatch match_of(std::size_t first, const std::vector<std::uint32_t>& path, int shift) const {
    PieceMatch match{onsets_[path[0]].pattern, first};
    std::set<std::pair<std::uint32_t, int>> taken;
    std::vector<bool> placed;
    for (std::size_t i = 0, arrival = 0; i < path.size(); ++i) {
      if (path[i] != path[arrival]) arrival = i;
      bool known = false;
      for (const Note& note : notes_of(first + i)) {
        placed.push_back(holds(path[i], note.pitch - shift) && taken.emplace(path[i], note.pitch).second);
        known = known || placed.back();
      }
      Quarters position = onsets_[path[i]].position;
      const std::size_t next = std::ranges::upper_bound(path, path[i]) - path.begin();
      if (i > arrival && !known && next < path.size() && evidence_[first + i].joined < -2) {
        const Quarters end = onsets_[path[next]].position;
        if (const Quarters own = between(first + i, first + arrival, first + next, position, end); own < end)
          position = own;
      }
      match.chords.push_back(i == 0 ? position : std::max(position, match.chords.back()));
    }
    for (std::size_t i = 0; i < path.size(); ++i) {
      for (const Note& note : notes_of(first + i)) {
        const bool own = placed[match.notes.size()];
        Quarters& position = match.notes.emplace_back(own ? onsets_[path[i]].position : match.chords[i]);
        for (const int by : {-1, 1, -2, 2, -3, 3}) {
          const std::uint32_t onset = path[i] + by;
          if (own || onset < path.front() || onset > path.back() || !holds(onset, note.pitch - shift)) continue;
          if (!taken.emplace(onset, note.pitch).second) continue;
          position = onsets_[onset].position;
          break;
        }
      }
    }
    return match;
  }

  const std::vector<Onset>& onsets_;
  const std::vector<Seed>& seeds_;
  std::span<const Note> notes_;
  std::span<const Chord> chords_;
  std::span<const Evidence> evidence_;
  std::size_t chord_ = 0;
  std::vector<Extension> beam_;
  std::vector<Extension> next_;
  std::vector<Trail> trails_;
  float best_score_ = 0;  ///< of all that has ended so far; what is not matched scores nothing
  std::uint32_t best_trail_ = 0;
};

void KnownPieces::add(const corpora::Library& library) {
  for (const corpora::Pattern& pattern : library) {
    if (pattern.kind != corpora::Pattern::Kind::piece || pattern.status != corpora::Pattern::Status::accepted) continue;
    const std::size_t first = onsets_.size();
    for (Quarters start; const corpora::PatternBar& bar : pattern.bars) {
      for (const auto& [offset, pitches] : bar.onsets) onsets_.push_back({&pattern, &pitches, start + offset});
      start += bar.length;
    }
    for (std::size_t i = first; i + seed_chords <= onsets_.size(); ++i) {
      seeds_.push_back({seed_key(i, [&](std::size_t onset) { return onsets_[onset].pitches->back(); }),
                        static_cast<std::uint32_t>(i)});
    }
  }
  std::ranges::sort(seeds_);
}

std::vector<PieceMatch> KnownPieces::find(std::span<const Note> notes, std::span<const Chord> chords,
                                          std::span<const Evidence> evidence) const {
  return seeds_.empty() ? std::vector<PieceMatch>() : Follower(*this, notes, chords, evidence).run();
}

}  // namespace musicblast::indexer
