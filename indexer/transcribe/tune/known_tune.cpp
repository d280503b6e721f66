#include "indexer/transcribe/tune/known_tune.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "blast/align/align.hpp"
#include "blast/align/scan_filter.hpp"
#include "blast/quantile.hpp"

namespace musicblast::indexer {
namespace {

constexpr std::size_t query_notes = 64;    // the heard notes are aligned in windows of so many
constexpr std::size_t scanned_notes = 32;  // a byte saturates on more
constexpr std::size_t aligned_tunes = 32;
constexpr std::size_t tried_tunes = 3;
constexpr std::size_t fewest_links = 6;
constexpr std::size_t drift_reach = 4;  // linked notes either way, whose median is the singer's key

blast::Profile profile_of(std::span<const corpora::Note> heard) {
  blast::Query query{.kind = blast::QueryKind::hum};
  for (const corpora::Note& note : heard)
    query.events.push_back(
        {heard_pitch(note), static_cast<float>(note.onset_s - heard[0].onset_s), static_cast<float>(note.duration_s)});
  return {std::move(query), blast::fitted_scores(blast::QueryKind::hum)};
}

/// The piece's top line on its grid. Nothing if tunes do not have its metre.
std::optional<KnownTune> tune_of(corpora::Pattern pattern) {
  const corpora::Metre written = pattern.bars[pattern.bars.size() / 2].metre;
  const std::optional<TuneGrid> grid = TuneGrid::of(written);
  if (!grid) return std::nullopt;
  KnownTune tune{std::move(pattern), written, *grid};
  const Pulses bar = bar_pulses(grid->metre);
  const Pulses upbeat = grid->pulses(tune.pattern.bars[0].length) % bar;
  std::vector<Pulses> places;
  Pulses bar_at = (bar - upbeat) % bar;
  for (const corpora::PatternBar& each : tune.pattern.bars) {
    // A bar that a repeat sign or a wrong ending has cut short must not shift all later ones.
    if (each.length == written.bar_length()) bar_at = (bar_at + bar - 1) / bar * bar;
    for (const auto& [offset, pitches] : each.onsets) {
      places.push_back(bar_at + grid->pulses(offset));
      tune.notes.push_back({places.back() % bar, 0, pitches.back()});
    }
    bar_at += grid->pulses(each.length);
  }
  places.push_back(places[0] + ((places.back() - places[0]) / bar + 1) * bar);
  for (std::size_t k = 0; k < tune.notes.size(); ++k) tune.notes[k].ioi = std::max(places[k + 1] - places[k], 1);
  return tune;
}

void link(KnownTune& tune, std::span<const corpora::Note> heard, blast::MelodyView melody) {
  tune.links.assign(heard.size(), -1);
  for (std::size_t first = 0; first + blast::Query::least_events <= heard.size(); first += query_notes) {
    const blast::Profile profile = profile_of(heard.subspan(first, std::min(query_notes, heard.size() - first)));
    for (const blast::Link& link : trace(profile, melody, align(profile, std::array{melody})[0])) {
      if (link.events == 1 && link.notes == 1)
        tune.links[first + link.event] = static_cast<int>(link.note % tune.notes.size());
    }
  }
}

/// Takes the key, its drift and the tempo from the links. False if they are too few.
bool adapt(KnownTune& tune, std::span<const corpora::Note> heard) {
  std::vector<float> keys;
  std::vector<float> pulses_s;
  std::vector<std::size_t> keys_before;
  for (std::size_t i = 0; i < heard.size(); ++i) {
    keys_before.push_back(keys.size());
    if (tune.links[i] < 0) continue;
    const KnownTune::Note& note = tune.notes[tune.links[i]];
    keys.push_back(heard_pitch(heard[i]) - static_cast<float>(note.pitch));
    if (i + 1 < heard.size())
      pulses_s.push_back(static_cast<float>((heard[i + 1].onset_s - heard[i].onset_s) / note.ioi));
  }
  if (pulses_s.size() < fewest_links) return false;
  tune.pulse_s = blast::median(pulses_s);
  tune.transposition = static_cast<int>(std::lround(blast::median(keys)));
  std::uint16_t scale = 0;
  for (KnownTune::Note& note : tune.notes) scale |= 1 << ((note.pitch += tune.transposition) + 132) % 12;
  for (std::size_t i = 0; i < heard.size(); ++i) {
    const std::size_t first = keys_before[i] - std::min(keys_before[i], drift_reach);
    const float key = blast::median(
        std::vector(keys.data() + first, keys.data() + std::min(keys.size(), keys_before[i] + drift_reach + 1)));
    // A leap of the aligner to another key is no drift.
    const float drift = std::clamp(key - static_cast<float>(tune.transposition), -1.5F, 1.5F);
    tune.tuned.push_back({heard_pitch(heard[i]) - drift, scale});
  }
  return true;
}

}  // namespace

std::vector<KnownTune> find_known_tunes(std::span<const corpora::Note> heard, const Repertoire& repertoire) {
  const blast::PreparedSet& top_lines = repertoire.top_lines();
  if (top_lines.melody_set().size() == 0 || heard.size() <= fewest_links) return {};
  const std::span opening = heard.first(std::min(heard.size(), query_notes));
  const std::size_t scanned = std::min(opening.size(), scanned_notes);
  const blast::Scorer middle(profile_of(opening.subspan((opening.size() - scanned) / 2, scanned)).query);
  const std::vector<std::uint32_t> chosen = best_by_scan(middle, top_lines, {0, aligned_tunes}).chosen;
  std::vector<blast::MelodyView> melodies(chosen.size());
  std::ranges::transform(chosen, melodies.begin(), [&](std::uint32_t k) { return top_lines.melody_set()[k]; });
  const std::vector<blast::Alignment> alignments = align(profile_of(opening), melodies);
  std::vector<std::size_t> order(chosen.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t k) { return alignments[k].score; });

  std::vector<KnownTune> tunes;
  for (const std::size_t k : std::span(order).first(std::min(order.size(), tried_tunes))) {
    std::optional<corpora::Pattern> pattern = repertoire.pattern(top_lines.melody_set().entry(chosen[k]).origin.piece);
    std::optional<KnownTune> tune = pattern ? tune_of(std::move(*pattern)) : std::nullopt;
    if (!tune) continue;
    link(*tune, heard, melodies[k]);
    if (adapt(*tune, heard)) tunes.push_back(std::move(*tune));
  }
  return tunes;
}

}  // namespace musicblast::indexer
