#include "blast/repeats/kinship.hpp"

#include <algorithm>
#include <numeric>

#include "blast/significance/prediction.hpp"

namespace musicblast::blast {
namespace {

constexpr std::size_t kinship_probes = 64;  ///< one vector's worth, since every melody of a collection needs a tail

/// Fitted on half of the families of MTC-ANN and of the Cantus chants, in the order of Kinship::evidence().
constexpr Kinship::Evidence kinship_weights = {-1.55, 2.15, 3.25, -1.17, 2.33, 1.13, -3.51};
constexpr double least_log_odds = 0.9;  ///< above 0, since one false tie can join many pairs
constexpr double least_melodies = 400;  ///< two tunes are no more alike for having few others beside them
constexpr float least_covered_share = 0.6F;

constexpr float duplicate_share = 0.85F;  ///< of the longer melody's notes
constexpr float duplicate_identity = 0.9F;

float identity_of(const Profile& profile, MelodyView melody, const Alignment& alignment) {
  const float at_ends = Window(profile.query, melody).prior(alignment.first_note) +
                        profile.rows[alignment.first_event].start + profile.rows[alignment.last_event].end;
  const float perfect = profile.perfect_score(alignment.first_event + 1, alignment.last_event + 1);
  return std::clamp((alignment.score - at_ends) / std::max(perfect, 1.0F), 0.0F, 1.0F);
}

float unmeasured_share(const Query& query) {
  constexpr float even_in_dances = 0.88F;  // few reels have more of their notes as long as the one before
  float even = 0;
  for (std::size_t i = 1; i < query.events.size(); ++i)
    even += ratio_class(std::log2(query.span_s(i) / query.span_s(i - 1))) == even_class ? 1 : 0;
  return std::clamp((even / static_cast<float>(query.events.size() - 1) - even_in_dances) / (1 - even_in_dances), 0.0F,
                    1.0F);
}

/// A variant's alignment runs on to the ends for their bonuses. If it has little more than the closest passage has by
/// itself, that passage is all that the two share.
std::span<const Alignment> shared_passages(const Match& match) {
  constexpr float least_beyond_nats = 6;
  const bool only_closest = match.as_variant && match.score < match.closest.score + least_beyond_nats;
  return only_closest ? std::span(&match.closest, 1) : std::span(match.passages);
}

Kinship kinship_of(const Scorer& scorer, MelodyView melody, const Match& match) {
  const auto events = static_cast<float>(scorer.query().events.size());
  const auto notes = static_cast<float>(melody.size());
  float of_query = 0;
  float of_melody = 0;
  for (const Alignment& passage : shared_passages(match)) {
    of_query += static_cast<float>(passage.events()) / events;
    of_melody += static_cast<float>(passage.notes()) / notes;
  }
  const float identity = identity_of(scorer.own(), melody, match.closest);
  const auto closest_notes = static_cast<float>(std::min(match.closest.events(), match.closest.notes()));
  return {.passage = shared_passages(match).front(),
          .score = match.score,
          .fullness = std::min(match.score / scorer.own().perfect_score(), 1.0F),
          .identity = identity,
          .least_covered = std::min(of_query, of_melody),
          .most_covered = std::max(of_query, of_melody),
          .shorter_notes = std::min(events, notes),
          .duplicate = identity >= duplicate_identity && closest_notes >= duplicate_share * std::max(events, notes)};
}

}  // namespace

Kinship::Evidence Kinship::evidence(double melodies) const {
  const double length = std::log(std::min(shorter_notes, 200.0F) / 50);
  return {1,
          std::asinh((rarity - std::log(std::max(melodies, least_melodies))) / 4),
          fullness,
          identity,
          least_covered,
          length,
          unmeasured};
}

double Kinship::strength(double melodies) const {
  const Evidence terms = evidence(melodies);
  const double strength = std::inner_product(terms.begin(), terms.end(), kinship_weights.begin(), -least_log_odds);
  if (duplicate) return std::max(strength, 1e-3);
  const bool may_be_chance = rarity < std::log(std::max(melodies, least_melodies) / significant_evalue);
  return may_be_chance || most_covered < least_covered_share ? 0 : strength;
}

std::vector<Kinship> kinships_of(const Scorer& scorer, std::span<const MelodyView> melodies,
                                 const Reference& reference) {
  const std::vector<Match> matches = scorer.score(melodies);
  const Tail tail = predict_tail(scorer.query().kind, signs_of(scorer, reference, kinship_probes));
  const float unmeasured = unmeasured_share(scorer.query());
  std::vector<Kinship> kinships(melodies.size());
  for (std::size_t k = 0; k < melodies.size(); ++k) {
    if (!matches[k].exists()) continue;
    kinships[k] = kinship_of(scorer, melodies[k], matches[k]);
    kinships[k].rarity = tail.rarity_of(matches[k].score);
    kinships[k].unmeasured = unmeasured;
  }
  return kinships;
}

}  // namespace musicblast::blast
