#include "store/card.hpp"

#include <fmt/format.h>

#include "corpora/spelling.hpp"
#include "corpora/text.hpp"
#include "store/fold.hpp"

namespace musicblast::store {
namespace {

using Name = corpora::Field::Name;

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
  const std::string plain = corpora::replaced(folded(text), "'", "");
  std::vector<std::string_view> words = corpora::split(plain, " ");
  if (words.size() > 1 && words.front() == "the") words.erase(words.begin());
  if (words.size() > 1 && words.back() == "the") words.pop_back();
  return fmt::format("{}", fmt::join(words, " "));
}

}  // namespace musicblast::store
