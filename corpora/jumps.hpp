// Da capo, dal segno, fine and coda, as all formats of notation give them.
#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "corpora/quarters.hpp"

namespace musicblast::corpora {

struct WrittenBar;

enum class Jump : std::uint8_t { segno, coda, to_coda, fine, da_capo, dal_segno };

/// The jump that words such as "D.S. al Coda", "daCapo" or "Fine" stand for, if they say nothing else.
[[nodiscard]] std::optional<Jump> jump_named(std::string_view words);

struct JumpSign {
  Jump jump;
  Quarters position;     ///< on the page
  bool on_note = false;  ///< it stands over the note that starts there, and not after the one that ends there
};

/// Marks the bars. A coda sign before the da capo or dal segno is the place to leave for the coda.
void place_jumps(std::span<const JumpSign> signs, std::span<WrittenBar> bars);

}  // namespace musicblast::corpora
