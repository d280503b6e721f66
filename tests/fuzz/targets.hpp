// What each parser promises for any bytes. The fuzzer and the unit tests, which replay its seeds, share this.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <string>

#include "corpora/abc/reader.hpp"
#include "corpora/patterns/text.hpp"
#include "corpora/tracks.hpp"
#include "corpora/typed.hpp"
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
inline bool reads_soundly(std::string_view bytes, corpora::Format format) {
  using corpora::Format;
  static_cast<void>(corpora::detect_format(bytes, ""));
  const corpora::Reading reading = read_pieces(bytes, format);
  if (!std::ranges::all_of(reading.pieces, is_sound)) return false;
  const corpora::Piece& piece = reading.pieces.front();
  const auto brief = [](const corpora::Bar& bar) { return bar.length < 64 && bar.metre.bar_length() < 64; };
  if (piece.notes.size() > 200 || piece.bars.size() > 50 || !std::ranges::all_of(piece.bars, brief)) return true;
  return !write_piece(piece, std::array{Format::musicxml, Format::midi, Format::abc, Format::guido}[bytes.size() % 4])
              .empty();
}

inline bool keeps_promises(std::string_view target, std::string_view bytes) {
  using corpora::Format;
  static const std::map<std::string_view, Format> formats{{"midi", Format::midi}, {"abc", Format::abc},
                                                          {"kern", Format::kern}, {"musicxml", Format::musicxml},
                                                          {"mxl", Format::mxl},   {"guido", Format::guido}};
  try {
    if (formats.contains(target)) return reads_soundly(bytes, formats.at(target));
    if (target == "pitches") return corpora::read_pitch_track(bytes).hop_s > 0;
    if (target == "onsets") return std::ranges::is_sorted(corpora::read_onsets(bytes));
    if (target == "notes") return is_sound(corpora::read_typed_notes(bytes).piece);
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
