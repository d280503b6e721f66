#include "corpora/musicxml/heading.hpp"

#include "corpora/fields.hpp"
#include "corpora/formats.hpp"
#include "corpora/title.hpp"

namespace musicblast::corpora::musicxml {
namespace {

using xml::Node;

/// Empty for a placeholder.
std::string real_text(Node node) {
  const std::string_view text = xml::text_of(node);
  const std::string extension = std::filesystem::path(text).extension().string();
  const bool file_name = extension == ".xml" || format_of_extension(extension).content != Content::unknown;
  return is_placeholder(text) || file_name ? "" : std::string(text);
}

std::string credit_of_type(Node root, std::string_view type) {
  for (const Node credit : root.children("credit")) {
    std::string text = real_text(credit.child("credit-words"));
    if (xml::text_of(credit.child("credit-type")) == type && !text.empty()) return text;
  }
  return {};
}

/// The largest words on the first page, among those whose kind is not given.
std::string largest_credit(Node root) {
  Node largest;
  for (const Node credit : root.children("credit")) {
    const Node words = credit.child("credit-words");
    if (credit.child("credit-type") || credit.attribute("page").as_int(1) != 1 || real_text(words).empty()) continue;
    if (!largest || words.attribute("font-size").as_double() > largest.attribute("font-size").as_double())
      largest = words;
  }
  return real_text(largest);
}

}  // namespace

void read_heading(Node root, Piece& piece) {
  const std::string work = real_text(root.child("work").child("work-title"));
  const std::string movement = real_text(root.child("movement-title"));
  piece.title = contains(movement, work) ? movement : contains(work, movement) ? work : work + ": " + movement;
  if (piece.title.empty()) piece.title = credit_of_type(root, "title");
  if (piece.title.empty()) piece.title = largest_credit(root);
  piece.composer = real_text(root.child("identification").find_child_by_attribute("creator", "type", "composer"));
  if (piece.composer.empty()) piece.composer = credit_of_type(root, "composer");
  add_field(piece, Field::Name::title, credit_of_type(root, "subtitle"));
  add_field(piece, Field::Name::number, real_text(root.child("work").child("work-number")));
  const Node identification = root.child("identification");
  const std::string_view source = xml::text_of(identification.child("source"));
  add_field(piece, contains(source, "://") ? Field::Name::link : Field::Name::book, source);
  add_field(piece, Field::Name::remark,
            real_text(identification.find_child_by_attribute("creator", "type", "lyricist")));
}

}  // namespace musicblast::corpora::musicxml
