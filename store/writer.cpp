#include "store/writer.hpp"

#include <chrono>

#include "store/blobs.hpp"
#include "store/codec.hpp"
#include "store/rows.hpp"
#include "store/schema.hpp"
#include "store/uploads.hpp"

namespace musicblast::store {
namespace {

constexpr std::size_t batch_bytes = std::size_t{16} << 20;
constexpr std::int64_t batch_ms = 1000;

/// A volume is written anew once one part in so many of it has been removed.
constexpr std::int64_t tolerated_holes = 4;

void write_totals(Connection& sql, const Totals& totals) {
  sql.run("DELETE FROM state");
  sql.run("INSERT INTO state VALUES (?1, ?2, ?3, ?4, ?5, ?6, seal_of(?1, ?2, ?3, ?4, ?5, ?6))", totals.generation,
          totals.end_address, totals.pieces, totals.notes, totals.lines, totals.line_notes);
}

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
  posted_end_ = read_posted_end(sql_);
  last_piece_ = std::max(sql_.integer("SELECT seq FROM sqlite_sequence WHERE name = 'pieces'"),
                         sql_.integer("SELECT max(id) FROM pieces"));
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
    for_each_line(sql_, all_addresses, [&](const StoredLine& line) {
      if (!line.origin.drums) sample_.offer(line.melody);
    });
  }
  if (sample_changed_ || sample_lost_member_) write_sample(sql_, sample_.melodies());
  if (changed_) {
    totals_.generation += 1;
    write_totals(sql_, totals_);
  }
  transaction_->commit();
}

void Writer::commit_if_due() {
  if (pending_bytes_ < batch_bytes && now_ms() - began_ms_ < batch_ms) return;
  if (!changed_ && !sql_.has_moved()) return;  // the sooner a move is noticed, the sooner the file is whole again
  commit();
  begin();
}

void Writer::finish() {
  const bool shrinking = removed_any_ && is_wasteful();
  tidy_volumes(shrinking);
  if (shrinking) sql_.run("INSERT INTO words (words) VALUES ('optimize')");
  commit();
  if (shrinking && !sql_.in_transaction()) sql_.shrink();
}

blast::Address Writer::addresses_in_holes(blast::AddressRange range) {
  return sql_.integer(
      "SELECT sum(end_address - first_address) FROM holes WHERE first_address >= ? AND first_address < ?", range.begin,
      range.end);
}

bool Writer::is_wasteful() {
  const blast::Address in_use = totals_.line_notes + totals_.lines * blast::address_margin;
  return tolerated_waste * addresses_in_holes(all_addresses) > in_use || sql_.is_wasteful();
}

void Writer::put(const PackedFile& file) {
  remove(file.source);
  const std::int64_t file_id = sql_.integer("SELECT max(id) FROM files") + 1;
  write_file_row(sql_, {file_id, file.source, {file.hash, file.versions}, std::ssize(file.records)});
  for (std::int64_t k = 0; k < std::ssize(file.records); ++k) {
    const PackedRecord& record = file.records[k];
    const PackedFile::Label label = file.labels.empty() ? PackedFile::Label{.number = k + 1} : file.labels[k];
    const PieceId id = last_piece_ = std::max(last_piece_ + 1, label.id);
    const Heading heading{.id = id,
                          .file = file_id,
                          .number = label.number,
                          .title = record.title,
                          .composer = record.composer,
                          .metre = record.metre,
                          .notes = static_cast<std::int64_t>(record.notes),
                          .addresses = add_lines(id, record),
                          .checksum = checksum(record.content)};
    insert_piece(sql_, heading, record.content);
    insert_card(sql_, id, record);
    pending_bytes_ += record.content.size();
  }
  changed_ = true;
}

