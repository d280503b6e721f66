#include "query/repeats/motif_features.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <set>

#include "indexer/segment/phrases.hpp"
#include "indexer/voices/lines.hpp"
#include "indexer/voices/melody.hpp"

namespace musicblast::query {
namespace {

using namespace blast::repeats;

float probability(float odds) { return 1 / (1 + std::exp(-odds)); }

/// The largest share of the members that `kind_of` finds alike.
double commonest_share(std::span<const Member> members, const auto& kind_of) {
  std::map<int, double> counts;
  double most = 0;
  for (const Member& member : members) most = std::max(most, ++counts[kind_of(member.segment)]);
  return most / static_cast<double>(members.size());
}

}  // namespace

MotifFeatures::MotifFeatures(const corpora::Piece& piece, const Sequence& lines)
    : piece_(piece), events_(lines.events()), facts_(events_.size()) {
  const std::vector<indexer::TidyNote> tidy = indexer::tidied_notes(piece, indexer::main_notes(piece));
  step_s_ = indexer::typical_step_s(tidy);
  const std::vector<float> odds = indexer::melody_odds(tidy);
  std::vector<NoteFacts> of_notes(piece.notes.size());
  for (std::size_t i = 0, top = 0; i < tidy.size(); ++i) {
    NoteFacts& facts = of_notes[tidy[i].index];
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

void MotifFeatures::describe_line(std::span<const std::uint32_t> line, std::span<const NoteFacts> of_notes,
                                  std::span<NoteFacts> facts) const {
  const std::vector<float> odds = indexer::phrase_odds(piece_, line);
  for (std::size_t i = 0; i < line.size(); ++i) {
    const corpora::Note& note = piece_.notes[line[i]];
    const double next_s = i + 1 < line.size() ? piece_.notes[line[i + 1]].onset_s - note.onset_s : 64 * step_s_;
    NoteFacts& own = facts[i] = of_notes[line[i]];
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

void MotifFeatures::describe(const Cluster& cluster, const Similarity& similarity, bool loose, double rivals,
                             std::vector<float>& features) const {
  constexpr double reach = 3;  // of any feature, either way
  const std::size_t stride = cluster.members.size() / 16 + 1;
  const std::size_t sampled = (cluster.members.size() + stride - 1) / stride;
  const std::size_t first = features.size();
  features.resize(first + motif_feature_count);
  std::size_t next = first;
  for (std::size_t i = 0; i < cluster.members.size(); i += stride) {
    next = first;
    for (const double value : of_occurrence(cluster.members[i].segment, similarity))
      features[next++] += static_cast<float>(std::clamp(value, -reach, reach) / static_cast<double>(sampled));
  }
  for (const double value : of_cluster(cluster, loose, rivals))
    features[next++] = static_cast<float>(std::clamp(value, -reach, reach));
}

// The order and the scale of the features are those that the network was fitted with.
std::vector<double> MotifFeatures::of_occurrence(Segment segment, const Similarity& similarity) const {
  const std::span notes = std::span(facts_).subspan(segment.begin, segment.size());
  const std::span later = notes.subspan(1);
  const std::span earlier = notes.first(later.size());
  const NoteFacts& first = notes.front();
  const NoteFacts& last = notes.back();
  const NoteFacts& after = facts_[std::min<std::size_t>(segment.end, facts_.size() - 1)];
  const auto most = [](std::span<const NoteFacts> some, auto value) {
    return std::invoke(value, std::ranges::max(some, {}, value));
  };
  const auto mean = [](std::span<const NoteFacts> some, auto value) {
    double sum = 0;
    for (const NoteFacts& note : some) sum += std::invoke(value, note);
    return sum / static_cast<double>(some.size());
  };
  const auto leap = [](const NoteFacts& note) { return std::abs(note.interval); };
  const auto by_step = [&](const NoteFacts& note) { return leap(note) == 1 || leap(note) == 2; };
  const auto repeated = [](const NoteFacts& note) { return note.interval == 0; };
  const auto turns_back = [&](const NoteFacts& note) {
    return &note != later.data() && note.interval == -(&note - 1)->interval;
  };
  const auto information = [&](const NoteFacts& note) {
    return similarity(&note - facts_.data(), &note - facts_.data());
  };
  const auto before_rest = [](const NoteFacts& note) { return note.rest_after > 0.3F; };
  const double longest = most(later, &NoteFacts::log_step);
  const double shortest = std::ranges::min(later, {}, &NoteFacts::log_step).log_step;
  const double span_s = events_[segment.end - 1].onset - events_[segment.begin].onset;
  return {first.log_step - longest,                                            // set off by time before it,
          last.log_next - longest,                                             // and after it
          2 * (segment.begin > 0 ? facts_[segment.begin - 1].rest_after : 1),  // by a rest before it,
          2 * last.rest_after,                                                 // and after it
          2 * most(earlier, &NoteFacts::rest_after),                           // broken by a rest
          2 * first.phrase_start,                                              // starts a phrase
          2 * (segment.end < facts_.size() ? after.phrase_start : 1),          // ends one
          2 * most(later, &NoteFacts::phrase_start),                           // broken by one
          longest - shortest,                                                  // variety of rhythm
          std::log2(span_s / step_s_) / 2 - 1.5,                               // duration
          2 * mean(notes, &NoteFacts::melody),
          2 * mean(notes, &NoteFacts::on_top),
          mean(notes, &NoteFacts::at_bottom),
          mean(later, by_step),
          mean(later, repeated),
          mean(later, turns_back),
          most(later, leap) / 8.0,
          mean(later, information) / 2,
          first.downbeat,
          last.downbeat,
          std::log2(std::max(leap(first), 1)) / 2,  // the leap to it
          first.in_bar,
          first.on_beat,
          last.on_beat,
          std::abs(after.in_bar - first.in_bar) < 0.01F ? 1.0 : 0.0,  // fills whole bars
          std::log2(1 + leap(after)) / 2,                             // the leap from it
          last.log_length - longest,                                  // ends with a long note
          later[0].log_step - longest,                                // starts with one
          shortest,
          2 * mean(notes, &NoteFacts::under_held),
          2 * mean(earlier, before_rest)};
}

std::vector<double> MotifFeatures::of_cluster(const Cluster& cluster, bool loose, double rivals) const {
  const std::span<const Member> members = cluster.members;
  const auto count = static_cast<double>(members.size());
  double identity = 0, chained = 0, exact = 0;
  std::vector<double> onsets_s;
  std::set<int> pitch_classes;
  for (std::size_t i = 0; i < members.size(); ++i) {
    identity += members[i].identity;
    exact += members[i].identity > 0.95F;
    chained += i > 0 && members[i - 1].segment.end >= members[i].segment.begin;
    pitch_classes.insert(events_[members[i].segment.begin].pitch % 12);
    onsets_s.push_back(events_[members[i].segment.begin].onset);
  }
  // Occurrences that double or answer one another at once, and the separate places where that happens.
  std::ranges::sort(onsets_s);
  const double span_s = events_[cluster.prototype.end - 1].onset - events_[cluster.prototype.begin].onset + step_s_;
  double answered = 0, doubled = 0, places = 1;
  for (std::size_t i = 1; i < onsets_s.size(); ++i) {
    const double gap_s = onsets_s[i] - onsets_s[i - 1];
    ++(gap_s < step_s_ / 4 ? doubled : gap_s < 4 * span_s ? answered : places);
  }
  const auto approach = [&](Segment segment) {
    const NoteFacts& first = facts_[segment.begin];
    return 8 * std::clamp(first.interval, -1, 1) + blast::ratio_group(first.log_step - first.log_next);
  };
  const auto sequel = [&](Segment segment) {
    if (segment.end == facts_.size()) return INT32_MAX;
    const NoteFacts& after = facts_[segment.end];
    return 8 * blast::scale_steps(after.interval) +
           blast::ratio_group(after.log_step - facts_[segment.end - 1].log_step);
  };
  const auto place_in_bar = [&](Segment segment) { return static_cast<int>(48 * facts_[segment.begin].in_bar); };
  const double piece_s = std::max(step_s_, piece_.notes.back().onset_s);
  const double covered = count * cluster.prototype.size() / static_cast<double>(piece_.notes.size());
  return {std::log2(cluster.prototype.size()) - 3,
          std::log2(count) / 2 - 1.5,
          std::log2(covered) / 2 + 3,
          std::sqrt(onsets_s.front() / piece_s) * 2,       // how late it first comes
          (onsets_s.back() - onsets_s.front()) / piece_s,  // how widely it is spread
          identity / count,
          chained / count,
          commonest_share(members, approach),
          commonest_share(members, sequel),
          commonest_share(members, place_in_bar),
          answered / count,
          doubled / count,
          std::log2(places) / 2,
          exact / count,
          count / std::max(count, rivals),
          static_cast<double>(pitch_classes.size()) / 4,
          loose ? 1.0 : 0.0};
}

}  // namespace musicblast::query
