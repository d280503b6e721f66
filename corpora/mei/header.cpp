#include "corpora/mei/header.hpp"

#include <fmt/core.h>

#include <vector>

#include "corpora/fields.hpp"
#include "corpora/mei/movement.hpp"
#include "corpora/pae/reader.hpp"

namespace musicblast::corpora::mei {
namespace {

using xml::is;
using xml::says;

/// A title's own words. A <titlePart> counts among them only if it is the main one or an article.
std::string main_title(Node title) {
  std::string text = title.value();
  for (const Node child : title.children()) {
    const bool further = is(child, "titlePart") && !is_among(value_of(child, "type"), "main nonfiling");
    if (!further) text += ' ' + xml::words_of(child);
  }
  return single_spaced(text);
}

void add_titles(Node title, Piece& piece) {
  const bool further = says(title, "type", "subordinate") || says(title, "type", "subtitle");
  further ? add_field(piece, Field::Name::title, main_title(title)) : add_title(piece, main_title(title));
  for (const Node part : title.children("titlePart")) {
    if (!is_among(value_of(part, "type"), "main nonfiling")) add_title(piece, xml::words_of(part));
  }
}

/// `containers` names the children to look into.
void read_fields(Node node, std::string_view containers, Piece& piece) {
  for (const Node child : node.children()) {
    const std::string_view name = child.name();
    if (name == "title") {
      add_titles(child, piece);
    } else if (name == "composer" || says(child, "role", "composer") || says(child, "role", "creator")) {
      if (piece.composer.empty()) piece.composer = xml::words_of(child);
    } else if (name == "identifier") {
      add_field(piece, Field::Name::number, xml::words_of(child));
    } else if (name == "term" || name == "genre") {
      add_field(piece, Field::Name::type, xml::words_of(child));
    } else if (is_among(name, containers)) {
      read_fields(child, containers, piece);
    }
  }
}

class IncipitFinder {
 public:
  IncipitFinder(Reading& reading, Tally& tally) : reading_(reading), tally_(tally) {}

  /// `outer` describes what holds `node`: the file, a work, or a version or movement of that.
  void find(Node node, const Piece& outer) {
    if (!node.find_node([](Node inner) { return is(inner, "incip"); })) return;
    const Piece heading = heading_within(node, outer);
    for (const Node child : node.children()) is(child, "incip") ? read(child, heading) : find(child, heading);
  }

 private:
  static Piece heading_within(Node node, const Piece& outer) {
    Piece own;
    read_fields(node, "fileDesc titleStmt respStmt contributor classification termList", own);
    // A movement's title, such as "Allegro", needs that of its work.
    if (is(node, "expression") && !own.title.empty() && !outer.title.empty() && !contains(own.title, outer.title)) {
      own.title = fmt::format("{:.200}: {}", outer.title, own.title);
    } else {
      add_title(own, outer.title);
    }
    if (own.composer.empty()) own.composer = outer.composer;
    for (const Field& field : outer.fields) add_field(own, field.name, field.text);
    return own;
  }

  /// The codes of an incipit that has a score only say the same again.
  void read(Node incipit, const Piece& heading) {
    const std::string place = fmt::format("incipit {}", ++count_);
    Reading found;
    for (const Node score : incipit.children("score")) found.add(read_movement(score, reading_, tally_));
    const bool scored = !found.pieces.empty();
    for (const Node code : incipit.children("incipCode")) {
      const std::string form = lowercase(value_of(code, code.attribute("form") ? "form" : "mimetype"));
      if (scored || !(form.empty() || form.starts_with("pae") || contains(form, "plaine"))) continue;
      const std::string_view text = xml::text_of(code);
      Reading coded = read_pae(contains(text, "@data:") ? std::string(text) : single_spaced(text), tally_);
      for (const std::string& warning : coded.warnings) reading_.warn(place, warning.substr(warning.find(": ") + 2));
      for (Piece& piece : coded.pieces) found.add(std::move(piece));
    }
    if (found.pieces.empty()) reading_.warn(place, "skipped incipits that have neither a score nor Plaine & Easie");
    for (Piece& piece : found.pieces) {
      piece.title = heading.title;
      piece.composer = heading.composer;
      piece.fields = heading.fields;
      add_field(piece, Field::Name::lyrics, xml::words_of(incipit.child("incipText")));
      reading_.add(std::move(piece));
    }
  }

  Reading& reading_;
  Tally& tally_;
  std::size_t count_ = 0;
};

}  // namespace

Piece heading_of(Node head) {
  Piece piece;
  read_fields(head, "fileDesc titleStmt respStmt contributor workList workDesc work classification termList", piece);
  return piece;
}

void read_incipits(Node head, Reading& reading, Tally& tally) { IncipitFinder(reading, tally).find(head, {}); }

}  // namespace musicblast::corpora::mei
