#include <fmt/core.h>

#include <map>

#include "corpora/fields.hpp"
#include "corpora/pae/incipit.hpp"
#include "corpora/pae/reader.hpp"
#include "corpora/xml.hpp"

namespace musicblast::corpora {
namespace {

using xml::Node;

std::string_view subfield(Node field, const char* code) {
  return xml::text_of(field.find_child_by_attribute("code", code));
}

std::string joined(std::string_view first, std::string_view second) {
  return std::string(trimmed(fmt::format("{} {}", first, second)));
}

/// The tag of an incipit's field, and the codes of the subfields on which the two standards differ.
struct IncipitCodes {
  const char* tag;
  const char* clef;
  const char* caption;
  const char* instrument;
  const char* key;
};
constexpr IncipitCodes marc21_codes{.tag = "031", .clef = "g", .caption = "d", .instrument = "m", .key = "r"};
constexpr IncipitCodes unimarc_codes{.tag = "036", .clef = "m", .caption = "f", .instrument = "d", .key = "g"};

/// What all incipits of a record share.
Piece record_heading(Node record) {
  Piece heading;
  const auto first = [&](const char* tag) { return record.find_child_by_attribute("tag", tag); };
  heading.composer = subfield(first("100"), "a");
  for (const char* tag : {"240", "130", "245", "730"}) add_title(heading, subfield(first(tag), "a"));
  add_field(heading, Field::Name::number, xml::text_of(first("001")));
  for (const Node field : record.children()) {
    const std::string_view tag = field.attribute("tag").value();
    if (tag == "650") add_field(heading, Field::Name::type, subfield(field, "a"));
    if (tag == "260" || tag == "651") add_field(heading, Field::Name::origin, subfield(field, "a"));
    if (tag == "690") add_field(heading, Field::Name::number, joined(subfield(field, "a"), subfield(field, "n")));
    if (tag == "852") add_field(heading, Field::Name::book, joined(subfield(field, "a"), subfield(field, "c")));
    if (tag == "856") add_field(heading, Field::Name::link, subfield(field, "u"));
  }
  return heading;
}

/// The same for UNIMARC, which numbers its fields otherwise.
Piece unimarc_heading(Node record) {
  Piece heading;
  const auto first = [&](const char* tag) { return record.find_child_by_attribute("tag", tag); };
  heading.composer = joined(subfield(first("700"), "a"), subfield(first("700"), "b"));
  for (const char* tag : {"500", "200"}) add_title(heading, subfield(first(tag), "a"));
  add_field(heading, Field::Name::number, xml::text_of(first("001")));
  return heading;
}

void read_record(Node record, std::size_t number, Reading& reading, Tally& tally) {
  const bool unimarc = !record.find_child_by_attribute("tag", "245") && record.find_child_by_attribute("tag", "200");
  const Piece heading = unimarc ? unimarc_heading(record) : record_heading(record);
  const IncipitCodes& codes = unimarc ? unimarc_codes : marc21_codes;
  std::vector<Node> incipits;
  for (const Node field : record.children()) {
    if (xml::says(field, "tag", codes.tag) && !subfield(field, "p").empty()) incipits.push_back(field);
  }
  const std::string place = fmt::format("record {}", number);
  if (incipits.empty()) reading.warn(place, "skipped records that have no incipit");
  for (const Node field : incipits) {
    if (subfield(field, "2") == "da") {
      reading.warn(place, "skipped incipits in the DARMS code");
      continue;
    }
    Piece piece =
        read_incipit({subfield(field, codes.clef), subfield(field, "n"), subfield(field, "o"), subfield(field, "p")},
                     reading, place, tally);
    const std::string movement =
        fmt::format("{}.{}.{}", subfield(field, "a"), subfield(field, "b"), subfield(field, "c"));
    piece.title = incipits.size() > 1
                      ? joined(heading.title, joined(movement != ".." ? movement : "", subfield(field, codes.caption)))
                      : heading.title;
    piece.composer = heading.composer;
    piece.fields = heading.fields;
    piece.parts[0].name = subfield(field, codes.instrument);
    add_title(piece, subfield(field, "t"));
    add_field(piece, Field::Name::lyrics, subfield(field, "t"));
    add_catalogue_key(piece, subfield(field, codes.key));
    reading.add(std::move(piece));
  }
}

/// Records may stand alone, in a collection, or in the answer of a library's server.
void find_records(Node node, std::size_t& count, Reading& reading, Tally& tally) {
  if (xml::local_name(node) == "record" &&
      node.find_child([](Node child) { return !child.attribute("tag").empty(); })) {
    return read_record(node, ++count, reading, tally);
  }
  for (const Node child : node.children()) find_records(child, count, reading, tally);
}

}  // namespace

Evidence recognise_marcxml(const Head& head) {
  return sure_if(head.text.starts_with('<') && contains(head.text, "datafield") && contains(head.text, "subfield"));
}

Reading read_marcxml(std::string_view bytes, Tally& tally) {
  Reading reading;
  std::size_t count = 0;
  find_records(xml::parse(bytes, "tag=\"031\""), count, reading, tally);
  return reading;
}

}  // namespace musicblast::corpora
