// A piece's notes as JSON.
#pragma once

#include "app/json/json.hpp"
#include "corpora/piece.hpp"

namespace musicblast::app {

/// The line that `notes` prints.
[[nodiscard]] Json notes_json(const corpora::Piece& piece, std::string_view source);

}  // namespace musicblast::app
