#include "store/card.hpp"

#include "corpora/spelling.hpp"
#include "corpora/text.hpp"

namespace musicblast::store {
namespace {

using Name = corpora::Field::Name;

/// The plain letter of each character from U+00C0 to U+017F.
constexpr std::string_view plain_letters =
    "aaaaaaaceeeeiiiidnooooo ouuuuytsaaaaaaaceeeeiiiidnooooo ouuuuyty"
    "aaaaaaccccccccddddeeeeeeeeeegggggggghhhhiiiiiiiiiiiijjkkklllllll"
    "lllnnnnnnnnnoooooooorrrrrrssssssssttttttuuuuuuuuuuuuwwyyyzzzzzzs";
constexpr int first_accented = 0xC0;
static_assert(first_accented + plain_letters.size() == 0x180);

void add_values(std::string& text, const corpora::Piece& piece, Name name) {
  for (const corpora::Field& field : piece.fields) {
    if (field.name == name) text.append(text.empty() ? "" : "\n").append(field.text);
  }
}

/// Most scores state a signature and no mode. Such a piece is in the relative minor if its bass ends on that tonic.
std::string key_by_signature(const corpora::Piece& piece) {
  if (piece.timing != corpora::Timing::notated || piece.keys.empty() || piece.notes.empty()) return {};
  const corpora::Note* bass = &piece.notes.back();
  for (const corpora::Note& note : piece.notes) {
    if (note.end_s() > piece.notes.back().onset_s + 0.01 && note.pitch < bass->pitch) bass = &note;
  }
  corpora::Key key = piece.keys.front();
  constexpr int minor_tonic_fifths = 3;
  key.minor = key.minor || (bass->pitch - 7 * (key.fifths + minor_tonic_fifths)) % 12 == 0;
  return corpora::key_name(key);
}

}  // namespace

Card card_of(const corpora::Piece& piece) {
  Card card{piece.title};
  add_values(card.titles, piece, Name::title);
  add_values(card.type, piece, Name::type);
  add_values(card.key, piece, Name::key);
  add_values(card.origin, piece, Name::origin);
  add_values(card.book, piece, Name::book);
  add_values(card.catalogue_number, piece, Name::number);
  add_values(card.link, piece, Name::link);
  card.key = card.key.empty() ? key_by_signature(piece) : card.key.substr(0, card.key.find('\n'));
  return card;
}

std::string prose_of(const corpora::Piece& piece) {
  std::string prose;
  add_values(prose, piece, Name::lyrics);
  add_values(prose, piece, Name::remark);
  return prose;
}

std::string comparable(std::string_view text) {
  std::string plain;
  for (corpora::Cursor in(text); !in.done();) {
    if (in.accept('\'') || in.accept("’")) continue;
    char letter = corpora::to_lower(in.take());
    const int lead = static_cast<unsigned char>(letter);
    if (lead == 0xCC) {  // a combining accent
      in.skip();
      continue;
    }
    if (lead >= 0xC3 && lead <= 0xC5)
      letter = plain_letters[((lead & 0x1F) << 6 | (in.take() & 0x3F)) - first_accented];
    if (lead >= 0x80 || corpora::is_letter(letter) || corpora::is_digit(letter) || letter == '#') {
      plain += letter;
    } else if (!plain.empty() && plain.back() != ' ') {
      plain += ' ';
    }
  }
  std::string_view words = corpora::trimmed(plain);
  if (words.starts_with("the ")) words.remove_prefix(4);
  if (words.ends_with(" the")) words.remove_suffix(4);
  return std::string(words);
}

}  // namespace musicblast::store
