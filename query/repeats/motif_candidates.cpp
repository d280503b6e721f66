#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <unordered_set>

#include "blast/seed/repeated_words.hpp"
#include "indexer/segment/phrases.hpp"
#include "indexer/voices/lines.hpp"
#include "indexer/voices/melody.hpp"
#include "query/repeats/motifs.hpp"

namespace musicblast::query {
namespace {

using namespace blast::repeats;

constexpr std::uint32_t shortest_motif = 3;
constexpr std::uint32_t longest_motif = 24;
constexpr std::size_t fewest_occurrences = 3;
constexpr std::size_t most_members = 3'000'000;  ///< in all candidates together

float squashed(double value) { return static_cast<float>(std::clamp(value, -3.0, 3.0)); }

/// What is known of one note in its line.
struct Facts {
  int interval = 0;        ///< from the note before
  float log_step = 0;      ///< log2 of the time since that, in typical steps
  float log_next = 0;      ///< and of the time to the next
  float rest_after = 0;    ///< share of that time
  float phrase_start = 0;  ///< probability
  float melody = 0;
  float on_top = 0;
  float at_bottom = 0;
  float in_bar = 0;
  float downbeat = 0;
  float on_beat = 0;
  float log_length = 0;  ///< of the note itself
  float under_held = 0;  ///< whether a higher note sounds on
  std::uint32_t note = 0;
};

class Describer {
 public:
  Describer(const corpora::Piece& piece, const Sequence& lines)
      : piece_(piece), events_(lines.events()), facts_(events_.size()) {
    const std::vector<indexer::TidyNote> tidy = indexer::tidied_notes(piece, indexer::main_notes(piece));
    step_s_ = indexer::typical_step_s(tidy);
    const std::vector<float> odds = indexer::melody_odds(tidy);
    std::vector<Facts> of_notes(piece.notes.size());
    for (std::size_t i = 0, top = 0; i < tidy.size(); ++i) {
      Facts& facts = of_notes[tidy[i].index];
      facts.melody = probability(odds[i]);
      if (tidy[i].pitch >= tidy[top].pitch || tidy[top].end_s <= tidy[i].onset_s) top = i;
      facts.under_held = top == i ? 0 : 1;
      facts.on_top = i == 0 || tidy[i - 1].onset_s < tidy[i].onset_s ? 1 : 0;
      facts.at_bottom = i + 1 == tidy.size() || tidy[i + 1].onset_s > tidy[i].onset_s ? 1 : 0;
    }
    for (std::uint32_t begin = 0, end = 1; begin < events_.size(); begin = end++) {
      while (end < events_.size() && !events_[end].starts_line) ++end;
      describe_line(lines.notes({begin, end}), of_notes, std::span(facts_).subspan(begin, end - begin));
    }
  }

  [[nodiscard]] const Facts& operator[](std::uint32_t event) const { return facts_[event]; }

