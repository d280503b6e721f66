#include "blast/align/scan.hpp"

#include <algorithm>

#include "blast/parallel.hpp"

#include "blast/cpu.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "blast/align/scan.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace musicblast::blast::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR  // which has no table look-up
std::size_t byte_lanes() { return 1; }

void scan_batch(const StepProfile& profile, const Step* columns, const std::uint16_t* sizes, std::uint8_t* best) {
  std::vector<Step> steps;
  for (std::size_t lane = 0; lane < ScanSet::width; ++lane) {
    steps.resize(sizes[lane]);
    for (std::size_t j = 0; j < steps.size(); ++j) steps[j] = columns[j * ScanSet::width + lane];
    best[lane] = static_cast<std::uint8_t>(scan_scalar(profile, steps));
  }
}

void ungapped_batch(std::span<const StepProfile::Row> rows, const Step* columns, std::uint8_t* best) {
  std::vector<Step> steps(rows.size());
  for (std::size_t lane = 0; lane < ScanSet::width; ++lane) {
    for (std::size_t j = 0; j < steps.size(); ++j) steps[j] = columns[j * ScanSet::width + lane];
    best[lane] = static_cast<std::uint8_t>(ungapped_scalar(rows, steps));
  }
}
#else
// A score is held as score - 128, so that a saturating addition also does the recurrence's max with 0.
const hn::CappedTag<std::int8_t, ScanSet::width> bytes;
const hn::RebindToUnsigned<decltype(bytes)> unsigned_bytes;
using Bytes = hn::Vec<decltype(bytes)>;
constexpr std::size_t lanes = hn::MaxLanes(bytes);

std::size_t byte_lanes() { return lanes; }

HWY_INLINE Bytes look_up(const StepProfile::Table& table, Bytes classes) {
  return hn::TableLookupBytes(hn::LoadDup128(bytes, table.data()), classes);
}

HWY_INLINE Bytes intervals_in(const Step* steps) {
  return hn::BitCast(bytes, hn::LoadU(unsigned_bytes, steps) & hn::Set(unsigned_bytes, 0x0F));
}

HWY_INLINE Bytes ratios_in(const Step* steps) {
  return hn::BitCast(bytes, hn::ShiftRight<4>(hn::LoadU(unsigned_bytes, steps)));
}

HWY_INLINE void store_scores(Bytes scores, std::uint8_t* to) {
  hn::StoreU(hn::BitCast(unsigned_bytes, scores ^ hn::Set(bytes, -128)), unsigned_bytes, to);
}

HWY_INLINE Bytes intervals_across(Bytes first, Bytes second) {
  const Bytes leap = hn::Set(bytes, leap_class);
  const auto sum = hn::BitCast(unsigned_bytes, first + second - hn::Set(bytes, unison_class));
  return hn::IfThenElse(hn::Max(first, second) == leap, leap,
                        hn::BitCast(bytes, hn::Min(sum, hn::BitCast(unsigned_bytes, leap))));
}

/// `sizes` rise from lane to lane.
void scan_batch(const StepProfile& profile, const Step* columns, const std::uint16_t* sizes, std::uint8_t* best) {
  const Bytes zero = hn::Set(bytes, -128);
  const std::size_t height = profile.rows.size();
  thread_local std::vector<std::int8_t> storage;
  storage.resize((2 * height + 1) * lanes);
  std::int8_t* const cells = storage.data() + -reinterpret_cast<std::uintptr_t>(storage.data()) % lanes;

  for (std::size_t first = 0; first < ScanSet::width; first += lanes) {
    std::fill_n(cells, 2 * height * lanes, -128);
    std::int8_t* last = cells;
    std::int8_t* older = cells + height * lanes;  // two columns back, and overwritten with this one
    Bytes top = zero;
    Bytes previous = hn::Set(bytes, leap_class);
    std::size_t ended = 0;
    for (std::size_t j = 0; j < sizes[first + lanes - 1]; ++j) {
      const Bytes interval = intervals_in(columns + j * ScanSet::width + first);
      const Bytes ratio = ratios_in(columns + j * ScanSet::width + first);
      const Bytes over_two = intervals_across(previous, interval);
      Bytes above = zero, last_1 = zero, last_2 = zero, older_1 = zero, older_2 = zero, column_top = zero;
      for (std::size_t i = 0; i < height; ++i) {
        const StepProfile::Row& row = profile.rows[i];
        const Bytes left = hn::Load(bytes, last + i * lanes);
        const Bytes rhythm = look_up(row.ratio, ratio);
        const Bytes one = hn::SaturatedAdd(last_1, look_up(row.interval, interval) + rhythm);
        const Bytes split = hn::SaturatedAdd(last_2, look_up(row.split, interval));
        const Bytes merge = hn::SaturatedAdd(older_1, look_up(row.merge, over_two));
        const Bytes slip = hn::SaturatedAdd(older_2, look_up(row.slip, over_two) + rhythm);
        const Bytes gap = hn::LoadDup128(bytes, row.gap.data());
        const Bytes matched = hn::Max(hn::Max(one, split), hn::Max(merge, slip));
        above = hn::Max(hn::Max(matched, hn::SaturatedAdd(left, gap)), hn::SaturatedAdd(above, gap));
        column_top = hn::Max(column_top, matched);
        last_2 = last_1;
        last_1 = left;
        older_2 = older_1;
        older_1 = hn::Load(bytes, older + i * lanes);
        hn::Store(above, bytes, older + i * lanes);
      }
      while (sizes[first + ended] <= j) ++ended;
      top = hn::IfThenElse(hn::FirstN(bytes, ended), top, hn::Max(top, column_top));
      previous = interval;
      std::swap(last, older);
    }
    store_scores(top, best + first);
  }
}

