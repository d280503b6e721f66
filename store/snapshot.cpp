#include "store/snapshot.hpp"

#include "store/blobs.hpp"
#include "store/rows.hpp"

namespace musicblast::store {
namespace {

constexpr std::int64_t snapshots_unmapped = 16;

}  // namespace

Source::Source(std::filesystem::path path, IdleConnections idle) : path_(std::move(path)), idle_connections_(idle) {
  give_back(borrow());
}

std::unique_ptr<Database> Source::borrow() {
  const std::lock_guard lock(idle_mutex_);
  if (idle_.empty()) return std::make_unique<Database>(path_);
  std::unique_ptr<Database> database = std::move(idle_.back());
  idle_.pop_back();
  return database;
}

void Source::give_back(std::unique_ptr<Database> database) {
  if (idle_connections_ == IdleConnections::close) return;
  const std::lock_guard lock(idle_mutex_);
  idle_.push_back(std::move(database));
}

Snapshot::Snapshot(Source& source, Filter filter)
    : source_(source), filter_(std::move(filter)), database_(source.borrow()) {
  Connection& sql = database_->connection();
  // A mapped page is dearer than a read one the first time, and then costs nothing.
  if (source.idle_connections_ == IdleConnections::keep && ++source.snapshots_ > snapshots_unmapped)
    sql.script("PRAGMA mmap_size = 2147418112");
  transaction_.emplace(sql, Transaction::reading);
  totals_ = database_->totals();
  edition_ = database_->edition();
  pieces_ = totals_.pieces;
  posted_end_ = read_posted_end(sql);
  if (filter_.empty()) return;
  const std::vector<PieceId> ids = database_->find(filter_);
  pieces_ = ids.size();
  prepared_ = shared(source_.filtered_, [&] {
    blast::MelodySet melody_set;
    for (const PieceId id : ids) {
      for_each_line_of_piece(sql, verified(sql, read_heading(sql, id)).addresses,
                             [&](const StoredLine& line) { melody_set.add(line.melody, line.origin); });
    }
    return melody_set;
  });
}

Snapshot::~Snapshot() {
  transaction_.reset();
  source_.give_back(std::move(database_));
}

template <class Value>
std::shared_ptr<const Value> Snapshot::shared(Source::Cached<Value>& cached, const auto& make) {
  const std::lock_guard lock(cached.mutex);
  if (!cached.value || cached.edition != edition_ || cached.filter != filter_) {
    cached.value.reset();
    cached.value = std::make_shared<const Value>(make());
    cached.edition = edition_;
    cached.filter = filter_;
  }
  return cached.value;
}

blast::MelodySet Snapshot::sample() { return read_sample(database_->connection()); }

std::size_t Snapshot::melodies() const { return prepared_ ? prepared_->melody_set().size() : totals_.lines; }

std::size_t Snapshot::notes() const { return prepared_ ? prepared_->melody_set().notes() : totals_.line_notes; }

const blast::PreparedSet& Snapshot::whole() {
  if (!prepared_) {
    prepared_ = shared(source_.whole_, [&] {
      blast::MelodySet melody_set;
      melody_set.reserve(totals_.lines, totals_.line_notes);
      Connection& sql = database_->connection();
      for_each_line(sql, all_addresses, [&](const StoredLine& line) { melody_set.add(line.melody, line.origin); });
      if (std::ssize(melody_set) != totals_.lines) sql.fail_damaged();
      return melody_set;
    });
  }
  return *prepared_;
}

std::vector<blast::AddressRange> Snapshot::volumes() {
  if (!filter_.empty()) return {};
  std::vector<blast::AddressRange> found = read_volumes(database_->connection());
  if (posted_end_ < totals_.end_address) found.push_back({posted_end_, totals_.end_address});
  return found;
}

void Snapshot::read_panel(blast::AddressRange volume, const std::function<void(std::string_view)>& take) {
  Rows row = database_->connection().query("SELECT checksum, bytes FROM panels WHERE first_address = ?", volume.begin);
  if (volume.begin < posted_end_ && row.next() && row.integer(0) == checksum(row.bytes(1))) return take(row.bytes(1));
  take(build_panel(database_->connection(), volume));
}

void Snapshot::for_each_panel(const std::function<void(const blast::Panel&, blast::Address)>& take) {
  const std::vector<blast::AddressRange> all = volumes();
  // A process that searches once is quicker, and far smaller, if it keeps nothing.
  if (!source_.scanned_.exchange(true)) {
    for (const blast::AddressRange volume : all)
      read_panel(volume, [&](std::string_view bytes) { take(blast::Panel(bytes), volume.begin); });
    return;
  }
  const auto panels = shared(source_.panels_, [&] {
    std::vector<std::string> read;
    for (const blast::AddressRange volume : all)
      read_panel(volume, [&](std::string_view bytes) { read.emplace_back(bytes); });
    return read;
  });
  for (std::size_t k = 0; k < all.size(); ++k) take(blast::Panel(panels->at(k)), all[k].begin);
}

void Snapshot::postings(blast::AddressRange volume, blast::Word first, blast::Word last,
                        const std::function<void(std::string_view)>& take) {
  Connection& sql = database_->connection();
  if (volume.begin < posted_end_) {
    Rows rows = sql.query("SELECT key, list, seal FROM postings WHERE key BETWEEN ? AND ?",
                          postings_key(volume.begin, first), postings_key(volume.begin, last));
    while (rows.next_verified()) take(rows.bytes(1));
    return;
  }
  if (!unposted_) {  // a writer is at work, or was interrupted
    unposted_ = shared(source_.unposted_, [&] {
      Source::Postings made;
      build_postings(sql, volume,
                     [&](blast::Word word, std::string_view list) { made.emplace_hint(made.end(), word, list); });
      return made;
    });
  }
  for (auto at = unposted_->lower_bound(first); at != unposted_->end() && at->first <= last; ++at) take(at->second);
}

std::vector<blast::AddressRange> Snapshot::holes() { return read_holes(database_->connection()); }

std::optional<blast::Address> Snapshot::fetch(blast::Address address, blast::MelodySet& melody_set) {
  Connection& sql = database_->connection();
  Rows row = sql.query(
      "SELECT address, piece, number, drums, melody, seal FROM lines WHERE address <= ? ORDER BY address DESC LIMIT 1",
      address - blast::address_margin);
  if (row.next_verified()) {
    const StoredLine line = line_in(row);
    if (address < line.end()) {
      melody_set.add(line.melody, line.origin);
      return line.address + blast::address_margin;
    }
  }
  if (!blast::within_any(holes(), address)) sql.fail_damaged();
  return std::nullopt;
}

}  // namespace musicblast::store
