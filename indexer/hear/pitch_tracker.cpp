#include "indexer/hear/pitch_tracker.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "blast/parallel.hpp"

namespace musicblast::indexer {
namespace {

constexpr std::size_t tracker_hop = 160;
constexpr std::size_t window = 896;
constexpr std::size_t fft_size = 1280;
constexpr float bin_hz = float{hearing_rate_hz} / fft_size;
constexpr std::size_t bins = 352;  ///< up to 4.4 kHz
constexpr std::size_t shortest_lag = hearing_rate_hz / 4000;
constexpr std::size_t longest_lag = hearing_rate_hz / 50;
constexpr std::size_t room_frames = 400;   ///< over which the steady sound is judged
constexpr std::size_t chunk_frames = 100;  ///< for one thread at a time, which makes its own FFT plan for them

// Set on a sixth of the MIR-QBSH recordings, clean and with noise added, against their corrected pitch tracks.
constexpr float room_quantile = 0.15F;
constexpr float room_factor = 2.5F;    ///< from that quantile to a level that the noise seldom passes
constexpr float room_ceiling = 0.15F;  ///< of the loudest bin, so that one long note is not taken for the room
constexpr float room_kept = 0.05F;     ///< of each magnitude; with none, specks of noise would look like pure tones
constexpr float low_cut_hz = 80.0F;
constexpr float high_cut_hz = 700.0F;
constexpr float taper_power = 0.6F;    ///< under 1, as taking away the room narrows each partial
constexpr float multiple_cost = 0.3F;  ///< of a period that fits no better than a shorter one
constexpr float voicing = 0.34F;       ///< the periodicity at which singing and silence are equally likely
constexpr float quiet_db = 22.0F;      ///< below the loud frames nearby, past which silence grows likelier
constexpr float quiet_cost = 0.04F;    ///< for each further decibel
constexpr float leap_cost = 0.06F;     ///< a semitone
constexpr float switch_cost = 0.5F;    ///< between singing and silence
constexpr float usual_range = 7;       ///< semitones either way
constexpr float register_cost = 0.1F;  ///< for each further one, of a wholly unclear candidate
constexpr float silent_db = -100;

float decibels(float power) { return 10 * std::log10(power + 1e-14F); }

/// For each frame, the level of the loud frames within a few seconds.
std::vector<float> loud_levels(std::span<const float> energy_db) {
  constexpr std::size_t step = 100;
  constexpr std::size_t reach = 400;
  constexpr float most_below_loudest_db = 20;
  std::vector<float> levels(energy_db.size());
  for (std::size_t at = 0; at < levels.size(); at += step) {
    std::vector<float> near(energy_db.data() + at - std::min(at, reach),
                            energy_db.data() + std::min(levels.size(), at + step + reach));
    const auto loud = near.begin() + std::ssize(near) * 19 / 20;
    std::ranges::nth_element(near, loud);
    std::fill_n(levels.data() + at, std::min(step, levels.size() - at), *loud);
  }
  const float least = levels.empty() ? 0 : std::ranges::max(levels) - most_below_loudest_db;
  for (float& level : levels) level = std::max({level, least, silent_db + quiet_db});
  return levels;
}

}  // namespace

PitchTracker::PitchTracker() : band_(bins), samples_(window / 2), room_(bins) {
  for (std::size_t bin = 2; bin < bins; ++bin) {
    const float hz = bin_hz * static_cast<float>(bin);
    band_[bin] = 1 / std::sqrt((1 + std::pow(low_cut_hz / hz, 8.0F)) * (1 + std::pow(hz / high_cut_hz, 2.0F)));
  }
  // The spectrum of a constant is the shape that the window gives to every partial.
  Spectrum spectrum(window, fft_size);
  std::vector<float> shape(bins);
  spectrum.magnitudes(std::vector<float>(window, 1).data(), shape);
  const std::span<const float> sums = spectrum.cosine_sums(shape);
  for (std::size_t lag = 0; lag <= longest_lag + 1; ++lag) taper_.push_back(std::pow(sums[lag] / sums[0], taper_power));
  spectra_.reserve(2 * room_frames * bins);
}

void PitchTracker::push(std::span<const float> samples) {
  samples_.insert(samples_.end(), samples.begin(), samples.end());
  if (samples_.size() >= window + 2 * chunk_frames * tracker_hop) transform();
}

void PitchTracker::transform() {
  while (samples_.size() >= window) {
    const std::size_t known = spectra_.size() / bins;
    const std::size_t count = std::min((samples_.size() - window) / tracker_hop + 1, 2 * room_frames - known);
    spectra_.resize((known + count) * bins);
    blast::parallel_chunks(count, chunk_frames, [&](std::size_t begin, std::size_t end) {
      Spectrum spectrum(window, fft_size);
      for (std::size_t frame = begin; frame < end; ++frame) {
        const std::span<float> magnitudes(&spectra_[(known + frame) * bins], bins);
        spectrum.magnitudes(&samples_[frame * tracker_hop], magnitudes);
        for (std::size_t bin = 0; bin < bins; ++bin) magnitudes[bin] *= band_[bin];
      }
    });
    samples_.erase(samples_.begin(), samples_.begin() + static_cast<std::ptrdiff_t>(count * tracker_hop));
    // Half stays behind, so that the end of a recording is never judged on a few frames.
    if (known + count == 2 * room_frames) analyse(room_frames);
  }
}

void PitchTracker::estimate_room() {
  constexpr std::size_t most_rows = 96;
  std::vector<const float*> rows;  // digital silence says nothing of the room
  for (std::size_t at = 0; at < spectra_.size(); at += bins) {
    if (spectra_[at + bins / 4] > 0) rows.push_back(&spectra_[at]);
  }
  if (rows.empty()) return;
  std::vector<float> column(std::min(most_rows, rows.size()));
  float loudest = 0;
  for (std::size_t bin = 0; bin < bins; ++bin) {
    for (std::size_t i = 0; i < column.size(); ++i) column[i] = rows[i * rows.size() / column.size()][bin];
    const auto quantile =
        column.begin() + static_cast<std::ptrdiff_t>(room_quantile * static_cast<float>(column.size()));
    std::ranges::nth_element(column, quantile);
    room_[bin] = room_factor * *quantile;
    loudest = std::max(loudest, *std::max_element(quantile, column.end()));
  }
  for (float& level : room_) level = std::min(level, room_ceiling * room_factor * loudest);
}

void PitchTracker::analyse(std::size_t count) {
  estimate_room();
  const std::size_t known = frames_.size();
  frames_.resize(known + count);
  blast::parallel_chunks(count, chunk_frames, [&](std::size_t begin, std::size_t end) {
    Spectrum spectrum(window, fft_size);
    for (std::size_t frame = begin; frame < end; ++frame) {
      const std::span<float> magnitudes(&spectra_[frame * bins], bins);
      for (std::size_t bin = 0; bin < bins; ++bin) {
        magnitudes[bin] = std::max(magnitudes[bin] - room_[bin], room_kept * magnitudes[bin]);
      }
      frames_[known + frame] = candidates(magnitudes, spectrum);
    }
  });
  spectra_.erase(spectra_.begin(), spectra_.begin() + static_cast<std::ptrdiff_t>(count * bins));
}

PitchTracker::Frame PitchTracker::candidates(std::span<const float> magnitudes, Spectrum& spectrum) const {
  constexpr float least_periodicity = 0.2F;
  float power = 0;
  for (const float magnitude : magnitudes) power += magnitude * magnitude;
  Frame frame{.energy_db = decibels(power)};
  if (frame.energy_db < silent_db) return frame;

  const std::span<const float> sums = spectrum.cosine_sums(magnitudes);
  std::array<float, longest_lag + 2> fit{};
  for (std::size_t lag = 0; lag < fit.size(); ++lag) fit[lag] = sums[lag] / (sums[0] * taper_[lag]);
  float best_shorter = 0;
  std::size_t lag = 1;
  while (lag < longest_lag && fit[lag] > 0) ++lag;  // a period lies beyond the first trough
  for (lag = std::max(lag, shortest_lag); lag <= longest_lag; ++lag) {
    const float before = fit[lag - 1], peak = fit[lag], after = fit[lag + 1];
    if (peak < least_periodicity || peak <= before || peak < after) continue;
    // A cosine through the three points, which unlike a parabola is exact for a whistle of a few samples a period.
    const float step = std::acos(std::clamp((before + after) / (2 * peak), -0.99F, 0.999999F));
    const float phase = std::atan((after - before) / (2 * peak * std::sin(step)));
    const float hz = hearing_rate_hz / (static_cast<float>(lag) + phase / step);
    const float periodicity = peak / std::cos(phase);
    const float rival = std::min(1.0F, best_shorter / periodicity);
    const Candidate found{69 + 12 * std::log2(hz / 440), periodicity,
                          periodicity * (1 - multiple_cost * rival * rival * rival)};
    best_shorter = std::max(best_shorter, periodicity);
    Candidate& weakest = *std::ranges::min_element(frame.candidates, {}, &Candidate::merit);
    if (found.merit > weakest.merit) weakest = found;
  }
  return frame;
}

std::vector<PitchTracker::Candidate> PitchTracker::best_path() const {
  constexpr std::size_t silence = most_candidates;
  constexpr float impossible = -1e9F;

  using Scores = std::array<float, most_candidates + 1>;
  std::vector<float> energy_db(frames_.size());
  std::ranges::transform(frames_, energy_db.begin(), &Frame::energy_db);
  const std::vector<float> loud_db = loud_levels(energy_db);

  std::vector<std::array<std::uint8_t, most_candidates + 1>> came_from(frames_.size());
  Scores scores;
  scores.fill(impossible);
  scores[silence] = 0;
  for (std::size_t t = 0; t < frames_.size(); ++t) {
    const auto& now = frames_[t].candidates;
    const auto& before = frames_[t == 0 ? 0 : t - 1].candidates;
    Scores next;
    for (std::size_t to = 0; to <= silence; ++to) {
      Scores arrivals = scores;
      for (std::size_t from = 0; from <= silence; ++from) {
        if (from != silence && to != silence) {
          arrivals[from] -= leap_cost * std::abs(now[to].pitch - before[from].pitch);
        } else if (from != to) {
          arrivals[from] -= switch_cost;
        }
      }
      const auto best = std::ranges::max_element(arrivals);
      came_from[t][to] = static_cast<std::uint8_t>(best - arrivals.begin());
      if (to == silence) {
        next[to] = *best + voicing + quiet_cost * std::max(0.0F, loud_db[t] - quiet_db - energy_db[t]);
      } else {
        next[to] = now[to].pitch > 0 ? *best + now[to].merit : impossible;
      }
    }
    std::ranges::transform(next, scores.begin(), [&](float score) { return score - next[silence]; });
  }
  std::vector<Candidate> path(frames_.size());
  auto state = static_cast<std::size_t>(std::ranges::max_element(scores) - scores.begin());
  for (std::size_t t = frames_.size(); t-- > 0; state = came_from[t][state]) {
    if (state != silence) path[t] = frames_[t].candidates[state];
  }
  return path;
}

/// A hissed consonant or a creak has a pitch, but an unclear one that lies far from the singing around it.
void PitchTracker::favour_register(std::span<const Candidate> path) {
  constexpr std::size_t step = 100;
  constexpr std::size_t reach = 400;
  for (std::size_t at = 0; at < path.size(); at += step) {
    std::vector<float> sung;
    for (std::size_t t = at - std::min(at, reach); t < std::min(path.size(), at + step + reach); ++t) {
      if (path[t].pitch > 0) sung.push_back(path[t].pitch);
    }
    if (sung.empty()) continue;
    const auto middle = sung.begin() + std::ssize(sung) / 2;
    std::ranges::nth_element(sung, middle);
    for (Frame& frame : std::span(frames_).subspan(at, std::min(step, path.size() - at))) {
      for (Candidate& candidate : frame.candidates) {
        const float beyond = std::max(0.0F, std::abs(candidate.pitch - *middle) - usual_range);
        candidate.merit -= register_cost * beyond * std::max(0.0F, 1 - candidate.periodicity);
      }
    }
  }
}

TrackedVoice PitchTracker::finish() {
  samples_.resize(samples_.size() + window / 2 - 1);
  transform();
  analyse(spectra_.size() / bins);
  TrackedVoice voice{.track = {.hop_s = double{tracker_hop} / hearing_rate_hz}};
  favour_register(best_path());
  const std::vector<Candidate> path = best_path();
  double weights = 0;
  for (std::size_t t = 0; t < path.size(); ++t) {
    voice.track.pitch.push_back(path[t].pitch);
    voice.track.energy.push_back(frames_[t].energy_db);
    const double amplitude = std::pow(10.0F, frames_[t].energy_db / 20);
    voice.clarity += amplitude * path[t].periodicity;
    weights += amplitude;
  }
  if (weights > 0) voice.clarity /= weights;
  return voice;
}

}  // namespace musicblast::indexer
