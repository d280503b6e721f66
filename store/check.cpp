#include "store/check.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "blast/significance/sample.hpp"
#include "store/blobs.hpp"
#include "store/codec.hpp"
#include "store/salvage.hpp"
#include "store/salvage_libraries.hpp"
#include "store/schema.hpp"
#include "store/survive.hpp"

namespace musicblast::store {
namespace {

/// False also if `test` meets damage.
bool holds(const std::function<bool()>& test) {
  bool result = false;
  survives([&] { result = test(); });
  return result;
}

std::vector<std::string> complaints_of(Connection& sql, const char* pragma) {
  std::vector<std::string> complaints;
  const auto read = [&] {
    for (Rows rows = sql.query(pragma); rows.next();) {
      if (rows.bytes(0) != "ok") complaints.push_back(rows.text(0));
    }
  };
  if (!survives(read)) complaints.emplace_back("some pages cannot be read");
  return complaints;
}

/// SQLite's quick check is its full one without comparing the indexes to their tables.
void check_structure(Connection& sql, Findings& findings) {
  if (complaints_of(sql, "PRAGMA integrity_check(1)").empty()) return;
  findings.structure = complaints_of(sql, "PRAGMA quick_check(5)");
  if (findings.structure.empty()) findings.derived.emplace_back("one of SQLite's indexes disagrees with its table");
}

bool lines_agree(Connection& sql, const Heading& heading, const Record& record) {
  std::size_t number = 0;
  bool agree = true;
  for_each_line_of_piece(sql, heading.addresses, [&](const StoredLine& stored) {
    agree = agree && number < record.lines.size() && stored.origin.piece == heading.id &&
            stored.origin.line == static_cast<std::uint16_t>(number) &&
            stored.origin.drums == record.lines[number].drums &&
            std::ranges::equal(stored.melody, melody_of(record.piece, record.lines[number]));
    ++number;
  });
  return agree && number == record.lines.size();
}

/// A piece that came from format 1 has no key on its card until its file is read again.
bool card_agrees(Connection& sql, PieceId id, const corpora::Piece& piece) {
  const CardRow held = verified(sql, read_card(sql, id));
  return held.composer == piece.composer && held.prose == prose_of(piece) &&
         (held.card == card_of(piece) || (piece.fields.empty() && held.card == Card{piece.title}));
}

bool totals_agree(Database& database, const Totals& counted) {
  Connection& sql = database.connection();
  const Totals stated = database.totals();
  return std::tie(stated.pieces, stated.notes, stated.lines, stated.line_notes) ==
             std::tie(counted.pieces, counted.notes, counted.lines, counted.line_notes) &&
         stated.end_address >= counted.end_address && sql.integer("SELECT count(*) FROM state") == 1 &&
         sql.integer("SELECT count(*) FROM lines") == counted.lines &&
         sql.integer("SELECT count(*) FROM cards") == counted.pieces;
}

bool sample_agrees(Connection& sql, const blast::MelodySet& made) {
  const blast::MelodySet stored = read_sample(sql);
  bool same = stored.size() == made.size();
  for (std::size_t k = 0; same && k < made.size(); ++k) same = stored.entry(k).hash == made.entry(k).hash;
  return same;
}

void check_pieces(Database& database, Findings& findings) {
  Connection& sql = database.connection();
  Totals counted;
  blast::Sample sample;
  std::size_t disagreeing = 0;
  std::size_t miscatalogued = 0;
  const auto check_piece = [&](const Heading& heading, const Record& record) {
    disagreeing += holds([&] { return lines_agree(sql, heading, record); }) ? 0 : 1;
    miscatalogued += holds([&] { return card_agrees(sql, heading.id, record.piece); }) ? 0 : 1;
    counted.pieces += 1;
    counted.notes += std::ssize(record.piece.notes);
    counted.lines += std::ssize(record.lines);
    counted.end_address = std::max(counted.end_address, heading.addresses.end);
    for (const Line& line : record.lines) {
      counted.line_notes += std::ssize(line.notes);
      if (!line.drums) sample.offer(melody_of(record.piece, line));
    }
  };
  for (SalvagedFile& file : salvage_files(database, findings.damage))
    salvage_records(database, file, findings.damage, check_piece);
  if (disagreeing > 0)
    findings.derived.push_back(fmt::format("the lines of {} of the pieces are wrong or missing", disagreeing));
  if (miscatalogued > 0)
    findings.derived.push_back(fmt::format("the cards of {} of the pieces are wrong or missing", miscatalogued));
  if (!findings.damage.lost_pieces.empty()) return;  // then neither of these can agree
  if (!holds([&] { return totals_agree(database, counted); })) findings.derived.emplace_back("the totals are wrong");
  if (!holds([&] { return sample_agrees(sql, sample.melodies()); }))
    findings.derived.emplace_back("the calibration sample is wrong");
}

bool postings_agree(Connection& sql, blast::AddressRange volume, std::span<const blast::AddressRange> holes) {
  Rows stored = sql.query("SELECT key, list, seal FROM postings WHERE key >= ? AND key < ?",
                          postings_key(volume.begin, 0), postings_key(volume.end, 0));
  std::vector<std::uint32_t> offsets;
  const auto next_living = [&] {
    for (offsets.clear(); offsets.empty() && stored.next_verified();) {
      blast::unpack_postings(stored.bytes(1), offsets);
      std::erase_if(offsets, [&](std::uint32_t offset) { return blast::within_any(holes, volume.begin + offset); });
    }
    return !offsets.empty();
  };
  bool agree = true;
  build_postings(
      sql, volume,
      [&](blast::Word word, std::string_view list) {
        agree = agree && next_living() && stored.integer(0) == postings_key(volume.begin, word) &&
                blast::pack_postings(offsets) == list;
      },
      has_panel(sql, volume));
  return agree && !next_living();
}

void check_postings(Connection& sql, Findings& findings) {
  const std::vector<blast::AddressRange> holes = read_holes(sql);
  for (const blast::AddressRange volume : read_volumes(sql)) {
    if (!holds([&] { return postings_agree(sql, volume, holes); }))
      findings.derived.push_back(fmt::format("the postings from address {} on are wrong", volume.begin));
    Rows panel = sql.query("SELECT checksum, bytes FROM panels WHERE first_address = ?", volume.begin);
    if (panel.next() && panel.integer(0) != checksum(panel.bytes(1)))
      findings.derived.push_back(
          fmt::format("the scan's copy of the melodies from address {} on is damaged", volume.begin));
  }
  const bool strays =
      sql.integer("SELECT EXISTS (SELECT * FROM postings WHERE key < 0 OR key >= ?)",
                  postings_key(read_posted_end(sql), 0)) != 0 ||
      sql.integer("SELECT count(*) FROM panels WHERE first_address NOT IN (SELECT first_address FROM volumes)") != 0;
  if (strays) findings.derived.emplace_back("some postings belong to no volume");
}

/// FTS5's own check is a write. This makes the words anew in a temporary table, and compares the two, both by reading
/// them through and by looking each word up.
bool words_agree(Connection& sql) {
  sql.script(words_table("temp.fresh") + R"(;
      INSERT INTO fresh (rowid, title, composer, type, key, origin, book, number, link, prose)
      SELECT piece, words_of(title), words_of(composer), words_of(type), words_of(key), words_of(origin),
             words_of(book), words_of(number), words_of(link), words_of(prose) FROM cards;
      CREATE VIRTUAL TABLE temp.wanted USING fts5vocab (temp, fresh, instance);
      CREATE VIRTUAL TABLE temp.held USING fts5vocab (main, words, instance);
      CREATE VIRTUAL TABLE temp.wanted_terms USING fts5vocab (temp, fresh, row);
      CREATE VIRTUAL TABLE temp.held_terms USING fts5vocab (main, words, row))");
  return sql.integer(R"(SELECT EXISTS (SELECT * FROM wanted EXCEPT SELECT * FROM held)
                        OR (SELECT count(*) FROM wanted) != (SELECT count(*) FROM held)
                        OR EXISTS (SELECT * FROM wanted_terms AS w
                                   WHERE doc IS NOT (SELECT doc FROM held_terms WHERE term = w.term)))") == 0;
}

bool digests_agree(Connection& sql) {
  for (Rows rows = sql.query("SELECT library, of_pieces, bytes, seal FROM digests"); rows.next();) {
    if (!rows.intact()) return false;
  }
  return true;
}

}  // namespace

std::vector<std::string> Findings::problems() const {
  std::vector<std::string> all;
  for (const std::vector<std::string>& some : {structure, describe_costs(damage), damage.harmless, derived})
    all.insert(all.end(), some.begin(), some.end());
  return all;
}

Findings check(Database& database) {
  Connection& sql = database.connection();
  const Transaction snapshot(sql, Transaction::reading);  // its end also drops the temporary tables
  Findings findings;
  check_structure(sql, findings);
  check_pieces(database, findings);
  std::ignore = salvage_libraries(sql, findings.damage);
  if (!survives([&] { check_postings(sql, findings); })) findings.derived.emplace_back("the postings cannot be read");
  if (format_of(sql) >= first_format_with_folded_words && !holds([&] { return words_agree(sql); }))
    findings.derived.emplace_back("the index of titles and other fields is wrong");
  if (!holds([&] { return digests_agree(sql); }))
    findings.derived.emplace_back("the transcriber's copy of a pattern library is damaged");
  return findings;
}

}  // namespace musicblast::store
