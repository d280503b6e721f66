// What each parser promises for any bytes. The fuzzer and the unit tests, which replay its seeds, share this.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>

#include "corpora/abc/reader.hpp"
#include "corpora/lists/reader.hpp"
#include "corpora/page.hpp"
#include "corpora/patterns/text.hpp"
#include "corpora/text.hpp"
#include "corpora/typed.hpp"
#include "corpora/typed_form.hpp"
#include "corpora/write.hpp"
#include "query/align/pml.hpp"

namespace musicblast::tests {

inline bool is_sound(const corpora::Piece& piece) {
  return !piece.notes.empty() && std::ranges::is_sorted(piece.notes, {}, &corpora::Note::onset_s) &&
         std::ranges::all_of(piece.notes, [&](const corpora::Note& note) {
           return note.pitch >= 0 && note.pitch < 128 && note.part < piece.parts.size() && note.onset_s >= 0 &&
                  note.duration_s >= 0 && std::isfinite(note.end_s()) && note.length >= 0;
         });
}

/// Small scores go through a writer as well.
inline bool reads_soundly(std::string_view bytes, const corpora::Format& format) {
  static_cast<void>(corpora::detect_format(bytes, ""));
  const corpora::Reading reading = read_pieces(bytes, format);
  if (!std::ranges::all_of(reading.pieces, is_sound)) return false;
  const corpora::Piece& piece = reading.pieces.front();
  const auto brief = [](const corpora::Bar& bar) { return bar.length < 64 && bar.metre.bar_length() < 64; };
  if (piece.notes.size() > 200 || piece.bars.size() > 50 || !std::ranges::all_of(piece.bars, brief)) return true;
  const corpora::Format& target = corpora::formats()[bytes.size() % corpora::formats().size()];
  return target.write == nullptr || !write_as_written(piece, target).empty();
}

inline bool reads_as_list(std::string_view bytes, const char* name) {
  const corpora::NumberList list = corpora::read_list(bytes, name);
  return list.track.hop_s > 0 && std::ranges::is_sorted(list.onsets_s) &&
         (list.notes.empty() || is_sound({.parts = {{}}, .notes = list.notes}));
}

/// A format of the table is the target named as its usual extension, or as itself in lower case.
inline bool keeps_promises(std::string_view target, std::string_view bytes) {
  try {
    for (const corpora::Format& format : corpora::formats()) {
      const bool named = corpora::replaced(corpora::lowercase(format.name), " ", "-") == target ||
                         corpora::replaced(format.extension(), ".", "") == target;
      if (named && format.read != nullptr) return reads_soundly(bytes, format);
    }
    if (target == "pitches") return reads_as_list(bytes, "list.csv") && reads_as_list(bytes, "list.pv");
    if (target == "onsets") return std::ranges::is_sorted(corpora::read_onsets(bytes));
    if (target == "notes") return is_sound(corpora::read_typed_notes(bytes).piece);
    if (target == "degrees")
      return corpora::form_of_typed(bytes) != corpora::TypedForm::degrees ||
             is_sound(corpora::read_degrees(bytes).piece);
    if (target == "typed-volpiano")
      return corpora::form_of_typed(bytes) != corpora::TypedForm::volpiano ||
             is_sound(corpora::read_typed_volpiano(bytes).piece);
    if (target == "fragment") return is_sound(corpora::read_abc_fragment(bytes));
    if (target == "taps") return std::ranges::is_sorted(corpora::read_typed_taps(bytes));
    if (target == "parsons") return !corpora::read_parsons(bytes).empty();
    if (target == "scala") return std::isfinite(query::Tuning::from_scala(bytes).target({.pitch = 61}));
    if (target == "pml") {
      return std::ranges::all_of(query::read_pml(bytes), [](const query::Alignment& alignment) {
        static_cast<void>(summarise(alignment));
        return alignment.expressions.size() == alignment.matching.links.size();
      });
    }
    if (target != "patterns") return false;
    const corpora::Library library = corpora::read_library(bytes);
    return corpora::read_library(library_text(library)).size() == library.size();
  } catch (const Error&) {
    return true;
  }
}

}  // namespace musicblast::tests
