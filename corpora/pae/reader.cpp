#include "corpora/pae/reader.hpp"

#include <fmt/core.h>

#include "corpora/fields.hpp"
#include "corpora/pae/incipit.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {

Evidence recognise_pae(const Head& head) {
  const std::string_view text = head.text;
  const bool one_line =
      text.size() > 4 && text[0] == '%' && contains("GFCg", text[1]) && contains("-+", text[2]) && is_digit(text[3]);
  return sure_if(one_line || (text.starts_with('@') && contains(text, "@data:")));
}

Reading read_pae(std::string_view text) {
  Reading reading;
  Incipit incipit;
  std::string_view name;
  std::string_view key;
  std::size_t number = 0;
  for (Cursor lines(text); !lines.done();) {
    Cursor line(trimmed(lines.take_until('\n')));
    const std::string place = fmt::format("line {}", ++number);
    const bool labelled = line.peek() == '@' && is_letter(line.peek(1)) && is_letter(line.peek(2));
    const std::string_view label = labelled ? line.take_until(':') : "@data";
    const std::string_view value = trimmed(line.rest());
    if (label == "@start") name = value;
    if (label == "@key") key = value;
    if (label == "@clef") incipit.clef = value;
    if (label == "@keysig") incipit.key_signature = value;
    if (label == "@timesig") incipit.time_signature = value;
    if (label != "@data" || value.empty()) continue;
    incipit.data = value;
    Piece piece = read_incipit(incipit, reading, place);
    add_title(piece, name);
    add_field(piece, Field::Name::key, replaced(replaced(key, "|x", "#"), "|b", "b"));
    reading.add(std::move(piece));
    incipit = {};
    name = key = {};
  }
  return reading;
}

}  // namespace musicblast::corpora
