// Gives a performance its bars, and each note its place in them.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "indexer/patterns/repertoire.hpp"
#include "indexer/transcribe/metre/regroup.hpp"
#include "indexer/transcribe/rhythm/decoder.hpp"

namespace musicblast::indexer {

/// What the user knows. Whatever is left out is inferred.
struct RhythmOptions {
  std::optional<double> beats_per_minute;
  std::optional<corpora::Metre> metre;
  std::optional<corpora::Quarters> upbeat;  ///< from the first note to the first bar line
  std::optional<corpora::Quarters> shortest;
  std::vector<int> tuplets = GridLimits().tuplets;
  std::vector<double> clicks_s;     ///< one for each beat
  std::vector<double> bar_lines_s;  ///< a bar starts at the chord nearest to each
  std::size_t reading = 0;          ///< which of Quantised::readings to write
  bool ignore_grid = false;         ///< of a MIDI file that seems to follow it
  bool quick = false;               ///< several times as fast, and less often right
  DecoderWeights weights;
  std::optional<std::size_t> only_network;  ///< of those that judge the metre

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
  std::string music;               ///< of a pattern of a few bars, as the text form has it
  std::string doubt;               ///< empty unless the bar is doubtful
};

struct Quantised {
  std::vector<BarReason> reasons;  ///< one for each bar
  /// Ways to bar the piece, the likeliest first. None where the file, a click, a known piece or a pin settles that.
  std::vector<MetreReading> readings;
  /// Empty, or for each note how a known piece writes it.
  std::vector<std::optional<corpora::PatternNote>> known;
};

/// So many readings are offered to the user.
inline constexpr std::size_t offered_readings = 4;

/// A performance as the decoder needs it. Making one runs the network.
struct AccentedChords {
  explicit AccentedChords(const corpora::Piece& piece);

  std::vector<Chord> chords;
  std::vector<Evidence> evidence;
};

/// The reason of a bar that a pattern decided.
[[nodiscard]] BarReason reason_by(const corpora::Pattern& pattern);

/// Whether a piece has no bars, or ones that its playing does not follow.
[[nodiscard]] bool is_free_playing(const corpora::Piece& piece);

/// Throws UsageError if the options contradict each other.
void check(const RhythmOptions& options);

/// Sets the bars, the tempo and the notes' positions, and gives each note its played length to the nearest simple
/// value. Times in seconds stay. A notated piece is left alone, and a MIDI file that follows its grid keeps it.
/// Throws UsageError if the options contradict each other. Thread-safe.
Quantised quantise(corpora::Piece& piece, const RhythmOptions& options, const Repertoire& repertoire);

/// The same for free playing that has been heard already.
Quantised quantise(corpora::Piece& piece, const AccentedChords& accented, const RhythmOptions& options,
                   const Repertoire& repertoire);

}  // namespace musicblast::indexer
