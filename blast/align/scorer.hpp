// A query's whole score against a melody: all the passages that they share, and the pitch curve.
//
// A written query is scored twice. As a copy, a few exact notes count for much and may stand anywhere. As a variant,
// many rough ones count for a little each, and keep to one key. The score is a soft maximum of the two, as the odds of
// a mixture are. So one family of scores serves three notes and three thousand.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "blast/align/align.hpp"
#include "blast/align/bands.hpp"
#include "blast/align/learn.hpp"

namespace musicblast::blast {

struct Match {
  /// The best passage's score, what each further one has above a toll, and the curve's.
  float score = Window::barred;
  /// The best first. They share no event, and none of those that count shares most of its notes with a better one.
  std::vector<Alignment> passages;
  float further = 0;        ///< the part of the score that the passages after the first add
  Alignment closest;        ///< the best passage by the query's own profile, even where a variant's scored more
  bool as_variant = false;  ///< which profile the passages were found by

  [[nodiscard]] bool exists() const { return !passages.empty(); }
};

/// Moves the score `from` to `to`. Below that point, distances shrink by `factor`.
struct Scale {
  float from = 0;
  float to = 0;
  float factor = 1;

  [[nodiscard]] float operator()(float score) const { return to + (score - from) * (score < from ? factor : 1); }
};

/// Thread-safe.
class Scorer {
 public:
  static constexpr std::size_t long_side = 128;  ///< events or notes

  explicit Scorer(const Query& query);
  /// `variant` is used only for a written query.
  Scorer(const Query& query, const Scores& own, const Scores& variant);

  [[nodiscard]] const Query& query() const { return own_.query; }
  /// That of the query's kind; for a written one, that of a copy.
  [[nodiscard]] const Profile& own() const { return own_; }
  [[nodiscard]] const std::optional<Profile>& variant() const { return variant_; }
  [[nodiscard]] const Profile& profile_of(const Match& match) const { return match.as_variant ? *variant_ : own_; }

  /// This scorer, with each profile moved towards the examples.
  [[nodiscard]] Scorer taught_by(std::span<const Example* const> examples) const;
  /// From now on, every score passes through `scale`, before the curve is added.
  void rescale(Scale scale) { scale_ = scale; }

  /// This scorer, but meeting every melody in bands alone. That is far quicker for a few close relatives, and may give
  /// a distant one less than its score.
  [[nodiscard]] Scorer in_bands() &&;

  /// Only a long query has these. It meets long melodies in them alone.
  [[nodiscard]] const std::optional<BandFinder>& bands() const { return bands_; }

  /// Without the curve, which is worth its cost only for the best.
  [[nodiscard]] std::vector<Match> match(std::span<const MelodyView> melodies) const;
  [[nodiscard]] std::vector<Match> match(std::span<const Window> windows) const;
  void add_curves(std::span<const MelodyView> melodies, std::span<Match> matches) const;
  /// Both at once.
  [[nodiscard]] std::vector<Match> score(std::span<const MelodyView> melodies) const;
  [[nodiscard]] Match score(MelodyView melody) const { return score(std::array{melody}).front(); }

 private:
  Profile own_;
  std::optional<Profile> variant_;
  std::optional<BandFinder> bands_;
  bool only_bands_ = false;
  Scale scale_;
};

}  // namespace musicblast::blast