  /// `rivals` are the occurrences of the word without its last note.
  void describe(const Cluster& cluster, const Similarity& similarity, bool loose, double rivals,
                std::vector<float>& features) const {
    const std::span<const Member> members = cluster.members;
    const auto count = static_cast<double>(members.size());
    const std::uint32_t length = cluster.prototype.size();
    std::array<float, motif_feature_count> values{};
    // Means over a sample of the occurrences.
    const std::size_t stride = members.size() / 16 + 1;
    float sampled = 0;
    for (std::size_t i = 0; i < members.size(); i += stride, ++sampled) {
      const auto own = of_occurrence(members[i].segment, similarity);
      for (std::size_t k = 0; k < own.size(); ++k) values[k] += own[k];
    }
    for (float& value : values) value /= sampled;

    double first_s = HUGE_VAL, last_s = 0, identity = 0, chained = 0;
    std::map<int, double> before, after, in_bar;
    std::vector<double> onsets_s;
    std::unordered_set<int> pitches;
    for (std::size_t i = 0; i < members.size(); ++i) {
      const Segment segment = members[i].segment;
      first_s = std::min(first_s, events_[segment.begin].onset);
      last_s = std::max(last_s, events_[segment.begin].onset);
      identity += members[i].identity / count;
      chained += i > 0 && members[i - 1].segment.end >= segment.begin ? 1 / count : 0;
      before[8 * std::clamp(facts_[segment.begin].interval, -1, 1) +
             proportion_class(facts_[segment.begin].log_step - facts_[segment.begin].log_next)] += 1 / count;
      pitches.insert(events_[segment.begin].pitch % 12);
      if (segment.end < facts_.size())
        after[8 * scale_steps(facts_[segment.end].interval) +
              proportion_class(facts_[segment.end].log_step - facts_[segment.end - 1].log_step)] += 1 / count;
      in_bar[static_cast<int>(48 * facts_[segment.begin].in_bar)] += 1 / count;
      onsets_s.push_back(events_[segment.begin].onset);
    }
    const double piece_s = std::max(step_s_, piece_.notes.back().onset_s);
    const auto commonest = [](const std::map<int, double>& shares) {
      double most = 0;
      for (const auto& [kind, share] : shares) most = std::max(most, share);
      return most;
    };
    // Occurrences that answer one another at once, and the separate places where that happens.
    std::ranges::sort(onsets_s);
    const double span_s = events_[cluster.prototype.end - 1].onset - events_[cluster.prototype.begin].onset + step_s_;
    double answered = 0, doubled = 0, places = 1;
    for (std::size_t i = 1; i < onsets_s.size(); ++i) {
      const double gap_s = onsets_s[i] - onsets_s[i - 1];
      ++(gap_s < step_s_ / 4 ? doubled : gap_s < 4 * span_s ? answered : places);
    }
    const std::array<double, motif_feature_count - occurrence_features> whole = {
        std::log2(length) - 3,
        std::log2(count) / 2 - 1.5,
        std::log2(count * length / static_cast<double>(piece_.notes.size())) / 2 + 3,
        std::sqrt(first_s / piece_s) * 2,
        (last_s - first_s) / piece_s,
        identity,
        chained,
        commonest(before),
        commonest(after),
        commonest(in_bar),
        answered / count,
        doubled / count,
        std::log2(places) / 2,
        static_cast<double>(
            std::ranges::count_if(members, [](const Member& member) { return member.identity > 0.95F; })) /
            count,
        count / std::max(count, rivals),
        static_cast<double>(pitches.size()) / 4,
        loose ? 1.0 : 0.0};
    std::ranges::transform(whole, values.begin() + occurrence_features, squashed);
    features.insert(features.end(), values.begin(), values.end());
  }

 private:
  static constexpr std::size_t occurrence_features = 31;

  static float probability(float odds) { return 1 / (1 + std::exp(-odds)); }

  void describe_line(std::span<const std::uint32_t> line, std::span<const Facts> of_notes,
                     std::span<Facts> facts) const {
    const std::vector<float> odds = indexer::phrase_odds(piece_, line);
    for (std::size_t i = 0; i < line.size(); ++i) {
      const corpora::Note& note = piece_.notes[line[i]];
      const double next_s = i + 1 < line.size() ? piece_.notes[line[i + 1]].onset_s - note.onset_s : 64 * step_s_;
      Facts& own = facts[i] = of_notes[line[i]];
      own.note = line[i];
      own.interval = i == 0 ? 0 : note.pitch - piece_.notes[line[i - 1]].pitch;
      own.log_step = i == 0 ? 6 : facts[i - 1].log_next;
      own.log_next = static_cast<float>(std::clamp(std::log2(std::max(next_s, 1e-3) / step_s_), -3.0, 6.0));
      own.rest_after = static_cast<float>(std::clamp(1 - note.duration_s / std::max(next_s, 1e-3), 0.0, 1.0));
      own.log_length = static_cast<float>(std::log2(std::max(note.duration_s, 1e-3) / step_s_));
      own.phrase_start = probability(odds[i] / 2 + 1);
      if (const corpora::Bar* bar = corpora::bar_at(piece_, note.onset_s); bar != nullptr && bar->length > 0) {
        own.in_bar = static_cast<float>((note.position - bar->position).value() / bar->length.value());
        own.downbeat = note.position == bar->position ? 1 : 0;
        own.on_beat = note.position.denominator() == 1 ? 1 : 0;
      }
    }
  }

