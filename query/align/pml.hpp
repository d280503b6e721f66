// McGilvray's Performance Markup Language: a MusicXML score, and performed events that link to its notes.
//
// The thesis gives no namespace and no place for loudness. We write the prefix "pml", add the attributes `velocity`,
// `pass`, `ornament` and `transposition`, and on reading need none of these, nor the prefix.
#pragma once

#include <span>
#include <string>

#include "query/align/align.hpp"

namespace musicblast::query {

/// The alignments are of one score, which is written in played order. Throws InputError unless it is notated.
[[nodiscard]] std::string write_pml(std::span<const Alignment> alignments);

/// Whether a file that starts with these bytes is PML.
[[nodiscard]] bool is_pml(std::string_view bytes);

/// An alignment for each performance, with the file's own links, so that corrections made in it count. Without
/// `options` the tuning is the file's too. Throws InputError with the cause.
[[nodiscard]] std::vector<Alignment> read_pml(std::string_view bytes, const std::optional<AlignOptions>& options = {});

}  // namespace musicblast::query
