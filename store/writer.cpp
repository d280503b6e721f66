#include "store/writer.hpp"

#include <chrono>

#include "store/blobs.hpp"
#include "store/codec.hpp"

namespace musicblast::store {
namespace {

constexpr std::size_t batch_bytes = std::size_t{16} << 20;
constexpr std::int64_t batch_ms = 1000;

std::int64_t now_ms() {
  return std::chrono::duration_cast<std::chrono::milliseconds>(std::chrono::steady_clock::now().time_since_epoch())
      .count();
}

}  // namespace

Writer::Writer(Database& database) : database_(database), sql_(database.connection()) { begin(); }

// The state is read anew each time, since another writer may have had its turn between two transactions.
void Writer::begin() {
  transaction_.emplace(sql_);
  totals_ = database_.totals();
  posted_end_ = sql_.integer("SELECT max(end_address) FROM volumes");
  sample_ = {};
  const blast::MelodySet sampled = read_sample(sql_);
  for (std::size_t k = 0; k < sampled.size(); ++k) sample_.offer(sampled[k]);
  changed_ = sample_changed_ = sample_lost_member_ = false;
  pending_bytes_ = 0;
  began_ms_ = now_ms();
}

void Writer::commit() {
  if (sample_lost_member_) {
    sample_ = {};
    for (Rows rows = sql_.query("SELECT melody FROM lines WHERE NOT drums"); rows.next();) {
      sample_.offer(melody_in(rows.bytes(0)));
    }
  }
  if (sample_changed_ || sample_lost_member_) write_sample(sql_, sample_.melodies());
  if (changed_) {
    sql_.run(
        "UPDATE state SET generation = generation + 1, end_address = ?, pieces = ?, notes = ?, lines = ?, line_notes = "
        "?",
        totals_.end_address, totals_.pieces, totals_.notes, totals_.lines, totals_.line_notes);
  }
  transaction_->commit();
}

void Writer::commit_if_due() {
  if (!changed_ || (pending_bytes_ < batch_bytes && now_ms() - began_ms_ < batch_ms)) return;
  commit();
  begin();
}

void Writer::finish() {
  tidy_volumes();
  commit();
}

void Writer::put(const PackedFile& file) {
  remove(file.source);
  sql_.run("INSERT INTO files (path, hash, reading, hearing) VALUES (?, ?, ?, ?)", Blob{file.source}, file.hash,
           file.versions.reading, file.versions.hearing);
  const std::int64_t file_id = sql_.last_id();
  int number = 0;
  for (const PackedRecord& record : file.records) {
    blast::Address end = totals_.end_address;
    for (const auto& line : record.lines) end += blast::addresses_for(line.melody.size());
    sql_.run(
        R"(INSERT INTO pieces (file, number, title, composer, metre, notes, first_address, end_address, checksum, content)
                VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?))",
        file_id, ++number, record.title, record.composer, record.metre, record.notes, totals_.end_address, end,
        checksum(record.content), Blob{record.content});
    const PieceId id = sql_.last_id();
    add_card(id, record);
    add_lines(id, record);
    pending_bytes_ += record.content.size();
  }
  changed_ = true;
}

blast::AddressRange Writer::add_lines(PieceId piece, const PackedRecord& record) {
  const blast::Address first = totals_.end_address;
  int number = 0;
  for (const auto& [melody, drums] : record.lines) {
    sql_.run("INSERT INTO lines VALUES (?, ?, ?, ?, ?)", totals_.end_address, piece, number++, drums, blob_of(melody));
    if (!drums && sample_.offer(melody)) sample_changed_ = true;
    totals_.end_address += blast::addresses_for(melody.size());
    totals_.lines += 1;
    totals_.line_notes += std::ssize(melody);
    if (totals_.end_address - posted_end_ >= blast::volume_addresses) write_volume({posted_end_, totals_.end_address});
  }
  totals_.pieces += 1;
  totals_.notes += static_cast<std::int64_t>(record.notes);
  return {first, totals_.end_address};
}

void Writer::add_card(PieceId piece, const PackedRecord& record) {
  const Card& card = record.card;
  for (const char* sql : {"INSERT INTO cards VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                          R"(INSERT INTO words (rowid, title, composer, type, key, origin, book, number, link, prose)
                             VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?))"}) {
    sql_.run(sql, piece, card.titles, record.composer, card.type, card.key, card.origin, card.book,
             card.catalogue_number, card.link, record.prose);
  }
}

std::size_t Writer::remove(const std::string& source) {
  const std::int64_t file = sql_.integer("SELECT id FROM files WHERE path = ?", Blob{source});
  if (file == 0) return 0;
  std::size_t removed = 0;
  for (Rows rows = sql_.query("SELECT id FROM pieces WHERE file = ?", file); rows.next(); ++removed)
    forget_piece(rows.integer(0));
  sql_.run("DELETE FROM pieces WHERE file = ?", file);
  sql_.run("DELETE FROM files WHERE id = ?", file);
  changed_ = true;
  return removed;
}