blast::AddressRange Writer::add_lines(PieceId piece, const PackedRecord& record) {
  const blast::Address first = totals_.end_address;
  int number = 0;
  for (const auto& [melody, drums] : record.lines) {
    sql_.run("INSERT INTO lines VALUES (?1, ?2, ?3, ?4, ?5, seal_of(?1, ?2, ?3, ?4, ?5))", totals_.end_address, piece,
             number++, drums, blob_of(melody));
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

std::size_t Writer::remove(const std::string& source) {
  const std::int64_t file = file_id_of(sql_, source);
  if (file == 0) return 0;
  std::int64_t removed = 0;
  for (Rows rows = sql_.query("SELECT id FROM pieces WHERE file = ?", file); rows.next(); ++removed)
    forget_piece(rows.integer(0));
  if (removed != verified(sql_, read_file_row(sql_, file)).piece_count) sql_.fail_damaged();
  sql_.run("DELETE FROM pieces WHERE file = ?", file);
  sql_.run("DELETE FROM files WHERE id = ?", file);
  changed_ = true;
  return removed;
}

void Writer::remove_piece(PieceId id) {
  FileRow file = verified(sql_, read_file_row(sql_, verified(sql_, read_heading(sql_, id)).file));
  forget_piece(id);
  sql_.run("DELETE FROM pieces WHERE id = ?", id);
  if (--file.piece_count > 0) {
    write_file_row(sql_, file);
  } else {
    sql_.run("DELETE FROM files WHERE id = ?", file.id);
  }
  changed_ = true;
}

/// Takes out all that is derived from the piece.
void Writer::forget_piece(PieceId piece) {
  const Heading heading = verified(sql_, read_heading(sql_, piece));
  totals_.pieces -= 1;
  totals_.notes -= heading.notes;
  for_each_line_of_piece(sql_, heading.addresses, [&](const StoredLine& line) {
    totals_.lines -= 1;
    totals_.line_notes -= std::ssize(line.melody);
    sample_lost_member_ = sample_lost_member_ || sample_.holds(line.melody);
    sql_.run("INSERT INTO holes VALUES (?1, ?2, seal_of(?1, ?2))", line.address, line.end());
  });
  sql_.run("DELETE FROM lines WHERE address >= ? AND address < ?", heading.addresses.begin, heading.addresses.end);
  delete_card(sql_, piece);
  removed_any_ = true;
}

std::optional<std::string> Writer::duplicate_of(const PackedFile& file) {
  Rows row = sql_.query("SELECT path FROM files WHERE hash = ? AND path != ? LIMIT 1", file.hash, Blob{file.source});
  return row.next() ? std::optional(row.text(0)) : std::nullopt;
}

void Writer::write_volume(blast::AddressRange range) {
  sql_.run("DELETE FROM postings WHERE key >= ? AND key < ?", postings_key(range.begin, 0), postings_key(range.end, 0));
  sql_.run("DELETE FROM volumes WHERE first_address >= ? AND first_address < ?", range.begin, range.end);
  sql_.run("DELETE FROM holes WHERE first_address >= ? AND first_address < ?", range.begin, range.end);
  sql_.run("INSERT INTO volumes VALUES (?1, ?2, seal_of(?1, ?2))", range.begin, range.end);
  build_postings(sql_, range, [&](blast::Word word, std::string_view list) {
    sql_.run("INSERT INTO postings VALUES (?1, ?2, seal_of(?1, ?2))", postings_key(range.begin, word), Blob{list});
  });
  sql_.run("DELETE FROM panels WHERE first_address >= ? AND first_address < ?", range.begin, range.end);
  const std::string panel = build_panel(sql_, range);
  sql_.run("INSERT INTO panels VALUES (?, ?, ?)", range.begin, checksum(panel), Blob{panel});
  posted_end_ = std::max(posted_end_, range.end);
  changed_ = true;
}

// The new lines take in the small volumes before them, as the digits of a binary counter do. So volumes stay few, and
// over many additions a line's postings are written only a logarithmic number of times.
void Writer::tidy_volumes(bool thoroughly) {
  std::vector<blast::AddressRange> volumes = read_volumes(sql_);
  blast::AddressRange last = {posted_end_, totals_.end_address};
  while (!volumes.empty() && volumes.back().size() <= 2 * last.size() &&
         volumes.back().size() + last.size() <= blast::volume_addresses) {
    last.begin = volumes.back().begin;
    volumes.pop_back();
  }
  if (last.size() > 0) write_volume(last);
  for (const blast::AddressRange volume : volumes) {
    const blast::Address tolerated = thoroughly ? 0 : volume.size() / tolerated_holes;
    if (addresses_in_holes(volume) > tolerated || !has_panel(sql_, volume)) write_volume(volume);
  }
}

void Writer::rebuild(Database& database) {
  Connection& sql = database.connection();
  Transaction transaction(sql);
  sql.script(R"(DELETE FROM lines; DELETE FROM postings; DELETE FROM volumes; DELETE FROM holes; DELETE FROM panels;
                DELETE FROM sample; DELETE FROM cards)");
  renew_words_table(sql);
  // Any other generation will do, and the stored one may be damaged.
  write_totals(sql, {.generation = sql.integer("SELECT generation % 1000000000 FROM state") + 1});
  Writer writer(database);
  writer.changed_ = writer.sample_changed_ = true;
  std::vector<PieceId> ids;
  for (Rows rows = sql.query("SELECT id FROM pieces ORDER BY id"); rows.next();) ids.push_back(rows.integer(0));
  for (const PieceId id : ids) {
    const PackedRecord record(database.record(id));
    Heading heading = verified(sql, read_heading(sql, id));
    heading.addresses = writer.add_lines(id, record);
    update_heading(sql, heading);
    insert_card(sql, id, record);
  }
  writer.finish();
  transaction.commit();
}

}  // namespace musicblast::store
