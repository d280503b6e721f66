#include "blast/align/narrow.hpp"

#include <numeric>
#include <utility>

#include "blast/align/window.hpp"
#include "blast/cpu.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "blast/align/narrow.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "blast/align/bytes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace musicblast::blast::HWY_NAMESPACE {

/// What the shorter of two spans adds to the longer, by their difference over four.
alignas(16) constexpr ByteTable added_spans = {10, 9, 7, 6, 5, 4, 3, 3, 2, 2, 1, 1, 1, 1, 1, 0};

/// Fills the table a note at a time, keeping the last four columns. Keys and tempi wrap around, which does no harm,
/// since only their differences count.
template <class L, bool Pitched>
class NarrowSweep {
 public:
  explicit NarrowSweep(const NarrowProfile& profile) : profile_(profile) {}

  void run(std::span<const PanelColumn> columns, std::size_t lane, std::uint8_t* best) {
    const std::size_t height = profile_.rows.size() + margin;
    Cell* const cells = cell_storage<Cell>(ring * height);
    // No score is under the floor, so cells outside the table get a key and a tempo that nothing matches.
    for (std::size_t k = 0; k < ring * height; ++k) cells[k] = {L::set(-128), L::set(-128), L::set(-128)};
    for (Notes& notes : notes_) notes = {L::set(0), L::set(0), L::set(-128)};
    V top = L::set(-128);
    for (std::size_t j = 0; j < columns.size(); ++j) {
      const V pitch = L::load(&columns[j].pitches[lane]);
      advance(pitch, L::load(&columns[j].spans[lane]), j);
      const auto column = [&](std::size_t back) { return cells + (j + ring - back) % ring * height + margin; };
      const bool opening = j <= (profile_.query.from_start ? 2 : 0);
      const V found =
          fill_column(column(0), {column(1), column(2), column(3)}, L::set(-128 + (opening ? profile_.opening : 0)));
      top = L::pick(pitch < L::set(0), top, L::max(top, found));
    }
    L::store_score(top, best + lane);
  }

 private:
  using V = typename L::V;
  static constexpr std::size_t ring = 4;
  static constexpr std::size_t margin = 2;  ///< rows above the first

  struct Cell {
    V score;
    V key;
    V tempo;
  };
  /// The last one, two or three notes, taken as one.
  struct Notes {
    V pitch;
    V span;
    V gain;
  };
  struct Choice {
    Cell from;
    V off_key;
    V off_tempo;
  };

  HWY_INLINE void advance(V semitones, V span, std::size_t j) {
    const V twice = L::add(semitones, semitones);
    const V pitch = L::add(twice, twice);
    const V turn = L::pick(pitch == notes_[0].pitch, L::set(0), L::set(profile_.merge_pitch));
    for (std::size_t size = std::min<std::size_t>(j, 2); size > 0; --size) {
      const Notes& before = notes_[size - 1];
      const V apart = L::at_most(L::quarter(L::abs(L::lose(span, before.span))), step_classes - 1);
      notes_[size] = {L::pick(span > before.span, pitch, before.pitch),
                      L::gain(L::max(span, before.span), L::look_up(added_spans, apart)),
                      L::lose(L::lose(before.gain, turn), L::set(size == 1 ? profile_.merge : profile_.merge_again))};
    }
    notes_[0] = {pitch, span, L::set(0)};
  }

  template <int Count>
  HWY_INLINE void match(Choice& choice, const NarrowProfile::Block& block, const Cell& from) const {
    const Notes& notes = notes_[Count - 1];
    const auto by_size = [](const ByteTable& table, V off)
                             HWY_ATTR { return L::look_up(table, L::at_most(L::abs(off), step_classes - 1)); };
    const V off_key = L::subtract(L::subtract(L::all(block.pitch), notes.pitch), from.key);
    const V off_tempo = L::subtract(L::subtract(L::all(block.span), notes.span), from.tempo);
    V earned =
        L::add(Pitched ? by_size(block.by_pitch, off_key) : L::all(block.by_pitch), by_size(block.by_span, off_tempo));
    if constexpr (Count > 1) earned = L::gain(earned, notes.gain);
    const V score = L::gain(from.score, earned);
    const auto better = score > choice.from.score;
    choice.from.score = L::max(score, choice.from.score);
    choice.from.tempo = L::pick(better, from.tempo, choice.from.tempo);
    choice.off_tempo = L::pick(better, off_tempo, choice.off_tempo);
    if constexpr (Pitched) {
      choice.from.key = L::pick(better, from.key, choice.from.key);
      choice.off_key = L::pick(better, off_key, choice.off_key);
    }
  }

  static HWY_INLINE void skip(Cell& cell, const Cell& from, const ByteTable& cost) {
    const V score = L::lose(from.score, L::all(cost));
    const auto better = score > cell.score;
    cell.score = L::max(score, cell.score);
    cell.tempo = L::pick(better, from.tempo, cell.tempo);
    if constexpr (Pitched) cell.key = L::pick(better, from.key, cell.key);
  }

  static HWY_INLINE V followed(const ByteTable& follows, V value, V off) {
    return L::add(value,
                  L::look_up(follows, L::min(L::max(L::gain(off, L::set(8)), L::set(0)), L::set(step_classes - 1))));
  }

