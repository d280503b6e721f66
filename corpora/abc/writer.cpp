#include "corpora/abc/writer.hpp"

#include <fmt/core.h>

#include <array>
#include <map>
#include <optional>
#include <span>
#include <utility>

#include "corpora/fields.hpp"
#include "corpora/layout/drums.hpp"
#include "corpora/layout/markings.hpp"
#include "corpora/printable.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

constexpr std::size_t bars_per_line = 4;

std::string field_text(std::string_view text) { return replaced(printable(text), "%", "\\%"); }

std::string key_text(const Key& key) {
  return spelling_name(Spelling::at(key.fifths + (key.minor ? 3 : 0))) + (key.minor ? "m" : "");
}

/// With the piece's own mode, if that has the opening signature.
std::string opening_key_text(const Piece& piece) {
  const Key key = key_at(piece, 0);
  const std::string_view named = field_of(piece, Field::Name::key);
  const std::optional<Key> own = parse_key(named);
  const bool modal = own && own->fifths == key.fifths && !named.ends_with("major") && !named.ends_with("minor");
  return modal ? replaced(named.substr(0, named.find(' ') + 4), " ", "") : key_text(key);
}

/// The fields that have this name, as header lines.
std::string header_lines(const Piece& piece, Field::Name name, char letter) {
  std::string lines;
  for (const Field& field : piece.fields) {
    if (field.name == name) lines += fmt::format("{}:{}\n", letter, field_text(field.text));
  }
  return lines;
}

std::string syllable_text(std::string_view syllable) {
  const bool goes_on = syllable.ends_with('-');
  std::string text = replaced(field_text(syllable.substr(0, syllable.size() - (goes_on ? 1 : 0))), "-", "\\-");
  std::ranges::replace_if(
      text, [](char c) { return contains(" _*|", c); }, '~');
  return text + (goes_on ? "-" : " ");
}

/// In eighth notes.
std::string length_text(Quarters length) {
  const Quarters units = length * 2;
  return (units.numerator() == 1 ? "" : std::to_string(units.numerator())) +
         (units.denominator() == 1   ? ""
          : units.denominator() == 2 ? "/"
                                     : "/" + std::to_string(units.denominator()));
}

std::string letter_text(char step, int octave) {
  return octave >= 5 ? to_lower(step) + std::string(octave - 5, '\'') : step + std::string(4 - octave, ',');
}

/// A percussion voice has no key, and says which drum each place on its staff stands for.
std::string drum_fields(const DrumPlaces& places) {
  std::string text = places.empty() ? "" : "K:none clef=perc\n%%MIDI channel 10\n";
  for (const auto& [place, drum] : places) {
    text +=
        fmt::format("%%MIDI drummap {} {}\n", letter_text(Spelling::in_key(place, 0).step, octave_of(place, 0)), drum);
  }
  return text;
}

class VoiceWriter {
 public:
  VoiceWriter(const Piece& piece, const Strand& strand, PartMarkings& markings, bool leading, bool first_of_staff)
      : piece_(piece), strand_(strand), markings_(markings), leading_(leading), first_of_staff_(first_of_staff) {}

  /// ABC's octave clefs move the notes, so only a plain written clef is kept.
  [[nodiscard]] std::string clef_text(std::size_t bar) const {
    const std::string written = markings_.clef_at(strand_.staff, piece_.bars[bar].position);
    for (const auto& [clef, name] : {std::pair("G2", "treble"), {"F4", "bass"}, {"C3", "alto"}, {"C4", "tenor"}}) {
      if (written == clef) return std::string("clef=") + name;
    }
    return std::array{"clef=treble", "clef=bass", "clef=perc"}[static_cast<int>(clefs_[bar])];
  }

  std::string write() {
    for (std::size_t index = 0; index < piece_.bars.size(); ++index) {
      const Bar& bar = piece_.bars[index];
      open_bar(index);
      if (index > 0 && bar.metre != piece_.bars[index - 1].metre) text_ += "[M:" + bar.metre.text() + "]";
      const Key key = piece_.parts[strand_.part].percussion ? Key() : key_at(piece_, bar.position);
      if (index > 0 && (key.fifths != fifths_ || clef_text(index) != clef_text(index - 1))) {
        text_ += fmt::format("[K:{} {}]", key_text(key), clef_text(index));
      }
      fifths_ = key.fifths;
      signs_ = {};
      const std::vector<Symbol> symbols = symbols_of(strand_, bar, is_upbeat(piece_, index));
      for (std::size_t i = 0; i < symbols.size(); ++i) write_symbol(std::span(symbols).subspan(i));
      close_bar(index);
    }
    return std::move(text_);
  }

