#include "blast/seed/diagonals.hpp"

#include <algorithm>
#include <bit>

namespace musicblast::blast {
namespace {

constexpr int bin_shift = 3;
constexpr std::uint32_t tile_bins = 1U << 15;  // 128 KiB of counters
constexpr int neighbour_shift = 16;            // a bin's low bits are for exact words, these for neighbours
constexpr std::uint32_t counted = 1U << 31;
constexpr std::uint32_t window_bits = (1U << seed_window) - 1;
static_assert(seed_window + (2 << bin_shift) <= address_margin, "a pair of bins must not reach into two melodies");

/// What the steps under a set of words score, by halves of the set.
class WordScores {
 public:
  WordScores(const StepProfile& profile, int first_row) {
    for (std::size_t half = 0; half < 2; ++half) {
      for (std::uint32_t steps = 1; steps < 1U << half_bits; ++steps) {
        const std::size_t row = first_row + half * half_bits + std::countr_zero(steps);
        const auto best = [](const StepProfile::Table& table) {
          return std::max<int>(*std::max_element(table.begin(), table.end()), 0);
        };
        const bool single = std::has_single_bit(steps);
        sums_[half][steps] = !single ? sums_[half][steps & (steps - 1)] + sums_[half][steps & -steps]
                             : row < profile.rows.size()
                                 ? best(profile.rows[row].interval) + best(profile.rows[row].ratio)
                                 : 0;
      }
    }
  }

  /// A step under a neighbour alone may be the wrong one, and counts half.
  [[nodiscard]] int of(std::uint32_t bin) const {
    return under(bin & window_bits) + under((bin | bin >> neighbour_shift) & window_bits);
  }

 private:
  static constexpr int half_bits = (seed_window + word_steps) / 2;

  [[nodiscard]] int under(std::uint32_t words) const {
    words |= words << 1;
    words |= words << 2;
    return sums_[0][words % (1U << half_bits)] + sums_[1][words >> half_bits];
  }

  std::array<std::array<int, 1U << half_bits>, 2> sums_{};
};

/// Keeps the hits above a bar that rises as they come.
class BestHits {
 public:
  explicit BestHits(std::size_t most) : most_(most), next_cut_(4 * most) {}

  [[nodiscard]] int bar() const { return bar_; }
  void add(SeedHit hit) {
    hits_.push_back(hit);
    if (hits_.size() >= next_cut_) cut();
  }
  std::vector<SeedHit> take() {
    cut();
    return std::move(hits_);
  }

 private:
  void cut() {
    if (hits_.size() <= most_) return;
    const auto better = [](const SeedHit& a, const SeedHit& b) { return a.score > b.score; };
    const auto first_out = hits_.begin() + static_cast<std::ptrdiff_t>(most_);
    std::nth_element(hits_.begin(), first_out, hits_.end(), better);
    bar_ = std::min(first_out->score + 1, std::min_element(hits_.begin(), first_out + 1, better)->score);
    std::erase_if(hits_, [&](const SeedHit& hit) { return hit.score < bar_; });
    next_cut_ = 2 * std::max(hits_.size(), most_);
  }

  std::size_t most_;
  std::size_t next_cut_;
  int bar_ = 0;
  std::vector<SeedHit> hits_;
};

/// One list of postings, being walked.
struct Cursor {
  std::size_t at;
  std::uint32_t lead;  ///< the seed's row in the window
  std::uint32_t bit;
};

/// A posting in the tile at hand.
struct Marked {
  std::uint16_t bin;
  std::uint16_t lead;
  std::uint32_t offset;
};

}  // namespace

SeedHits best_diagonals(const StepProfile& profile, int first_row, std::span<const Seed> seeds, Collection& collection,
                        std::size_t most) {
  double expected = 0;
  for (const Seed& seed : seeds) expected += seed.postings;
  const bool two_hits = expected > 64.0 * static_cast<double>(most) && profile.rows.size() >= 2 * word_steps;
  const WordScores scores(profile, first_row);
  const std::vector<AddressRange> holes = collection.holes();

  SeedHits result;
  BestHits best(most);
  std::vector<std::uint32_t> offsets;
  std::vector<std::uint32_t> bins(tile_bins + 1);
  std::vector<Cursor> cursors;
  std::vector<Marked> marked;
  for (const AddressRange volume : collection.volumes()) {
    offsets.clear();
    cursors.clear();
    for (const Seed& seed : seeds) {
      const auto lead = static_cast<std::uint32_t>(seed.row - first_row);
      collection.postings(volume, seed.first, seed.last, [&](std::string_view list) {
        const std::size_t begin = offsets.size();
        unpack_postings(list, offsets);
        cursors.push_back({begin, lead, 1U << (lead + (seed.exact ? 0 : neighbour_shift))});
        offsets.push_back(UINT32_MAX);  // ends every walk
      });
    }
    result.postings += offsets.size() - cursors.size();
    marked.resize(std::max(marked.size(), offsets.size()));

    for (std::uint32_t tile = 0; tile <= volume.size() >> bin_shift; tile += tile_bins) {
      Marked* last = marked.data();
      for (Cursor& cursor : cursors) {
        const auto [first, lead, bit] = cursor;
        const auto bin_at = [&, from = lead](std::size_t at) { return ((offsets[at] - from) >> bin_shift) - tile; };
        std::size_t at = first;
        for (std::uint32_t bin = 0; (bin = bin_at(at)) < tile_bins; ++at) {
          bins[bin] |= bit;
          *last++ = {static_cast<std::uint16_t>(bin), static_cast<std::uint16_t>(lead), offsets[at]};
        }
        cursor.at = at;
        if (bin_at(at) == tile_bins) bins[tile_bins] |= bit;
      }
      for (const Marked hit : std::span(marked.data(), last)) {
        const std::uint32_t words = bins[hit.bin] | (bins[hit.bin + 1] & ~counted);
        const int value = scores.of(words);
        if (value < best.bar() || (words & counted) != 0 || (two_hits && (words & (words - 1)) == 0)) continue;
        bins[hit.bin] |= counted;
        const Address address = volume.begin + hit.offset;
        if (!within_any(holes, address)) best.add({address, first_row + hit.lead, value});
      }
      // Hits are sparse, so walking them again is quicker than clearing every bin.
      for (const Marked hit : std::span(marked.data(), last)) bins[hit.bin] = 0;
      bins[tile_bins] = 0;
    }
  }
  result.best = best.take();
  return result;
}

}  // namespace musicblast::blast