  HWY_INLINE V fill_column(Cell* column, const std::array<const Cell*, 3> before, V start) const {
    const V transposable = L::set(profile_.keeps_key ? 0 : -1);
    V top = start;
    Cell above = column[-1];
    for (std::ptrdiff_t i = 0; const NarrowProfile::Row& row : profile_.rows) {
      const NarrowProfile::Block& own = row.blocks[0];
      Choice choice{{start, L::both(transposable, L::subtract(L::all(own.pitch), notes_[0].pitch)),
                     L::subtract(L::all(own.span), notes_[0].span)},
                    L::set(0),
                    L::set(0)};
      match<1>(choice, own, before[0][i - 1]);
      match<1>(choice, row.blocks[1], before[0][i - 2]);
      match<2>(choice, own, before[1][i - 1]);
      match<3>(choice, own, before[2][i - 1]);
      Cell cell = {choice.from.score, choice.from.key,
                   followed(profile_.tempo_follows, choice.from.tempo, choice.off_tempo)};
      if constexpr (Pitched) cell.key = followed(profile_.key_follows, cell.key, choice.off_key);
      top = L::max(top, cell.score);
      skip(cell, before[0][i], row.omit);
      skip(cell, above, row.insert);
      column[i++] = above = cell;
    }
    return top;
  }

  const NarrowProfile& profile_;
  Notes notes_[3];
};

template <class L>
LaneScores narrow_with(const NarrowProfile& profile, std::span<const PanelColumn> columns, std::size_t lanes) {
  LaneScores best{};
  for (std::size_t lane = 0; lane < lanes; lane += L::count) {
    if (profile.query.pitched()) {
      NarrowSweep<L, true>(profile).run(columns, lane, best.data());
    } else {
      NarrowSweep<L, false>(profile).run(columns, lane, best.data());
    }
  }
  std::fill(best.begin() + static_cast<std::ptrdiff_t>(lanes), best.end(), 0);
  return best;
}

LaneScores narrow_batch(const NarrowProfile& profile, std::span<const PanelColumn> columns, std::size_t lanes) {
  return narrow_with<Bytes>(profile, columns, lanes);
}

}  // namespace musicblast::blast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace musicblast::blast {

void NarrowBatch::add_notes(const NarrowProfile& profile, MelodyView melody, bool whole) {
  const std::size_t notes = melody.size();
  const int key = profile.key_finder ? static_cast<int>(profile.key_finder->key_against(melody)) : 0;
  const std::size_t lane = size_++;
  const std::size_t end = std::min(Window::end_for(profile.query, notes), whole ? SIZE_MAX : notes);
  if (end > columns_.size()) {
    PanelColumn empty{};
    empty.pitches.fill(no_pitch);
    columns_.resize(end, empty);
  }
  PanelColumn* const columns = columns_.data();
  for (std::size_t j = 0; j < end; ++j) {
    const Tone tone = melody[j < notes ? j : j - notes];
    columns[j].pitches[lane] = profile.pitches[(tone.pitch() + key) & 0x7F];
    columns[j].spans[lane] = profile.spans[tone.span];
  }
  if (!profile.query.contour) return;
  int before = 0;
  int level = 0;
  for (std::size_t j = 0; j < end; ++j) {
    const int pitch = columns[j].pitches[lane];
    level += std::clamp(pitch - std::exchange(before, pitch), -1, 1);
    columns[j].pitches[lane] = static_cast<std::uint8_t>(level & 0x7F);
  }
}

void NarrowBatch::add(const NarrowProfile& profile, std::span<const PanelColumn> columns, std::size_t lane,
                      const Lane& about) {
  gathered_.resize(std::min<std::size_t>(about.notes, columns.size()));
  for (std::size_t j = 0; j < gathered_.size(); ++j) gathered_[j] = {columns[j].pitches[lane], columns[j].spans[lane]};
  add_notes(profile, gathered_, about.first != 0 && about.last != 0);
}

void NarrowBatch::add(const NarrowProfile& profile, MelodyView melody) { add_notes(profile, melody, true); }

void NarrowBatch::clear() {
  columns_.clear();
  size_ = 0;
}

LaneScores NarrowBatch::align(const NarrowProfile& profile) const {
  return MUSICBLAST_DISPATCH(narrow_batch)(profile, columns_, size_);
}

LaneScores NarrowBatch::align_scalar(const NarrowProfile& profile) const {
  return HWY_NAMESPACE::narrow_with<HWY_NAMESPACE::Byte>(profile, columns_, size_);
}

std::vector<float> narrow_scores(const NarrowProfile& profile, std::span<const MelodyView> melodies) {
  // Melodies of a like length share a batch.
  std::vector<std::size_t> order(melodies.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t k) { return melodies[k].size(); });
  std::vector<float> scores(melodies.size());
  NarrowBatch batch;
  for (std::size_t first = 0; first < order.size(); first += batch_lanes) {
    const std::span lanes = std::span(order).subspan(first, std::min(batch_lanes, order.size() - first));
    batch.clear();
    for (const std::size_t k : lanes)
      profile.query.ignore_repeats ? batch.add(profile, without_repeats(melodies[k])) : batch.add(profile, melodies[k]);
    const LaneScores units = batch.align(profile);
    for (std::size_t lane = 0; lane < lanes.size(); ++lane)
      scores[lanes[lane]] = static_cast<float>(units[lane]) / profile.units_per_nat;
  }
  return scores;
}

}  // namespace musicblast::blast
#endif