void Writer::remove_piece(PieceId id) {
  const std::int64_t file = sql_.integer("SELECT file FROM pieces WHERE id = ?", id);
  forget_piece(id);
  sql_.run("DELETE FROM pieces WHERE id = ?", id);
  sql_.run("DELETE FROM files WHERE id = ?1 AND NOT EXISTS (SELECT * FROM pieces WHERE file = ?1)", file);
  changed_ = true;
}

/// Takes out all that is derived from the piece.
void Writer::forget_piece(PieceId piece) {
  Rows row = sql_.query("SELECT notes, first_address, end_address FROM pieces WHERE id = ?", piece);
  if (!row.next()) return;
  totals_.pieces -= 1;
  totals_.notes -= row.integer(0);
  forget_lines({row.integer(1), row.integer(2)});
  sql_.run("DELETE FROM words WHERE rowid = ?", piece);  // which reads the card
  sql_.run("DELETE FROM cards WHERE piece = ?", piece);
}

void Writer::forget_lines(blast::AddressRange range) {
  for (Rows rows =
           sql_.query("SELECT address, melody FROM lines WHERE address >= ? AND address < ?", range.begin, range.end);
       rows.next();) {
    const blast::MelodyView melody = melody_in(rows.bytes(1));
    totals_.lines -= 1;
    totals_.line_notes -= std::ssize(melody);
    sample_lost_member_ = sample_lost_member_ || sample_.holds(melody);
    sql_.run("INSERT INTO holes VALUES (?, ?)", rows.integer(0), rows.integer(0) + blast::addresses_for(melody.size()));
  }
  sql_.run("DELETE FROM lines WHERE address >= ? AND address < ?", range.begin, range.end);
}

std::optional<std::string> Writer::duplicate_of(const PackedFile& file) {
  Rows row = sql_.query("SELECT path FROM files WHERE hash = ? AND path != ? LIMIT 1", file.hash, Blob{file.source});
  return row.next() ? std::optional(row.text(0)) : std::nullopt;
}

void Writer::write_volume(blast::AddressRange range) {
  sql_.run("DELETE FROM postings WHERE key >= ? AND key < ?", postings_key(range.begin, 0), postings_key(range.end, 0));
  sql_.run("DELETE FROM volumes WHERE first_address >= ? AND first_address < ?", range.begin, range.end);
  sql_.run("DELETE FROM holes WHERE first_address >= ? AND first_address < ?", range.begin, range.end);
  sql_.run("INSERT INTO volumes VALUES (?, ?)", range.begin, range.end);
  build_postings(sql_, range, [&](blast::Word word, std::string_view list) {
    sql_.run("INSERT INTO postings VALUES (?, ?)", postings_key(range.begin, word), Blob{list});
  });
  sql_.run("DELETE FROM panels WHERE first_address >= ? AND first_address < ?", range.begin, range.end);
  const std::string panel = build_panel(sql_, range);
  sql_.run("INSERT INTO panels VALUES (?, ?, ?)", range.begin, checksum(panel), Blob{panel});
  posted_end_ = std::max(posted_end_, range.end);
  changed_ = true;
}

// The new lines take in the small volumes before them, as the digits of a binary counter do. So volumes stay few, and
// over many additions a line's postings are written only a logarithmic number of times.
void Writer::tidy_volumes() {
  std::vector<blast::AddressRange> volumes = read_volumes(sql_);
  blast::AddressRange last = {posted_end_, totals_.end_address};
  while (!volumes.empty() && volumes.back().size() <= 2 * last.size() &&
         volumes.back().size() + last.size() <= blast::volume_addresses) {
    last.begin = volumes.back().begin;
    volumes.pop_back();
  }
  if (last.size() > 0) write_volume(last);
  for (const blast::AddressRange volume : volumes) {
    const std::int64_t lost = sql_.integer(
        "SELECT sum(end_address - first_address) FROM holes WHERE first_address >= ? AND first_address < ?",
        volume.begin, volume.end);
    if (4 * lost > volume.size() || !has_panel(sql_, volume)) write_volume(volume);
  }
}

void Writer::rebuild(const std::vector<std::string>& dropped) {
  for (const std::string& source : dropped) {
    sql_.run("DELETE FROM pieces WHERE file = (SELECT id FROM files WHERE path = ?)", Blob{source});
    sql_.run("DELETE FROM files WHERE path = ?", Blob{source});
  }
  sql_.script(R"(DELETE FROM lines; DELETE FROM postings; DELETE FROM volumes; DELETE FROM holes; DELETE FROM panels;
                 DELETE FROM cards; INSERT INTO words (words) VALUES ('delete-all'))");
  totals_ = {};
  posted_end_ = 0;
  sample_ = {};
  changed_ = sample_changed_ = true;
  for (const PieceId id : database_.find()) {
    const PackedRecord record(database_.record(id));
    add_card(id, record);
    const blast::AddressRange range = add_lines(id, record);
    sql_.run("UPDATE pieces SET first_address = ?, end_address = ? WHERE id = ?", range.begin, range.end, id);
  }
}

}  // namespace musicblast::store
