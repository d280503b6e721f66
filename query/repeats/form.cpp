#include "query/repeats/form.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "indexer/segment/level_changes.hpp"
#include "indexer/segment/phrases.hpp"
#include "indexer/voices/lines.hpp"
#include "query/repeats/refrain.hpp"

namespace musicblast::query {
namespace {

constexpr double unvaried = 0.93;              ///< identity
constexpr double smallest_part = 0.2;          ///< of a pattern's length, for another to be one of its sections
constexpr double scrap_share = 0.4;            ///< of the shortest repeated section; less than that joins its neighbour
constexpr std::size_t most_plain_letters = 5;  ///< a form with more is told in larger parts
constexpr std::size_t unique = SIZE_MAX;

/// A run of the piece's notes.
struct Stretch {
  std::size_t end = 0;
  std::size_t pattern = unique;
  const Occurrence* occurrence = nullptr;
};

std::size_t span_of(const Occurrence& occurrence) { return occurrence.notes.back() + 1 - occurrence.notes.front(); }
std::size_t span_of(const Pattern& pattern) { return span_of(pattern.occurrences[pattern.prototype]); }

/// Whether smaller patterns tile it, as A and B tile the AB of a da capo.
bool is_compound(const Pattern& pattern, const std::vector<Pattern>& patterns) {
  const Occurrence& whole = pattern.occurrences[pattern.prototype];
  std::vector<bool> covered(span_of(whole));
  for (const Pattern& part : patterns) {
    const double share = static_cast<double>(span_of(part)) / static_cast<double>(covered.size());
    if (!part.whole_texture || share < smallest_part || share > 1 - smallest_part) continue;
    for (const Occurrence& occurrence : part.occurrences) {
      for (std::size_t note = std::max(occurrence.notes.front(), whole.notes.front());
           note <= std::min(occurrence.notes.back(), whole.notes.back()); ++note) {
        covered[note - whole.notes.front()] = true;
      }
    }
  }
  return static_cast<double>(std::ranges::count(covered, true)) >
         (1 - smallest_part) * static_cast<double>(covered.size());
}

/// By first note. The longest patterns go first, and each occurrence takes the notes that are still free.
std::map<std::size_t, Stretch> repeated_stretches(const Repeats& repeats, std::size_t notes) {
  std::vector<const Pattern*> order;
  for (const Pattern& pattern : repeats.patterns) {
    if (pattern.whole_texture && !is_compound(pattern, repeats.patterns)) order.push_back(&pattern);
  }
  std::ranges::stable_sort(order, std::greater(), [](const Pattern* pattern) { return span_of(*pattern); });
  std::map<std::size_t, Stretch> stretches;
  std::vector<bool> taken(notes);
  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    for (const Occurrence& occurrence : order[rank]->occurrences) {
      std::size_t begin = occurrence.notes.front();
      while (begin <= occurrence.notes.back() && taken[begin]) ++begin;
      std::size_t end = begin;
      while (end <= occurrence.notes.back() && !taken[end]) ++end;
      if (3 * (end - begin) < 2 * span_of(occurrence)) continue;
      for (std::size_t note = begin; note < end; ++note) taken[note] = true;
      stretches[begin] = {end, rank, &occurrence};
    }
  }
  return stretches;
}

/// Gives the notes between the stretches to new ones, or to a neighbour if they are few.
void fill_gaps(std::map<std::size_t, Stretch>& stretches, const corpora::Piece& piece) {
  std::size_t shortest = piece.notes.size();
  for (const auto& [begin, stretch] : stretches) shortest = std::min(shortest, stretch.end - begin);
  const auto scrap = stretches.empty() ? 0 : static_cast<std::size_t>(scrap_share * static_cast<double>(shortest));
  std::vector<std::size_t> changes;
  for (const double time_s : indexer::texture_changes_s(piece)) {
    changes.push_back(static_cast<std::size_t>(
        std::ranges::lower_bound(piece.notes, time_s, {}, &corpora::Note::onset_s) - piece.notes.begin()));
  }
  for (std::size_t at = 0; at < piece.notes.size();) {
    const auto next = stretches.lower_bound(at);
    const std::size_t end = next == stretches.end() ? piece.notes.size() : next->first;
    if (end == at) {
      at = next->second.end;
    } else if (end - at > scrap) {
      const auto change = std::ranges::upper_bound(changes, at + scrap);
      stretches[at] = {change != changes.end() && *change + scrap < end ? *change : end};
    } else if (at > 0) {
      at = std::prev(next)->second.end = end;
    } else {
      stretches[0] = next->second;
      stretches.erase(next);
    }
  }
}

/// Neighbours that never come back are one section, however often their texture changes.
void join_unique(std::map<std::size_t, Stretch>& stretches) {
  std::map<std::size_t, int> uses;
  for (const auto& [begin, stretch] : stretches) ++uses[stretch.pattern];
  const auto is_unique = [&](const Stretch& stretch) {
    return stretch.pattern == unique || uses[stretch.pattern] == 1;
  };
  for (auto at = std::next(stretches.begin()); at != stretches.end();) {
    Stretch& before = std::prev(at)->second;
    const bool joins = is_unique(before) && is_unique(at->second);
    if (joins) before.end = at->second.end;
    at = joins ? stretches.erase(at) : std::next(at);
  }
}

std::vector<Passage> lettered(const std::map<std::size_t, Stretch>& stretches, const corpora::Piece& piece) {
  std::vector<Passage> sections;
  std::map<std::size_t, std::pair<std::string, const Occurrence*>> firsts;
  std::size_t letters = 0;
  for (const auto& [begin, stretch] : stretches) {
    const corpora::Note& last = piece.notes[stretch.end - 1];
    Passage section{piece.notes[begin].onset_s, last.onset_s, last.end_s(), stretch.end - begin};
    if (const auto known = firsts.find(stretch.pattern); known != firsts.end()) {
      const auto& [label, first] = known->second;
      const bool varied = stretch.occurrence->transposition != first->transposition ||
                          std::abs(stretch.occurrence->identity - first->identity) > 1 - unvaried;
      section.label = label + (varied ? "'" : "");
    } else {
      section.label = section_letter(letters++);
      if (stretch.pattern != unique) firsts[stretch.pattern] = {section.label, stretch.occurrence};
    }
    if (!sections.empty()) sections.back().end_s = section.start_s;
    sections.push_back(std::move(section));
  }
  return sections;
}

/// Moves each section's start to the nearest note, and sets all that follows from the starts.
std::vector<Passage> on_notes(const std::vector<Passage>& rough, const corpora::Piece& piece) {
  constexpr double leeway_s = 0.04;
  const auto note_at = [&](double time_s) {
    return std::ranges::lower_bound(piece.notes, time_s - leeway_s, {}, &corpora::Note::onset_s);
  };
  std::vector<Passage> sections;
  for (std::size_t k = 0; k < rough.size(); ++k) {
    const auto begin = note_at(rough[k].start_s);
    const auto end = k + 1 < rough.size() ? note_at(rough[k + 1].start_s) : piece.notes.end();
    if (begin >= end) continue;
    const double end_s = end == piece.notes.end() ? (end - 1)->end_s() : end->onset_s;
    sections.push_back(
        {begin->onset_s, (end - 1)->onset_s, end_s, static_cast<std::size_t>(end - begin), rough[k].label});
  }
  return sections;
}

std::string letter_of(const Passage& section) { return section.label.substr(0, section.label.find('\'')); }

/// A figure that comes back is no section beside others that are many times as long. It joins a neighbour: one of its
/// own letter if there is one, or else the one before it.
std::vector<Passage> without_scraps(std::vector<Passage> sections) {
  constexpr double widest_ratio = 10;
  constexpr double always_a_section_s = 15;
  const auto length_s = [](const Passage& section) { return section.end_s - section.start_s; };
  while (sections.size() > 1) {
    const auto [shortest, longest] = std::ranges::minmax_element(sections, {}, length_s);
    if (length_s(*shortest) >= std::min(length_s(*longest) / widest_ratio, always_a_section_s)) break;
    const bool is_last = shortest + 1 == sections.end();
    const bool joins_next =
        shortest == sections.begin() || (!is_last && letter_of(shortest[1]) == letter_of(*shortest));
    Passage& host = shortest[joins_next ? 1 : -1];
    host = {std::min(host.start_s, shortest->start_s), std::max(host.last_s, shortest->last_s),
            std::max(host.end_s, shortest->end_s), host.notes + shortest->notes, host.label};
    sections.erase(shortest);
  }
  // Letters may have gone, and with them the plain section that a prime stood beside.
  std::map<std::string, std::string> letters;
  for (Passage& section : sections) {
    const auto [entry, is_first] = letters.try_emplace(letter_of(section), section_letter(letters.size()));
    section.label = entry->second + (!is_first && section.label.ends_with('\'') ? "'" : "");
  }
  return sections;
}

std::size_t letters_in(const std::vector<Passage>& sections) {
  std::set<std::string> letters;
  for (const Passage& section : sections) letters.insert(letter_of(section));
  return letters.size();
}

}  // namespace

