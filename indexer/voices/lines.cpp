#include "indexer/voices/lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "indexer/voices/melody.hpp"
#include "indexer/voices/texture.hpp"
#include "indexer/voices/voices.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Note;
using corpora::Piece;

constexpr std::size_t indexing_beam = 8;
constexpr std::size_t shortest_voice = 6;
constexpr double least_voice_share = 0.06;  ///< of its staff's notes; less is the filling of a few thick chords
constexpr double least_new_share = 0.05;    ///< of a line's steps, for it to be more than a copy of another

using Staves = std::map<std::pair<int, int>, NoteIndices>;

Staves staves_of(const Piece& piece, std::span<const std::uint32_t> notes) {
  Staves staves;
  for (const std::uint32_t index : notes) staves[{piece.notes[index].part, piece.notes[index].staff}].push_back(index);
  return staves;
}

/// The notes that pass `wanted`, or all if none does.
NoteIndices preferring(const Piece& piece, NoteIndices notes, const auto& wanted) {
  const auto unwanted = [&](std::uint32_t index) { return !wanted(piece.notes[index]); };
  if (!std::ranges::all_of(notes, unwanted)) std::erase_if(notes, unwanted);
  return notes;
}

NoteIndices without_graces(const Piece& piece) {
  NoteIndices all(piece.notes.size());
  std::iota(all.begin(), all.end(), 0);
  return preferring(piece, std::move(all), [](const Note& note) { return !note.grace; });
}

/// Whether each note is as good as over when the next one starts.
bool is_line(const Piece& piece, std::span<const std::uint32_t> notes) {
  return std::ranges::adjacent_find(notes, [&](std::uint32_t a, std::uint32_t b) {
           return piece.notes[b].onset_s <= piece.notes[a].onset_s + piece.notes[a].duration_s / 2;
         }) == notes.end();
}

/// The highest note of each chord (the lowest, for a `direction` of -1), unless it is hidden by one that is held.
NoteIndices edge_of(std::span<const TidyNote> notes, int direction, bool hide = true) {
  NoteIndices line;
  const TidyNote* held = nullptr;
  for (std::size_t begin = 0, end = 0; begin < notes.size(); begin = end) {
    while (end < notes.size() && notes[end].onset_s == notes[begin].onset_s) ++end;
    const TidyNote& note = notes[direction > 0 ? begin : end - 1];
    if (hide && held != nullptr && held->end_s > note.onset_s && direction * (held->pitch - note.pitch) > 0) continue;
    line.push_back(static_cast<std::uint32_t>(note.index));
    held = &note;
  }
  return line;
}

NoteIndices melody_of(std::span<const TidyNote> notes) {
  NoteIndices line;
  for (const std::size_t i : likeliest_line(notes, melody_odds(notes)))
    line.push_back(static_cast<std::uint32_t>(notes[i].index));
  return line;
}

/// The top of each voice that the notes state. Empty if they are all in one.
std::vector<NoteIndices> stated_voices(const Piece& piece, std::span<const TidyNote> notes) {
  std::map<int, std::vector<TidyNote>> voices;
  for (const TidyNote& note : notes) voices[piece.notes[note.index].voice].push_back(note);
  std::vector<NoteIndices> lines;
  if (voices.size() < 2) return lines;
  for (const auto& [number, voice] : voices) lines.push_back(edge_of(voice, 1, false));
  return lines;
}

std::vector<NoteIndices> voices_in(const Piece& piece, std::span<const TidyNote> notes, VoiceOptions options) {
  std::vector<NoteIndices> lines;
  // A recording may have been given bars, but its voices say only what is melody.
  if (piece.timing == corpora::Timing::notated && !piece.recording) lines = stated_voices(piece, notes);
  if (!lines.empty()) return lines;
  // Misheard notes must not open voices of their own, into which the true ones would stray.
  if (piece.recording) options.most_voices = polyphony_of(piece.notes);
  const std::vector<std::uint16_t> voices = voices_of(notes, options);
  std::vector<std::vector<TidyNote>> members(std::ranges::max(voices));
  for (std::size_t i = 0; i < notes.size(); ++i) members[voices[i] - 1U].push_back(notes[i]);
  for (const std::vector<TidyNote>& voice : members) lines.push_back(edge_of(voice, 1, false));
  return lines;
}

/// In a recording the ear has marked the melody as voice 1; elsewhere it is found from the notes.
NoteIndices tune_of(const Piece& piece, std::span<const TidyNote> notes) {
  std::vector<NoteIndices> heard = piece.recording ? stated_voices(piece, notes) : std::vector<NoteIndices>();
  return heard.empty() ? melody_of(notes) : std::move(heard[0]);
}

