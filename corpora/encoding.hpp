// From the encodings in which people have saved text, to UTF-8. decode_text() in text.hpp is the usual way in.
#pragma once

#include <string>
#include <string_view>

namespace musicblast::corpora {

/// `declared` is the code page that the file names, if any. It is believed only for text that is not Unicode.
[[nodiscard]] std::string to_utf8(std::string_view bytes, std::string_view declared);

/// The name of a Unicode encoding wider than a byte, from its mark or from where the zero bytes stand; or nothing.
[[nodiscard]] std::string wide_encoding(std::string_view bytes);

/// The likeliest code page of the lines of `bytes` that are not UTF-8, as iconv names it. A short title says little, so
/// give all the text of its file. `usual` is the page of Western text where the evidence is even.
[[nodiscard]] std::string code_page_of(std::string_view bytes, std::string_view usual = "WINDOWS-1252");

}  // namespace musicblast::corpora
