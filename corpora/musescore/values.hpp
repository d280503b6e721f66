// The values of MuseScore's elements, and what a score says about itself.
#pragma once

#include <string>

#include "corpora/piece.hpp"
#include "corpora/xml.hpp"

namespace musicblast::corpora::musescore {

using xml::Node;

/// The number in a child of `parent`, held between two bounds.
[[nodiscard]] int number_in(Node parent, const char* name, int fallback, int least, int most);

/// A child that holds 1 or 0.
[[nodiscard]] bool flag_in(Node parent, const char* name, bool fallback = false);

/// "3/8" or "-1/4", in quarter notes.
[[nodiscard]] Quarters fraction_of(std::string_view text);

/// Of a chord or a rest, before any tuplet or local time signature changes it.
[[nodiscard]] Quarters written_length(Node event);

/// Whether a chord is the first of two that alternate as a tremolo.
[[nodiscard]] bool starts_tremolo(Node chord);

/// Gives `note` the pitch, tuning and spelling of a <Note>, which is `semitones` higher under a capo.
void set_pitch(Note& note, Node head, int semitones);

/// Gives `note` the staccato or the ornament of an <Articulation> or an <Ornament>.
void set_articulation(Note& note, Node sign);

/// As a Marking has it; "perc" for drums, and empty for a tablature.
[[nodiscard]] std::string clef_named(std::string_view type);

/// "F#m7/A", from a <Harmony>.
[[nodiscard]] std::string chord_symbol(Node harmony);

/// The titles, composer and other fields of a <Score>. The title of each later section is a further title.
[[nodiscard]] Piece heading_of(Node score);

}  // namespace musicblast::corpora::musescore