void ungapped_batch(std::span<const StepProfile::Row> rows, const Step* columns, std::uint8_t* best) {
  for (std::size_t first = 0; first < ScanSet::width; first += lanes) {
    Bytes run = hn::Set(bytes, -128);
    Bytes top = run;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const Step* steps = columns + i * ScanSet::width + first;
      run = hn::SaturatedAdd(run,
                             look_up(rows[i].interval, intervals_in(steps)) + look_up(rows[i].ratio, ratios_in(steps)));
      top = hn::Max(top, run);
    }
    store_scores(top, best + first);
  }
}
#endif

}  // namespace musicblast::blast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace musicblast::blast {
namespace {

// A long melody is cut into stretches that overlap, so that it does not leave the other lanes idle.
constexpr std::uint32_t longest_stretch = 2048;
constexpr std::uint32_t stretch_overlap = 256;
constexpr std::size_t task_batches = 32;

}  // namespace

ScanSet::ScanSet(const MelodySet& melody_set) : melodies_(melody_set.size()) {
  std::vector<std::vector<Stretch>> by_size(longest_stretch + 1);
  std::size_t count = 0;
  for (std::uint32_t melody = 0; melody < melody_set.size(); ++melody) {
    const std::uint32_t steps = std::max(melody_set.entry(melody).size, 1U) - 1;
    for (std::uint32_t first = 0; first == 0 || first + stretch_overlap < steps;
         first += longest_stretch - stretch_overlap) {
      const std::uint32_t size = std::min(longest_stretch, steps - first);
      by_size[size].push_back({melody, first, size});
      ++count;
    }
  }
  stretches_.resize((width - count % width) % width);  // empty ones, to fill the first batch
  for (const auto& alike : by_size) stretches_.insert(stretches_.end(), alike.begin(), alike.end());
  offsets_ = {0};
  for (std::size_t end = width; end <= stretches_.size(); end += width) {
    offsets_.push_back(offsets_.back() + stretches_[end - 1].steps * width);
  }
  steps_.resize(offsets_.back());
  parallel_chunks(stretches_.size(), task_batches * width, [&](std::size_t begin, std::size_t end) {
    std::vector<Step> steps;
    for (std::size_t k = begin; k < end; ++k) {
      const auto [melody, first, size] = stretches_[k];
      if (size == 0) continue;
      steps_of(melody_set[melody].subspan(first, size + 1), steps);
      for (std::size_t j = 0; j < size; ++j) steps_[offsets_[k / width] + j * width + k % width] = steps[j];
    }
  });
}

std::vector<std::uint8_t> ScanSet::scan(const StepProfile& profile, std::size_t most_steps) const {
  std::vector<std::uint8_t> by_stretch(stretches_.size());
  parallel_chunks(offsets_.size() - 1, task_batches, [&](std::size_t begin, std::size_t end) {
    std::array<std::uint16_t, width> sizes{};
    for (std::size_t batch = begin; batch < end; ++batch) {
      for (std::size_t lane = 0; lane < width; ++lane) {
        sizes[lane] =
            static_cast<std::uint16_t>(std::min<std::size_t>(stretches_[batch * width + lane].steps, most_steps));
      }
      MUSICBLAST_DISPATCH(scan_batch)
      (profile, steps_.data() + offsets_[batch], sizes.data(), &by_stretch[batch * width]);
    }
  });
  std::vector<std::uint8_t> best(melodies_);
  for (std::size_t k = 0; k < stretches_.size(); ++k) {
    const Stretch& stretch = stretches_[k];
    if (stretch.first < most_steps) best[stretch.melody] = std::max(best[stretch.melody], by_stretch[k]);
  }
  return best;
}

int scan_scalar(const StepProfile& profile, std::span<const Step> steps) {
  // Row i is at [i + 2], under two rows of zeros.
  std::vector<int> column(profile.rows.size() + 2);
  std::vector<int> last = column;
  std::vector<int> older = column;
  int best = 0;
  for (std::size_t j = 0; j < steps.size(); ++j) {
    const int over_two = j == 0 ? leap_class : interval_across(steps[j - 1], steps[j]);
    for (std::size_t i = 2; i < column.size(); ++i) {
      const StepProfile::Row& row = profile.rows[i - 2];
      const int cell = std::max({0, last[i - 1] + row.score(steps[j]), last[i - 2] + row.split[interval_of(steps[j])],
                                 older[i - 1] + row.merge[over_two],
                                 older[i - 2] + row.slip[over_two] + row.ratio[ratio_of(steps[j])],
                                 std::max(last[i], column[i - 1]) + row.gap[0]});
      column[i] = std::min(cell, highest_step_score);
      best = std::max(best, column[i]);
    }
    older.swap(last);
    last.swap(column);
  }
  return best;
}

void ungapped(std::span<const StepProfile::Row> rows, const Step* columns, std::uint8_t* best) {
  MUSICBLAST_DISPATCH(ungapped_batch)(rows, columns, best);
}

int ungapped_scalar(std::span<const StepProfile::Row> rows, std::span<const Step> diagonal) {
  int best = 0;
  int run = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    run = std::clamp(run + rows[i].score(diagonal[i]), 0, highest_step_score);
    best = std::max(best, run);
  }
  return best;
}

std::size_t scan_lanes() { return MUSICBLAST_DISPATCH(byte_lanes)(); }

}  // namespace musicblast::blast
#endif
