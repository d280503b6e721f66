#include "corpora/guido/writer.hpp"

#include <fmt/core.h>

#include <array>
#include <utility>

#include "corpora/layout/drums.hpp"
#include "corpora/layout/symbols.hpp"
#include "corpora/printable.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

std::string quoted_tag(std::string_view name, std::string_view text) {
  return text.empty()
             ? ""
             : fmt::format(" \\{}<\"{}\">", name, replaced(replaced(printable(text), "\\", "\\\\"), "\"", "\\\""));
}

class SequenceWriter {
 public:
  SequenceWriter(const Piece& piece, const Strand& strand, bool leading, bool first_of_staff)
      : piece_(piece), strand_(strand), leading_(leading), first_of_staff_(first_of_staff) {}

  std::string write(int staff) {
    text_ = fmt::format("[ \\staff<{}>", staff);
    if (leading_) text_ += quoted_tag("title", piece_.title) + quoted_tag("composer", piece_.composer);
    if (first_of_staff_ && strand_.staff == 1) text_ += quoted_tag("instr", piece_.parts[strand_.part].name);
    const std::vector<Clef> clefs = clefs_of(piece_, strand_.part, strand_.staff);
    for (std::size_t index = 0; index < piece_.bars.size(); ++index) {
      const Bar& bar = piece_.bars[index];
      if (index > 0) text_ += " |\n ";
      if (first_of_staff_ && (index == 0 || clefs[index] != clefs[index - 1])) {
        text_ += quoted_tag("clef", std::array{"treble", "bass", "perc"}[static_cast<int>(clefs[index])]);
      }
      const int fifths = piece_.parts[strand_.part].percussion ? 0 : key_at(piece_, bar.position).fifths;
      if (std::exchange(fifths_, fifths) != fifths || index == 0) text_ += fmt::format(" \\key<{}>", fifths);
      if (index == 0 || bar.metre != piece_.bars[index - 1].metre) text_ += quoted_tag("meter", bar.metre.text());
      for (const Symbol& symbol : symbols_of(strand_, bar, is_upbeat(piece_, index))) write_symbol(symbol);
    }
    return text_ + " ]";
  }

 private:
  void write_directions(Quarters before) {
    for (; tempo_ < piece_.tempi.size() && piece_.tempi[tempo_].position < before; ++tempo_) {
      text_ += fmt::format(" \\tempo<\"[1/4] = {0:.0f}\", \"1/4={0:.0f}\">", piece_.tempi[tempo_].quarters_per_minute);
    }
    for (; dynamic_ < piece_.dynamics.size() && piece_.dynamics[dynamic_].position < before; ++dynamic_) {
      text_ += quoted_tag("intens", piece_.dynamics[dynamic_].mark);
    }
  }

  [[nodiscard]] std::string note_text(std::uint32_t index, Quarters length) const {
    Note note = piece_.notes[index];
    note.length = length;
    return guido_note(note, fifths_);
  }

  void write_symbol(const Symbol& symbol) {
    if (leading_) write_directions(symbol.position + symbol.length);
    if (symbol.first()) {
      for (const std::uint32_t grace : symbol.stroke->graces) text_ += " \\grace(" + note_text(grace, {1, 2}) + ")";
    }
    if (!symbol.sounds()) {
      text_ += (first_of_staff_ ? " _" : " empty") + guido_length(symbol.length);
      return;
    }
    std::string chord;
    Note marks;
    for (const std::uint32_t index : symbol.stroke->notes) {
      const Note& note = piece_.notes[index];
      chord += (chord.empty() ? "" : ", ") + note_text(index, symbol.length);
      marks.staccato = marks.staccato || note.staccato;
      marks.slur_start = marks.slur_start || note.slur_start;
      marks.slur_end = marks.slur_end || note.slur_end;
      marks.ornament = std::max(marks.ornament, note.ornament);
    }
    if (symbol.stroke->notes.size() > 1) chord = "{" + chord + "}";
    if (symbol.first()) {
      constexpr std::array ornaments{"", "\\trill(", "\\mord<\"inverted\">(", "\\mord(", "\\turn("};
      if (marks.ornament != Ornament::none) chord = ornaments[static_cast<int>(marks.ornament)] + chord + ")";
      if (marks.staccato) chord = "\\stacc(" + chord + ")";
      if (marks.slur_start && !std::exchange(slurring_, true)) text_ += " \\slurBegin";
      if (symbol.tied()) text_ += " \\tieBegin";
    }
    text_ += " " + chord;
    if (!symbol.first() && !symbol.tied()) text_ += " \\tieEnd";
    if (!symbol.tied() && marks.slur_end && std::exchange(slurring_, false)) text_ += " \\slurEnd";
  }

  const Piece& piece_;
  const Strand& strand_;
  bool leading_;
  bool first_of_staff_;
  std::string text_;
  int fifths_ = 0;
  bool slurring_ = false;
  std::size_t tempo_ = 0;
  std::size_t dynamic_ = 0;
};

}  // namespace

std::string guido_length(Quarters length) {
  const Quarters wholes = length / 4;
  return fmt::format("*{}/{}", wholes.numerator(), wholes.denominator());
}

std::string guido_note(const Note& note, int key_fifths) {
  const auto [step, alter] = spelling_of(note, key_fifths);
  return fmt::format("{}{}{}{}", to_lower(step), std::string(std::abs(alter), alter > 0 ? '#' : '&'),
                     octave_of(note.pitch, alter) - 3, guido_length(note.length));
}

std::string write_guido(const Piece& piece) {
  Piece whole = barred(piece);
  static_cast<void>(place_drums(whole));  // GUIDO cannot say which drum a place stands for
  std::string text = "{\n";
  const Strand* before = nullptr;
  int staff = 0;
  for (const Strand& strand : strands_of(whole)) {
    const bool new_staff = before == nullptr || before->part != strand.part || before->staff != strand.staff;
    if (before != nullptr) text += ",\n";
    text += SequenceWriter(whole, strand, before == nullptr, new_staff).write(staff += new_staff);
    before = &strand;
  }
  return text + "\n}\n";
}

}  // namespace musicblast::corpora
