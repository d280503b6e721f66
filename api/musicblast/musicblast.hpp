// The public interface of the musicblast library: index files, search them, read notes, transcribe.
//
// This is the only installed header, and what compiles against it keeps compiling in later versions. Failures are
// thrown as std::runtime_error, with a message for the user. Nothing is printed.
#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace musicblast {

struct IndexResult {
  struct Failure {
    std::filesystem::path path;
    std::string cause;
  };

  std::size_t pieces = 0;  ///< added or replaced
  std::vector<Failure> failures;
};

/// Adds files, and all below folders, to a database, which is made if needed. A bad file costs only itself.
IndexResult index_files(const std::filesystem::path& database, const std::vector<std::filesystem::path>& paths);

struct SearchSettings {
  std::size_t top = 10;
  double evalue = 10;  ///< no hit above it
  int iterations = 1;
  bool from_start = false;
};

struct SearchHit {
  std::filesystem::path source;
  std::string title;
  std::string part;
  double start_s = 0;
  double end_s = 0;
  double score = 0;
  double evalue = 0;  ///< how many pieces would score as well by chance
};

/// An open database. Thread-safe; keep one for many searches. Hits come best first, one for each piece.
class Collection {
 public:
  explicit Collection(const std::filesystem::path& database);

  /// A recording, a pitch track, a list of taps or a score. How to hear it is guessed.
  [[nodiscard]] std::vector<SearchHit> search_file(const std::filesystem::path& query,
                                                   const SearchSettings& settings = {}) const;
  /// Typed notes, such as "E D C D E E E".
  [[nodiscard]] std::vector<SearchHit> search_notes(std::string_view notes, const SearchSettings& settings = {}) const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

struct SoundingNote {
  double onset_s = 0;
  double duration_s = 0;
  int pitch = 0;  ///< MIDI
};

/// The notes read or heard in a file's first piece, by onset.
[[nodiscard]] std::vector<SoundingNote> notes_of_file(const std::filesystem::path& file);

/// A performance or a recording as MusicXML.
[[nodiscard]] std::string transcribe_file(const std::filesystem::path& file);

}  // namespace musicblast
