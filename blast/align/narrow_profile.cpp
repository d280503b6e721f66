#include <algorithm>
#include <cmath>

#include "blast/align/narrow.hpp"

namespace musicblast::blast {
namespace {

constexpr float kernel_factor = 4;  // by which the kernel multiplies a pitch's code
constexpr float per_octave = 12;
constexpr float beyond_table = 1.3F;  // the last entry stands for deviations about so many times its own

// A cell does not know how sure it is of its key and tempo, so it always follows a little more quickly. Set on hums.
constexpr float start_gain_share = 0.25F;

// In nats. The second keeps a match that starts elsewhere behind one that starts where it was asked to.
constexpr float opening_bonus = 1.8F;
constexpr float from_start_bonus = 6;

std::int8_t saturated(float value) { return static_cast<std::int8_t>(std::lrint(std::clamp(value, -63.0F, 63.0F))); }

ByteTable filled(long value) {
  ByteTable table;
  table.fill(static_cast<std::int8_t>(value));
  return table;
}

ByteTable following(const Drift& drift, float per_unit) {
  const float gain = std::min(drift.gain + start_gain_share * drift.start_gain, 1.0F);
  ByteTable table;
  for (int k = 0; k < step_classes; ++k)
    table[k] = saturated(gain * std::clamp(static_cast<float>(k - 8), -drift.reach * per_unit, drift.reach * per_unit));
  return table;
}

/// Where the octave hardly matters, a byte goes round once in an octave, and its table reaches less than a semitone.
bool circles_octave(const Profile& profile) { return profile.scores.octave > 0 || profile.query.any_octave; }

float codes_per_semitone(const Profile& profile) { return circles_octave(profile) ? 256.0F / 12 : kernel_factor; }

NarrowProfile::Block narrowed(const Profile& profile, const Profile::Block& block, float units) {
  constexpr float wrong_semitones = 2;
  const float per_semitone = codes_per_semitone(profile);
  NarrowProfile::Block narrow{filled(std::lround(per_semitone * block.pitch)),
                              filled(std::lround(per_octave * block.span))};
  for (int k = 0; k < step_classes; ++k) {
    const float size = static_cast<float>(k) * (k + 1 == step_classes ? beyond_table : 1);
    const bool wrong = circles_octave(profile) && k + 1 == step_classes;
    const float semitones = wrong ? wrong_semitones : size / per_semitone;
    const float penalty =
        std::min(profile.pitch_penalty(block.main, semitones), profile.pitch_penalty(block.main, -semitones));
    narrow.by_pitch[k] = saturated(units * (block.gain - block.pitch_weight * penalty));
    narrow.by_span[k] = saturated(-units * block.span_weight * profile.scores.rhythm(size / per_octave));
  }
  return narrow;
}

}  // namespace

NarrowProfile::NarrowProfile(const Profile& profile)
    : query(profile.query),
      keeps_key(profile.keeps_key()),
      key_follows(following(profile.scores.key, codes_per_semitone(profile))),
      tempo_follows(following(profile.scores.tempo, per_octave)),
      units_per_nat(profile.units_per_nat()) {
  if (keeps_key && !query.exact_pitch) key_finder.emplace(query);
  const Scores& scores = profile.scores;
  const auto units = [&](float nats) { return saturated(units_per_nat * nats); };
  for (const Profile::Row& row : profile.rows) {
    rows.push_back({{narrowed(profile, row.blocks[0], units_per_nat), narrowed(profile, row.blocks[1], units_per_nat)},
                    filled(units(row.insert)),
                    filled(units(row.omit))});
  }
  // The first event can only start an alignment.
  for (Block* block : {&rows[0].blocks[0], &rows.at(1).blocks[1]}) block->by_pitch = filled(saturated(-HUGE_VALF));
  merge = units(scores.merge);
  merge_again = units(scores.merge_again);
  merge_pitch = units(scores.merge_pitch);
  opening = units(scores.opening_bonus + (query.from_start ? from_start_bonus : opening_bonus));
  const float per_pitch = codes_per_semitone(profile) / kernel_factor;
  for (std::size_t pitch = 0; pitch < pitches.size(); ++pitch)
    pitches[pitch] = static_cast<std::uint8_t>(std::lround(per_pitch * static_cast<float>(pitch)) % no_pitch);
  for (std::size_t code = 0; code < spans.size(); ++code) {
    const Tone tone{0, static_cast<std::uint8_t>(code)};
    spans[code] = static_cast<std::uint8_t>(std::lround(per_octave * scores.length_power * tone.log2_length()));
  }
}

}  // namespace musicblast::blast
