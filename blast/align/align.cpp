#include "blast/align/align.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <tuple>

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

/// From the alignment's first cell to its last, and near the diagonals of both.
Window window_along(const Query& query, MelodyView melody, const Alignment& alignment) {
  const std::ptrdiff_t leeway = 24 + alignment.events() / 64;
  const std::ptrdiff_t first_diagonal = std::ptrdiff_t{alignment.first_note} - alignment.first_event;
  const std::ptrdiff_t last_diagonal = std::ptrdiff_t{alignment.last_note} - alignment.last_event;
  Window window(query, melody);
  window.first = alignment.first_note;
  window.end = alignment.last_note + 1;
  window.first_event = alignment.first_event;
  window.end_event = alignment.last_event + 1;
  window.pinned = true;
  window.key = alignment.key;
  window.band = {std::min(first_diagonal, last_diagonal) - leeway, std::max(first_diagonal, last_diagonal) + leeway};
  return window;
}

}  // namespace

std::vector<Alignment> align(const Profile& profile, std::span<const Window> windows) {
  // Windows of a like shape share a vector. A band shares its rows with no other, so it is filled alone.
  std::vector<std::size_t> order(windows.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t k) {
    return std::tuple(windows[k].band.has_value(), windows[k].first_event > 0, windows[k].size());
  });
  const auto unbanded = static_cast<std::size_t>(
      std::ranges::count(windows, false, [](const Window& window) { return window.band.has_value(); }));

  constexpr std::size_t task_windows = 32;
  std::vector<Alignment> results(windows.size());
  parallel_chunks(unbanded, task_windows, [&](std::size_t begin, std::size_t end) {
    std::vector<Window> batch;
    for (std::size_t k = begin; k < end; ++k) batch.push_back(windows[order[k]]);
    std::array<Alignment, task_windows> found;
    MUSICBLAST_DISPATCH(align_windows)(profile, batch, found.data());
    for (std::size_t k = begin; k < end; ++k) results[order[k]] = found[k - begin];
  });
  parallel_chunks(windows.size() - unbanded, task_windows, [&](std::size_t begin, std::size_t end) {
    for (const std::size_t k : std::span(order).subspan(unbanded + begin, end - begin))
      results[k] = align_scalar(profile, windows[k]);
  });
  return results;
}

std::vector<Alignment> align(const Profile& profile, std::span<const MelodyView> melodies) {
  return align(profile, windows_of(profile.query, melodies));
}

Alignment align_scalar(const Profile& profile, const Window& window) { return sweep_scalar(profile, window, nullptr); }

std::vector<Link> trace(const Profile& profile, MelodyView melody, const Alignment& alignment) {
  constexpr std::size_t most_cells = std::size_t{1} << 25;
  const Window window = window_along(profile.query, melody, alignment);
  std::vector<std::size_t> column_starts = {0};
  for (std::size_t note = window.first; note < window.end; ++note) {
    const auto [top, bottom] = window.events_at(note);
    column_starts.push_back(column_starts.back() + (bottom - top));
  }
  if (column_starts.back() > most_cells) return {};
  std::vector<std::uint8_t> moves;
  moves.reserve(column_starts.back());
  sweep_scalar(profile, window, &moves);

  std::vector<Link> links;
  std::uint32_t event = alignment.last_event + 1;
  std::uint32_t note = alignment.last_note + 1;
  while (event > alignment.first_event && note > alignment.first_note) {
    const auto [top, bottom] = window.events_at(note - 1);
    if (event <= top || event > bottom) break;
    const std::uint8_t move = moves[column_starts[note - 1 - window.first] + (event - 1 - top)];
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
