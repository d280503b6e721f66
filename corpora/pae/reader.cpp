#include "corpora/pae/reader.hpp"

#include <fmt/core.h>

#include <map>

#include "corpora/fields.hpp"
#include "corpora/pae/incipit.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

/// Gathers the labelled lines of each incipit, which may come in any order.
class PaeFile {
 public:
  explicit PaeFile(Tally& tally) : tally_(tally) {}

  Reading read(std::string_view text) {
    for (Cursor lines(text); !lines.done();) {
      ++line_number_;
      read_line(trimmed(lines.take_until('\n')));
    }
    finish_incipit();
    return std::move(reading_);
  }

 private:
  void read_line(std::string_view text) {
    Cursor line(text);
    if (text.empty() && !fields_["@data"].empty()) return finish_incipit();
    if (text.empty()) return;
    const bool labelled = line.peek() == '@' && is_letter(line.peek(1)) && is_letter(line.peek(2));
    const std::string_view label = labelled ? trimmed(line.take_until(':')) : "@data";
    if (!is_among(label, "@start @clef @key @keysig @timesig @data @end")) return;
    // A label that comes again opens the next incipit.
    if (label == "@start" || !fields_[label].empty()) finish_incipit();
    fields_[label] = trimmed(line.rest());
    if (label == "@data") data_line_ = line_number_;
    if (label == "@end" || text.starts_with('%') || text.starts_with(";pe")) finish_incipit();
  }

  void finish_incipit() {
    if (!fields_["@data"].empty()) {
      const Incipit incipit{fields_["@clef"], fields_["@keysig"], fields_["@timesig"], fields_["@data"]};
      Piece piece = read_incipit(incipit, reading_, fmt::format("line {}", data_line_), tally_);
      add_title(piece, fields_["@start"]);
      add_title(piece, fields_["@end"]);
      add_catalogue_key(piece, fields_["@key"]);
      reading_.add(std::move(piece));
    }
    fields_.clear();
  }

  Tally& tally_;
  Reading reading_;
  std::map<std::string_view, std::string_view> fields_;  ///< by label
  std::size_t line_number_ = 0;
  std::size_t data_line_ = 0;
};

}  // namespace

Evidence recognise_pae(const Head& head) {
  Cursor in(head.text);
  in.accept(";pe2");
  const bool one_line =
      in.peek() == '%' && contains("GFCg", in.peek(1)) && contains("-+*:", in.peek(2)) && is_digit(in.peek(3));
  return sure_if(one_line || (head.text.starts_with('@') && contains(head.text, "@data:")));
}

Reading read_pae(std::string_view text, Tally& tally) { return PaeFile(tally).read(text); }

}  // namespace musicblast::corpora
