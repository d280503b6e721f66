// Changing a database's pieces. Whatever was committed survives a crash, and a file's pieces arrive together or not at
// all. Lines get their postings a volume at a time; until then a search makes those in memory.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "blast/seed/postings.hpp"
#include "blast/significance/sample.hpp"
#include "store/database.hpp"

namespace musicblast::store {

/// A file's worth of pieces.
struct PackedFile {
  std::string source;
  std::int64_t hash = 0;
  std::vector<PackedRecord> records;
  Versions versions;
};

/// Changes since the last commit are dropped when this goes.
class Writer {
 public:
  /// Throws StoreError if another program is writing.
  explicit Writer(Database& database);

  /// Adds the file, in place of any under the same name.
  void put(const PackedFile& file);
  /// Returns how many pieces went.
  std::size_t remove(const std::string& source);
  /// Takes out one piece. It stays out until its file is read again. The file's last piece takes the file with it.
  void remove_piece(PieceId id);
  /// Another indexed file with the same content.
  [[nodiscard]] std::optional<std::string> duplicate_of(const PackedFile& file);

  /// Commits if much has been added, or a second has passed, since the last commit.
  void commit_if_due();
  /// Gives the remaining lines their postings, and commits. Nothing may follow.
  void finish();

  /// Makes everything derived anew, from all pieces but those of the `dropped` sources. The others must be sound.
  void rebuild(const std::vector<std::string>& dropped);

 private:
  void begin();
  void commit();
  blast::AddressRange add_lines(PieceId piece, const PackedRecord& record);
  void add_card(PieceId piece, const PackedRecord& record);
  void forget_piece(PieceId piece);
  void forget_lines(blast::AddressRange range);
  void write_volume(blast::AddressRange range);
  void tidy_volumes();

  Database& database_;
  Connection& sql_;
  std::optional<Transaction> transaction_;
  Totals totals_;
  blast::Address posted_end_ = 0;  ///< lines below this address have postings
  blast::Sample sample_;
  bool changed_ = false;
  bool sample_changed_ = false;
  bool sample_lost_member_ = false;
  std::size_t pending_bytes_ = 0;
  std::int64_t began_ms_ = 0;
};

}  // namespace musicblast::store
