#include "blast/seed/rhythm_seeds.hpp"

#include <algorithm>
#include <cmath>

#include "blast/seed/look_up.hpp"

namespace musicblast::blast {
namespace {

constexpr std::size_t seeded_rows = 28;       // so that no diagonal reaches the melody before
constexpr float doubtful_log2_ratio = 0.17F;  // either side of a border
constexpr std::size_t most_readings = 16;     // of one word
constexpr Address same_diagonal = 2;          // a tap may be missing or extra
constexpr std::size_t diagonals_each = 4;     // times those of a melody, since a rhythm says less
static_assert(seeded_rows + same_diagonal < address_margin);

struct RhythmSeed {
  double share = 0;
  Word word = 0;
  int row = 0;

  auto operator<=>(const RhythmSeed&) const = default;
};

/// The rarest first.
std::vector<RhythmSeed> rhythm_seeds_of(const Profile& profile, const WordShares& shares) {
  const auto coarse = [&](std::size_t row, float shift) {
    const float change = profile.rows[row].blocks[0].span - profile.rows[row - 1].blocks[0].span;
    return coarse_ratio(ratio_class(change / profile.scores.length_power + shift));
  };
  std::vector<RhythmSeed> seeds;
  // The last tap has no length.
  for (std::size_t first = 1; first + rhythm_word_ratios < profile.rows.size() && first <= seeded_rows; ++first) {
    std::vector<std::array<Word, rhythm_word_ratios>> readings(1);
    for (std::size_t k = 0; k < rhythm_word_ratios; ++k) {
      const Word own = coarse(first + k, 0);
      const Word other = coarse(first + k, doubtful_log2_ratio) + coarse(first + k, -doubtful_log2_ratio) - own;
      for (auto& reading : readings) reading[k] = own;
      const std::size_t count = other != own && readings.size() < most_readings ? readings.size() : 0;
      for (std::size_t i = 0; i < count; ++i) readings.emplace_back(std::array(readings[i]))[k] = other;
    }
    for (const auto& reading : readings) {
      if (const std::optional<Word> word = rhythm_word(reading))
        seeds.push_back({shares.of_rhythm_word(*word), *word, static_cast<int>(first)});
    }
  }
  std::ranges::sort(seeds);
  return seeds;
}

/// One for each posting, scored by the rarity of its word.
std::vector<SeedHit> rhythm_hits(std::span<const RhythmSeed> seeds, Collection& collection, double budget) {
  const std::vector<AddressRange> holes = collection.holes();
  const std::vector<AddressRange> volumes = collection.volumes();
  std::vector<SeedHit> hits;
  std::vector<std::uint32_t> offsets;
  for (const RhythmSeed& seed : seeds) {
    if ((budget -= seed.share * static_cast<double>(collection.notes())) < 0) break;
    const auto score = static_cast<int>(-4 * std::log(seed.share));
    for (const AddressRange volume : volumes) {
      offsets.clear();
      collection.postings(volume, seed.word, seed.word, [&](std::string_view list) { unpack_postings(list, offsets); });
      for (const std::uint32_t offset : offsets) {
        if (!within_any(holes, volume.begin + offset)) hits.push_back({volume.begin + offset, seed.row, score});
      }
    }
  }
  return hits;
}

/// Sums the hits of neighbouring diagonals, and keeps about `most`: never only some of those that score alike.
std::vector<SeedHit> best_rhythm_diagonals(std::vector<SeedHit> hits, std::size_t most) {
  const auto diagonal = [](const SeedHit& hit) { return hit.address - hit.row; };
  std::ranges::sort(hits, {}, diagonal);
  std::vector<SeedHit> sums;
  for (const SeedHit& hit : hits) {
    if (sums.empty() || diagonal(hit) - diagonal(sums.back()) > same_diagonal) {
      sums.push_back(hit);
    } else {
      sums.back().score += hit.score;
    }
  }
  if (sums.size() <= most) return sums;
  std::ranges::nth_element(sums, sums.begin() + static_cast<std::ptrdiff_t>(most), std::greater(), &SeedHit::score);
  const int bar = std::min(sums[most].score + 1, std::ranges::max(sums, {}, &SeedHit::score).score);
  std::erase_if(sums, [&](const SeedHit& hit) { return hit.score < bar; });
  return sums;
}

}  // namespace

Candidates best_by_rhythm_seeds(const Profile& profile, Collection& collection, const WordShares& shares,
                                const Settings& settings, StageLog& log) {
  const Sensitivity& sensitivity = settings.sensitivity;
  std::vector<SeedHit> hits =
      rhythm_hits(rhythm_seeds_of(profile, shares), collection, static_cast<double>(sensitivity.postings) / 3);
  log.end("read postings", hits.size(), "postings");
  MelodySet located;
  locate(best_rhythm_diagonals(std::move(hits), diagonals_each * std::max(sensitivity.diagonals, settings.top)),
         collection, located);
  log.end("read melodies", located.size(), "melodies");
  auto fetched = std::make_unique<MelodySet>(located);
  const PreparedSet prepared(std::move(located));
  Candidates result{
      fetched.get(),
      best_by_scan(Scorer(profile.query), prepared, {0, std::max(sensitivity.aligned, 3 * settings.top)}).chosen,
      std::move(fetched)};
  log.end("narrow", result.chosen.size(), "melodies");
  return result;
}

}  // namespace musicblast::blast
