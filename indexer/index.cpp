#include "indexer/index.hpp"

#include <xxhash.h>

#include <algorithm>
#include <fstream>
#include <memory>
#include <mutex>

#include "blast/parallel.hpp"
#include "corpora/limits.hpp"
#include "corpora/printable.hpp"
#include "indexer/patterns/stored.hpp"
#include "indexer/prepare.hpp"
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
class Committed {
 public:
  explicit Committed(const fs::path& path) : database_(path) {}

  [[nodiscard]] std::optional<std::int64_t> hash_of(const std::string& source) {
    const std::lock_guard lock(mutex_);
    return database_.hash_of(source);
  }

  /// Loaded when the first performance needs it.
  [[nodiscard]] const Repertoire& repertoire() {
    const std::lock_guard lock(mutex_);
    if (!repertoire_) repertoire_ = repertoire_of(database_);
    return *repertoire_;
  }

 private:
  std::mutex mutex_;
  store::Database database_;
  std::optional<Repertoire> repertoire_;
};

void pack(corpora::Reading reading, const fs::path& name, Committed& committed, Job& job) {
  job.report.warnings = std::move(reading.warnings);
  for (corpora::Piece& piece : reading.pieces) {
    if (piece.title.empty() || piece.title == "untitled" || piece.title == "Untitled") {  // as sequencers leave it
      piece.title = corpora::valid_utf8(name.stem().string());
      if (reading.pieces.size() > 1) piece.title += " " + std::to_string(job.report.pieces + 1);
    }
    job.report.pieces += 1;
    job.report.notes += piece.notes.size();
    if (is_free_playing(piece)) quantise(piece, {.quick = true}, committed.repertoire());
    job.file.records.emplace_back(prepare(std::move(piece)));
  }
}

Job read(const FoundFile& found, const IndexOptions& options, Committed& committed) {
  const fs::path name = found.path;
  Job job{{.path = name}, {.source = store::source_name(name)}};
  try {
    if (!found.trouble.empty()) throw InputError(found.trouble);
    const corpora::Format format = corpora::detect_format(found.path);
    // Lists of numbers are queries, or some program's data, unless they are named.
    if (!found.named && !corpora::holds_notes(format) && format != corpora::Format::audio) {
      job.report.outcome = FileOutcome::ignored;
      return job;
    }
    // The readers refuse a file that is too large, which must not wait for its hash.
    const bool oversized = format != corpora::Format::audio && fs::file_size(found.path) > corpora::limits::score_bytes;
    job.file.hash = oversized ? 0 : content_hash(found.path);
    const std::optional<std::int64_t> hash = committed.hash_of(job.file.source);
    if (hash == job.file.hash && !options.force) {
      job.report.outcome = FileOutcome::unchanged;
      return job;
    }
    pack(load(found.path, options.load), name, committed, job);
    job.report.outcome = hash ? FileOutcome::replaced : FileOutcome::added;
  } catch (const InputError& error) {
    job.report = {.path = name, .cause = error.what()};
  } catch (const fs::filesystem_error& error) {
    job.report = {.path = name, .cause = error.code().message()};
  } catch (const std::bad_alloc&) {
    job.report = {.path = name, .cause = "there is not enough memory to read it"};
  }
  return job;
}

void write(Job& job, store::Writer& writer) {
  if (job.report.outcome != FileOutcome::added && job.report.outcome != FileOutcome::replaced) return;
  job.report.duplicate = writer.duplicate_of(job.file).has_value();
  writer.put(job.file);
}

}  // namespace

void index_paths(store::Database& database, std::span<const fs::path> paths, const IndexOptions& options) {
  store::Writer writer(database);
  const std::vector<FoundFile> files = walk(paths);

  Committed committed(database.path());
  blast::parallel_in_order(
      files.size(),
      [&](std::size_t index) {
        return [&, index, job = std::make_shared<Job>(read(files[index], options, committed))] {
          write(*job, writer);
          writer.commit_if_due();
          job->report.done = index + 1;
          job->report.total = files.size();
          if (options.on_file) options.on_file(job->report);
        };
      },
      files_in_flight_per_thread, options.stop_wanted);
  writer.finish();
}

}  // namespace musicblast::indexer
