#include "corpora/mei/values.hpp"

#include <fmt/core.h>

#include <bit>
#include <cmath>

#include "corpora/spelling.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora::mei {
namespace {

/// A definition gives a sign in attributes such as "meter.count", or in a child such as <meterSig count="3">.
std::string_view sign_value(Node node, const char* element, const std::string& prefix, const char* name) {
  const Node sign = xml::is(node, element) ? node : node.child(element);
  return sign ? value_of(sign, name) : value_of(node, (prefix + name).c_str());
}

/// "s", "ff", "x" or "n"; "su" is a sharp raised by a quarter tone, and "1qf" a quarter tone flat.
double semitones_of(std::string_view accidental) {
  if (accidental == "ts" || accidental == "tf") return accidental == "ts" ? 3 : -3;
  const auto count = [&](char sign) { return static_cast<double>(std::ranges::count(accidental, sign)); };
  if (accidental.substr(1).starts_with('q')) return (accidental[0] == '3' ? 1.5 : 0.5) * (count('s') - count('f'));
  if (accidental.size() > 3) return 0;  // the names of Turkish and Persian signs
  return std::clamp(count('s') + 2 * count('x') - count('f') + (count('u') - count('d')) / 2, -3.0, 3.0);
}

/// A signature that is spelt out, in <keyAccid> or as key.sig.mixed="f5s b4f".
std::optional<KeySignature> spelt_key(Node node) {
  std::optional<KeySignature> signature;
  const auto alter = [&](std::string_view step, std::string_view accidental) {
    if (step.empty() || accidental.empty() || step[0] < 'a' || step[0] > 'g') return;
    if (!signature) signature.emplace();
    signature->alters[step[0] - 'a'] = static_cast<int>(semitones_of(accidental));
  };
  for (const Node sign : (xml::is(node, "keySig") ? node : node.child("keySig")).children("keyAccid"))
    alter(value_of(sign, "pname"), value_of(sign, "accid"));
  for (const std::string_view word : split(sign_value(node, "keySig", "key.", "sig.mixed")))
    alter(word, word.substr(word.find_last_of("0123456789") + 1));
  if (!signature) return std::nullopt;
  for (const int each : signature->alters) signature->key.fifths += std::clamp(each, -1, 1);
  return signature;
}

}  // namespace

std::string place_of(Node node) {
  for (Node around = node; around; around = around.parent()) {
    if (xml::is(around, "measure") && around.attribute("n")) return fmt::format("bar {:.20}", value_of(around, "n"));
  }
  return fmt::format("<{:.40}>", node.name());
}

std::optional<Quarters> length_named(std::string_view value) {
  static constexpr std::array<std::string_view, 8> names{"maxima", "long longa", "breve brevis", "semibrevis",
                                                         "minima", "semiminima", "fusa",         "semifusa"};
  constexpr int shortest = 2048;
  if (const double divisor = parse_number(value).value_or(0); divisor >= 1 && divisor <= shortest)
    return Quarters(4, std::lround(divisor));
  if (value == "2B" || value == "3B") return value == "2B" ? 16 : 24;  // rests of two and three breves
  for (int halvings = 0; const std::string_view words : names) {
    if (is_among(value, words)) return Quarters(32, 1 << halvings);
    ++halvings;
  }
  return std::nullopt;
}

std::optional<Quarters> length_of(Node node) {
  const std::optional<Quarters> played = length_named(value_of(node, "dur.ges"));
  const std::optional<Quarters> plain = played ? played : length_named(value_of(node, "dur"));
  if (!plain) return std::nullopt;
  const int dots = xml::integer(value_of(node, "dots"), node.child("dot") ? 1 : 0, 0, 4);
  return dotted(*plain, xml::integer(value_of(node, "dots.ges"), dots, 0, 4));
}

std::optional<Quarters> shortest_in_chord(Node chord) {
  std::optional<Quarters> shortest;
  for (const Node note : chord.children("note")) {
    if (const std::optional<Quarters> length = length_of(note))
      shortest = std::min(*length, shortest.value_or(*length));
  }
  return shortest;
}

