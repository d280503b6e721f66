#include "corpora/midi/writer.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <tuple>

#include "corpora/layout/strands.hpp"

namespace musicblast::corpora {
namespace {

using Tick = std::int64_t;

constexpr int quarter_ticks = 32 * 9 * 5 * 7;
constexpr int grace_ticks = quarter_ticks / 16;
constexpr Tick longest_delta = 0x0FFFFFFF;

Tick tick_of(Quarters position) { return std::llround(position.value() * quarter_ticks); }

std::string bytes(std::initializer_list<std::int64_t> values) { return {values.begin(), values.end()}; }

std::string quantity(std::int64_t value) {
  std::string text = bytes({value & 0x7F});
  while ((value >>= 7) > 0) text.insert(0, bytes({0x80 | (value & 0x7F)}));
  return text;
}

std::string meta(int type, const std::string& data) { return bytes({0xFF, type}) + quantity(std::ssize(data)) + data; }

class TrackWriter {
 public:
  /// Among events at one tick, those of a lower `rank` come first.
  void add(Tick tick, std::string event, int rank = 0) { events_.emplace_back(tick, rank, std::move(event)); }

  std::string chunk() {
    std::ranges::stable_sort(events_, {},
                             [](const auto& event) { return std::pair(std::get<0>(event), std::get<1>(event)); });
    std::string data;
    Tick now = 0;
    for (const auto& [tick, rank, event] : events_) {
      for (; tick - now > longest_delta; now += longest_delta) data += quantity(longest_delta) + meta(0x01, "");
      data += quantity(tick - now) + event;
      now = tick;
    }
    data += '\0' + meta(0x2F, "");
    const std::int64_t size = std::ssize(data);
    return "MTrk" + bytes({size >> 24, size >> 16, size >> 8, size}) + data;
  }

 private:
  std::vector<std::tuple<Tick, int, std::string>> events_;
};

TrackWriter conductor(const Piece& piece) {
  TrackWriter track;
  if (!piece.title.empty()) track.add(0, meta(0x03, piece.title));
  std::optional<Metre> current;
  for (const Bar& bar : piece.bars) {
    Metre metre = bar.metre;
    if (bar.length != metre.bar_length() && &bar != &piece.bars.back()) {
      metre.unit = static_cast<int>(
          std::min<std::int64_t>(std::max<std::int64_t>(metre.unit, (bar.length / 4).denominator()), 64));
      metre.count = static_cast<int>(std::ceil(bar.length.value() * metre.unit / 4));
    }
    if (current == metre || metre.count > 255) continue;
    current = metre;
    track.add(tick_of(bar.position),
              meta(0x58, bytes({metre.count, std::countr_zero(static_cast<unsigned>(metre.unit)), 24, 8})));
  }
  for (const Key& key : piece.keys) track.add(tick_of(key.position), meta(0x59, bytes({key.fifths, key.minor})));
  for (const Tempo& tempo : piece.tempi) {
    const std::int64_t us = std::clamp<std::int64_t>(std::llround(60e6 / tempo.quarters_per_minute), 1, 0xFFFFFF);
    track.add(tick_of(tempo.position), meta(0x51, bytes({us >> 16, us >> 8, us})));
  }
  return track;
}

int channel_of(const Piece& piece, std::size_t part) {
  const int melodic = static_cast<int>(part % 15);
  return piece.parts[part].percussion ? 9 : melodic + (melodic >= 9);
}

}  // namespace

std::string write_midi(const Piece& piece) {
  const Piece whole = barred(piece);
  std::map<std::pair<int, int>, TrackWriter> staves;
  for (const Strand& strand : strands_of(whole)) {
    const int channel = channel_of(whole, strand.part);
    const auto [place, fresh] = staves.try_emplace({strand.part, strand.staff});
    TrackWriter& track = place->second;
    if (fresh) {
      const Part& part = whole.parts[strand.part];
      if (!part.name.empty()) track.add(0, meta(0x03, part.name));
      track.add(0, bytes({0xC0 | channel, part.program & 0x7F}));
    }
    const auto sound = [&](std::uint32_t index, Tick from, Tick to) {
      const Note& note = whole.notes[index];
      track.add(from, bytes({0x90 | channel, note.pitch, std::clamp<int>(note.velocity, 1, 127)}), 2);
      track.add(std::max(to, from + 1), bytes({0x80 | channel, note.pitch, 0}), 1);
    };
    for (const Stroke& stroke : strand.strokes) {
      Tick tick = std::max<Tick>(tick_of(stroke.position) - grace_ticks * std::ssize(stroke.graces), 0);
      for (const std::uint32_t grace : stroke.graces) {
        sound(grace, tick, tick + grace_ticks);
        tick += grace_ticks;
      }
      for (const std::uint32_t note : stroke.notes)
        sound(note, tick_of(stroke.position), tick_of(stroke.position + stroke.length));
    }
  }
  const std::int64_t tracks = std::ssize(staves) + 1;
  std::string file = "MThd" + bytes({0, 0, 0, 6, 0, 1, tracks >> 8, tracks, quarter_ticks >> 8, quarter_ticks}) +
                     conductor(whole).chunk();
  for (auto& [staff, track] : staves) file += track.chunk();
  return file;
}

}  // namespace musicblast::corpora
