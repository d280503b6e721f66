#include "store/salvage.hpp"

#include <fmt/format.h>

#include <map>
#include <set>

#include "store/codec.hpp"
#include "store/survive.hpp"
#include "store/uploads.hpp"

namespace musicblast::store {
namespace {

std::string content_of(Connection& sql, PieceId id) {
  Rows row = sql.query("SELECT content FROM pieces WHERE id = ?", id);
  return row.next() ? row.text(0) : "";
}

std::optional<CardRow> intact_card(Connection& sql, PieceId id) {
  std::optional<CardRow> card;
  survives([&] { card = read_card(sql, id); });
  return card && card->intact ? card : std::nullopt;
}

std::string first_title(const CardRow& row) { return row.card.titles.substr(0, row.card.titles.find('\n')); }

/// Every value of a heading stands somewhere else too: on the card, in the content, or one step on from the piece
/// before. Puts those in, and returns whether the seal then confirms them.
bool restore_heading(Connection& sql, Heading& heading, const Heading& before) {
  if (const std::optional<CardRow> card = intact_card(sql, heading.id)) {
    heading.title = first_title(*card);
    heading.composer = card->composer;
  }
  const std::string content = content_of(sql, heading.id);
  const PackedRecord record(decode(content));
  heading.metre = record.metre;
  heading.notes = static_cast<std::int64_t>(record.notes);
  blast::Address size = 0;
  for (const auto& line : record.lines) size += blast::addresses_for(line.melody.size());

  Heading guess = heading;
  guess.checksum = checksum(content);
  for (const std::int64_t file : {heading.file, before.file, before.file + 1}) {
    for (const std::int64_t number : {heading.number, before.number + 1, std::int64_t{1}}) {
      for (const blast::Address first : {heading.addresses.begin, heading.addresses.end - size}) {
        guess.file = file;
        guess.number = number;
        guess.addresses = {first, first + size};
        if (seal_for(sql, guess) != heading.seal) continue;
        heading = guess;
        return true;
      }
    }
  }
  return false;
}

/// Gathers the files and their pieces from the tables and from their indexes, since either may make up for the other.
class Survey {
 public:
  Survey(Database& database, Damage& damage) : database_(database), sql_(database.connection()), damage_(damage) {
    read_tables();
    read_names_from_index();
    read_cards_without_pieces();
    for (auto& [id, entry] : entries_) {
      entry.file.row.id = id;
      settle_name(entry);
      settle_pieces(entry);
    }
    for (const auto& [id, title] : titles_without_pieces_) damage_.lost_pieces.push_back({.title = title});
  }

  [[nodiscard]] std::vector<SalvagedFile> take_files() {
    std::vector<SalvagedFile> files;
    files.reserve(entries_.size());
    for (auto& [id, entry] : entries_) files.push_back(std::move(entry.file));
    return files;
  }

 private:
  struct Entry {
    SalvagedFile file;
    bool has_row = false;
    std::string indexed_path;
  };

  void read_tables() {
    scan_around_damage([&](std::int64_t id) { return files_from(sql_, id); },
                       [&](const Rows& row) {
                         entries_[row.integer(0)] = {{file_in(row)}, true};
                       });
    Heading before;
    scan_around_damage([&](PieceId id) { return headings_from(sql_, id); },
                       [&](const Rows& row) {
                         Heading heading = heading_in(row);
                         if (!found_.insert(heading.id).second) return;
                         if (!heading.intact) {
                           survives([&] {
                             if (restore_heading(sql_, heading, before)) restored_.insert(heading.id);
                           });
                         }
                         entries_[heading.file].file.pieces.push_back(heading);
                         before = std::move(heading);
                       });
  }

  /// The index is read from both ends, up to its damage.
  void read_names_from_index() {
    for (const char* statement :
         {"SELECT id, path FROM files ORDER BY path", "SELECT id, path FROM files ORDER BY path DESC"}) {
      survives([&] {
        for (Rows rows = sql_.query(statement); rows.next();) entries_[rows.integer(0)].indexed_path = rows.text(1);
      });
    }
  }

  void read_cards_without_pieces() {
    survives([&] {
      for (Rows rows = sql_.query("SELECT piece FROM cards"); rows.next();) {
        if (found_.contains(rows.integer(0))) continue;
        if (const auto card = intact_card(sql_, rows.integer(0)))
          titles_without_pieces_[rows.integer(0)] = first_title(*card);
      }
    });
  }

