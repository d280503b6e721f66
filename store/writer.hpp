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
  /// What a piece was known by in the database that it comes from.
  struct Label {
    PieceId id = 0;  ///< it gets another if this database has given that one out
    std::int64_t number = 0;
  };

  std::string source;
  std::int64_t hash = 0;
  std::vector<PackedRecord> records;
  Versions versions;
  std::vector<Label> labels;  ///< one for each record, or none to have them numbered from 1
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
  /// Gives the remaining lines their postings, and commits. If much has been removed, the file shrinks. Nothing may
  /// follow.
  void finish();

  /// Makes all that is derived from the pieces anew, whatever state it is in. The pieces must be sound.
  static void rebuild(Database& database);

 private:
  void begin();
  void commit();
  blast::AddressRange add_lines(PieceId piece, const PackedRecord& record);
  void forget_piece(PieceId piece);
  void write_volume(blast::AddressRange range);
  void tidy_volumes(bool thoroughly);
  [[nodiscard]] blast::Address addresses_in_holes(blast::AddressRange range);
  [[nodiscard]] bool is_wasteful();

  Database& database_;
  Connection& sql_;
  std::optional<Transaction> transaction_;
  Totals totals_;
  blast::Address posted_end_ = 0;  ///< lines below this address have postings
  PieceId last_piece_ = 0;         ///< no id is ever given out twice
  blast::Sample sample_;
  bool removed_any_ = false;
  bool changed_ = false;
  bool sample_changed_ = false;
  bool sample_lost_member_ = false;
  std::size_t pending_bytes_ = 0;
  std::int64_t began_ms_ = 0;
};

}  // namespace musicblast::store