Proportion Proportion::usual(int count) {
  const auto power = static_cast<int>(std::bit_floor(static_cast<unsigned>(count)));
  if (count == 1 || power != count) return {count, power};
  return {count, count == 2 ? 3 : 3 * count / 4};
}

Proportion proportion_of(Node node, const char* count, const char* base) {
  constexpr int largest = 1000;
  const int notes = xml::integer(value_of(node, count), 3, 1, largest);
  return {notes, xml::integer(value_of(node, base), Proportion::usual(notes).base, 1, largest)};
}

Quarters Stamp::offset(Metre metre) const {
  constexpr int parts_of_beat = 48;
  return {std::llround((beat - 1) * parts_of_beat) * 4, std::int64_t{parts_of_beat} * metre.unit};
}

bool Stamp::is_at(Quarters offset, Metre metre) const {
  constexpr double tolerance_beats = 0.04;
  return std::abs(offset.value() * metre.unit / 4 + 1 - beat) < tolerance_beats;
}

std::optional<Stamp> stamp_of(Node node, const char* name) {
  constexpr double last_beat = 1000;
  Cursor in(value_of(node, name));
  const int bars = contains(in.rest(), 'm') ? Cursor(in.take_until('+')).take_integer(0) : 0;
  const std::optional<double> beat = parse_number(in.rest());
  return beat ? std::optional(Stamp{bars, std::clamp(*beat, 1.0, last_beat)}) : std::nullopt;
}

bool applies_to(Node node, const char* name, int number) {
  return !node.attribute(name) || is_among(std::to_string(number), value_of(node, name));
}

std::optional<double> accidental_of(Node note, const char* name) {
  std::string_view value = value_of(note, name);
  if (value.empty()) value = value_of(note.find_node([&](Node node) { return !node.attribute(name).empty(); }), name);
  return value.empty() ? std::nullopt : std::optional(semitones_of(value));
}

KeySignature KeySignature::of_fifths(int fifths, bool minor) {
  KeySignature signature{{0, fifths, minor}};
  for (char step = 'A'; step <= 'G'; ++step) signature.alters[step - 'A'] = key_alter(fifths, step);
  return signature;
}

std::optional<Metre> metre_of(Node node) {
  if (node.child("meterSigGrp")) node = node.child("meterSigGrp");  // of which the first counts
  const auto value = [&](const char* name) { return sign_value(node, "meterSig", "meter.", name); };
  const std::optional<Metre> metre = parse_metre(fmt::format("{}/{}", value("count"), value("unit")));
  if (metre) return metre->count <= 1000 && metre->unit <= 1024 ? metre : std::nullopt;
  return value("sym").empty() ? std::nullopt : parse_metre(value("sym") == "cut" ? "C|" : "C");
}

std::optional<KeySignature> key_of(Node node) {
  if (std::optional<KeySignature> spelt = spelt_key(node)) return spelt;
  std::string_view signature = sign_value(node, "keySig", "key.", "sig");
  if (signature.empty()) signature = value_of(node, "keysig");
  if (signature.empty()) return std::nullopt;
  const int count = std::min(Cursor(signature).take_integer(0), 7);
  const bool minor = sign_value(node, "keySig", "key.", "mode") == "minor";
  return KeySignature::of_fifths(signature.ends_with('f') ? -count : count, minor);
}

std::string clef_of(Node node) {
  const auto value = [&](const char* name) { return sign_value(node, "clef", "clef.", name); };
  if (value("shape") == "GG") return "G2-8";
  if (value("shape").size() != 1) return std::string(value("shape"));
  const char* octave = value("dis") != "8" ? "" : value("dis.place") == "above" ? "+8" : "-8";
  return fmt::format("{}{}{}", value("shape"), value("line"), octave);
}

}  // namespace musicblast::corpora::mei
