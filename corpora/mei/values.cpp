#include "corpora/mei/values.hpp"

#include <fmt/core.h>

#include "corpora/fields.hpp"
#include "corpora/spelling.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora::mei {
namespace {

/// A definition gives a sign in attributes such as "meter.count", or in a child such as <meterSig count="3">.
std::string_view sign_value(Node node, const char* element, const std::string& prefix, const char* name) {
  const Node sign = xml::is(node, element) ? node : node.child(element);
  return sign ? value_of(sign, name) : value_of(node, (prefix + name).c_str());
}

void describe(Node node, Piece& piece) {
  for (const Node child : node.children()) {
    const std::string_view name = child.name();
    if (name == "title") {
      add_title(piece, xml::words_of(child));
    } else if (name == "composer" || xml::says(child, "role", "composer") || xml::says(child, "role", "creator")) {
      if (piece.composer.empty()) piece.composer = xml::words_of(child);
    } else if (name == "identifier") {
      add_field(piece, Field::Name::number, xml::words_of(child));
    } else if (name == "term" || name == "genre") {
      add_field(piece, Field::Name::type, xml::words_of(child));
    } else if (is_among(name, "fileDesc titleStmt respStmt workList workDesc work classification termList")) {
      describe(child, piece);
    }
  }
}

}  // namespace

std::string_view target_of(Node node, const char* name) {
  const std::string_view reference = value_of(node, name);
  return reference.substr(reference.find('#') + 1);
}

std::optional<Quarters> length_of(Node node) {
  // Mensural values are taken as all imperfect.
  static constexpr std::array<std::string_view, 8> names{"maxima", "long longa", "breve brevis", "semibrevis",
                                                         "minima", "semiminima", "fusa",         "semifusa"};
  const std::string_view value = value_of(node, "dur");
  if (value.empty()) return std::nullopt;
  const auto named =
      std::ranges::find_if(names, [&](std::string_view words) { return is_among(value, words); }) - names.begin();
  const Quarters plain =
      named < std::ssize(names) ? Quarters(32, 1 << named) : Quarters(4, xml::integer(value, 4, 1, 2048));
  return dotted(plain, xml::integer(value_of(node, "dots"), node.child("dot") ? 1 : 0, 0, 4));
}

Quarters ratio_of(Node node) {
  const int count = xml::integer(value_of(node, "num"), 1, 1, 1000);
  return {xml::integer(value_of(node, "numbase"), count == 3 ? 2 : count, 1, 1000), count};
}

std::optional<int> accidental_of(Node note, const char* name) {
  std::string_view value = value_of(note, name);
  if (value.empty()) value = value_of(note.find_node([&](Node node) { return !node.attribute(name).empty(); }), name);
  if (value.empty()) return std::nullopt;
  if (value == "ts" || value == "tf") return value == "ts" ? 3 : -3;
  return static_cast<int>(std::clamp<long>(
      std::ranges::count(value, 's') + 2 * std::ranges::count(value, 'x') - std::ranges::count(value, 'f'), -3, 3));
}

std::optional<Metre> metre_of(Node node) {
  const auto value = [&](const char* name) { return sign_value(node, "meterSig", "meter.", name); };
  const std::optional<Metre> metre = parse_metre(fmt::format("{}/{}", value("count"), value("unit")));
  if (metre) return metre->count <= 1000 && metre->unit <= 1024 ? metre : std::nullopt;
  return value("sym").empty() ? std::nullopt : parse_metre(value("sym") == "cut" ? "C|" : "C");
}

std::optional<Key> key_of(Node node) {
  std::string_view signature = sign_value(node, "keySig", "key.", "sig");
  if (signature.empty()) signature = value_of(node, "keysig");
  if (signature.empty()) return std::nullopt;
  const int count = std::min(Cursor(signature).take_integer(0), 7);
  return Key{0, signature.ends_with('f') ? -count : count, sign_value(node, "keySig", "key.", "mode") == "minor"};
}

std::string clef_of(Node node) {
  const auto value = [&](const char* name) { return sign_value(node, "clef", "clef.", name); };
  if (value("shape").size() != 1) return std::string(value("shape"));
  const char* octave = value("dis") != "8" ? "" : value("dis.place") == "above" ? "+8" : "-8";
  return fmt::format("{}{}{}", value("shape"), value("line"), octave);
}

Node main_reading(Node node) {
  if (!is_among(node.name(), "app choice subst")) return {};
  const Node preferred = node.find_child([](Node child) { return is_among(child.name(), "lem corr reg expan add"); });
  return preferred ? preferred : node.first_child();
}

Piece heading_of(Node head) {
  Piece piece;
  describe(head, piece);
  return piece;
}

}  // namespace musicblast::corpora::mei
