#include "indexer/transcribe/tune/read_tune.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "blast/quantile.hpp"
#include "indexer/hear/recording.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Metre;

constexpr std::size_t trial_notes = 96;  // all readings are tried on so many, and the best on the rest
constexpr std::size_t trial_beam = 36;
constexpr std::size_t final_beam = 108;
constexpr std::size_t finalists = 4;
constexpr float shortest_bar_s = 0.6F;
constexpr float longest_bar_s = 5;
constexpr float least_odd_metre_share = 0.02F;  // of the libraries, for five or seven beats to be tried
constexpr float dance_note_s = 0.15F;
constexpr float slowest_dance_note_s = 0.36F;
constexpr std::array<float, tune_metres.size()> usual_bar_lengths = {1, 0.9F, 0.85F, 1.2F, 1.25F, 1.75F};

struct ScoredTrial {
  TuneTrial trial;
  double prior = 0;
  TuneReading reading;
};

std::array<float, tune_metres.size()> metre_shares(const Repertoire& repertoire) {
  std::array<float, tune_metres.size()> shares = {4, 2, 2, 1};
  for (const auto& [index, weight] : repertoire.voters()) {
    for (std::size_t metre = 0; metre < shares.size(); ++metre) shares[metre] += weight * index->metre_weights[metre];
  }
  const float total = std::reduce(shares.begin(), shares.end());
  for (float& share : shares) share /= total;
  return shares;
}

Grammar grammar_for(std::size_t metre, const RhythmOptions& options) {
  const BarShape shape = BarShape::of(tune_metres[metre]);
  const Ticks pulse = shape.ticks() / bar_pulses(metre);
  Pulses shortest = 3;
  if (options.shortest)
    shortest = std::max(shortest, TuneGrid::of(options.metre.value_or(tune_metres[metre]))->pulses(*options.shortest));
  const bool triplets = std::ranges::count(options.tuplets, 3) > 0 && !shape.compound;
  return {shape, {shortest * pulse, triplets ? std::vector{3} : std::vector<int>()}};
}

/// The typical note may be anything from a sixteenth to a half note.
std::vector<float> pulses_to_try(const Take& take, std::size_t metre, const RhythmOptions& options) {
  if (options.beats_per_minute) {
    const Metre written = options.metre.value_or(tune_metres[metre]);
    return {static_cast<float>(60 / *options.beats_per_minute / TuneGrid::of(written)->pulses(written.beat_length()))};
  }
  std::vector<float> pulses_s;
  for (const float pulses : {3.0F, 6.0F, 9.0F, 12.0F, 18.0F, 24.0F}) {
    const float bar_s = take.typical_s / pulses * static_cast<float>(bar_pulses(metre));
    if (bar_s >= shortest_bar_s && bar_s <= longest_bar_s) pulses_s.push_back(take.typical_s / pulses);
  }
  if (pulses_s.empty()) pulses_s.push_back(take.typical_s / (take.typical_s > 1 ? 24 : 3));
  return pulses_s;
}

float median_pulse_s(std::span<const TuneNote> notes) {
  std::vector<float> pulses_s(notes.size());
  std::ranges::transform(notes, pulses_s.begin(), &TuneNote::pulse_s);
  return blast::median(pulses_s);
}

float opening_pulse_s(const TuneReading& reading) {
  constexpr std::size_t opening_notes = 32;
  return median_pulse_s(std::span(reading.notes).first(std::min(reading.notes.size(), opening_notes)));
}

float bar_length_s(const TuneReading& reading) {
  return median_pulse_s(reading.notes) * static_cast<float>(bar_pulses(reading.notes[0].context.metre));
}

/// The decoder's score, less a cost for bars that are longer or shorter than people count them.
double merit_of(const ScoredTrial& scored, const Take& take) {
  const float usual_s =
      take.weights.bar_s * usual_bar_lengths[scored.trial.metre] * std::sqrt(take.typical_s / dance_note_s);
  const float astray = std::log(bar_length_s(scored.reading) / usual_s);
  const double notes = static_cast<double>(std::min(take.notes.size(), trial_notes));
  return scored.reading.score + scored.prior -
         (scored.trial.tempo_given ? 0 : take.weights.bar_pull * astray * astray * notes / 10);
}

/// A quick bar of four beats is counted in two: as a reel if it runs in eighths, and else as a polka or a song.
Metre written_metre(const TuneReading& reading) {
  constexpr float quick_bar_s = 1.55F;
  const std::size_t metre = reading.notes[0].context.metre;
  if (metre != 0 || bar_length_s(reading) > quick_bar_s) return tune_metres[metre];
  const auto eighths =
      std::ranges::count_if(reading.notes, [](const TuneNote& note) { return note.ioi < quarter_pulses; });
  return 3 * eighths > 2 * std::ssize(reading.notes) ? Metre{2, 2} : Metre{2, 4};
}

}  // namespace

