// What needs no database: notes, repeats, transcription, and one piece against another. All of it is thread-safe.
#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "musicblast/music.hpp"

namespace musicblast {

/// The notes read or heard, by onset.
[[nodiscard]] std::vector<SoundingNote> notes_of(const Music& music);
[[nodiscard]] std::vector<SoundingNote> notes_of_file(const std::filesystem::path& file);

struct RepeatOccurrence {
  double start_s = 0;
  double end_s = 0;
  int transposition = 0;  ///< semitones from the pattern's prototype
  double identity = 1;    ///< from 0 to 1, against the prototype
  std::vector<SoundingNote> notes;
};

struct RepeatedPattern {
  double log10_evalue = 0;
  std::vector<RepeatOccurrence> occurrences;
};

struct PieceRepeats {
  std::string form;  ///< such as "A A B A"
  std::vector<RepeatedPattern> patterns;
  std::string svg;
};

/// Themes and sections, or short motifs.
[[nodiscard]] PieceRepeats repeats_of(const Music& music, bool motifs = false);

/// Whatever is left empty is inferred.
struct ScoreSettings {
  std::string time_signature;
  std::string key;
  std::optional<double> beats_per_minute;
  std::optional<double> upbeat;    ///< in quarter notes
  int reading = 1;                 ///< which of Score::readings to write
  bool patterns = true;            ///< whether to use any pattern library
  std::filesystem::path database;  ///< whose library joins the built-in ones
  std::string library = "default";
};

struct ScoreNote {
  double onset_s = 0;
  double duration_s = 0;
  int pitch = 0;
  double position = 0;  ///< this and `length` are in quarter notes
  double length = 0;
  int part = 1;
  int staff = 1;
  int voice = 1;
  std::string name;  ///< such as "F#"
};

struct ScoreReading {
  std::string time_signature;
  double beats_per_minute = 0;
  std::string relation;  ///< to the first, such as "doubled" or "shifted"
  double probability = 0;
};

struct Score {
  std::string time_signature;
  std::string key;
  std::vector<ScoreNote> notes;
  std::vector<double> beats_s;
  std::vector<double> downbeats_s;
  std::vector<ScoreReading> readings;
  bool metre_doubtful = false;
  /// The score as a file. It takes the extension of a format that `musicblast transcribe -o` writes, such as ".abc".
  std::function<std::string(std::string_view)> write;
};

[[nodiscard]] Score score_of(const Music& performance, const ScoreSettings& settings = {});

/// A performance or a recording as MusicXML.
[[nodiscard]] std::string transcribe_file(const std::filesystem::path& file);

/// A written note, a played note, or the two together.
struct NoteMatch {
  std::string verdict;  ///< "matched", "wrong", "ornament", "missed" or "extra"
  std::string score_id;
  std::optional<double> position;
  std::optional<int> score_pitch;
  std::optional<double> onset_s;
  std::optional<int> pitch;
  std::optional<int> velocity;
  std::optional<double> timing_s;      ///< later than the tempo curve has it
  std::optional<double> articulation;  ///< its length over the written one
};

struct PerformanceAlignment {
  std::vector<NoteMatch> matches;
  int transposition = 0;
  std::string svg;
};

[[nodiscard]] PerformanceAlignment align_performance(const Music& score, const Music& performance);

/// McLeod's MV2H. Each part is from 0 to 1, and absent if either side does not state what it judges.
struct Comparison {
  double multi_pitch = 0;
  std::optional<double> voice;
  std::optional<double> metre;
  double value = 0;
  std::optional<double> harmony;
  double mv2h = 0;
  bool aligned = false;  ///< the two ran at different tempi, and were aligned first
  std::vector<std::string> warnings;
};

[[nodiscard]] Comparison compare_scores(const Music& truth, const Music& transcription);

/// The leading lines of some pieces against each other.
struct PairwiseScores {
  struct Piece {
    std::size_t input = 0;  ///< an index into the inputs
    int number = 1;         ///< within that
    std::string title;
  };

  std::vector<Piece> pieces;
  /// Row i has piece i as the query, in nats. Its own score is the most that it can get.
  std::vector<std::vector<double>> scores;
};

/// Every piece of each input counts. Progress is in rows.
[[nodiscard]] PairwiseScores pairwise_scores(const std::vector<Music>& inputs, const Progress& progress = {});

}  // namespace musicblast