  void settle_name(Entry& entry) {
    FileRow& row = entry.file.row;
    if (entry.has_row && row.intact) return;
    row.intact = false;
    row.piece_count = std::ssize(entry.file.pieces);
    if (entry.has_row && restore_name(entry)) {
      damage_.harmless.push_back(fmt::format("the entry of {} is damaged", row.path));
      return;
    }
    entry.file.whole = false;
    if (!entry.indexed_path.empty()) row.path = entry.indexed_path;
    if (row.path.starts_with('/')) {
      if (entry.has_row)
        damage_.doubts.push_back(fmt::format("the entry of {} is damaged; index the file again", row.path));
      return;
    }
    row.path = fmt::format("{}.lost/{}", source_name(database_.path()), row.id);
    if (!entry.file.pieces.empty()) {
      damage_.doubts.push_back(fmt::format("the name of the file with '{}' is lost; its pieces are kept under {}",
                                           entry.file.pieces.front().title, row.path));
    }
  }

  bool restore_name(Entry& entry) {
    FileRow guess = entry.file.row;
    for (const std::string& path : {entry.file.row.path, entry.indexed_path}) {
      guess.path = path;
      if (seal_for(sql_, guess) != guess.seal) continue;
      entry.file.row = guess;
      return true;
    }
    return false;
  }

  void settle_pieces(Entry& entry) {
    SalvagedFile& file = entry.file;
    const std::string source = present_name(database_.path(), file.row.path);
    for (const Heading& piece : file.pieces) {
      if (piece.intact) continue;
      const std::string sentence = fmt::format("the entry of '{}' from {} is damaged", piece.title, source);
      if (restored_.contains(piece.id)) {
        damage_.harmless.push_back(sentence);
      } else {
        damage_.doubts.push_back(sentence + "; index the file again");
        file.whole = false;
      }
    }
    const std::vector<PieceId> unreadable = unreadable_pieces_of(file.row.id);
    const bool counted = file.row.intact && file.row.piece_count >= 0;
    const std::int64_t lost = counted ? file.row.piece_count - std::ssize(file.pieces) : std::ssize(unreadable);
    for (std::int64_t k = 0; k < lost; ++k) {
      // Pieces and files get their ids in the same order, so the first card that is left over is this piece's.
      const auto card =
          k < std::ssize(unreadable) ? titles_without_pieces_.find(unreadable[k]) : titles_without_pieces_.begin();
      const bool has_card = card != titles_without_pieces_.end();
      damage_.lost_pieces.push_back({.source = source, .title = has_card ? card->second : ""});
      if (has_card) titles_without_pieces_.erase(card);
      file.whole = false;
    }
  }

  /// Those that the index lists, though their rows cannot be read.
  std::vector<PieceId> unreadable_pieces_of(std::int64_t file) {
    std::vector<PieceId> ids;
    survives([&] {
      for (Rows rows = sql_.query("SELECT id FROM pieces WHERE file = ?", file); rows.next();) {
        if (!found_.contains(rows.integer(0))) ids.push_back(rows.integer(0));
      }
    });
    return ids;
  }

  Database& database_;
  Connection& sql_;
  Damage& damage_;
  std::map<std::int64_t, Entry> entries_;
  std::set<PieceId> found_;
  std::set<PieceId> restored_;
  std::map<PieceId, std::string> titles_without_pieces_;
};

std::optional<Record> sound_record(Connection& sql, const Heading& heading) {
  std::optional<Record> record;
  survives([&] {
    const std::string content = content_of(sql, heading.id);
    if (checksum(content) != heading.checksum) return;
    record = decode(content);
    record->piece.title = heading.title;
    record->piece.composer = heading.composer;
  });
  return record;
}

}  // namespace

std::vector<SalvagedFile> salvage_files(Database& database, Damage& damage) {
  return Survey(database, damage).take_files();
}

void salvage_records(Database& database, SalvagedFile& file, Damage& damage,
                     const std::function<void(const Heading&, const Record&)>& visit) {
  std::vector<Heading> kept;
  for (Heading& heading : file.pieces) {
    if (const std::optional<Record> record = sound_record(database.connection(), heading)) {
      visit(heading, *record);
      kept.push_back(std::move(heading));
    } else {
      damage.lost_pieces.push_back({present_name(database.path(), file.row.path), heading.number, heading.title});
      file.whole = false;
    }
  }
  file.pieces = std::move(kept);
  file.row.piece_count = std::ssize(file.pieces);
  if (!file.whole) file.row.stamp.versions.reading = incomplete_reading;
}

}  // namespace musicblast::store
