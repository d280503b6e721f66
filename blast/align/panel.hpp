// Melodies laid out for vectors, in one block of bytes that a database can hold as it is.
//
//   a 64-bit count of batches | a Lane for each of their lanes | the columns of each batch
//
// A batch has 64 melodies of a like length side by side. A column is their pitches, then their spans: a byte each. Past
// its melody's end a lane holds `no_pitch`. A long melody is cut into stretches that overlap.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "blast/melody_set.hpp"

namespace musicblast::blast {

inline constexpr std::size_t batch_lanes = 64;
inline constexpr std::uint8_t no_pitch = 0x80;

struct PanelColumn {
  std::array<std::uint8_t, batch_lanes> pitches;
  std::array<std::uint8_t, batch_lanes> spans;
};

/// One stretch of a melody.
struct Lane {
  std::uint32_t melody = 0;  ///< a number that the panel's maker chose
  std::uint32_t hash = 0;    ///< part of the melody's
  std::uint16_t notes = 0;   ///< 0 in a lane that only fills its batch
  std::uint8_t drums = 0;
  std::uint8_t first : 1 = 0;  ///< whether it is the melody's first stretch,
  std::uint8_t last : 7 = 0;   ///< and its last
};

/// `numbers` has one for each melody. If it is empty, they are numbered from 0.
[[nodiscard]] std::string make_panel(const MelodySet& melody_set, std::span<const std::uint32_t> numbers = {});

/// Reads the bytes of make_panel(), which must outlive it. Bytes of the wrong size give no batches.
class Panel {
 public:
  explicit Panel(std::string_view bytes);

  [[nodiscard]] std::size_t batches() const { return starts_.size() - 1; }
  [[nodiscard]] Lane lane(std::size_t batch, std::size_t lane) const;
  [[nodiscard]] std::span<const PanelColumn> columns(std::size_t batch) const {
    return {columns_ + starts_[batch], columns_ + starts_[batch + 1]};
  }

 private:
  std::string_view bytes_;
  const PanelColumn* columns_ = nullptr;
  std::vector<std::size_t> starts_ = {0};
};

}  // namespace musicblast::blast
