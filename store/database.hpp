// One database file, and reading the pieces in it. Writing is store/writer.hpp, searching store/snapshot.hpp.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "store/record.hpp"
#include "store/sqlite.hpp"

namespace musicblast::store {

using PieceId = std::int64_t;

struct PieceSummary {
  PieceId id = 0;
  std::string source;  ///< the file's absolute path when it was indexed; of an upload, where it is now
  int number = 1;      ///< within that file
  std::string title;
  std::string composer;
  std::string metre;
  std::size_t notes = 0;
  Card card;
};

/// Which pieces are wanted. An empty field lets all through. One that starts with "=" wants a whole value.
struct Filter {
  std::string title;     ///< words, or starts of words, in any order; see store/words.hpp
  std::string composer;  ///< the same
  std::string words;     ///< the same, in either
  std::string metre;     ///< such as "6/8"
  std::string folder;    ///< the pieces of files below it
  std::string type;      ///< this and the next three take words, as `title` does
  std::string origin;
  std::string book;
  std::string text;  ///< in any field
  std::string key;   ///< a tonic, a mode or both: "D", "dorian", "Ddor"

  [[nodiscard]] bool empty() const { return *this == Filter(); }
  bool operator==(const Filter&) const = default;
};

struct Totals {
  std::int64_t generation = 0;  ///< rises with each change of the pieces
  std::int64_t end_address = 0;
  std::int64_t pieces = 0;
  std::int64_t notes = 0;
  std::int64_t lines = 0;
  std::int64_t line_notes = 0;
};

/// Which versions of the program's readers and of its hearing made a file's pieces.
struct Versions {
  int reading = 0;
  int hearing = 0;  ///< 0 if nothing in the file had to be heard

  [[nodiscard]] bool older_than(Versions other) const {
    return reading < other.reading || (hearing != 0 && hearing < other.hearing);
  }
};

/// What the database remembers of a file, to tell whether it must be read again.
struct FileStamp {
  std::int64_t hash = 0;  ///< of the content
  Versions versions;
};

struct FileCounts {
  std::int64_t files = 0;
  std::int64_t pieces = 0;
};

/// Serves one thread at a time. Any number may read a file while one writes it.
class Database {
 public:
  enum class Access {
    read,
    salvage,  ///< reading, even if the file is cut off
    write,
    create,
  };

  /// Writing upgrades an older format, and reading leaves it as it is. Throws StoreError, and then has changed nothing.
  explicit Database(const std::filesystem::path& path, Access access = Access::read);

  [[nodiscard]] Connection& connection() { return *connection_; }
  [[nodiscard]] const std::filesystem::path& path() const { return connection_->path(); }

  [[nodiscard]] Totals totals();
  /// Differs once the pieces have changed, or another file has taken the database's name.
  [[nodiscard]] std::int64_t edition();
  [[nodiscard]] std::int64_t file_count();
  [[nodiscard]] std::int64_t bytes();
  /// What was made by versions older than `current`.
  [[nodiscard]] FileCounts outdated(Versions current);
  /// The commonest metres with their numbers of pieces.
  [[nodiscard]] std::vector<std::pair<std::string, std::int64_t>> metres(int most);

  /// In the order of their sources and numbers, whatever the order of indexing was.
  [[nodiscard]] std::vector<PieceId> find(const Filter& filter = {});
  /// The same pieces in any order, which is quicker where only `words` and `text` are asked for.
  [[nodiscard]] std::vector<PieceId> matching(const Filter& filter);
  /// Nothing if there is no such piece. Throws StoreError if it is damaged.
  [[nodiscard]] std::optional<PieceSummary> summary(PieceId id);
  [[nodiscard]] std::optional<PieceId> piece_of(const std::string& source, int number);
  /// Throws StoreError if the piece is missing or damaged.
  [[nodiscard]] Record record(PieceId id);
  /// Visits every piece in the order of find(), all as of one moment.
  void for_each(const std::function<void(const PieceSummary&, Record&&)>& visit);

  /// Nothing if the file is not indexed.
  [[nodiscard]] std::optional<FileStamp> stamp_of(const std::string& source);
  /// The indexed files that are `path` or lie below it.
  [[nodiscard]] std::vector<std::string> sources_under(const std::filesystem::path& path);

 private:
  std::unique_ptr<Connection> connection_;
};

/// The name under which a file is indexed: absolute, with no "." or "..".
[[nodiscard]] std::string source_name(const std::filesystem::path& path);

/// The least name of a file below a folder, and the first name after them all.
[[nodiscard]] std::pair<std::string, std::string> names_below(const std::filesystem::path& folder);

}  // namespace musicblast::store
