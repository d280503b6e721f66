// A performance against its score, for reading and as TSV.
#pragma once

#include <span>
#include <string>

#include "app/console.hpp"
#include "query/align/align.hpp"

namespace musicblast::app {

void print_alignment(const query::Alignment& alignment, std::string_view name);

/// Several performances of one score side by side, a row each.
void print_comparison(std::span<const query::Alignment> alignments, std::span<const std::string> names);

/// A row for each note.
void print_note_rows(std::span<const query::Alignment> alignments, std::span<const std::string> names);

}  // namespace musicblast::app
