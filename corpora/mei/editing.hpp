// Makes an MEI document say its music once and in full, so that the reader meets only plain elements.
#pragma once

#include "corpora/mei/values.hpp"
#include "corpora/read.hpp"

namespace musicblast::corpora::mei {

/// On a note, chord or rest under a <tupletSpan>, the span's num and numbase.
inline constexpr const char* span_count = "span.num";
inline constexpr const char* span_base = "span.numbase";
/// On a note or chord that a <tie> names as its start or its end.
inline constexpr const char* tie_start = "tie.start";
inline constexpr const char* tie_end = "tie.end";

/// Takes the prefixes off all elements, leaves only the main reading of editorial markup and of an ossia, notes each
/// <tie> and <tupletSpan> on its events, and fills in what is a copy of something else. What is left out is named in a
/// warning. Throws InputError if the copies are past the limits.
void make_plain(Node document, Reading& reading);

}  // namespace musicblast::corpora::mei
