#include "blast/align/panel.hpp"

#include <algorithm>
#include <cstring>

namespace musicblast::blast {
namespace {

constexpr std::uint32_t longest_stretch = 384;
constexpr std::uint32_t stretch_overlap = 64;
constexpr std::size_t count_bytes = sizeof(std::uint64_t);
static_assert(sizeof(Lane) == 12 && alignof(PanelColumn) == 1);

struct Stretch {
  std::uint32_t melody = 0;
  std::uint32_t first = 0;
  std::uint32_t notes = 0;
};

/// The shortest first, after empty ones that fill up the first batch.
std::vector<Stretch> stretches_of(const MelodySet& melody_set) {
  std::vector<Stretch> stretches;
  for (std::uint32_t melody = 0; melody < melody_set.size(); ++melody) {
    const std::uint32_t notes = melody_set.entry(melody).size;
    for (std::uint32_t first = 0; first == 0 || first + stretch_overlap < notes;
         first += longest_stretch - stretch_overlap)
      stretches.push_back({melody, first, std::min(longest_stretch, notes - first)});
  }
  stretches.resize((stretches.size() + batch_lanes - 1) / batch_lanes * batch_lanes);
  std::ranges::stable_sort(stretches, {}, &Stretch::notes);
  return stretches;
}

}  // namespace

std::string make_panel(const MelodySet& melody_set, std::span<const std::uint32_t> numbers) {
  const std::vector<Stretch> stretches = stretches_of(melody_set);
  const std::uint64_t batches = stretches.size() / batch_lanes;
  std::size_t columns = 0;
  for (std::size_t batch = 1; batch <= batches; ++batch) columns += stretches[batch * batch_lanes - 1].notes;
  std::string bytes(count_bytes + stretches.size() * sizeof(Lane) + columns * sizeof(PanelColumn),
                    static_cast<char>(no_pitch));
  std::memcpy(bytes.data(), &batches, count_bytes);
  auto* column = reinterpret_cast<PanelColumn*>(bytes.data() + count_bytes + stretches.size() * sizeof(Lane));
  for (std::size_t k = 0; k < stretches.size(); ++k) {
    const auto [melody, first, notes] = stretches[k];
    Lane lane;
    if (notes > 0) {
      const MelodySet::Entry& entry = melody_set.entry(melody);
      lane = {numbers.empty() ? melody : numbers[melody],
              static_cast<std::uint32_t>(entry.hash >> 32),
              static_cast<std::uint16_t>(notes),
              entry.origin.drums,
              first == 0,
              first + notes == entry.size};
      for (PanelColumn* at = column; const Tone tone : melody_set[melody].subspan(first, notes)) {
        at->pitches[k % batch_lanes] = static_cast<std::uint8_t>(tone.pitch());
        at++->spans[k % batch_lanes] = tone.span;
      }
    }
    std::memcpy(bytes.data() + count_bytes + k * sizeof lane, &lane, sizeof lane);
    if ((k + 1) % batch_lanes == 0) column += notes;
  }
  return bytes;
}

Panel::Panel(std::string_view bytes) : bytes_(bytes) {
  std::uint64_t batches = 0;
  if (bytes.size() < count_bytes) return;
  std::memcpy(&batches, bytes.data(), count_bytes);
  if (batches > (bytes.size() - count_bytes) / (batch_lanes * sizeof(Lane))) return;
  const std::string_view rest = bytes.substr(count_bytes + batches * batch_lanes * sizeof(Lane));
  columns_ = reinterpret_cast<const PanelColumn*>(rest.data());
  for (std::size_t batch = 0; batch < batches; ++batch)
    starts_.push_back(starts_.back() + lane(batch, batch_lanes - 1).notes);
  if (starts_.back() * sizeof(PanelColumn) != rest.size()) starts_.resize(1);
}

Lane Panel::lane(std::size_t batch, std::size_t lane) const {
  Lane read;
  std::memcpy(&read, bytes_.data() + count_bytes + (batch * batch_lanes + lane) * sizeof read, sizeof read);
  return read;
}

}  // namespace musicblast::blast
