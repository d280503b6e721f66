#include "query/repeats/sequence.hpp"

#include <algorithm>
#include <cmath>

#include "indexer/voices/lines.hpp"
#include "query/align/chords.hpp"

namespace musicblast::query {

using blast::Slice;

bool was_played(const corpora::Piece& piece) {
  return !piece.bars.empty() && piece.timing == corpora::Timing::notated && !is_written(piece);
}

Sequence Sequence::of_texture(const corpora::Piece& piece) {
  Sequence sequence(piece);
  sequence.whole_texture_ = true;
  const bool played = was_played(piece);
  double last_onset_s = 0;
  for (const indexer::TidyNote& note : indexer::tidied_notes(piece, indexer::main_notes(piece))) {
    const bool joins = !sequence.notes_.empty() &&
                       (note.onset_s == last_onset_s ||
                        (played && piece.notes[note.index].position == piece.notes[sequence.notes_.back()].position));
    if (!joins) {
      sequence.events_.push_back({.pitch = note.pitch, .onset = note.onset_s});
      sequence.first_notes_.push_back(sequence.notes_.size());
    }
    last_onset_s = note.onset_s;
    sequence.events_.back().pitch = std::max(sequence.events_.back().pitch, note.pitch);
    sequence.notes_.push_back(static_cast<std::uint32_t>(note.index));
    ++sequence.first_notes_.back();
  }
  for (std::uint32_t k = 0; k < sequence.events_.size(); ++k) {
    Slice& chord = sequence.events_[k];
    for (const std::uint32_t note : sequence.notes({k, k + 1}))
      chord.chord |= static_cast<std::uint16_t>(1 << (chord.pitch - piece.notes[note].pitch) % 12);
  }
  return sequence;
}

Sequence Sequence::of_voices(const corpora::Piece& piece) {
  Sequence sequence(piece);
  for (const indexer::NoteIndices& voice : indexer::voice_lines(piece)) sequence.append(voice);
  return sequence;
}

void Sequence::append(std::span<const std::uint32_t> line) {
  for (const std::uint32_t index : line) {
    const corpora::Note& note = piece_->notes[index];
    events_.push_back({.pitch = note.pitch, .onset = note.onset_s, .starts_line = index == line.front()});
    notes_.push_back(index);
    first_notes_.push_back(notes_.size());
  }
}

Pattern Sequence::pattern(const blast::repeats::Cluster& cluster) const {
  const auto height = [&](blast::repeats::Segment segment) {
    double sum = 0;
    for (const Slice& event : events().subspan(segment.begin, segment.size())) sum += event.pitch;
    return sum / segment.size();
  };
  Pattern pattern{.whole_texture = whole_texture_,
                  .score = cluster.score,
                  .log10_evalue = blast::repeats::self_significance(events_.size()).log10_evalue(cluster.score)};
  std::vector<blast::repeats::Member> members = cluster.members;
  std::ranges::stable_sort(members, {}, [&](const auto& member) { return events_[member.segment.begin].onset; });
  for (const auto& [segment, identity] : members) {
    if (segment == cluster.prototype) pattern.prototype = pattern.occurrences.size();
    Occurrence occurrence{.notes = {notes(segment).begin(), notes(segment).end()},
                          .transposition = static_cast<int>(std::lround(height(segment) - height(cluster.prototype))),
                          .identity = identity};
    std::ranges::sort(occurrence.notes);
    occurrence.start_s = piece_->notes[occurrence.notes.front()].onset_s;
    occurrence.last_s = piece_->notes[occurrence.notes.back()].onset_s;
    for (const std::uint32_t note : occurrence.notes)
      occurrence.end_s = std::max(occurrence.end_s, piece_->notes[note].end_s());
    pattern.occurrences.push_back(std::move(occurrence));
  }
  return pattern;
}

}  // namespace musicblast::query
