#include "indexer/transcribe/notation/lengths.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "indexer/transcribe/rhythm/clicktrack.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Note;
using corpora::Quarters;

// In nats, set on the pieces of piano/train that the network did not see.
constexpr float length_weight = 0.6F;
constexpr float silent_end_cost = 1.5F;  // of an end where no note starts
constexpr float rest_cost = 0.6F;        // of an end where no note of its own staff starts
constexpr float tie_cost = 1.0F;
constexpr float stretch_cost = 1.5F;
constexpr std::size_t most_onsets_passed = 32;

std::vector<Quarters> onsets_of(std::span<const Note> notes, int staff) {
  std::vector<Quarters> onsets;
  for (const Note& note : notes) {
    if (!note.grace && (staff == 0 || note.staff == staff)) onsets.push_back(note.position);
  }
  std::ranges::sort(onsets);
  onsets.erase(std::unique(onsets.begin(), onsets.end()), onsets.end());
  return onsets;
}

bool needs_tie(Quarters length) {
  const std::int64_t odd = length.numerator() / (length.numerator() & -length.numerator());
  return odd > 3;
}

Quarters next_multiple(Quarters position, Quarters origin, Quarters unit) {
  return origin + unit * Quarters(((position - origin) / unit).floor() + 1, 1);
}

}  // namespace

void choose_lengths(std::span<Note> notes, std::span<const Hint> hints, const corpora::Piece& piece) {
  const Clicktrack track(piece);
  const std::array<std::vector<Quarters>, 3> onsets{onsets_of(notes, 0), onsets_of(notes, 1), onsets_of(notes, 2)};
  const std::vector<Quarters>& all = onsets[0];
  const PedalEdges pedal(piece.pedals);
  std::vector<Quarters> ends;
  for (std::size_t i = 0; i < notes.size(); ++i) {
    Note& note = notes[i];
    if (note.grace) continue;
    if (hints[i].known) {
      note.length = hints[i].known->length;
      continue;
    }
    const auto next = std::ranges::upper_bound(all, note.position);
    const corpora::Bar& bar = *(
        std::ranges::upper_bound(piece.bars.begin() + 1, piece.bars.end(), note.position, {}, &corpora::Bar::position) -
        1);
    const Quarters beat = bar.metre.beat_length();
    const Quarters bar_end = bar.position + bar.length;
    const Quarters part = beat / (bar.metre.compound() ? 3 : 2);
    ends.assign(next, next + std::min<std::ptrdiff_t>(all.end() - next, most_onsets_passed));
    ends.push_back(bar_end);
    for (Quarters end = next_multiple(note.position, bar_end, beat); end < bar_end; end += beat) ends.push_back(end);
    if (((note.position - bar_end) / part).denominator() % 3 != 0)
      ends.push_back(next_multiple(note.position, bar_end, part));

    const double start_s = track.seconds_at(note.position.value());
    // A note that was let go before its hand played again does not sound on under that.
    const auto again = std::ranges::upper_bound(onsets[note.staff], note.position);
    const bool let_go = again != onsets[note.staff].end() && note.end_s() < track.seconds_at(again->value()) &&
                        !pedal.held(note.end_s());
    const auto score = [&](Quarters end) {
      const auto passed = std::lower_bound(next, all.end(), end) - next;
      const double written_s = track.seconds_at(end.value()) - start_s;
      // A sign stands for all the notes of its ornament, and the network saw only one.
      if (note.ornament != corpora::Ornament::none) return -static_cast<float>(std::abs(written_s - note.duration_s));
      return hints[i].span[std::min<std::size_t>(passed, hints[i].span.size() - 1)] +
             length_weight * hints[i].of_length(written_s) -
             (std::binary_search(next, all.end(), end) ? 0 : silent_end_cost) -
             (std::ranges::binary_search(onsets[note.staff], end) ? 0 : rest_cost) -
             (needs_tie(end - note.position) ? tie_cost : 0) - (let_go && end > *again ? stretch_cost : 0);
    };
    note.length = std::ranges::max(ends, {}, score) - note.position;
  }
}

void tidy_lengths(std::span<Note> notes, bool sequenced) {
  const std::vector<Quarters> onsets = onsets_of(notes, 0);
  for (Note& note : notes) {
    if (note.grace) continue;
    const double played = note.length.value();
    const double end = note.position.value() + played;
    const auto first = std::ranges::upper_bound(onsets, note.position);
    const auto next =
        std::partition_point(first, onsets.end(), [&](Quarters onset) { return onset.value() < end - 0.2 * played; });
    // A sequencer's rests are meant; a singer's breaths are not.
    const double bridged = sequenced ? std::min(0.3 * played, 0.24) : std::max(0.6, 0.4 * played);
    if (!sequenced && first != onsets.end() && first->value() < end) {
      note.length = *first - note.position;
    } else if (next != onsets.end() && std::abs(next->value() - end) <= bridged) {
      note.length = *next - note.position;
    } else if (!sequenced) {
      note.length = next_multiple(note.position + note.length * Quarters(9, 10), 0, played < 1 ? Quarters(1, 2) : 1) -
                    note.position;
    }
    if (!sequenced && first != onsets.end()) note.length = std::min(note.length, *first - note.position);
  }
}

}  // namespace musicblast::indexer