 private:
  void open_bar(std::size_t index) {
    const WrittenBar bar = signs_of(piece_, index);
    if (bar.repeat_start && (text_.empty() || text_.back() == '\n')) text_ += "|: ";
    if (bar.endings != 0 && bar.endings != signs_of(piece_, index - 1).endings)
      text_ += "[" + endings_text(bar.endings) + " ";
    text_.append(bar.segno ? "!segno!" : "").append(bar.coda ? "!coda!" : "");
  }

  void close_bar(std::size_t index) {
    const WrittenBar bar = signs_of(piece_, index);
    const WrittenBar next = signs_of(piece_, index + 1);
    text_.append(bar.to_coda ? "!dacoda!" : "").append(bar.fine ? "!fine!" : "");
    text_.append(bar.da_capo ? "!D.C.!" : "").append(bar.dal_segno ? "!D.S.!" : "");
    const bool last = index + 1 == piece_.bars.size();
    const bool closes = bar.section_end || (bar.endings != 0 && next.endings == 0);
    bars_in_line_ += is_upbeat(piece_, index) ? 0 : 1;
    const bool ends_line = last || (next.endings == 0 && (bars_in_line_ >= bars_per_line || closes || bar.plays > 0));
    if (next.repeat_start && !ends_line) {
      text_ += bar.plays > 0 ? "::" : "|:";
    } else {
      text_ += bar.plays > 0 ? ":|" : last ? "|]" : closes ? "||" : "|";
    }
    text_ += ends_line ? '\n' : ' ';
    if (ends_line) end_line();
  }

  /// Puts the verses under the line of music.
  void end_line() {
    const int verses = syllables_.empty() ? 0 : syllables_.rbegin()->first.first;
    for (int verse = 1; verse <= verses; ++verse) {
      std::string line;
      for (int head = 0; head < heads_in_line_; ++head) {
        const auto syllable = syllables_.find({verse, head});
        line += syllable == syllables_.end() ? "* " : syllable->second;
      }
      text_ += "w:" + line.substr(0, line.find_last_not_of("* ") + 1) + "\n";
    }
    syllables_.clear();
    heads_in_line_ = 0;
    bars_in_line_ = 0;
  }

  void write_markings(const Symbol& symbol) {
    for (const Marking& marking :
         first_of_staff_ ? markings_.take_directions(strand_.staff, symbol) : std::vector<Marking>()) {
      if (marking.kind == Marking::Kind::clef) continue;
      text_ += fmt::format("\"{}{}\"", marking.kind == Marking::Kind::words ? "^" : "",
                           replaced(field_text(marking.text), "\"", "'"));
    }
    if (!symbol.sounds() && !first_of_staff_) return;
    for (const Marking& marking : markings_.take_attached(strand_.staff, symbol)) {
      if (marking.kind == Marking::Kind::fermata) text_ += "!fermata!";
      if (marking.kind == Marking::Kind::lyric)
        syllables_[{marking.verse, heads_in_line_}] = syllable_text(marking.text);
    }
    heads_in_line_ += symbol.sounds() ? 1 : 0;
  }

  /// A tie carries its note's accidental, but not to later notes of the bar.
  std::string pitch_text(std::uint32_t index, bool tied_over) {
    const Note& note = piece_.notes[index];
    const auto [step, alter] = spelling_of(note, tied_over ? key_at(piece_, note.position).fifths : fifths_);
    const int octave = octave_of(note.pitch, alter);
    std::optional<std::pair<int, int>>& sign = signs_[step - 'A'];
    std::string text;
    if (sign ? *sign != std::pair(alter, octave) : alter != key_alter(fifths_, step)) {
      text = alter == 0 ? "=" : std::string(std::abs(alter), alter > 0 ? '^' : '_');
      sign = {alter, octave};
    }
    return text + letter_text(step, octave);
  }

  void write_directions(Quarters before) {
    for (; tempo_ < piece_.tempi.size() && piece_.tempi[tempo_].position < before; ++tempo_) {
      if (piece_.tempi[tempo_].position > 0)
        text_ += fmt::format("[Q:1/4={:.0f}]", piece_.tempi[tempo_].quarters_per_minute);
    }
    for (; dynamic_ < piece_.dynamics.size() && piece_.dynamics[dynamic_].position < before; ++dynamic_) {
      const std::string& mark = piece_.dynamics[dynamic_].mark;
      if (!mark.empty() && std::ranges::all_of(mark, is_letter)) text_ += "!" + mark + "!";
    }
  }

  /// Writes the first of `symbols`.
  void write_symbol(std::span<const Symbol> symbols) {
    const Symbol& symbol = symbols.front();
    if (leading_) write_directions(symbol.position + symbol.length);
    if (symbol.opens_tuplet) {
      const auto count = std::ranges::find_if(symbols, &Symbol::closes_tuplet) - symbols.begin() + 1;
      text_ +=
          symbol.tuplet == 3 && count == 3 ? "(3" : fmt::format("({}:{}:{}", symbol.tuplet, symbol.in_time_of, count);
    }
    if (symbol.first() && !symbol.stroke->graces.empty()) {
      text_ += '{';
      for (const std::uint32_t grace : symbol.stroke->graces) text_ += pitch_text(grace, false);
      text_ += '}';
    }
    write_markings(symbol);
    if (symbol.sounds()) {
      write_chord(symbol);
    } else {
      text_ += (first_of_staff_ ? "z" : "x") + length_text(symbol.written_length());
    }
    if (symbol.beams.empty() || symbol.beams[0] == Beam::end) text_ += ' ';
  }

