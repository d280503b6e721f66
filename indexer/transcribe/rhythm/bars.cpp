#include "indexer/transcribe/rhythm/bars.hpp"

#include <algorithm>

#include "corpora/written.hpp"
#include "indexer/transcribe/rhythm/clicktrack.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Bar;
using corpora::Metre;
using corpora::Quarters;

Quarters end_of(const Bar& bar) { return bar.position + bar.length; }

}  // namespace

std::vector<Quarters> bar_starts(const corpora::Pattern& pattern) {
  std::vector<Quarters> starts(1);
  for (const corpora::PatternBar& bar : pattern.bars) starts.push_back(starts.back() + bar.length);
  return starts;
}

BarLayer::BarLayer(Metre metre, Quarters offset) : now_(offset) { append(metre, metre.bar_length()); }

void BarLayer::append(Metre metre, Quarters length) {
  bars_.push_back({0, bars_.empty() ? 0 : end_of(bars_.back()), length, metre});
  corpora::check_size(bars_.size());
}

void BarLayer::advance(Quarters ioi) {
  now_ += ioi;
  while (end_of(bars_.back()) <= now_) append(metre(), metre().bar_length());
}

void BarLayer::start_bar(Metre metre) {
  bars_.back().length = now_ - bars_.back().position;
  if (bars_.back().length == 0) bars_.pop_back();
  append(metre, metre.bar_length());
}

void BarLayer::finish_bar(Metre metre) {
  if (now_ > bars_.back().position) now_ = end_of(bars_.back());
  start_bar(metre);
}

Quarters BarLayer::follow(const PieceMatch& match, Quarters ioi, bool opening) {
  const std::vector<Quarters> starts = bar_starts(*match.pattern);
  const auto& bars = match.pattern->bars;
  std::size_t index = std::ranges::upper_bound(starts, match.chords.front()) - starts.begin() - 1;
  const Quarters offset = match.chords.front() - starts[index];
  // The passage's bar takes the place of whichever of ours puts its first chord nearest to where it was heard.
  const auto too_early = [&] {
    const Quarters position = bars_.back().position + offset;
    return position <= now_ || position + bars_.back().length / 2 < now_ + ioi;
  };
  while (!opening && too_early()) append(metre(), metre().bar_length());
  const Quarters shift = bars_.back().position - starts[index];
  bars_.pop_back();
  for (; starts[index] <= match.chords.back(); ++index) append(bars[index].metre, bars[index].length);
  now_ = match.chords.back() + shift;
  return shift;
}

void BarLayer::finish(corpora::Piece& piece, bool upbeat_wanted) {
  const Quarters first = std::ranges::min_element(piece.notes, {}, &corpora::Note::position)->position;
  Bar& opening = bars_.front();
  if (bars_.size() > 1 && first < opening.length && (upbeat_wanted || first * 2 >= opening.metre.bar_length())) {
    // An upbeat that starts inside a tuplet starts with that tuplet's rests.
    const Quarters beat = opening.metre.beat_length();
    const Quarters cut =
        16 % first.denominator() == 0 ? first : beat * static_cast<std::int32_t>((first / beat).floor());
    opening.length -= cut;
    for (std::size_t i = 1; i < bars_.size(); ++i) bars_[i].position -= cut;
    for (corpora::Note& note : piece.notes) note.position -= cut;
  }
  const int first_number = opening.length < opening.metre.bar_length() ? 0 : 1;
  const Clicktrack track(piece);
  for (int index = 0; Bar & bar : bars_) {
    bar.onset_s = track.seconds_at(bar.position.value());
    bar.number = first_number + index;
    bar.written = index++;
  }
  piece.bars = std::move(bars_);
}

void fit_bars_to_notes(corpora::Piece& piece) {
  Quarters end;
  Quarters last;
  for (const corpora::Note& note : piece.notes) {
    end = std::max(end, note.position + note.length);
    last = std::max(last, note.position);
  }
  std::vector<Bar>& bars = piece.bars;
  while (bars.size() > 1 && bars.back().position >= end && bars.back().position > last) bars.pop_back();
  if (end_of(bars.back()) >= end && end_of(bars.back()) > last) return;
  const Clicktrack track(piece);
  while (end_of(bars.back()) < end || end_of(bars.back()) <= last) {
    const Bar before = bars.back();
    bars.push_back({track.seconds_at(end_of(before).value()), end_of(before), before.metre.bar_length(), before.metre,
                    before.number + 1, before.written + 1});
    corpora::check_size(bars.size());
  }
}

}  // namespace musicblast::indexer
