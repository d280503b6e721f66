// A database of pieces: indexing, searching, what its pieces share, and its pattern libraries.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string_view>

#include "musicblast/music.hpp"

namespace musicblast {

struct IndexSettings {
  bool force = false;  ///< read unchanged files again
  int polyphony = 0;   ///< at most so many notes sound at once in a recording; 0 has it estimated
  Progress progress;   ///< in files. What was finished before cancelling is kept
};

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
IndexResult index_files(const std::filesystem::path& database, const std::vector<std::filesystem::path>& paths,
                        const IndexSettings& settings);

/// Each field is as the option of `musicblast search` with its name. An empty one lets all pieces through.
struct PieceFilter {
  std::string title;
  std::string composer;
  std::string type;
  std::string key;
  std::string metre;
  std::string origin;
  std::string book;
  std::string text;
  std::string folder;
};

struct StoredPiece {
  std::filesystem::path source;
  int number = 1;  ///< within its file
  std::string title;
  std::string composer;
  std::string metre;
  std::size_t notes = 0;
};

struct SearchSettings {
  std::size_t top = 10;
  double evalue = 10;  ///< no hit above it
  int iterations = 1;
  bool from_start = false;
  std::string hear_as = {};  ///< "hum", "tap", "melody", "rhythm" or "played"; guessed if empty
  bool contour = false;
  bool exact_pitch = false;
  bool ignore_repeats = false;
  bool exhaustive = false;
  int polyphony = 0;
  PieceFilter filter = {};
};

/// An event of the query beside the note that it matched. Either may be missing.
struct AlignedPair {
  std::optional<double> query_onset_s;
  std::optional<double> query_pitch;
  std::optional<double> onset_s;
  std::optional<int> pitch;
};

struct SearchHit {
  std::filesystem::path source;
  std::string title;
  std::string part;
  double start_s = 0;
  double end_s = 0;
  double score = 0;
  double evalue = 0;  ///< how many pieces would score as well by chance
  int number = 1;
  std::string composer = {};
  std::string bars = {};                     ///< as printed, such as "5-8"; empty if the piece has none
  std::optional<double> transposition = {};  ///< semitones from the piece up to the query
  std::optional<double> tempo_ratio = {};    ///< above 1 if the query is faster
  std::vector<AlignedPair> alignment = {};
};

/// A stretch of a long recording in which one piece is played.
struct TimelineSegment {
  double start_s = 0;
  double end_s = 0;
  StoredPiece piece;
  double evalue = 0;
};

/// Two pieces that share a passage.
struct RelatedPieces {
  StoredPiece first;
  StoredPiece second;
  std::string relation;  ///< "duplicate", "variant" or "passage"
  double score = 0;
  double evalue = 0;
  double similarity = 0;
};

struct Relatives {
  std::vector<RelatedPieces> pairs;                ///< the most significant first
  std::vector<std::vector<StoredPiece>> families;  ///< the largest first
};

struct LibraryPattern {
  std::string id;
  std::string kind;    ///< "rhythm", "melody" or "passage"
  std::string status;  ///< "accepted", "pending" or "rejected"
  std::string music;   ///< as the text form of a library has it
  std::int64_t count = 0;
  std::int64_t pieces = 0;
  std::string origin;
};

/// An open database. Thread-safe; keep one for many searches. Hits come best first, one for each piece.
class Collection {
 public:
  explicit Collection(const std::filesystem::path& database);

  [[nodiscard]] const std::filesystem::path& path() const;
  [[nodiscard]] std::vector<StoredPiece> pieces(const PieceFilter& filter = {}) const;
  /// They are there even if the piece's file has gone.
  [[nodiscard]] std::vector<SoundingNote> notes_of(const std::filesystem::path& source, int number = 1) const;

  [[nodiscard]] std::vector<SearchHit> search(const Music& query, const SearchSettings& settings = {}) const;
  /// A recording, a pitch track, a list of taps or a score. How to hear it is guessed.
  [[nodiscard]] std::vector<SearchHit> search_file(const std::filesystem::path& query,
                                                   const SearchSettings& settings = {}) const;
  /// Typed notes, such as "E D C D E E E".
  [[nodiscard]] std::vector<SearchHit> search_notes(std::string_view notes, const SearchSettings& settings = {}) const;

  /// What is played when in a long recording. Progress is in seconds.
  [[nodiscard]] std::vector<TimelineSegment> timeline(const std::filesystem::path& recording,
                                                      const PieceFilter& filter = {},
                                                      const Progress& progress = {}) const;

  /// Duplicates, tune families and shared passages. Progress is in melodies.
  [[nodiscard]] Relatives relatives(const Progress& progress = {}) const;

  /// Learns a pattern library anew, and keeps the user's decisions. Progress is in pieces.
  void learn_patterns(const std::string& library = "default", const PieceFilter& filter = {},
                      const Progress& progress = {}) const;
  [[nodiscard]] std::vector<LibraryPattern> patterns(const std::string& library = "default") const;
  void decide_patterns(const std::vector<std::string>& ids, bool accepted,
                       const std::string& library = "default") const;
  /// In the text form, which import_patterns() adds to a library.
  [[nodiscard]] std::string export_patterns(const std::string& library = "default") const;
  void import_patterns(std::string_view text, const std::string& library = "default") const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace musicblast
