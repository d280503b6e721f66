// The rows of `files`, `pieces` and `cards`, with their seals. Private to the store.
#pragma once

#include <optional>
#include <string>

#include "blast/seed/postings.hpp"
#include "store/database.hpp"

namespace musicblast::store {

struct FileRow {
  std::int64_t id = 0;
  std::string path;
  FileStamp stamp;
  std::int64_t piece_count = 0;  ///< -1 in the formats that do not count them
  std::int64_t seal = 0;
  bool intact = true;
};

/// A piece's row, apart from its content.
struct Heading {
  PieceId id = 0;
  std::int64_t file = 0;
  std::int64_t number = 0;
  std::string title;
  std::string composer;
  std::string metre;
  std::int64_t notes = 0;
  blast::AddressRange addresses;
  std::int64_t checksum = 0;  ///< of the content
  std::int64_t seal = 0;
  bool intact = true;
};

struct CardRow {
  Card card;
  std::string composer;
  std::string prose;
  bool intact = true;
};

/// The rows from an id on, in order, for file_in() and heading_in().
[[nodiscard]] Rows files_from(Connection& sql, std::int64_t id);
[[nodiscard]] Rows headings_from(Connection& sql, PieceId id);
[[nodiscard]] FileRow file_in(const Rows& row);
[[nodiscard]] Heading heading_in(const Rows& row);

[[nodiscard]] std::optional<FileRow> read_file_row(Connection& sql, std::int64_t id);
[[nodiscard]] std::optional<Heading> read_heading(Connection& sql, PieceId id);
[[nodiscard]] std::optional<CardRow> read_card(Connection& sql, PieceId id);

/// A row that must be there. Throws StoreError if it is missing or damaged.
template <class Row>
[[nodiscard]] Row verified(const Connection& sql, std::optional<Row> row) {
  if (!row || !row->intact) sql.fail_damaged();
  return std::move(*row);
}

/// The seal that these values would have.
[[nodiscard]] std::int64_t seal_for(Connection& sql, const FileRow& file);
[[nodiscard]] std::int64_t seal_for(Connection& sql, const Heading& heading);

/// Adds the row, or replaces the one with its id. It is sealed anew.
void write_file_row(Connection& sql, const FileRow& file);
void insert_piece(Connection& sql, const Heading& heading, std::string_view content);
void update_heading(Connection& sql, const Heading& heading);

/// These keep the index of words in step.
void insert_card(Connection& sql, PieceId id, const PackedRecord& record);
void delete_card(Connection& sql, PieceId id);

}  // namespace musicblast::store
