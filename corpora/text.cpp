#include "corpora/text.hpp"

#include <iconv.h>
#include <uchardet.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <memory>

#include "corpora/printable.hpp"

namespace musicblast::corpora {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t sample_bytes = 1 << 16;

bool is_high(char c) { return static_cast<unsigned char>(c) >= 0x80; }

struct Converted {
  std::string text;
  bool clean = true;  ///< every byte meant something
};

Converted convert(std::string_view bytes, const std::string& encoding) {
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) return {valid_utf8(bytes), false};
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  const std::size_t unit = encoding.starts_with("UTF-16") ? 2 : encoding.starts_with("UTF-32") ? 4 : 1;
  Converted result;
  char* in = const_cast<char*>(bytes.data());
  std::size_t in_left = bytes.size();
  while (in_left > 0) {
    std::array<char, 4096> buffer;
    char* out = buffer.data();
    std::size_t out_left = buffer.size();
    const bool failed = iconv(opened, &in, &in_left, &out, &out_left) == static_cast<std::size_t>(-1) && errno != E2BIG;
    result.text.append(buffer.data(), out);
    if (failed) {
      result.text += "\uFFFD";
      result.clean = false;
      in += std::min(unit, in_left);
      in_left -= std::min(unit, in_left);
    }
  }
  return result;
}

/// The name of a Unicode encoding wider than a byte, from its mark or from where the zero bytes stand.
std::string wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const std::size_t size = std::min<std::size_t>(bytes.size(), 512);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < size; ++i) zeros[i % 2] += bytes[i] == '\0';
  if (zeros[1] > size / 4 && zeros[0] <= size / 32) return "UTF-16LE";
  if (zeros[0] > size / 4 && zeros[1] <= size / 32) return "UTF-16BE";
  return {};
}

/// Whether most of the words, read as Windows-1252, are accented letters and punctuation among plain letters.
bool reads_as_latin(std::string_view words) {
  constexpr std::string_view punctuation = "\x84\x85\x91\x92\x93\x94\x96\x97\xA0\xA1\xAB\xB4\xBB\xBF";
  constexpr std::string_view low_letters = "\x8A\x8C\x8E\x9A\x9C\x9E";
  int votes = 0;
  for (const std::string_view word : split(words)) {
    const auto high = std::ranges::count_if(word, is_high);
    const auto plain = std::ranges::count_if(word, [](char c) { return c >= 'a' && c <= 'z'; });
    const auto capitals = std::ranges::count_if(word, [](char c) { return c >= 'A' && c <= 'Z'; });
    const bool signs = std::ranges::any_of(word, [&](char c) {
      return is_high(c) && static_cast<unsigned char>(c) < 0xC0 && !contains(punctuation, c) &&
             !contains(low_letters, c);
    });
    if (signs || high > plain + capitals + 2) {
      --votes;
    } else if (plain + capitals >= std::max<std::ptrdiff_t>(high - 1, 2)) {
      ++votes;
    }
  }
  return votes > 0;
}

