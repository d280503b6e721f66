// A database as the engine searches it.
#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <mutex>

#include "blast/collection.hpp"
#include "store/database.hpp"

namespace musicblast::store {

/// Whether connections stay open between searches. That saves a batch some time. A program that runs for long closes
/// them: an open connection keeps the log's files in place, and they would damage a database moved to the same name.
enum class IdleConnections : bool { keep, close };

/// What the searches of one database share: idle connections, and what a scan has loaded. Thread-safe.
class Source {
 public:
  /// Throws StoreError if the database cannot be opened.
  explicit Source(std::filesystem::path path, IdleConnections idle = IdleConnections::keep);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  friend class Snapshot;
  using Postings = std::map<blast::Word, std::string>;

  /// Something made from one edition of the pieces.
  template <class Value>
  struct Cached {
    std::mutex mutex;
    std::int64_t edition = 0;
    Filter filter;
    std::shared_ptr<const Value> value;
  };

  std::unique_ptr<Database> borrow();
  void give_back(std::unique_ptr<Database> database);

  std::filesystem::path path_;
  IdleConnections idle_connections_;
  std::atomic<std::int64_t> snapshots_ = 0;
  std::mutex idle_mutex_;
  std::vector<std::unique_ptr<Database>> idle_;
  Cached<blast::PreparedSet> whole_;
  Cached<blast::PreparedSet> filtered_;
  Cached<Postings> unposted_;
  Cached<std::vector<std::string>> panels_;  ///< one for each volume
  std::atomic<bool> scanned_ = false;
};

/// The pieces that pass a filter, as of one moment, whatever is written meanwhile. For one thread at a time.
class Snapshot final : public blast::Collection {
 public:
  explicit Snapshot(Source& source, Filter filter = {});
  ~Snapshot() override;

  [[nodiscard]] Database& database() { return *database_; }
  [[nodiscard]] const Totals& totals() const { return totals_; }
  /// Differs once the pieces have changed, or another file has taken the database's name.
  [[nodiscard]] std::int64_t edition() const { return edition_; }
  [[nodiscard]] std::size_t pieces() const { return pieces_; }
  /// Of the whole database, whatever the filter.
  [[nodiscard]] blast::MelodySet sample();

  [[nodiscard]] std::size_t melodies() const override;
  [[nodiscard]] std::size_t notes() const override;
  [[nodiscard]] const blast::PreparedSet& whole() override;
  [[nodiscard]] std::vector<blast::AddressRange> volumes() override;
  void for_each_panel(const std::function<void(const blast::Panel&, blast::Address)>& take) override;
  void postings(blast::AddressRange volume, blast::Word first, blast::Word last,
                const std::function<void(std::string_view)>& take) override;
  [[nodiscard]] std::vector<blast::AddressRange> holes() override;
  std::optional<blast::Address> fetch(blast::Address address, blast::MelodySet& melody_set) override;

 private:
  /// Calls `take` with the stored panel or, if that is missing or damaged, with one that it makes.
  void read_panel(blast::AddressRange volume, const std::function<void(std::string_view)>& take);

  template <class Value>
  std::shared_ptr<const Value> shared(Source::Cached<Value>& cached, const auto& make);

  Source& source_;
  Filter filter_;
  std::unique_ptr<Database> database_;
  std::optional<Transaction> transaction_;
  Totals totals_;
  std::int64_t edition_ = 0;
  std::size_t pieces_ = 0;
  blast::Address posted_end_ = 0;
  std::shared_ptr<const blast::PreparedSet> prepared_;
  std::shared_ptr<const Source::Postings> unposted_;
};

}  // namespace musicblast::store
