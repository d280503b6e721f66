#include "store/rows.hpp"

namespace musicblast::store {
namespace {

/// Runs `statement` with the heading's ten values, and then any others, as its parameters.
template <class... More>
std::int64_t run_with_heading(Connection& sql, const char* statement, const Heading& heading, const More&... more) {
  return sql.integer(statement, heading.id, heading.file, heading.number, heading.title, heading.composer,
                     heading.metre, heading.notes, heading.addresses.begin, heading.addresses.end, heading.checksum,
                     more...);
}

}  // namespace

Rows files_from(Connection& sql, std::int64_t id) {
  return sql.query("SELECT id, path, hash, piece_count, seal, reading, hearing FROM files WHERE id >= ? ORDER BY id",
                   id);
}

Rows headings_from(Connection& sql, PieceId id) {
  return sql.query(R"(SELECT id, file, number, title, composer, metre, notes, first_address, end_address, checksum, seal
                      FROM pieces WHERE id >= ? ORDER BY id)",
                   id);
}

FileRow file_in(const Rows& row) {
  const bool intact = row.intact(/*unsealed=*/2);
  const Versions versions{static_cast<int>(row.integer(5)), static_cast<int>(row.integer(6))};
  return {.id = row.integer(0),
          .path = row.text(1),
          .stamp = {row.integer(2), versions},
          .piece_count = row.integer(3),
          .seal = row.integer(4),
          .intact = intact};
}

Heading heading_in(const Rows& row) {
  const bool intact = row.intact();
  return {.id = row.integer(0),
          .file = row.integer(1),
          .number = row.integer(2),
          .title = row.text(3),
          .composer = row.text(4),
          .metre = row.text(5),
          .notes = row.integer(6),
          .addresses = {row.integer(7), row.integer(8)},
          .checksum = row.integer(9),
          .seal = row.integer(10),
          .intact = intact};
}

std::optional<FileRow> read_file_row(Connection& sql, std::int64_t id) {
  Rows row = sql.query("SELECT id, path, hash, piece_count, seal, reading, hearing FROM files WHERE id = ?", id);
  return row.next() ? std::optional(file_in(row)) : std::nullopt;
}

std::optional<Heading> read_heading(Connection& sql, PieceId id) {
  Rows row = sql.query(R"(SELECT id, file, number, title, composer, metre, notes, first_address, end_address, checksum,
                                 seal FROM pieces WHERE id = ?)",
                       id);
  return row.next() ? std::optional(heading_in(row)) : std::nullopt;
}

std::optional<CardRow> read_card(Connection& sql, PieceId id) {
  Rows row = sql.query(
      "SELECT piece, title, composer, type, key, origin, book, number, link, prose, seal FROM cards WHERE piece = ?",
      id);
  if (!row.next()) return std::nullopt;
  const bool intact = row.intact();
  return CardRow{.card = {row.text(1), row.text(3), row.text(4), row.text(5), row.text(6), row.text(7), row.text(8)},
                 .composer = row.text(2),
                 .prose = row.text(9),
                 .intact = intact};
}

std::int64_t seal_for(Connection& sql, const FileRow& file) {
  return sql.integer("SELECT seal_of(?, ?, ?, ?)", file.id, Blob{file.path}, file.stamp.hash, file.piece_count);
}

std::int64_t seal_for(Connection& sql, const Heading& heading) {
  return run_with_heading(sql, "SELECT seal_of(?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", heading);
}

void write_file_row(Connection& sql, const FileRow& file) {
  sql.run("DELETE FROM files WHERE id = ?", file.id);
  sql.run("INSERT INTO files (id, path, hash, piece_count, seal, reading, hearing) VALUES (?, ?, ?, ?, ?, ?, ?)",
          file.id, Blob{file.path}, file.stamp.hash, file.piece_count, seal_for(sql, file), file.stamp.versions.reading,
          file.stamp.versions.hearing);
}

void insert_piece(Connection& sql, const Heading& heading, std::string_view content) {
  run_with_heading(sql, "INSERT INTO pieces VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", heading,
                   seal_for(sql, heading), Blob{content});
}

void update_heading(Connection& sql, const Heading& heading) {
  run_with_heading(sql, R"(UPDATE pieces SET file = ?2, number = ?3, title = ?4, composer = ?5, metre = ?6, notes = ?7,
                           first_address = ?8, end_address = ?9, checksum = ?10, seal = ?11 WHERE id = ?1)",
                   heading, seal_for(sql, heading));
}

void insert_card(Connection& sql, PieceId id, const PackedRecord& record) {
  constexpr const char* into_cards = R"(
      INSERT INTO cards
      VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, seal_of(?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10)))";
  constexpr const char* into_words = R"(
      INSERT INTO words (rowid, title, composer, type, key, origin, book, number, link, prose)
      VALUES (?, words_of(?), words_of(?), words_of(?), words_of(?), words_of(?), words_of(?), words_of(?), words_of(?),
              words_of(?)))";
  const Card& card = record.card;
  for (const char* statement : {into_cards, into_words}) {
    sql.run(statement, id, card.titles, record.composer, card.type, card.key, card.origin, card.book,
            card.catalogue_number, card.link, record.prose);
  }
}

void delete_card(Connection& sql, PieceId id) {
  // The index keeps no text, so it must be told the very words that it was given.
  const auto [card, composer, prose, intact] = verified(sql, read_card(sql, id));
  sql.run(R"(INSERT INTO words (words, rowid, title, composer, type, key, origin, book, number, link, prose)
             VALUES ('delete', ?, words_of(?), words_of(?), words_of(?), words_of(?), words_of(?), words_of(?),
                     words_of(?), words_of(?), words_of(?)))",
          id, card.titles, composer, card.type, card.key, card.origin, card.book, card.catalogue_number, card.link,
          prose);
  sql.run("DELETE FROM cards WHERE piece = ?", id);
}

}  // namespace musicblast::store
