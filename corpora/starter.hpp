// Well-known melodies in the public domain, built in so that there is something to search from the first minute.
#pragma once

#include <string_view>

namespace musicblast::corpora {

/// The text of an ABC file.
[[nodiscard]] std::string_view starter_tunes();

}  // namespace musicblast::corpora
