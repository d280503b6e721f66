#include "app/server/qr_code.hpp"

#include <qrcodegen.h>

#include <array>
#include <cstdint>

namespace musicblast::app {

std::string qr_code(const std::string& text, bool coloured) {
  constexpr int quiet_zone = 4;
  constexpr std::array light_halves{"█", "▄", "▀", " "};  // by which of the upper (1) and lower (2) module are dark
  std::array<std::uint8_t, qrcodegen_BUFFER_LEN_MAX> code{};
  std::array<std::uint8_t, qrcodegen_BUFFER_LEN_MAX> scratch{};
  if (!qrcodegen_encodeText(text.c_str(), scratch.data(), code.data(), qrcodegen_Ecc_LOW, qrcodegen_VERSION_MIN,
                            qrcodegen_VERSION_MAX, qrcodegen_Mask_AUTO, true)) {
    return {};
  }
  const auto dark = [&](int x, int y) { return qrcodegen_getModule(code.data(), x, y) ? 1 : 0; };
  const int end = qrcodegen_getSize(code.data()) + quiet_zone;
  std::string lines;
  for (int y = -quiet_zone; y < end; y += 2) {
    lines += coloured ? "\033[97;40m" : "";
    for (int x = -quiet_zone; x < end; ++x) lines += light_halves[dark(x, y) + 2 * dark(x, y + 1)];
    lines += coloured ? "\033[0m\n" : "\n";
  }
  return lines;
}

}  // namespace musicblast::app
