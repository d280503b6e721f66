#include "indexer/hear/pitch_tracker.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "blast/parallel.hpp"

namespace musicblast::indexer {
namespace {

constexpr std::size_t tracker_hop = 160;
constexpr std::size_t tracker_window = 896;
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

PitchTracker::PitchTracker() : band_(bins), samples_(tracker_window / 2), room_(bins) {
  for (std::size_t bin = 2; bin < bins; ++bin) {
    const float hz = bin_hz * static_cast<float>(bin);
    band_[bin] = 1 / std::sqrt((1 + std::pow(low_cut_hz / hz, 8.0F)) * (1 + std::pow(hz / high_cut_hz, 2.0F)));
  }
  // The spectrum of a constant is the shape that the window gives to every partial.
  Spectrum spectrum(tracker_window, fft_size);
  std::vector<float> shape(bins);
  spectrum.magnitudes(std::vector<float>(tracker_window, 1).data(), shape);
  const std::span<const float> sums = spectrum.cosine_sums(shape);
  for (std::size_t lag = 0; lag <= longest_lag + 1; ++lag) taper_.push_back(std::pow(sums[lag] / sums[0], taper_power));
  spectra_.reserve(2 * room_frames * bins);
}

void PitchTracker::push(std::span<const float> samples) {
  samples_.insert(samples_.end(), samples.begin(), samples.end());
  if (samples_.size() >= tracker_window + 2 * chunk_frames * tracker_hop) transform();
}

void PitchTracker::transform() {
  while (samples_.size() >= tracker_window) {
    const std::size_t known = spectra_.size() / bins;
    const std::size_t count = std::min((samples_.size() - tracker_window) / tracker_hop + 1, 2 * room_frames - known);
    spectra_.resize((known + count) * bins);
    blast::parallel_chunks(count, chunk_frames, [&](std::size_t begin, std::size_t end) {
      Spectrum spectrum(tracker_window, fft_size);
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
  energy_db_.resize(known + count);
  blast::parallel_chunks(count, chunk_frames, [&](std::size_t begin, std::size_t end) {
    Spectrum spectrum(tracker_window, fft_size);
    for (std::size_t frame = begin; frame < end; ++frame) {
      const std::span<float> magnitudes(&spectra_[frame * bins], bins);
      for (std::size_t bin = 0; bin < bins; ++bin) {
        magnitudes[bin] = std::max(magnitudes[bin] - room_[bin], room_kept * magnitudes[bin]);
      }
      energy_db_[known + frame] =
          decibels(std::inner_product(magnitudes.begin(), magnitudes.end(), magnitudes.begin(), 0.0F));
      if (energy_db_[known + frame] >= silent_db) frames_[known + frame] = candidates(magnitudes, spectrum);
    }
  });
  spectra_.erase(spectra_.begin(), spectra_.begin() + static_cast<std::ptrdiff_t>(count * bins));
}

CandidateFrame PitchTracker::candidates(std::span<const float> magnitudes, Spectrum& spectrum) const {
  constexpr float least_periodicity = 0.2F;
  CandidateFrame frame;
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
    frame.offer(
        {69 + 12 * std::log2(hz / 440), periodicity * (1 - multiple_cost * rival * rival * rival), periodicity});
    best_shorter = std::max(best_shorter, periodicity);
  }
  return frame;
}

TrackedVoice PitchTracker::finish() {
  samples_.resize(samples_.size() + tracker_window / 2 - 1);
  transform();
  analyse(spectra_.size() / bins);
  TrackedVoice voice{.track = {.hop_s = double{tracker_hop} / hearing_rate_hz}};
  const std::vector<float> loud_db = loud_levels(energy_db_);
  for (std::size_t t = 0; t < frames_.size(); ++t)
    frames_[t].silence = voicing + quiet_cost * std::max(0.0F, loud_db[t] - quiet_db - energy_db_[t]);
  const auto cost = [](std::size_t /*frame*/, float from, float to) {
    return from > 0 && to > 0 ? leap_cost * std::abs(to - from) : switch_cost;
  };
  // A hissed consonant or a creak has a pitch, but an unclear one that lies far from the singing around it.
  favour_register(frames_, best_pitch_path(frames_, cost), voice.track.hop_s, usual_range, register_cost);
  const std::vector<PitchCandidate> path = best_pitch_path(frames_, cost);
  double weights = 0;
  for (std::size_t t = 0; t < path.size(); ++t) {
    voice.track.pitch.push_back(path[t].pitch);
    voice.track.energy.push_back(energy_db_[t]);
    const double amplitude = std::pow(10.0F, energy_db_[t] / 20);
    voice.clarity += amplitude * path[t].clarity;
    weights += amplitude;
  }
  if (weights > 0) voice.clarity /= weights;
  return voice;
}

}  // namespace musicblast::indexer
