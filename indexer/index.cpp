#include "indexer/index.hpp"

#include <xxhash.h>

#include <algorithm>
#include <condition_variable>
#include <fstream>
#include <map>
#include <memory>
#include <mutex>
#include <thread>
#include <utility>

#include "blast/parallel.hpp"
#include "corpora/limits.hpp"
#include "corpora/printable.hpp"
#include "corpora/text.hpp"
#include "indexer/patterns/stored.hpp"
#include "indexer/prepare.hpp"
#include "indexer/versions.hpp"
#include "indexer/walk.hpp"
#include "store/writer.hpp"

namespace musicblast::indexer {
namespace {

namespace fs = std::filesystem;

/// Enough for the readers to go on while the writer makes a volume's postings. A waiting file is packed, and small.
constexpr std::size_t files_in_flight_per_thread = 48;

std::int64_t content_hash(const fs::path& path) {
  const std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> state(XXH3_createState(), XXH3_freeState);
  XXH3_64bits_reset(state.get());
  std::ifstream file(path, std::ios::binary);
  std::array<char, 1 << 16> block;
  while (file.read(block.data(), block.size()).gcount() > 0)
    XXH3_64bits_update(state.get(), block.data(), file.gcount());
  return static_cast<std::int64_t>(XXH3_64bits_digest(state.get()));
}

struct Job {
  FileReport report;
  store::PackedFile file;
};

/// What reading a file needs from the database. Any thread may ask, and none waits for a writer.
/// It opens its connections at once, because the database's name may later come to mean another file.
class Committed {
 public:
  explicit Committed(const fs::path& path) : database_(path), repertoire_(repertoire_of(database_)) {}

  [[nodiscard]] std::optional<store::FileStamp> stamp_of(const std::string& source) {
    const std::lock_guard lock(mutex_);
    return database_.stamp_of(source);
  }

  /// Its patterns are loaded when the first performance needs them.
  [[nodiscard]] const Repertoire& repertoire() const { return repertoire_; }

 private:
  std::mutex mutex_;
  store::Database database_;
  Repertoire repertoire_;
};

void pack(corpora::Reading reading, const fs::path& name, Committed& committed, Job& job) {
  job.report.warnings = std::move(reading.warnings);
  for (corpora::Piece& piece : reading.pieces) {
    if (piece.title.empty()) {
      piece.title = corpora::valid_utf8(name.stem().string());
      if (reading.pieces.size() > 1) piece.title.append(" ").append(std::to_string(job.report.pieces + 1));
    }
    job.report.pieces += 1;
    job.report.notes += piece.notes.size();
    give_bars(piece, committed.repertoire());
    job.file.records.emplace_back(prepare(std::move(piece)));
  }
}

std::string kind_of(const fs::path& name) {
  const std::string extension = corpora::lowercase(name.extension().string());
  return extension.size() > 1 ? corpora::valid_utf8(extension) : "without an extension";
}

/// `stored` is what the database holds of the file, if anything. Throws if the file cannot be read.
void read(const FoundFile& found, const std::optional<store::FileStamp>& stored, const IndexOptions& options,
          Committed& committed, Job& job) {
  if (!found.trouble.empty()) throw InputError(found.trouble);
  const corpora::Format& format = corpora::detect_format(found.path);
  const bool notes = format.content == corpora::Content::notes;
  const bool audio = format.content == corpora::Content::audio;
  // Lists of numbers are queries, or some program's data, unless they are named now or were before.
  if (!found.named && !stored && !notes && !audio) {
    job.report.outcome = FileOutcome::ignored;
    job.report.kind = format.content == corpora::Content::foreign ? std::string(format.name) : kind_of(found.path);
    return;
  }
  // The readers refuse a file that is too large, which must not wait for its hash.
  const bool oversized = !audio && fs::file_size(found.path) > corpora::limits::score_bytes;
  job.file.hash = oversized ? 0 : content_hash(found.path);
  job.file.versions = {reading_version, notes ? 0 : hearing_version};
  const bool same = stored && stored->hash == job.file.hash && !options.force;
  if (same && !stored->versions.older_than(current_versions)) {
    job.report.outcome = FileOutcome::unchanged;
    return;
  }
  pack(load(found.path, options.load), found.path, committed, job);
  job.report.outcome = same ? FileOutcome::refreshed : stored ? FileOutcome::replaced : FileOutcome::added;
}

Job job_for(const FoundFile& found, const IndexOptions& options, Committed& committed) {
  Job job{{.path = found.path}};
  std::optional<store::FileStamp> stored;
  std::string cause;
  try {
    job.file.source = store::source_name(found.path);
    stored = committed.stamp_of(job.file.source);
    read(found, stored, options, committed, job);
    return job;
  } catch (const InputError& error) {
    cause = error.what();
  } catch (const fs::filesystem_error& error) {
    cause = error.code().message();
  } catch (const std::bad_alloc&) {
    cause = "there is not enough memory to read it";
  }
  if (stored) cause += ". The database keeps the pieces that were read from it earlier; 'remove' takes them out";
  return {{.path = found.path, .cause = cause}};
}

/// Writes the files in their order. While a slow file holds up that order, a thread of its own saves all that is ready
/// each second, so that a kill loses none of it.
class OrderedWriter {
 public:
  explicit OrderedWriter(store::Database& database)
      : writer_(database), saver_([this](const std::stop_token& stop) { save_while_held_up(stop); }) {}