  void write_chord(const Symbol& symbol) {
    const std::vector<std::uint32_t>& notes = symbol.stroke->notes;
    const auto any = [&](bool Note::*mark) {
      return std::ranges::any_of(notes, [&](std::uint32_t i) { return piece_.notes[i].*mark; });
    };
    if (symbol.first()) {
      Ornament ornament = Ornament::none;
      for (const std::uint32_t index : notes) ornament = std::max(ornament, piece_.notes[index].ornament);
      if (any(&Note::slur_start) && !std::exchange(slurring_, true)) text_ += '(';
      text_ += std::array{"", "!trill!", "!mordent!", "!pralltriller!", "!turn!"}[static_cast<int>(ornament)];
      // abc2midi would strike a tied note again after a staccato.
      if (any(&Note::staccato) && !symbol.tied()) text_ += '.';
    }
    std::string chord;
    for (const std::uint32_t index : notes) chord += pitch_text(index, !symbol.first());
    text_ += (notes.size() > 1 ? "[" + chord + "]" : chord) + length_text(symbol.written_length());
    if (symbol.tied()) {
      text_ += '-';
    } else if (any(&Note::slur_end) && std::exchange(slurring_, false)) {
      text_ += ')';
    }
  }

  const Piece& piece_;
  const Strand& strand_;
  PartMarkings& markings_;
  bool leading_;
  bool first_of_staff_;
  std::vector<Clef> clefs_ = clefs_of(piece_, strand_.part, strand_.staff);
  std::string text_;
  int fifths_ = 0;
  std::array<std::optional<std::pair<int, int>>, 7> signs_;  ///< each step's last accidental in the bar, and its octave
  bool slurring_ = false;
  std::size_t bars_in_line_ = 0;
  int heads_in_line_ = 0;
  std::map<std::pair<int, int>, std::string> syllables_;  ///< of the line, by verse and head
  std::size_t tempo_ = 0;
  std::size_t dynamic_ = 0;
};

}  // namespace

std::string write_abc(const Piece& piece) {
  Piece whole = barred(piece);
  const std::vector<DrumPlaces> drums = place_drums(whole);
  const std::vector<Strand> strands = strands_of(whole);
  std::string layout;
  std::string voices;
  std::string body;
  std::optional<PartMarkings> markings;
  for (std::size_t i = 0; i < strands.size(); ++i) {
    const Strand& strand = strands[i];
    const bool new_part = i == 0 || strands[i - 1].part != strand.part;
    const bool new_staff = new_part || strands[i - 1].staff != strand.staff;
    layout += fmt::format("{}{}", i == 0 ? "{(" : new_part ? ")} {(" : new_staff ? ") | (" : " ", i + 1);
    if (new_part) markings.emplace(whole, strand.part);
    VoiceWriter writer(whole, strand, markings.value(), i == 0, new_staff);
    const std::string name = replaced(field_text(whole.parts[strand.part].name), "\"", "'");
    voices += fmt::format("V:{} {}{}\n", i + 1, writer.clef_text(0),
                          new_part && !name.empty() ? " name=\"" + name + "\"" : "");
    body += (strands.size() > 1 ? fmt::format("V:{}\n", i + 1) : "") + drum_fields(drums[strand.part]) + writer.write();
  }
  std::string text = fmt::format("%abc-2.1\nX:1\nT:{}\n", field_text(whole.title));
  text += header_lines(whole, Field::Name::title, 'T');
  if (!whole.composer.empty()) text += "C:" + field_text(whole.composer) + "\n";
  using enum Field::Name;
  for (const auto& [name, letter] : {std::pair(type, 'R'), {origin, 'O'}, {book, 'B'}, {link, 'F'}, {remark, 'N'}})
    text += header_lines(whole, name, letter);
  text += "M:" + whole.bars[0].metre.text() + "\nL:1/8\n";
  if (!whole.tempi.empty() && whole.tempi[0].position == 0)
    text += fmt::format("Q:1/4={:.0f}\n", whole.tempi[0].quarters_per_minute);
  if (strands.size() > 1) text += "%%score " + layout + ")}\n";
  const bool has_syllables = std::ranges::count(whole.markings, Marking::Kind::lyric, &Marking::kind) > 0;
  return text + voices + "K:" + opening_key_text(whole) + "\n" + body +
         (has_syllables ? "" : header_lines(whole, lyrics, 'W'));
}

}  // namespace musicblast::corpora
