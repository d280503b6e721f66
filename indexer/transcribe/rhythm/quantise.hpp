// Gives a performance its bars, and each note its place in them.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "indexer/transcribe/rhythm/decoder.hpp"
#include "indexer/transcribe/rhythm/known_pieces.hpp"

namespace musicblast::indexer {

/// Pattern libraries, made ready for use. Immutable, so threads may share one.
class Repertoire {
 public:
  /// No patterns at all.
  Repertoire() = default;
  /// The user's patterns, backed by `general` ones, which must outlive this.
  Repertoire(corpora::Library own, const corpora::Library& general);
  Repertoire(Repertoire&&) = default;
  Repertoire& operator=(Repertoire&&) = default;

  /// The built-in library alone.
  [[nodiscard]] static const Repertoire& built_in();

  [[nodiscard]] const Vocabulary& vocabulary() const { return vocabulary_; }
  [[nodiscard]] const KnownPieces& known_pieces() const { return known_pieces_; }

 private:
  corpora::Library own_;
  Vocabulary vocabulary_;
  KnownPieces known_pieces_;
};

/// What the user knows. Whatever is left out is inferred.
struct RhythmOptions {
  std::optional<double> beats_per_minute;
  std::optional<corpora::Metre> metre;
  std::optional<corpora::Quarters> upbeat;  ///< from the first note to the first bar line
  std::optional<corpora::Quarters> shortest;
  std::vector<int> tuplets = GridLimits().tuplets;
  std::vector<double> clicks_s;     ///< one for each beat
  std::vector<double> bar_lines_s;  ///< a bar starts at the chord nearest to each
  bool ignore_grid = false;         ///< of a MIDI file that seems to follow it
  bool quick = false;               ///< several times as fast, and less often right
  DecoderWeights weights;

  /// Whether these overrule the score times that a file has.
  [[nodiscard]] bool retimes() const {
    return ignore_grid || beats_per_minute || !clicks_s.empty() || !bar_lines_s.empty();
  }
};

/// Why a bar is written as it is.
struct BarReason {
  enum class Rule : std::uint8_t { file, click, known_piece, pattern, recurrence, grammar };

  Rule rule = Rule::file;
  corpora::PatternId pattern = 0;  ///< with Rule::known_piece and Rule::pattern
  std::string origin;              ///< of that pattern
  std::string doubt;               ///< empty unless the bar is doubtful
};

/// A performance as the decoder needs it. Making one runs the network.
struct AccentedChords {
  explicit AccentedChords(const corpora::Piece& piece);

  std::vector<Chord> chords;
  std::vector<Evidence> evidence;
};

/// Whether a piece has no bars, or ones that its playing does not follow.
[[nodiscard]] bool is_free_playing(const corpora::Piece& piece);

/// Sets the bars, the tempo and the notes' positions, and gives each note its played length to the nearest simple
/// value. Times in seconds stay. A notated piece is left alone, and a MIDI file that follows its grid keeps it. Returns
/// a reason for each bar. Throws UsageError if the options contradict each other. Thread-safe.
std::vector<BarReason> quantise(corpora::Piece& piece, const RhythmOptions& options, const Repertoire& repertoire);

/// The same for free playing that has been heard already.
std::vector<BarReason> quantise(corpora::Piece& piece, const AccentedChords& accented, const RhythmOptions& options,
                                const Repertoire& repertoire);

}  // namespace musicblast::indexer
