// The lines of an ABC file: which are fields, and what in a line of the body is music.
#pragma once

#include <string>
#include <string_view>

#include "corpora/text.hpp"

namespace musicblast::corpora::abc {

/// Text from a web page or a mail as the plain text that it showed: without tags, entities or quotation marks of mail.
[[nodiscard]] std::string unwrapped(std::string_view text);

/// Whether the line starts as "K:" does.
[[nodiscard]] bool is_field(std::string_view line);

[[nodiscard]] std::string_view without_comment(std::string_view line);

/// Reads a chord symbol or annotation, whose opening quotation mark has been read. One that is never closed ends at the
/// next space or bar line, so that it does not swallow the music.
std::string_view take_quoted(Cursor& in);

/// Reads the name of a decoration, whose opening `sign` ('!' or '+') has been read. If it is a lone sign, as in the old
/// way of breaking a line, the name is empty and `in` stays.
std::string_view take_decoration(Cursor& in, char sign);

/// A line of a tune's body, divided by the grammar of ABC.
struct MusicLine {
  std::string code;     ///< the music, with a word processor's quotation marks and dashes made plain
  std::string remarks;  ///< the words that cannot be music
  int bar_lines = 0;
  bool has_notes = false;

  /// Whether it would be taken for music wherever it stood.
  [[nodiscard]] bool is_plainly_music() const { return has_notes && bar_lines > 0 && remarks.empty(); }
};

/// `symbols` are the letters that U: has made into decorations.
[[nodiscard]] MusicLine sift(std::string_view line, std::string_view symbols);

}  // namespace musicblast::corpora::abc
