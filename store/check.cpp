#include "store/check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "blast/significance/sample.hpp"
#include "store/blobs.hpp"
#include "store/codec.hpp"
#include "store/writer.hpp"

namespace musicblast::store {
namespace {

bool lines_agree(Connection& sql, PieceId id, blast::AddressRange range, const Record& record) {
  Rows rows = sql.query("SELECT address, piece, number, drums, melody FROM lines WHERE address >= ? AND address < ?",
                        range.begin, range.end);
  for (int number = 0; const Line& line : record.lines) {
    const blast::Melody melody = melody_of(record.piece, line);
    if (!rows.next() || rows.integer(0) != range.begin || rows.integer(1) != id || rows.integer(2) != number++ ||
        (rows.integer(3) != 0) != line.drums || rows.bytes(4) != blob_of(melody).bytes) {
      return false;
    }
    range.begin += blast::addresses_for(melody.size());
  }
  return !rows.next();
}

/// A piece that came from format 1 has no key on its card until its file is read again.
bool card_agrees(Database& database, PieceId id, const corpora::Piece& piece) {
  const Card held = database.summary(id).value().card;
  return held == card_of(piece) || (piece.fields.empty() && held == Card{piece.title});
}

void check_pieces(Database& database, Findings& findings) {
  Connection& sql = database.connection();
  Totals counted;
  blast::Sample sample;
  std::set<std::string> damaged;
  std::size_t disagreeing = 0;
  std::size_t miscatalogued = 0;
  for (Rows rows =
           sql.query("SELECT pieces.id, first_address, end_address, path FROM pieces JOIN files ON file = files.id");
       rows.next();) {
    Record record;
    try {
      record = database.record(rows.integer(0));
    } catch (const Error&) {
      damaged.insert(rows.text(3));
      continue;
    }
    disagreeing += lines_agree(sql, rows.integer(0), {rows.integer(1), rows.integer(2)}, record) ? 0 : 1;
    miscatalogued += card_agrees(database, rows.integer(0), record.piece) ? 0 : 1;
    counted.pieces += 1;
    counted.notes += std::ssize(record.piece.notes);
    counted.lines += std::ssize(record.lines);
    counted.end_address = std::max(counted.end_address, rows.integer(2));
    for (const Line& line : record.lines) {
      counted.line_notes += std::ssize(line.notes);
      if (!line.drums) sample.offer(melody_of(record.piece, line));
    }
  }
  findings.damaged_sources.assign(damaged.begin(), damaged.end());
  if (disagreeing > 0)
    findings.derived.push_back(fmt::format("the lines of {} of the pieces are wrong or missing", disagreeing));
  if (miscatalogued > 0)
    findings.derived.push_back(fmt::format("the cards of {} of the pieces are wrong or missing", miscatalogued));
  if (!damaged.empty()) return;

  const Totals stated = database.totals();
  if (std::tie(stated.pieces, stated.notes, stated.lines, stated.line_notes) !=
          std::tie(counted.pieces, counted.notes, counted.lines, counted.line_notes) ||
      stated.end_address < counted.end_address || sql.integer("SELECT count(*) FROM lines") != counted.lines) {
    findings.derived.emplace_back("the totals are wrong");
  }
  const blast::MelodySet stored = read_sample(sql);
  const blast::MelodySet made = sample.melodies();
  bool same = stored.size() == made.size();
  for (std::size_t k = 0; same && k < made.size(); ++k) same = stored.entry(k).hash == made.entry(k).hash;
  if (!same) findings.derived.emplace_back("the calibration sample is wrong");
}

bool postings_agree(Connection& sql, blast::AddressRange volume, std::span<const blast::AddressRange> holes) {
  Rows stored = sql.query("SELECT key, list FROM postings WHERE key >= ? AND key < ?", postings_key(volume.begin, 0),
                          postings_key(volume.end, 0));
  std::vector<std::uint32_t> offsets;
  const auto next_living = [&] {
    for (offsets.clear(); offsets.empty() && stored.next();) {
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
  blast::Address end = 0;
  for (const blast::AddressRange volume : read_volumes(sql)) {
    if (std::exchange(end, volume.end) != volume.begin || !postings_agree(sql, volume, holes)) {
      findings.derived.push_back(fmt::format("the postings from address {} on are wrong", volume.begin));
    }
    Rows panel = sql.query("SELECT checksum, bytes FROM panels WHERE first_address = ?", volume.begin);
    if (panel.next() && panel.integer(0) != checksum(panel.bytes(1)))
      findings.derived.push_back(
          fmt::format("the scan's copy of the melodies from address {} on is damaged", volume.begin));
  }
}

/// FTS5's own check is a write. This makes the words anew in a temporary table, and compares the two.
void check_words(Connection& sql, Findings& findings) {
  sql.script(R"(
      CREATE VIRTUAL TABLE temp.fresh USING fts5 (title, composer, type, key, origin, book, number, link, prose,
                                                  content = '', tokenize = 'unicode61 remove_diacritics 2');
      INSERT INTO fresh (rowid, title, composer, type, key, origin, book, number, link, prose) SELECT * FROM cards;
      CREATE VIRTUAL TABLE temp.wanted USING fts5vocab (temp, fresh, instance);
      CREATE VIRTUAL TABLE temp.held USING fts5vocab (main, words, instance))");
  if (sql.integer(R"(SELECT EXISTS (SELECT * FROM wanted EXCEPT SELECT * FROM held)
                     OR (SELECT count(*) FROM wanted) != (SELECT count(*) FROM held))") != 0) {
    findings.derived.emplace_back("the index of titles and other fields is wrong");
  }
}

}  // namespace

Findings check(Database& database) {
  Connection& sql = database.connection();
  const Transaction snapshot(sql, Transaction::reading);  // its end also drops the temporary tables
  Findings findings;
  const auto attempt = [](std::vector<std::string>& problems, std::string_view what, const auto& work) {
    try {
      work();
    } catch (const StoreError&) {
      problems.push_back(fmt::format("{} cannot be read", what));
    }
  };
  attempt(findings.structure, "some pages", [&] {
    for (Rows rows = sql.query("PRAGMA integrity_check(5)"); rows.next();) {
      if (rows.bytes(0) != "ok") findings.structure.push_back(rows.text(0));
    }
  });
  attempt(findings.derived, "the pieces or their lines", [&] { check_pieces(database, findings); });
  attempt(findings.derived, "the postings", [&] { check_postings(sql, findings); });
  attempt(findings.derived, "the index of titles and other fields", [&] { check_words(sql, findings); });
  return findings;
}

void repair(Database& database, const Findings& findings) {
  database.connection().run("INSERT INTO state SELECT 0, 0, 0, 0, 0, 0 WHERE NOT EXISTS (SELECT * FROM state)");
  Writer writer(database);
  writer.rebuild(findings.damaged_sources);
  writer.finish();
}

}  // namespace musicblast::store
