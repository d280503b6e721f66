// How much work each stage of a search may do, and what it reports of that.
#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <string_view>
#include <vector>

namespace musicblast::blast {

struct Sensitivity {
  std::string_view name;
  std::size_t scanned_notes;  ///< a collection up to this size is scanned, since seeds would save nothing
  std::size_t postings;       ///< read from the index
  std::size_t diagonals;      ///< for which the melody is read
  std::size_t extended;       ///< of those, given a gapped extension
  std::size_t seeded_notes;   ///< in the melodies that go from there to the aligner
  std::size_t exact_notes;    ///< in those that go from the scan to the narrow aligner, for a written query
  std::size_t loose_notes;    ///< the same for a performed one,
  double loose_share;         ///< or this share of the collection, if that is more
  std::size_t aligned = 0;    ///< melodies that go from there to the aligner

  /// For a second look through the same seeds.
  [[nodiscard]] Sensitivity deeper() const {
    Sensitivity more = *this;
    more.diagonals *= 4;
    more.extended *= 2;
    more.seeded_notes *= 5;
    return more;
  }
};

// clang-format off
inline constexpr std::array<Sensitivity, 3> sensitivities = {{
  // name       scanned     postings   diagonals  extended  seeded   exact      loose      share  aligned
  {"fast",      500'000,    300'000,   200,       150,      4'000,   50'000,    150'000,   0.01,  64},
  {"default",   2'000'000,  700'000,   500,       300,      5'000,   160'000,   800'000,   0.07,  192},
  {"sensitive", 20'000'000, 8'000'000, 20'000,    12'000,   300'000, 1'500'000, 6'000'000, 0.3,   2'000},
}};
// clang-format on

enum class Plan : std::uint8_t {
  cheapest,
  seeded,      ///< seeds wherever the query has them
  exhaustive,  ///< every melody is scored: by the aligner for a hum or taps, by the scan for a written query
};

struct Settings {
  Sensitivity sensitivity = sensitivities[1];
  Plan plan = Plan::cheapest;
  std::size_t top = 10;
  int iterations = 1;
  double search_space = 0;  ///< in melodies; 0 for as many as there are
  double tries = 1;  ///< searches that are made for one question, this one included; each is another chance for chance
};

/// What each stage kept and cost.
class StageLog {
 public:
  struct Stage {
    std::string_view name;
    std::size_t kept;
    std::string_view unit;
    double ms;
  };

  /// Ends a stage, which began when the last one ended.
  void end(std::string_view name, std::size_t kept, std::string_view unit) {
    const auto now = std::chrono::steady_clock::now();
    stages_.push_back({name, kept, unit, std::chrono::duration<double, std::milli>(now - since_).count()});
    since_ = now;
  }
  [[nodiscard]] const std::vector<Stage>& stages() const { return stages_; }

  /// Why the plan that was asked for could not be followed; empty if it was.
  std::string_view refusal;

 private:
  std::chrono::steady_clock::time_point since_ = std::chrono::steady_clock::now();
  std::vector<Stage> stages_;
};

}  // namespace musicblast::blast
