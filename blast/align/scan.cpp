#include "blast/align/scan.hpp"

#include "blast/cpu.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "blast/align/scan.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "blast/align/bytes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace musicblast::blast::HWY_NAMESPACE {

/// How far a ratio's class lies from even, by the difference of two span codes over four.
alignas(16) constexpr ByteTable ratio_distances = {0, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 5, 6, 7};

/// The classes of the step that leads to a column.
template <class L>
struct Steps {
  using V = typename L::V;

  HWY_INLINE Steps(const PanelColumn& first, std::size_t lane)
      : pitch(L::load(&first.pitches[lane])),
        pitch_before(L::set(no_pitch)),
        span(L::add(L::load(&first.spans[lane]), L::set(-128))),
        coming_ratio(L::set(no_ratio_class)),
        interval(coming_ratio),
        over_two(coming_ratio),
        ratio(coming_ratio) {}

  /// Moves on to the next column.
  HWY_INLINE void advance(const PanelColumn& column, std::size_t lane) {
    const V next = L::load(&column.pitches[lane]);
    interval = L::at_most(L::add(L::subtract(next, pitch), L::set(unison_class)), leap_class);
    over_two = L::at_most(L::add(L::subtract(next, pitch_before), L::set(unison_class)), leap_class);
    ratio = coming_ratio;
    pitch_before = pitch;
    pitch = next;
    const V next_span = L::add(L::load(&column.spans[lane]), L::set(-128));
    const V change = L::lose(next_span, span);
    const V distance = L::look_up(ratio_distances, L::at_most(L::quarter(L::abs(change)), step_classes - 1));
    coming_ratio =
        L::pick(change < L::set(0), L::subtract(L::set(even_class), distance), L::add(L::set(even_class), distance));
    span = next_span;
  }

  V pitch;
  V pitch_before;
  V span;
  V coming_ratio;
  V interval;
  V over_two;
  V ratio;
};

/// One column's way down the rows, with the cells that the next row will need.
template <class L, StepProfile::Moves Moves>
struct Descent {
  using V = typename L::V;

  /// `left` and `farther` are this row's cells one and two columns back.
  HWY_INLINE V cell(const StepProfile::Row& row, const Steps<L>& steps, V left, V farther) {
    constexpr bool pitched = Moves != StepProfile::Moves::rhythmic;
    const V rhythm = L::look_up(row.ratio, steps.ratio);
    const V one = L::gain(left_1, pitched ? L::add(L::look_up(row.interval, steps.interval), rhythm) : rhythm);
    const V split = L::gain(left_2, pitched ? L::look_up(row.split, steps.interval) : L::all(row.split));
    const V merge = L::gain(farther_1, pitched ? L::look_up(row.merge, steps.over_two) : L::all(row.merge));
    V best = L::max(one, L::max(split, merge));
    if constexpr (Moves == StepProfile::Moves::all)
      best = L::max(best, L::gain(farther_2, L::add(L::look_up(row.slip, steps.over_two), rhythm)));
    top = L::max(top, best);
    left_2 = left_1;
    left_1 = left;
    farther_2 = farther_1;
    farther_1 = farther;
    return best;
  }

  V top;
  V left_1;
  V left_2;
  V farther_1;
  V farther_2;
};

template <class L, StepProfile::Moves Moves>
void scan_lanes_from(const StepProfile& profile, std::span<const PanelColumn> columns, std::size_t lane,
                     std::uint8_t* best) {
  using V = typename L::V;
  const V zero = L::set(-128);
  const std::span<const StepProfile::Row> rows = profile.rows;
  V* last = cell_storage<V>(2 * rows.size());
  V* older = last + rows.size();  // two columns back, and overwritten with this one
  for (std::size_t i = 0; i < 2 * rows.size(); ++i) last[i] = zero;
  const std::size_t height = rows.size();
  V top = zero;
  Steps<L> steps(columns[0], lane);
  for (const PanelColumn& column : columns.subspan(1)) {
    steps.advance(column, lane);
    Descent<L, Moves> descent{zero, zero, zero, zero, zero};
#pragma GCC unroll 4
    for (std::size_t i = 0; i < height; ++i) older[i] = descent.cell(rows[i], steps, last[i], older[i]);
    top = L::pick(steps.pitch < L::set(0), top, L::max(top, descent.top));
    std::swap(last, older);
  }
  L::store_score(top, best + lane);
}

template <class L>
LaneScores scan_with(const StepProfile& profile, std::span<const PanelColumn> columns) {
  using Moves = StepProfile::Moves;
  const auto kernel = profile.moves == Moves::rhythmic ? scan_lanes_from<L, Moves::rhythmic>
                      : profile.moves == Moves::all    ? scan_lanes_from<L, Moves::all>
                                                       : scan_lanes_from<L, Moves::without_slips>;
  LaneScores best{};
  for (std::size_t lane = 0; lane < batch_lanes && !columns.empty(); lane += L::count)
    kernel(profile, columns, lane, best.data());
  return best;
}

template <class L>
LaneScores ungapped_with(std::span<const StepProfile::Row> rows, const Step* steps) {
  LaneScores best{};
  for (std::size_t lane = 0; lane < batch_lanes; lane += L::count) {
    auto run = L::set(-128);
    auto top = run;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const auto step = L::load(steps + i * batch_lanes + lane);
      run = L::gain(run, L::add(L::look_up(rows[i].interval, L::both(step, L::set(0x0F))),
                                L::look_up(rows[i].ratio, L::quarter(L::quarter(step)))));
      top = L::max(top, run);
    }
    L::store_score(top, &best[lane]);
  }
  return best;
}

LaneScores scan_batch(const StepProfile& profile, std::span<const PanelColumn> columns) {
  return scan_with<Bytes>(profile, columns);
}
LaneScores ungapped_batch(std::span<const StepProfile::Row> rows, const Step* steps) {
  return ungapped_with<Bytes>(rows, steps);
}
std::size_t byte_lanes() { return Bytes::count; }

}  // namespace musicblast::blast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace musicblast::blast {

LaneScores scan(const StepProfile& profile, std::span<const PanelColumn> columns) {
  return MUSICBLAST_DISPATCH(scan_batch)(profile, columns);
}

LaneScores scan_scalar(const StepProfile& profile, std::span<const PanelColumn> columns) {
  return HWY_NAMESPACE::scan_with<HWY_NAMESPACE::Byte>(profile, columns);
}

LaneScores ungapped(std::span<const StepProfile::Row> rows, const Step* steps) {
  return MUSICBLAST_DISPATCH(ungapped_batch)(rows, steps);
}

LaneScores ungapped_scalar(std::span<const StepProfile::Row> rows, const Step* steps) {
  return HWY_NAMESPACE::ungapped_with<HWY_NAMESPACE::Byte>(rows, steps);
}

std::size_t scan_lanes() { return MUSICBLAST_DISPATCH(byte_lanes)(); }

}  // namespace musicblast::blast
#endif
