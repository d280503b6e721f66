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

/// A row of `lines`. The melody is valid until the next row.
struct StoredLine {
  blast::Address address = 0;
  blast::Origin origin;
  blast::MelodyView melody;

  [[nodiscard]] blast::Address end() const { return address + blast::addresses_for(melody.size()); }
};

/// From a row with all the columns of `lines`.
[[nodiscard]] StoredLine line_in(const Rows& row);

inline constexpr blast::AddressRange all_addresses = {INT64_MIN, INT64_MAX};

// These, and all the reading below, throw StoreError if they meet a damaged row.
void for_each_line(Connection& connection, blast::AddressRange range,
                   const std::function<void(const StoredLine&)>& take);
/// For the range of one piece, which its lines must fill.
void for_each_line_of_piece(Connection& connection, blast::AddressRange range,
                            const std::function<void(const StoredLine&)>& take);

/// The calibration sample is one blob: for each melody a byte with its length, then its notes.
[[nodiscard]] blast::MelodySet read_sample(Connection& connection);
void write_sample(Connection& connection, const blast::MelodySet& melodies);

/// They start at 0, and each ends where the next begins.
[[nodiscard]] std::vector<blast::AddressRange> read_volumes(Connection& connection);
/// The lines below this address have postings.
[[nodiscard]] blast::Address read_posted_end(Connection& connection);
[[nodiscard]] std::vector<blast::AddressRange> read_holes(Connection& connection);

/// Makes the postings of the melodies in `range` from the table `lines`.
void build_postings(Connection& connection, blast::AddressRange range,
                    const std::function<void(blast::Word, std::string_view)>& take, bool with_rhythms = true);

/// The same for their panel, in which each melody's number is its address less the range's first.
[[nodiscard]] std::string build_panel(Connection& connection, blast::AddressRange range);

[[nodiscard]] bool has_panel(Connection& connection, blast::AddressRange volume);

}  // namespace musicblast::store
