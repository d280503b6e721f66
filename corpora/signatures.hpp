// The marks at the start of the files that have no reader of notes here: recordings, and other programs' scores.
#pragma once

#include "corpora/formats.hpp"

namespace musicblast::corpora {

[[nodiscard]] Evidence recognise_audio(const Head& head);
[[nodiscard]] Evidence recognise_lilypond(const Head& head);
[[nodiscard]] Evidence recognise_sibelius(const Head& head);
[[nodiscard]] Evidence recognise_finale(const Head& head);
[[nodiscard]] Evidence recognise_dorico(const Head& head);
[[nodiscard]] Evidence recognise_guitar_pro(const Head& head);
[[nodiscard]] Evidence recognise_capella(const Head& head);
[[nodiscard]] Evidence recognise_pdf(const Head& head);

/// Whether this is the "._" companion that macOS leaves beside a file, with the same extension.
[[nodiscard]] bool is_apple_double(std::string_view bytes);

}  // namespace musicblast::corpora
