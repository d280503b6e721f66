#include <numeric>
#include <random>

#include "blast/align/scorer.hpp"
#include "blast/significance/background.hpp"
#include "tests/blast/plain_aligner.hpp"
#include "tests/blast/queries.hpp"
#include "tests/catch.hpp"

using namespace musicblast::blast;
using musicblast::tests::performance_of;
using musicblast::tests::PlainAligner;
using musicblast::tests::Slip;
using musicblast::tests::with_slip;

namespace {

Melody part_of(const Melody& melody, std::size_t first, std::size_t notes) {
  const MelodyView part = MelodyView(melody).subspan(first, notes);
  return {part.begin(), part.end()};
}

Melody in_a_row(std::initializer_list<Melody> parts) {
  Melody all;
  for (const Melody& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

}  // namespace

TEST_CASE("the aligner equals a plain writing of its recurrence") {
  std::minstd_rand random(5);
  for (const Model model : {Model::hum, Model::tap, Model::copy, Model::variant, Model::played}) {
    const QueryKind kind = std::array{QueryKind::hum, QueryKind::tap, QueryKind::written, QueryKind::written,
                                      QueryKind::played}[static_cast<std::size_t>(model)];
    for (std::size_t seed = 0; seed < 40; ++seed) {
      const Melody melody = chance_melody(seed, 50);
      const Melody source = seed % 4 == 0 ? chance_melody(seed + 100, 30) : part_of(melody, seed % 2 * 11, 30);
      Query query = performance_of(with_slip(source, static_cast<Slip>(seed % 3), seed % 5), kind, 2);
      // Ties between two paths could be broken either way, so no two lengths are equal.
      for (Event& event : query.events) event.onset_s += static_cast<float>(random() % 1000) * 2e-5F;
      const Profile profile(query, {model});
      Window window(query, melody);
      window.key = 2;
      const Alignment plain = PlainAligner(profile, window).best();
      const Alignment found = align(profile, std::array{window}).front();
      INFO("model " << static_cast<int>(model) << ", seed " << seed);
      REQUIRE(found.score == Approx(plain.score).margin(0.01));
      CHECK(found.first_event == plain.first_event);
      CHECK(found.last_note == plain.last_note);
      CHECK(found.key == Approx(plain.key).margin(0.01));
    }
  }
}

TEST_CASE("one wrong, added or missing note costs about the same anywhere") {
  constexpr std::size_t melodies = 24;
  const std::size_t notes = GENERATE(14, 30);
  const auto kind = GENERATE(QueryKind::written, QueryKind::played);
  for (const Slip slip : {Slip::wrong, Slip::added, Slip::missing}) {
    std::vector<float> mean_scores(notes);
    for (std::size_t seed = 0; seed < melodies; ++seed) {
      const Melody melody = chance_melody(seed, 70);
      for (std::size_t at = 0; at < notes; ++at) {
        const Scorer scorer(performance_of(with_slip(part_of(melody, 17, notes), slip, at), kind));
        mean_scores[at] += scorer.score(melody).score / melodies;
      }
    }
    const auto [worst, best] = std::ranges::minmax(mean_scores);
    INFO("slip " << static_cast<int>(slip) << " in " << notes << " notes");
    CHECK(best - worst < best / static_cast<float>(notes) * 3);  // what three notes earn
  }
}

TEST_CASE("a setting whose first note differs scores as its fellows do") {
  for (std::size_t seed = 0; seed < 20; ++seed) {
    const Melody tune = chance_melody(seed, 96);
    const auto setting = [&](std::size_t first_change) {
      Melody changed = tune;
      for (const std::size_t at : {first_change, std::size_t{30}, std::size_t{55}, std::size_t{80}})
        changed = with_slip(changed, Slip::wrong, at);
      return changed;
    };
    const Scorer scorer(query_of(tune));
    CHECK(scorer.score(setting(0)).score == Approx(scorer.score(setting(10)).score).epsilon(0.06));
  }
}

TEST_CASE("a passage is found anywhere in a query, and scores nearly as it does alone") {
  for (std::size_t seed = 0; seed < 20; ++seed) {
    const Melody melody = chance_melody(seed, 100);
    const Melody copied = part_of(melody, 40, 24);
    const Match alone = Scorer(query_of(copied)).score(melody);
    const Match within =
        Scorer(query_of(in_a_row({chance_melody(seed + 50, 30), copied, chance_melody(seed + 90, 30)}))).score(melody);
    CHECK(within.closest.first_event <= 32);
    CHECK(within.closest.last_event >= 51);
    CHECK(within.score > 0.6 * alone.score);
  }
}

TEST_CASE("passages in any order add up, but not twice on the same notes") {
  const Melody melody = chance_melody(3, 120);
  const Melody first = part_of(melody, 5, 30);
  const Melody second = part_of(melody, 80, 30);
  const Melody between = chance_melody(4, 25);
  const Match one = Scorer(query_of(in_a_row({second, between, chance_melody(5, 30)}))).score(melody);
  const Match both = Scorer(query_of(in_a_row({second, between, first}))).score(melody);
  const Match twice = Scorer(query_of(in_a_row({second, between, second}))).score(melody);
  CHECK(one.passages.size() == 1);
  CHECK(both.passages.size() == 2);
  CHECK(both.score > one.score + 20);
  CHECK(twice.further == 0);
}

TEST_CASE("a very long query meets a very long melody only in bands, which hold what they share") {
  const Melody melody = chance_melody(1, 50'000);
  const Melody copied = with_slip(with_slip(part_of(melody, 31'000, 3000), Slip::missing, 1000), Slip::added, 2000);
  const Scorer scorer(
      query_of(in_a_row({chance_melody(2, 5000), copied, chance_melody(3, 1960), part_of(melody, 700, 40)})));
  std::size_t cells = 0;
  for (const Window& window : scorer.bands()->windows_in(Window(scorer.query(), melody)))
    cells += window.size() * static_cast<std::size_t>(window.band->highest - window.band->lowest + 1);
  CHECK(cells < 1'000'000);  // of 500 million

  const Match match = scorer.score(melody);
  const Alignment& best = match.passages.front();
  CHECK(best.first_note == Approx(31'000).margin(10));
  CHECK(best.last_note == Approx(34'000).margin(10));
  CHECK(trace(scorer.profile_of(match), melody, best).size() == Approx(3000).margin(20));
  CHECK(std::ranges::any_of(match.passages, [](const Alignment& passage) { return passage.last_note == 739; }));
}
