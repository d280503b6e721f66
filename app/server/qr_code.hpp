// An address as a QR code on the terminal.
#pragma once

#include <string>

namespace musicblast::app {

/// Lines of block characters, two rows of the code to each. With `coloured` they are white on black whatever the
/// terminal's own colours are. Empty if the text is too long for a code.
[[nodiscard]] std::string qr_code(const std::string& text, bool coloured);

}  // namespace musicblast::app
