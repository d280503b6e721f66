#include <random>

#include "blast/repeats/families.hpp"
#include "blast/repeats/relatives.hpp"
#include "blast/search.hpp"
#include "blast/significance/background.hpp"
#include "scripts/fit/memory_collection.hpp"
#include "tests/blast/queries.hpp"
#include "tests/catch.hpp"

using namespace musicblast::blast;
using musicblast::fit::MemoryCollection;
using musicblast::tests::performance_of;
using musicblast::tests::Slip;
using musicblast::tests::with_slip;

namespace {

Melody stranger(std::size_t number) { return chance_melody(20'000 + number, 70); }

/// The tune with a twelfth of its notes changed.
Melody close_setting(const Melody& tune, std::size_t number) {
  std::minstd_rand random(static_cast<std::uint32_t>(number * 7919 + 1));
  Melody setting = tune;
  for (std::size_t k = 0; k < tune.size() / 12; ++k)
    setting = with_slip(setting, Slip::wrong, random() / 7 % tune.size());
  return setting;
}

/// The settings are the first pieces.
MelodySet settings_among(const Melody& tune, std::size_t settings, std::size_t strangers) {
  MelodySet all;
  for (std::size_t k = 0; k < settings + strangers; ++k)
    all.add(k < settings ? close_setting(tune, k) : stranger(k - settings), {static_cast<std::int64_t>(k)});
  return all;
}

Outcome searched(const Query& query, MemoryCollection& collection, const Settings& settings = {}) {
  return search(Scorer(query), std::array<Collection*, 1>{&collection}, collection.reference(), settings);
}

}  // namespace

TEST_CASE("a tail and its inverse agree, and an E-value counts every try") {
  const Tail tail({-2, 4, 9, 13, 16, 18, 21}, 2);
  for (const double rarity : {-1.0, 0.0, 4.5, 12.0, 19.0, 60.0})
    CHECK(tail.rarity_of(tail.score_of(rarity)) == Approx(rarity).margin(1e-9));
  CHECK(Significance{tail, 1000, 3}.evalue(16) == Approx(3000 * std::exp(-12)).epsilon(1e-4));
  CHECK(Significance{tail, 1000}.evalue(-100) == Approx(1000));
  CHECK(Significance{tail, 1000}.log10_evalue(5000) < -1000);
}

TEST_CASE("the predicted tail agrees with plain sampling") {
  // Each query's tenth best of these synthetic melodies has a true E-value of about 10.
  MemoryCollection collection(settings_among({}, 0, 1000));
  const auto [kind, notes] = GENERATE(std::pair(QueryKind::written, 12), std::pair(QueryKind::written, 50),
                                      std::pair(QueryKind::hum, 16), std::pair(QueryKind::tap, 24));
  std::vector<double> tenths;
  for (std::size_t seed = 0; seed < 15; ++seed)
    tenths.push_back(searched(performance_of(chance_melody(seed, notes), kind), collection, {.plan = Plan::exhaustive})
                         .hits.at(9)
                         .evalue);
  std::ranges::sort(tenths);
  INFO("kind " << static_cast<int>(kind) << ", " << notes << " notes");
  // These melodies draw on so few rhythms that an exact one recurs more often than it does in real music.
  const double tolerance = kind == QueryKind::tap ? 10 : 4;
  CHECK(tenths[7] > 10 / tolerance);
  CHECK(tenths[7] < 10 * tolerance);
}

TEST_CASE("a further right note never makes a hit less significant") {
  MemoryCollection collection(settings_among({}, 0, 300));
  for (std::size_t number = 0; number < 6; ++number) {
    const Melody melody = stranger(number);
    double last_evalue = HUGE_VAL;
    for (std::size_t notes = 8; notes <= 60; ++notes) {
      const Outcome outcome = searched(query_of(MelodyView(melody).subspan(number, notes)), collection, {.top = 1});
      const double evalue = outcome.significance.evalue(outcome.scorer.score(melody).score);
      INFO("melody " << number << ", " << notes << " notes");
      CHECK(evalue <= 1.25 * last_evalue);  // the probes bring a little noise
      last_evalue = evalue;
    }
  }
}

TEST_CASE("adding relatives never hides a hit, and they form one family") {
  const Melody tune = chance_melody(7, 64);
  const std::size_t strangers = GENERATE(0, 400);
  const std::size_t settings = GENERATE(12, 70, 300);
  INFO(settings << " settings among " << strangers);
  MemoryCollection collection(settings_among(tune, settings, strangers));
  const auto significant = [&](const Query& query) {
    return static_cast<std::size_t>(
        std::ranges::count_if(searched(query, collection, {.top = settings}).hits, [&](const Hit& hit) {
          return hit.evalue <= significant_evalue && static_cast<std::size_t>(hit.origin.piece) < settings;
        }));
  };
  CHECK(significant(query_of(tune)) == settings);
  CHECK(significant(performance_of(MelodyView(tune).subspan(10, 30), QueryKind::hum)) >= settings * 9 / 10);
  CHECK(significant(query_of(chance_melody(8, 64))) == 0);

  const MelodySet& all = collection.whole().melody_set();
  std::vector<Tie> ties;
  for (const auto& [query, target, kinship] : find_relatives(all, all, collection.reference())) {
    const double strength = kinship.strength(static_cast<double>(all.size()));
    if (strength > 0) ties.push_back({query, target, strength});
  }
  const std::vector<Group> families = families_of(all.size(), ties);
  CHECK(families.at(0).size() == settings);
  CHECK(families[0].back() == settings - 1);
}

TEST_CASE("an iterated search scores no hit by what it learnt from that hit or its near copies") {
  // A rough likeness, which is just significant. It and its copies are the only teachers.
  MelodySet all = settings_among({}, 0, 300);
  const Melody tune = chance_melody(9, 30);
  Melody rough = tune;
  MemoryCollection strangers(all);
  const Outcome unaided = searched(query_of(tune), strangers);
  for (std::size_t k = 0; unaided.significance.evalue(unaided.scorer.score(rough).score) < 1e-5; ++k)
    rough = with_slip(rough, Slip::wrong, k * 7 % tune.size());
  for (std::int64_t copy = 0; copy < 3; ++copy) {
    all.add(rough, {1000 + copy});
    rough.push_back(rough[copy]);
  }
  MemoryCollection collection(std::move(all));
  const Hit first = searched(query_of(tune), collection).hits.at(0);
  const Hit iterated = searched(query_of(tune), collection, {.iterations = 3}).hits.at(0);
  REQUIRE(first.origin.piece >= 1000);
  CHECK(!first.taught);
  CHECK(iterated.taught);
  CHECK(iterated.match.score == Approx(first.match.score).margin(1));
}

TEST_CASE("sure ties make one family, however thinly they are spread") {
  std::vector<Tie> ties;
  for (std::uint32_t k = 0; k < 99; ++k) ties.push_back({k, k + 1, k % 2 == 0 ? 9.0 : 8.0});
  CHECK(families_of(100, ties).at(0).size() == 100);
}

TEST_CASE("one false tie does not join two families") {
  std::vector<Tie> ties = {{3, 4, 1}};
  for (std::uint32_t first = 0; first < 8; ++first) {
    for (std::uint32_t second = first + 1; second < first / 4 * 4 + 4; ++second) ties.push_back({first, second, 3});
  }
  CHECK(families_of(9, ties) == std::vector<Group>{{0, 1, 2, 3}, {4, 5, 6, 7}});
  CHECK(connected_groups(9, ties).size() == 1);
}
