#include "indexer/transcribe/notation/expression.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "corpora/layout/strands.hpp"
#include "indexer/segment/level_changes.hpp"
#include "indexer/transcribe/rhythm/chords.hpp"
#include "indexer/transcribe/rhythm/clicktrack.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Note;
using corpora::Piece;

constexpr std::size_t dynamic_reach = 14;  // chords
constexpr double least_dynamic_step = 11;  // of MIDI velocity
constexpr double staccato_share = 0.4;     // of the written length that is held
constexpr double shortest_staccato_s = 0.2;
constexpr double longest_staccato_s = 0.9;
constexpr double least_break_s = 0.03;
constexpr std::size_t fewest_slurred = 3;
constexpr std::size_t most_slurred = 16;

const char* mark_of(double velocity) {
  constexpr std::array marks{"pp", "p", "mp", "mf", "f", "ff"};
  return marks[std::clamp<long>(std::lround((velocity - 38) / 11.5), 0, marks.size() - 1)];
}

enum class Touch : std::uint8_t { plain, detached, joined };

}  // namespace

void mark_dynamics(Piece& piece) {
  const auto [softest, loudest] = std::ranges::minmax_element(piece.notes, {}, &Note::velocity);
  if (piece.recording || loudest->velocity - softest->velocity < least_dynamic_step) return;
  const std::vector<Chord> chords = chords_of(piece.notes);
  std::vector<double> levels;
  levels.reserve(chords.size());
  for (const Chord& chord : chords) {
    levels.push_back(
        std::ranges::max_element(std::span(piece.notes).subspan(chord.first, chord.size()), {}, &Note::velocity)
            ->velocity);
  }
  const std::vector<double> steps = level_steps(levels, dynamic_reach);
  std::vector<std::size_t> starts{0};
  for (std::size_t i = dynamic_reach; i + dynamic_reach < steps.size(); ++i) {
    const auto around = std::span(steps).subspan(i - dynamic_reach, 2 * dynamic_reach);
    const bool peak = &*std::ranges::max_element(around, {}, [](double step) { return std::abs(step); }) == &steps[i];
    if (peak && std::abs(steps[i]) >= least_dynamic_step) starts.push_back(i);
  }
  starts.push_back(chords.size());
  const Series level(levels.size(), [&](std::size_t i) { return levels[i]; });
  for (std::size_t i = 0; i + 1 < starts.size(); ++i) {
    const int reach = static_cast<int>(std::min(starts[i + 1] - starts[i], 3 * dynamic_reach)) - 1;
    const corpora::Dynamic dynamic{piece.notes[chords[starts[i]].first].position,
                                   mark_of(level.mean(starts[i], 0, reach))};
    if (i == 0 || (dynamic.mark != piece.dynamics.back().mark && dynamic.position > piece.dynamics.back().position))
      piece.dynamics.push_back(dynamic);
  }
}

void mark_articulation(Piece& piece) {
  if (piece.recording) return;  // the ends of heard notes are too rough
  const Clicktrack track(piece);
  const PedalEdges pedal(piece.pedals);
  for (const corpora::Strand& strand : strands_of(piece)) {
    if (piece.parts[strand.part].percussion) continue;
    std::vector<corpora::Stroke> strokes = strand.strokes;
    std::erase_if(strokes, [](const corpora::Stroke& stroke) { return stroke.notes.empty(); });
    const auto top = [&](std::size_t i) -> Note& { return piece.notes[strokes[i].notes.back()]; };
    const auto touch = [&](std::size_t i) {
      const corpora::Quarters end = strokes[i].position + strokes[i].length;
      const double written_s = track.seconds_at(end.value()) - track.seconds_at(strokes[i].position.value());
      if (written_s > shortest_staccato_s && written_s < longest_staccato_s && strokes[i].length <= 1 &&
          top(i).duration_s < staccato_share * written_s) {
        return pedal.held(top(i).end_s()) ? Touch::plain : Touch::detached;
      }
      // A sequencer ends each note exactly at the next, which says nothing.
      const bool joined =
          i + 1 < strokes.size() && strokes[i + 1].position == end && top(i).end_s() > top(i + 1).onset_s + 0.003;
      return joined ? Touch::joined : Touch::plain;
    };
    for (std::size_t first = 0, end = 0; first < strokes.size(); first = end) {
      const Touch kind = touch(first);
      while (++end < strokes.size() && touch(end) == kind) {
      }
      for (std::size_t i = first; i < end && kind == Touch::detached && end - first > 1; ++i) top(i).staccato = true;
      // Legato is a pianist's usual touch. It shows a slur only where the sound breaks before it and after it.
      const auto breaks_after = [&](std::size_t i) {
        return i + 1 >= strokes.size() ||
               (top(i + 1).onset_s - top(i).end_s() > least_break_s && !pedal.held(top(i).end_s()));
      };
      if (kind == Touch::joined && end - first >= fewest_slurred && end - first < most_slurred &&
          top(first).voice % 4 == 1 && (first == 0 || breaks_after(first - 1)) && breaks_after(end)) {
        top(first).slur_start = top(end).slur_end = true;
      }
    }
  }
}

}  // namespace musicblast::indexer