std::string section_letter(std::size_t number) {
  constexpr std::size_t alphabet = 26;
  return static_cast<char>('A' + number % alphabet) + (number < alphabet ? "" : std::to_string(number / alphabet + 1));
}

std::vector<Passage> phrases_of(const corpora::Piece& piece) {
  const indexer::NoteIndices line = indexer::leading_line(piece);
  const std::vector<std::size_t> starts = indexer::phrase_starts(piece, line);
  std::vector<Passage> phrases;
  for (std::size_t i = 0; i < starts.size(); ++i) {
    const std::size_t end = i + 1 < starts.size() ? starts[i + 1] : line.size();
    const corpora::Note& last = piece.notes[line[end - 1]];
    const double end_s = end < line.size() ? std::min(last.end_s(), piece.notes[line[end]].onset_s) : last.end_s();
    phrases.push_back({piece.notes[line[starts[i]]].onset_s, last.onset_s, end_s, end - starts[i]});
  }
  return phrases;
}

std::vector<Passage> sections_of(const corpora::Piece& piece, const Repeats& repeats) {
  std::map<std::size_t, Stretch> stretches = repeated_stretches(repeats, piece.notes.size());
  fill_gaps(stretches, piece);
  std::vector<Passage> sections = lettered(stretches, piece);
  if (letters_in(sections) <= most_plain_letters) return without_scraps(sections);
  join_unique(stretches);
  sections = lettered(stretches, piece);
  const std::vector<Passage> rondo = on_notes(refrains_and_episodes(piece, repeats), piece);
  return without_scraps(!rondo.empty() && letters_in(rondo) < letters_in(sections) ? rondo : sections);
}

std::string form_text(const std::vector<Passage>& sections) {
  constexpr std::size_t longest_spelt_run = 4;
  std::vector<std::string> words;
  for (std::size_t begin = 0, end = 0; begin < sections.size(); begin = end) {
    while (end < sections.size() && sections[end].label == sections[begin].label) ++end;
    if (end - begin > longest_spelt_run) {
      words.push_back(fmt::format("{}×{}", sections[begin].label, end - begin));
    } else {
      words.insert(words.end(), end - begin, sections[begin].label);
    }
  }
  return fmt::format("{}", fmt::join(words, " "));
}

}  // namespace musicblast::query
