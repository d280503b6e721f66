// What a person hummed, tapped, typed or pointed at, as a query for the engine.
#pragma once

#include <filesystem>
#include <optional>
#include <string_view>

#include "blast/query.hpp"
#include "corpora/error.hpp"
#include "corpora/lists/reader.hpp"
#include "store/record.hpp"

namespace musicblast::indexer {
struct Heard;
}

namespace musicblast::query {

/// How to hear a query: pitches and times as sung, written or played, or only times.
enum class Hearing : std::uint8_t { hum, tap, melody, rhythm, played };

[[nodiscard]] std::string_view name_of(Hearing hearing);
[[nodiscard]] std::optional<Hearing> hearing_named(std::string_view name);

enum class Typed : std::uint8_t { notes, abc, parsons, taps };

struct QuestionOptions {
  std::optional<Hearing> as;  ///< guessed when absent
  bool contour = false;
  bool exact_pitch = false;
  bool ignore_repeats = false;
  bool from_start = false;
  corpora::ListOptions list;
  int polyphony = 0;  ///< at most so many notes sound at once in a recording; 0 has it estimated
};

struct Question {
  blast::Query query;
  Hearing as = Hearing::melody;
  bool guessed = false;
  bool has_tempo = true;  ///< false for typed text, whose seconds are made up
  double start_s = 0;     ///< the time of the first event in its file
  corpora::Piece barred;  ///< the bars of a query that has any, and nothing else
  Warnings warnings;
  std::string read_as;        ///< of typed text: what it was taken for, such as "scale degrees"
  corpora::Piece understood;  ///< of typed notes: what was read, to show as notation
  std::string_view heard_in;  ///< for a recording, what was followed: "one voice", "the melody of a mix"

  /// Where the hearing is in doubt, the less likely readings of the same input. A search tries them all.
  std::vector<Question> other_readings;
  [[nodiscard]] const Question& reading(std::size_t index) const {
    return index == 0 ? *this : other_readings.at(index - 1);
  }
  [[nodiscard]] std::size_t readings() const { return 1 + other_readings.size(); }
};

// Each throws InputError if there are too few or too many notes, and UsageError if the options do not suit the input.

/// Audio, a list of numbers, or the most prominent line of a score's first piece.
[[nodiscard]] Question question_from_file(const std::filesystem::path& path, const QuestionOptions& options = {});
/// Text that is given as notes is read as what it looks like: names, numbers, scale degrees, ABC or a contour.
[[nodiscard]] Question question_from_text(Typed kind, std::string_view text, const QuestionOptions& options = {});
[[nodiscard]] Question question_from_sound(const indexer::Heard& heard, const QuestionOptions& options = {});
[[nodiscard]] Question question_from_list(const corpora::NumberList& list, const QuestionOptions& options = {});
[[nodiscard]] Question question_from_piece(corpora::Piece piece, const QuestionOptions& options = {});
[[nodiscard]] Question question_from_line(const corpora::Piece& piece, const store::Line& line,
                                          const QuestionOptions& options = {});

/// Whether its notes come from sound or from a pitch track.
[[nodiscard]] bool was_heard(const corpora::Piece& piece);
/// A stored line as a query for its relatives: as a hum or as playing if it was heard, and otherwise as written. It has
/// an event for each of the line's notes, however few or many.
[[nodiscard]] blast::Query query_of_line(const corpora::Piece& piece, const store::Line& line);

}  // namespace musicblast::query
