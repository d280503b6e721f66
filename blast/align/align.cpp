#include "blast/align/align.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "blast/align/window.hpp"
#include "blast/cpu.hpp"
#include "blast/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "blast/align/align.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "blast/align/align-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace musicblast::blast::HWY_NAMESPACE {

void align_windows(const Profile& profile, std::span<const Window> windows, Alignment* results) {
  for (std::size_t at = 0; at < windows.size(); at += Lanes::count) {
    const auto batch = windows.subspan(at, std::min(Lanes::count, windows.size() - at));
    if (profile.tables.empty()) {
      Sweep<Lanes, false>(profile).run(batch, results + at, nullptr);
    } else {
      Sweep<Lanes, true>(profile).run(batch, results + at, nullptr);
    }
  }
}

}  // namespace musicblast::blast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace musicblast::blast {
namespace {

Alignment sweep_scalar(const Profile& profile, const Window& window, std::vector<std::uint8_t>* moves) {
  using HWY_NAMESPACE::Scalar;
  using HWY_NAMESPACE::Sweep;
  Alignment result;
  if (profile.tables.empty()) {
    Sweep<Scalar, false>(profile).run({&window, 1}, &result, moves);
  } else {
    Sweep<Scalar, true>(profile).run({&window, 1}, &result, moves);
  }
  return result;
}

}  // namespace

std::vector<Alignment> align(const Profile& profile, std::span<const MelodyView> melodies) {
  // Melodies of a like length share a vector.
  std::vector<std::pair<std::size_t, std::size_t>> order;
  for (std::size_t k = 0; k < melodies.size(); ++k) order.emplace_back(melodies[k].size(), k);
  std::sort(order.begin(), order.end());

  constexpr std::size_t task_melodies = 64;
  std::vector<Alignment> results(melodies.size());
  parallel_chunks(order.size(), task_melodies, [&](std::size_t begin, std::size_t end) {
    std::vector<Window> windows;
    for (std::size_t k = begin; k < end; ++k) windows.emplace_back(profile.query, melodies[order[k].second]);
    std::array<Alignment, task_melodies> found;
    MUSICBLAST_DISPATCH(align_windows)(profile, windows, found.data());
    for (std::size_t k = begin; k < end; ++k) results[order[k].second] = found[k - begin];
  });
  return results;
}

Alignment align_scalar(const Profile& profile, MelodyView melody) {
  return sweep_scalar(profile, Window(profile.query, melody), nullptr);
}

Alignment align_within(const Profile& profile, MelodyView melody, std::size_t first, std::size_t end) {
  Window window(profile.query, melody);
  window.first = first;
  window.end = std::max(first, std::min(window.end, end));
  return sweep_scalar(profile, window, nullptr);
}

std::vector<Link> trace(const Profile& profile, MelodyView melody, const Alignment& alignment) {
  constexpr std::size_t most_cells = std::size_t{1} << 24;
  Window window(profile.query, melody);
  window.first = alignment.first_note;
  window.end = alignment.last_note + 1;
  window.only_start_event = static_cast<int>(alignment.first_event);
  if (window.size() * profile.rows.size() > most_cells) return {};
  std::vector<std::uint8_t> moves;
  sweep_scalar(profile, window, &moves);

  std::vector<Link> links;
  std::uint32_t event = alignment.last_event + 1;
  std::uint32_t note = alignment.last_note + 1;
  while (event > alignment.first_event && note > alignment.first_note) {
    const std::uint8_t move = moves[(note - 1 - window.first) * profile.rows.size() + event - 1];
    const auto events = static_cast<std::uint8_t>(std::min<std::uint32_t>(move >> 2, event - alignment.first_event));
    const auto notes = static_cast<std::uint8_t>(std::min<std::uint32_t>(move & 3, note - alignment.first_note));
    if (events == 2 && notes == 2) {
      links.push_back({--event, --note, 1, 1});
      links.push_back({--event, --note, 1, 1});
    } else {
      links.push_back({event -= events, note -= notes, events, notes});
    }
  }
  std::reverse(links.begin(), links.end());
  return links;
}

}  // namespace musicblast::blast
#endif
