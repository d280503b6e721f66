#include "corpora/encoding.hpp"

#include <iconv.h>
#include <uchardet.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <memory>

#include "corpora/alphabets.hpp"
#include "corpora/printable.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t sample_bytes = 1 << 16;

bool is_high(char c) { return static_cast<unsigned char>(c) >= 0x80; }

struct Converted {
  std::string text;
  std::size_t errors = 0;  ///< bytes that meant nothing
};

Converted convert(std::string_view bytes, const std::string& encoding) {
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) return {valid_utf8(bytes), SIZE_MAX};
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
      ++result.errors;
      in += std::min(unit, in_left);
      in_left -= std::min(unit, in_left);
    }
  }
  std::array<char, 16> held_back;  // Hebrew and Vietnamese wait for an accent after each letter
  char* out = held_back.data();
  std::size_t out_left = held_back.size();
  iconv(opened, nullptr, nullptr, &out, &out_left);
  result.text.append(held_back.data(), out);
  return result;
}

/// Music files are nearly all ASCII, which would drown the evidence. So only the words with other bytes are kept.
std::string sample_of(std::string_view bytes) {
  std::string sample;
  for (Cursor lines(bytes); !lines.done() && sample.size() < sample_bytes;) {
    const std::string_view line = lines.take_until('\n').substr(0, sample_bytes);
    if (std::ranges::none_of(line, is_high) || valid_utf8(line) == line) continue;
    for (const std::string_view word : split(line, " \t\r<>:\"")) {
      if (std::ranges::any_of(word, is_high)) sample.append(word).push_back(' ');
    }
    sample.back() = '\n';
  }
  return sample;
}

/// Whether most of the words have plain letters beside their other bytes, as words in the Latin script do.
bool has_plain_letters(std::string_view sample) {
  int votes = 0;
  for (const std::string_view word : split(sample)) {
    const auto high = std::ranges::count_if(word, is_high);
    const auto plain = std::ranges::count_if(word, is_letter);
    if (high > plain + 2) {
      --votes;
    } else if (plain >= std::max<std::ptrdiff_t>(high - 1, 2)) {
      ++votes;
    }
  }
  return votes > 0;
}

struct Page {
  std::string_view name;
  Region region;
};

constexpr auto latin_pages = std::to_array<Page>({{"WINDOWS-1252", Region::western},
                                                  {"WINDOWS-1250", Region::central},
                                                  {"ISO-8859-2", Region::central},
                                                  {"WINDOWS-1254", Region::turkish},
                                                  {"WINDOWS-1257", Region::baltic},
                                                  {"IBM850", Region::western},
                                                  {"IBM852", Region::central}});
constexpr auto cyrillic_pages = std::to_array<Page>(
    {{"WINDOWS-1251", Region::cyrillic}, {"KOI8-U", Region::cyrillic}, {"IBM866", Region::cyrillic}});

struct PageFit {
  std::string_view page;
  std::size_t misfits = SIZE_MAX;
};

/// Of pages that fit equally well, the first.
PageFit best_fit(std::string_view sample, std::span<const Page> pages) {
  PageFit best;
  for (const Page& page : pages) {
    const std::size_t misfits = count_misfits(convert(sample, std::string(page.name)).text, page.region);
    if (misfits < best.misfits) best = {page.name, misfits};
  }
  return best;
}

std::string uchardet_guess(std::string_view sample) {
  constexpr int repeats = 8;  // it gives no answer for a short text
  const std::unique_ptr<uchardet, void (*)(uchardet_t)> detector(uchardet_new(), uchardet_delete);
  for (int repeat = 0; repeat < repeats; ++repeat) uchardet_handle_data(detector.get(), sample.data(), sample.size());
  uchardet_data_end(detector.get());
  return uchardet_get_charset(detector.get());
}

/// The pages to try for text that may be in another script than the Latin, the likeliest first.
std::vector<std::string> other_scripts(std::string_view sample, std::size_t few_misfits) {
  const auto high = static_cast<std::size_t>(std::ranges::count_if(sample, is_high));
  std::size_t paired = 0;
  for (std::size_t i = 1; i < sample.size(); ++i) paired += is_high(sample[i - 1]) && is_high(sample[i]);
  const std::string guess = uchardet_guess(sample);
  std::vector<std::string> pages;
  if (guess == "SHIFT_JIS" && high >= 3) pages.emplace_back("CP932");
  // Accented Latin letters stand alone, as a rule; other scripts come in runs.
  if (paired < 2 || paired * 3 < high) return pages;
  // A few words of Cyrillic are often too few for uchardet. But the letters of these pages would pass for Cyrillic too.
  const bool other_alphabet =
      is_among(guess, "KOI8-R ISO-8859-7 WINDOWS-1253 WINDOWS-1255 ISO-8859-8 WINDOWS-1256 TIS-620");
  const PageFit cyrillic = best_fit(sample, cyrillic_pages);
  if (cyrillic.misfits <= few_misfits && !other_alphabet) pages.emplace_back(cyrillic.page);
  // Two in five Big5 characters are not valid GB2312, so text that all is was not Big5.
  if (guess == "BIG5") pages.emplace_back("GB2312");
  if (!guess.empty() && guess != "WINDOWS-1252" && guess != "ISO-8859-1") pages.push_back(guess);
  if (paired >= 3) pages.insert(pages.end(), {"GB2312", "BIG5", "CP932", "GB18030"});
  return pages;
}

}  // namespace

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

std::string code_page_of(std::string_view bytes, std::string_view usual) {
  constexpr std::size_t letters_per_misfit = 20;  // a text may hold a foreign name, or a sign
  const std::string sample = sample_of(bytes);
  if (sample.empty()) return std::string(usual);
  const std::size_t few_misfits = std::ranges::count_if(sample, is_high) / letters_per_misfit;
  std::vector<Page> pages{{usual, Region::western}};
  pages.insert(pages.end(), latin_pages.begin(), latin_pages.end());
  const PageFit latin = best_fit(sample, pages);
  const bool fits = latin.misfits <= few_misfits;
  if (fits && has_plain_letters(sample)) return std::string(latin.page);
  const std::vector<std::string> others = other_scripts(sample, few_misfits);
  for (const std::size_t errors : {std::size_t{0}, 2 * few_misfits}) {  // a program may have cut a character in half
    for (const std::string& page : others) {
      if (convert(sample, page).errors <= errors) return page;
    }
  }
  return std::string(fits ? latin.page : usual);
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
    if (result.errors == 0) return std::move(result.text);
  }
  return convert(bytes, code_page_of(bytes)).text;
}

}  // namespace musicblast::corpora