  [[nodiscard]] std::array<float, occurrence_features> of_occurrence(Segment segment,
                                                                     const Similarity& similarity) const {
    const Facts& first = facts_[segment.begin];
    const Facts& last = facts_[segment.end - 1];
    const auto steps = static_cast<float>(segment.size() - 1);
    float longest = -3, shortest = 6, rest = 0, split = 0, melody = first.melody, top = first.on_top,
          bottom = first.at_bottom;
    float stepwise = 0, repeated = 0, leap = 0, information = 0, turning = 0, hidden = first.under_held, inner_gap = 0;
    for (std::uint32_t i = segment.begin + 1; i < segment.end; ++i) {
      const Facts& facts = facts_[i];
      const int size = std::abs(facts.interval);
      longest = std::max(longest, facts.log_step), shortest = std::min(shortest, facts.log_step);
      rest = std::max(rest, facts_[i - 1].rest_after), split = std::max(split, facts.phrase_start);
      melody += facts.melody, top += facts.on_top, bottom += facts.at_bottom;
      stepwise += size == 1 || size == 2 ? 1 : 0, repeated += size == 0 ? 1 : 0;
      leap = std::max(leap, static_cast<float>(size));
      information += similarity(i, i);
      hidden += facts.under_held;
      inner_gap += facts_[i - 1].rest_after > 0.3F ? 1 : 0;
      turning += i > segment.begin + 1 && facts.interval == -facts_[i - 1].interval ? 1 : 0;
    }
    const Facts& after = facts_[std::min<std::size_t>(segment.end, facts_.size() - 1)];
    const Facts& second = facts_[segment.begin + 1];
    const float phrase_after = segment.end < facts_.size() ? facts_[segment.end].phrase_start : 1;
    const float rest_before = segment.begin > 0 ? facts_[segment.begin - 1].rest_after : 1;
    const double span_s = events_[segment.end - 1].onset - events_[segment.begin].onset;
    return {squashed(first.log_step - longest),
            squashed(last.log_next - longest),
            2 * rest_before,
            2 * last.rest_after,
            2 * rest,
            2 * first.phrase_start,
            2 * phrase_after,
            2 * split,
            squashed(longest - shortest),
            squashed(std::log2(span_s / step_s_) / 2 - 1.5),
            2 * melody / (steps + 1),
            2 * top / (steps + 1),
            bottom / (steps + 1),
            stepwise / steps,
            repeated / steps,
            turning / steps,
            squashed(leap / 8),
            squashed(information / steps / 2),
            first.downbeat,
            last.downbeat,
            squashed((first.interval == 0 ? 0 : std::log2(std::abs(first.interval))) / 2),
            first.in_bar,
            first.on_beat,
            last.on_beat,
            std::abs(after.in_bar - first.in_bar) < 0.01F ? 1.0F : 0.0F,
            squashed(std::log2(1 + std::abs(after.interval)) / 2),
            squashed(last.log_length - longest),
            squashed(second.log_step - longest),
            squashed(shortest),
            2 * hidden / (steps + 1),
            2 * inner_gap / steps};
  }

