// Tells what kind of text was typed into the one box for a tune.
#pragma once

#include <cstdint>
#include <string_view>

namespace musicblast::corpora {

enum class TypedForm : std::uint8_t { names, midi_numbers, degrees, abc, contour, volpiano };

/// Text that could be either note names or ABC, such as "C D E" or "G4 A4", counts as note names.
[[nodiscard]] TypedForm form_of_typed(std::string_view text);

/// For people: "note names", "scale degrees".
[[nodiscard]] std::string_view name_of(TypedForm form);

}  // namespace musicblast::corpora