  void hand_in(std::size_t index, Job job) {
    const std::lock_guard lock(ready_mutex_);
    ready_.emplace(index, std::move(job));
  }

  /// For a job that has been handed in, and whose turn it is.
  FileReport write_next(std::size_t index) {
    const std::lock_guard lock(writer_mutex_);
    if (saver_failure_) std::rethrow_exception(saver_failure_);
    Job job = take(index);
    write(job);
    writer_.commit_if_due();
    held_up_ = false;
    return std::move(job.report);
  }

  void finish() {
    saver_.request_stop();
    saver_.join();
    if (saver_failure_) std::rethrow_exception(saver_failure_);
    writer_.finish();
  }

 private:
  Job take(std::size_t index) {
    const std::lock_guard lock(ready_mutex_);
    return std::move(ready_.extract(index).mapped());
  }

  /// Does nothing for a job that has no pieces, or has been written.
  void write(Job& job) {
    if (job.file.records.empty()) return;
    job.report.duplicate = writer_.duplicate_of(job.file).has_value();
    writer_.put(job.file);
    job.file.records.clear();
  }

  void save_while_held_up(const std::stop_token& stop) {
    std::condition_variable_any timer;
    std::unique_lock lock(writer_mutex_);
    try {
      while (!timer.wait_for(lock, stop, std::chrono::seconds(1), [&] { return stop.stop_requested(); })) {
        if (!std::exchange(held_up_, true)) continue;
        const std::lock_guard ready_lock(ready_mutex_);
        for (auto& [index, job] : ready_) write(job);
        writer_.commit_if_due();
      }
    } catch (const std::exception&) {
      saver_failure_ = std::current_exception();
    }
  }

  std::mutex ready_mutex_;
  std::map<std::size_t, Job> ready_;
  std::mutex writer_mutex_;  ///< for the three below
  store::Writer writer_;
  bool held_up_ = false;  ///< no file has had its turn since the saver last looked
  std::exception_ptr saver_failure_;
  std::jthread saver_;
};

}  // namespace

void index_paths(store::Database& database, std::span<const fs::path> paths, const IndexOptions& options) {
  OrderedWriter writer(database);
  Committed committed(database.path());
  const std::vector<FoundFile> files = walk(paths);
  blast::parallel_in_order(
      files.size(),
      [&](std::size_t index) {
        writer.hand_in(index, job_for(files[index], options, committed));
        return [&, index] {
          FileReport report = writer.write_next(index);
          report.done = index + 1;
          report.total = files.size();
          if (options.on_file) options.on_file(report);
        };
      },
      files_in_flight_per_thread, options.stop_wanted);
  writer.finish();
}

}  // namespace musicblast::indexer
