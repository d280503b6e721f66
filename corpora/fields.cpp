#include "corpora/fields.hpp"

#include <map>
#include <set>

#include "corpora/spelling.hpp"
#include "corpora/text.hpp"
#include "corpora/title.hpp"

namespace musicblast::corpora {
namespace {

constexpr std::size_t most_fields = 1000;

void gather_lyrics(Piece& piece) {
  std::map<std::tuple<int, int, int>, std::string> verses;  // by part, staff and verse
  for (const Marking& marking : piece.markings) {
    if (marking.kind != Marking::Kind::lyric) continue;
    const bool goes_on = marking.text.ends_with('-');
    std::string& verse = verses[{marking.part, marking.staff, marking.verse}];
    verse.append(marking.text, 0, marking.text.size() - (goes_on ? 1 : 0)).append(goes_on ? "" : " ");
  }
  for (const auto& [place, verse] : verses) add_field(piece, Field::Name::lyrics, verse);
}

}  // namespace

void add_field(Piece& piece, Field::Name name, std::string_view text) {
  if (!trimmed(text).empty() && piece.fields.size() < most_fields)
    piece.fields.push_back({name, std::string(trimmed(text))});
}

void add_title(Piece& piece, std::string_view text) {
  if (!piece.title.empty()) return add_field(piece, Field::Name::title, text);
  if (!is_placeholder(trimmed(text))) piece.title = trimmed(text);
}

std::string_view field_of(const Piece& piece, Field::Name name) {
  const auto found = std::ranges::find(piece.fields, name, &Field::name);
  return found != piece.fields.end() ? std::string_view(found->text) : "";
}

std::string key_with_mode(std::string_view text) {
  constexpr std::array modes{"lydian", "major", "mixolydian", "dorian", "minor", "phrygian", "locrian"};  // by fifths
  if (trimmed(text).empty()) return {};
  if (Cursor german(trimmed(text)); const std::optional<Key> key = take_german_key(german)) return key_name(*key);
  std::string rest = lowercase(trimmed(text).substr(1));
  for (const auto& [word, sign] : {std::pair("flat", "b"), {"sharp", "#"}, {"♭", "b"}, {"♯", "#"}})
    rest = replaced(rest, word, sign);
  std::erase_if(rest, [](char c) { return c == ' ' || c == '-'; });
  const char letter = trimmed(text)[0];
  Cursor in(rest);
  const Spelling tonic{to_upper(letter), in.accept('#') ? 1 : in.accept('b') ? -1 : 0};
  const std::optional<int> mode = in.done() ? (letter >= 'a' ? -3 : 0) : mode_fifths(in.rest());
  if (tonic.step < 'A' || tonic.step > 'G' || !mode) return {};
  return spelling_name(tonic) + " " + modes[1 - *mode];
}

void tidy_text(Piece& piece) {
  for (std::string* text : {&piece.title, &piece.composer}) {
    *text = decode_title(*text);
    if (is_placeholder(*text)) text->clear();
  }
  for (Part& part : piece.parts) part.name = decode_title(part.name);
  for (Field& field : piece.fields) {
    field.text = field.name == Field::Name::link ? decode_text(field.text) : decode_title(field.text);
    if (field.name == Field::Name::key) field.text = key_with_mode(field.text);
  }
  for (Marking& marking : piece.markings) marking.text = decode_title(marking.text);
  gather_lyrics(piece);
  std::set<std::pair<Field::Name, std::string>> said{{Field::Name::title, piece.title}};
  std::erase_if(piece.fields,
                [&](const Field& field) { return field.text.empty() || !said.emplace(field.name, field.text).second; });
}

}  // namespace musicblast::corpora
