#include "corpora/mei/reader.hpp"

#include <fmt/core.h>

#include "corpora/mei/editing.hpp"
#include "corpora/mei/header.hpp"
#include "corpora/mei/movement.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora::mei {
namespace {

using xml::is;

/// Finds each <score>, and the <parts> of a movement that has none.
void find_movements(Node node, std::vector<Node>& movements, Reading& reading) {
  const bool scored = node.child("score");
  for (const Node child : node.children()) {
    if (is(child, "score") || (is(child, "parts") && !scored)) movements.push_back(child);
    if (is_among(child.name(), "music group body mdiv")) find_movements(child, movements, reading);
    if (is(child, "include")) reading.warn(place_of(node), "skipped the files that it includes; give those too");
  }
}

Piece read_parts(Node parts, Reading& reading, Tally& tally) {
  std::vector<Piece> pieces;
  for (const Node part : parts.children("part")) pieces.push_back(read_movement(part, reading, tally));
  return join_parts(std::move(pieces));
}

/// A file with music in its body has the start of that as its incipits, so they count only in a catalogue's record.
void read_document(Node root, Reading& reading, Tally& tally) {
  if (is(root, "meiCorpus")) {
    for (const Node document : root.children("mei")) read_document(document, reading, tally);
    return;
  }
  std::vector<Node> movements;
  find_movements(root, movements, reading);
  const Piece heading = heading_of(root.child("meiHead"));
  const std::size_t before = reading.pieces.size();
  for (std::size_t number = 1; const Node movement : movements) {
    Piece piece =
        is(movement, "parts") ? read_parts(movement, reading, tally) : read_movement(movement, reading, tally);
    const std::string_view label = value_of(movement.parent(), "label");
    piece.title = heading.title;
    if (movements.size() > 1) piece.title += fmt::format(" {}", label.empty() ? std::to_string(number++) : label);
    piece.composer = heading.composer;
    piece.fields = heading.fields;
    reading.add(std::move(piece));
  }
  if (reading.pieces.size() == before && tally.admitted_all()) read_incipits(root, reading, tally);
}

}  // namespace
}  // namespace musicblast::corpora::mei

namespace musicblast::corpora {

Evidence recognise_mei(const Head& head) {
  const bool named = contains(head.text, "<mei") || contains(head.text, "music-encoding.org/ns/mei");
  return sure_if(head.text.starts_with('<') && named);
}

Reading read_mei(std::string_view bytes, Tally& tally) {
  const pugi::xml_document document = xml::parse(bytes, "note ");
  Reading reading;
  mei::make_plain(document, reading);
  mei::read_document(document.document_element(), reading, tally);
  return reading;
}

}  // namespace musicblast::corpora
