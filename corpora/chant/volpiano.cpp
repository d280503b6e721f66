#include "corpora/chant/volpiano.hpp"

#include <fmt/core.h>

#include <array>

#include "corpora/chant/chant.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

// From F3 up, under the treble clef. A capital is the liquescent form of its note.
constexpr std::string_view note_signs = "89abcdefghjklmnopqrs";
constexpr std::string_view liquescent_signs = "()ABCDEFGHJKLMNOPQRS";
constexpr int lowest_degree = Chant::middle_c - 4;
constexpr int bass_clef_degrees = -12;

// Each flat stands for the note below it here, and its capital is the natural.
constexpr std::string_view flat_signs = "ywixz";
constexpr std::string_view flattened_notes = "bejmq";

constexpr std::string_view layout_signs = "-7.,[]{} \t";

std::size_t staff_place(char sign) { return std::min(note_signs.find(sign), liquescent_signs.find(sign)); }
bool is_note_sign(char sign) { return staff_place(sign) != std::string_view::npos; }

bool is_own_sign(char sign) {
  return is_note_sign(sign) || is_digit(sign) || contains(flat_signs, to_lower(sign)) || contains(layout_signs, sign);
}

/// Word processors make dashes of two and of three hyphens.
std::string with_plain_hyphens(std::string_view text) {
  return replaced(replaced(trimmed(text), "—", "---"), "–", "--");
}

bool opens_with_clef(std::string_view text) { return text.starts_with("1-") || text.starts_with("2-"); }

/// In a melody a flat stands just before its note. In words, and in "do re mi", the letters i and y seldom do.
bool flats_have_notes(std::string_view text) {
  for (Cursor in(text); !in.done();) {
    const std::size_t flat = flat_signs.find(to_lower(in.take()));
    if (flat != std::string_view::npos && !contains(lowercase(in.rest().substr(0, 8)), flattened_notes[flat]))
      return false;
  }
  return true;
}

}  // namespace

bool may_be_volpiano(std::string_view text) {
  constexpr int signs_per_stray = 10;
  const std::string melody = with_plain_hyphens(text);
  const auto strays = std::ssize(melody) - std::ranges::count_if(melody, is_own_sign);
  if (strays * signs_per_stray > std::ssize(melody) || std::ranges::none_of(melody, is_note_sign)) return false;
  if (opens_with_clef(melody)) return true;
  return strays == 0 && !contains(melody, ' ') && flats_have_notes(melody);
}

bool is_volpiano(std::string_view text) {
  const std::string melody = with_plain_hyphens(text);
  if (!may_be_volpiano(melody)) return false;
  if (opens_with_clef(melody)) {  // so do scale degrees such as "1-b3-5"
    const auto letters = std::ranges::count_if(melody, is_letter);
    return letters > (melody[2] == '-' ? 0 : std::ranges::count_if(melody, is_digit));
  }
  const bool only_notes = std::ranges::all_of(melody, [](char c) { return is_letter(c) || c == '-'; });
  const bool beyond_note_names = melody.find_first_of("jk") != std::string::npos ||
                                 (contains(melody, "--") && melody.find_first_of("hn") != std::string::npos);
  return only_notes && beyond_note_names;
}

Piece read_volpiano_melody(std::string_view melody, Reading& reading, std::string_view place, Tally& tally) {
  Chant chant;
  std::array<int, note_signs.size()> alters{};
  int clef_degrees = 0;
  for (const char sign : with_plain_hyphens(melody)) {
    if (is_note_sign(sign)) {
      chant.add_note(lowest_degree + clef_degrees + static_cast<int>(staff_place(sign)), alters[staff_place(sign)]);
    } else if (const std::size_t flat = flat_signs.find(to_lower(sign)); flat != std::string_view::npos) {
      alters[staff_place(flattened_notes[flat])] = sign == to_lower(sign) ? -1 : 0;
    } else if (sign == '1' || sign == '2') {
      clef_degrees = sign == '2' ? bass_clef_degrees : 0;
    } else if (contains("345", sign)) {
      chant.add_bar_line(sign != '3');
      alters = {};
    } else if (sign == '6') {
      reading.warn(place, "the source lacks some of the notes (6); those on either side are joined");
    } else if (!contains(layout_signs, sign)) {
      reading.warn(place, "skipped characters that are not Volpiano");
    }
  }
  return chant.finish(tally);
}

Evidence recognise_volpiano(const Head& head) {
  constexpr int most_title_lines = 3;
  Cursor lines(head.text);
  for (int number = 0; number <= most_title_lines; ++number) {
    const std::string_view line = trimmed(lines.take_until('\n'));
    if (opens_with_clef(line) && is_volpiano(line) && !contains(line, ',') && !contains(line, '\t'))
      return number == 0 ? Evidence::sure : Evidence::weak;
  }
  return Evidence::none;
}

Reading read_volpiano(std::string_view text, Tally& tally) {
  Reading reading;
  std::size_t number = 1;
  for (Cursor lines(text); !lines.done(); ++number) {
    const std::string_view line = trimmed(lines.take_until('\n'));
    if (line.empty()) continue;
    const std::string place = fmt::format("line {}", number);
    if (is_volpiano(line)) {
      reading.add(read_volpiano_melody(line, reading, place, tally));
    } else {
      reading.warn(place, "skipped lines that are not Volpiano, which starts with a clef, as in 1---d--f");
    }
  }
  return reading;
}

}  // namespace musicblast::corpora
