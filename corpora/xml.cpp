#include "corpora/xml.hpp"

#include <fmt/core.h>

#include <cmath>

#include "corpora/error.hpp"
#include "corpora/limits.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora::xml {
namespace {

std::string_view declared_encoding(std::string_view bytes) {
  const std::string_view declaration = bytes.substr(0, std::min<std::size_t>(bytes.find("?>"), 200));
  const std::size_t at = declaration.find("encoding=");
  if (at == std::string_view::npos) return {};
  Cursor in(declaration.substr(at + 9));
  return in.take_until(in.take());
}

}  // namespace

void check_nesting(Node root) {
  struct Walker : pugi::xml_tree_walker {
    bool for_each(Node&) override { return depth() < limits::nesting; }
  } walker;
  if (!root.traverse(walker)) throw InputError("the XML nests more than 256 deep, which no score does");
}

pugi::xml_document parse(std::string_view bytes, std::string_view note_tag) {
  const std::string text = decode_text(bytes, declared_encoding(bytes));
  std::size_t notes = 0;
  for (std::size_t at = 0; (at = text.find(note_tag, at)) != std::string::npos; ++at) check_size(++notes);
  if (static_cast<std::size_t>(std::ranges::count(text, '<')) > limits::xml_tags)
    throw InputError("more than 30,000,000 XML tags; split the file");
  pugi::xml_document document;
  const pugi::xml_parse_result parsed = document.load_buffer(
      text.data(), text.size(), pugi::parse_default | pugi::parse_embed_pcdata, pugi::encoding_utf8);
  if (parsed.status == pugi::status_out_of_memory) throw std::bad_alloc();
  check_nesting(document);
  if (!parsed) {
    const auto end = text.begin() + std::min<std::ptrdiff_t>(parsed.offset, std::ssize(text));
    throw InputError(fmt::format("line {}: the XML is damaged or cut off ({}); export it again",
                                 std::count(text.begin(), end, '\n') + 1, lowercase(parsed.description())));
  }
  return document;
}

std::string_view local_name(Node node) {
  const std::string_view name = node.name();
  return name.substr(name.find(':') + 1);
}

std::string words_of(Node node) {
  std::string text = is(node, "sym") ? "" : node.value();  // MuseScore names a musical symbol there
  for (const Node child : node.children()) text += ' ' + words_of(child);
  return single_spaced(text);
}

int integer(std::string_view text, int fallback, int least, int most) {
  return static_cast<int>(std::lround(std::clamp<double>(parse_number(text).value_or(fallback), least, most)));
}

}  // namespace musicblast::corpora::xml
