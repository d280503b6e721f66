#include "corpora/midi/words.hpp"

#include "corpora/encoding.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora::midi {
namespace {

constexpr char event_end = '\x1F';              // a control character that is no part of a character in any code page
constexpr std::size_t fewest_sung_texts = 8;    // in a file that does not say that it is karaoke
constexpr std::size_t syllables_per_mark = 10;  // at most, in a file that marks its words with spaces or hyphens
constexpr std::string_view line_marks = "/\\<>\n^_";  // of a new line or page, or a held syllable

std::string_view up_to_zero(std::string_view bytes) { return bytes.substr(0, bytes.find('\0')); }

bool is_heading(std::string_view text) { return text.size() > 1 && text[0] == '@' && is_letter(text[1]); }

/// Each followed by `event_end`.
std::string joined(std::span<const std::string_view> events) {
  std::string syllables;
  for (const std::string_view event : events) {
    if (!is_heading(event)) syllables.append(up_to_zero(event)) += event_end;
  }
  return syllables;
}

/// Chinese and Japanese have no spaces between their words. Their characters start with these bytes.
bool is_unspaced_script(char lead) { return lead >= '\xE3' && lead <= '\xE9'; }

std::string with_marks_as_spaces(std::string_view event) {
  std::string text(event);
  for (char& c : text) c = contains(line_marks, c) ? ' ' : c;
  return text;
}

std::string_view without_hyphens(std::string_view syllable) {
  while (syllable.starts_with('-')) syllable.remove_prefix(1);
  while (syllable.ends_with('-')) syllable.remove_suffix(1);
  return syllable;
}

/// Some files put spaces between words, some put hyphens between syllables, and some do both.
std::string whole_words(std::string_view syllables) {
  const std::vector<std::string_view> events = split(syllables, std::string_view(&event_end, 1));
  const auto has_space = [](std::string_view event) {
    return !contains(event, '-') && (event.starts_with(' ') || event.ends_with(' '));
  };
  const auto has_hyphen = [](std::string_view event) { return contains(event, '-'); };
  const bool spaced = syllables_per_mark * std::ranges::count_if(events, has_space) >= events.size();
  // A few hyphens among spaces belong to their words.
  const bool hyphenated = !spaced || syllables_per_mark * std::ranges::count_if(events, has_hyphen) >= events.size();
  std::string words;
  bool hyphen_before = false;
  for (const std::string_view event : events) {
    const std::string marked = with_marks_as_spaces(event);
    std::string_view syllable = trimmed(marked);
    const bool continues = hyphen_before || syllable.starts_with('-');
    hyphen_before = syllable.ends_with('-') || (hyphen_before && syllable.empty());
    if (hyphenated) syllable = without_hyphens(syllable);
    const bool by_itself = !spaced && !syllable.empty() && !is_unspaced_script(syllable[0]);
    if (continues && words.ends_with(' ')) words.pop_back();
    if (!continues && (by_itself || marked.starts_with(' '))) words += ' ';
    words += syllable;
    if (!hyphen_before && marked.ends_with(' ')) words += ' ';
  }
  return single_spaced(words);
}

/// The first "@T" line is the title and the second the artist. Further ones, and "@I" lines, are remarks.
void add_heading(char kind, std::string text, Words& words) {
  if (kind == 'T' && words.title.empty()) {
    words.title = std::move(text);
  } else if (kind == 'T' && words.artist.empty()) {
    words.artist = std::move(text);
  } else if (kind == 'T' || kind == 'I') {
    words.remarks.push_back(std::move(text));
  }
}

}  // namespace

Words words_of(std::span<const TrackText> tracks) {
  std::vector<std::string_view> headings;
  for (const TrackText& track : tracks) std::ranges::copy_if(track.texts, std::back_inserter(headings), is_heading);
  std::vector<std::string> syllables;
  std::string all;
  for (const TrackText& track : tracks) {
    syllables.push_back(joined(track.lyrics));
    if (track.timed_texts >= (headings.empty() ? fewest_sung_texts : 1)) syllables.push_back(joined(track.texts));
    all.append(track.name).append(" ").append(track.copyright) += ' ';
  }
  for (const std::string& sung : syllables) all.append(replaced(sung, std::string_view(&event_end, 1), "")) += ' ';
  for (const std::string_view heading : headings) all.append(heading.substr(2)) += ' ';
  std::ranges::replace_if(
      all, [](char c) { return c == '\n' || c == '\0'; }, ' ');  // a song is in one language
  const std::string code_page = code_page_of(all);
  const auto decoded = [&](std::string_view bytes) {
    return std::string(trimmed(decode_text(up_to_zero(bytes), code_page)));
  };

  Words words;
  for (const TrackText& track : tracks) words.track_names.push_back(decoded(track.name));
  for (const std::string_view heading : headings) add_heading(heading[1], decoded(heading.substr(2)), words);
  for (const std::string& sung : syllables) {
    if (!sung.empty()) words.lyrics.push_back(whole_words(decode_text(sung, code_page)));
  }
  return words;
}

}  // namespace musicblast::corpora::midi