/// Music files are nearly all ASCII, which would drown the evidence: only the words with other bytes are judged.
std::string from_code_page(std::string_view bytes) {
  std::string sample;
  std::size_t high = 0;
  std::size_t paired = 0;
  for (Cursor lines(bytes); !lines.done() && sample.size() < sample_bytes;) {
    const std::string_view line = lines.take_until('\n').substr(0, sample_bytes);
    if (std::ranges::none_of(line, is_high)) continue;
    for (const std::string_view word : split(line, " \t\r<>:\"")) {
      if (std::ranges::any_of(word, is_high)) sample.append(word).push_back(' ');
    }
  }
  if (reads_as_latin(sample)) return convert(bytes, "WINDOWS-1252").text;
  for (std::size_t i = 0; i + 1 < sample.size(); ++i) {
    high += is_high(sample[i]);
    paired += is_high(sample[i]) && is_high(sample[i + 1]);
  }
  const std::unique_ptr<uchardet, void (*)(uchardet_t)> detector(uchardet_new(), uchardet_delete);
  for (int repeat = 0; repeat < 8; ++repeat) uchardet_handle_data(detector.get(), sample.data(), sample.size());
  uchardet_data_end(detector.get());
  const std::string guess = uchardet_get_charset(detector.get());
  // Accented Latin letters stand alone, as a rule; other scripts come in runs.
  const bool other_script = paired >= 2 && paired * 3 >= high;
  std::vector<std::string> candidates;
  if (guess == "SHIFT_JIS" && high >= 3) candidates.emplace_back("CP932");
  if (other_script) {
    // Two in five Big5 characters are not valid GB2312, so text that all is was not Big5.
    if (guess == "BIG5") candidates.emplace_back("GB2312");
    if (!guess.empty() && guess != "WINDOWS-1252" && guess != "ISO-8859-1") candidates.push_back(guess);
    if (paired >= 3) candidates.insert(candidates.end(), {"GB2312", "BIG5", "CP932", "GB18030"});
  }
  for (const std::string& candidate : candidates) {
    if (Converted result = convert(bytes, candidate); result.clean) return std::move(result.text);
  }
  return convert(bytes, "WINDOWS-1252").text;
}

std::string to_utf8(std::string_view bytes, std::string_view declared) {
  if (const std::string wide = wide_encoding(bytes); !wide.empty()) return convert(bytes, wide).text;
  if (std::ranges::none_of(bytes, is_high)) return std::string(bytes);
  std::string text = valid_utf8(bytes);
  if (text == bytes || bytes.starts_with("\uFEFF")) return text;
  // A stray byte in UTF-8. Each has become a replacement character, which is two bytes longer.
  const auto strays = (std::ssize(text) - std::ssize(bytes)) / 2;
  if (strays > 0 && std::ranges::count_if(bytes, is_high) > 8 * strays) return text;
  if (const std::string name = lowercase(declared); !name.empty() && !name.starts_with("utf") && !contains(name, '/')) {
    Converted result = convert(bytes, name == "iso-8859-1" ? "WINDOWS-1252" : name == "shift_jis" ? "CP932" : name);
    if (result.clean) return std::move(result.text);
  }
  return from_code_page(bytes);
}

}  // namespace

std::string decode_text(std::string_view bytes, std::string_view declared) {
  std::string text = to_utf8(bytes, declared);
  if (contains(text, "\uFEFF")) text = replaced(text, "\uFEFF", "");  // joined files have a mark each
  if (contains(text, "\u00A0")) text = replaced(text, "\u00A0", " ");
  if (contains(text, '\r')) text = replaced(replaced(replaced(text, "\r\r\n", "\n"), "\r\n", "\n"), "\r", "\n");
  while (text.ends_with('\x1A') || text.ends_with('\0')) text.pop_back();  // DOS's end of file, and padding
  return text;
}

bool is_binary(std::string_view bytes) {
  const auto controls = std::ranges::count_if(bytes, [](char c) { return (c & 0xF8) == 0; });
  const std::size_t padding = bytes.size() - (bytes.find_last_not_of('\0') + 1);
  return (controls - padding) * 100 > bytes.size() && wide_encoding(bytes).empty();
}

bool is_among(std::string_view word, std::string_view words) {
  for (Cursor in(words); !in.done();) {
    if (in.take_until(' ') == word) return true;
  }
  return false;
}

std::string lowercase(std::string_view text) {
  std::string lower(text);
  std::ranges::transform(lower, lower.begin(), to_lower);
  return lower;
}

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

std::string replaced(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  result.reserve(text.size());
  for (std::size_t at = text.find(from); at != std::string_view::npos; at = text.find(from)) {
    result.append(text.substr(0, at)).append(to);
    text.remove_prefix(at + from.size());
  }
  return result.append(text);
}

std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> fields;
  for (Cursor cursor(text); !cursor.done(); cursor.skip()) {
    const std::string_view field = cursor.take_while([&](char c) { return !contains(separators, c); });
    if (!field.empty()) fields.push_back(field);
  }
  return fields;
}

std::optional<double> parse_number(std::string_view text) {
  text = trimmed(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

}  // namespace musicblast::corpora