Take take_of(const corpora::Piece& piece, std::span<const corpora::Note> notes) {
  const bool heard = piece.recording;
  constexpr double typical_share = 0.55;  // a little over the median, since ornaments are short
  std::vector<double> iois_s;
  for (std::size_t i = 1; i < notes.size(); ++i) iois_s.push_back(notes[i].onset_s - notes[i - 1].onset_s);
  const double typical_s = iois_s.empty() ? 0.5 : std::max(blast::quantile(iois_s, typical_share), 0.05);
  Take take{notes, heard, heard ? intonation_spread(notes) : 0, static_cast<float>(typical_s)};
  take.weights = is_sung_line(piece)                         ? sung_weights
                 : heard && typical_s < slowest_dance_note_s ? played_weights
                                                             : free_weights;
  return take;
}

ReadTune read_tune(const Take& take, const RhythmOptions& options, const Repertoire& repertoire) {
  std::vector<TunedPitch> pitches(take.notes.size());
  std::ranges::transform(take.notes, pitches.begin(),
                         [](const corpora::Note& note) { return TunedPitch{static_cast<float>(note.pitch)}; });
  if (take.heard) pitches = follow_key(take.notes, take.spread);
  std::vector<KnownTune> known = find_known_tunes(take.notes, repertoire);
  const std::array shares = metre_shares(repertoire);

  std::vector<Grammar> grammars;
  grammars.reserve(tune_metres.size());
  std::vector<ScoredTrial> trials;
  for (std::size_t metre = 0; metre < tune_metres.size(); ++metre) {
    const Metre written = options.metre.value_or(tune_metres[metre]);
    const TuneGrid grid = *TuneGrid::of(written);
    if (grid.metre != metre || (options.upbeat && *options.upbeat >= written.bar_length())) continue;
    TuneTrial trial{metre, &grammars.emplace_back(grammar_for(metre, options)), 0, options.beats_per_minute.has_value(),
                    pitches};
    if (options.upbeat) trial.first_pulse = grid.pulses(written.bar_length() - *options.upbeat) % bar_pulses(metre);
    if (options.metre || tune_metres[metre].count % 3 == 0 || metre == 0 || shares[metre] > least_odd_metre_share) {
      const float cost = tune_metres[metre].compound()   ? take.weights.compound
                         : tune_metres[metre].count == 3 ? take.weights.triple
                                                         : 0;
      for (const float pulse_s : pulses_to_try(take, metre, options)) {
        trial.pulse_s = pulse_s;
        trials.push_back({trial, take.weights.metre * std::log(shares[metre] + 1e-3) - cost});
      }
    }
    for (const KnownTune& tune : known) {
      if (tune.grid.metre != metre) continue;
      if (!trial.tempo_given) trial.pulse_s = tune.pulse_s;
      trial.known = &tune;
      if (take.heard) trial.pitches = tune.tuned;
      trials.push_back({trial, -take.weights.known_cost - std::log(repertoire.top_lines().melody_set().size())});
    }
  }

  Polls polls{{repertoire.voters(), Question::ioi, take.weights.rhythm_caution},
              {repertoire.voters(), Question::interval, take.weights.melody_caution},
              {repertoire.voters(), Question::place, take.weights.place_caution}};
  Take opening = take;
  opening.notes = take.notes.first(std::min(take.notes.size(), trial_notes));
  for (const auto& [beam, kept] : {std::pair(trial_beam, finalists), std::pair(final_beam, std::size_t{1})}) {
    for (ScoredTrial& scored : trials) scored.reading = decode_tune(opening, scored.trial, polls, beam);
    std::ranges::stable_sort(trials, std::greater(), [&](const ScoredTrial& scored) { return merit_of(scored, take); });
    trials.resize(std::min(trials.size(), kept));
    for (ScoredTrial& scored : trials) {
      if (scored.trial.tempo_given) continue;
      scored.trial.pulse_s = opening_pulse_s(scored.reading);
      scored.trial.tempo_found = true;
    }
  }
  const TuneTrial& best = trials.at(0).trial;
  ReadTune result{opening.notes.size() == take.notes.size() ? std::move(trials[0].reading)
                                                            : decode_tune(take, best, polls, final_beam)};
  // A tempo, an upbeat or a shortest value was given in quarter notes, which must then stay what they are.
  const bool in_quarters = options.beats_per_minute || options.upbeat || options.shortest;
  result.metre = options.metre           ? *options.metre
                 : in_quarters           ? tune_metres[best.metre]
                 : best.known != nullptr ? best.known->written
                                         : written_metre(result.reading);
  result.grid = *TuneGrid::of(result.metre);
  if (best.known != nullptr) result.known = *best.known;
  return result;
}

}  // namespace musicblast::indexer