  const corpora::Piece& piece_;
  std::span<const Event> events_;
  std::vector<Facts> facts_;
  double step_s_ = 1;
};

/// How a figure is spelt: strictly, in steps of the scale, or loosely, as steps and leaps up and down.
std::int64_t letter_of(const Describer& facts, std::span<const Event> events, Likeness likeness, bool loose,
                       std::uint32_t event, std::uint32_t offset) {
  if (offset == 0) return likeness == Likeness::pitch ? events[event].pitch : 0;
  if (events[event].starts_line) return -1;
  const int interval = facts[event].interval;
  int move = loose ? std::clamp(scale_steps(interval), -2, 2) : scale_steps(interval);
  if (likeness == Likeness::pitch) move = interval;
  if (likeness == Likeness::contour) move = std::clamp(interval, -1, 1);
  if (likeness == Likeness::rhythm) move = 0;
  // The first step is spelt by its length, so that a figure does not meet itself at half the speed by chance.
  const int time = offset == 1 ? static_cast<int>(std::lround(facts[event].log_step))
                               : proportion_class(facts[event].log_step - facts[event - 1].log_step);
  const bool timed = likeness == Likeness::melody || likeness == Likeness::chords || likeness == Likeness::rhythm;
  return 32 * (move + 128) + (timed ? time + 8 : 0);
}

/// Leaves out places that overlap an earlier one, or that are the same notes seen in another line.
std::vector<Member> distinct_members(std::span<const std::uint32_t> places, std::uint32_t length,
                                     const Describer& facts) {
  std::vector<Member> members;
  std::unordered_set<std::uint32_t> middles;
  for (const std::uint32_t place : places) {
    if (!members.empty() && place + 1 < members.back().segment.end) continue;
    if (middles.insert(facts[place + length / 2].note).second) members.push_back({{place, place + length}});
  }
  return members;
}

/// The earliest occurrence is the prototype.
Cluster cluster_of(std::vector<Member> members, std::span<const Event> events, const Similarity& similarity) {
  Cluster cluster{.prototype = std::ranges::min(members, {}, [&](const Member& member) {
                                 return events[member.segment.begin].onset;
                               }).segment};
  const auto score = [&](Segment segment) {
    float sum = 0;
    for (std::uint32_t i = 1; i < segment.size(); ++i)
      sum += similarity(cluster.prototype.begin + i, segment.begin + i);
    return sum;
  };
  const float own = score(cluster.prototype);
  for (Member& member : members) {
    if (member.segment == cluster.prototype) continue;
    const float shared = score(member.segment);
    member.identity = std::clamp(shared / std::max(own, 1e-3F), 0.0F, 1.0F);
    cluster.score = std::max(cluster.score, shared);
  }
  cluster.members = std::move(members);
  return cluster;
}

}  // namespace

MotifCandidates motif_candidates(const corpora::Piece& piece, Likeness likeness) {
  MotifCandidates found{Sequence::of_voices(piece)};
  if (std::ranges::count(found.lines.events(), true, &Event::starts_line) > 1) {
    for (const indexer::NoteIndices& line : indexer::outer_lines(piece)) found.lines.append(line);
  }
  const std::span events = found.lines.events();
  const Describer facts(piece, found.lines);
  const Similarity similarity(events, likeness);
  std::size_t members_kept = 0;
  for (const bool loose : {false, true}) {
    std::vector<std::uint32_t> rivals(events.size());
    const auto visit = [&](std::uint32_t length, std::span<const std::uint32_t> places) {
      std::vector<Member> members = distinct_members(places, length, facts);
      const std::uint32_t shorter = rivals[places[0]];
      for (const std::uint32_t place : places) rivals[place] = static_cast<std::uint32_t>(members.size());
      if (members.size() < fewest_occurrences || members_kept > most_members) return false;
      if (length < shortest_motif) return true;
      Cluster cluster = cluster_of(std::move(members), events, similarity);
      if (cluster.score <= 0) return true;  // no more than what the piece does all the time
      members_kept += cluster.members.size();
      facts.describe(cluster, similarity, loose, shorter, found.features);
      found.clusters.push_back(std::move(cluster));
      return true;
    };
    for_each_repeated_word(
        static_cast<std::uint32_t>(events.size()), longest_motif,
        [&](std::uint32_t event, std::uint32_t offset) {
          return letter_of(facts, events, likeness, loose, event, offset);
        },
        visit);
  }
  return found;
}

}  // namespace musicblast::query
