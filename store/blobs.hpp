// The engine's arrays as the tables hold them. Private to the store.
#pragma once

#include <functional>

#include "blast/melody_set.hpp"
#include "blast/seed/postings.hpp"
#include "store/sqlite.hpp"

namespace musicblast::store {

[[nodiscard]] inline Blob blob_of(blast::MelodyView melody) {
  return {{reinterpret_cast<const char*>(melody.data()), melody.size_bytes()}};
}

[[nodiscard]] inline blast::MelodyView melody_in(std::string_view bytes) {
  return {reinterpret_cast<const blast::Tone*>(bytes.data()), bytes.size() / sizeof(blast::Tone)};
}

[[nodiscard]] constexpr std::int64_t postings_key(blast::Address volume, blast::Word word) {
  return volume << blast::word_bits | word;
}

/// The calibration sample is one blob: for each melody a byte with its length, then its notes.
[[nodiscard]] blast::MelodySet read_sample(Connection& connection);
void write_sample(Connection& connection, const blast::MelodySet& melodies);

[[nodiscard]] std::vector<blast::AddressRange> read_volumes(Connection& connection);
[[nodiscard]] std::vector<blast::AddressRange> read_holes(Connection& connection);

/// Makes the postings of the melodies in `range` from the table `lines`.
void build_postings(Connection& connection, blast::AddressRange range,
                    const std::function<void(blast::Word, std::string_view)>& take, bool with_rhythms = true);

/// The same for their panel, in which each melody's number is its address less the range's first.
[[nodiscard]] std::string build_panel(Connection& connection, blast::AddressRange range);

[[nodiscard]] bool has_panel(Connection& connection, blast::AddressRange volume);

}  // namespace musicblast::store