/// Gathers lines, but none that only repeats earlier ones.
class LineList {
 public:
  void add(NoteIndices notes, std::string name, bool drums = false) {
    for (const store::Line& known : lines_) {
      std::size_t fresh = 0;
      auto at = known.notes.begin();
      for (std::size_t i = 0; i < notes.size(); ++i) {
        const auto next = std::find_if(at, known.notes.end(), [&](std::uint32_t note) { return note >= notes[i]; });
        const bool shared = next != known.notes.end() && *next == notes[i] && (i == 0 || next == at + 1);
        fresh += shared ? 0 : 1;
        at = next;
      }
      if (static_cast<double>(fresh) <= least_new_share * static_cast<double>(notes.size())) return;
    }
    lines_.push_back({std::move(name), drums, std::move(notes)});
  }

  void move_to(std::vector<store::Line>& lines) { std::ranges::move(lines_, std::back_inserter(lines)); }

 private:
  std::vector<store::Line> lines_;
};

std::string joined(const std::string& name, const std::string& detail) {
  return name.empty() ? detail : name + ", " + detail;
}

}  // namespace

NoteIndices main_notes(const Piece& piece) {
  return preferring(piece, without_graces(piece),
                    [&](const Note& note) { return !piece.parts.at(note.part).percussion; });
}

std::vector<TidyNote> tidied_notes(const Piece& piece, std::span<const std::uint32_t> notes) {
  std::vector<Note> chosen;
  chosen.reserve(notes.size());
  for (const std::uint32_t index : notes) {
    const Note& note = piece.notes[index];
    chosen.push_back(
        {.onset_s = note.onset_s, .duration_s = note.duration_s, .pitch = note.pitch, .velocity = note.velocity});
  }
  std::vector<TidyNote> tidy = tidied(chosen, piece.pedals);
  for (TidyNote& note : tidy) note.index = notes[note.index];
  return tidy;
}

std::vector<store::Line> searchable_lines(const Piece& piece) {
  Staves staves = staves_of(piece, without_graces(piece));
  const auto pitched =
      std::ranges::count_if(staves, [&](const auto& staff) { return !piece.parts.at(staff.first.first).percussion; });
  std::vector<store::Line> lines;
  for (auto& [staff, notes] : staves) {
    const corpora::Part& part = piece.parts.at(static_cast<std::size_t>(staff.first));
    const std::string name = staff.second > 1 ? joined(part.name, fmt::format("staff {}", staff.second)) : part.name;
    if (is_line(piece, notes)) {
      lines.push_back({name, part.percussion, std::move(notes)});
      continue;
    }
    const std::vector<TidyNote> tidy = tidied_notes(piece, notes);
    LineList list;
    if (pitched == 1 && !part.percussion) list.add(tune_of(piece, tidy), joined(name, "melody"));
    list.add(edge_of(tidy, 1, !part.percussion), name, part.percussion);
    if (!part.percussion) {
      const auto fewest =
          std::max(shortest_voice, static_cast<std::size_t>(least_voice_share * static_cast<double>(notes.size())));
      for (int number = 0; NoteIndices & voice : voices_in(piece, tidy, {.beam = indexing_beam})) {
        if (++number; voice.size() >= fewest) list.add(std::move(voice), joined(name, fmt::format("voice {}", number)));
      }
    }
    list.move_to(lines);
  }
  return lines;
}

NoteIndices leading_line(const Piece& piece) {
  Staves staves = staves_of(piece, main_notes(piece));
  if (staves.empty()) return {};
  NoteIndices& first = staves.begin()->second;
  if (is_line(piece, first)) return std::move(first);
  const std::vector<TidyNote> tidy = tidied_notes(piece, first);
  return staves.size() == 1 ? tune_of(piece, tidy) : edge_of(tidy, 1);
}

std::vector<NoteIndices> voice_lines(const Piece& piece) {
  std::vector<NoteIndices> lines;
  for (auto& [staff, notes] : staves_of(piece, main_notes(piece))) {
    if (is_line(piece, notes)) {
      lines.push_back(std::move(notes));
    } else {
      std::ranges::move(voices_in(piece, tidied_notes(piece, notes), {}), std::back_inserter(lines));
    }
  }
  return lines;
}

std::vector<NoteIndices> outer_lines(const Piece& piece) {
  const std::vector<TidyNote> tidy = tidied_notes(piece, main_notes(piece));
  return {tune_of(piece, tidy), edge_of(tidy, 1), edge_of(tidy, -1)};
}

}  // namespace musicblast::indexer
